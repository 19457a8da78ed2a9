"""The messages in a log file, read a piece at a time."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Final, cast

from config.encodings import encoding_of
from strikepit.client import pasted
from strikepit.errors import StrikepitError

MAX_LOG: Final = 8 * 1024**3  # characters, so that a zip bomb cannot fill the disk
_PIECE: Final = 262_144


def messages(path: Path) -> Iterator[pasted.Logged]:
    try:
        yield from pasted.streamed(_pieces(path))
    except (OSError, EOFError, zlib.error) as error:
        why = getattr(error, "strerror", None) or error
        raise StrikepitError(f"{path} cannot be read ({why})") from None


def _pieces(path: Path) -> Iterator[str]:
    with ExitStack() as stack:
        source = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
        file = io.BufferedReader(cast(io.RawIOBase, source))
        if file.peek(2).startswith(b"\x1f\x8b"):
            file = io.BufferedReader(cast(io.RawIOBase, stack.enter_context(gzip.open(file))))
        text, size = io.TextIOWrapper(file, encoding_of(file.peek(4)), "replace"), 0
        while piece := text.read(_PIECE):
            size += len(piece)
            if size > MAX_LOG:
                raise StrikepitError(f"{path} is over the limit of {MAX_LOG >> 30} GiB; split it")
            yield piece
