"""Tells from a table's header which column holds what."""

import csv
import re
from dataclasses import dataclass
from typing import Final

from config.checker import ValidationError

SEPARATORS: Final = ",;\t|"
# The names of each column, in lower case with only their letters; the surest first.
_NAMES: Final = {
    "symbol": "osisymbol osi osicode occsymbol occ optionsymbol contractsymbol seriessymbol series"
    " localsymbol symbol contract contractname option ticker instrument securityid",
    "root": "root rootsymbol optionroot osiroot productsymbol tradingclass class optionsymbol"
    " symbol ticker underlying underlyingsymbol",
    "expiry": "expiry expirydate expiration expirationdate exp expdate expires expiredate maturity"
    " maturitydate lasttradedate date",
    "right": "right putcall callput putorcall callorput cp pc cpflag optiontype optionstype"
    " optionright opttype contracttype type",
    "strike": "strike strikeprice explicitstrikeprice strikepx exerciseprice",
    "underlying": "underlying underlyingsymbol underlyingticker underlier",
}
_OCC: Final = ("productsymbol", "year", "month", "day", "integer", "dec", "cp")
PARTS: Final = ("root", "expiry", "right", "strike")


@dataclass
class Header:
    separator: str
    names: list[str]
    columns: dict[str, list[int]]  # for each meaning, where it may be

    def is_occ(self) -> bool:
        return set(_OCC) <= set(self.names)

    def is_nasdaq(self) -> bool:
        return {"rootsymbol", "explicitstrikeprice"} <= set(self.names)

    def occ_columns(self) -> tuple[list[int], list[int]]:
        """As named; and as the OCC's own rows have them, with each under the next one's name."""
        named = [self.names.index(name) for name in _OCC]
        last = self.names.index("call") if "call" in self.names else named[-1] + 1
        return named, [named[0], *named[2:], last]

    def missing(self) -> list[str]:
        return [part for part in PARTS if not self.columns[part]]

    def symbol_column(self, sample: list[list[str]]) -> int | None:
        """Judged by the first rows, since a Symbol may be an OSI symbol or only a root."""
        candidates = self.columns["symbol"]
        for at in candidates:
            cells = [row[at].replace(" ", "") for row in sample if at < len(row)]
            if any(re.search(r"[0-9]{6}[CPcp][0-9]{8}", cell) for cell in cells):
                return at
        if self.missing() and len(self.missing()) < len(PARTS) - 1:
            raise ValidationError([self.lack()])
        return candidates[0] if self.missing() else None

    def is_whole(self) -> bool:
        return bool(self.columns["symbol"]) or not self.missing() or self.is_occ()

    def score(self) -> int:
        return sum(map(bool, self.columns.values())) + len(_OCC) * self.is_occ()

    def lack(self) -> str:
        missing = " or ".join(self.missing())
        return f"the header names no {missing} column, and none has OSI symbols; name one"


def names_in(row: list[str]) -> list[str]:
    """A unit in brackets, such as "Strike ($)", is no part of a name."""
    return [re.sub(r"(?<=.)[(\[].*|[^a-z0-9]", "", cell.lower()) for cell in row]


def split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.strip(" \n")], delimiter=separator, skipinitialspace=True), [])


def separator_of(line: str) -> str:
    """For a list that has no header."""
    return max(SEPARATORS, key=line.count)


def read(line: str) -> Header:
    """The reading of a line that names the most columns."""
    headers = [_read(line, separator) for separator in SEPARATORS]
    best = max(headers, key=lambda header: (header.score(), len(header.names)))
    spaced = _read(line, " ")  # only a full set of names, since a title may say "series"
    return spaced if len(best.names) == 1 and (spaced.is_occ() or not spaced.missing()) else best


def _read(line: str, separator: str) -> Header:
    names = names_in(split(line, separator))
    columns = {
        meaning: [names.index(name) for name in known.split() if name in names]
        for meaning, known in _NAMES.items()
    }
    return Header(separator, names, columns)


def begins_a_list(line: str) -> bool:
    """Whether a line with no header above it starts with an OSI symbol, or an attempt at one."""
    first = re.split(r"[,;|\t]", line.strip(" \t\n,;|\"'"))[0]
    attempt = re.match(r"\S{1,7}\s*[0-9]{3,}\s*[A-Z]\s*[0-9]{3,}", first.upper())
    return attempt is not None
