"""Reads the positions that a client has written as CSV."""

import csv
import re
from collections import Counter
from pathlib import Path
from typing import Final

from config.checker import ValidationError, shown
from config.encodings import decode
from config.symbols import headers, spellings
from config.symbols.files import PREAMBLE, is_aside, require_text

MAX_FILE: Final = 16 * 1_048_576
_SYMBOL: Final = re.compile(r"[A-Z0-9./-]{1,21}")  # a stock's too, which shows as a difference
_NUMBER: Final = re.compile(r"([-+(\u2212]?) *([0-9].*?) *([-)]?)")


def read(path: Path) -> Counter[str]:
    """By unpadded symbol; rows of one symbol add up. Raises `ValueError`."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE + 1)
    except OSError as error:
        raise ValueError(f"it cannot be read ({error.strerror})") from None
    if len(raw) > MAX_FILE:
        raise ValueError(f"it is over the limit of {MAX_FILE // 1_048_576} MiB")
    lines, found = decode(raw).split("\n"), Counter[str]()
    try:
        require_text(raw)
        start, separator, names = _header(lines)
        rows = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True, strict=True)
        for row in rows:
            if not is_aside(row, names):
                symbol, size = _cells(row, names, start + rows.line_num)
                found[symbol] += size
    except ValidationError as error:
        raise ValueError(error.errors[0]) from None
    except csv.Error as error:
        raise ValueError(f"it is not CSV ({error})") from None
    return found


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Its line, its separator and its names."""
    for number, line in enumerate(lines[:PREAMBLE], 1):
        for separator in headers.SEPARATORS:
            names = headers.names_in(headers.split(line, separator))
            if {"symbol", "position"} <= set(names):
                return number, separator, names
    raise ValueError("it has no header that names the columns symbol and position")


def _cells(row: list[str], names: list[str], line: int) -> tuple[str, int]:
    symbol_at, position_at = names.index("symbol"), names.index("position")
    if len(row) <= max(symbol_at, position_at) or "".join(row[len(names) :]).strip():
        raise ValueError(f"line {line} has {len(row)} cell(s), and the header has {len(names)}")
    number = _NUMBER.fullmatch(spellings.narrow(row[position_at]))
    digits = spellings.whole_number(number[2]) if number else ""
    if not (number and re.fullmatch("[0-9]{1,15}", digits)):
        fix = "write a whole number, negative if short"
        raise ValueError(f"line {line}: position {shown(row[position_at])}: {fix}")
    symbol = spellings.bare_symbol(row[symbol_at])
    if not _SYMBOL.fullmatch(symbol):
        raise ValueError(f"line {line}: symbol {shown(row[symbol_at])}: write an OSI symbol")
    is_short = number[1] not in ("", "+") or bool(number[3])
    return symbol, -int(digits) if is_short else int(digits)
