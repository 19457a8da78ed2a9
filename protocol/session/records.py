"""What goes into a journal record: entries, in the order that things happened.

An entry is a kind (1 byte), a session's name (1 byte of length, then the name) and data (4 bytes
of length, then the data). Numbers are little-endian. The server adds the record's checksums.
"""

from collections.abc import Callable
from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, read_u32_le, write_i64_le, write_u32_le

from protocol.codec import level_changes
from protocol.session import shared

CLOCK: Final = 1  # the wall time and the trading time from here on, in nanoseconds
COMMAND: Final = 2  # an operator's command or the venue's settings, as JSON
APPLIED: Final = 3  # an application message that was acted on
RECEIVED: Final = 4  # any other message received
SENT: Final = 5  # whole messages, back to back
NUMBERS: Final = 6  # a session's next inbound and outbound numbers at the end of the record
LOGON: Final = 7  # a session's dialect from here on
RESET: Final = 8  # a session's numbers start again from 1
DROPPED: Final = 9  # a session that cancels on disconnect has disconnected
CHECK: Final = 10  # the last ExecID, and the sum of the record's trades
STEP: Final = 11  # of a session's job or, with no name, of the market's
SHARED: Final = 12  # a body that several sessions are sent
SHARED_RUN: Final = 13  # a run of a session's messages that have such bodies
SHARED_NUMBERS: Final = 14  # as `NUMBERS`, for a session that was sent only those
SHARED_CHANGES: Final = 15  # as `SHARED`, for changes of price levels, in brief
SHARED_BEFORE: Final = 16  # as `SHARED`, but only where it is: a position in this segment, a place
BODIES: Final = (SHARED, SHARED_CHANGES, SHARED_BEFORE)

# In a national market, a name ends with this and its venue's CompID. The tape's have no ending.
VENUE_MARK: Final = b"\x01"
EVERY_VENUE: Final = VENUE_MARK  # the name of a command that is for all of them


ReadRecord = Callable[[int], bytes]  # by its position; empty for one that has been deleted


def split_name(key: bytes) -> tuple[bytes, bytes]:
    """A session's SenderCompID, and its venue's CompID if it has one."""
    name, _, venue = key.partition(VENUE_MARK)
    return name, venue


@final
class Entry:
    def __init__(self, kind: int, name: bytes, data: bytes) -> None:
        self.kind = kind
        self.name = name
        self.data = data

    def pair(self) -> tuple[int, int]:
        return int(read_i64_le(self.data, 0)), int(read_i64_le(self.data, 8))


@final
class Record:
    """The record being built."""

    def __init__(self) -> None:
        self._out = BytesWriter()
        self._wall = self._now = 0
        self._has_time = True  # whether that time is in the record

    def size(self) -> int:
        return len(self._out)

    def set_time(self, wall: int, now: int) -> None:
        """The time is written only once something happens at it."""
        self._wall, self._now, self._has_time = wall, now, False

    def write_time(self) -> None:
        if not self._has_time:
            self._has_time = True
            self.add_pair(CLOCK, b"", self._wall, self._now)

    def _begin(self, kind: int, name: bytes, size: int) -> BytesWriter:
        self.write_time()
        out = self._out
        out.append(kind)
        out.append(len(name))
        out.write(name)
        write_u32_le(out, size)
        return out

    def add(self, kind: int, name: bytes, data: bytes) -> None:
        self._begin(kind, name, len(data)).write(data)

    def add_pair(self, kind: int, name: bytes, first: int, second: int) -> None:
        out = self._begin(kind, name, 16)
        write_i64_le(out, first)
        write_i64_le(out, second)

    def take(self) -> bytes:
        payload = self._out.getvalue()
        self._out = emptied(self._out)
        self._has_time = False  # a replay may begin with any record
        return payload


def emptied(out: BytesWriter) -> BytesWriter:
    """The same buffer for reuse, unless a rare burst has made it large."""
    if len(out) > 1_048_576:
        return BytesWriter()
    out.truncate(0)
    return out


def entries(payload: bytes) -> list[Entry]:
    found: list[Entry] = []
    at = 0
    while at < len(payload):
        size_at = at + 2 + payload[at + 1]
        end = size_at + 4 + int(read_u32_le(payload, size_at))
        found.append(Entry(payload[at], payload[at + 2 : size_at], payload[size_at + 4 : end]))
        at = end
    return found


def spelt_out(payload: bytes, read: ReadRecord, name: bytes | None) -> list[Entry]:
    """The entries, with what that session shared in, or any, as whole messages that it was sent."""
    found = entries(payload)
    runs = [one for one in found if one.kind == SHARED_RUN and (name is None or name == one.name)]
    bodies = [_body(one, read) for one in _bodies(found)] if runs else []
    for entry in runs if all(bodies) else []:
        entry.kind, entry.data = SENT, shared.messages_of(entry.data, bodies)
    return found


def _bodies(found: list[Entry]) -> list[Entry]:
    return [entry for entry in found if entry.kind in BODIES]


def _body(entry: Entry, read: ReadRecord) -> bytes:
    """Empty if its segment has just been deleted."""
    if entry.kind == SHARED_BEFORE:
        position, place = entry.pair()
        earlier = _bodies(entries(read(position)))
        return _body(earlier[place], read) if earlier else b""
    return entry.data if entry.kind == SHARED else level_changes.spelt_out(entry.data)


def sent_to(payload: bytes, read: ReadRecord, name: bytes) -> bytes:
    """A record's messages to one session, less any from before its numbers were reset."""
    runs: list[bytes] = []
    for entry in spelt_out(payload, read, name):
        if entry.kind == SENT and entry.name == name:
            runs.append(entry.data)
        elif entry.kind == RESET and entry.name == name:
            runs.clear()
    return b"".join(runs)
