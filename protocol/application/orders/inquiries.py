"""Status requests, and requests for many orders at once."""

from typing import Final

from engine.entry.mass_cancels import Choice
from engine.market import Market
from engine.model.instruments import NO_SERIES, Series
from engine.model.orders import Order
from engine.model.pacing import BATCH, Steps
from engine.model.participants import Participant
from engine.model.terms import BUY
from engine.trading_day import lookup
from protocol.application import jobs, values
from protocol.application.orders import ids
from protocol.application.orders.context import OrderContext
from protocol.application.reports import execution
from protocol.application.session import Session
from protocol.application.symbology import NO_SYMBOL
from protocol.application.values import identifier, unsupported
from protocol.codec import tags
from protocol.codec.message import Message

_WALKED: Final = 50_000  # of a series' orders, in one step


def status(context: OrderContext, session: Session, message: Message) -> None:
    owner, name = session.participant, ids.former_key(session, identifier(message, tags.ClOrdID))
    order = owner.find(name)
    if order is None and message.count(tags.OrderID) > 0:
        order = owner.find_by_id(message.count(tags.OrderID))
    execution.send_status(
        context.market, session, order or owner.require_open(name), message.get(tags.OrdStatusReqID)
    )


def _select(
    context: OrderContext, session: Session, message: Message, tag: int
) -> tuple[list[Order], Choice]:
    """Open orders, and which of them are in the series, class and side that a request names."""
    owner, scope = session.participant, message.count(tag)
    if scope not in (1, 2, 7):
        raise unsupported(message, tag, "1 (a series), 2 (a class) or 7 (all)")
    series = context.symbology.series(session.dialect, message).series if scope == 1 else None
    classes = context.symbology.classes_of(message) if scope == 2 else None
    side = values.side_of(message) if message.has(tags.Side) else 0
    if session.rules.drop_copy:
        followed = [s for s in context.sessions.by_name.values() if session in s.copies]
        orders = [order for one in followed for order in one.participant.open.values()]
    else:
        orders = (
            list(owner.open.values()) if series is None else _near(context.market, owner, series)
        )

    roots = {option_class.root for option_class in classes or []}

    def is_chosen(order: Order) -> bool:
        return (
            (classes is None or order.is_in(roots))
            and (series is None or series in order.all_series())
            and (not side or order.side * order.orientation() == side)
        )

    return orders, is_chosen


def _near(market: Market, owner: Participant, series: Series) -> list[Order]:
    """Its orders that may be in a series: from the series' books, if those are the shorter walk."""
    is_long = len(owner.open) > BATCH
    there = lookup.orders_in(market, series, min(len(owner.open), _WALKED)) if is_long else None
    if there is None:
        return list(owner.open.values())
    own = {order.id: order for order in there if order.owner is owner and order.quote is None}
    return [own[order_id] for order_id in sorted(own)]


def mass_cancel(context: OrderContext, session: Session, message: Message) -> None:
    context.jobs.start(session, _mass_cancel(context, session, message))


def _mass_cancel(context: OrderContext, session: Session, message: Message) -> Steps:
    identifier(message, tags.ClOrdID)
    orders, is_chosen = _select(context, session, message, tags.MassCancelRequestType)
    count = yield from context.jobs.cancel(session, orders, is_chosen)
    response = message.get(tags.MassCancelRequestType)
    writer = execution.start_mass_cancel(
        session, message, b"%d" % context.market.new_id(), response
    )
    writer.number(tags.TotalAffectedOrders, count)
    session.send()


def _no_order(session: Session) -> Order:
    """FIX answers a mass status request that matches nothing with one rejected report."""
    order = Order(session.participant, b"", NO_SERIES, BUY, 0, 0)
    order.status = "refused"
    order.echo = NO_SYMBOL
    return order


def mass_status(context: OrderContext, session: Session, message: Message) -> None:
    context.jobs.start(session, _mass_status(context, session, message))


def _mass_status(context: OrderContext, session: Session, message: Message) -> Steps:
    req_id = identifier(message, tags.MassStatusReqID)
    orders, is_chosen = _select(context, session, message, tags.MassStatusReqType)
    yield from jobs.sift(orders, is_chosen)
    count = len(orders)
    for index, order in enumerate(orders or [_no_order(session)]):
        if index and not index % BATCH:
            yield
        report = execution.status_of(context.market, order)
        if order.owner is session.participant:
            writer = execution.write(session, report, order.echo)
        else:
            owner = context.sessions.by_participant[order.owner.name]
            writer = execution.write_copy(session, owner, report)
        writer.put(tags.MassStatusReqID, req_id)
        writer.number(tags.TotNumReports, count)
        writer.flag(tags.LastRptRequested, index + 1 >= count)
        session.send()
