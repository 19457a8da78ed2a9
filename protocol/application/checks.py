"""Rejects what the real venue would, though we could honour it, by the dialect's checks."""

from engine.model.terms import RefusalError
from protocol.application import notes
from protocol.application.checked import Request
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects.table import Check, Patterns


def require(request: Request, is_held: bool) -> str:
    """Few checks bind a session unless it `is_held` to them all.

    Returns the text with which a replace's order is to be cancelled, if it is.
    """
    ending = ""
    for check in request.dialect.checks.get(request.message.get(tags.MsgType), []):
        if (is_held or check.is_always) and (request.former is not None or not check.needs_order):
            for parts in request.parts(check.part):
                if _is_broken(request, check, parts):
                    refusal = RefusalError("venue_rule", check.why)
                    if not check.cancels or request.former is None:
                        raise refusal
                    ending = ending or str(refusal)
    return ending


def _is_broken(request: Request, check: Check, parts: list[Message]) -> bool:
    chosen = [part for part in parts if _matches(request, part, check.when)]
    if not (check.need or check.keep or check.unique or check.compare or check.only):
        return len(chosen) > 0
    if check.only and chosen and not request.body_tags().issubset(check.only):
        return True
    if not all([_passes(request, check, part) for part in chosen]):
        return True
    return any([len({part.get(tag) for part in chosen}) < len(chosen) for tag in check.unique])


def _matches(request: Request, part: Message, patterns: Patterns) -> bool:
    for source, pattern in patterns.items():
        if not pattern.fullmatch(request.value(part, source)):
            return False
    return True


def _passes(request: Request, check: Check, part: Message) -> bool:
    for one in check.compare:
        if not one.holds(request.value(part, one.left), request.value(part, one.right)):
            return False
    is_changed = request.former is not None and any(
        [_is_changed(request, part, tag, check.kept_length) for tag in check.keep]
    )
    return not is_changed and _matches(request, part, check.need)


def _is_changed(request: Request, part: Message, tag: int, length: int) -> bool:
    stated, former = request.own(part, tag)[:length], request.of_order(part, tag)[:length]
    if not stated and tag not in request.dialect.table.restated:
        return False
    if tag != tags.OrderQty or request.former is None:
        return stated != former
    # A bust shrinks an order, and not every venue tells its owner the new size.
    size = b"%d" % part.units(tag, 0)
    sent = notes.noted(request.former, notes.CHECKED_SIZE)
    return size not in (former, sent.partition(b".")[0])
