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


def choose_hub(strategy: Strategy) -> Series | None:
    """Keeps room for it in the leg where it could sleep, if any. It must be newly repriced."""
    side: i64 = BUY if strategy.bids.size else SELL
    book = strategy.book(side)
    top = book.top()
    # With one side booked it has one leg order in a series, and no other to keep an order with.
    if top is None or book.all_or_none or strategy.book(-side).size or not strategy.is_open():
        return None
    hub = _most_shared(strategy.legs)
    past, short = strategy.inside_by(side, top.price)
    room: int = min(-past if past < 0 else past, short)
    if past > 0 and strategy.option_class.rules.leg_orders:
        for index, leg in enumerate(strategy.legs):
            if leg is not hub and leg.ratio == 1:
                room = min(room, _room(strategy.leg_orders[strategy.slot(side, index)]))
    room = (room - 1) // hub.ratio
    bid, offer = hub.series.leg_book.bid_top, hub.series.leg_book.offer_top
    if room <= 0 or room < bid.step or room < offer.step:  # the next such move would wake them all
        return None
    bid.narrow(room, hub.ratio)
    offer.narrow(room, hub.ratio)
    return hub.series


def let_sleep(strategy: Strategy, hub: Series) -> None:
    """Once its leg orders have been generated, unless one was held back."""
    for leg_order in strategy.leg_orders:
        if leg_order is not None and leg_order.series is not hub and leg_order.generated != ALONE:
            return
    strategy.sleep_in(hub)


def _most_shared(legs: list[Leg]) -> Leg:
    most = legs[0]
    for leg in legs:
        if len(leg.series.leg_book.strategies) > len(most.series.leg_book.strategies):
            most = leg
    return most


def _room(leg_order: LegOrder | None) -> int:
    """A move of less than this leaves it standing, and unnoticed."""
    if leg_order is None:
        return 0
    series, side, price = leg_order.series, leg_order.side, leg_order.price
    if (
        len(series.leg_book.strategies) > 1
        or series.watchers
        or series.stops is not None
        or series.auctions
        or series.may_trade()
    ):
        return 0
    facing = better(-side, series.shown_top(-side), series.away(-side))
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
