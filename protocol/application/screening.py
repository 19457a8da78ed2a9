"""Refuses a field whose meaning would otherwise be ignored, and notes those that are not used."""

from typing import Final

from mypy_extensions import i64

from engine.model.terms import RefusalError
from protocol.application.session import Session
from protocol.codec.fields import TAG_LIMIT, describe
from protocol.codec.message import MAX_ID, Message
from protocol.dialects.dialect import SUSPECT, UNUSED, Dialect

MAX_UNUSED_TAGS: Final = 200  # noted for one session


def screen(session: Session, message: Message, actions: bytes) -> None:
    """`actions` is the dialect's for this type of message."""
    at: i64 = 0
    count, tags = message.index.count, message.index.tags
    while at < count:
        tag = tags[at]
        action = i64(actions[tag]) if 0 < tag < TAG_LIMIT else i64(UNUSED)
        if action == SUSPECT:
            _check(session.dialect, int(tag), message.value(at).decode("latin-1"))
        elif action == UNUSED and len(session.unused_tags) < MAX_UNUSED_TAGS:
            session.unused_tags.add(int(tag))
        at += 1


def _check(dialect: Dialect, tag: int, value: str) -> None:
    allowed = dialect.table.refused.get(tag)
    if allowed is None:
        raise foreign(dialect, tag, value)
    if _plain(value) not in allowed:
        fix = f"send {' or '.join(allowed)}, or leave it out" if allowed else "leave it out"
        sent = f"{describe(tag)} is {value[:MAX_ID]}"
        raise RefusalError("unsupported", f"{sent}, which cannot be honoured here; {fix}")


def foreign(dialect: Dialect, tag: int, value: str) -> RefusalError:
    return RefusalError(
        "other_dialect",
        f"{describe(tag)} is {value[:MAX_ID]}, an instruction of the {dialect.table.foreign[tag]}"
        " dialect; log on in that, or leave it out",
    )


def _plain(value: str) -> str:
    """`0100.00` as `100`."""
    whole, _, fraction = value.partition(".")
    return whole.lstrip("0") or "0" if whole.isdigit() and not fraction.strip("0") else value
