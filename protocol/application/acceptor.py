"""The exchange as FIX sees it: the sessions, the engine, and the journal record being built.

The caller supplies the time with `tick`, feeds links, then calls `seal`, writes the record, and
only after that lets the links' outboxes reach their sockets.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Final, final

from engine.exchange import Exchange
from engine.model.events import Event, Trade
from engine.model.participants import Participant
from protocol.application.market_data import Feed
from protocol.application.symbology import Names
from protocol.codec.message import Message
from protocol.codec.writer import Stamps, Writer
from protocol.session import records
from protocol.session.counters import Counters
from protocol.session.session import Session, SessionRules

if TYPE_CHECKING:
    from protocol.session.connection import Link

MAX_SESSIONS: Final = 10_000


@final
class Note:
    """Something for the log and the console. `detail` is a message with its secrets masked."""

    def __init__(self, event: str, name: bytes, peer: str, text: str, detail: bytes = b"") -> None:
        self.event = event
        self.name = name.decode("latin-1")
        self.peer = peer
        self.text = text
        self.detail = detail


@final
class Acceptor:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.market = exchange.market
        self.comp_id = b"EXCHANGE"
        self.session_rules: dict[bytes, SessionRules] = {}
        self.guest_rules: SessionRules | None = None  # for any other SenderCompID; None refuses it
        self.passwords: dict[bytes, bytes] = {}
        self.guest_password = b""
        self.require_passwords = False
        self.sessions: dict[bytes, Session] = {}
        self.by_participant: dict[str, Session] = {}
        self.online: dict[bytes, Session] = {}
        self._drop_copies: list[Session] = []

        self.wall = 0
        self.steady = 0  # for heartbeats: it never steps, as the wall clock may
        self.sending_time = b""
        self._stamps = Stamps()
        self.message = Message()
        self.writer = Writer()
        self.names = Names(self.market)
        self.feed = Feed()
        self.counters = Counters()
        self.muted = False  # while the journal is replayed

        self.record = records.Record()
        self.involved: list[Session] = []
        self.ready: list[Link] = []  # links that have something for their sockets
        self.notes: list[Note] = []
        self.notices: list[Event] = []  # auctions, calls to quote and days' ends, for the server
        self.on_trade: Callable[[Trade], None] | None = None  # for whoever reads a replay

    def configure(
        self, comp_id: bytes, rules: dict[bytes, SessionRules], guest_rules: SessionRules | None
    ) -> None:
        """A session that the venue no longer names keeps its orders, and cannot log on."""
        self.comp_id = comp_id
        self.session_rules = rules
        self.guest_rules = guest_rules
        for name in rules:
            self.session(name)
        for name, session in self.sessions.items():
            session.follow(rules.get(name) or guest_rules or SessionRules(session.participant.firm))
            session.address(session.version, b"")
        self._drop_copies = [s for s in self.sessions.values() if s.rules.drop_copy]
        for session in self.sessions.values():
            self._attach_copies(session)

    def session(self, name: bytes) -> Session:
        """The session of that name, made on first use."""
        session = self.sessions.get(name)
        if session is None:
            session = Session(self, name, self.exchange.participant(name.decode("latin-1")))
            session.follow(self.session_rules.get(name) or self.guest_rules or SessionRules())
            self.sessions[name] = self.by_participant[session.participant.name] = session
            self._attach_copies(session)
        return session

    def _attach_copies(self, session: Session) -> None:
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

    def set_time(self, wall: int, steady: int) -> None:
        self.wall = wall
        self.steady = steady
        self.sending_time = self._stamps.of(wall)

    def note(self, event: str, name: bytes, peer: str, text: str, detail: bytes = b"") -> None:
        self.notes.append(Note(event, name, peer, text, detail))

    def seal(self, position: int) -> bytes:
        """Finishes the record that will be written at `position`; empty if nothing happened."""
        for session in self.involved:
            session.flush()
            self.record.add_pair(records.NUMBERS, session.name, session.next_in, session.next_out)
            session.index(session.first_in_record, position)
            session.first_in_record = 0
        self.involved.clear()
        return self.record.take()
