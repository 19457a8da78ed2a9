"""Reads an order's terms from its fields. `former` is the order that a replace is for."""

from typing import Final

from mypy_extensions import i64

from engine.model.calendar import Calendar
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import MAX_PRICE, MAX_SIZE, UNLIMITED, RefusalError
from protocol.application import capacities, echo
from protocol.application.orders import ids, instructions
from protocol.application.orders.instructions import is_kept
from protocol.application.session import Session
from protocol.application.symbology import SERIES, Instrument, Symbology, names_a_series
from protocol.application.values import cents, choices, missing, quantity, side_of, unsupported
from protocol.codec import tags
from protocol.codec.fields import describe
from protocol.codec.message import Message
from protocol.dialects.dialect import Dialect
from protocol.dialects.effects import (
    BOOK_ONLY,
    FLOOR_IF_MANUAL,
    REROUTE_CROSSED,
    REROUTE_LOCKED,
    ROUTE_IOC,
    ROUTE_ONCE,
    WAIT,
)
from protocol.dialects.table import OrdType

LAST_EXPIRY: Final = 4_000_000_000_000_000_000  # in 2096: later than any series, and within 63 bits


def size_of(dialect: Dialect, message: Message, former: Order | None) -> int:
    if former is not None and is_kept(dialect, message, tags.OrderQty, former):
        return former.size
    return quantity(message, tags.OrderQty)


def ord_type(dialect: Dialect, message: Message, former: Order | None) -> OrdType:
    if former is not None and is_kept(dialect, message, tags.OrdType, former):
        if former.instructions.stop:
            return "stop" if former.is_market() else "stop_limit"
        return "market" if former.is_market() else "limit"
    kinds = dialect.table.ord_types
    kind = kinds.get(message.get(tags.OrdType))
    if kind is None:
        if not message.has(tags.OrdType):
            raise missing(tags.OrdType)
        raise unsupported(message, tags.OrdType, choices([(c, name) for c, name in kinds.items()]))
    return kind


def price_of(
    dialect: Dialect, message: Message, kind: OrdType, side: int, former: Order | None
) -> int:
    if kind == "limit" or kind == "stop_limit":
        is_priced = former is not None and not former.is_market()
        if former is not None and is_priced and is_kept(dialect, message, tags.Price, former):
            return former.limit() * former.orientation()
        return cents(message, tags.Price)
    if former is None or not dialect.table.replace_ignores_price:
        require_unstated(message, tags.Price, f"a {kind} order")
    return side * UNLIMITED


def require_unstated(message: Message, tag: i64, what: str) -> None:
    """Many clients send 0 for a price or a size that does not apply."""
    at = message.find(tag)
    if at >= 0 and message.value(at).strip(b"0."):
        raise RefusalError(
            "order_terms", f"{describe(tag)} is {message.text(tag)}, but {what} has none"
        )


def simple_order(
    symbology: Symbology, session: Session, message: Message, former: Order | None
) -> Order:
    """Its instructions are left to `read_conditions`."""
    dialect = session.dialect
    if former is None or tags.Symbol in dialect.table.restated or names_a_series(message):
        named = symbology.series(dialect, message)
    else:
        symbology.require_agreement(message, SERIES, former.series, "replace_terms")
        named = Instrument(former.series, echo.instrument_of(dialect, former.echo))
    side = side_of(message) if former is None or message.has(tags.Side) else int(former.side)
    size, kind = size_of(dialect, message, former), ord_type(dialect, message, former)
    price = price_of(dialect, message, kind, side, former)
    order = Order(session.participant, ids.new(session, message), named.series, side, size, price)
    echo.read(session, message, order, named.echo)
    read_stop(dialect, message, order, kind, former)
    return order


def read_stop(
    dialect: Dialect, message: Message, order: Order, kind: OrdType, former: Order | None
) -> None:
    if kind == "limit" or kind == "market":
        if message.has(tags.StopPx):
            require_unstated(message, tags.StopPx, f"a {kind} order")
        return
    stop = 0 if former is None else former.instructions.stop
    if not stop or not is_kept(dialect, message, tags.StopPx, former):
        stop = cents(message, tags.StopPx)
    if not 0 < stop <= MAX_PRICE:
        text = f"StopPx (99) is {dollars(stop)}; send 0.01 to {dollars(MAX_PRICE)}"
        raise RefusalError("price_range", text)
    given = order.instruct()
    given.stop, given.unelected = stop, True
    given.needs_trade = dialect.table.only_trades_elect
    given.restops_in_place = dialect.table.restops_in_place


def read_conditions(
    calendar: Calendar, session: Session, message: Message, order: Order, former: Order | None
) -> i64:
    """Capacity, time in force, instructions and sizes. Returns the effects that were asked for."""
    dialect = session.dialect
    if former is None:
        order.capacity = capacities.of_new_order(session, message)
    else:
        order.capacity = capacities.stated(dialect, message, former.capacity)
    _read_time_in_force(calendar, dialect, message, order, former)
    effects = instructions.asked(dialect, message, former)
    if effects & FLOOR_IF_MANUAL:
        effects = instructions.of_floor(session, order, effects)
    if order.legs():
        if order.is_market() and dialect.table.queues_market_packages and order.tif != "close":
            order.instruct().awaits_opening = True
        if order.tif == "opening" and not dialect.table.opens_packages:
            raise RefusalError(
                "opening_terms",
                "an order for the opening is simple, and neither all-or-none nor a stop",
            )
        effects = instructions.of_complex_order(dialect, order, effects)
    elif dialect.table.routes_ioc and order.tif == "ioc" and not effects & BOOK_ONLY:
        effects |= ROUTE_IOC if order.series.option_class.rules.routing else 0
    if order.series.option_class.rules.routing and order.capacity in dialect.table.reroutes:
        effects |= 0 if effects & (ROUTE_ONCE | REROUTE_CROSSED) else REROUTE_LOCKED
    if not dialect.table.routes_stops and order.instructions.stop:
        effects |= BOOK_ONLY
    if (
        former is not None
        and not dialect.table.routes_former_all_or_none
        and instructions.has_been_all_or_none(dialect, former)
    ):
        effects |= BOOK_ONLY
    if (effects or session.logon_effects) and not order.legs():
        effects = instructions.of_exposure(session, order, effects)
    if effects or former is not None or session.logon_effects or _has_more(dialect, message):
        instructions.apply(session, message, order, effects, former)
    _read_display(dialect, message, order, former)
    if message.has(tags.MinQty):
        _read_minimum(dialect, message, order)
    return effects | WAIT if order.tif == "close" else effects


def _has_more(dialect: Dialect, message: Message) -> bool:
    table = dialect.table
    return (
        message.has(table.match_id_tag)
        or message.has(table.max_ticks_tag)
        or message.has(table.drill_through_tag)
    )


def _read_time_in_force(
    calendar: Calendar, dialect: Dialect, message: Message, order: Order, former: Order | None
) -> None:
    table = dialect.table
    if message.has(tags.TimeInForce):
        tif = table.times_in_force.get(message.get(tags.TimeInForce))
        if tif is None:
            listed = choices([(code, name) for code, name in table.times_in_force.items()])
            raise unsupported(message, tags.TimeInForce, listed)
    elif former is not None and tags.TimeInForce not in table.restated:
        tif = former.tif
    else:
        tif = table.default_time_in_force
        if tif is None:
            raise missing(tags.TimeInForce)
    order.tif = tif
    has_expiry = message.has(tags.ExpireTime) or message.has(tags.ExpireDate)
    if tif == "gtd":
        keeps = former is not None and not has_expiry and tags.ExpireTime not in table.restated
        order.expires = former.expires if former is not None and keeps else 0
        order.expires = order.expires or _expiry(calendar, message)
    elif has_expiry and not message.equals(tags.TimeInForce, b"6"):
        for tag in (tags.ExpireTime, tags.ExpireDate):
            require_unstated(message, tag, "an order without 59=6")


def _expiry(calendar: Calendar, message: Message) -> int:
    if message.has(tags.ExpireTime):
        expires = max(1, min(message.nanoseconds(tags.ExpireTime), LAST_EXPIRY))
        local = f"{calendar.date_of(expires):%Y%m%d}".encode()
        days = (b"", message.get(tags.ExpireTime)[:8], local)
        if message.get(tags.ExpireDate) not in days:
            raise RefusalError("expire_time", "ExpireTime (126) is not on ExpireDate (432)")
        return expires
    if not message.has(tags.ExpireDate):
        raise RefusalError("expire_time", "59=6 needs ExpireTime (126) or ExpireDate (432)")
    year = message.count(tags.ExpireDate) // 10_000
    if not 1970 < year < 2096:
        return LAST_EXPIRY if year > 1970 else 1
    return calendar.end_of(message.day(tags.ExpireDate))


def _read_display(dialect: Dialect, message: Message, order: Order, former: Order | None) -> None:
    table, is_stated = dialect.table, False
    if table.ioc_ignores_display and order.is_immediate():
        return
    for tag in table.display_tags:
        if message.has(tag):
            display = quantity(message, tag)
            if not display and not table.zero_display_shows_all:
                raise unsupported(message, tag, "1 or more, as no order is wholly hidden")
            if is_stated and display != order.display:
                raise RefusalError("reserve_terms", f"{describe(tag)} differs from MaxFloor (111)")
            order.display, is_stated = display, True
    if former is not None and not is_stated and tags.MaxFloor not in table.restated:
        order.display = former.display
    if order.display and order.legs() and not table.reserves_packages:
        raise RefusalError(
            "reserve_terms",
            "a reserve order is a simple limit order that shows 1 or more and is not all-or-none",
        )
    if order.display and table.display_range_tag:
        _read_display_range(dialect, message, order, former)


def _read_display_range(
    dialect: Dialect, message: Message, order: Order, former: Order | None
) -> None:
    tag = dialect.table.display_range_tag
    if message.has(tag):
        order.instruct().display_range = min(max(0, quantity(message, tag)), MAX_SIZE)
    elif (
        former is not None
        and former.instructions.display_range
        and tag not in dialect.table.restated
    ):
        order.instruct().display_range = former.instructions.display_range


def _is_immediate_market_order(order: Order) -> bool:
    """Though its time in force does not say so."""
    is_simple = order.is_market() and not (order.legs() or order.instructions.stop)
    return is_simple and order.tif in ("day", "gtc", "gtd") and order.series.is_open()


def _read_minimum(dialect: Dialect, message: Message, order: Order) -> None:
    least, table = quantity(message, tags.MinQty), dialect.table
    if table.minimum == "makes_ioc" and not order.is_immediate():
        order.tif, order.expires = "ioc", 0
    routing = order.series.option_class.rules.routing
    if table.minimum == "only_on_ioc" and least > 1 and _is_immediate_market_order(order):
        is_kept_here = order.instructions.book_only or not routing
        order.tif, order.expires = ("ioc", 0) if is_kept_here else (order.tif, order.expires)
    is_routed = order.instructions.routes_ioc and routing
    if least <= 1 or (table.minimum == "only_on_ioc" and (is_routed or not order.is_immediate())):
        return
    if least == order.size:
        order.all_or_none = True
    elif order.is_immediate():
        order.instruct().min_size = least
    else:
        raise unsupported(message, tags.MinQty, "it with 59=3, or the whole size for all-or-none")
