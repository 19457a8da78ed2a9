"""Messages whose bodies many sessions hear, such as market data.

A body is encoded once, and stands once in its journal record. Each session's entry there gives only
its header, its first number, and which of the record's bodies it heard.
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, read_u32_le, write_i64_le, write_u32_le
from mypy_extensions import i64, mypyc_attr

from protocol.codec import tags
from protocol.codec.formats import SOH
from protocol.codec.framing import checksum, write_trailer
from protocol.codec.writer import write_summed

_NUMBER: Final = b"\x01%d=" % tags.MsgSeqNum
_GAP: Final = b"\x00"  # between a header's parts; only the last may hold one


@final
@mypyc_attr(acyclic=True)
class Body:
    """`place` is its number among the record's bodies."""

    def __init__(self, msg_type: bytes, fields: bytes, place: i64) -> None:
        self.msg_type = msg_type
        self.fields = fields
        self.sum = checksum(fields, 0, len(fields))
        self.place = place


@final
class Hearing:
    """A run of such messages to one session, which differ only in their numbers and bodies."""

    def __init__(self, preamble: bytes, msg_type: bytes, rest: bytes, first: i64) -> None:
        """`preamble` goes before the length, and `rest` between the number and the body."""
        self.msg_type = msg_type
        self.first = first
        self.count: i64 = 0
        self._preamble = preamble
        self._lead = b"\x01%d=%b%b" % (tags.MsgType, msg_type, _NUMBER)
        self._rest = rest
        header = preamble + self._lead + rest
        self._sum = checksum(header, 0, len(header)) + SOH
        self._size: i64 = len(self._lead) + len(rest)
        self._places = BytesWriter()  # ranges, each a first place and a count
        self._low: i64 = 0
        self._high: i64 = 0

    def write(self, out: BytesWriter, body: Body) -> None:
        number = self.first + self.count
        self.count += 1
        if body.place != self._high:
            self._end_range()
            self._low = body.place
        self._high = body.place + 1
        size, rest = self._size + len(body.fields) + 1, number
        while rest >= 10:
            size += 1
            rest //= 10
        out.write(self._preamble)
        total = write_summed(out, size)
        out.write(self._lead)
        total += write_summed(out, number)
        out.append(SOH)
        out.write(self._rest)
        out.write(body.fields)
        write_trailer(out, total + self._sum + body.sum)

    def _end_range(self) -> None:
        if self._high > self._low:
            write_u32_le(self._places, int(self._low))
            write_u32_le(self._places, int(self._high - self._low))

    def entry(self) -> bytes:
        """Ends it, and gives its data for the record."""
        self._end_range()
        out = BytesWriter()
        write_i64_le(out, self.first)
        write_u32_le(out, len(self._places))
        out.write(self._places.getvalue())
        out.write(_GAP.join([self._preamble, self.msg_type, self._rest]))
        return out.getvalue()


def messages_of(entry: bytes, bodies: list[bytes]) -> bytes:
    """As they were sent, back to back."""
    header_at = 12 + int(read_u32_le(entry, 8))
    preamble, msg_type, rest = entry[header_at:].split(_GAP, 2)
    hearing, out = Hearing(preamble, msg_type, rest, read_i64_le(entry, 0)), BytesWriter()
    for at in range(12, header_at, 8):
        low = int(read_u32_le(entry, at))
        for place in range(low, low + int(read_u32_le(entry, at + 4))):
            hearing.write(out, Body(msg_type, bodies[place], place))
    return out.getvalue()
