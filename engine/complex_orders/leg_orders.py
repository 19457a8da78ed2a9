"""Leg orders (SR-CBOE-2013-026): generation and display. They trade in `legging`.

Leg orders are derived from the books after every change, so "cancelled and generated again" is one
step here and never costs a complex order its priority.
"""

from __future__ import annotations

from mypy_extensions import i64

from engine.complex_orders import leg_queues
from engine.continuous.legging import facing_level
from engine.market import Market
from engine.model import revisions
from engine.model.book import Level
from engine.model.instruments import LegOrder, Series, Strategy, better
from engine.model.terms import BUY, MAX_PRICE, SELL


def has_leg_order(strategy: Strategy, side: int) -> bool:
    return any(leg_order.generated > 0 for leg_order in strategy.wanted(side))


def reprice(strategy: Strategy, moved: dict[str, Series]) -> None:
    """Works out the leg orders that a strategy calls for; adds the series where they changed."""
    slot = 0
    for side in (BUY, SELL):
        level = _generating_level(strategy, side)
        for index, leg in enumerate(strategy.legs):
            leg_order = _reprice(strategy, side, index, slot, level)
            slot += 1
            if leg_order is not None and not leg_order.is_moved:
                leg_order.is_moved = True
                leg.series.moved_legs.append(leg_order)
                moved[leg.series.symbol] = leg.series


def _generating_level(strategy: Strategy, side: i64) -> Level | None:
    """The top of the book, if it is inside the derived net market."""
    option_class = strategy.option_class
    level = strategy.book(side).top()
    if level is None or not option_class.rules.leg_orders or not strategy.is_open():
        return None
    near, far = strategy.derived(side), strategy.derived(-side)
    if near is not None and side * level.price <= side * near:
        return None
    return None if far is not None and side * level.price >= side * far else level


def _reprice(
    strategy: Strategy, side: i64, index: int, slot: int, level: Level | None
) -> LegOrder | None:
    """Brings one up to date in place; returns it if it has changed."""
    leg_order, own = strategy.leg_orders[slot], strategy.legs[index]
    size = level.shown if level is not None and own.ratio == 1 else 0
    rest: i64 = 0 if level is None else level.price  # of the net price, for this leg to make
    is_same = leg_order is not None
    for at, leg in enumerate(strategy.legs):
        if size and at != index:
            facing = facing_level(leg, side)
            size = 0 if facing is None else min(size, facing.shown // leg.ratio)
            if facing is not None:
                rest -= i64(leg.side) * leg.ratio * facing.price
                is_same = is_same and leg_order is not None and leg_order.prices[at] == facing.price
    exact = rest * own.side
    price = own.series.shown_price(side * own.side, exact) if size and exact > 0 else 0
    if level is None or not 0 < price <= MAX_PRICE:
        strategy.leg_orders[slot] = None
        if leg_order is not None:
            leg_order.size = leg_order.generated = 0
        return leg_order
    customer, sequence = level.customers.size > 0, level.earliest().sequence
    if leg_order is None:
        leg_order = strategy.leg_orders[slot] = LegOrder(strategy, side, index)
    elif leg_order.price != price:
        leg_order.generated = 0
    elif (
        is_same
        and leg_order.size == size
        and leg_order.sequence == sequence
        and leg_order.customer == customer
    ):
        return None
    leg_order.price, leg_order.size = price, size
    leg_order.customer, leg_order.sequence = customer, sequence
    for at, leg in enumerate(strategy.legs):
        facing = None if at == index else facing_level(leg, side)
        leg_order.prices[at] = price if facing is None else facing.price
    return leg_order


def generate(market: Market, series: Series) -> None:
    """Decides which of the wanted leg orders stand in a series. Those standing are asked first."""
    option_class = series.option_class
    if option_class.over_cap:
        option_class.over_cap.pop(series.symbol, None)
    leg_queues.place_moved(series)
    bid = better(BUY, series.best_without_legs(BUY), series.away_bid)
    offer = better(SELL, series.best_without_legs(SELL), series.away_offer)
    leg_queues.hold_back_locking(series, BUY, offer)
    leg_queues.hold_back_locking(series, SELL, bid)
    if series.auctions and market.revision >= revisions.NO_LEG_ORDER_THROUGH_AN_EXPOSURE:
        for auction in series.auctions:  # an exposed order must not trade through what it swept
            side = -auction.order.side
            leg_queues.hold_back_locking(series, side, auction.price + side)
    excess = option_class.leg_orders - option_class.rules.max_leg_orders
    if excess > 0 and (series.leg_bids or series.leg_offers):  # the cap has been lowered
        leg_queues.hold_back_latest(series, excess)
        option_class.over_cap[series.symbol] = series
    if series.held_legs:
        _ask_held(market, series, bid, offer)
    leg_queues.display(series)
    market.elect_by_quotes(series)


def _ask_held(market: Market, series: Series, bid: int, offer: int) -> None:
    option_class, held = series.option_class, series.held_legs
    bid = better(BUY, bid, series.leg_bids[0].price if series.leg_bids else 0)
    offer = better(SELL, offer, series.leg_offers[0].price if series.leg_offers else 0)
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
        series.held_legs = [one for one in held if not one.generated]
        leg_queues.add(series, generated)


def _locks(leg_order: LegOrder, bid: int, offer: int) -> bool:
    return 0 < offer <= leg_order.price if leg_order.side == BUY else leg_order.price <= bid


def _sequence(leg_order: LegOrder) -> int:
    return leg_order.sequence


def _held_by_auction(series: Series, leg_order: LegOrder) -> bool:
    """On either side, a new leg order at or past an auction's start price waits for its end."""
    side = leg_order.side
    return any(side * leg_order.price >= side * auction.price for auction in series.auctions)
