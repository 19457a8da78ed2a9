"""The venue's sessions: their settings, their dialects, and who is logged on."""

from typing import final

from engine.exchange import Exchange
from engine.model.rules import RiskLimits
from protocol.application.dialect_choice import Dialects
from protocol.application.reports import drop_copy
from protocol.application.session import Session, SessionRules
from protocol.dialects.effects import CANCEL_ON_DISCONNECT
from protocol.session.session import SessionLayer


@final
class Sessions:
    def __init__(self, layer: SessionLayer, exchange: Exchange, ending: bytes) -> None:
        self._layer = layer
        self._ending = ending
        self.comp_id = layer.comp_id
        self._exchange = exchange
        self.rules: dict[bytes, SessionRules] = {}
        self.guest_rules: SessionRules | None = None  # for any other SenderCompID; None refuses it
        self.dialects = Dialects()
        self.by_name: dict[bytes, Session] = {}
        self.by_participant: dict[str, Session] = {}
        self.online: dict[bytes, Session] = {}
        self.capturing: list[Session] = []  # those that subscribe to trade capture reports
        self._drop_copies: list[Session] = []

    def configure(
        self, comp_id: bytes, rules: dict[bytes, SessionRules], guest_rules: SessionRules | None
    ) -> None:
        """A session that the venue no longer names keeps its orders, and cannot log on."""
        self.comp_id = comp_id
        if not self._ending:
            self._layer.comp_id = comp_id
        self.rules = rules
        self.guest_rules = guest_rules
        for name in rules:
            self.named(name)
        for name, session in self.by_name.items():
            former = SessionRules(session.participant.firm)
            self._configure(session, rules.get(name) or guest_rules or former)
            self._refresh_dialect(session)
        self._drop_copies = [s for s in self.by_name.values() if s.rules.drop_copy]
        limits: dict[str, list[RiskLimits]] = {firm: [] for firm in self._exchange.market.controls}
        for session in self.by_name.values():
            self._attach_copies(session)
            if session.rules.risk is not None:
                limits.setdefault(session.participant.firm, []).append(
                    RiskLimits(**session.rules.risk)
                )
        for firm, listed in limits.items():
            self._exchange.set_risk_limits(firm, listed)

    def named(self, name: bytes) -> Session:
        """The session of that name, made on first use."""
        session = self.by_name.get(name)
        if session is None:
            rules = self.rules_for(name) or SessionRules()
            participant = self._exchange.participant(name.decode("latin-1"))
            dialect = self.dialects.before_logon(rules)
            market = self._exchange.market
            session = Session(self._layer, name, self._ending, market, participant, dialect)
            session.speak(dialect, self.comp_id)
            self._configure(session, rules)
            self.by_name[name] = self.by_participant[session.participant.name] = session
            self._attach_copies(session)
            if session.rules.risk is not None:
                firm = session.participant.firm
                known = self._exchange.market.controls_of(firm).limits
                self._exchange.set_risk_limits(firm, [*known, RiskLimits(**session.rules.risk)])
        return session

    def _refresh_dialect(self, session: Session) -> None:
        dialect = self.dialects.named(session.dictionary.name)
        if session.next_in == session.next_out == 1 and session.rules.dialect:
            dialect = self.dialects.before_logon(session.rules)
        is_its_own = session.comp_id in dialect.table.target_comp_ids
        session.speak(dialect, session.comp_id if is_its_own else self.comp_id)

    def log_on(self, session: Session, entry: bytes) -> None:
        """Does what the journal's entry for a Logon says: a dialect, our CompID, its effects."""
        name, comp_id, effects = entry.split(b"\x01")
        former, dialect = session.dialect, self.dialects.named(name.decode())
        session.last_logon, session.logon_effects = self._exchange.market.now, int(effects)
        session.speak(dialect, comp_id)
        session.has_left = False
        self.capture_trades(session, b"")
        session.asked_to_cancel = session.logon_effects & CANCEL_ON_DISCONNECT != 0
        if former.table.name != dialect.table.name:
            unreported = [order for removed in session.backlog for order in removed.orders]
            for order in dict.fromkeys([*session.participant.open.values(), *unreported]):
                drop_copy.translate_order(order, former, dialect)

    def rules_for(self, name: bytes) -> SessionRules | None:
        return self.rules.get(name) or self.guest_rules

    def _configure(self, session: Session, rules: SessionRules) -> None:
        session.configure(rules)
        participant = session.participant
        firm = rules.firm or participant.name
        # Resting orders are indexed by their firm, so it cannot change under them.
        if firm != participant.firm and not self._exchange.market.has_interest(participant):
            participant.firm = firm

    def _attach_copies(self, session: Session) -> None:
        is_copied = not session.rules.drop_copy and not session.rules.muted
        firm = session.participant.firm
        session.copies = [copy for copy in self._drop_copies if is_copied and copy.follows(firm)]

    def capture_trades(self, session: Session, request_id: bytes) -> None:
        """An empty id ends its subscription."""
        session.trade_request_id = request_id
        self.capturing = [one for one in self.capturing if one is not session]
        self.capturing += [session] if request_id else []
