"""Puts a journal's lines into words: field by field, or as an order's story."""

from collections.abc import Iterable, Iterator
from typing import Final

from config.values import moment_text
from protocol.codec.fields import FIELDS
from protocol.dialect import MESSAGES
from strikepit.client.names import printable
from strikepit.journal.reading import COMMAND, OUT, Line, text_of

_TYPE_NAMES: Final = {row[0]: row[1] for row in MESSAGES}
_ENVELOPE: Final = (8, 9, 10, 34, 35, 49, 52, 56)
_COMMAND_WIDTH: Final = 200  # the venue's settings may be megabytes; --raw has them whole
_ENDINGS: Final = {"4": "cancelled", "8": "refused", "C": "expired"}


def as_sent(line: Line) -> str:
    return _stamped(line, f"{line.direction} {text_of(line.raw)}".replace("\x01", "|"))


def decoded(line: Line) -> str:
    if line.direction == COMMAND:
        return _stamped(line, f"{COMMAND} {text_of(line.raw[:_COMMAND_WIDTH])}")
    fields = [_field(tag, value) for tag, value in line.fields if tag not in _ENVELOPE]
    return _stamped(line, " ".join([line.direction, line.get(34), _type_name(line), *fields]))


def _stamped(line: Line, text: str) -> str:
    return printable(f"{moment_text(line.time)} {line.session or 'operator'} {text}")


def _type_name(line: Line) -> str:
    return _TYPE_NAMES.get(line.get(35), f"35={line.get(35)}")


def _field(tag: int, value: str) -> str:
    field = FIELDS.get(tag)
    if field is None:
        return f"{tag}={value}" if tag > 0 else value
    return f"{field.name}={_word(tag, value)}"


def _word(tag: int, value: str) -> str:
    return FIELDS[tag].values.get(value, "").lower() or value


def story(lines: Iterable[Line]) -> Iterator[str]:
    """From what the owner was told; its drop copies would tell it all twice."""
    for line in lines:
        get = line.get
        if line.direction != OUT or get(115):
            continue
        if get(35) in ("8", "9"):
            yield _stamped(line, f"order {get(37)} ({get(11)}) {_news(line)}")
        elif get(297):
            why = f": {get(58)}" if get(58) else ""
            yield _stamped(line, f"quote ({get(117)}) {_word(297, get(297))}{why}")


def _news(report: Line) -> str:
    get = report.get
    if get(35) == "9":
        return f"not {'cancelled' if get(434) == '1' else 'replaced'}: {get(58)}"
    kind = {"1": "H", "2": "G", "3": "I"}.get(get(20), get(150))  # 4.2's words, as 4.4's
    if kind in ("0", "5"):
        return f"{'accepted' if kind == '0' else 'replaced'}: {_terms(report)}"
    if kind in ("1", "2", "F"):
        what = f"leg {_instrument(report)} filled" if get(442) == "2" else "filled"
        return f"{what} {get(32)} at {get(31)}, {get(151)} left, by rule: {get(58)}"
    if kind in ("G", "H"):
        return f"{'busted' if kind == 'H' else 'corrected to'} {get(32)} at {get(31)}: {get(58)}"
    state = _ENDINGS.get(kind, f"is {_word(39, get(39))}")
    return f"{state}, {get(14)} filled" + (f": {get(58)}" if get(58) else "")


def _terms(report: Line) -> str:
    get = report.get
    price = f"at {get(44)}" if get(44) else "at the market"
    lasting = f", {_word(59, get(59))}" if get(59) else ""
    return f"{_word(54, get(54))} {get(38)} {_instrument(report)} {price}{lasting}"


def _instrument(report: Line) -> str:
    get = report.get
    right = _word(201, get(201)) if get(201) else ""
    package = "package" if get(442) == "3" else ""
    parts = [get(55), get(541) or get(200) + get(205), get(202), right, package]
    return " ".join(filter(None, parts))
