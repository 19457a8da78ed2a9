"""Turns the legs that a client names into a strategy, whichever way round they were written."""

from math import gcd
from typing import Final, final

from engine.model.orders import ComplexOrder
from engine.model.participants import Participant
from engine.model.strategies import Leg, Strategy
from engine.model.terms import RefusalError

MIN_LEGS: Final = 2
MAX_LEGS: Final = 16
MAX_SPREAD: Final = 3  # the largest ratio over the smallest
USUAL_RATIO: Final = 50
MAX_RATIO: Final = 999_999
MAX_IN_A_LEG: Final = 10_000  # strategies, since a quote there moves them all at once
MAX_SHARES: Final = 10_000  # in one package, so that the value of the largest order fits in 63 bits


@final
class Limits:
    """On an order's legs. No ratio may pass `ratio`, or `spread` times another."""

    def __init__(self, spread: int, ratio: int, spans_classes: bool) -> None:
        self.spread = spread
        self.ratio = ratio
        self.spans_classes = spans_classes  # of one underlying


USUAL: Final = Limits(MAX_SPREAD, USUAL_RATIO, False)
WIDEST: Final = Limits(MAX_RATIO, MAX_RATIO, True)


def complex_order(
    owner: Participant,
    cl_ord_id: bytes,
    legs: list[Leg],
    side: int,
    size: int,
    net: int,
    limits: Limits = USUAL,
) -> ComplexOrder:
    """`side` and `net` are for the legs as given."""
    _check(legs, limits)
    legs = sorted(legs, key=lambda leg: (leg.series.is_stock(), leg.series.symbol))
    flip = legs[0].side
    strategy = Strategy([Leg(leg.series, leg.side * flip, leg.ratio) for leg in legs])
    _check_room(strategy)
    order = ComplexOrder(owner, cl_ord_id, strategy, side * flip, size, net * flip)
    order.flip = flip
    return order


def _check_room(strategy: Strategy) -> None:
    for leg in strategy.legs:
        others = leg.series.leg_book.strategies
        if len(others) >= MAX_IN_A_LEG and strategy.key not in others:
            text = f"{leg.series.symbol} is a leg of {MAX_IN_A_LEG} strategies with open orders"
            raise RefusalError("strategy_limit", f"{text}, which is the limit")


def _check(legs: list[Leg], limits: Limits) -> None:
    if not MIN_LEGS <= len(legs) <= MAX_LEGS:
        raise RefusalError("leg_count", f"{len(legs)} legs; send {MIN_LEGS} to {MAX_LEGS}")
    _check_classes(legs, limits)
    if len({leg.series.symbol for leg in legs}) < len(legs):
        raise RefusalError("leg_repeated", "two legs are the same series; name each once")
    ratios = [leg.ratio for leg in legs if not leg.series.is_stock()]
    stocks = [leg for leg in legs if leg.series.is_stock()]
    for stock in stocks:
        _check_stock(stock)
    written = ":".join([str(ratio) for ratio in ratios])
    if min(ratios) < 1:
        raise RefusalError("leg_ratio", f"ratios {written} must each be 1 or more")
    divisor = gcd(*ratios)
    if divisor > 1 and not stocks:
        lowest = ":".join([str(ratio // divisor) for ratio in ratios])
        raise RefusalError("leg_ratio", f"ratios {written} are not in lowest terms; send {lowest}")
    if max(ratios) > limits.spread * min(ratios) or max(ratios) > limits.ratio:
        raise RefusalError(
            "leg_ratio",
            f"ratios {written} must be within {limits.spread}:1, and at most {limits.ratio}",
        )


def _check_classes(legs: list[Leg], limits: Limits) -> None:
    roots = sorted({leg.series.option_class.root for leg in legs})
    underlyings = {leg.series.option_class.underlying() for leg in legs}
    may_span = limits.spans_classes and not any([leg.series.is_stock() for leg in legs])
    if len(roots) > 1 and not (may_span and len(underlyings) == 1):
        fix = "use classes of one underlying" if may_span else "use one class"
        raise RefusalError("leg_class", f"the legs are in {' and '.join(roots)}; {fix}")


def _check_stock(leg: Leg) -> None:
    name = leg.series.symbol
    if not 0 < leg.ratio <= MAX_SHARES:
        raise RefusalError("leg_ratio", f"{leg.ratio} shares must be from 1 to {MAX_SHARES}")
    if not leg.series.away_bid:
        raise RefusalError(
            "no_stock_price", f"{name} has no price yet; set it with PUT /api/underlyings/{name}"
        )
