"""Routes for a session's open orders, and for what an operator can do to one."""

import asyncio
from itertools import islice
from typing import Annotated

from msgspec import Meta, Struct

from config.schema import Text
from config.values import Name
from engine.entry import interventions
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import RefusalError, side_name
from protocol.application.orders import ids
from protocol.application.session import Session, as_written
from server.api.console_market import LegView, leg_views
from server.api.decoding import as_text, spellings
from server.api.routing import Running, route
from server.api.sessions import find_session
from server.commands import ActOnOrder


class OrderView(Struct):
    """`pending` is the kind of a request for it that is held. A spread's `symbol` is its root."""

    order_id: int
    comp_id: str
    cl_ord_id: str
    symbol: str
    legs: list[LegView]
    side: str
    price: str | None
    stop_price: str | None
    time_in_force: str
    capacity: str
    status: str
    pending: str | None
    size: int
    filled: int
    leaves: int


def order_view(session: Session, order: Order) -> OrderView:
    flip = order.orientation()
    return OrderView(
        order_id=order.id,
        comp_id=session.name.decode(),
        cl_ord_id=as_text(as_written(order.cl_ord_id)),
        symbol=order.symbol(),
        legs=leg_views(order.legs(), flip),
        side=side_name(order.side * flip),
        price=None if order.is_market() else dollars(order.limit() * flip),
        stop_price=dollars(order.instructions.stop) if order.instructions.stop else None,
        time_in_force=order.tif,
        capacity=order.capacity,
        status=order.status,
        pending=session.pending.get(order.id),
        size=order.size,
        filled=order.filled,
        leaves=order.leaves,
    )


class OrdersQuery(Struct):
    """`cl_ord_id` finds the order that has, or once had, that id."""

    comp_id: Name
    cl_ord_id: Text | None = None
    newest_first: bool = False
    offset: Annotated[int, Meta(ge=0, le=1_000_000_000)] = 0
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 1_000


@route("GET", "/api/sessions/{comp_id}/orders")
def list_open_orders(running: Running, query: OrdersQuery) -> list[OrderView]:
    """A session's open orders, oldest first unless asked otherwise"""
    session = find_session(running, query.comp_id)
    if query.cl_ord_id is not None:
        found = [o for name in spellings(query.cl_ord_id) for o in ids.in_any_scope(session, name)]
        return [order_view(session, order) for order in found if order.leaves]
    every = session.participant.open.values()
    orders = reversed(every) if query.newest_first else every
    page = islice(orders, query.offset, query.offset + query.limit)
    return [order_view(session, order) for order in page if order.leaves]


@route("POST", "/api/orders/{order_id}")
async def act_on_order(running: Running, command: ActOnOrder) -> OrderView:
    """Cancel an open order unasked, restate it, or fill it against the house"""
    running = running.of_id(command.order_id)
    for _ in interventions.seek(running.market, command.order_id):
        await asyncio.sleep(0)
    order = interventions.find(running.market, command.order_id)
    session = running.sessions.by_participant[order.owner.name]
    if command.action == "restate" and "restatement" in session.unsent:
        text = f"the {session.dialect.table.name} dialect has no report of that; cancel the order"
        raise RefusalError("venue_rule", text)
    running.run(command)
    return order_view(session, order)
