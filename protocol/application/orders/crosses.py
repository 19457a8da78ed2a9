"""NewOrderCross: a pair that starts an auction, or trades at once."""

from typing import Final

from engine.exchange import Exchange
from engine.model.orders import Order
from engine.model.terms import BUY, UNLIMITED, RefusalError
from protocol.application import capacities, echo, values
from protocol.application.orders import ids, instructions, terms
from protocol.application.orders.context import OrderContext
from protocol.application.session import Session
from protocol.application.symbology import Instrument
from protocol.application.values import cents, choices, code, identifier, quantity, unsupported
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect
from protocol.dialects.table import ALL_OR_NONE, BOOK_ONLY, IOC, RESPONSE, CrossKind

# A pair stands until it trades, whatever else it says of that.
_IDLE: Final = ALL_OR_NONE | BOOK_ONLY | IOC | RESPONSE
_NOT_FOR_A_PAIR: Final = (tags.StopPx, tags.MaxFloor, tags.DisplayQty, tags.MaxPriceLevels)


def new_cross(context: OrderContext, session: Session, message: Message) -> None:
    dialect = session.dialect
    sides = dialect.dictionary.entries(message, tags.NoSides)
    if len(sides) != 2:
        raise unsupported(message, tags.NoSides, "2 sides, the agency order first")
    if message.char(tags.OrdType) not in (0, ord("1"), ord("2")):
        raise unsupported(message, tags.OrdType, "2, with the start price in 44")
    named = context.symbology.series(dialect, message)
    common = echo.repeated(dialect, message, echo.OUTSIDE_GROUPS)
    if tags.CrossID in dialect.report_tags:
        common += field(tags.CrossID, identifier(message, tags.CrossID))
    agency, contra = [side_order(session, message, entry, named, common) for entry in sides]
    for entry in (message, *sides):
        require_plain(dialect, entry, agency.size)
    if message.count(tags.CrossPrioritization) == (1 if contra.side == BUY else 2):
        agency, contra = contra, agency
    if message.has(tags.Price):
        agency.price = cents(message, tags.Price)
    kinds = dialect.table.cross_types
    kind = kinds.get(code(message, tags.CrossType))
    if kind is None:
        raise unsupported(
            message, tags.CrossType, choices([(c, name) for c, name in kinds.items()])
        )
    start(context.exchange, dialect, message, kind, agency, contra, tags.AutoMatch)


def side_order(
    session: Session, message: Message, entry: Message, named: Instrument, common: bytes
) -> Order:
    """With no price yet. `common` is what both sides repeat."""
    dialect, side = session.dialect, values.side_of(entry)
    size = _size(dialect, message, entry)
    order = Order(
        session.participant, ids.new(session, entry), named.series, side, size, side * UNLIMITED
    )
    order.capacity = capacities.of_new_order(session, entry)
    own = echo.repeated(dialect, entry, echo.IN_GROUPS)
    echo.attach(session, order, echo.joined(message, named.echo + own + common))
    return order


def _size(dialect: Dialect, message: Message, entry: Message) -> int:
    """It may stand in the side, outside the sides, or both; and in the side's one allocation."""
    is_outside = not entry.has(tags.OrderQty)
    size = quantity(message if is_outside else entry, tags.OrderQty)
    for at in range(message.index.count):
        if message.tag(at) == tags.OrderQty and message.scaled(at, 0) != size:
            raise RefusalError("cross_terms", "send one OrderQty (38) for both sides")
    if dialect.table.series_tags and entry.has(tags.AllocQty):
        if entry.count(tags.NoAllocs) != 1:
            raise unsupported(entry, tags.NoAllocs, "1, as a side is one order here")
        if quantity(entry, tags.AllocQty) != size:
            raise unsupported(entry, tags.AllocQty, f"{size}, the whole of its side")
    return size


def require_plain(dialect: Dialect, message: Message, size: int) -> None:
    for tag in (*_NOT_FOR_A_PAIR, tags.ExpireTime, tags.ExpireDate):
        terms.require_unstated(message, tag, "a cross")
    if message.has(tags.MinQty) and quantity(message, tags.MinQty) > size:
        raise unsupported(message, tags.MinQty, f"at most {size}")
    if message.get(tags.TimeInForce) not in (b"", b"0", b"1", b"3", b"4"):
        raise unsupported(message, tags.TimeInForce, "0 or 3, as a cross is acted on at once")
    if instructions.asked(dialect, message, None) & ~_IDLE:
        raise RefusalError(
            "cross_terms",
            "a cross takes no sweep, post-only, floor, self-trade or disconnect instruction",
        )


def start(
    exchange: Exchange,
    dialect: Dialect,
    message: Message,
    kind: CrossKind,
    agency: Order,
    contra: Order,
    auto_match_tag: int,
) -> None:
    auto_match = message.count(auto_match_tag)
    limit_tags = dialect.table.auto_match_limit_tags
    if auto_match > 2 or (auto_match > 0 and kind != "price_improvement"):
        raise unsupported(
            message, auto_match_tag, "1 or 2, and only in a price improvement auction"
        )
    if auto_match == 2:
        contra.price = cents(
            message, next((t for t in limit_tags if message.has(t)), limit_tags[0])
        )
    else:
        for tag in limit_tags:
            terms.require_unstated(message, tag, f"a cross without {auto_match_tag}=2")
    if kind == "price_improvement":
        exchange.start_improvement(agency, contra, auto_match > 0)
    elif kind == "solicitation":
        exchange.start_solicitation(agency, contra)
    else:
        exchange.cross(agency, contra, kind == "contingent_cross")
