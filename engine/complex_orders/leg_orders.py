"""Leg orders (SR-CBOE-2013-026): generation and display. They trade in `legging`.

Leg orders are derived from the books after every change, so "cancelled and generated again" is one
step here and never costs a complex order its priority.
"""

from __future__ import annotations

from mypy_extensions import i64

from engine.complex_orders import leg_queues
from engine.market import Market
from engine.model.book import Level, Queue
from engine.model.events import LegOrdersStand
from engine.model.instruments import Series, better
from engine.model.strategies import LegOrder, Strategy
from engine.model.terms import BUY, SELL


def has_leg_order(strategy: Strategy, side: int) -> bool:
    return any(leg_order.generated > 0 for leg_order in strategy.wanted(side))


def reprice(strategy: Strategy, moved: list[Series]) -> None:
    """Works out the leg orders that a strategy calls for; adds the series where they changed."""
    _reprice_side(strategy, BUY, moved)
    _reprice_side(strategy, SELL, moved)


def _reprice_side(strategy: Strategy, side: int, moved: list[Series]) -> None:
    level = _generating_level(strategy, side)
    for index in range(len(strategy.legs)):
        leg_order = _reprice(strategy, side, index, level)
        if leg_order is not None and not leg_order.is_moved:
            leg_order.is_moved = True
            leg_order.series.leg_book.moved.append(leg_order)
            note_moved(leg_order.series, moved)


def note_moved(series: Series, moved: list[Series]) -> None:
    """Whoever has the list clears the marks."""
    if not series.is_moved:
        series.is_moved = True
        moved.append(series)


def _generating_level(strategy: Strategy, side: i64) -> Level | None:
    """The top of the book, if it is inside the derived net market."""
    option_class = strategy.option_class
    level = strategy.book(side).top()
    if level is None or not option_class.rules.leg_orders or not strategy.is_open():
        return None
    if level.limited == level.shown or not strategy.may_leg:
        return None
    past, short = strategy.inside_by(side, level.price)
    return level if past > 0 and short > 0 else None


def _reprice(strategy: Strategy, side: int, index: int, level: Level | None) -> LegOrder | None:
    """Brings one up to date in place; returns it if it has changed."""
    slot = strategy.slot(side, index)
    standing = strategy.leg_orders[slot]
    if level is not None and strategy.legs[index].ratio == 1:
        leg_order = standing or LegOrder(strategy, side, index)
        is_changed = _stand_for(leg_order, level)
        if leg_order.size and _may_pay(leg_order):
            strategy.leg_orders[slot] = leg_order
            return leg_order if is_changed else None
    if standing is not None:
        strategy.leg_orders[slot] = None
        standing.size = standing.generated = 0
    return standing


def _may_pay(leg_order: LegOrder) -> bool:
    strategy, side = leg_order.strategy, leg_order.strategy_side
    return not strategy.option_class.rules.protections or all(
        leg.series.may_pay(side * leg.side, leg_order.prices[index])
        for index, leg in enumerate(strategy.legs)
    )


def _stand_for(leg_order: LegOrder, level: Level) -> bool:
    """Returns whether it has changed. At a new price it must be generated again."""
    price, customer, sequence = leg_order.price, level.customers.size > 0, level.earliest().sequence
    if level.limited:
        customer = _first_taker(level.customers) > 0
        firsts = [_first_taker(queue) for queue in (level.customers, level.makers, level.others)]
        sequence = min([first for first in firsts if first])
    leg_order.net, leg_order.units = level.price, level.shown - level.limited
    is_changed = (
        leg_order.reprice() or leg_order.customer != customer or leg_order.sequence != sequence
    )
    leg_order.customer, leg_order.sequence = customer, sequence
    if leg_order.price != price:
        leg_order.generated = 0
    return is_changed


def _first_taker(queue: Queue) -> int:
    """The time of its earliest order that a leg order may stand for; 0 for none."""
    order = queue.first
    while order is not None and order.instructions.limits_legging():
        order = order.later
    return 0 if order is None else order.sequence


def generate(market: Market, series: Series) -> None:
    """Decides which of the wanted leg orders stand in a series. Those standing are asked first."""
    option_class, book = series.option_class, series.leg_book
    if option_class.over_cap:
        option_class.over_cap.pop(series.symbol, None)
    leg_queues.place_moved(series)
    bid = better(BUY, series.shown_top(BUY), series.away_bid)
    offer = better(SELL, series.shown_top(SELL), series.away_offer)
    leg_queues.hold_back_locking(series, BUY, offer)
    leg_queues.hold_back_locking(series, SELL, bid)
    for auction in series.auctions:  # an exposed order must not trade through what it swept
        side = -auction.order.side
        leg_queues.hold_back_locking(series, side, auction.price + side)
    excess = option_class.leg_orders - option_class.rules.max_leg_orders
    if excess > 0 and (book.bids or book.offers):  # the cap has been lowered
        leg_queues.hold_back_latest(series, excess)
        option_class.over_cap[series.symbol] = series
    if book.held:
        _ask_held(market, series, bid, offer)
    leg_queues.display(series)
    if market.is_audited:
        market.events.append(LegOrdersStand(series))
    market.elect_by_quotes(series)


def _ask_held(market: Market, series: Series, bid: int, offer: int) -> None:
    option_class, book = series.option_class, series.leg_book
    held = book.held
    bid = better(BUY, bid, book.bids[0].price if book.bids else 0)
    offer = better(SELL, offer, book.offers[0].price if book.offers else 0)
    asked = [one for one in held if not _locks(one, bid, offer)]
    if len(asked) > 1:
        asked.sort(key=_sequence)
    generated: list[LegOrder] = []
    for leg_order in asked:
        if _locks(leg_order, bid, offer) or _held_by_auction(series, leg_order):
            continue
        if option_class.leg_orders + len(generated) >= option_class.rules.max_leg_orders:
            option_class.over_cap[series.symbol] = series
            break
        leg_order.generated = market.new_sequence()
        generated.append(leg_order)
        if leg_order.side == BUY:
            bid = better(BUY, bid, leg_order.price)
        else:
            offer = better(SELL, offer, leg_order.price)
    if generated:
        book.held = [one for one in held if not one.generated]
        leg_queues.add(series, generated)


def _locks(leg_order: LegOrder, bid: int, offer: int) -> bool:
    return 0 < offer <= leg_order.price if leg_order.side == BUY else leg_order.price <= bid


def _sequence(leg_order: LegOrder) -> int:
    return leg_order.sequence


def _held_by_auction(series: Series, leg_order: LegOrder) -> bool:
    """On either side, a new leg order at or past an auction's start price waits for its end."""
    side = leg_order.side
    return any(side * leg_order.price >= side * auction.price for auction in series.auctions)
