"""New orders, responses to auctions, and trades on the floor."""

from engine.auctions import lifecycle
from engine.model.orders import Order
from engine.model.terms import RefusalError
from protocol.application import notes, risk_reset, values
from protocol.application.orders import ids, instructions, packages, terms
from protocol.application.orders.context import OrderContext
from protocol.application.reports import facts
from protocol.application.session import Session
from protocol.application.symbology import names_a_series
from protocol.application.values import cents, identifier, quantity, unsupported
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects.dialect import Dialect
from protocol.dialects.effects import BLOCK, FLOOR, RESPONSE, SOLICITATION_RESPONSE, WAIT


def new_order(context: OrderContext, session: Session, message: Message) -> None:
    tag = _auction_id_tag(session.dialect, message)
    auction = lifecycle.find(context.market, _auction_id(message, tag)) if tag else None
    subject = None if auction is None else auction.order
    if subject is not None and subject.legs() and not names_a_series(message):
        order = packages.without_legs(session, message, subject, None)
    else:
        order = terms.simple_order(context.symbology, session, message, None)
    _enter(context, session, message, order, tag)


def new_complex_order(context: OrderContext, session: Session, message: Message) -> None:
    dialect = session.dialect
    if message.get(tags.ExDestination).upper() == b"FLOOR":
        raise _not_for_the_floor()
    order = packages.complex_order(context, session, message, None)
    _enter(context, session, message, order, _auction_id_tag(dialect, message))


def _not_for_the_floor() -> RefusalError:
    return RefusalError("floor_terms", "only a simple order can be represented on the floor")


def _enter(
    context: OrderContext, session: Session, message: Message, order: Order, tag: int
) -> None:
    """`tag` is the one that names an auction, or 0."""
    effects = terms.read_conditions(context.market.calendar, session, message, order, None)
    instructions.direct(session.dialect, message, order, None)
    if message.has_any(session.dialect.noted_tags) or order.legs():
        notes.take(session.dialect, session.dialect.lone_noting_cases, message, order, None)
    if session.rules.is_held_to_checks:
        notes.take_checked(session.dialect, message, order, None)
    if session.dialect.table.reuses_carried_ids:
        notes.take_date(message, order, None)
    if risk_reset.is_asked(session, message):
        root = order.series.option_class.root
        with risk_reset.unless_refused(context.exchange, session, message, root):
            _send(context, session, message, order, tag, effects)
    else:
        _send(context, session, message, order, tag, effects)
    if session.rules.is_held_to_checks:
        facts.note_standing(session.dialect, order)


def _send(
    context: OrderContext, session: Session, message: Message, order: Order, tag: int, effects: int
) -> None:
    may_queue = not tag and order.tif == "auction" and session.dialect.table.auction_joins_opening
    if may_queue and not order.series.is_open():
        order.tif = "opening"
    if effects & RESPONSE:
        kind = "solicitation" if effects & SOLICITATION_RESPONSE else "price_improvement"
        _respond_by_instrument(context, session.dialect, message, order, kind)
    elif not tag and order.tif == "auction" and not session.dialect.table.needs_auction_id:
        _respond_by_instrument(context, session.dialect, message, order, "")
    elif tag:
        _respond(context, session.dialect, _auction_id(message, tag), order)
    elif not effects & (FLOOR | BLOCK | WAIT):
        context.exchange.submit(order)
    elif order.tif == "close" and not effects & FLOOR:
        context.exchange.submit_for_close(order, session.dialect.table.close_lead_ms)
    elif effects & WAIT and not effects & FLOOR:
        context.exchange.submit_later(order, session.dialect.table.wait_ms)
    elif effects & BLOCK:
        if session.dialect.table.crosses.one_at_a_time is not None:
            order.instruct().overlap = "any"
        context.exchange.start_block(order)
    elif order.legs():
        raise _not_for_the_floor()
    else:
        context.exchange.represent(order)


def _auction_id_tag(dialect: Dialect, message: Message) -> int:
    """0 if it names none, or if this dialect marks a response by an instruction."""
    for tag in dialect.table.auction_id_tags:
        if message.has(tag) and not dialect.response_tags:
            return tag
    return 0


def _auction_id(message: Message, tag: int) -> int:
    if message.count(tag) < 0:
        raise RefusalError(
            "no_such_auction", f"{message.text(tag)} is no auction; send the announcement's 131"
        )
    return int(message.count(tag))


def _respond(context: OrderContext, dialect: Dialect, auction_id: int, order: Order) -> None:
    """Where prevention is only for responses, it cancels one as it would any newest order."""
    try:
        context.exchange.respond(auction_id, order)
    except RefusalError as refusal:
        is_prevented = refusal.reason == "self_trade_prevention"
        if not is_prevented or dialect.table.crosses.prevention != "responses":
            raise
        context.exchange.decline(order, str(refusal))


def _respond_by_instrument(
    context: OrderContext, dialect: Dialect, message: Message, order: Order, kind: str
) -> None:
    """To an auction that is running in its series or strategy. An id of 0, or no kind, is any."""
    wanted = max([0, *[int(message.count(tag)) for tag in dialect.table.auction_id_tags]])
    strategy = context.market.strategies.get(order.instrument())
    running = order.series.auctions if not order.legs() else strategy.auctions if strategy else []
    for auction in running:
        if auction.kind == (kind or auction.kind) and wanted in (0, auction.id):
            _respond(context, dialect, auction.id, order)
            return
    context.exchange.decline(order, "no_such_auction: none is running in this series")


def floor_trade(context: OrderContext, session: Session, message: Message) -> None:
    if message.count(tags.QuoteRespType) != 1:
        raise unsupported(message, tags.QuoteRespType, "1 (hit or lift)")
    owner, dialect = session.participant, session.dialect
    order = owner.require_open(ids.key(session, identifier(message, tags.ClOrdID)))
    if (
        message.has(tags.Symbol)
        and context.symbology.series(dialect, message).series is not order.series
    ):
        raise unsupported(message, tags.Symbol, f"the order's series, {order.series.symbol}")
    if message.has(tags.Side) and values.side_of(message) != order.side:
        raise unsupported(message, tags.Side, "the order's own side")
    size, price = quantity(message, tags.OrderQty), cents(message, tags.Price)
    context.exchange.trade_on_floor(owner, order.cl_ord_id, size, price)
