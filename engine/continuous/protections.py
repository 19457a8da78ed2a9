"""Price protections, each off unless a class asks for it.

The bands are those of Cboe's binary order entry specification, 2.10.11.
"""

from typing import Final

from engine.model.instruments import Series, better
from engine.model.orders import Order
from engine.model.prices import dollars, next_worse
from engine.model.terms import BUY, MAX_PRICE, SELL, RefusalError, quote_name

_BANDS: Final = (199, 500, 1_000, 2_000, 5_000, 10_000)  # the highest price in each
_LIMIT_CHECK: Final = (50, 75, 100, 150, 200, 300)
_LIMIT_CHECK_PERCENT: Final = 4  # above the last band
_DRILL_THROUGH: Final = (15, 30, 40, 50, 70, 80, 100)
_NARROWEST: Final = 500
_WIDEST: Final = 1_000
_LOWEST_VERTICAL: Final = -100
_VERTICAL_PERCENT: Final = 110  # of the difference between its strikes


def _band(price: int) -> int:
    return len([highest for highest in _BANDS if abs(price) > highest])


def check(order: Order) -> None:
    """For an order that is arriving, or a stop that is only being taken."""
    protections = order.series.option_class.rules.protections
    if not order.is_market():
        check_terms(order, order.side)
        if "limit_check" in protections and not order.instructions.unelected:
            _check_limit(order)
    elif "market_width" in protections and not order.instructions.unelected:
        for series in order.all_series():
            text = too_wide(_firm(series, BUY), _firm(series, SELL))
            if text:
                raise RefusalError("market_width", text)


def check_terms(order: Order, side: int) -> None:
    """The checks of a limit price that need no market. In a cross, one `side` always buys."""
    legs = order.legs()
    if not legs:
        check_put(order.series, side, order.price)
    elif "spreads" in order.series.option_class.rules.protections:
        _check_spread(order)


def _firm(series: Series, side: int) -> int:
    """One side of the NBBO. Our own prices are not firm before the opening."""
    return series.national(side) if series.is_open() else series.away(side)


def _national(order: Order, side: int) -> int | None:
    """One side of the NBBO or, for a complex order, of the market derived from its legs' NBBOs."""
    series, legs = order.series, order.legs()
    if not legs:
        return _firm(series, side) or None
    net = 0
    for leg in legs:
        series, way = leg.series, side * leg.side
        ours = series.best_without_legs(way) if series.is_open() else 0
        price = better(way, ours, series.away(way))
        if not price:
            return None
        net += leg.side * series.worth(leg.ratio, price)
    return net


def check_put(series: Series, side: int, price: int) -> None:
    if price <= MAX_PRICE and not series.may_pay(side, price):
        raise RefusalError(
            "limit_check",
            f"a bid of {dollars(price)} is not under the put's strike; bid"
            f" {dollars(series.highest_bid())} or less",
        )


def _check_limit(order: Order) -> None:
    side, band = order.side, _band(order.price)
    facing = _national(order, -side)
    above = abs(order.price) * _LIMIT_CHECK_PERCENT // 100
    allowed = _LIMIT_CHECK[band] if band < len(_LIMIT_CHECK) else above
    if facing is not None and side * (order.price - facing) > allowed:
        flip = order.orientation()
        raise RefusalError(
            "limit_check",
            f"{dollars(order.price * flip)} is over {dollars(allowed)} through the national"
            f" {quote_name(-side * flip)} of {dollars(facing * flip)}",
        )


def too_wide(bid: int, offer: int) -> str:
    """Why that market is too wide for a market order, if it is."""
    widest = min(max((bid + offer) // 2, _NARROWEST), _WIDEST)
    if offer - bid <= widest:
        return ""
    return (
        f"the NBBO, {dollars(bid)} - {dollars(offer)}, is over {dollars(widest)} wide; send a limit"
        " order"
    )


def _check_spread(order: Order) -> None:
    legs = order.legs()
    if legs[-1].series.is_stock():
        return
    if all(leg.side == BUY for leg in legs):
        contracts = sum([leg.ratio for leg in legs])
        if order.price < contracts:
            raise RefusalError(
                "spread_check",
                f"a package that only buys is worth at least {dollars(contracts)}, a cent a"
                f" contract, not {dollars(order.price)}",
            )
        return
    low, high = legs[0].series, legs[-1].series  # in symbol order, and the first is bought
    alike = low.expiry == high.expiry and low.call == high.call
    alike = alike and low.option_class is high.option_class
    if len(legs) == 2 and alike and legs[0].ratio == legs[1].ratio:
        value = order.price if low.call else -order.price
        highest = (high.strike - low.strike) * _VERTICAL_PERCENT // 1_000
        if not _LOWEST_VERTICAL <= value <= highest:
            raise RefusalError(
                "spread_check",
                f"this vertical is worth {dollars(_LOWEST_VERTICAL)} to {dollars(highest)} to its"
                f" buyer, not {dollars(value)}",
            )


def drill_from(side: int, facing: int) -> int:
    """How far an order on that side may trade, if that is the best price against it."""
    return facing + side * _DRILL_THROUGH[_band(facing)]


def reach(order: Order) -> int:
    """The furthest price that an arriving order may trade at."""
    rules, side = order.series.option_class.rules, order.side
    ticks = order.instructions.max_ticks
    if ticks < 0 and not rules.protections:
        return order.price
    facing, furthest = _national(order, -side), side * order.price
    if facing is None:
        return order.price
    if "drill_through" in rules.protections:
        furthest = min(furthest, side * drill_from(side, facing))
    if order.legs():  # a net price's tick is a cent
        return side * (furthest if ticks < 0 else min(furthest, side * facing + ticks))
    if ticks >= 0:
        for _ in range(ticks):
            facing = next_worse(rules.ticks, -side, facing)
        furthest = min(furthest, side * facing)
    return side * furthest if 0 < side * furthest <= MAX_PRICE else order.price
