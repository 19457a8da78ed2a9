"""Cuts a byte stream into messages by BodyLength and CheckSum, and skips what is garbled."""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, write_i32_le
from mypy_extensions import i32, i64

from protocol.codec import tags
from protocol.codec.formats import SOH, digits
from protocol.codec.writer import field, write_pair

MAX_BODY: Final = 1_048_576  # a mass quote of ten thousand series fits
MAX_LOGON_BODY: Final = 8_192  # until a peer has logged on, it gets little of our memory
MAX_PREAMBLE: Final = 48  # the first two fields, with room for a zero-padded length
TRAILER: Final = 7  # 10=000|
_TRAILER_START: Final = 0x303D3031  # 10=0, as a little-endian number
LANES: Final = 0x00FF00FF00FF00FF

FRAMED: Final = 0
INCOMPLETE: Final = 1
GARBLED: Final = 2
OVERSIZE: Final = 3


def checksum(data: bytes, start: i64, end: i64) -> i64:
    total: i64 = 0
    lanes: i64 = 0
    while start + 8 <= end:  # eight bytes at a time, in four lanes that each keep a sum mod 256
        word = read_i64_le(data, start)
        lanes = (lanes + (word & LANES) + (word >> 8 & LANES)) & LANES
        start += 8
    while start < end:
        total += i64(data[start])
        start += 1
    return (total + lanes + (lanes >> 16) + (lanes >> 32) + (lanes >> 48)) & 255


@final
class Framer:
    def __init__(self) -> None:
        self.data = b""
        self.start: i64 = 0  # of the message just framed
        self.at: i64 = 0  # its end, and where the next is looked for
        self.max_body: i64 = MAX_LOGON_BODY
        self.fault = ""
        self._parts: list[bytes] = []
        self._missing: i64 = 0
        self._lost = False

    def feed(self, data: bytes) -> None:
        # Pieces of a long message wait in a list: joining each as it came would be quadratic.
        if self.at < len(self.data):
            self._parts.append(self.data[self.at :])
        self.data = b""
        self.at = 0
        self._missing -= len(data)
        if self._missing > 0:
            self._parts.append(data)
        elif self._parts:
            self._parts.append(data)
            self.data = b"".join(self._parts)
            self._parts.clear()
        else:
            self.data = data

    def next(self) -> i64:
        """Frames one message, as `data[start:at]`, or says why not."""
        data = self.data
        size: i64 = len(data)
        if self.at == size or (self._lost and not self._find_start()):
            return INCOMPLETE
        self._missing = 0
        start = self.at
        if size - start < 5:
            return INCOMPLETE
        if not _is_start(data, start):
            return self._skip(start + 1, "a message must start with 8=FIX")
        limit = min(size, start + MAX_PREAMBLE)
        length_at = _after_separator(data, start, limit)
        body = _after_separator(data, length_at, limit)
        if body > limit and size < start + MAX_PREAMBLE:
            return INCOMPLETE
        length: i64 = -1
        if body <= limit and data[length_at] == ord("9") and data[length_at + 1] == ord("="):
            length = digits(data, length_at + 2, body - 1)
        if length < 0:
            return self._skip(start + 1, "the second field must be BodyLength (9), in digits")
        if length > self.max_body:
            self.fault = f"BodyLength (9) {length} is over the limit of {self.max_body}"
            return OVERSIZE
        end = body + length
        if end + TRAILER > size:
            self._missing = end + TRAILER - size
            return INCOMPLETE
        return self._check(start, body, end)

    def is_left_waiting(self) -> bool:
        """After INCOMPLETE: whether what has come ends with a CheckSum, so no more will come."""
        parts = [*self._parts, self.data[self.at :]]
        tail = b"".join(parts[-TRAILER - 2 :])[-TRAILER - 1 :]
        if self._missing <= 0 or not (tail.startswith(b"\x0110=") and tail.endswith(b"\x01")):
            return False
        self.fault = f"BodyLength (9) is too large by {int(self._missing)}"
        return True

    def _check(self, start: i64, body: i64, end: i64) -> i64:
        data = self.data
        stated = digits(data, end + 3, end + 6)
        if data[end - 1] != SOH or not _is_tag(data, end, tags.CheckSum):
            return self._skip(end, f"BodyLength (9) {end - body} does not end at CheckSum (10)")
        actual = checksum(data, start, end)
        if stated != actual or data[end + 6] != SOH:
            return self._skip(end, f"CheckSum (10) is wrong; it should be {int(actual):03d}")
        if not _is_tag(data, body, tags.MsgType):
            return self._skip(end, "the third field must be MsgType (35)")
        self.start = start
        self.at = end + TRAILER
        return FRAMED

    def _skip(self, to: i64, fault: str) -> i64:
        self.at = to
        self.fault = fault
        self._lost = True
        return GARBLED

    def _find_start(self) -> bool:
        found = self.data.find(b"8=FIX", self.at)
        self._lost = found < 0
        self.at = max(self.at, len(self.data) - 4) if self._lost else found
        return not self._lost


def _is_start(data: bytes, at: i64) -> bool:
    return (
        data[at] == ord("8")
        and data[at + 1] == ord("=")
        and data[at + 2] == ord("F")
        and data[at + 3] == ord("I")
        and data[at + 4] == ord("X")
    )


def _is_tag(data: bytes, at: i64, tag: i64) -> bool:
    """For a tag of two digits."""
    return digits(data, at, at + 2) == tag and data[at + 2] == ord("=")


def _after_separator(data: bytes, at: i64, limit: i64) -> i64:
    """Past `limit` if there is none."""
    while at < limit and data[at] != SOH:
        at += 1
    return at + 1


def write_trailer(out: BytesWriter, total: i64) -> None:
    total &= 255
    write_i32_le(out, i32(_TRAILER_START + ((total // 100) << 24)))
    write_pair(out, total % 100)
    out.append(SOH)


def frame(begin_string: bytes, body: bytes) -> bytes:
    """A whole message from its fields, MsgType first."""
    head = field(tags.BeginString, begin_string) + field(tags.BodyLength, b"%d" % len(body)) + body
    return head + field(tags.CheckSum, b"%03d" % checksum(head, 0, len(head)))


def end_of_message(data: bytes, start: int) -> int:
    """Where one of our own, well-framed, messages ends."""
    length_at = _after_separator(data, start, len(data))
    body = _after_separator(data, length_at, len(data))
    return int(body + digits(data, length_at + 2, body - 1) + TRAILER)


def split(data: bytes) -> list[bytes]:
    """A run of our own messages, one by one."""
    messages: list[bytes] = []
    start = 0
    while start < len(data):
        end = end_of_message(data, start)
        messages.append(data[start:end])
        start = end
    return messages
