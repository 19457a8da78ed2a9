"""Price protections, each off unless a class asks for it.

The bands are those of Cboe's binary order entry specification, 2.10.11.
"""

from typing import Final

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
    return len([highest for highest in _BANDS if price > highest])


def check(order: Order) -> None:
    """For a simple order that is arriving, or a stop that is only being taken."""
    protections = order.series.option_class.rules.protections
    if not order.is_market():
        check_put(order)
        if "limit_check" in protections and not order.instructions.unelected:
            _check_limit(order)
    elif "market_width" in protections and not order.instructions.unelected:
        _check_width(order)


def _national(order: Order, side: int) -> int:
    """Our own prices are not firm before the opening."""
    series = order.series
    return series.national(side) if series.is_open() else series.away(side)


def check_put(order: Order) -> None:
    series = order.series
    is_bid = order.side == BUY and "limit_check" in series.option_class.rules.protections
    if is_bid and not series.call and order.price * 10 >= series.strike:
        highest = dollars((series.strike - 1) // 10)
        raise RefusalError(
            "limit_check",
            f"a bid of {dollars(order.price)} is not under the put's strike; bid {highest} or less",
        )


def _check_limit(order: Order) -> None:
    side, band = order.side, _band(order.price)
    facing = _national(order, -side)
    above = order.price * _LIMIT_CHECK_PERCENT // 100
    allowed = _LIMIT_CHECK[band] if band < len(_LIMIT_CHECK) else above
    if facing and side * (order.price - facing) > allowed:
        raise RefusalError(
            "limit_check",
            f"{dollars(order.price)} is over {dollars(allowed)} through the national"
            f" {quote_name(-side)} of {dollars(facing)}",
        )


def _check_width(order: Order) -> None:
    bid, offer = _national(order, BUY), _national(order, SELL)
    widest = min(max((bid + offer) // 2, _NARROWEST), _WIDEST)
    if offer - bid > widest:
        raise RefusalError(
            "market_width",
            f"the NBBO, {dollars(bid)} - {dollars(offer)}, is over {dollars(widest)} wide; send a"
            " limit order",
        )


def check_spread(order: Order) -> None:
    legs = order.legs()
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
    if len(legs) == 2 and alike and legs[0].ratio == legs[1].ratio:
        value = order.price if low.call else -order.price
        highest = (high.strike - low.strike) * _VERTICAL_PERCENT // 1_000
        if not _LOWEST_VERTICAL <= value <= highest:
            raise RefusalError(
                "spread_check",
                f"this vertical is worth {dollars(_LOWEST_VERTICAL)} to {dollars(highest)} to its"
                f" buyer, not {dollars(value)}",
            )


def drill_through(order: Order) -> int:
    """The furthest price that an arriving order may trade at, if that is short of its own; or 0."""
    series, side, ticks = order.series, order.side, order.instructions.max_ticks
    rules = series.option_class.rules
    protected = "drill_through" in rules.protections
    facing = series.national(-side) if protected or ticks >= 0 else 0
    if not facing:
        return 0
    reach = side * order.price
    if protected:
        reach = min(reach, side * facing + _DRILL_THROUGH[_band(facing)])
    if ticks >= 0:
        for _ in range(ticks):
            facing = next_worse(rules.ticks, -side, facing)
        reach = min(reach, side * facing)
    bound = side * reach
    return bound if bound != order.price and 0 < bound <= MAX_PRICE else 0
