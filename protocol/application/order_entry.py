"""Orders, cancels, replaces and status requests, singly and in mass."""

from engine.auctions import lifecycle
from engine.model.events import Report
from engine.model.instruments import NO_SERIES
from engine.model.orders import ComplexOrder, Order
from engine.model.terms import BUY, UNLIMITED, RefusalError
from protocol.application import order_terms, reports
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.order_terms import side_of
from protocol.application.symbology import NO_SYMBOL
from protocol.application.values import cents, identifier, quantity, unsupported
from protocol.codec import msg_types, tags
from protocol.codec.message import Message
from protocol.codec.writer import field


def new_order(acceptor: Acceptor, session: Member, message: Message) -> None:
    if message.has(tags.AuctionID):
        _respond(acceptor, session, message)
        return
    order = order_terms.simple_order(acceptor, session, message)
    if message.has(tags.ExDestination) and message.get(tags.ExDestination).upper() == b"FLOOR":
        acceptor.exchange.represent(order)
    else:
        acceptor.exchange.submit(order)


def new_complex_order(acceptor: Acceptor, session: Member, message: Message) -> None:
    if message.get(tags.ExDestination).upper() == b"FLOOR":
        raise RefusalError("floor_terms", "only a simple order can be represented on the floor")
    order = order_terms.complex_order(acceptor, session, message)
    if message.has(tags.AuctionID):
        acceptor.exchange.respond(auction_id(message, tags.AuctionID), order)
    else:
        acceptor.exchange.submit(order)


def auction_id(message: Message, tag: int) -> int:
    if message.count(tag) < 0:
        raise RefusalError(
            "no_such_auction", f"{message.text(tag)} is no auction; send the announcement's 131"
        )
    return int(message.count(tag))


def _respond(acceptor: Acceptor, session: Member, message: Message) -> None:
    auction = lifecycle.find(acceptor.market, auction_id(message, tags.AuctionID))
    subject = auction.order
    if isinstance(subject, ComplexOrder):
        side = side_of(message)
        size, net = quantity(message, tags.OrderQty), order_terms.price_of(message, side)
        response = order_terms.like(
            subject, session, identifier(message, tags.ClOrdID), side, size, net
        )
        response.capacity = order_terms.capacity_of(session, message, response.capacity)
    else:
        response = order_terms.simple_order(acceptor, session, message)
    acceptor.exchange.respond(auction.id, response)


def new_cross(acceptor: Acceptor, session: Member, message: Message) -> None:
    sides = message.entries(tags.NoSides, tags.Side)
    if len(sides) != 2:
        raise unsupported(message, tags.NoSides, "2 sides, the agency order first")
    if message.char(tags.OrdType) not in (0, ord("1"), ord("2")):
        raise unsupported(message, tags.OrdType, "2, with the start price in 44")
    named = acceptor.symbology.series(message)
    repeats_id = tags.CrossID in session.dialect.report_tags
    cross_id = field(tags.CrossID, identifier(message, tags.CrossID)) if repeats_id else b""
    pair: list[Order] = []
    for entry in sides:
        side, size = side_of(entry), quantity(entry, tags.OrderQty)
        order = Order(
            session.participant,
            identifier(entry, tags.ClOrdID),
            named.series,
            side,
            size,
            side * UNLIMITED,
        )
        order.capacity = order_terms.capacity_of(session, entry, order.capacity)
        order.memo = named.echo + order_terms.extras(entry) + cross_id
        pair.append(order)
    agency, contra = pair
    if message.has(tags.Price):
        agency.price = cents(message, tags.Price)
    auto_match = message.count(tags.AutoMatch)
    if message.count(tags.CrossType) == 2:
        if auto_match == 2:
            contra.price = cents(message, tags.AutoMatchLimit)
        acceptor.exchange.start_improvement(agency, contra, auto_match > 0)
    elif message.count(tags.CrossType) != 1:
        raise unsupported(message, tags.CrossType, "2 (price improvement) or 1 (solicitation)")
    elif auto_match > 0:
        raise unsupported(message, tags.AutoMatch, "auto-match only in a price improvement auction")
    else:
        acceptor.exchange.start_solicitation(agency, contra)


def floor_trade(acceptor: Acceptor, session: Member, message: Message) -> None:
    if message.count(tags.QuoteRespType) != 1:
        raise unsupported(message, tags.QuoteRespType, "1 (hit or lift)")
    order = session.participant.require_open(identifier(message, tags.ClOrdID))
    if message.has(tags.Symbol) and acceptor.symbology.series(message).series is not order.series:
        raise unsupported(message, tags.Symbol, f"the order's series, {order.series.symbol}")
    if message.has(tags.Side) and side_of(message) != order.side:
        raise unsupported(message, tags.Side, "the order's own side")
    size, price = quantity(message, tags.OrderQty), cents(message, tags.Price)
    acceptor.exchange.trade_on_floor(session.participant, order.cl_ord_id, size, price)


def cancel(acceptor: Acceptor, session: Member, message: Message) -> None:
    acceptor.exchange.cancel(
        session.participant,
        identifier(message, tags.OrigClOrdID),
        identifier(message, tags.ClOrdID),
    )


def replace(acceptor: Acceptor, session: Member, message: Message) -> None:
    order = session.participant.require_open(identifier(message, tags.OrigClOrdID))
    if message.equals(tags.MsgType, msg_types.MultilegOrderCancelReplace):
        new: Order = order_terms.complex_order(acceptor, session, message)
    elif isinstance(order, ComplexOrder):
        raise RefusalError("replace_terms", "this is a complex order; replace it with 35=AC")
    else:
        new = order_terms.simple_order(acceptor, session, message)
    if order_terms.capacity_of(session, message, order.capacity) != order.capacity:
        raise RefusalError(
            "replace_terms", f"the order is a {order.capacity}'s; a replace keeps that"
        )
    acceptor.exchange.replace(order.cl_ord_id, new)


def _status(acceptor: Acceptor, order: Order) -> Report:
    return Report("status", acceptor.market.new_exec_id(), acceptor.market.now, order, "")


def status(acceptor: Acceptor, session: Member, message: Message) -> None:
    cl_ord_id = identifier(message, tags.ClOrdID)
    order = session.participant.find(cl_ord_id) or session.participant.require_open(cl_ord_id)
    writer = session.start(msg_types.ExecutionReport)
    reports.write(writer, _status(acceptor, order), session.dialect, order.memo)
    if tags.OrdStatusReqID in session.dialect.report_tags:
        writer.put(tags.OrdStatusReqID, message.get(tags.OrdStatusReqID))
    session.send()


def _selected(acceptor: Acceptor, session: Member, message: Message, tag: int) -> list[Order]:
    """The session's open orders in a series, in a class or all, on one side if 54 says so."""
    orders = list(session.participant.open.values())
    scope = message.count(tag)
    if scope == 1:
        series = acceptor.symbology.series(message).series
        orders = [order for order in orders if series.symbol in order.instrument().split()]
    elif scope == 2:
        option_class = acceptor.symbology.class_of(message)
        orders = [order for order in orders if order.series.option_class is option_class]
    elif scope != 7:
        raise unsupported(message, tag, "1 (a series), 2 (a class) or 7 (all)")
    if message.has(tags.Side):
        side = side_of(message)
        orders = [order for order in orders if order.side * order.orientation() == side]
    return orders


def mass_cancel(acceptor: Acceptor, session: Member, message: Message) -> None:
    cl_ord_id = identifier(message, tags.ClOrdID)
    orders = _selected(acceptor, session, message, tags.MassCancelRequestType)
    count = acceptor.exchange.cancel_all(orders, "mass_cancel")
    writer = session.start(msg_types.OrderMassCancelReport)
    writer.put(tags.ClOrdID, cl_ord_id)
    writer.number(tags.OrderID, acceptor.market.new_id())
    writer.put(tags.MassCancelRequestType, message.get(tags.MassCancelRequestType))
    writer.put(tags.MassCancelResponse, message.get(tags.MassCancelRequestType))
    writer.number(tags.TotalAffectedOrders, count)
    session.send()


def _no_order(session: Member) -> Order:
    """FIX answers a mass status request that matches nothing with one rejected report."""
    order = Order(session.participant, b"", NO_SERIES, BUY, 0, 0)
    order.status = "refused"
    order.memo = NO_SYMBOL
    return order


def mass_status(acceptor: Acceptor, session: Member, message: Message) -> None:
    cl_ord_id = identifier(message, tags.MassStatusReqID)
    orders = _selected(acceptor, session, message, tags.MassStatusReqType)
    count = len(orders)
    for index, order in enumerate(orders or [_no_order(session)]):
        writer = session.start(msg_types.ExecutionReport)
        reports.write(writer, _status(acceptor, order), session.dialect, order.memo)
        writer.put(tags.MassStatusReqID, cl_ord_id)
        writer.number(tags.TotNumReports, count)
        writer.flag(tags.LastRptRequested, index + 1 >= count)
        session.send()
