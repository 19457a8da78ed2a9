"""Cancels and replaces."""

from typing import Final

from engine.model.orders import Order
from engine.model.terms import BUY, SELL, RefusalError, side_name
from protocol.application import capacities, echo, notes
from protocol.application.orders import auctioned, ids, instructions, packages, terms
from protocol.application.orders.context import OrderContext
from protocol.application.reports import facts, history
from protocol.application.session import Session
from protocol.application.symbology import NOT_APPLICABLE, SERIES
from protocol.codec import msg_types, tags
from protocol.codec.message import Message
from protocol.dialects.dialect import Dialect
from protocol.dialects.effects import BLOCK, FLOOR, RESPONSE, WAIT

_SIDES: Final = {ord("1"): BUY, ord("2"): SELL, ord("B"): BUY, ord("C"): SELL}


def cancel(context: OrderContext, session: Session, message: Message) -> None:
    cl_ord_id = ids.new(session, message)
    order = ids.open_order(session, message)
    session.participant.require_unused(cl_ord_id)
    if order.legs() and session.dictionary.entries(message, tags.NoLegs):
        packages.require_same_legs(context, session, message, order)
    else:
        _require_same(context, message, order)
    if order.is_withdrawable_pair():
        context.exchange.cancel_pair(session.participant, order.cl_ord_id, cl_ord_id)
    else:
        context.exchange.cancel(session.participant, order.cl_ord_id, cl_ord_id)
    for tag in session.dialect.table.cancel_restates:
        if message.has(tag) and tag in session.dialect.table.turned:
            _return_header(order, session.dialect.table.turned[tag], message.get(tag))


def cancel_for_replace(context: OrderContext, session: Session, message: Message) -> None:
    """A replace that counts as a cancel may have kept its order's id."""
    order = ids.open_order(session, message)
    context.exchange.cancel(session.participant, order.cl_ord_id, ids.new(session, message))


def _return_header(order: Order, tag: int, value: bytes) -> None:
    """In the reports that are still to be written."""
    order.echo = echo.rerouted(order.echo, tag, value)
    for leg in order.legs():
        leg.echo = echo.rerouted(leg.echo, tag, value)


def _require_same(context: OrderContext, message: Message, order: Order) -> None:
    """Whatever a request says of its order's side and instrument must be true."""
    side = int(order.side) * order.orientation()
    if message.has(tags.Side) and _SIDES.get(message.char(tags.Side)) != side:
        sent = message.text(tags.Side)
        raise RefusalError(
            "wrong_side", f"Side (54) is {sent}, but the order is to {side_name(side)}"
        )
    if not order.legs():
        context.symbology.require_agreement(message, SERIES, order.series, "wrong_series")
        return
    symbol = message.get(tags.Symbol)
    root, written = (
        order.series.option_class.root,
        echo.value_in(echo.fields_of(order.echo), tags.Symbol),
    )
    is_a_leg = symbol.replace(b" ", b"").decode("latin-1") in order.instrument().split()
    if symbol not in (b"", NOT_APPLICABLE, root.encode(), written) and not is_a_leg:
        sent = message.text(tags.Symbol)
        raise RefusalError("wrong_series", f"Symbol (55) is {sent}, but the order is in {root}")


def replace(context: OrderContext, session: Session, message: Message, ending: str = "") -> None:
    """With an `ending`, the order is then cancelled with that text."""
    dialect = session.dialect
    order = ids.open_order(session, message)
    if message.equals(tags.MsgType, msg_types.MultilegOrderCancelReplace):
        new: Order = packages.complex_order(context, session, message, order)
    elif not order.legs():
        new = terms.simple_order(context.symbology, session, message, order)
    elif dialect.table.one_replace_for_all:
        _require_same(context, message, order)
        new = packages.without_legs(session, message, order, order)
    else:
        raise RefusalError("replace_terms", "this is a complex order; replace it with 35=AC")
    _require_kept(order, new)
    effects = terms.read_conditions(context.market.calendar, session, message, new, order)
    if not dialect.table.replace_changes_capacity or order.auction is not None:
        capacities.require_same(dialect, message, order)
    elif new.capacity != order.capacity and context.market.capacity_of(new) != order.capacity:
        new.instruct().changes_capacity = True
    if effects & WAIT and new.tif == "close" and order.tif != "close":
        raise RefusalError("replace_terms", "a replace cannot hold an order for the close")
    if effects & (FLOOR | RESPONSE | BLOCK) and order.auction is None:
        raise RefusalError(
            "replace_terms", "a replace cannot take an order to the floor or an auction"
        )
    echo.attach(session, new, echo.kept(dialect, message, new.echo, order.echo, new.expires > 0))
    instructions.direct(dialect, message, new, order)
    packages.keep_leg_fields(dialect, message, new, order)
    table = dialect.table
    if dialect.noting_cases:
        notes.take(dialect, dialect.noting_cases, message, new, order)
    if message.has(tags.OrderQty):
        new.size -= _size_as_reported(dialect, order) - order.size
    if table.busts_keep_size and order.instructions.taken_back:
        new.instruct().taken_back = order.instructions.taken_back
    if session.rules.is_held_to_checks:
        notes.take_checked(dialect, message, new, order)
    if table.reuses_carried_ids:
        notes.take_date(message, new, order)
    if order.filled:  # whatever its own dialect, as its contra's may repeat the fill
        history.keep(context.market, order, new)
    if (
        new.size <= order.filled
        and table.short_replace != "fill"
        and _end(context, session, order, new)
    ):
        return
    if ending and new.size > order.filled and order.auction is None:
        context.exchange.replace_and_cancel(order.cl_ord_id, new, ending)
        return
    is_reduction = new.size < order.size and new.price == order.limit()
    if table.reduces_under_same_id and is_reduction and new.cl_ord_id == order.cl_ord_id:
        new.id = order.id
    order_id, sequence, had = order.id, order.sequence, order.instructions.notes
    _change(context, dialect, message, order, new, table.renumbers_replaces and not is_reduction)
    if order.id != order_id:
        session.follow_renumbering(order_id, order.id)
    if session.rules.is_held_to_checks:
        facts.note_standing(dialect, order, had if order.sequence == sequence else None)


def _size_as_reported(dialect: Dialect, order: Order) -> int:
    """Where its reports keep the size that it was sent with, a new size is a change from that."""
    noted = notes.noted(order, tags.OrderQty).partition(b".")[0] if dialect.noting_cases else b""
    if noted.isdigit():
        return int(noted)
    return order.size + (order.instructions.taken_back if dialect.table.busts_keep_size else 0)


def _change(
    context: OrderContext,
    dialect: Dialect,
    message: Message,
    order: Order,
    new: Order,
    renumbers: bool,
) -> None:
    table = dialect.table
    if order.auction is not None and auctioned.replace(
        context, dialect, message, order, new, renumbers
    ):
        return
    if table.redisplays_in_place and new.display != order.display:
        new.instruct().redisplays_in_place = True
    was, now = order.clearing, new.clearing
    is_changed = (new.tif, now.account, now.directed_to) != (
        order.tif,
        was.account,
        was.directed_to,
    )
    requeues = renumbers or (table.any_change_requeues and is_changed)
    requeues = requeues or new.instructions.changes_capacity
    context.exchange.replace(order.cl_ord_id, new, requeues, table.renumbers_replaces)


def _end(context: OrderContext, session: Session, order: Order, new: Order) -> bool:
    """For a replace that leaves nothing open. False if it is the engine's to refuse."""
    way, text = (
        session.dialect.table.short_replace,
        f"size {new.size} is no more than the {order.filled} filled",
    )
    if new.size < 0 or (new.size == 0 and way != "cancel"):
        return False
    if way == "refuse":
        raise RefusalError("replace_terms", f"{text}; cancel the order instead")
    if way == "cancel":
        context.exchange.cancel(session.participant, order.cl_ord_id, new.cl_ord_id)
    else:
        session.participant.require_unused(new.cl_ord_id)
        context.exchange.cancel_few([order], f"replace: {text}")
    return True


def _require_kept(order: Order, new: Order) -> None:
    """The engine would refuse it too, but venues tell the two apart."""
    is_moved = new.instrument() != order.instrument()
    if is_moved or new.side != order.side:
        other = "another series" if is_moved else "the other side"
        asked = f"{side_name(order.side)} {order.instrument()}"
        raise RefusalError(
            "replace_terms", f"the order is to {asked}, not {other}; a replace keeps both"
        )
