"""An option series as an OSI symbol, and as the parts that venues name it by."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Final, NamedTuple

_OSI: Final = re.compile(r"(\w{1,6}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})", re.ASCII)
_PARTS: Final = re.compile(r"\d\d(\d{6}) ([CP]) (\d{1,20}\.?\d{0,20}|\.\d{1,20})", re.ASCII)
# A leg's fields, as those of a series that stands alone.
_OF_LEG: Final = {600: 55, 608: 461, 610: 200, 611: 541, 612: 202, 1358: 201}


class Osi(NamedTuple):
    root: str
    month: str  # YYYYMM
    day: str
    right: str  # C or P
    strike: str


def osi_parts(symbol: str) -> Osi | None:
    found = _OSI.fullmatch(symbol)
    if found is None:
        return None
    root, year, month, day, right, strike = found.groups()
    return Osi(root, f"20{year}{month}", day, right, f"{(Decimal(strike) / 1000).normalize():f}")


def root_of(symbol: str) -> str:
    """A symbol that is not OSI is a class of its own."""
    parts = osi_parts(symbol)
    return parts.root if parts else symbol


def symbols_in(fields: Iterable[tuple[int, str]]) -> list[str]:
    """Each series and leg that a message names, as an unpadded OSI symbol, or else as its root."""
    instruments: list[dict[int, str]] = [{}]
    for tag, value in fields:
        tag = _OF_LEG.get(tag, tag)
        if tag == 55 and 55 in instruments[-1]:
            instruments.append({})
        instruments[-1].setdefault(tag, value)
    return [_symbol(parts) for parts in instruments if 55 in parts]


def _symbol(parts: dict[int, str]) -> str:
    root = parts[55].replace(" ", "")
    day = parts.get(541) or parts.get(200, "")
    day += parts.get(205, "").zfill(2)[-2:] if len(day) == 6 else ""
    right = {"0": "P", "1": "C"}.get(parts.get(201, "")[-1:], parts.get(461, "")[1:2])
    found = _PARTS.fullmatch(f"{day} {right} {parts.get(202, '')}")
    if found is None or len(root) > 6:
        return root
    return f"{root}{found[1]}{right}{int(Decimal(found[3]) * 1000):08d}"
