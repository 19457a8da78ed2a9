"""A FIX session, which outlives its connections, and what all sessions share.

The caller supplies the time, feeds connections, then calls `seal`, writes the record, and only
after that lets the outboxes reach their sockets.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from protocol.codec import tags
from protocol.codec.dictionary import Dictionary
from protocol.codec.formats import SOH, ZERO
from protocol.codec.framing import checksum
from protocol.codec.message import Message
from protocol.codec.writer import MAX_TEXT, Stamps, Writer, field, write_digit, write_digits
from protocol.session import records
from protocol.session.counters import MessageCounters

KEPT_EARLIER: Final = 10_000
_MSG_TYPE: Final = b"%d=" % tags.MsgType
_MSG_SEQ_NUM: Final = b"\x01%d=" % tags.MsgSeqNum
_TARGET_SUB_ID: Final = b"%d=" % tags.TargetSubID
_ENVELOPE: Final = 110  # bytes of header and trailer besides the address, a resend's included
_CHECK_SUM: Final = b"%d=" % tags.CheckSum


@final
class SessionEvent:
    """Something for the log and the console. `detail` is a message with its secrets masked."""

    def __init__(self, event: str, name: bytes, peer: str, text: str, detail: bytes) -> None:
        self.event = event
        self.name = name.decode("latin-1")
        self.peer = peer
        self.text = text
        self.detail = detail


class Sink:
    """Where a session's messages go while it is connected."""

    def __init__(self) -> None:
        self.is_ready = False  # whether it is in the layer's list of those

    def push(self, run: bytes, session: Session | None) -> None:
        raise NotImplementedError


class SessionLayer:
    """The time, the buffers that every message reuses, and the journal record being built."""

    def __init__(self) -> None:
        self.comp_id = b"EXCHANGE"
        self.wall = 0
        self.steady = 0  # for heartbeats: it never steps, as the wall clock may
        self.sending_time = b""
        self._stamps = Stamps()
        self.message = Message()
        self.writer = Writer()
        self.traffic = MessageCounters()
        self.muted = False  # while the journal is replayed
        self.record = records.Record()
        self.involved: list[Session] = []
        self.ready: list[Sink] = []  # those that have something for their sockets
        self.session_events: list[SessionEvent] = []

    def set_time(self, wall: int, steady: int) -> None:
        self.wall = wall
        self.steady = steady
        self.sending_time = self._stamps.of(wall)

    def log(self, event: str, name: bytes, peer: str, text: str, detail: bytes = b"") -> None:
        self.session_events.append(SessionEvent(event, name, peer, text, detail))

    def seal(self, position: int) -> bytes:
        """Finishes the record that will be written at `position`; empty if nothing happened."""
        for session in self.involved:
            session.flush()
            self.record.add_pair(records.NUMBERS, session.name, session.next_in, session.next_out)
            session.index(session.first_in_record, position)
            session.first_in_record = 0
        self.involved.clear()
        return self.record.take()


class Session:
    """Its numbers, its header, and an index of what it was sent."""

    def __init__(self, layer: SessionLayer, name: bytes, dictionary: Dictionary) -> None:
        self.layer = layer
        self.name = name
        self.dictionary = dictionary
        self.comp_id = b""  # our own, to this session
        self.muted = False  # nothing is sent to it, or stored for it
        self.max_text: i64 = MAX_TEXT
        self.max_message = 0  # as its Logon asked; 0 for no limit
        self.next_in = 1
        self.next_out = 1
        self.sink: Sink | None = None
        # The rest of a long answer, a step each turn. Its connection reads nothing meanwhile.
        self.errand: Iterator[bool] | None = None
        # The journal records that involve it, and its next outbound number as each began.
        self.firsts = array("q")
        self.positions = array("q")
        self.earlier_positions = array("q")  # from before a reset, for whoever follows its messages
        self.first_in_record = 0  # 0 until the record being built involves it
        self._run = BytesWriter()
        self._preamble = b""
        self._preamble_sum: i64 = 0
        self._address = b""
        self._address_of_firm = b""

    def address(self, comp_id: bytes, our_sub_id: bytes = b"", their_sub_id: bytes = b"") -> None:
        """Sets what every header holds. Call it after a change of dictionary too."""
        self.comp_id = comp_id
        begin = field(tags.BeginString, self.dictionary.begin_string)
        self._preamble = begin + b"%d=" % tags.BodyLength
        self._preamble_sum = sum(self._preamble)
        names = field(tags.SenderCompID, comp_id) + field(tags.TargetCompID, self.name)
        names += field(tags.SenderSubID, our_sub_id)
        sending_time = b"%d=" % tags.SendingTime
        self._address = names + field(tags.TargetSubID, their_sub_id) + sending_time
        self._address_of_firm = names + sending_time

    def room(self) -> int:
        """How many bytes of body fit in the largest message that the peer takes; 0 for any."""
        if not self.max_message:
            return 0
        return max(1, self.max_message - len(self._address) - _ENVELOPE)

    def is_audible(self) -> bool:
        return not self.muted and not self.layer.muted

    def involve(self) -> None:
        """Has the record being built keep this session's numbers."""
        if not self.first_in_record:
            self.first_in_record = self.next_out
            self.layer.involved.append(self)

    def start(self, msg_type: bytes, number: int = 0) -> Writer:
        """Writes a header, for the next message unless `number` is given; add fields, then send."""
        return self._start(msg_type, number or self.next_out, self._address)

    def start_routed(self, msg_type: bytes, routing: bytes) -> Writer:
        """With more header fields. A TargetSubID, which must come first, replaces the Logon's."""
        has_sub_id = routing.startswith(_TARGET_SUB_ID)
        address = self._address_of_firm if has_sub_id else self._address
        writer = self._start(msg_type, self.next_out, address)
        writer.raw(routing)
        return writer

    def _start(self, msg_type: bytes, number: i64, address: bytes) -> Writer:
        layer = self.layer
        writer = layer.writer
        writer.max_text = self.max_text
        out = writer.out
        out.truncate(0)
        out.write(_MSG_TYPE)
        out.write(msg_type)
        out.write(_MSG_SEQ_NUM)
        write_digits(out, number)
        out.append(SOH)
        out.write(address)
        out.write(layer.sending_time)
        out.append(SOH)
        return writer

    def send(self) -> None:
        """Numbers and stores the message, whether or not the session is connected."""
        body = self.layer.writer.take()
        if not self.is_audible():
            return
        self.involve()
        self.next_out += 1
        self.layer.traffic.count_sent(body)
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
        run.write(_CHECK_SUM)
        total &= 255
        write_digit(run, total // 100)
        write_digit(run, total // 10 % 10)
        write_digit(run, total % 10)
        run.append(SOH)

    def unflushed(self) -> i64:
        return len(self._run)

    def flush(self) -> bytes:
        """Moves what was sent into the record, and into the sink if there is one."""
        if not len(self._run):
            return b""
        run = self._run.getvalue()
        self._run = records.emptied(self._run)
        self.layer.record.add(records.SENT, self.name, run)
        if self.sink is not None:
            self.sink.push(run, self)
        return run

    def reset(self) -> None:
        self.flush()
        self.next_in = self.next_out = 1
        self.earlier_positions = (self.earlier_positions + self.positions)[-KEPT_EARLIER:]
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
