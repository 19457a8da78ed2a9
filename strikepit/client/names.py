"""The names of the dialect's tags and values, so that people need not know the numbers."""

import json
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Final

Tag = int | str

_ROWS: Final = json.loads(Path(__file__).with_name("names.json").read_bytes())
NAMES: Final[dict[int, str]] = {int(tag): row[0] for tag, row in _ROWS.items()}
NUMBERS: Final = {int(tag) for tag, row in _ROWS.items() if row[1] == "number"}
SECRETS: Final = {int(tag) for tag, row in _ROWS.items() if row[1] == "secret"}
MEANINGS: Final[dict[int, dict[str, str]]] = {int(tag): row[2] for tag, row in _ROWS.items()}
MEANINGS[204] = {
    "0": "CUSTOMER",
    "1": "FIRM",
    "2": "BROKER_DEALER",
    "4": "MARKET_MAKER",
    "5": "AWAY_MARKET_MAKER",
    "8": "PROFESSIONAL",
}
_NAMES_IN_42: Final = {"lastshares": 32, "openclose": 77, "quoteackstatus": 297, "idsource": 22}


def _fold(name: str) -> str:
    return name.replace("_", "").lower()


_TAGS: Final = _NAMES_IN_42 | {_fold(name): tag for tag, name in NAMES.items()}
_CODES: Final = {
    tag: {_fold(name): code for code, name in meanings.items()}
    for tag, meanings in MEANINGS.items()
}


def suggestion(word: str, choices: Iterable[str]) -> str:
    """`; did you mean ...?`, or nothing."""
    spellings = {_fold(choice): choice for choice in choices}
    near = get_close_matches(_fold(word[:100]), spellings, 1)
    return f"; did you mean {spellings[near[0]]}?" if near else ""


def tag_number(tag: Tag) -> int:
    """From `44`, `"44"`, `"Price"` or `"last_px"`."""
    if isinstance(tag, int) or (tag.isascii() and tag.isdigit() and len(tag) < 10):
        return int(tag)
    if _fold(tag) not in _TAGS:
        fix = suggestion(tag, NAMES.values()) or "; give its number"
        raise ValueError(f"no tag is called {tag[:60]!r}{fix}")
    return _TAGS[_fold(tag)]


def code(tag: int, value: str) -> str:
    """`"1"` for a Side of `"buy"`. Any other value stays as it is."""
    return _CODES.get(tag, {}).get(_fold(value), value)


def label(tag: int) -> str:
    return f"{NAMES[tag]} ({tag})" if tag in NAMES else f"tag {tag}"


def printable(text: str) -> str:
    """Escapes control codes, so that a terminal or a report shows them as text."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
