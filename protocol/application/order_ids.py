"""The ids by which a client names its orders."""

from typing import Final

from engine.model.orders import Order
from engine.model.terms import RefusalError
from protocol.application.member import Member
from protocol.application.values import identifier
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message

_SCOPE: Final = b"\x01"  # no id has it, so it can join one to its scope


def key(session: Member, written: bytes) -> bytes:
    """The engine's name for an id in the message at hand, which may be unique only in a scope."""
    tag = session.dialect.table.id_scope_tag
    scope = session.layer.message.get(tag) if tag and written else b""
    if not scope:
        return written
    scope = scope[:MAX_ID]
    if not session.first_id_scope:
        session.first_id_scope = scope
    return written if scope == session.first_id_scope else written + _SCOPE + scope


def as_written(name: bytes) -> bytes:
    return name.partition(_SCOPE)[0]


def in_any_scope(session: Member, written: bytes) -> list[Order]:
    """The orders that a client knows by that id."""
    owner, prefix = session.participant, written + _SCOPE
    scoped = [n for n in owner.open if n.startswith(prefix)] if session.first_id_scope else []
    found = [owner.find(name) for name in [written, *scoped]]
    return [order for order in found if order is not None]


def new(session: Member, message: Message) -> bytes:
    written, most = message.get(tags.ClOrdID), session.dialect.table.max_cl_ord_id
    if len(written) > most:
        raise RefusalError("id_length", f"ClOrdID (11) is {len(written)} bytes; use at most {most}")
    return key(session, written)


def named_order(session: Member, message: Message) -> Order | None:
    """The order that a cancel or replace is for, open or not."""
    if message.has(tags.OrigClOrdID):
        return session.participant.find(key(session, message.get(tags.OrigClOrdID)))
    return session.participant.find_by_id(max(0, int(message.count(tags.OrderID))))


def open_order(session: Member, message: Message) -> Order:
    """Likewise, but refuses unless it is open and goes by that name."""
    owner = session.participant
    if not message.has(tags.OrigClOrdID):
        found = named_order(session, message)
        if found is None:
            sent = message.text(tags.OrderID)
            raise RefusalError("unknown_order", f"this session has no order with OrderID {sent}")
        return owner.require_open(found.cl_ord_id)
    order = owner.require_open(key(session, identifier(message, tags.OrigClOrdID)))
    stated = message.count(tags.OrderID)
    if stated > 0 and stated != order.id and session.dialect.table.checks_agreement:
        raise RefusalError(
            "wrong_order", f"OrderID (37) is {stated}, but the order in 41 has {order.id}"
        )
    return order
