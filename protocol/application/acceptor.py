"""The exchange as FIX sees it: the engine, and the sessions that trade on it."""

from collections.abc import Callable
from typing import final

from engine.exchange import Exchange
from engine.model.events import Event, Trade
from engine.model.participants import Participant
from engine.model.rules import RiskLimits
from protocol.application.counters import Counters
from protocol.application.defined_strategies import DefinedStrategies
from protocol.application.dialect_choice import Dialects
from protocol.application.feed import Feed
from protocol.application.member import Member, SessionRules
from protocol.application.reception import Reception
from protocol.application.symbology import Symbology
from protocol.session import records
from protocol.session.session import SessionLayer


@final
class Acceptor(SessionLayer):
    def __init__(self, exchange: Exchange) -> None:
        super().__init__()
        self.exchange = exchange
        self.market = exchange.market
        self.session_rules: dict[bytes, SessionRules] = {}
        self.guest_rules: SessionRules | None = None  # for any other SenderCompID; None refuses it
        self.passwords: dict[bytes, bytes] = {}
        self.guest_password = b""
        self.require_passwords = False
        self.sessions: dict[bytes, Member] = {}
        self.by_participant: dict[str, Member] = {}
        self.online: dict[bytes, Member] = {}
        self._drop_copies: list[Member] = []

        self.dialects = Dialects(self.market)
        self.strategies = DefinedStrategies()
        self.symbology = Symbology(self.market)
        self.reception = Reception(self, self.symbology, self.strategies)
        self.feed = Feed(self.market)
        self.counters = Counters()
        self.notices: list[Event] = []  # auctions, calls to quote and days' ends, for the server
        self.on_trade: Callable[[Trade], None] | None = None  # for whoever reads a replay
        self.trade_sum = 0  # of the trades in the record being built
        self._checked_exec_id = self.market.last_exec_id

    def configure(
        self, comp_id: bytes, rules: dict[bytes, SessionRules], guest_rules: SessionRules | None
    ) -> None:
        """A session that the venue no longer names keeps its orders, and cannot log on."""
        self.comp_id = comp_id
        self.session_rules = rules
        self.guest_rules = guest_rules
        self.symbology.forget()
        for name in rules:
            self.session(name)
        for name, session in self.sessions.items():
            former = SessionRules(session.participant.firm)
            self._configure(session, rules.get(name) or guest_rules or former)
            self.refresh_dialect(session)
        self._drop_copies = [s for s in self.sessions.values() if s.rules.drop_copy]
        limits: dict[str, list[RiskLimits]] = {firm: [] for firm in self.market.controls}
        for session in self.sessions.values():
            self._attach_copies(session)
            if session.rules.risk is not None:
                limits.setdefault(session.participant.firm, []).append(
                    RiskLimits(**session.rules.risk)
                )
        for firm, listed in limits.items():
            self.exchange.set_risk_limits(firm, listed)

    def session(self, name: bytes) -> Member:
        """The session of that name, made on first use."""
        session = self.sessions.get(name)
        if session is None:
            rules = self.rules_for(name) or SessionRules()
            participant = self.exchange.participant(name.decode("latin-1"))
            session = Member(self, name, participant, self.dialects.before_logon(rules))
            self._configure(session, rules)
            self.sessions[name] = self.by_participant[session.participant.name] = session
            self._attach_copies(session)
            if session.rules.risk is not None:
                firm = session.participant.firm
                known = self.market.controls_of(firm).limits
                self.exchange.set_risk_limits(firm, [*known, RiskLimits(**session.rules.risk)])
        return session

    def refresh_dialect(self, session: Member) -> None:
        """After a change of the venue's settings, or of the revision."""
        dialect = self.dialects.named(session.dictionary.name)
        if session.next_in == session.next_out == 1 and session.rules.dialect:
            dialect = self.dialects.before_logon(session.rules)
        is_its_own = session.comp_id in dialect.table.target_comp_ids
        session.speak(dialect, session.comp_id if is_its_own else self.comp_id)

    def rules_for(self, name: bytes) -> SessionRules | None:
        return self.session_rules.get(name) or self.guest_rules

    def _configure(self, session: Member, rules: SessionRules) -> None:
        session.configure(rules)
        participant = session.participant
        firm = rules.firm or participant.name
        # Resting orders are indexed by their firm, so it cannot change under them.
        if firm != participant.firm and not self.has_interest(participant):
            participant.firm = firm

    def _attach_copies(self, session: Member) -> None:
        firm = session.participant.firm
        session.copies = [
            copy
            for copy in self._drop_copies
            if not session.rules.drop_copy
            and not session.rules.muted
            and (
                firm == copy.participant.firm
                or firm in copy.rules.copies
                or "*" in copy.rules.copies
            )
        ]

    def has_interest(self, participant: Participant) -> bool:
        if participant.open:
            return True
        for option_class in self.market.classes.values():
            if participant.firm in option_class.tallies:
                for series in option_class.series.values():
                    quote = series.quotes.get(participant.firm)
                    order = None if quote is None else quote.bid or quote.offer
                    if order is not None and order.owner is participant:
                        return True
        return False

    def take_check(self) -> tuple[int, int]:
        """What the record being built has come to."""
        trade_sum, self.trade_sum = self.trade_sum, 0
        self._checked_exec_id = self.market.last_exec_id
        return self._checked_exec_id, trade_sum

    def seal(self, position: int) -> bytes:
        if self.market.last_exec_id != self._checked_exec_id:
            exec_id, trade_sum = self.take_check()
            self.record.add_pair(records.CHECK, b"", exec_id, trade_sum)
        return super().seal(position)
