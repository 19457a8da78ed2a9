"""What a connection has yet to be sent, in order.

Memory is bounded however far behind a client falls: past a limit the queue holds only a range of
numbers, and the messages are read back from the journal when they are due, as resends are.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import deque
from typing import Final, final

from protocol.codec import msg_types, tags
from protocol.codec.formats import digits
from protocol.codec.framing import TRAILER, end_of_message, frame
from protocol.session import records
from protocol.session.records import ReadRecord
from protocol.session.session import FixSession, SessionLayer, Sink
from protocol.session.shared import SharedRun

MAX_HELD: Final = 8 * 1_048_576
SLICE: Final = 131_072  # read back at a time, so that others are served in between
# A Reject is resent, by the specification.
NEVER_RESENT: Final = (
    msg_types.Heartbeat,
    msg_types.TestRequest,
    msg_types.ResendRequest,
    msg_types.SequenceReset,
    msg_types.Logout,
    msg_types.Logon,
)
RESEND_MARKS: Final = (tags.PossDupFlag, tags.OrigSendingTime)
_POSS_DUP: Final = b"\x01%d=Y\x01%d=" % RESEND_MARKS
# A message that an operator wrote may have them already.
_OWN_MARKS: Final = re.compile(b"(?:\x01(?:%d|%d)=[^\x01]*)+" % RESEND_MARKS)


def _field(data: bytes, tag: int, start: int) -> tuple[int, int]:
    """Where the value of one of our own header fields starts and ends."""
    name = b"\x01%d=" % tag
    at = data.index(name, start) + len(name)
    return at, data.index(b"\x01", at)


def _number(data: bytes, start: int) -> int:
    at, end = _field(data, tags.MsgSeqNum, start)
    return int(digits(data, at, end))


def _size(run: bytes | SharedRun) -> int:
    return len(run) if isinstance(run, bytes) else int(run.size)


@final
class Span:
    """Stored messages `next` to `last`, to send again or, if not `resend`, for the first time."""

    def __init__(self, session: FixSession, first: int, last: int, resend: bool) -> None:
        self.session = session
        self.next = first
        self.last = last
        self.resend = resend
        self.has_lost = False  # some of them, with the journal's oldest files
        self._index = session.index  # a reset replaces it
        self._position = 0  # of the last record read
        self._gap_from = 0
        self._run = b""
        self._at = 0

    def is_stale(self) -> bool:
        """Whether the session has been reset, so that these numbers name other messages."""
        return self._index is not self.session.index

    def pull(self, read: ReadRecord) -> bytes:
        if self.is_stale():
            self.next = self.last + 1
            return b""
        out: list[bytes] = []
        budget = SLICE
        while self.next <= self.last and budget > 0:
            if self._at == len(self._run):
                budget -= self._load(read)
                continue
            start, self._at = self._at, end_of_message(self._run, self._at)
            budget -= self._at - start
            number = _number(self._run, start)
            if number >= self.next:
                self._skip_to(min(number, self.last + 1))
                if number <= self.last:
                    self._add(out, self._run[start : self._at], number)
        if self.next > self.last:
            self._fill_gap(out, self.next)
        return b"".join(out)

    def _load(self, read: ReadRecord) -> int:
        """Reads the next record that may hold the next number; returns its size."""
        index = self._index
        row = bisect_right(index.firsts, self.next) - 1
        unread = [one for one in index.records(row) if one > self._position] if row >= 0 else []
        if not unread:  # skipped on purpose, or deleted with an old day
            self.has_lost = self.has_lost or row < 0
            later = index.firsts[row + 1] if row + 1 < len(index.firsts) else self.last + 1
            self._skip_to(min(later, self.last + 1))
            return 0
        self._position = unread[0]
        payload = read(self._position)
        self.has_lost = self.has_lost or not payload
        self._run, self._at = records.sent_to(payload, read, self.session.key), 0
        while self._at < len(self._run) and _number(self._run, self._at) < self.next:
            self._at = end_of_message(self._run, self._at)
        return len(payload)

    def _skip_to(self, number: int) -> None:
        if number > self.next:
            self._gap_from = self._gap_from or self.next
            self.next = number

    def _add(self, out: list[bytes], message: bytes, number: int) -> None:
        type_at, type_end = _field(message, tags.MsgType, 0)
        msg_type = message[type_at:type_end]
        is_withheld = msg_type == msg_types.Reject and not self.session.manners.resends_rejects
        if self.resend and (msg_type in NEVER_RESENT or is_withheld):
            self._skip_to(number + 1)
            return
        self._fill_gap(out, number)
        self.next = number + 1
        if self.resend:
            layer = self.session.layer
            layer.traffic.resent += 1
            # Only the header changes: the first SendingTime becomes OrigSendingTime.
            time_at, time_end = _field(message, tags.SendingTime, 0)
            marks = layer.sending_time + _POSS_DUP + message[time_at:time_end]
            own_marks = _OWN_MARKS.match(message, time_end)
            rest = message[own_marks.end() if own_marks else time_end : -TRAILER]
            body = self.session.readdressed(message[type_at - 3 : time_at], rest) + marks + rest
            message = frame(self.session.dictionary.begin_string, body)
        out.append(message)

    def _fill_gap(self, out: list[bytes], upto: int) -> None:
        session = self.session
        if self._gap_from and self.resend:
            writer = session.start(msg_types.SequenceReset, self._gap_from)
            writer.put(tags.PossDupFlag, b"Y")
            writer.put(tags.OrigSendingTime, session.layer.sending_time)
            writer.put(tags.GapFillFlag, b"Y")
            writer.number(tags.NewSeqNo, upto)
            out.append(frame(session.dictionary.begin_string, writer.take()))
        self._gap_from = 0


@final
class Outbox(Sink):
    def __init__(self, layer: SessionLayer) -> None:
        super().__init__()
        self.layer = layer
        self.last_sent = layer.steady
        self.held = 0
        self.resends = 0
        self.spilled = 0
        self.has_lost = False  # messages that it had yet to send for the first time
        self._queue: deque[bytes | SharedRun | Span] = deque()

    def wake(self) -> None:
        """Has the next commit move it to its socket."""
        if not self.is_ready:
            self.is_ready = True
            self.layer.ready.append(self)

    def is_empty(self) -> bool:
        return not self._queue

    def is_stored(self) -> bool:
        """Whether the next bytes must be read back from the journal."""
        return isinstance(self._queue[0], Span)

    def is_behind(self) -> bool:
        return self.spilled > 0 or self.held > MAX_HELD

    def push(self, run: bytes | SharedRun, session: FixSession | None) -> None:
        """Queues messages. Those of a `session` are in the journal, and need not be held."""
        self.last_sent = self.layer.steady
        if session is None or (not self.spilled and self.held + _size(run) <= MAX_HELD):
            self.held += _size(run)
            self._queue.append(run)
        else:
            tail = self._queue[-1] if self._queue else None
            if isinstance(tail, Span) and not tail.resend and not tail.is_stale():
                tail.last = session.next_out - 1
            else:
                self.spilled += 1
                first = _number(run, 0) if isinstance(run, bytes) else int(run.first)
                self._queue.append(Span(session, first, session.next_out - 1, False))
        self.wake()

    def resend(self, session: FixSession, first: int, last: int) -> None:
        session.flush()
        self.resends += 1
        self._queue.append(Span(session, first, last, True))
        self.wake()

    def pull(self, read: ReadRecord) -> bytes:
        """The next bytes for the socket. Call it only while the journal is up to date."""
        head = self._queue[0]
        if not isinstance(head, Span):
            run = self._take(head)
            return self._with_following(run) if self._queue else run
        data = head.pull(read)
        self.has_lost = self.has_lost or (head.has_lost and not head.resend)
        self.last_sent = self.layer.steady
        if head.next > head.last:
            self._queue.popleft()
            if head.resend:
                self.resends -= 1
            else:
                self.spilled -= 1
        return data

    def _take(self, head: bytes | SharedRun) -> bytes:
        self._queue.popleft()
        self.held -= _size(head)
        return head if isinstance(head, bytes) else head.messages()

    def _with_following(self, head: bytes) -> bytes:
        """Short runs share one write."""
        runs, size = [head], len(head)
        while self._queue and size < SLICE:
            run = self._queue[0]
            if isinstance(run, Span):
                break
            runs.append(self._take(run))
            size += len(runs[-1])
        return b"".join(runs)
