"""A FIX message as a test reads it, and the ways that a test may write fields."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from strikepit.client import pasted
from strikepit.client.names import OWN, SECRETS, Names, Tag, printable

Price = str | int | float | Decimal
# `"55=XYZ|54=1"`, a mapping, or pairs where a tag repeats. Tags go by number or name.
Fields = str | Mapping[Any, object] | Iterable[tuple[Tag, object]]
Pairs = list[tuple[int, object]]

_ENVELOPE = (8, 9, 10, 49, 52, 56)
# A message that is pasted whole has these, but they belong to the session that first had it.
OF_THE_SESSION = (*_ENVELOPE, 34, 35, 43, 122, 369)


def pairs(
    fields: Fields = (), named: Mapping[str, object] | None = None, names: Names = OWN
) -> Pairs:
    given: Iterable[tuple[Tag, object]]
    if isinstance(fields, str):
        given = _read(fields)
    else:
        given = fields.items() if isinstance(fields, Mapping) else fields
    return [(names.tag_number(tag), value) for tag, value in (*given, *(named or {}).items())]


def _read(text: str) -> Iterable[tuple[Tag, str]]:
    if whole := pasted.whole(text):
        return [(tag, value) for tag, value in whole if tag not in OF_THE_SESSION]
    return map(_field, pasted.split(text, pasted.separator(text) or "|"))


def _field(text: str) -> tuple[str, str]:
    tag, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"{text.strip()[:60]!r} is not a field; write tag=value")
    return tag.strip(), value


def wire_text(tag: int, value: object, names: Names = OWN) -> str:
    """A Python value in FIX's format."""
    match value:
        case bool():
            return "Y" if value else "N"
        case float():  # 0.1 + 0.2 is meant as 0.3
            return format(Decimal(repr(round(value, 9))), "f")
        case Decimal():
            return format(value, "f")
        case datetime():
            moment = value.astimezone(UTC) if value.tzinfo else value
            return moment.strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
        case date():
            return value.strftime("%Y%m%d")
        case bytes():
            return value.decode(errors="surrogateescape")
    return names.code(tag, str(value))


def amendment_of(report: "Message") -> str | None:
    """Its ExecType, where H is a bust and G a correction in any version of FIX."""
    return {"1": "H", "2": "G"}.get(report.get(20) or "", report.get(150))


class Message:
    """`message[44]` and `message["Price"]` give the field's text. `fields` has all, in order."""

    def __init__(self, fields: Iterable[tuple[int, str]], names: Names = OWN) -> None:
        self.fields = list(fields)
        self.names = names

    def __getitem__(self, tag: Tag) -> str:
        value = self.get(tag)
        if value is None:
            raise KeyError(f"no {self.names.label(self.names.tag_number(tag))} in {self}")
        return value

    def __contains__(self, tag: Tag) -> bool:
        return self.get(tag) is not None

    def get(self, tag: Tag, default: str | None = None) -> str | None:
        number = tag if type(tag) is int else self.names.tag_number(tag)
        for found, value in self.fields:
            if found == number:
                return value
        return default

    def all(self, tag: Tag) -> list[str]:
        """Every value of a tag that repeats."""
        number = self.names.tag_number(tag)
        return [value for found, value in self.fields if found == number]

    @property
    def type(self) -> str:
        return self[35]

    @property
    def text(self) -> str:
        """The rule behind a fill, or the reason for a refusal."""
        return self.get(58) or ""

    @property
    def last_qty(self) -> int:
        return int(self.get(32) or 0)

    @property
    def last_px(self) -> Decimal:
        return Decimal(self[31])

    @property
    def is_fill(self) -> bool:
        """In any version of FIX. A bust, a correction or a status report is not one."""
        is_trade = self.get(150) in ("F", "1", "2") and self.get(20, "0") == "0"
        return is_trade and bool((self.get(32) or "").strip("0."))

    @property
    def is_refusal(self) -> bool:
        if self.type == "8":
            return self.get(150) == "8"
        refusals = ("3", "9", "j", "Y", "AG")
        return self.type in refusals or self.get(297) == "5" or self.get(531) == "0"

    def __str__(self) -> str:
        shown = (
            f"{tag}={'***' if tag in SECRETS else value}"
            for tag, value in self.fields
            if tag not in _ENVELOPE
        )
        return printable("|".join(shown))

    def __repr__(self) -> str:
        return f"<Message {self}>"
