"""The fields of a scenario's line, and the variables in them."""

import re
from collections.abc import Callable, Iterator
from typing import Any, Final

from strikepit.client import pasted
from strikepit.scenario.script import Term

VARIABLE: Final = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_USE: Final = re.compile(rf"\$(?:(\$)|({VARIABLE.pattern})|\{{({VARIABLE.pattern}(?:\.\w+)?)\}})")
_KEY: Final = r"(?<![\w.#])([\w.#]+)(=|~|->)"
_SPACED: Final = re.compile(rf'{_KEY}(?:"([^"]*)"|(?!")(\S*))(?:\s+|$)')
_BARRED: Final = re.compile(_KEY + "(.*)", re.DOTALL)
_QUOTED: Final = re.compile(r'"[^"]*"')


def uncommented(text: str) -> str:
    """A comment after a step starts at a # that stands alone, outside quotes and outside values."""
    unquoted = _QUOTED.sub(lambda quoted: "x" * len(quoted[0]), text)
    first = re.search(_KEY, unquoted)
    mark = _separator(unquoted)
    # A value runs up to the separator before the next field, or to one that ends the line.
    ends = re.finditer(rf"{re.escape(mark)}\s*(?:{_KEY}|$)", unquoted) if mark else ()
    last = max((end.start() for end in ends), default=0)
    for comment in re.finditer(r"\s#(?=\s|$)", unquoted):
        at = comment.start()
        if not (first and mark and first.start() < at < last) or _is_between(unquoted, at, mark):
            return text[:at].rstrip()
    return text


def _separator(line: str) -> str | None:
    first = re.search(_KEY, line)
    return pasted.separator(line[first.start() :]) if first else None


def _is_between(text: str, at: int, mark: str) -> bool:
    """Whether what stands before is a separator, or fields with spaces between."""
    before = text[max(0, at - 200) : at].rstrip()
    return before.endswith(mark) or len(re.findall(_KEY, before.rpartition(mark)[2])) > 1


def require_whole_text(line: str, step: str) -> None:
    """`step` is the line less its comment, which after a Text may have been meant as more of it."""
    mark = _separator(_QUOTED.sub("", step))
    if line != step and mark and re.match(r"(?i)\s*(58|Text)=", step.rpartition(mark)[2]):
        raise ValueError(
            f"is this # part of the Text? If so end the line with {mark}, and if not put one before"
            " the #"
        )


def starts_with_term(text: str) -> bool:
    return _BARRED.match(text) is not None


def read_terms(text: str) -> Iterator[Term]:
    """Separated by spaces, with quotes around a value that has any; or as in FIX logs."""
    if mark := pasted.separator(_QUOTED.sub("", text)):
        for part in map(str.strip, pasted.split(text, mark)):
            found = _BARRED.match(part)
            if found is None:
                raise _not_a_term(part)
            yield _term(found[1], found[2], found[3])
        return
    at = 0
    while at < len(text):
        found = _SPACED.match(text, at)
        if found is None:
            raise _not_a_term(text[at:])
        if (found[4] or "").startswith(("\u201c", "\u2018")):
            raise ValueError(f'{found[1]} has a curly quote; use straight ones (")')
        yield _term(found[1], found[2], found[3] or found[4] or "")
        at = found.end()


def _term(key: str, operator: Any, value: str) -> Term:
    if operator == "->" and not VARIABLE.fullmatch(value):
        raise ValueError(f"{key}-> needs a name to keep the value under, as in {key}->ID")
    if operator == "~" and not value:
        raise ValueError(f"{key}~ needs the text to look for")
    return Term(key, operator, value)


def _not_a_term(text: str) -> ValueError:
    word = text.split()[0][:60]
    if starts_with_term(text):
        return ValueError(f'the quotes at {word!r} do not pair up; write Tag="some text"')
    return ValueError(
        f"{word!r} is not a field; write Tag=value with no spaces around the =, and quotes around"
        " a value that has spaces"
    )


def substitute(text: str, value_of: Callable[[str], str]) -> str:
    """Fills in `$NAME`, `${NAME}` and `${SERIES.part}`. `$$` is a dollar sign."""
    return _USE.sub(lambda use: use[1] or value_of(use[2] or use[3]), text)
