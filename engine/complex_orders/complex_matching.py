"""A complex order meets the leg markets and the complex book: best net price, legs at a tie."""

from typing import cast, final

from engine import allocation
from engine.allocation import Interest, Share, total
from engine.complex_orders.leg_prices import Bounds, price_legs_near
from engine.continuous.legging import net_price, take_legs
from engine.continuous.self_trade import before_own, cancel_own, mode_of, stop_at_own
from engine.market import Market
from engine.model.book import BookSide, Level
from engine.model.orders import ComplexOrder, Order
from engine.model.strategies import Leg, Strategy
from engine.model.terms import ADDED, AUCTIONED, BUY, MAX_SIZE, REMOVED, SELL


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
        own, facing = self.leg.series.book(self.side).top(), self.level()
        buys = self.side == BUY
        bounds = Bounds(self.leg, own, facing) if buys else Bounds(self.leg, facing, own)
        if facing is not None and self._has_filled_customers(facing):
            bounds.customer_offer &= not buys
            bounds.customer_bid &= buys
        return bounds

    def _has_filled_customers(self, level: Level) -> bool:
        taken = level.shown + level.reserve - self.left
        return taken >= level.customers.size and not level.customer_reserve


@final
class Execution:
    """Packages at one set of leg prices: with a complex order's share, or else the leg markets."""

    def __init__(self, units: int, prices: list[int], share: Share | None) -> None:
        self.units = units
        self.prices = prices
        self.share = share


def _against_legs(markets: list[LegMarket], units: int) -> Execution | None:
    prices: list[int] = []
    for leg_market in markets:
        level = leg_market.level()
        units = min(units, leg_market.left // leg_market.leg.ratio)
        if level is None or not units:
            return None
        prices.append(level.price)
    return Execution(units, prices, None)


def _plan(
    order: ComplexOrder, responses: list[Interest], sizes_only: bool = False
) -> list[Execution]:
    """`responses` is an auction's interest, best first; it includes the booked levels.

    With `sizes_only`, one execution stands for all at a booked level.
    """
    strategy, side = order.strategy, order.side
    markets = [LegMarket(leg, side) for leg in strategy.legs]
    plan: list[Execution] = []
    size = order.leaves
    coming = iter(responses)
    interest = next(coming, None) or _booked(strategy.book(-side).best_level(size))
    while size:
        if interest is not None and not order.accepts(interest.price):
            interest = None
        reach = order.price if interest is None else interest.price
        bounds = [] if interest is None else [m.bounds() for m in markets]
        prices = price_legs_near(bounds, reach, order.price) if bounds else None
        if prices is not None:
            reach = net_price(strategy, prices)
        execution = _against_legs(markets, size)
        if execution is not None and side * net_price(strategy, execution.prices) <= side * reach:
            plan.append(execution)
            size -= execution.units
            for leg_market in markets:
                leg_market.take(execution.units)
        elif interest is not None:
            level = interest.level
            if prices is not None:
                if sizes_only and level is not None:
                    shares = [Share(order, allocation.available(level, size, True))]
                else:
                    shares = interest.allocate(size, strategy.option_class.rules.algorithm)
                for share in shares:
                    own = None
                    if not responses and _was_first(order, share.order):
                        own = price_legs_near(bounds, order.price, reach)
                    plan.append(Execution(share.size, own or prices, share))
                size -= total(shares)
            if responses or level is None:
                interest = next(coming, None)
            else:
                interest = _booked(level.book.level_behind(level, size))
        else:
            break
    return plan


def _was_first(order: Order, other: Order) -> bool:
    """A booked order that takes, as an all-or-none one may, still trades at its own price."""
    return order.level is not None and order.sequence < other.sequence


def _booked(level: Level | None) -> Interest | None:
    return None if level is None else Interest(level.price, level, [])


def fillable(order: ComplexOrder) -> int:
    return sum([execution.units for execution in _plan(order, [], True)])


def _shares(plan: list[Execution]) -> list[Share]:
    return [execution.share for execution in plan if execution.share is not None]


def match(market: Market, order: ComplexOrder, responses: list[Interest], auction_id: int) -> None:
    least = order.least()
    if least and not responses and fillable(order) < least:
        return
    plan = _plan(order, responses)
    own: Share | None = None
    if mode_of(order) != "off" and not auction_id:
        while cancel_own(market, order, _shares(plan)):
            plan = _plan(order, responses)
        shares = _shares(plan)
        if before_own(order, shares) < len(shares):
            own = shares[before_own(order, shares)]
            plan = plan[: [execution.share for execution in plan].index(own)]
    if sum([execution.units for execution in plan]) >= least:
        arrival = _best_prices(order.strategy, order.side)
        for execution in plan:
            if execution.share is None:
                take_legs(market, order, execution.units, execution.prices, arrival)
            else:
                cross(market, order, execution.share, execution.prices, auction_id)
    if own is not None:
        stop_at_own(market, order, own.order)


def _best_prices(strategy: Strategy, side: int) -> list[int]:
    return [leg.series.best_without_legs(-side * leg.side) for leg in strategy.legs]


def cross(
    market: Market, order: ComplexOrder, share: Share, prices: list[int], auction_id: int
) -> None:
    detail = "by " + share.rule
    net, text = net_price(order.strategy, prices), "complex_book " + detail
    market.fill(order, share.size, net, text, AUCTIONED if auction_id else REMOVED)
    market.fill(share.order, share.size, net, text, AUCTIONED if auction_id else ADDED)
    for index, leg in enumerate(order.strategy.legs):
        contracts = Share(share.order, share.size * leg.ratio, "complex_book", detail)
        side = order.side * leg.side
        market.trade(leg.series, side, order, contracts, prices[index], "complex", auction_id)


def retry(market: Market, strategy: Strategy) -> bool:
    """Makes one trade that a strategy's booked orders can now make; true if there was one."""
    if not strategy.is_open():
        return False
    return (
        _retry_crossed(market, strategy)
        or _retry_legs(market, strategy, BUY)
        or _retry_legs(market, strategy, SELL)
    )


def needs_depth(strategy: Strategy) -> bool:
    """Whether an all-or-none order has reached the derived market, and waits only for size."""
    for side in (BUY, SELL):
        order = strategy.book(side).first_all_or_none()
        derived = None if order is None else strategy.derived(-side)
        if order is not None and derived is not None and order.accepts(derived):
            return True
    return False


def _first_fillable(book: BookSide, facing: BookSide, price: int) -> ComplexOrder | None:
    """The first all-or-none order that accepts `price` and can fill."""
    waiting = book.all_or_none
    order = book.first_all_or_none()
    while waiting is not None and order is not None and order.accepts(price):
        package = cast(ComplexOrder, order)
        found = fillable(package)
        if found == order.leaves:
            return package
        order = waiting.next_after_failure(order, found, facing.first_all_or_none())
    return None


def _retry_legs(market: Market, strategy: Strategy, side: int) -> bool:
    book = strategy.book(side)
    derived = strategy.derived(-side) if book.size else None
    if derived is None:
        return False
    top, whole = book.top(), _first_fillable(book, strategy.book(-side), derived)
    if top is not None and side * top.price >= side * (derived if whole is None else whole.price):
        execution = _against_legs([LegMarket(leg, side) for leg in strategy.legs], top.shown)
        if execution is not None:
            algorithm = strategy.option_class.rules.algorithm
            for share in allocation.displayed(top, execution.units, algorithm):
                order = cast(ComplexOrder, share.order)
                take_legs(market, order, share.size, execution.prices, execution.prices)
            return True
    if whole is not None:
        match(market, whole, [], 0)
    return whole is not None


def _retry_crossed(market: Market, strategy: Strategy) -> bool:
    """The book is crossed after a pre-open, or while the legs' markets allowed no prices."""
    bid, offer = strategy.bids.best_level(), strategy.offers.best_level()
    if bid is None or offer is None or bid.price < offer.price:
        return False
    # The later order takes, so that the trade is at the price of the one that was there first.
    later, earlier = (bid, offer) if _since(bid) > _since(offer) else (offer, bid)
    order = _taker(later.book, earlier) or _taker(earlier.book, later)
    if order is not None:
        match(market, order, [], 0)
    return order is not None


def _since(level: Level) -> int:
    order = level.first() if level.shown else level.first_all_or_none(MAX_SIZE)
    assert order is not None
    return order.sequence


def _taker(book: BookSide, facing: Level) -> ComplexOrder | None:
    """The first order in a book that can trade now."""
    top, whole = book.top(), _first_fillable(book, facing.book, facing.price)
    first = None if top is None else cast(ComplexOrder, top.first())
    price = facing.price if whole is None else whole.price
    if first is not None and first.accepts(price) and fillable(first):
        return first
    return whole
