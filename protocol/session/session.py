"""A FIX session, which outlives its connections: its numbers, settings and what it was sent."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from engine.model.participants import Participant
from engine.model.terms import MAX_SIZE, Capacity, SelfTrade
from protocol.codec.formats import SOH, ZERO
from protocol.codec.framing import checksum
from protocol.codec.writer import Writer, write_digit, write_digits
from protocol.dialect import BEGIN_STRINGS
from protocol.session import records

if TYPE_CHECKING:
    from protocol.application.acceptor import Acceptor
    from protocol.session.connection import Link


@dataclass
class SessionRules:
    """A session's settings. Its password is kept apart, as these are journaled."""

    firm: str = ""
    capacity: Capacity = "broker_dealer"
    drop_copy: bool = False
    copies: list[str] = field(default_factory=list)  # more firms for a drop copy, or "*"
    strict: bool = False
    reset_on_logon: bool = False
    cancel_on_disconnect: bool = False
    auctions: bool | None = None  # None: in the classes where it makes markets
    floor: bool = False
    self_trade: SelfTrade = "off"
    max_messages_per_second: int = 0
    max_order_size: int = MAX_SIZE
    max_open_orders: int = 0
    internal: bool = False  # the exchange's own, which nobody may log on as
    muted: bool = False  # nothing is sent to it, or stored for it


@final
class Session:
    def __init__(self, acceptor: Acceptor, name: bytes, participant: Participant) -> None:
        self.acceptor = acceptor
        self.name = name
        self.participant = participant
        self.rules = SessionRules()
        self.version = 44
        self.next_in = 1
        self.next_out = 1
        self.link: Link | None = None
        self.copies: list[Session] = []  # the drop copies that follow its firm
        self.refuse_next = 0
        self.rate_second = 0
        self.rate_count = 0
        # The journal records that involve it, and its next outbound number as each began.
        self.firsts = array("q")
        self.positions = array("q")
        self.first_in_record = 0  # 0 until the record being built involves it
        self._run = BytesWriter()
        self._preamble = b""
        self._preamble_sum: i64 = 0
        self._address = b""
        self.address(44, b"")

    def follow(self, rules: SessionRules) -> None:
        self.rules = rules
        participant = self.participant
        firm = rules.firm or participant.name
        # Resting orders are indexed by their firm, so it cannot change under them.
        if firm != participant.firm and not self.acceptor.has_interest(participant):
            participant.firm = firm
        participant.capacity = rules.capacity
        participant.floor = rules.floor
        participant.self_trade = rules.self_trade
        participant.max_order_size = rules.max_order_size
        participant.max_open_orders = rules.max_open_orders

    def address(self, version: int, sub_ids: bytes) -> None:
        self.version = version
        self._preamble = b"8=%b\x019=" % BEGIN_STRINGS[version]
        self._preamble_sum = sum(self._preamble)
        self._address = b"49=%b\x0156=%b\x01%b52=" % (self.acceptor.comp_id, self.name, sub_ids)

    def is_heard(self) -> bool:
        return not self.rules.muted and not self.acceptor.muted

    def involve(self) -> None:
        """Has the record being built keep this session's numbers."""
        if not self.first_in_record:
            self.first_in_record = self.next_out
            self.acceptor.involved.append(self)

    def start(self, msg_type: bytes, number: int = 0) -> Writer:
        """Writes a header, for the next message unless `number` is given; add fields, then send."""
        acceptor = self.acceptor
        writer = acceptor.writer
        out = writer.out
        out.truncate(0)
        out.write(b"35=")
        out.write(msg_type)
        out.write(b"\x0134=")
        write_digits(out, number or self.next_out)
        out.append(SOH)
        out.write(self._address)
        out.write(acceptor.sending_time)
        out.append(SOH)
        return writer

    def send(self) -> None:
        """Numbers and stores the message, whether or not the session is connected."""
        body = self.acceptor.writer.take()
        if not self.is_heard():
            return
        self.involve()
        self.next_out += 1
        self.acceptor.counters.count_sent(body)
        run = self._run
        size: i64 = len(body)
        total = self._preamble_sum + SOH + checksum(body, 0, size)
        run.write(self._preamble)
        write_digits(run, size)
        while size:
            total += ZERO + size % 10
            size //= 10
        run.append(SOH)
        run.write(body)
        run.write(b"10=")
        total &= 255
        write_digit(run, total // 100)
        write_digit(run, total // 10 % 10)
        write_digit(run, total % 10)
        run.append(SOH)

    def unflushed(self) -> i64:
        return len(self._run)

    def flush(self) -> bytes:
        """Moves what was sent into the record, and into the queue of the link if there is one."""
        if not len(self._run):
            return b""
        run = self._run.getvalue()
        self._run = records.emptied(self._run)
        self.acceptor.record.add(records.SENT, self.name, run)
        if self.link is not None:
            self.link.outbox.push(run, self)
        return run

    def reset(self) -> None:
        self.flush()
        self.next_in = self.next_out = 1
        self.firsts = array("q")
        self.positions = array("q")
        if self.first_in_record:
            self.first_in_record = 1

    def index(self, first: int, position: int) -> None:
        self.firsts.append(first)
        self.positions.append(position)

    def forget_before(self, position: int) -> None:
        """Drops the index of records that have been deleted."""
        gone = bisect_left(self.positions, position)
        del self.firsts[:gone]
        del self.positions[:gone]
