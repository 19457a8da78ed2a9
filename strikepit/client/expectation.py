"""Compares a message with what a test expected, field by field."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Final

from strikepit.client.message import Message, Pairs, wire_text
from strikepit.client.names import MESSAGES, OWN, Names, printable

Row = tuple[bool, str, str, str]  # whether it agrees, the field, what was expected and what came

FILL: Final = "fill"
NUMBER: Final = re.compile(r"-?(\d+(\.\d*)?|\.\d+)", re.ASCII)


class Expectation:
    """A value of None must be absent, a pattern must be found, and numbers compare as numbers.

    A tag that is given twice is compared with its first and second values.
    """

    def __init__(self, msg_type: str, fields: Pairs, names: Names = OWN) -> None:
        self.names = names
        self.type = names.code(35, msg_type)
        self.fields = fields
        self._order = [(tag, value) for tag, value in fields if tag == 11][:1]

    def concerns(self, message: Message) -> bool:
        """Whether it is of the type, and about the ClOrdID if one was given."""
        is_of_type = message.is_fill if self.type == FILL else message.get(35) == self.type
        return is_of_type and all(self._agrees(tag, v, message.get(tag)) for tag, v in self._order)

    def _compare(self, message: Message) -> Iterator[tuple[int, object, str | None]]:
        values: defaultdict[int, list[str]] = defaultdict(list)
        for tag, value in reversed(message.fields):
            values[tag].append(value)
        for tag, expected in self.fields:
            yield tag, expected, values[tag].pop() if values[tag] else None

    def _rows(self, message: Message) -> list[Row]:
        label, shown = self.names.label, self._shown
        return [
            (self._agrees(tag, wanted, got), label(tag), shown(tag, wanted), shown(tag, got))
            for tag, wanted, got in self._compare(message)
        ]

    def differing(self, message: Message) -> list[Row]:
        if all(self._agrees(*compared) for compared in self._compare(message)):
            return []
        return [row for row in self._rows(message) if not row[0]]

    def difference(self, message: Message) -> str:
        """A table with the wrong fields marked, or nothing if all agree."""
        return f"{table(self._rows(message))}\n  in {message}" if self.differing(message) else ""

    def name(self) -> str:
        meaning = MESSAGES.get(self.type, "message")
        about = "".join(f" for {self._shown(tag, value)}" for tag, value in self._order)
        kind = FILL if self.type == FILL else f"{meaning} (35={printable(self.type)})"
        return kind + about

    def _agrees(self, tag: int, expected: object, got: str | None) -> bool:
        if expected is None or got is None:
            return expected is got
        if isinstance(expected, re.Pattern):
            return expected.search(got) is not None
        text = wire_text(tag, expected, self.names)
        return text == got or (tag in self.names.numbers and same_number(text, got))

    def _shown(self, tag: int, value: object) -> str:
        if value is None:
            return "(absent)"
        if isinstance(value, re.Pattern):
            return printable("~" + value.pattern.replace("\\ ", " "))
        text = wire_text(tag, value, self.names)
        meaning = self.names.meanings.get(tag, {}).get(text)
        return printable(f"{text} ({meaning})" if meaning else text)


def table(rows: list[Row], wanted: str = "expected", came: str = "got") -> str:
    rows = [(True, "field", wanted, came), *rows]
    first = min(40, max(len(row[1]) for row in rows))
    second = min(40, max(len(row[2]) for row in rows))
    return "\n".join(
        f"  {' ' if agrees else '!'} {field:{first}}  {expected:{second}}  {got}"
        for agrees, field, expected, got in rows
    )


def same_number(one: str, other: str) -> bool:
    return all(map(NUMBER.fullmatch, (one, other))) and Decimal(one) == Decimal(other)
