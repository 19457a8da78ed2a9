"""A complex order meets the leg markets and the complex book: best net price, legs at a tie."""

from typing import cast, final

from engine import allocation
from engine.allocation import Interest, Share, total
from engine.continuous import away_guard, execution
from engine.continuous.leg_prices import Bounds, price_legs
from engine.market import Market
from engine.model.book import BookSide, Level
from engine.model.orders import ComplexOrder, Order, by_sequence
from engine.model.strategies import Leg, Strategy
from engine.model.terms import BUY, MAX_SIZE, SELL, Algorithm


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

    def may_pay(self, price: int) -> bool:
        return self.leg.series.may_pay(self.side, price)

    def is_through_away(self, price: int) -> bool:
        away = self.leg.series.away(-self.side)
        return away > 0 and self.side * price > self.side * away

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


def _bounds(markets: list[LegMarket], is_guarded: bool) -> list[Bounds]:
    bounds = [market.bounds() for market in markets]
    return away_guard.within(bounds) if is_guarded else bounds


def _against_legs(order: ComplexOrder, markets: list[LegMarket], units: int) -> Share | None:
    if not order.may_leg():
        return None
    prices: list[int] = []
    for leg_market in markets:
        level = leg_market.level()
        units = min(units, leg_market.left // leg_market.leg.ratio)
        if level is None or not units or not leg_market.may_pay(level.price):
            return None
        if order.instructions.within_away and leg_market.is_through_away(level.price):
            return None
        prices.append(level.price)
    share = Share(order, units)
    share.leg_prices = prices
    return share


def _net(order: ComplexOrder, share: Share) -> int:
    return order.strategy.net_price(share.leg_prices or [])


def plan(
    order: ComplexOrder, limit: int, responses: list[Interest], sizes_only: bool = False
) -> list[Share]:
    """`responses` is an auction's interest, best first; it includes the booked levels.

    With `sizes_only`, one share stands for all at a booked level.
    """
    strategy, side = order.strategy, order.side
    markets = [LegMarket(leg, side) for leg in strategy.legs]
    planned: list[Share] = []
    size, algorithm = order.leaves, strategy.option_class.rules.algorithm
    coming = iter(responses)
    interest = next(coming, None) or _booked(strategy.book(-side).best_level(size))
    while size:
        if interest is not None and side * interest.price > side * limit:
            interest = None
        reach = limit if interest is None else interest.price
        bounds = [] if interest is None else _bounds(markets, order.instructions.within_away)
        prices = price_legs(bounds, reach, limit) if bounds else None
        if prices is not None:
            reach = strategy.net_price(prices)
        with_legs = _against_legs(order, markets, size)
        if with_legs is not None and side * _net(order, with_legs) <= side * reach:
            planned.append(with_legs)
            size -= with_legs.size
            for leg_market in markets:
                leg_market.take(with_legs.size)
        elif interest is not None:
            level = interest.level
            if prices is not None:
                is_mixed = strategy.minds_away and not order.instructions.within_away
                guard = _bounds(markets, True) if is_mixed else bounds
                guarded = price_legs(guard, reach, reach) if is_mixed else prices
                if guarded is None:
                    shares = away_guard.Unguarded(interest).allocate(size, algorithm)
                elif sizes_only and level is not None:
                    shares = [Share(order, allocation.available(level, size, True))]
                else:
                    shares = interest.allocate(size, algorithm)
                for share in shares:
                    own, is_guarded = None, share.order.instructions.within_away
                    if not responses and _was_first(order, share.order):
                        own = price_legs(guard if is_guarded else bounds, limit, reach)
                    share.leg_prices = own or (guarded if is_guarded else prices)
                planned += shares
                size -= total(shares)
            if responses or level is None:
                interest = next(coming, None)
            else:
                interest = _booked(level.book.level_behind(level, size))
        else:
            break
    return planned


def _was_first(order: Order, other: Order) -> bool:
    """A booked order that takes, as an all-or-none one may, still trades at its own price."""
    return order.level is not None and order.sequence < other.sequence


def _booked(level: Level | None) -> Interest | None:
    return None if level is None else Interest(level.price, level, [])


def fillable(order: ComplexOrder, reach: int) -> int:
    return total(plan(order, reach, [], True))


def match(market: Market, order: ComplexOrder, reach: int) -> None:
    """`reach` is its limit, or the furthest price that a protection allows."""
    least = order.least()
    if not least or fillable(order, reach) >= least:
        execution.execute(market, order, lambda: plan(order, reach, []), least, "complex")


def _would_act(order: ComplexOrder) -> bool:
    order.receive()
    return execution.would_act(order, lambda: plan(order, order.price, []))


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


def _is_held_back(order: Order) -> bool:
    """Whether its own instructions may keep it from a trade that an order behind it can make."""
    return order.instructions.complex_only or order.instructions.within_away


def _first_fillable(book: BookSide, facing: BookSide, price: int) -> ComplexOrder | None:
    """The first all-or-none order that accepts `price` and can fill."""
    waiting = book.all_or_none
    order = book.first_all_or_none()
    while waiting is not None and order is not None and order.accepts(price):
        package = cast(ComplexOrder, order)
        found = fillable(package, order.price)
        if found < order.leaves:
            if _is_held_back(order) or package.strategy.minds_away:  # it speaks for no other
                order = waiting.behind(order)
            else:
                order = waiting.next_after_failure(order, found, facing.first_all_or_none())
        elif _would_act(package):
            return package
        else:
            order = waiting.behind(order)
    return None


def _retry_legs(market: Market, strategy: Strategy, side: int) -> bool:
    book = strategy.book(side)
    derived = strategy.derived(-side) if book.size and strategy.may_leg else None
    if derived is None:
        return False
    whole = _first_fillable(book, strategy.book(-side), derived)
    for level in _levels_to(book, derived if whole is None else whole.price):
        shares = _legging_at(level, strategy.option_class.rules.algorithm)
        for share in shares:
            _take_legs(market, cast(ComplexOrder, share.order), share.size)
        if shares:
            return True
    if whole is not None:
        match(market, whole, whole.price)
    return whole is not None


def _levels_to(book: BookSide, price: int) -> list[Level]:
    """The best level that accepts a price; and the next, while all in one may be held back."""
    levels: list[Level] = []
    at = len(book.levels)
    while at and book.side * book.levels[at - 1].price >= book.side * price:
        at -= 1
        level = book.levels[at]
        if level.shown:
            levels.append(level)
            if level.limited < level.shown:
                break
    return levels


def _legging_at(level: Level, algorithm: Algorithm) -> list[Share]:
    """Who there gets how many packages at the legs' best prices."""
    if not level.limited:
        units = total(_at_legs_best(cast(ComplexOrder, level.first()), level.shown))
        return allocation.displayed(level, units, algorithm) if units else []
    orders = sorted(level.orders(), key=by_sequence)
    able = [o for o in orders if o.shown and _at_legs_best(cast(ComplexOrder, o), 1)]
    units = total(_at_legs_best(cast(ComplexOrder, able[0]), level.shown)) if able else 0
    return allocation.among(able, units, algorithm)


def _at_legs_best(order: ComplexOrder, units: int) -> list[Share]:
    share = _against_legs(order, [LegMarket(leg, order.side) for leg in order.strategy.legs], units)
    return [share] if share is not None and order.accepts(_net(order, share)) else []


def _take_legs(market: Market, order: ComplexOrder, units: int) -> None:
    order.receive()
    execution.execute(market, order, lambda: _at_legs_best(order, units), 0, "complex")


def _retry_crossed(market: Market, strategy: Strategy) -> bool:
    """The book is crossed after a pre-open, or while the legs' markets allowed no prices."""
    bid, offer = strategy.bids.best_level(), strategy.offers.best_level()
    if bid is None or offer is None or bid.price < offer.price:
        return False
    # The later order takes, so that the trade is at the price of the one that was there first.
    later, earlier = (bid, offer) if _since(bid) > _since(offer) else (offer, bid)
    order = _taker(later.book, earlier)
    if order is None or order.instructions.post_only:
        order = _taker(earlier.book, later) or order
    if order is not None:
        order.receive()
        match(market, order, order.price)
    return order is not None


def _since(level: Level) -> int:
    order = level.first() if level.shown else level.first_all_or_none(MAX_SIZE)
    assert order is not None
    return order.sequence


def _taker(book: BookSide, facing: Level) -> ComplexOrder | None:
    """The first order in a book that can trade now."""
    whole = _first_fillable(book, facing.book, facing.price)
    for level in _levels_to(book, facing.price if whole is None else whole.price):
        for order in _leaders(level):
            if fillable(cast(ComplexOrder, order), order.price):
                return cast(ComplexOrder, order)
            if not _is_held_back(order):
                return whole
    return whole


def _leaders(level: Level) -> list[Order]:
    """The first order there and, if that one is guarded, the first that is not."""
    first = level.first()
    if not first.instructions.within_away:
        return [first]
    others = [o for o in level.orders() if o.shown and not o.instructions.within_away]
    return [first, *sorted(others, key=_priority)[:1]]


def _priority(order: Order) -> tuple[bool, int]:
    return order.capacity != "customer", order.sequence
