"""Bytes to messages and back, by simplefix, with the checks that it leaves out."""

import re
from collections.abc import Iterator
from typing import Final

import simplefix
from simplefix.errors import ParsingError

from strikepit.client.message import Message
from strikepit.client.names import OWN, Names

LOGON_TRIES: Final = 3  # with 141=Y, then without, and then with the number that is expected
MAX_MESSAGE: Final = 64 * 1_048_576
_START: Final = re.compile(rb"8=FIX[^\x01]{1,10}\x019=(\d{1,9})\x01")
_LONGEST_START: Final = 28
_TRAILER: Final = len(b"10=000\x01")


def number_without_reset(refusal: str) -> int | None:
    """For the next Logon, if that is why a venue that resets no numbers has refused this one."""
    too_low = re.search(r"too low, expecting (\d+) ", refusal)
    return int(too_low[1]) if too_low else 1 if "takes no 141=Y" in refusal else None


def encode(message: Message) -> bytes:
    built = simplefix.FixMessage()
    for tag, value in message.fields:
        built.append_pair(tag, value.encode(errors="surrogateescape"))
    return bytes(built.encode())


class Decoder:
    def __init__(self, names: Names = OWN) -> None:
        self._names = names
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[Message | None]:
        """None stands for a garbled message. Raises ValueError for what is not FIX at all."""
        buffer = self._buffer
        buffer += data
        while start := _START.match(buffer):
            end = start.end() + int(start[1]) + _TRAILER
            if end > MAX_MESSAGE:
                raise ValueError(f"a message is over the client's limit of {MAX_MESSAGE} bytes")
            if len(buffer) < end:
                return
            raw = bytes(buffer[:end])
            del buffer[:end]
            yield _parse(raw, self._names)
        if len(buffer) >= _LONGEST_START:
            raise ValueError(f"the answer is not FIX ({bytes(buffer[:24])!r})")


def _parse(raw: bytes, names: Names) -> Message | None:
    if raw[-_TRAILER:] != b"10=%03d\x01" % (sum(raw[:-_TRAILER]) % 256):
        return None
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(raw)
    try:
        parsed = parser.get_message() or ()
    except ParsingError:
        return None
    fields = ((int(tag), value.decode(errors="surrogateescape")) for tag, value in parsed)
    message = Message(fields, names)
    return message if 35 in message and (message.get(34) or "").isdecimal() else None
