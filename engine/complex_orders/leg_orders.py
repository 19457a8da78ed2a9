"""Leg orders (SR-CBOE-2013-026): generation and display. They trade in `legging`.

Leg orders are derived from the books after every change, so "cancelled and generated again" is one
step here and never costs a complex order its priority.
"""

from __future__ import annotations

from mypy_extensions import i64

from engine.continuous.legging import facing_level, net_price
from engine.market import Market
from engine.model import revisions
from engine.model.book import Level
from engine.model.instruments import LegOrder, Series, Strategy, better
from engine.model.terms import BUY, MAX_PRICE, SELL


def key_of(strategy: Strategy, side: int) -> str:
    return strategy.buy_key if side == BUY else strategy.sell_key


def has_leg_order(strategy: Strategy, side: int) -> bool:
    found = [leg.series.wanted_legs.get(key_of(strategy, side)) for leg in strategy.legs]
    return any(leg_order is not None and leg_order.generated > 0 for leg_order in found)


def reprice(strategy: Strategy) -> list[Series]:
    """Works out the leg orders that a strategy calls for; returns the series where they changed."""
    changed: list[Series] = []
    for side in (BUY, SELL):
        level = _generating_level(strategy, side)
        key = key_of(strategy, side)
        for index, leg in enumerate(strategy.legs):
            old = leg.series.wanted_legs.get(key)
            new = None if level is None else _priced(strategy, side, index, level)
            if new is None:
                if old is not None:
                    del leg.series.wanted_legs[key]
                    changed.append(leg.series)
            elif old is None or not _same(old, new):
                if old is not None and old.price == new.price:
                    new.generated = old.generated
                leg.series.wanted_legs[key] = new
                changed.append(leg.series)
    return changed


def _same(old: LegOrder, new: LegOrder) -> bool:
    return (
        old.size == new.size
        and old.prices == new.prices
        and old.sequence == new.sequence
        and old.customer == new.customer
    )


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


def _priced(strategy: Strategy, side: i64, index: int, level: Level) -> LegOrder | None:
    own = strategy.legs[index]
    if own.ratio != 1:
        return None
    size = level.shown
    prices: list[int] = []
    for leg in strategy.legs:
        if leg is own:
            prices.append(0)
            continue
        facing = facing_level(leg, side)
        if facing is None:
            return None
        prices.append(facing.price)
        size = min(size, facing.shown // leg.ratio)
    exact = own.side * (level.price - net_price(strategy, prices))
    price = own.series.shown_price(side * own.side, exact) if exact > 0 else 0
    if not size or not 0 < price <= MAX_PRICE:
        return None
    prices[index] = price
    leg_order = LegOrder(strategy, side, index)
    leg_order.price = price
    leg_order.size = size
    leg_order.prices = prices
    leg_order.customer = level.customers.size > 0
    leg_order.sequence = level.earliest().sequence
    return leg_order


def generate(market: Market, series: Series) -> None:
    """Decides which of the wanted leg orders stand in a series. Those standing are asked first."""
    option_class = series.option_class
    option_class.leg_orders -= len(series.leg_bids) + len(series.leg_offers)
    option_class.over_cap.pop(series.symbol, None)
    series.leg_bids = []
    series.leg_offers = []
    bid = better(BUY, series.best_without_legs(BUY), series.away_bid)
    offer = better(SELL, series.best_without_legs(SELL), series.away_offer)
    wanted = list(series.wanted_legs.values())
    for leg_order in sorted(wanted, key=_seniority) if len(wanted) > 1 else wanted:
        side, price = leg_order.side, leg_order.price
        facing = offer if side == BUY else bid
        if (facing and side * price >= side * facing) or _held_by_auction(series, leg_order):
            leg_order.generated = 0
        elif option_class.leg_orders >= option_class.rules.max_leg_orders:
            leg_order.generated = 0
            option_class.over_cap[series.symbol] = series
        else:
            leg_order.generated = leg_order.generated or market.new_sequence()
            option_class.leg_orders += 1
            series.legs(side).append(leg_order)
            if side == BUY:
                bid = better(BUY, bid, price)
            else:
                offer = better(SELL, offer, price)
    rank(series, BUY)
    rank(series, SELL)
    market.elect_by_quotes(series)


def _seniority(leg_order: LegOrder) -> tuple[bool, int, int]:
    return not leg_order.generated, leg_order.generated, leg_order.sequence


def _held_by_auction(series: Series, leg_order: LegOrder) -> bool:
    """On either side, a new leg order at or past an auction's start price waits for its end.

    So does one that an exposed order has swept, or that order would trade through it.
    """
    side = leg_order.side
    corrected = series.option_class.revision >= revisions.NO_LEG_ORDER_THROUGH_AN_EXPOSURE
    for auction in series.auctions:
        past = side * (leg_order.price - auction.price)
        swept = corrected and past > 0 and side != auction.order.side
        if swept or (past >= 0 and not leg_order.generated):
            return True
    return False


def rank(series: Series, side: int) -> None:
    """Picks the one that is displayed, and sorts them all in the order that they trade."""
    legs = series.legs(side)
    if not legs:
        return
    for leg_order in legs:
        leg_order.displayed = False
    shown = min(legs, key=_display_order) if len(legs) > 1 else legs[0]
    shown.displayed = better(side, series.best_without_legs(side), shown.price) == shown.price
    if len(legs) > 1:
        legs.sort(key=_trading_order)


def _display_order(leg_order: LegOrder) -> tuple[int, int, int]:
    return -leg_order.side * leg_order.price, -leg_order.size, leg_order.generated


def _trading_order(leg: LegOrder) -> tuple[int, bool, bool, int]:
    return -leg.side * leg.price, not leg.displayed, not leg.customer, leg.sequence
