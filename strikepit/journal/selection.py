"""Which lines belong to an order, or to a series."""

import os
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Final

from protocol.codec import tags
from server.store.folder import DataFolder
from strikepit.journal.reading import OUT, Line, lines, text_of

_NAMES: Final = (tags.ClOrdID, tags.OrigClOrdID, tags.QuoteID)
_MOST_SOUGHT: Final = 50  # past this, searching the bytes for each is slower than parsing them
# A leg's fields, as those of a series that stands alone.
_OF_LEG: Final = {
    tags.LegSymbol: tags.Symbol,
    tags.LegCFICode: tags.CFICode,
    tags.LegMaturityMonthYear: tags.MaturityMonthYear,
    tags.LegMaturityDate: tags.MaturityDate,
    tags.LegStrikePrice: tags.StrikePrice,
    tags.LegPutOrCall: tags.PutOrCall,
}
_PARTS: Final = re.compile(r"\d\d(\d{6}) ([CP]) (\d{1,20}\.?\d{0,20}|\.\d{1,20})", re.ASCII)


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
    instruments: list[dict[int, str]] = []
    for tag, value in line.fields:
        tag = _OF_LEG.get(tag, tag)
        if tag == tags.Symbol:
            instruments.append({})
        if instruments:
            instruments[-1].setdefault(tag, value)
    return any(is_in(_symbol(parts), wanted) for parts in instruments)


def is_in(symbol: str, wanted: str) -> bool:
    wanted = wanted.replace(" ", "").upper()
    return wanted in (symbol, re.sub(r"\d{6}[CP]\d{8}$", "", symbol))


def _symbol(parts: dict[int, str]) -> str:
    """The unpadded OSI symbol, however the client wrote it."""
    root = parts[tags.Symbol].replace(" ", "")
    day = parts.get(tags.MaturityDate) or parts.get(tags.MaturityMonthYear, "")
    day += parts.get(tags.MaturityDay, "").zfill(2)[-2:] if len(day) == 6 else ""
    right = {"0": "P", "1": "C"}.get(
        parts.get(tags.PutOrCall, "")[-1:], parts.get(tags.CFICode, "")[1:2]
    )
    found = _PARTS.fullmatch(f"{day} {right} {parts.get(tags.StrikePrice, '')}")
    if found is None or len(root) > 6:
        return root
    return f"{root}{found[1]}{right}{int(Decimal(found[3]) * 1000):08d}"
