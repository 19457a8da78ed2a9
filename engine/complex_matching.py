"""A complex order meets the leg markets and the complex book: best net price, legs at a tie."""

from typing import final

from engine import allocation
from engine.allocation import Interest, Share, total
from engine.book import Level
from engine.instruments import Leg, Strategy
from engine.leg_prices import Bounds, price_legs
from engine.legging import net_price, take_legs
from engine.market import Market
from engine.matching import before_own, cancel_own, stop_at_own
from engine.orders import ComplexOrder, Order
from engine.terms import BUY, SELL


@final
class LegMarket:
    """One leg's facing interest, as a planned sweep would leave it."""

    def __init__(self, leg: Leg, strategy_side: int) -> None:
        self.leg = leg
        self.side = strategy_side * leg.side
        self.levels = leg.series.book(-self.side).levels
        self.at = len(self.levels)
        self.left = 0
        self.take(0)

    def level(self) -> Level | None:
        return self.levels[self.at] if self.left else None

    def take(self, units: int) -> None:
        self.left -= units * self.leg.ratio
        while not self.left and self.at:
            self.at -= 1
            self.left = self.levels[self.at].shown + self.levels[self.at].reserve

    def bounds(self) -> Bounds:
        own = self.leg.series.book(self.side).top()
        if self.side == BUY:
            return Bounds(self.leg, own, self.level())
        return Bounds(self.leg, self.level(), own)


@final
class Step:
    """Packages at one set of leg prices: with a complex order's share, or else the leg markets."""

    def __init__(self, units: int, prices: list[int], share: Share | None) -> None:
        self.units = units
        self.prices = prices
        self.share = share


def _legs_step(markets: list[LegMarket], units: int) -> Step | None:
    prices: list[int] = []
    for leg_market in markets:
        level = leg_market.level()
        units = min(units, leg_market.left // leg_market.leg.ratio)
        if level is None or not units:
            return None
        prices.append(level.price)
    return Step(units, prices, None)


def _plan(order: ComplexOrder, responses: list[Interest]) -> list[Step]:
    """`responses` is an auction's interest, best first; it includes the booked levels."""
    strategy, side = order.strategy, order.side
    algorithm = strategy.option_class.rules.algorithm
    markets = [LegMarket(leg, side) for leg in strategy.legs]
    levels = strategy.book(-side).levels
    count = len(responses) if responses else len(levels)
    steps: list[Step] = []
    size, at = order.leaves, 0
    while size:
        reach = order.price
        if at < count:
            price = responses[at].price if responses else levels[-1 - at].price
            reach = side * min(side * reach, side * price)
        step = _legs_step(markets, size)
        if step is not None and side * net_price(strategy, step.prices) <= side * reach:
            steps.append(step)
            size -= step.units
            for leg_market in markets:
                leg_market.take(step.units)
        elif at < count and price == reach:
            prices = price_legs([leg_market.bounds() for leg_market in markets], price)
            if prices is not None:
                if responses:
                    shares = responses[at].allocate(size, algorithm)
                else:
                    shares = allocation.displayed(levels[-1 - at], size, algorithm)
                    shares += allocation.hidden(levels[-1 - at], size - total(shares), True)
                steps += [Step(share.size, prices, share) for share in shares]
                size -= total(shares)
            at += 1
        else:
            break
    return steps


def _shares(steps: list[Step]) -> list[Share]:
    return [step.share for step in steps if step.share is not None]


def match(market: Market, order: ComplexOrder, responses: list[Interest], auction_id: int) -> None:
    steps = _plan(order, responses)
    own: Share | None = None
    if order.owner.self_trade != "off" and not auction_id:
        while cancel_own(market, order, _shares(steps)):
            steps = _plan(order, responses)
        shares = _shares(steps)
        if before_own(order, shares) < len(shares):
            own = shares[before_own(order, shares)]
            steps = steps[: [step.share for step in steps].index(own)]
    if not order.is_contingent() or sum([step.units for step in steps]) == order.leaves:
        arrival = _best_prices(order.strategy, order.side)
        for step in steps:
            if step.share is None:
                take_legs(market, order, step.units, step.prices, arrival)
            else:
                _cross(market, order, step.share, step.prices, auction_id)
    if own is not None:
        stop_at_own(market, order, own.order)


def _best_prices(strategy: Strategy, side: int) -> list[int]:
    return [leg.series.best_without_legs(-side * leg.side) for leg in strategy.legs]


def _cross(
    market: Market, order: ComplexOrder, share: Share, prices: list[int], auction_id: int
) -> None:
    detail = "by " + share.rule
    for party in (order, share.order):
        market.fill(party, share.size, share.order.price, "complex_book " + detail)
    for index, leg in enumerate(order.strategy.legs):
        contracts = Share(share.order, share.size * leg.ratio, "complex_book", detail)
        side = order.side * leg.side
        trade = market.trade(leg.series, side, order, contracts, prices[index], "complex")
        trade.auction_id = auction_id


def retry(market: Market, strategy: Strategy) -> bool:
    """Makes one trade that a strategy's booked orders can now make; true if there was one."""
    if strategy.option_class.state != "open":
        return False
    return (
        _retry_crossed(market, strategy)
        or _retry_legs(market, strategy, BUY)
        or _retry_legs(market, strategy, SELL)
    )


def _try_order(market: Market, order: Order) -> bool:
    assert isinstance(order, ComplexOrder)
    units = sum([step.units for step in _plan(order, [])])
    if not units or (order.all_or_none and units < order.leaves):
        return False
    match(market, order, [], 0)
    return True


def _retry_legs(market: Market, strategy: Strategy, side: int) -> bool:
    book = strategy.book(side)
    derived = strategy.derived(-side) if book.levels else None
    if derived is None:
        return False
    for level in reversed(book.levels):
        if side * level.price < side * derived:
            break
        step = _legs_step([LegMarket(leg, side) for leg in strategy.legs], level.shown)
        if step is not None:
            algorithm = strategy.option_class.rules.algorithm
            for share in allocation.displayed(level, step.units, algorithm):
                assert isinstance(share.order, ComplexOrder)
                take_legs(market, share.order, share.size, step.prices, step.prices)
            return True
        if any(_try_order(market, order) for order in level.hidden_orders()):
            return True
    return False


def _retry_crossed(market: Market, strategy: Strategy) -> bool:
    """The book is crossed after a pre-open, or while the legs' markets allowed no prices."""
    if not strategy.bids.levels or not strategy.offers.levels:
        return False
    bid, offer = strategy.bids.levels[-1].price, strategy.offers.levels[-1].price
    if bid < offer:
        return False
    buyers = [o for level in strategy.bids.levels if level.price >= offer for o in level.orders()]
    sellers = [o for level in strategy.offers.levels if level.price <= bid for o in level.orders()]
    buyers.sort(key=_priority)
    sellers.sort(key=_priority)
    # The later order takes, so that the trade is at the price of the one that was there first.
    takers = buyers + sellers if buyers[0].sequence > sellers[0].sequence else sellers + buyers
    return any(_try_order(market, order) for order in takers)


def _priority(order: Order) -> tuple[int, bool, bool, int]:
    customer = order.capacity == "customer"
    return -order.side * order.price, order.all_or_none, not customer, order.sequence
