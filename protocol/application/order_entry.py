"""New orders, responses to auctions, and trades on the floor."""

from engine.auctions import lifecycle
from engine.model.orders import Order
from engine.model.terms import RefusalError
from protocol.application import capacities, order_ids, order_terms, packages, risk_reset
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.values import cents, identifier, missing, quantity, unsupported
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects.dialect import Dialect
from protocol.dialects.table import FLOOR, RESPONSE


def new_order(acceptor: Acceptor, session: Member, message: Message) -> None:
    tag = _auction_id_tag(session.dialect, message)
    auction = lifecycle.find(acceptor.market, _auction_id(message, tag)) if tag else None
    subject = None if auction is None else auction.order
    if subject is not None and subject.legs():
        order: Order = packages.without_legs(session, message, subject, None)
        if not session.dialect.table.checks_agreement:
            order.capacity = capacities.of_new_order(session, message)
            acceptor.exchange.respond(_auction_id(message, tag), order)
            return
    else:
        order = order_terms.simple_order(acceptor, session, message, None)
    _enter(acceptor, session, message, order, tag)


def new_complex_order(acceptor: Acceptor, session: Member, message: Message) -> None:
    dialect = session.dialect
    if message.get(tags.ExDestination).upper() == b"FLOOR":
        raise _not_for_the_floor()
    order = packages.complex_order(acceptor, session, message, None)
    _enter(acceptor, session, message, order, _auction_id_tag(dialect, message))


def _not_for_the_floor() -> RefusalError:
    return RefusalError("floor_terms", "only a simple order can be represented on the floor")


def _enter(acceptor: Acceptor, session: Member, message: Message, order: Order, tag: int) -> None:
    """`tag` is the one that names an auction, or 0."""
    effects = order_terms.read_conditions(acceptor, session, message, order, None)
    if message.has(tags.RiskReset):
        risk_reset.apply(acceptor, session, message, order.series.option_class.root)
    if effects & RESPONSE:
        _respond_by_series(acceptor, session.dialect, message, order)
    elif tag:
        acceptor.exchange.respond(_auction_id(message, tag), order)
    elif not effects & FLOOR:
        acceptor.exchange.submit(order)
    elif order.legs():
        raise _not_for_the_floor()
    else:
        acceptor.exchange.represent(order)


def _auction_id_tag(dialect: Dialect, message: Message) -> int:
    """0 if it names none, or if this dialect marks a response by an instruction."""
    for tag in dialect.table.auction_id_tags:
        if message.has(tag):
            marking = [
                t for t, codes in dialect.table.instructions.items() if codes.mask & RESPONSE
            ]
            if not marking:
                return tag
            if not any([message.has(mark) for mark in marking]):
                raise missing(marking[0])
    return 0


def _auction_id(message: Message, tag: int) -> int:
    if message.count(tag) < 0:
        raise RefusalError(
            "no_such_auction", f"{message.text(tag)} is no auction; send the announcement's 131"
        )
    return int(message.count(tag))


def _respond_by_series(
    acceptor: Acceptor, dialect: Dialect, message: Message, order: Order
) -> None:
    """To the price improvement auction that is running in its series; an id of 0 is any."""
    wanted = max([0, *[int(message.count(tag)) for tag in dialect.table.auction_id_tags]])
    for auction in order.series.auctions:
        if auction.kind == "price_improvement" and wanted in (0, auction.id):
            acceptor.exchange.respond(auction.id, order)
            return
    acceptor.exchange.decline(order, "no_such_auction: none is running in this series")


def floor_trade(acceptor: Acceptor, session: Member, message: Message) -> None:
    if message.count(tags.QuoteRespType) != 1:
        raise unsupported(message, tags.QuoteRespType, "1 (hit or lift)")
    owner, dialect = session.participant, session.dialect
    order = owner.require_open(order_ids.key(session, identifier(message, tags.ClOrdID)))
    if (
        message.has(tags.Symbol)
        and acceptor.symbology.series(dialect, message).series is not order.series
    ):
        raise unsupported(message, tags.Symbol, f"the order's series, {order.series.symbol}")
    if message.has(tags.Side) and order_terms.side_of(message) != order.side:
        raise unsupported(message, tags.Side, "the order's own side")
    size, price = quantity(message, tags.OrderQty), cents(message, tags.Price)
    acceptor.exchange.trade_on_floor(owner, order.cl_ord_id, size, price)
