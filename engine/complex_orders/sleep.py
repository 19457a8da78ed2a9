"""Lets a quote in a leg that thousands of strategies share pass them by.

A strategy sleeps in its most shared leg, its hub, for as long as the hub's moves could only reprice
leg orders that nothing else depends on. Whatever looks at one of those wakes the strategy, which
then works them out as they would have stood. So no outcome depends on who sleeps.
"""

from mypy_extensions import i64

from engine.model.instruments import Series, better
from engine.model.prices import tick_at
from engine.model.strategies import ALONE, Leg, LegOrder, Strategy
from engine.model.terms import BUY, MAX_PRICE, SELL


def let_sleep(strategy: Strategy) -> None:
    """If it can. Its leg orders must be up to date."""
    side: i64 = BUY if strategy.bids.size else SELL
    book = strategy.book(side)
    top = book.top()
    # With one side booked it has one leg order in a series, and no other to keep an order with.
    if top is None or book.all_or_none or strategy.book(-side).size or not strategy.is_open():
        return
    hub = _most_shared(strategy.legs)
    near, far = strategy.derived(side), strategy.derived(-side)
    past_near = MAX_PRICE if near is None else side * (top.price - near)
    short_of_far = MAX_PRICE if far is None else side * (far - top.price)
    room = min(abs(past_near), short_of_far)
    if past_near > 0 and strategy.option_class.rules.leg_orders:
        for index, leg in enumerate(strategy.legs):
            if room and leg is not hub and leg.ratio == 1:
                leg_order = strategy.leg_orders[strategy.slot(side, index)]
                room = 0 if leg_order is None else min(room, _room(leg.series, leg_order))
    room = (room - 1) // hub.ratio
    if room > 0:
        hub.series.leg_book.bid_top.narrow(room, hub.ratio)
        hub.series.leg_book.offer_top.narrow(room, hub.ratio)
        strategy.sleep_in(hub.series)


def _most_shared(legs: list[Leg]) -> Leg:
    most = legs[0]
    for leg in legs:
        if len(leg.series.leg_book.strategies) > len(most.series.leg_book.strategies):
            most = leg
    return most


def _room(series: Series, leg_order: LegOrder) -> int:
    """A move of less than this leaves it standing, and unnoticed."""
    if (
        len(series.leg_book.strategies) > 1
        or leg_order.generated != ALONE
        or series.watchers
        or series.stops is not None
        or series.auctions
        or series.may_trade()
    ):
        return 0
    side, price = leg_order.side, leg_order.price
    facing = better(-side, series.best_without_legs(-side), series.away(-side))
    tick = tick_at(series.option_class.rules.ticks, price)
    return min(price, MAX_PRICE - price, abs(facing - price)) - tick + 1


def disturbed(series: Series) -> dict[str, Strategy]:
    """The strategies that must see where a series has moved to. The caller wakes them."""
    book = series.leg_book
    bid, offer = book.bid_top, book.offer_top
    is_calm = bid.allows(series.bids.top()) and offer.allows(series.offers.top())
    if is_calm and series.is_open():
        return book.awake
    bid.allow_all()
    offer.allow_all()
    return book.strategies
