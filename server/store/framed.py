"""Checksummed records in a file, and how to tell a torn last one from damage."""

import fcntl
import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

from zlib_ng.zlib_ng import crc32  # the same sum as zlib's, nine times as fast

from server.errors import ServeError

MAGIC: Final = b"SPit"
_HEAD: Final = struct.Struct("<4sII")  # the magic, the payload's length and its CRC-32
_HEADER: Final = struct.Struct("<4sIII")  # then a CRC-32 of those, so that a length can be trusted
HEADER_SIZE: Final = _HEADER.size
_SECTOR: Final = 512  # a disk writes this much whole, or not at all
_ZEROS: Final = 16  # more than any record ends with


class DamageError(ServeError):
    def __init__(self, path: Path, offset: int) -> None:
        super().__init__(
            f"{path} is damaged at byte {offset}. Nothing was changed: restore the folder from a"
            " copy, or start with --fresh, which moves it aside"
        )


def sync(descriptor: int) -> None:
    """On macOS fsync leaves data in the drive's cache, and only some file systems can do more."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def framed(payload: bytes) -> bytes:
    head = _HEAD.pack(MAGIC, len(payload), crc32(payload))
    return b"".join((head, crc32(head).to_bytes(4, "little"), payload))


def _promised(header: bytes) -> tuple[int, int] | None:
    """The payload's length and CRC, if the header is whole."""
    if len(header) < HEADER_SIZE:
        return None
    magic, length, payload_crc, header_crc = _HEADER.unpack(header)
    is_whole = magic == MAGIC and crc32(header[: _HEAD.size]) == header_crc
    return (length, payload_crc) if is_whole else None


def length_at(descriptor: int, offset: int) -> int:
    """The length of the payload of the record there; 0 if its header is not whole."""
    promised = _promised(os.pread(descriptor, HEADER_SIZE, offset))
    return 0 if promised is None else promised[0]


def read_at(descriptor: int, offset: int) -> bytes | None:
    """The payload of the record there, if it is whole."""
    promised = _promised(os.pread(descriptor, HEADER_SIZE, offset))
    if promised is None:
        return None
    payload = os.pread(descriptor, promised[0], offset + HEADER_SIZE)
    return payload if (len(payload), crc32(payload)) == promised else None


def scan(path: Path, may_be_torn: bool) -> Iterator[tuple[int, bytes]]:
    """Each record's offset and payload, less a torn last one where that is allowed.

    It ends where the file did when it was opened, since an exchange may be appending to it.
    """
    offset = 0
    with path.open("rb", buffering=1_048_576) as file:
        size = os.fstat(file.fileno()).st_size
        while offset < size:
            promised = _promised(file.read(HEADER_SIZE))
            payload = file.read(promised[0]) if promised else b""
            if (len(payload), crc32(payload)) != promised:
                end = offset + HEADER_SIZE + (promised[0] if promised else 0)
                if not (may_be_torn and offset and _is_torn(file.fileno(), offset, end, size)):
                    raise DamageError(path, offset)
                return
            yield offset, payload
            offset += HEADER_SIZE + len(payload)
    if not offset:
        raise DamageError(path, 0)


def _is_torn(descriptor: int, start: int, end: int, size: int) -> bool:
    """Whether a bad record was never written whole. Clients may have seen one that was.

    A kill leaves the file too short for it. A power cut may instead leave zeros to the file's end,
    from the record's start or from that of a sector.
    """
    if end > size:
        return True
    zeros = size
    while zeros > start:
        low = max(start, zeros - 1_048_576)
        zeros = low + len(os.pread(descriptor, zeros - low, low).rstrip(b"\0"))
        if zeros > low:
            break
    sector = zeros + -zeros % _SECTOR
    return zeros == start or sector < min(zeros + _ZEROS, end, size - _ZEROS)
