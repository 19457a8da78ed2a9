"""A complex order's packages trading, leg by leg: with the legs' books, or with another's."""

from mypy_extensions import i64

from engine import allocation
from engine.allocation import Share
from engine.market import Market
from engine.model.book import Level
from engine.model.events import Report
from engine.model.instruments import SHARES
from engine.model.orders import ComplexOrder, Order, OrderLeg, by_sequence
from engine.model.strategies import Leg, LegOrder
from engine.model.terms import ADDED, AUCTIONED, REMOVED


def _level(order: Order, leg: OrderLeg, price: int) -> Level:
    level = leg.series.book(-order.side * leg.side).at(price)
    assert level is not None
    return level


def _allocate_leg(order: Order, leg: OrderLeg, level: Level, size: int) -> list[Share]:
    series, first = leg.series, None
    is_displayed = level.price == series.shown_price(level.book.side, level.price)
    if is_displayed and level.price == leg.best_on_receipt:
        first = allocation.entitled(level, order, leg.is_directed, order.size * leg.ratio)
    return allocation.at_level(level, size, series.option_class.rules.algorithm, first)


def _take_leg(
    market: Market, fill: Report, leg: OrderLeg, units: int, price: int, cause: str
) -> None:
    """Trades one leg of a package's fill with the non-leg interest at `price`, which covers it."""
    order = fill.order
    for share in _allocate_leg(order, leg, _level(order, leg, price), units * leg.ratio):
        trade = market.trade(leg.series, order.side * leg.side, order, share, price, "legs")
        trade.cause, fill.leg_trade = cause, trade


def execute_package(
    market: Market, order: Order, share: Share, prices: list[int], mechanism: str, auction_id: int
) -> None:
    assert isinstance(order, ComplexOrder)
    legs, net = order.legs(), order.strategy.net_price(prices)
    cause = "opening" if order.strategy.is_opening else ""
    if share.order is order:
        fill = market.fill(order, share.size, net, "complex_legs", REMOVED)
        for index, leg in enumerate(legs):
            _take_leg(market, fill, leg, share.size, prices[index], cause)
        return
    if mechanism == "complex":
        share = Share(share.order, share.size, "complex_book", "by " + share.rule)
    is_crossed = auction_id > 0 or mechanism == "cross"
    maker, text = share.order, share.text()
    taken = market.fill(order, share.size, net, text, AUCTIONED if is_crossed else REMOVED)
    made = market.fill(maker, share.size, net, text, AUCTIONED if is_crossed else ADDED)
    taken.contra, made.contra = maker, order
    wanted = maker.instructions.fraction if net == order.price else None
    for index, leg in enumerate(legs):
        side, price = order.side * leg.side, prices[index]
        for size, fraction in _prints(leg, share.size, price, wanted):
            part = Share(maker, size, share.rule, share.detail)
            trade = market.trade(
                leg.series, side, order, part, price, mechanism, auction_id, fraction
            )
            trade.cause, taken.leg_trade, made.leg_trade = cause, trade, trade


def _prints(leg: OrderLeg, units: int, price: int, wanted: int | None) -> list[tuple[int, int]]:
    """Sizes, and the fraction that each adds to the price, for a pair to trade at its own net.

    Where no one price makes that exactly, the shares trade at the two nearest.
    """
    size = units * leg.ratio
    if wanted is None or not leg.series.is_stock():
        return [(size, 0)]
    rounded_off = leg.ratio * price - SHARES * leg.series.worth(leg.ratio, price)
    fraction, dearer = divmod(units * SHARES * (leg.side * wanted - rounded_off), size)
    fraction = max(fraction, 1 - 100 * price)
    return [(size - dearer, fraction)] + ([(dearer, fraction + 1)] if dearer else [])


def facing_level(leg: Leg, strategy_side: i64) -> Level | None:
    return leg.series.book(-strategy_side * leg.side).top()


def takers_at(level: Level) -> list[Order]:
    """Those that a leg order may stand for, in time order."""
    orders = [o for o in level.orders() if o.shown and not o.instructions.limits_legging()]
    return sorted(orders, key=by_sequence)


def allocate_leg_order(leg_order: LegOrder, size: int, used: dict[str, int]) -> list[Share]:
    """Checks a leg order again and divides up to `size` among its complex orders.

    `used` is the size in other legs that this sweep has already promised to other strategies.
    """
    strategy, side = leg_order.strategy, leg_order.strategy_side
    level = strategy.book(side).top()
    if level is None or side * strategy.net_price(leg_order.prices) > side * level.price:
        return []
    size = min(size, leg_order.size, level.shown - level.limited)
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
    algorithm = strategy.option_class.rules.algorithm
    if level.limited:
        shares = allocation.among(takers_at(level), size, algorithm)
    else:
        shares = allocation.displayed(level, size, algorithm)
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
    order = share.order
    fill = market.fill(
        order, share.size, leg_order.strategy.net_price(leg_order.prices), "leg_order", ADDED
    )
    market.trade(taker.series, taker.side, taker, share, leg_order.price, mechanism, auction_id)
    for index, leg in enumerate(order.legs()):
        if index != leg_order.index:
            leg.receive(order, leg_order.prices[index])
            _take_leg(market, fill, leg, share.size, leg_order.prices[index], "leg_order")


def meetings(order: Order, share: Share, taken: dict[Level, int]) -> list[tuple[Order, Order]]:
    """Each taker and maker that a share of the order's brings together.

    `taken` is what the plan's earlier shares take from the legs' books.
    """
    package, leg_order = share.order, share.leg
    pairs = [] if package is order else [(order, package)]
    prices = share.leg_prices if package is order else None
    prices = prices if leg_order is None else leg_order.prices
    for index, price in enumerate(prices or []):
        leg = package.legs()[index]
        if leg_order is not None:
            if index == leg_order.index:
                continue
            leg.receive(package, price)
        level = _level(package, leg, price)
        earlier = taken.get(level, 0)
        taken[level] = earlier + share.size * leg.ratio
        option_class = leg.series.option_class
        is_entitled = len(option_class.lmm) > 0 or leg.is_directed
        if earlier and (option_class.rules.algorithm != "price_time" or is_entitled):
            # Who gets a second helping depends on the first, so anyone there may.
            makers = [maker for maker in level.orders() if not maker.all_or_none]
        else:
            makers = [one.order for one in _allocate_leg(package, leg, level, taken[level])]
        pairs += [(package, maker) for maker in makers]
    return pairs
