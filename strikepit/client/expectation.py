"""Compares a message with what a test expected, field by field."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Final

from strikepit.client import names
from strikepit.client.message import Message, Pairs, wire_text

_NUMBER: Final = re.compile(r"-?(\d+\.?\d*|\.\d+)", re.ASCII)


class Expectation:
    """A value of None must be absent, a pattern must be found, and numbers compare as numbers.

    A tag that is given twice is compared with its first and second values.
    """

    def __init__(self, msg_type: str, fields: Pairs) -> None:
        self.type = names.code(35, msg_type)
        self.fields = fields
        self._order = [(tag, value) for tag, value in fields if tag == 11][:1]

    def concerns(self, message: Message) -> bool:
        """Whether it is of the type, and about the ClOrdID if one was given."""
        return message.type == self.type and all(
            _agrees(tag, value, message.get(tag)) for tag, value in self._order
        )

    def _compare(self, message: Message) -> Iterator[tuple[int, object, str | None]]:
        values: defaultdict[int, list[str]] = defaultdict(list)
        for tag, value in reversed(message.fields):
            values[tag].append(value)
        for tag, expected in self.fields:
            yield tag, expected, values[tag].pop() if values[tag] else None

    def difference(self, message: Message) -> str:
        """A table with the wrong fields marked, or nothing if all agree."""
        compared = list(self._compare(message))
        if all(_agrees(*row) for row in compared):
            return ""
        rows = [(" ", "field", "expected", "got")]
        for tag, expected, got in compared:
            mark = " " if _agrees(tag, expected, got) else "!"
            rows.append((mark, names.label(tag), _shown(tag, expected), _shown(tag, got)))
        first, second = (min(40, max(len(row[column]) for row in rows)) for column in (1, 2))
        lines = [f"  {m} {name:{first}}  {want:{second}}  {got}" for m, name, want, got in rows]
        return "\n".join([*lines, f"  in {message}"])

    def name(self) -> str:
        meaning = names.MEANINGS[35].get(self.type, "message")
        about = "".join(f" for {_shown(tag, value)}" for tag, value in self._order)
        return f"{meaning} (35={names.printable(self.type)}){about}"


def _agrees(tag: int, expected: object, got: str | None) -> bool:
    if expected is None or got is None:
        return expected is got
    if isinstance(expected, re.Pattern):
        return expected.search(got) is not None
    text = wire_text(tag, expected)
    if tag in names.NUMBERS and _NUMBER.fullmatch(text) and _NUMBER.fullmatch(got):
        return Decimal(text) == Decimal(got)
    return text == got


def _shown(tag: int, value: object) -> str:
    if value is None:
        return "(absent)"
    if isinstance(value, re.Pattern):
        return names.printable(f"~{value.pattern}")
    text = wire_text(tag, value)
    meaning = names.MEANINGS.get(tag, {}).get(text)
    return names.printable(f"{text} ({meaning})" if meaning else text)
