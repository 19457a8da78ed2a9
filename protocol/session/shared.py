"""Messages whose bodies many sessions are sent, such as market data.

A body is encoded once, and stands once in its journal record. Each session's entry there gives only
its header, its first number, and which of the record's bodies it was sent.
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, read_u32_le, write_i64_le, write_u32_le
from mypy_extensions import i64, mypyc_attr

from protocol.codec import tags
from protocol.codec.framing import checksum, write_trailer
from protocol.codec.writer import write_digits, write_summed

MSG_SEQ_NUM: Final = b"\x01%d=" % tags.MsgSeqNum
_GAP: Final = b"\x00"  # between a header's parts; only the last may hold one
_HEADER: Final = 100  # bytes, about
_out: Final = BytesWriter()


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
class SharedRun:
    """A run of such messages to one session, which differ only in their numbers and bodies.

    They are written out only as the socket takes them, so all sessions share one warm buffer.
    """

    def __init__(self, preamble: bytes, msg_type: bytes, rest: bytes, first: i64) -> None:
        """`preamble` goes before the length, and `rest` between the number and the body."""
        self.msg_type = msg_type
        self.first = first
        self.bodies: list[Body] = []
        self.size: i64 = 0  # of the messages, roughly
        self._preamble = preamble
        self._rest = rest

    def add(self, body: Body) -> None:
        self.bodies.append(body)
        self.size += i64(len(body.fields)) + _HEADER

    def messages(self) -> bytes:
        """Back to back."""
        out, number = _out, self.first
        out.truncate(0)
        lead = b"\x01%d=%b%b" % (tags.MsgType, self.msg_type, MSG_SEQ_NUM)
        rest = b"\x01" + self._rest
        around: i64 = len(lead) - 1 + len(rest)
        rest_sum = checksum(rest, 0, len(rest))
        head, length, fixed_sum = b"", i64(0), i64(0)  # most are as long as the one before
        digits, longer = i64(1), i64(10)
        for body in self.bodies:
            while number >= longer:
                digits, longer = digits + 1, longer * 10
            size = around + digits + i64(len(body.fields))
            if size != length:
                head, length = self._head(size, lead), size
                fixed_sum = checksum(head, 0, len(head)) + rest_sum
            out.write(head)
            total = write_summed(out, number)
            out.write(rest)
            out.write(body.fields)
            write_trailer(out, fixed_sum + total + body.sum)
            number += 1
        return out.getvalue()

    def _head(self, length: i64, lead: bytes) -> bytes:
        head = BytesWriter()
        head.write(self._preamble)
        write_digits(head, length)
        head.write(lead)
        return head.getvalue()

    def entry(self) -> bytes:
        """Its data for the record."""
        places, bodies, at = BytesWriter(), self.bodies, 0  # ranges: a first place, and a count
        while at < len(bodies):
            first, low = at, bodies[at].place
            while at < len(bodies) and bodies[at].place == low + at - first:
                at += 1
            write_u32_le(places, int(low))
            write_u32_le(places, at - first)
        out = BytesWriter()
        write_i64_le(out, self.first)
        write_u32_le(out, len(places))
        out.write(places.getvalue())
        out.write(_GAP.join([self._preamble, self.msg_type, self._rest]))
        return out.getvalue()


def messages_of(entry: bytes, bodies: list[bytes]) -> bytes:
    """As they were sent, back to back."""
    header_at = 12 + int(read_u32_le(entry, 8))
    preamble, msg_type, rest = entry[header_at:].split(_GAP, 2)
    run = SharedRun(preamble, msg_type, rest, read_i64_le(entry, 0))
    for at in range(12, header_at, 8):
        low = int(read_u32_le(entry, at))
        for place in range(low, low + int(read_u32_le(entry, at + 4))):
            run.add(Body(msg_type, bodies[place], place))
    return run.messages()
