"""Refuses a field whose meaning would otherwise be ignored, and notes those that are not used.

One that the venue passes over is also hidden, so that no handler can act on it.
"""

from typing import Final

from mypy_extensions import i64

from engine.model.terms import RefusalError
from protocol.application.session import Session
from protocol.codec.fields import TAG_LIMIT, describe
from protocol.codec.message import MAX_ID, Message
from protocol.codec.tags import MsgType
from protocol.dialects.dialect import DOUBTED, HIDDEN, MEASURED, PASSED, SUSPECT, UNUSED, Dialect
from protocol.dialects.table import Refused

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
        elif action == MEASURED:
            if message.end(at) - message.start(at) > session.dialect.lengths[tag]:
                _measure(session.dialect, int(tag), message.value(at))
        elif action == DOUBTED:
            _doubt(session.dialect, message, at)
        elif action != PASSED:
            if len(session.unused_tags) < MAX_UNUSED_TAGS:
                session.unused_tags.add(int(tag))
            if action == HIDDEN:
                message.hide(at)
        at += 1


def _measure(dialect: Dialect, tag: int, value: bytes) -> None:
    most = dialect.table.max_lengths.get(tag, len(value))
    if len(value) > most:
        text = f"{dialect.describe(tag)} is {len(value)} bytes; use at most {most}"
        raise RefusalError("id_length", text)


def _doubt(dialect: Dialect, message: Message, at: i64) -> None:
    tag, start = message.tag(at), message.start(at)
    is_character = message.end(at) - start == 1
    if is_character and dialect.free_characters[tag][message.index.data[start]]:
        return
    _measure(dialect, tag, message.value(at))
    for reason in dialect.reasons[tag]:
        if not reason.messages or message.text(MsgType) in reason.messages:
            _require_no_reason(dialect, message, reason, message.value(at))


def _require_no_reason(dialect: Dialect, message: Message, reason: Refused, value: bytes) -> None:
    tag, codes = reason.tag, dialect.table.instructions.get(reason.tag)
    words = [value] if codes is None else codes.split(value)
    words = words[:1] if codes is not None and codes.form == "characters" else words
    sent = [_plain(word.decode("latin-1")) for word in words]
    if any([w in reason.values if reason.values else w not in reason.unless for w in sent]):
        text = f"{dialect.describe(tag)} is {value[:MAX_ID].decode('latin-1')}, but {reason.why}"
        raise RefusalError("unsupported", text)


def _check(dialect: Dialect, tag: int, value: str) -> None:
    allowed = dialect.table.refused.get(tag)
    if allowed is None:
        raise foreign(dialect, tag, value)
    if _plain(value).upper() not in allowed:
        fix = f"send {' or '.join(allowed)}, or leave it out" if allowed else "leave it out"
        sent = f"{dialect.describe(tag)} is {value[:MAX_ID]}"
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
