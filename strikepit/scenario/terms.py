"""The fields of a scenario's line, and the variables in them."""

import re
from collections.abc import Callable, Iterator
from typing import Any, Final

from strikepit.scenario.script import Term

VARIABLE: Final = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_USE: Final = re.compile(rf"\$(?:(\$)|({VARIABLE.pattern})|\{{({VARIABLE.pattern})\}})")
_KEY: Final = r"([\w.#]+)(=|~|->)"
_SPACED: Final = re.compile(rf'{_KEY}(?:"([^"]*)"|(?!")(\S*))(?:\s+|$)')
_BARRED: Final = re.compile(_KEY + "(.*)", re.DOTALL)
_BAR: Final = re.compile(r"[|\x01]|\^A")
_QUOTED: Final = re.compile(r'"[^"]*"')


def uncommented(text: str) -> str:
    """A comment after a step starts at a # that stands alone, outside quotes."""
    unquoted = _QUOTED.sub(lambda quoted: "x" * len(quoted[0]), text)
    comment = re.search(r"\s#(\s|$)", unquoted)
    return text[: comment.start()].rstrip() if comment else text


def starts_with_term(text: str) -> bool:
    return _BARRED.match(text) is not None


def read_terms(text: str) -> Iterator[Term]:
    """Separated by spaces, with quotes around a value that has any; or by `|`, as in FIX logs."""
    if _BAR.search(_QUOTED.sub("", text)):
        for part in filter(None, map(str.strip, _BAR.split(text))):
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
        yield _term(found[1], found[2], found[3] or found[4] or "")
        at = found.end()


def _term(key: str, operator: Any, value: str) -> Term:
    if operator == "->" and not VARIABLE.fullmatch(value):
        raise ValueError(f"{key}-> needs a name to keep the value under, as in {key}->ID")
    if operator == "~" and not value:
        raise ValueError(f"{key}~ needs the text to look for")
    if value[:1] in ("\u201c", "\u2018"):
        raise ValueError(f'{key} has a curly quote; use straight ones (")')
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
    """Fills in `$NAME` and `${NAME}`. `$$` is a dollar sign."""
    return _USE.sub(lambda use: use[1] or value_of(use[2] or use[3]), text)
