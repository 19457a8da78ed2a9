"""A message as offsets into the buffer that it came in: no object for a field that nobody reads.

One `Message` is scanned again and again, so what is read from it must be read before the next.
"""

from __future__ import annotations

from datetime import date
from typing import Final, final

from librt.vecs import extend, vec
from mypy_extensions import i64, mypyc_attr

from protocol.codec import formats, tags
from protocol.codec.fields import DATA_LENGTHS, SECRETS, TAG_LIMIT
from protocol.codec.formats import MINUS, NO_TIME, SOH, ZERO, Timestamps

MAX_ID: Final = 256  # of an id, a symbol or an account: these are kept, and echoed in every report
TOO_FINE: Final = -4_000_000_000_000_000_000
EQUALS: Final = 61
BAD_TAG: Final = -1
_HIDDEN: Final = -2
RECOUNTED: Final = (tags.BodyLength, tags.CheckSum)


def tag_table(values: dict[int, int]) -> bytes:
    """A byte for each tag, which compiled code reads faster than a dictionary."""
    table = bytearray(TAG_LIMIT)
    for tag, value in values.items():
        table[tag] = value
    return bytes(table)


_SPECIAL: Final = tag_table(dict.fromkeys([*DATA_LENGTHS, *SECRETS], 1))


@final
class Index:
    def __init__(self) -> None:
        self.data = b""
        self.start: i64 = 0
        self.end: i64 = 0
        self.count: i64 = 0
        self.tags = vec[i64]([0] * 256)  # of each field, by position
        self.starts = vec[i64]([0] * 256)  # of its value
        self.ends = vec[i64]([0] * 256)
        # For each tag, where it first stands, counting on from all earlier scans: nothing to clear.
        self.first = vec[i64]([-1] * TAG_LIMIT)
        self.base: i64 = 0
        self.has_secret = False
        self.timestamps = Timestamps()

    def grow(self) -> None:
        more = [0] * len(self.tags)
        self.tags = extend(self.tags, more)
        self.starts = extend(self.starts, more)
        self.ends = extend(self.ends, more)


@final
@mypyc_attr(acyclic=True)
class Message:
    """A whole message or, from `entries`, one entry of a repeating group."""

    def __init__(self, index: Index | None = None, low: i64 = -1, high: i64 = -1) -> None:
        self.index = Index() if index is None else index
        self.low = low
        self.high = high

    def scan(self, data: bytes, start: i64, end: i64) -> None:
        """Indexes `data[start:end]`, which ends with a separator."""
        index = self.index
        index.data = data
        index.start = start
        index.end = end
        index.base += index.count
        index.has_secret = False
        first, base = index.first, index.base
        tags_at, starts, ends = index.tags, index.starts, index.ends
        count: i64 = 0
        at = start
        while at < end:
            tag: i64 = 0
            name = at
            byte: i64 = data[at]
            while ZERO <= byte <= ZERO + 9 and at - name < 9:
                tag = tag * 10 + byte - ZERO
                at += 1
                byte = data[at]
            if byte != EQUALS or at == name or data[name] == ZERO:
                tag, at = BAD_TAG, name
            else:
                at += 1
            value = at
            if 0 < tag < TAG_LIMIT:
                if _SPECIAL[tag]:
                    at = self._past_data(tag, count, at)
                if first[tag] < base:
                    first[tag] = base + count
            while data[at] != SOH:
                at += 1
            if count == len(tags_at):
                index.grow()
                tags_at, starts, ends = index.tags, index.starts, index.ends
            tags_at[count] = tag
            starts[count] = value
            ends[count] = at
            count += 1
            at += 1
        index.count = count

    def _past_data(self, tag: i64, count: i64, value: i64) -> i64:
        index = self.index
        if tag in SECRETS:
            index.has_secret = True
        if count and self.tag(count - 1) == DATA_LENGTHS.get(tag):
            size = formats.digits(index.data, self.start(count - 1), self.end(count - 1))
            if 0 <= size < index.end - value - 7 and index.data[value + size] == SOH:
                return value + size
        return value

    # By position

    def tag(self, at: i64) -> i64:
        return self.index.tags[at]

    def start(self, at: i64) -> i64:
        return self.index.starts[at]

    def end(self, at: i64) -> i64:
        return self.index.ends[at]

    def value(self, at: i64) -> bytes:
        return self.index.data[self.start(at) : self.end(at)]

    def span(self) -> tuple[i64, i64]:
        """The positions of its fields: the first, and one past the last."""
        if self.low < 0:
            return 0, self.index.count
        return self.low, self.high

    def find(self, tag: i64) -> i64:
        """Where a tag of the dialect first stands, or less than 0."""
        if self.low < 0:
            return self.index.first[tag] - self.index.base
        return self.find_in(tag, self.low, self.high)

    def find_in(self, tag: i64, low: i64, high: i64) -> i64:
        tags_at = self.index.tags
        while low < high:
            if tags_at[low] == tag:
                return low
            low += 1
        return -1

    def hide(self, at: i64) -> None:
        """Until the next scan, a field is not found. Hide every one that has its tag."""
        self.index.first[self.tag(at)] = -1
        self.index.tags[at] = _HIDDEN

    def unhide(self) -> None:
        self.scan(self.index.data, self.index.start, self.index.end)

    # By tag

    def has(self, tag: i64) -> bool:
        return self.find(tag) >= 0

    def has_any(self, wanted: vec[i64]) -> bool:
        for tag in wanted:  # noqa: SIM110 - `any` would make an object of each
            if self.has(tag):
                return True
        return False

    def get(self, tag: i64) -> bytes:
        """Empty if the tag is absent."""
        at = self.find(tag)
        return b"" if at < 0 else self.value(at)

    def text(self, tag: i64) -> str:
        """A value to show to a person, cut short if it is long."""
        return self.get(tag)[:MAX_ID].decode("latin-1")

    def equals(self, tag: i64, expected: bytes) -> bool:
        at = self.find(tag)
        if at < 0:
            return False
        data, start = self.index.data, self.start(at)
        size: i64 = len(expected)
        if self.end(at) - start != size:
            return False
        offset: i64 = 0
        while offset < size and i64(data[start + offset]) == i64(expected[offset]):
            offset += 1
        return offset == size

    def char(self, tag: i64) -> i64:
        """The value's first byte; 0 if the tag is absent."""
        at = self.find(tag)
        if at < 0:
            return 0
        return self.index.data[self.start(at)]

    def flag(self, tag: i64) -> bool:
        return self.char(tag) == ord("Y")

    def count(self, tag: i64) -> i64:
        """A value made only of digits; -1 if it is anything else, or absent."""
        at = self.find(tag)
        if at < 0:
            return -1
        return formats.digits(self.index.data, self.start(at), self.end(at))

    def seconds(self, tag: i64) -> i64:
        """A timestamp's seconds since 1970; `NO_TIME` if it is malformed or absent."""
        at = self.find(tag)
        if at < 0:
            return NO_TIME
        return self.index.timestamps.seconds(self.index.data, self.start(at), self.end(at))

    def nanoseconds(self, tag: i64) -> int:
        return int(self.seconds(tag)) * 1_000_000_000 + int(self.get(tag)[18:].ljust(9, b"0"))

    def day(self, tag: i64) -> date:
        value = int(self.count(tag))
        return date(value // 10_000, value // 100 % 100, value % 100)

    def scaled(self, at: i64, places: i64) -> i64:
        """The checked decimal at a position, in units of 10**-places; `TOO_FINE` if it has more."""
        data, start = self.index.data, self.start(at)
        value = formats.scaled(data, start, self.end(at), places)
        if value < 0:
            return TOO_FINE
        return -value if data[start] == MINUS else value

    def units(self, tag: i64, places: i64) -> i64:
        """As `scaled`, by tag; 0 if it is absent."""
        at = self.find(tag)
        return i64(0) if at < 0 else self.scaled(at, places)

    def entries(self, count_tag: i64, first_tag: i64) -> list[Message]:
        """The entries of a group that validation has checked."""
        at = self.find(count_tag)
        high = self.index.count if self.low < 0 else self.high
        wanted = self.count(count_tag)
        entries: list[Message] = []
        while len(entries) < wanted:
            at = self.find_in(first_tag, at + 1, high)
            if at < 0:
                break
            if entries:
                entries[-1].high = at
            entries.append(Message(self.index, at, high))
        return entries

    def pairs(self) -> list[tuple[int, bytes]]:
        return [(int(self.tag(at)), self.value(at)) for at in range(self.index.count)]

    def raw(self) -> bytes:
        return self.index.data[self.index.start : self.index.end]

    def redacted(self) -> bytes:
        """The message as it may be kept: with every secret masked, and its length too."""
        if not self.index.has_secret:
            return self.raw()
        lengths = [DATA_LENGTHS.get(tag) for tag in SECRETS]
        parts: list[bytes] = []
        for tag, value in self.pairs():
            if tag != BAD_TAG:
                masked = b"***" if tag in SECRETS else b"3" if tag in lengths else value
                parts.append(b"%d=%b\x01" % (tag, b"000" if tag in RECOUNTED else masked))
        return b"".join(parts)
