"""Turns rows into series, by OSI symbol or by root, expiry, right and strike.

A file may have millions of rows but few distinct cells, so each of those is read only once.
"""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Final, TypeVar

from config.symbols import spellings
from config.symbols.headers import PARTS, Header
from config.symbols.spellings import CellError
from config.values import read_root, read_underlying
from engine.model import symbols

T = TypeVar("T")
Group = tuple[str, date, bool, Iterable[int]]  # a root, an expiry, calls or puts, and strikes

_CALLS: Final = ("c", "call", "calls", "1")  # the digits are FIX's
_PUTS: Final = ("p", "put", "puts", "0")
_OSI_FORM: Final = "write a root, YYMMDD, C or P, and 8 digits of strike, as XYZ301220C00052500"


def _read(column: str, cell: str, read: Callable[[str], T]) -> T:
    try:
        return read(spellings.narrow(cell))
    except ValueError as fix:
        raise CellError(column, cell, str(fix)) from None


def _rights(cell: str) -> list[bool]:
    """True for a call. The OCC gives both in one row."""
    words = re.split(r"[\s/]+", cell.strip().lower())
    if not all(word in _CALLS + _PUTS for word in words):
        raise ValueError("write C, P, Call or Put")
    return [word in _CALLS for word in words]


_READERS: Final[dict[str, Callable[[str], list[object]]]] = {
    "expiry": lambda cell: list(spellings.dates(cell).values()),
    "right": lambda cell: list(_rights(cell)) if cell.strip().lower() in _CALLS + _PUTS else [],
    "strike": lambda cell: list(spellings.strikes(cell).values()),
}


class Reader:
    def __init__(self, header: Header | None) -> None:
        self.underlyings: dict[str, str] = {}
        self._underlying_at = header.columns["underlying"][:1] if header else []

    def add(self, line: int, row: list[str]) -> None:
        """Raises `CellError`, or `IndexError` for a row of the wrong length."""
        raise NotImplementedError

    def groups(self, complain: Callable[[int, CellError], None]) -> Iterator[Group]:
        raise NotImplementedError

    def _note_underlying(self, root: str, row: list[str]) -> None:
        for at in self._underlying_at:
            if root not in self.underlyings and at < len(row) and row[at].strip():
                self.underlyings[root] = _read("underlying", row[at], read_underlying)


class BySymbol(Reader):
    """With no header, every cell is a symbol."""

    def __init__(self, header: Header | None, at: int) -> None:
        super().__init__(header)
        self._at = at
        columns = header.columns if header else {}
        self._stated = [(n, p, columns[p][0]) for n, p in enumerate(PARTS[1:]) if columns.get(p)]
        self._readings: dict[tuple[str, str], list[object]] = {}
        self._groups: dict[str, tuple[str, date, bool, array[int]]] = {}  # by all but the strike

    def add(self, line: int, row: list[str]) -> None:
        for cell in (row[self._at],) if self._at >= 0 else filter(str.strip, row):
            symbol = cell.strip()
            group, digits = self._groups.get(symbol[:-8]), symbol[-8:]
            if group is None or not (digits.isascii() and digits.isdigit() and int(digits)):
                group, strike = self._first(symbol, row)
            else:
                strike = int(digits)
            if self._stated:
                self._require_agreement(symbol, (group[1], group[2], strike), row)
            group[3].append(strike)

    def _first(self, cell: str, row: list[str]) -> tuple[tuple[str, date, bool, "array[int]"], int]:
        symbol = spellings.bare_symbol(cell)
        parts = symbols.parse(symbol)
        if parts is None:
            hint = symbols.root_hint(symbol[: -symbols.OSI_TAIL] or symbol)
            raise CellError("symbol", cell, hint or _OSI_FORM)
        root, (expiry, call, strike) = parts
        self._note_underlying(root, row)
        name = cell[:-8] if cell[-8:] == symbol[-8:] else symbol[:-8]
        return self._groups.setdefault(name, (root, expiry, call, array("i"))), strike

    def _require_agreement(self, symbol: str, terms: symbols.Contract, row: list[str]) -> None:
        for place, part, at in self._stated:
            cell = row[at] if at < len(row) else ""
            readings = self._readings.get((part, cell))
            if readings is None:
                readings = self._readings[part, cell] = _READERS[part](cell)
            if readings and terms[place] not in readings:
                raise CellError(part, cell, f"the symbol, {symbol}, says otherwise; correct one")

    def groups(self, complain: Callable[[int, CellError], None]) -> Iterator[Group]:
        return iter(self._groups.values())


class ByParts(Reader):
    def __init__(self, header: Header) -> None:
        super().__init__(header)
        self._at = [0, 1, 2, 3] if header.is_occ() else [header.columns[p][0] for p in PARTS]
        self._width = len(header.names)
        self._expiries = spellings.expiry_column(header.is_nasdaq())
        # Where a semicolon separates cells, a point may well separate thousands.
        marks = ".," if header.is_nasdaq() else "" if header.separator == ";" else "."
        self._strikes = spellings.strike_column("." if header.is_occ() else marks)
        self._groups: dict[tuple[str, str, str], tuple[str, list[bool], list[str]]] = {}

    def add(self, line: int, row: list[str]) -> None:
        if len(row) > self._width and "".join(row[self._width :]).strip():
            raise IndexError  # an unquoted decimal comma would lose its fraction
        root, expiry, right, strike = self._at
        cells = row[root], row[expiry], row[right]
        group = self._groups.get(cells)
        if group is None:
            group = _read("root", cells[0], read_root), _read("right", cells[2], _rights), []
            self._expiries.add(cells[1], line)
            self._note_underlying(group[0], row)
            self._groups[cells] = group
        group[2].append(self._strikes.add(row[strike], line))

    def groups(self, complain: Callable[[int, CellError], None]) -> Iterator[Group]:
        expiries, strikes = self._expiries.settle(complain), self._strikes.settle(complain)
        for (_, expiry, _), (root, rights, cells) in self._groups.items():
            for call in rights if expiry in expiries else []:
                yield root, expiries[expiry], call, [strikes[c] for c in cells if c in strikes]


class Occ(ByParts):
    """The OCC's series search, which splits a date and a strike over several cells."""

    def __init__(self, header: Header) -> None:
        super().__init__(header)
        self._named, self._shifted = header.occ_columns()

    def add(self, line: int, row: list[str]) -> None:
        columns = self._named if row[self._named[1]].strip() else self._shifted
        root, *numbers, right = [row[at] for at in columns]
        year, month, day, whole, thousandths = map(spellings.whole_number, numbers)
        super().add(line, [root, f"{year}-{month}-{day}", right, f"{whole}.{thousandths.zfill(3)}"])
