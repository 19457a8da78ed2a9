"""The route for what a session has sent and been sent, which a test can wait on."""

import asyncio
from contextlib import suppress
from typing import Annotated, Final, Literal

from msgspec import Meta, Struct

from config.values import Name, moment_text
from protocol.codec.message import Message
from server.api.routing import Running, route
from server.api.sessions import find_session
from server.store import transcript

LONGEST_WAIT_MS: Final = 60_000
_PAUSE: Final = 0.005  # seconds between looks, so that others' flow does not keep a waiter busy
_message: Final = Message()


class MessagesQuery(Struct):
    """`after` takes a page's `next`, or a message's `id`.

    With `wait_ms`, it waits up to that long for a first message, and for the session to exist.
    """

    comp_id: Name
    after: transcript.MessageId | None = None
    limit: Annotated[int, Meta(ge=1, le=1_000)] = 100
    wait_ms: Annotated[int, Meta(ge=0, le=LONGEST_WAIT_MS)] = 0


class RawMessage(Struct):
    """`in` is from the client. Each character of `raw` and of a value is one byte, as in Latin-1.

    `raw` is empty in the one entry that stands for a burst too large to read while trading goes on.
    """

    id: str
    time: str | None
    direction: Literal["in", "out"]
    raw: str
    fields: list[tuple[int, str]]


class Transcript(Struct):
    """Ask again with `next` as `after`. `more` says that there may be more to read already."""

    messages: list[RawMessage]
    next: str
    more: bool


def _raw_message(line: transcript.Line) -> RawMessage:
    _message.scan(line.raw, 0, len(line.raw))
    fields = [(tag, value.decode("latin-1")) for tag, value in _message.pairs()]
    time = moment_text(line.wall) if line.wall else None
    direction: Literal["in", "out"] = "out" if line.sent else "in"
    return RawMessage(line.id, time, direction, line.raw.decode("latin-1"), fields)


@route("GET", "/api/sessions/{comp_id}/messages")
async def read_messages(running: Running, query: MessagesQuery) -> Transcript:
    """What a session has sent and been sent, oldest first, with passwords masked"""
    page = Transcript([], query.after or transcript.START, False)
    if not query.wait_ms:
        find_session(running, query.comp_id)
    with suppress(TimeoutError):
        async with asyncio.timeout(query.wait_ms / 1000):
            while True:
                _read(running, query, page)
                if page.messages or not query.wait_ms:
                    break
                if not page.more:
                    await running.sequencer.next_record()
                await asyncio.sleep(_PAUSE)
    return page


def _read(running: Running, query: MessagesQuery, page: Transcript) -> None:
    running.sequencer.catch_up()
    session = running.sessions.by_name.get(query.comp_id.encode())
    if session is not None and not session.rules.muted:
        journal = running.sequencer.journal
        lines, page.next, page.more = transcript.read_on(journal, session, page.next, query.limit)
        page.messages = [_raw_message(line) for line in lines]
