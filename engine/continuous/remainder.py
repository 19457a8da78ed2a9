"""What becomes of an order once our book has given it all that it can."""

from engine.continuous import matching, repricing
from engine.market import Market
from engine.model.events import Routed
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import ROUTED, quote_name, side_name


def away_reached(order: Order, reach: int) -> int:
    """The away price, if the order would lock or cross it before a protection stops it; or 0."""
    side = order.side
    away = 0 if order.sweep else order.series.away(-side)
    return away if away and side * away <= side * reach else 0


def away_text(order: Order, away: int) -> str:
    return (
        f"away_market: the rest would lock or cross the away {quote_name(-order.side)} of"
        f" {dollars(away)}; send it as an intermarket sweep to ignore that"
    )


def is_routable(order: Order) -> bool:
    given = order.instructions
    if order.is_immediate():
        may = given.routes_ioc and order.tif == "ioc" and not given.min_size
    else:
        may = not (given.book_only or given.post_only) and order.quote is None
    return may and order.series.option_class.rules.routing and not order.all_or_none


def dispose(market: Market, order: Order, reach: int) -> None:
    """Routes, reprices, cancels or books a simple order."""
    away = away_reached(order, reach)
    if away:
        away = route(market, order, reach)
    if away and repricing.applies(order, away):
        repricing.rest(market, order, away)
        return
    if away:
        market.cancel(order, away_text(order, away))
    if order.leaves:
        rest_or_cancel(market, order, reach)


def route(market: Market, order: Order, reach: int) -> int:
    """As far as it may be. Returns the away price that is still in its way, or 0."""
    away = away_reached(order, reach)
    while away and is_routable(order) and _route(market, order, away):
        if order.leaves:  # so that away price is gone
            matching.match(market, order, reach)
        away = away_reached(order, reach) if order.leaves else 0
    return away


def rest_or_cancel(market: Market, order: Order, reach: int) -> None:
    if reach != order.price:
        market.cancel(order, drill_through_text(order, reach))
    elif order.is_immediate():
        market.cancel(order, _immediate_text(order))
    elif order.is_market():
        market.cancel(
            order, f"market_order: nothing more to {side_name(order.side * order.orientation())}"
        )
    else:
        market.rest(order)


def drill_through_text(order: Order, reach: int) -> str:
    return f"drill_through: it may trade no further than {dollars(reach * order.orientation())}"


def _immediate_text(order: Order) -> str:
    least = order.instructions.min_size
    if least and not order.filled:
        return f"minimum_quantity: {least} could not trade at once"
    return f"{order.tif}: {order.leaves} could not trade at once"


def _route(market: Market, order: Order, away: int) -> bool:
    """False if nothing was filled."""
    if market.away is not None:
        return market.away.route(order, away)
    series, side = order.series, order.side
    left = take_outside(market, order, away, series.away_size(-side))
    if left >= 0:
        series.put_away(-side, away if left else 0, left)
        market.away_moved(series)
    return True


def take_outside(market: Market, order: Order, price: int, shown: int) -> int:
    """Fills an order at an operator's price. Returns the size left, or -1 if none was given."""
    size = min(order.leaves, shown or order.leaves)
    fill_routed(market, order, size, price, b"")
    return shown - size if shown else -1


def fill_routed(market: Market, order: Order, size: int, price: int, mic: bytes) -> None:
    market.events.append(Routed(order, size, price))
    market.fill(order, size, price, "routed", ROUTED).mic = mic
