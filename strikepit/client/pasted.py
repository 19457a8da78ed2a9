"""FIX as people have it: in an engine's log, or pasted with something else in place of SOH."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Final, NamedTuple

MAX_MESSAGE: Final = 8 * 1_048_576  # characters

# These are never meant as text. The order decides, where a line has more than one.
_SURE: Final = (
    "\x01", "\u2401", "<SOH>", "<soh>", "[SOH]", "\\x01", "\\001", "\\u0001", "^A", "|"
)  # fmt: skip
# These may be, so they count only between numbered fields.
_DOUBTFUL: Final = re.compile(r"\d+=[^=]*?([;^]) ?\d+=", re.ASCII)
_START: Final = re.compile(r"(?<![0-9])8=(FIXT?\.\d\.\d)", re.ASCII)
_LONGEST_START: Final = len("8=FIXT.1.1")
_AFTER_START: Final = re.compile(
    rf"( ?(?:{'|'.join(map(re.escape, _SURE))}) ?|[^0-9\n]{{0,12}})\d{{1,9}}=", re.ASCII
)
_FIELD: Final = re.compile(r"\s*(\w+\s+)?\d+[=~]")
_LENGTHS: Final = {90, 93, 95, 212, 348, 350, 354}  # the next field may hold a separator


class Logged(NamedTuple):
    """`fault` says why a message has no fields, or may not have them all."""

    line: int
    fields: list[tuple[int, str]]
    fault: str = ""


def separator(text: str) -> str | None:
    """What stands between the fields of part of a message, unless it is spaces."""
    doubtful = _DOUBTFUL.match(text.lstrip())
    return next((mark for mark in _SURE if mark in text), doubtful and doubtful[1])


def split(text: str, mark: str) -> list[str]:
    pattern = re.escape(mark) + ("" if mark in _SURE else r"(?=\s*(?:\d+=|$))")
    return [part for part in re.split(pattern, text) if part.strip()]


def whole(text: str) -> list[tuple[int, str]] | None:
    """The fields of the one whole message in some text, if it has one."""
    start = _START.search(text)
    if start is None or _FIELD.match(text[: start.start()]):  # or else a value quotes one
        return None
    found = list(messages(text))
    if len(found) > 1:
        raise ValueError(f"there are {len(found)} messages here; give one at a time")
    if not found[0].fields:
        raise ValueError(found[0].fault)
    return found[0].fields


def messages(text: str) -> Iterator[Logged]:
    """Every message, whatever stands before, after or between them."""
    line, counted = 1, 0
    start = _START.search(text)
    while start:
        line += text.count("\n", counted, start.start())
        counted = start.start()
        following = _START.search(text, start.end())
        end = min(following.start() if following else len(text), counted + MAX_MESSAGE)
        yield _read(line, start[1], text[start.end() : end])
        start = following


def streamed(pieces: Iterable[str]) -> Iterator[Logged]:
    """As `messages`, of text that comes in pieces and is never held whole."""
    lines, rest = 0, ""
    for piece in chain(pieces, [None]):
        text = rest + (piece or "")
        last = max((start.start() for start in _START.finditer(text)), default=-1)
        is_open = last >= 0 and len(text) - last < MAX_MESSAGE  # the next piece may go on with it
        end = (
            len(text) if piece is None else last if is_open else max(0, len(text) - _LONGEST_START)
        )
        for found in messages(text[:end]):
            yield found._replace(line=lines + found.line)
        lines, rest = lines + text.count("\n", 0, end), text[end:]


def _read(line: int, begin_string: str, text: str) -> Logged:
    """`text` is all that follows the BeginString, up to the next message."""
    after = _AFTER_START.match(text)
    if after is None:
        return Logged(line, [], "nothing follows its BeginString (8)")
    mark = after[1]
    if not mark:
        return Logged(line, [], "its separators were lost in copying; turn each SOH into | first")
    trailer = re.search(re.escape(mark) + r"10=\d{1,3}(?!\d)", text)
    if trailer is None:
        first = text.partition("\n")[0].rstrip().removesuffix(mark.strip())
        fields = _fields(first[len(mark) :].rstrip(), mark)
        return Logged(line, [(8, begin_string), *fields], "it is cut short, with no CheckSum (10)")
    body = text[len(mark) : trailer.end()]
    fields = _fields(body, mark)
    if "\n" in body and not _is_of_its_length(fields):  # so the line was wrapped
        fields = _fields(re.sub(r"\r?\n", "", body), mark)
    return Logged(line, [(8, begin_string), *fields])


def _fields(body: str, mark: str) -> list[tuple[int, str]]:
    """A separator that no tag follows is part of a value."""
    following = re.compile(re.escape(mark) + r"(?=\d{1,9}=)", re.ASCII)
    fields: list[tuple[int, str]] = []
    at = length = 0
    while at < len(body):
        equals = body.index("=", at)
        is_data = length and following.match(body, equals + 1 + length)
        end = is_data or following.search(body, equals)
        tag, value = int(body[at:equals]), body[equals + 1 : end.start() if end else None]
        fields.append((tag, value))
        length = int(value) if tag in _LENGTHS and re.fullmatch(r"[0-9]{1,9}", value) else 0
        at = end.end() if end else len(body)
    return fields


def _is_of_its_length(fields: list[tuple[int, str]]) -> bool:
    body = "".join(f"{tag}={value}\x01" for tag, value in fields[1:-1])
    return fields[0][1].lstrip("0") == str(len(body.encode(errors="replace")))
