"""Which lines belong to an order, or to a series."""

import os
from collections.abc import Iterable, Iterator
from typing import Final

from protocol.codec import tags
from server.store.folder import DataFolder
from strikepit.client.series import root_of, symbols_in
from strikepit.journal.reading import OUT, Line, lines, text_of

_NAMES: Final = (tags.ClOrdID, tags.OrigClOrdID, tags.QuoteID)
_MOST_SOUGHT: Final = 50  # past this, searching the bytes for each is slower than parsing them


def of_order(folder: DataFolder, wanted: str, session: str | None) -> Iterator[Line]:
    """All about the orders that ever had this ClOrdID, QuoteID or OrderID, under any name."""
    sought = [os.fsencode(wanted)]
    wanted = text_of(sought[0])
    order_ids: set[str] = set()
    names: set[tuple[str, str]] = set()
    for line in lines(folder, session, sought):
        is_named = wanted in _names(line)
        if is_named:
            names.add((line.session, wanted))
        if _order_id(line) and (is_named or _order_id(line) == wanted):
            order_ids.add(_order_id(line))
    for line in lines(
        folder, session, _holding(f"\x01{tags.OrderID}={found}\x01" for found in order_ids)
    ):
        if _order_id(line) in order_ids:
            names.update((line.session, name) for name in _names(line))
    for line in lines(folder, session, _holding(name for _, name in names)):
        if _order_id(line):
            if _order_id(line) in order_ids:
                yield line
        elif any((line.session, name) in names for name in _names(line)):
            yield line


def _names(line: Line) -> list[str]:
    return [value for tag, value in line.fields if tag in _NAMES]


def _order_id(line: Line) -> str:
    """Only the exchange's word counts: a client may send any 37."""
    found = line.get(tags.OrderID)
    return found if line.direction == OUT and found.isdecimal() else ""


def _holding(texts: Iterable[str]) -> set[bytes]:
    # Up to a backslash, which may stand for a byte that is not text.
    parts = {text.partition("\\")[0].encode() for text in texts}
    return parts if len(parts) <= _MOST_SOUGHT else {b""}


def names_series(line: Line, wanted: str) -> bool:
    """Whether a message names this series or, if `wanted` is a root, anything in its class."""
    return any(is_in(symbol, wanted) for symbol in symbols_in(line.fields))


def is_in(symbol: str, wanted: str) -> bool:
    wanted = wanted.replace(" ", "").upper()
    return wanted in (symbol, root_of(symbol))
