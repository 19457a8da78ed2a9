"""A complex order's package trading against the simple books of its legs, leg orders included."""

from mypy_extensions import i64

from engine import allocation
from engine.allocation import Share
from engine.market import Market
from engine.model.book import Level
from engine.model.orders import ComplexOrder, Order
from engine.model.strategies import Leg, LegOrder, Strategy
from engine.model.terms import ADDED, REMOVED


def net_price(strategy: Strategy, prices: list[int]) -> int:
    net = 0
    for index, leg in enumerate(strategy.legs):
        net += leg.side * leg.ratio * prices[index]
    return net


def take_leg(
    market: Market, order: Order, leg: Leg, units: int, price: int, entitled: bool
) -> None:
    """Trades one leg of `units` packages with the non-leg interest at `price`, which covers it.

    The LMM is `entitled` at the price that was best when the order arrived.
    """
    side, size = order.side * leg.side, units * leg.ratio
    option_class = leg.series.option_class
    rules = option_class.rules
    level = leg.series.book(-side).at(price)
    assert level is not None
    entitled = entitled and price == leg.series.shown_price(-side, price)
    lmm = allocation.entitled(option_class, level) if entitled else ""
    small = order.size * leg.ratio <= rules.small_order_size
    for share in allocation.at_level(level, size, rules.algorithm, lmm, small):
        market.trade(leg.series, side, order, share, price, "legs")


def take_legs(
    market: Market, order: ComplexOrder, units: int, prices: list[int], arrival: list[int]
) -> None:
    market.fill(order, units, net_price(order.strategy, prices), "complex_legs", REMOVED)
    for index, leg in enumerate(order.strategy.legs):
        take_leg(market, order, leg, units, prices[index], prices[index] == arrival[index])


def facing_level(leg: Leg, strategy_side: i64) -> Level | None:
    return leg.series.book(-strategy_side * leg.side).top()


def allocate_leg_order(leg_order: LegOrder, size: int, used: dict[str, int]) -> list[Share]:
    """Checks a leg order again and divides up to `size` among its complex orders.

    `used` is the size in other legs that this sweep has already promised to other strategies.
    """
    strategy, side = leg_order.strategy, leg_order.strategy_side
    level = strategy.book(side).top()
    if level is None or side * net_price(strategy, leg_order.prices) > side * level.price:
        return []
    size = min(size, leg_order.size, level.shown)
    others: list[tuple[str, int]] = []
    for index, leg in enumerate(strategy.legs):
        if index == leg_order.index:
            continue
        facing = facing_level(leg, side)
        if facing is None or facing.price != leg_order.prices[index]:
            return []
        key = f"{side * leg.side} {leg.series.symbol}"
        size = min(size, (facing.shown - used.get(key, 0)) // leg.ratio)
        others.append((key, leg.ratio))
    for key, ratio in others:
        used[key] = used.get(key, 0) + size * ratio
    shares = allocation.displayed(level, size, strategy.option_class.rules.algorithm)
    for share in shares:
        share.leg = leg_order
        share.detail = "by " + share.rule
        share.rule = "leg_order"
    return shares


def execute_leg_order(
    market: Market,
    leg_order: LegOrder,
    share: Share,
    taker: Order,
    mechanism: str,
    auction_id: int = 0,
) -> None:
    """Trades a leg order and, in the same step, its complex order's other legs."""
    order, strategy = share.order, leg_order.strategy
    market.fill(order, share.size, net_price(strategy, leg_order.prices), "leg_order", ADDED)
    market.trade(taker.series, taker.side, taker, share, leg_order.price, mechanism, auction_id)
    for index, leg in enumerate(strategy.legs):
        if index != leg_order.index:
            take_leg(market, order, leg, share.size, leg_order.prices[index], True)
