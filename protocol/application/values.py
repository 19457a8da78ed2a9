"""Reads a field that the exchange acts on, and refuses a value that it cannot use."""

import re
from typing import Final

from mypy_extensions import i64

from engine.model.terms import BUY, SELL, RefusalError
from protocol.codec import tags
from protocol.codec.fields import describe
from protocol.codec.message import MAX_ID, TOO_FINE, Message

MAX_NUMBER: Final = 100_000_000_000  # far above any price or size that the market takes
_FINE_PRICE: Final = re.compile(rb"(-?\d{0,9})\.(\d{3,})")


def identifier(message: Message, tag: i64) -> bytes:
    """A value that the exchange keeps; empty if the tag is absent."""
    value = message.get(tag)
    if len(value) > MAX_ID:
        raise RefusalError(
            "id_length", f"{describe(tag)} is {len(value)} bytes; use at most {MAX_ID}"
        )
    return value


def quantity(message: Message, tag: i64) -> int:
    return _number(message, tag, 0)


def cents(message: Message, tag: i64) -> int:
    return _number(message, tag, 2)


def fine_price(message: Message, tag: i64) -> int:
    """In hundredths of a cent. Any more decimals are dropped."""
    parts = _FINE_PRICE.fullmatch(message.get(tag))
    if parts is None:
        return 100 * cents(message, tag)
    return int(parts[1] + parts[2][:4].ljust(4, b"0"))


def thousandths(message: Message, tag: i64) -> int:
    return _number(message, tag, 3)


def _number(message: Message, tag: i64, places: i64) -> int:
    at = message.find(tag)
    if at < 0:
        raise missing(tag)
    value = message.scaled(at, places)
    if value == TOO_FINE:
        unit = f"at most {places} decimals" if places else "a whole number"
        raise RefusalError("too_fine", f"{describe(tag)} is {message.text(tag)}; send {unit}")
    if value >= MAX_NUMBER or value <= -MAX_NUMBER:
        raise RefusalError("too_large", f"{describe(tag)} {message.text(tag)} is far too large")
    return int(value)


def code(message: Message, tag: i64) -> bytes:
    """A listed value, less the leading zeros that an integer may have."""
    value = message.get(tag)
    return value if len(value) < 2 else value.lstrip(b"0") or b"0"


def choices(meanings: list[tuple[bytes, str]]) -> str:
    listed = [f"{value.decode()} ({meaning.replace('_', ' ')})" for value, meaning in meanings]
    return " or ".join([", ".join(listed[:-1]), listed[-1]] if listed[1:] else listed)


def missing(tag: int) -> RefusalError:
    return RefusalError("missing_field", f"{describe(tag)} is missing; send it")


def unsupported(message: Message, tag: int, choices: str) -> RefusalError:
    return RefusalError("unsupported", f"{describe(tag)} is {message.text(tag)}; use {choices}")


def side_of(message: Message, tag: i64 = tags.Side) -> int:
    side = message.char(tag)
    if side == ord("1"):
        return BUY
    if side == ord("2"):
        return SELL
    raise unsupported(message, tag, "1 to buy or 2 to sell")
