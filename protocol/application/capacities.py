"""Whose order it is, by the dialect's codes."""

from typing import Final, cast

from engine.model.orders import Order
from engine.model.terms import Capacity, RefusalError
from protocol.application.session import Session
from protocol.application.values import choices, code, missing, unsupported
from protocol.codec.fields import describe
from protocol.codec.message import Message
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect

_COUNTED_AS: Final = {"market_maker": "away_market_maker", "customer": "professional"}


def stated(dialect: Dialect, message: Message, unstated: Capacity) -> Capacity:
    table = dialect.table
    found: Capacity | None = None
    is_no_customer = False
    for tag in dialect.capacity_tags:
        if not message.has(tag):
            continue
        codes, value = table.capacities[tag], code(message, tag)
        capacity = codes.get(value)
        if capacity is not None and found is None:
            found = capacity
        elif capacity is not None and capacity != found:
            raise RefusalError(
                "capacity_terms", f"{describe(tag)} says {capacity}, and another field {found}"
            )
        elif capacity is None and tag not in table.open_capacities:
            raise unsupported(message, tag, choices([(c, name) for c, name in codes.items()]))
        elif capacity is None:
            is_no_customer = value in table.open_capacities[tag]
    if is_no_customer and found == "customer":
        raise RefusalError("capacity_terms", "Rule80A (47) says that it is no customer's order")
    if found is None:
        return "broker_dealer" if is_no_customer and unstated == "customer" else unstated
    return found


def of_new_order(session: Session, message: Message) -> Capacity:
    dialect, default = session.dialect, session.dialect.table.default_capacity
    if default == "session":
        return stated(dialect, message, session.participant.capacity)
    if default == "refuse" and not message.has_any(dialect.capacity_tags):
        raise missing(dialect.capacity_tags[0])
    return stated(dialect, message, cast(Capacity, default))


def require_same(dialect: Dialect, message: Message, order: Order) -> None:
    """An order may have been counted as another capacity than it stated."""
    capacity = stated(dialect, message, order.capacity)
    counted = _COUNTED_AS.get(capacity) == order.capacity
    if capacity != order.capacity and not counted:
        raise RefusalError(
            "replace_terms", f"the order is a {order.capacity}'s; a replace keeps that"
        )


def code_of(dialect: Dialect, capacity: Capacity) -> bytes:
    """In the dialect's first tag for it."""
    return dialect.capacity_codes.get(capacity, b"")


def field_of(dialect: Dialect, capacity: Capacity) -> bytes:
    """The field that says it, if this dialect's reports have one."""
    tag = dialect.capacity_tags[0]
    return field(tag, code_of(dialect, capacity)) if dialect.repeated[tag] else b""
