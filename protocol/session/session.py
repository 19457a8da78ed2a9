"""A FIX session, which outlives its connections, and what all sessions share.

The caller supplies the time, feeds connections, then calls `seal`, writes the record, and only
after that lets the outboxes reach their sockets.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from hashlib import sha256
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from protocol.codec import level_changes, msg_types, tags
from protocol.codec.dictionary import Dictionary
from protocol.codec.formats import SOH
from protocol.codec.framing import checksum, write_trailer
from protocol.codec.manners import USUAL
from protocol.codec.message import Message
from protocol.codec.writer import MAX_TEXT, Stamps, Writer, field, write_digits, write_summed
from protocol.session import records
from protocol.session.counters import MessageCounters
from protocol.session.index import SentIndex
from protocol.session.shared import MSG_SEQ_NUM, Body, SharedRun

_MSG_TYPE: Final = b"%d=" % tags.MsgType
_SENDER: Final = b"\x01%d=" % tags.SenderCompID
_SENDER_SUB_ID: Final = b"\x01%d=" % tags.SenderSubID
_TARGET_SUB_ID: Final = b"%d=" % tags.TargetSubID
_SENDING_TIME: Final = b"%d=" % tags.SendingTime
_ENVELOPE: Final = 110  # bytes of header and trailer besides the address, a resend's included


@final
class SessionEvent:
    """Something for the log and the console. `detail` is a message with its secrets masked."""

    def __init__(self, event: str, key: bytes, peer: str, text: str, detail: bytes) -> None:
        name, venue = records.split_name(key)
        self.event = event
        self.name = name.decode("latin-1")
        self.venue = venue
        self.peer = peer
        self.text = text
        self.detail = detail


class Sink:
    """Where a session's messages go while it is connected."""

    def __init__(self) -> None:
        self.is_ready = False  # whether it is in the layer's list of those

    def push(self, run: bytes | SharedRun, session: FixSession | None) -> None:
        raise NotImplementedError


def _never() -> bool:
    return False


@final
class SessionLayer:
    """The time, the buffers that every message reuses, and the journal record being built."""

    def __init__(self) -> None:
        self.comp_id = b"EXCHANGE"
        self.wall = 0
        self.steady = 0  # for heartbeats: it never steps, as the wall clock may
        self.sending_time = b""
        self.is_turn_over: Callable[[], bool] = _never  # the caller has the clock
        self._stored: dict[bytes, tuple[int, int]] = {}  # by digest: a position, and a place
        self._storing: dict[bytes, int] = {}  # the places of those in the record being built
        self.shared_positions = array("q")  # of the records that hold shared bodies
        self._bodies: i64 = 0  # in the record being built
        self._stamps = Stamps()
        self.message = Message()
        self.writer = Writer()
        self.traffic = MessageCounters()
        self.record = records.Record()
        self.involved: list[FixSession] = []
        self.ready: list[Sink] = []  # those that have something for their sockets
        self.session_events: list[SessionEvent] = []

    def set_time(self, wall: int, steady: int) -> None:
        self.wall = wall
        self.steady = steady
        self.sending_time = self._stamps.of(wall)

    def log(self, event: str, key: bytes, peer: str, text: str, detail: bytes = b"") -> None:
        self.session_events.append(SessionEvent(event, key, peer, text, detail))

    def share(self, msg_type: bytes, fields: bytes) -> Body:
        """Stores a body, to go to sessions by `send_shared` before the record is sealed."""
        self.record.add(records.SHARED, b"", fields)
        return self._next_body(msg_type, fields)

    def share_changes(self, brief: bytes) -> Body:
        """Likewise, an incremental refresh."""
        self.record.add(records.SHARED_CHANGES, b"", brief)
        fields = level_changes.spelt_out(brief)
        return self._next_body(msg_types.MarketDataIncrementalRefresh, fields)

    def share_once(self, msg_type: bytes, fields: bytes) -> Body:
        """For a body that is sent again and again. A segment of the journal stores it once."""
        digest = sha256(fields).digest()
        stored = self._stored.get(digest)
        if stored is None:
            self._storing[digest] = self._bodies
            return self.share(msg_type, fields)
        self.record.add_pair(records.SHARED_BEFORE, b"", *stored)
        return self._next_body(msg_type, fields)

    def _next_body(self, msg_type: bytes, fields: bytes) -> Body:
        self._bodies += 1
        return Body(msg_type, fields, self._bodies - 1)

    def begin_segment(self) -> None:
        """Each is deleted by itself, so none may depend on another."""
        self._stored.clear()

    def seal(self, position: int) -> bytes:
        """Finishes the record that will be written at `position`; empty if nothing happened."""
        if self._bodies:
            self.shared_positions.append(position)
            self._bodies = 0
            for digest, place in self._storing.items():
                self._stored[digest] = position, place
            self._storing.clear()
        for session in self.involved:
            session.flush()
            kind = records.SHARED_NUMBERS if session.only_shared else records.NUMBERS
            self.record.add_pair(kind, session.key, session.next_in, session.next_out)
            session.index.add(session.first_in_record, position, session.only_shared)
            session.first_in_record = 0
        self.involved.clear()
        return self.record.take()


class FixSession:
    """Its numbers, its header, and an index of what it was sent."""

    def __init__(
        self, layer: SessionLayer, name: bytes, ending: bytes, dictionary: Dictionary
    ) -> None:
        self.layer = layer
        self.name = name
        self.key = name + ending  # in the journal and the log, where each venue has its own ending
        self.dictionary = dictionary
        self.comp_id = b""  # our own, to this session
        self.muted = False  # nothing is sent to it, or stored for it
        self.max_text: i64 = MAX_TEXT
        self.manners = USUAL
        self.max_message = 0  # as its Logon asked; 0 for no limit
        self.next_in = 1
        self.next_out = 1
        self.sink: Sink | None = None
        # Its connection reads nothing while it has either. An errand is the rest of a long answer
        # that ends with the connection; a job is journaled, and the application counts those here.
        self.errand: Iterator[None] | None = None
        self.jobs = 0
        self.index = SentIndex(layer.shared_positions)
        self.only_shared = False  # in the record being built
        self.first_in_record = 0  # 0 until the record being built involves it
        self._run = BytesWriter()
        self._shared_run: SharedRun | None = None  # a run of shared messages, in place of that
        self._shared_label = self._shared_time = b""
        self._preamble = b""
        self._preamble_sum: i64 = 0
        self._names = b""
        self._address = b""
        self._address_of_firm = b""

    def address(self, comp_id: bytes, our_sub_id: bytes = b"", their_sub_id: bytes = b"") -> None:
        """Sets what every header holds. Call it after a change of dictionary too."""
        self.comp_id = comp_id
        begin = field(tags.BeginString, self.dictionary.begin_string)
        self._preamble = begin + b"%d=" % tags.BodyLength
        self._preamble_sum = sum(self._preamble)
        self._names = field(tags.SenderCompID, comp_id) + field(tags.TargetCompID, self.name)
        our_sub_id = self.name if self.manners.names_session else our_sub_id
        names = self._names + field(tags.SenderSubID, our_sub_id)
        self._address = names + field(tags.TargetSubID, their_sub_id) + _SENDING_TIME
        self._address_of_firm = names + _SENDING_TIME

    def readdressed(self, header: bytes, rest: bytes) -> bytes:
        """A stored one, up to its SendingTime's value, may be from before our CompID was known."""
        if self._names in header:
            return header
        before, sub_id = header[: header.index(_SENDER) + 1], header.find(_SENDER_SUB_ID)
        if sub_id >= 0:
            return before + self._names + header[sub_id + 1 :]
        has_target = rest.startswith(_TARGET_SUB_ID, 1)
        return before + (self._address_of_firm if has_target else self._address)

    def room(self) -> int:
        """How many bytes of body fit in the largest message that the peer takes; 0 for any."""
        if not self.max_message:
            return 0
        return max(1, self.max_message - len(self._address) - _ENVELOPE)

    def fitted(self, text: str, msg_type: bytes) -> str:
        return self.manners.fitted(text, msg_type, self.max_text)

    def involve(self) -> None:
        """Has the record being built keep this session's numbers."""
        self.only_shared = False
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

    def start_as(self, msg_type: bytes, sub_id: bytes, routing: bytes) -> Writer:
        """With that SenderSubID, and no header field of the Logon's."""
        address = self._names + field(tags.SenderSubID, sub_id) + _SENDING_TIME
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
        out.write(MSG_SEQ_NUM)
        write_digits(out, number)
        out.append(SOH)
        out.write(address)
        out.write(layer.sending_time)
        out.append(SOH)
        return writer

    def send(self) -> None:
        """Numbers and stores the message, whether or not the session is connected."""
        body = self.layer.writer.take()
        if self.muted:
            return
        if self._shared_run is not None:
            self.flush()
        self.involve()
        self.next_out += 1
        self.layer.traffic.count_sent(body)
        run = self._run
        size: i64 = len(body)
        run.write(self._preamble)
        total = self._preamble_sum + write_summed(run, size) + SOH + checksum(body, 0, size)
        run.append(SOH)
        run.write(body)
        write_trailer(run, total)

    def send_shared(self, label: bytes, body: Body) -> None:
        """Sends a shared body, after fields of its own. A run of them passes the same `label`."""
        run, time = self._shared_run, self.layer.sending_time
        if (
            run is None
            or label is not self._shared_label
            or time is not self._shared_time
            or body.msg_type is not run.msg_type
        ):
            self.flush()
            only_shared = self.only_shared or not self.first_in_record
            self.involve()
            self.only_shared, self._shared_label, self._shared_time = only_shared, label, time
            rest = self._address + time + b"\x01" + label
            run = self._shared_run = SharedRun(self._preamble, body.msg_type, rest, self.next_out)
        run.add(body)
        self.next_out += 1

    def unflushed(self) -> i64:
        return i64(len(self._run)) if self._shared_run is None else self._shared_run.size

    def flush(self) -> bytes:
        """Moves what was sent into the record and any sink; returns it, unless it is shared."""
        if self._shared_run is not None:
            self._flush_shared(self._shared_run)
        if not len(self._run):
            return b""
        run = self._run.getvalue()
        self._run = records.emptied(self._run)
        self.layer.record.add(records.SENT, self.key, run)
        if self.sink is not None:
            self.sink.push(run, self)
        return run

    def _flush_shared(self, run: SharedRun) -> None:
        self._shared_run = None
        self.layer.record.add(records.SHARED_RUN, self.key, run.entry())
        self.layer.traffic.count_sent(field(tags.MsgType, run.msg_type), len(run.bodies))
        if self.sink is not None:
            self.sink.push(run, self)

    def reset(self) -> None:
        self.flush()
        self.next_in = self.next_out = 1
        self.index = self.index.after_reset()
        if self.first_in_record:
            self.first_in_record, self.only_shared = 1, False
