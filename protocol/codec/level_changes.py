"""Changes of price levels in brief, as the journal keeps them, and as an increment's fields.

In brief, a change is a byte for its action and side, then its price and its size. One in another
series or venue than the last has those after that byte. A number has seven bits to a byte.
"""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from protocol.codec import tags
from protocol.codec.formats import SOH
from protocol.codec.writer import Writer, write_digits

# MDUpdateAction
NEW: Final = 0
CHANGE: Final = 1
DELETE: Final = 2
ENTRY_ID: Final = b"%d=" % tags.MDEntryID
_NAMED: Final = 8  # added to the first byte
# How an entry begins: for each action, a bid's and an offer's.
_LEADS: Final = [
    b"%d=%d\x01%d=%d\x01%b" % (tags.MDUpdateAction, action, tags.MDEntryType, kind, ENTRY_ID)
    for action in (NEW, CHANGE, DELETE)
    for kind in (0, 1)
]
_writer: Final = Writer()


def _write_number(out: BytesWriter, value: i64) -> None:
    while value > 127:
        out.append(u8(value & 127 | 128))
        value >>= 7
    out.append(u8(value))


@final
class Brief:
    def __init__(self) -> None:
        self.count: i64 = 0
        self._out = BytesWriter()
        self._serial: i64 = 0
        self._echo = self._mic = b""

    def add(self, serial: i64, echo: bytes, mic: bytes, action: i64, rank: i64, size: i64) -> None:
        """`echo` has the series' fields, and `rank` is its price, negative for an offer."""
        out, first = self._out, 2 * action + i64(rank < 0)
        if self.count and serial == self._serial and echo is self._echo and mic is self._mic:
            out.append(u8(first))
        else:
            self._serial, self._echo, self._mic = serial, echo, mic
            out.append(u8(first + _NAMED))
            _write_number(out, serial)
            _write_number(out, len(echo))
            out.write(echo)
            _write_number(out, len(mic))
            out.write(mic)
        _write_number(out, -rank if rank < 0 else rank)
        _write_number(out, size)
        self.count += 1

    def take(self) -> bytes:
        head = BytesWriter()
        _write_number(head, self.count)
        brief, self.count = head.getvalue() + self._out.getvalue(), 0
        self._out.truncate(0)
        return brief


@final
class Reader:
    def __init__(self, brief: bytes) -> None:
        self._brief = brief
        self._at: i64 = 0

    def number(self) -> i64:
        value, shift = i64(0), i64(0)
        while True:
            byte = i64(self._brief[self._at])
            self._at += 1
            value |= (byte & 127) << shift
            if byte < 128:
                return value
            shift += 7

    def text(self) -> bytes:
        size = self.number()
        self._at += size
        return self._brief[self._at - size : self._at] if size else b""


def write_level_id(out: BytesWriter, serial: i64, is_offer: bool, price: i64, mic: bytes) -> None:
    """After its tag. `serial` is its series' own."""
    write_digits(out, serial)
    out.append(u8(ord("O") if is_offer else ord("B")))
    write_digits(out, price)
    out.write(mic)
    out.append(SOH)


def spelt_out(brief: bytes) -> bytes:
    """A resend calls this too, so what it makes of a brief is part of the data's format."""
    reader, writer, out = Reader(brief), _writer, _writer.out
    serial, echo, mic, count = i64(0), b"", b"", reader.number()
    writer.number(tags.NoMDEntries, count)
    for _ in range(count):
        first = reader.number()
        if first >= _NAMED:
            serial, echo, mic = reader.number(), reader.text(), reader.text()
        price = reader.number()
        out.write(_LEADS[first % _NAMED])
        write_level_id(out, serial, first & 1 == 1, price, mic)
        out.write(echo)
        writer.price(tags.MDEntryPx, price)
        writer.number(tags.MDEntrySize, reader.number())
        writer.put(tags.MDMkt, mic)
    return writer.take()
