"""A FIX message in words: its fields by name, a one-line summary, and why it is a refusal."""

from typing import Final

from msgspec import Struct

from protocol.application.order_terms import CAPACITIES
from protocol.codec.fields import FIELDS, SECRETS
from protocol.codec.message import BAD_TAG, Message
from protocol.dialect import MESSAGES

MAX_FIELDS: Final = 150  # shown of one message; a mass quote may have tens of thousands
MAX_VALUE: Final = 600
_NAMES: Final = {msg_type: name for msg_type, name, _, _ in MESSAGES}
_MEANINGS: Final = {
    tag: {value: name.lower().replace("_", " ") for value, name in field.values.items() if name}
    for tag, field in FIELDS.items()
} | {
    18: {"G": "all or none", "f": "intermarket sweep"},
    35: _NAMES,
    204: {str(code): name.replace("_", " ") for code, name in CAPACITIES.items()},
    372: _NAMES,
    624: {"1": "buy", "2": "sell"},
}
_REFUSING_TYPES: Final = ("3", "9", "j", "Y", "AG")
_REFUSING_VALUES: Final = ((150, "8"), (297, "5"), (531, "0"), (560, "2"), (323, "6"))
_SUMMARY: Final = (
    (150, "{}"),
    (297, "{}"),
    (326, "{}"),
    (54, "{}"),
    (38, "{}"),
    (55, "{}"),
    (44, "@ {}"),
    (132, "bid {}"),
    (133, "offer {}"),
    (11, "· id {}"),
    (41, "for {}"),
    (295, "· {} entries"),
    (268, "· {} entries"),
    (108, "heartbeat {} s"),
    (141, "· reset {}"),
    (112, "test {}"),
    (7, "from {}"),
    (16, "to {}"),
    (36, "next is {}"),
    (45, "of message {}"),
)
_message: Final = Message()


class FieldView(Struct):
    """`tag` is null for a field that is not a number, an equals sign and a value."""

    tag: int | None
    name: str | None
    value: str
    meaning: str | None


class Decoded(Struct):
    """`text` is tag 58, which says why when `refusal` is true."""

    type: str
    name: str
    number: str
    summary: str
    text: str | None
    refusal: bool
    fields: list[FieldView]
    fields_left_out: int


def decode(raw: bytes) -> Decoded:
    whole = raw if raw.endswith(b"\x01") else raw + b"\x01"  # a note keeps only the start
    _message.scan(whole, 0, len(whole))
    count = _message.index.count
    fields = [_field(_message.tag(at), _message.value(at)) for at in range(min(count, MAX_FIELDS))]
    first = {field.tag: field for field in reversed(fields)}
    value = {tag: field.value for tag, field in first.items()}
    msg_type, text = value.get(35, ""), value.get(58)
    shown = {tag: field.meaning or field.value for tag, field in first.items()}
    if 32 in shown and 31 in shown:  # a fill is known by what traded, not by the order's terms
        shown |= {38: shown[32], 44: shown[31]}
    parts = [form.format(shown[tag]) for tag, form in _SUMMARY if tag in shown]
    return Decoded(
        type=msg_type,
        name=_NAMES.get(msg_type, "Unknown"),
        number=value.get(34, ""),
        summary=" ".join(parts).removeprefix("· "),
        text=text,
        refusal=msg_type in _REFUSING_TYPES
        or any(value.get(tag) == refused for tag, refused in _REFUSING_VALUES)
        or (msg_type == "b" and text is not None),
        fields=fields,
        fields_left_out=count - len(fields),
    )


def _field(tag: int, data: bytes) -> FieldView:
    value = data[:MAX_VALUE].decode(errors="backslashreplace")
    value += "…" if len(data) > MAX_VALUE else ""
    if tag == BAD_TAG:  # it may be a misspelt password
        name, equals, _ = value.partition("=")
        return FieldView(None, None, f"{name}=***" if equals else name, "malformed")
    if tag in SECRETS:
        value = "***"
    field = FIELDS.get(tag)
    return FieldView(tag, field.name if field else None, value, _MEANINGS.get(tag, {}).get(value))
