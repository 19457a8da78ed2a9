"""Orders, cancels, replaces and status requests, singly and in mass."""

from engine.auctions import lifecycle
from engine.model.events import Report
from engine.model.instruments import NO_SERIES
from engine.model.orders import ComplexOrder, Order
from engine.model.terms import BUY, UNLIMITED, RefusalError
from protocol.application import order_terms, reports
from protocol.application.acceptor import Acceptor
from protocol.application.order_terms import side_of, unsupported
from protocol.codec.message import Message
from protocol.session.session import Session


def new_order(acceptor: Acceptor, session: Session, message: Message) -> None:
    if message.has(9385):
        _respond(acceptor, session, message)
        return
    order = order_terms.simple_order(acceptor, session, message)
    if message.has(100) and message.get(100).upper() == b"FLOOR":
        acceptor.exchange.represent(order)
    else:
        acceptor.exchange.submit(order)


def new_complex_order(acceptor: Acceptor, session: Session, message: Message) -> None:
    if message.get(100).upper() == b"FLOOR":
        raise RefusalError("floor_terms", "only a simple order can be represented on the floor")
    order = order_terms.complex_order(acceptor, session, message)
    if message.has(9385):
        acceptor.exchange.respond(auction_id(message, 9385), order)
    else:
        acceptor.exchange.submit(order)


def auction_id(message: Message, tag: int) -> int:
    if message.count(tag) < 0:
        raise RefusalError(
            "no_such_auction", f"{message.text(tag)} is no auction; send the announcement's 131"
        )
    return int(message.count(tag))


def _respond(acceptor: Acceptor, session: Session, message: Message) -> None:
    auction = lifecycle.find(acceptor.market, auction_id(message, 9385))
    subject = auction.order
    if isinstance(subject, ComplexOrder):
        side = side_of(message)
        size, net = message.number(38, 0), order_terms.price_of(message, side)
        response = order_terms.like(subject, session, message.name(11), side, size, net)
        response.capacity = order_terms.capacity_of(message, response.capacity)
    else:
        response = order_terms.simple_order(acceptor, session, message)
    acceptor.exchange.respond(auction.id, response)


def new_cross(acceptor: Acceptor, session: Session, message: Message) -> None:
    sides = message.entries(552, 54)
    if len(sides) != 2:
        raise unsupported(message, 552, "2 sides, the agency order first")
    if message.char(40) not in (0, ord("1"), ord("2")):
        raise unsupported(message, 40, "2, with the start price in 44")
    named = acceptor.names.series(message)
    cross_id = b"548=%b\x01" % message.name(548) if session.version == 44 else b""
    pair: list[Order] = []
    for entry in sides:
        side, size = side_of(entry), entry.number(38, 0)
        order = Order(
            session.participant, entry.name(11), named.series, side, size, side * UNLIMITED
        )
        order.capacity = order_terms.capacity_of(entry, order.capacity)
        order.memo = named.echo + order_terms.extras(entry) + cross_id
        pair.append(order)
    agency, contra = pair
    if message.has(44):
        agency.price = message.number(44, 2)
    auto_match = message.count(9040)
    if message.count(549) == 2:
        if auto_match == 2:
            contra.price = message.number(9044, 2)
        acceptor.exchange.start_improvement(agency, contra, auto_match > 0)
    elif message.count(549) != 1:
        raise unsupported(message, 549, "2 (price improvement) or 1 (solicitation)")
    elif auto_match > 0:
        raise unsupported(message, 9040, "auto-match only in a price improvement auction")
    else:
        acceptor.exchange.start_solicitation(agency, contra)


def floor_trade(acceptor: Acceptor, session: Session, message: Message) -> None:
    if message.count(694) != 1:
        raise unsupported(message, 694, "1 (hit or lift)")
    order = session.participant.require_open(message.name(11))
    if message.has(55) and acceptor.names.series(message).series is not order.series:
        raise unsupported(message, 55, f"the order's series, {order.series.symbol}")
    if message.has(54) and side_of(message) != order.side:
        raise unsupported(message, 54, "the order's own side")
    size, price = message.number(38, 0), message.number(44, 2)
    acceptor.exchange.trade_on_floor(session.participant, order.cl_ord_id, size, price)


def cancel(acceptor: Acceptor, session: Session, message: Message) -> None:
    acceptor.exchange.cancel(session.participant, message.name(41), message.name(11))


def replace(acceptor: Acceptor, session: Session, message: Message) -> None:
    order = session.participant.require_open(message.name(41))
    if message.equals(35, b"AC"):
        new: Order = order_terms.complex_order(acceptor, session, message)
    elif isinstance(order, ComplexOrder):
        raise RefusalError("replace_terms", "this is a complex order; replace it with 35=AC")
    else:
        new = order_terms.simple_order(acceptor, session, message)
    if order_terms.capacity_of(message, order.capacity) != order.capacity:
        raise RefusalError(
            "replace_terms", f"the order is a {order.capacity}'s; a replace keeps that"
        )
    acceptor.exchange.replace(order.cl_ord_id, new)


def _status(acceptor: Acceptor, order: Order) -> Report:
    return Report("status", acceptor.market.new_exec_id(), acceptor.market.now, order, "")


def status(acceptor: Acceptor, session: Session, message: Message) -> None:
    ref = message.name(11)
    order = session.participant.find(ref) or session.participant.require_open(ref)
    writer = session.start(b"8")
    reports.write(writer, _status(acceptor, order), session.version)
    if session.version == 44:
        writer.put(790, message.get(790))
    session.send()


def _selected(acceptor: Acceptor, session: Session, message: Message, tag: int) -> list[Order]:
    """The session's open orders in a series, in a class or all, on one side if 54 says so."""
    orders = list(session.participant.open.values())
    scope = message.count(tag)
    if scope == 1:
        series = acceptor.names.series(message).series
        orders = [order for order in orders if series.symbol in order.instrument().split()]
    elif scope == 2:
        option_class = acceptor.names.class_of(message)
        orders = [order for order in orders if order.series.option_class is option_class]
    elif scope != 7:
        raise unsupported(message, tag, "1 (a series), 2 (a class) or 7 (all)")
    if message.has(54):
        side = side_of(message)
        orders = [order for order in orders if order.side * order.orientation() == side]
    return orders


def mass_cancel(acceptor: Acceptor, session: Session, message: Message) -> None:
    ref = message.name(11)
    orders = _selected(acceptor, session, message, 530)
    count = acceptor.exchange.cancel_all(orders, "mass_cancel")
    writer = session.start(b"r")
    writer.put(11, ref)
    writer.number(37, acceptor.market.new_id())
    writer.put(530, message.get(530))
    writer.put(531, message.get(530))
    writer.number(533, count)
    session.send()


def _no_order(session: Session) -> Order:
    """FIX answers a mass status request that matches nothing with one rejected report."""
    order = Order(session.participant, b"", NO_SERIES, BUY, 0, 0)
    order.status = "refused"
    order.memo = b"55=[N/A]\x01"
    return order


def mass_status(acceptor: Acceptor, session: Session, message: Message) -> None:
    ref = message.name(584)
    orders = _selected(acceptor, session, message, 585)
    count = len(orders)
    for index, order in enumerate(orders or [_no_order(session)]):
        writer = session.start(b"8")
        reports.write(writer, _status(acceptor, order), session.version)
        writer.put(584, ref)
        writer.number(911, count)
        writer.put(912, b"Y" if index + 1 >= count else b"N")
        session.send()
