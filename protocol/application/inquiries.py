"""Status requests, and requests for many orders at once."""

from engine.model.events import Report
from engine.model.instruments import NO_SERIES, OptionClass
from engine.model.orders import Order
from engine.model.terms import BUY
from protocol.application import order_ids, order_terms, reports
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.symbology import NO_SYMBOL
from protocol.application.values import identifier, unsupported
from protocol.codec import tags
from protocol.codec.message import Message


def _status(acceptor: Acceptor, session: Member, order: Order) -> Report:
    """FIX gives a status report the ExecID 0."""
    exec_id = 0 if session.dialect.table.follows_state_matrices else acceptor.market.new_exec_id()
    return Report("status", exec_id, acceptor.market.now, order, "")


def send_status(acceptor: Acceptor, session: Member, order: Order, req_id: bytes) -> None:
    writer = reports.write(session, _status(acceptor, session, order), order.memo)
    if tags.OrdStatusReqID in session.dialect.report_tags:
        writer.put(tags.OrdStatusReqID, req_id)
    session.send()


def status(acceptor: Acceptor, session: Member, message: Message) -> None:
    owner, name = session.participant, order_ids.key(session, identifier(message, tags.ClOrdID))
    order = owner.find(name)
    if order is None and message.count(tags.OrderID) > 0 and session.dialect.table.infers_terms:
        order = owner.find_by_id(message.count(tags.OrderID))
    send_status(
        acceptor, session, order or owner.require_open(name), message.get(tags.OrdStatusReqID)
    )


def _selected(acceptor: Acceptor, session: Member, message: Message, tag: int) -> list[Order]:
    """The session's open orders in a series, in a class or all, on one side if it names one."""
    orders = list(session.participant.open.values())
    scope = message.count(tag)
    if scope == 1:
        series = acceptor.symbology.series(session.dialect, message).series
        orders = [order for order in orders if series.symbol in order.instrument().split()]
    elif scope == 2:
        orders = in_class(orders, acceptor.symbology.class_of(message))
    elif scope != 7:
        raise unsupported(message, tag, "1 (a series), 2 (a class) or 7 (all)")
    if message.has(tags.Side):
        side = order_terms.side_of(message)
        orders = [order for order in orders if order.side * order.orientation() == side]
    return orders


def in_class(orders: list[Order], option_class: OptionClass) -> list[Order]:
    return [order for order in orders if order.series.option_class is option_class]


def mass_cancel(acceptor: Acceptor, session: Member, message: Message) -> None:
    identifier(message, tags.ClOrdID)
    orders = _selected(acceptor, session, message, tags.MassCancelRequestType)
    count = acceptor.exchange.cancel_all(orders, "mass_cancel")
    response = message.get(tags.MassCancelRequestType)
    writer = reports.start_mass_cancel(session, message, b"%d" % acceptor.market.new_id(), response)
    writer.number(tags.TotalAffectedOrders, count)
    session.send()


def _no_order(session: Member) -> Order:
    """FIX answers a mass status request that matches nothing with one rejected report."""
    order = Order(session.participant, b"", NO_SERIES, BUY, 0, 0)
    order.status = "refused"
    order.memo = NO_SYMBOL
    return order


def mass_status(acceptor: Acceptor, session: Member, message: Message) -> None:
    req_id = identifier(message, tags.MassStatusReqID)
    orders = _selected(acceptor, session, message, tags.MassStatusReqType)
    count = len(orders)
    for index, order in enumerate(orders or [_no_order(session)]):
        writer = reports.write(session, _status(acceptor, session, order), order.memo)
        writer.put(tags.MassStatusReqID, req_id)
        writer.number(tags.TotNumReports, count)
        writer.flag(tags.LastRptRequested, index + 1 >= count)
        session.send()
