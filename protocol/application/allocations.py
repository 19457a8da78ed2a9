"""A side of a cross may have several allocations, each of which is an order."""

from protocol.application.session import Session
from protocol.codec import tags
from protocol.codec.message import Message


def orders_in(session: Session, message: Message) -> list[Message]:
    """Each order's own part of a message."""
    sides = session.sides(message)
    return [one for at in range(len(sides)) for one in of_side(session, message, sides, at)]


def of_side(session: Session, message: Message, sides: list[Message], at: int) -> list[Message]:
    """The side itself or, for each of several allocations, that side of a copy with no other."""
    side, most = sides[at], session.dialect.table.crosses.max_contras
    if side is message or most == 1 or side.count(tags.NoAllocs) < 2:
        return [side]
    entries = session.dictionary.closed_entries(side, tags.NoAllocs)
    before, after = range(entries[0].low), range(entries[-1].high, message.index.count)
    # One too many is enough to refuse, and bounds the work.
    kept = [[*before, *range(entry.low, entry.high), *after] for entry in entries[: most + 1]]
    return [session.sides(_copy(message, positions))[at] for positions in kept]


def apart(session: Session, message: Message) -> list[Message]:
    """The message itself, or a copy for each of several allocations."""
    if not message.has(tags.NoAllocs):
        return [message]
    wholes = [whole(one, message) for one in orders_in(session, message)]
    return [one for one in wholes if one is not message] or [message]


def whole(side: Message, message: Message) -> Message:
    """The message that has an order's part: the one that was sent, or a copy."""
    return message if side.index is message.index else Message(side.index)


def _copy(message: Message, positions: list[int]) -> Message:
    index, copy = message.index, Message()
    starts = [message.end(at - 1) + 1 if at else index.start for at in positions]
    data = b"".join([index.data[starts[n] : message.end(at) + 1] for n, at in enumerate(positions)])
    copy.scan(data, 0, len(data))
    for n, at in enumerate(positions):
        if message.tag(at) < 0:
            copy.hide(n)
    return copy
