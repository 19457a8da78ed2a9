"""Reads symbol files: plain lists of OSI symbols, venues' and the OCC's files, and other tables."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain as joined
from itertools import islice
from pathlib import Path
from typing import Final

from config.checker import MAX_ERRORS, ValidationError, shown
from config.encodings import encoding_of
from config.schema import Venue
from config.symbols import headers, ids, rows
from config.symbols.headers import Header
from config.symbols.layouts import Layout
from config.symbols.spellings import CellError
from engine.model import chain
from engine.model.venue_ids import NO_IDS, VenueIds
from engine.trading_day.lookup import MAX_CLASSES, MAX_SERIES

MAX_FILE: Final = 512 * 1_048_576  # Nasdaq's list of every US series is about a quarter of this
PREAMBLE: Final = 100  # lines in which to find the header, or the first symbol
_LONGEST_HEADER: Final = 10_000
_NOT_TEXT: Final = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save or unpack it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it",
}
_NO_SERIES: Final = "it has a header, but no series"
_ASIDE: Final = re.compile(
    r"#|file creation time|downloaded from|(grand )?totals?\b(?! *[0-9]{6}[cp])"
)


@dataclass
class SymbolList:
    chains: dict[str, chain.Packed] = field(default_factory=dict)  # by root
    underlyings: dict[str, str] = field(default_factory=dict)  # of the roots whose file says
    venue_ids: VenueIds = NO_IDS
    shared_ids: list[str] = field(default_factory=list)  # left out, as each names several series

    def size(self) -> int:
        return sum(map(chain.size_of, self.chains.values()))

    def unexpired(self, today: date) -> "SymbolList":
        live = {
            root: {expiry: keys for expiry, keys in packed.items() if expiry >= today}
            for root, packed in self.chains.items()
        }
        return replace(self, chains={root: packed for root, packed in live.items() if packed})

    def add(self, groups: Iterable[rows.Group], gathered: ids.Gathered) -> None:
        for root, expiry, call, strikes, venue_ids in groups:
            packed = self.chains.setdefault(root, {})
            keys = [chain.key_of(call, strike) for strike in strikes]
            gathered.add(root, expiry, keys, venue_ids)
            packed[expiry] = chain.pack(keys + chain.unpack(packed.get(expiry, b"")))


def gather(venue: Venue, folder: Path) -> SymbolList:
    """`folder` is the venue file's, which a relative path is in."""
    found, gathered = SymbolList(), ids.Gathered()
    for name in venue.exchange.symbols:
        try:
            _read(folder / Path(name).expanduser(), found, gathered)
        except ValidationError as error:
            raise ValidationError([f"symbols in {name}: {text}" for text in error.errors]) from None
    products = sum(2 * len(table.expiries) * len(table.strikes) for table in venue.classes)
    for what, count, most in (
        ("series", found.size() + products, MAX_SERIES),
        ("classes", len({*found.chains, *[table.root for table in venue.classes]}), MAX_CLASSES),
    ):
        if count > most:
            raise ValidationError([f"symbols: they make {count} {what}; list at most {most}"])
    found.venue_ids, found.shared_ids = gathered.table()
    return found


def _read(path: Path, found: SymbolList, gathered: ids.Gathered) -> None:
    try:
        if path.exists() and not path.is_file():
            raise ValidationError(["that is not a file"])
        if path.stat().st_size > MAX_FILE:
            raise ValidationError([f"the file is over the limit of {MAX_FILE // 1_048_576} MiB"])
        with path.open("rb") as file:
            start = file.read(4)
            require_text(start)
            file.seek(0)
            _File(io.TextIOWrapper(file, encoding_of(start), "replace")).add_to(found, gathered)
    except (OSError, ValueError) as error:
        why = error.strerror if isinstance(error, OSError) else error
        raise ValidationError([f"cannot be read ({why})"]) from None


def require_text(start: bytes) -> None:
    for magic, what in _NOT_TEXT.items():
        if start.startswith(magic):
            raise ValidationError([f"the file is {what}"])


def is_aside(row: list[str], names: list[str]) -> bool:
    """A blank row, a comment, a total, or the header again."""
    text = " ".join(row).strip()
    is_blank = not any(map(str.isalnum, text))
    return is_blank or bool(_ASIDE.match(text.lower())) or headers.names_in(row) == names


class _File:
    def __init__(self, lines: Iterator[str]) -> None:
        self.errors: list[str] = []
        top = list(islice(lines, PREAMBLE))
        self.header, self.skipped = _find_start([line[:_LONGEST_HEADER] for line in top])
        rest = top[self.skipped :]
        separator = self.header.separator if self.header else headers.separator_of(rest[0])
        self.rows = csv.reader(
            joined(rest, lines), delimiter=separator, skipinitialspace=True, strict=True
        )
        self.sample = [headers.split(line[:_LONGEST_HEADER], separator) for line in rest]

    def add_to(self, found: SymbolList, gathered: ids.Gathered) -> None:
        reader, table, skipped = self._reader(), self.rows, self.skipped
        line = skipped + 1
        try:
            for row in table:
                try:
                    reader.add(line, row)
                except (CellError, IndexError) as fault:
                    self._bad_row(line, row, fault)
                line = skipped + table.line_num + 1
        except csv.Error:
            self.errors.append(f"line {line}: a quotation mark is not closed; close or remove it")
        groups = list(reader.groups(self._complain))
        if self.errors or not groups:
            raise ValidationError(self.errors or [_NO_SERIES])
        found.add(groups, gathered)
        found.underlyings = reader.underlyings | found.underlyings

    def _reader(self) -> rows.Reader:
        header = self.header
        if header is None:
            return rows.BySymbol(None, [])
        layout = Layout(header, [row for row in self.sample if not is_aside(row, header.names)])
        if header.is_occ():
            return rows.Occ(layout)
        columns = layout.symbol_columns()
        return rows.BySymbol(layout, columns) if columns else rows.ByParts(layout)

    def _bad_row(self, line: int, row: list[str], fault: CellError | IndexError) -> None:
        names = self.header.names if self.header else []
        if is_aside(row, names):
            return
        if not isinstance(fault, CellError):
            fix = f"it has {len(row)} cell(s), and the header has {len(names)}"
            fault = CellError("row", " ".join(row), fix)
        elif not names and len(row) > 1:
            fault.fix += "; a table needs a header"
        self._complain(line, fault)

    def _complain(self, line: int, fault: CellError) -> None:
        if len(self.errors) == MAX_ERRORS:
            raise ValidationError([*self.errors, "and more: fix these first"])
        self.errors.append(f"line {line}: {fault.column} {shown(fault.cell.strip())}: {fault.fix}")


def _find_start(top: list[str]) -> tuple[Header | None, int]:
    """The header, unless it is a plain list, and how many lines precede the first row."""
    first_symbol = next((n for n, line in enumerate(top) if headers.begins_a_list(line)), len(top))
    found = [(headers.read(line), number) for number, line in enumerate(top[:first_symbol], 1)]
    whole = [pair for pair in found if pair[0].is_whole()]
    if by_content := headers.above_symbols(top):  # a title of one word may look whole
        whole = [*[pair for pair in whole if sum(map(bool, pair[0].names)) > 1], by_content]
    if whole:
        return max(whole, key=lambda pair: pair[0].score())
    if first_symbol < len(top):
        return None, first_symbol
    for header, number in found:
        if len(header.missing()) <= 2:
            has_rows = "".join(top[number:]).strip()  # which may show what a column holds
            raise ValidationError([f"line {number}: {header.lack()}" if has_rows else _NO_SERIES])
    if not "".join(top).strip():
        raise ValidationError(["the file is empty"])
    fix = (
        "start with an OSI symbol, or a header that names a symbol, or root, expiry, right, strike"
    )
    number, line = next((n, line) for n, line in enumerate(top, 1) if line.strip())
    raise ValidationError([f"line {number}: {shown(line.strip())}: {fix}"])
