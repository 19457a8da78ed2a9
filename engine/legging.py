"""A complex order's package trading against the simple books of its legs."""

from engine import allocation
from engine.instruments import Leg, Strategy
from engine.market import Market
from engine.orders import ComplexOrder


def net_price(strategy: Strategy, prices: list[int]) -> int:
    net = 0
    for index, leg in enumerate(strategy.legs):
        net += leg.side * leg.ratio * prices[index]
    return net


def take_leg(
    market: Market, order: ComplexOrder, leg: Leg, units: int, price: int, entitled: bool
) -> None:
    """Trades one leg of `units` packages with the non-leg interest at `price`, which covers it.

    The LMM is `entitled` at the price that was best when the order arrived.
    """
    side, size = order.side * leg.side, units * leg.ratio
    option_class = leg.series.option_class
    rules = option_class.rules
    level = leg.series.book(-side).by_price[price]
    lmm = option_class.lmm if entitled and price == leg.series.shown_price(-side, price) else ""
    small = order.size * leg.ratio <= rules.small_order_size
    for share in allocation.at_level(level, size, rules.algorithm, lmm, small):
        market.trade(leg.series, side, order, share, price, "legs")


def take_legs(
    market: Market, order: ComplexOrder, units: int, prices: list[int], arrival: list[int]
) -> None:
    market.fill(order, units, net_price(order.strategy, prices), "complex_legs")
    for index, leg in enumerate(order.strategy.legs):
        take_leg(market, order, leg, units, prices[index], prices[index] == arrival[index])
