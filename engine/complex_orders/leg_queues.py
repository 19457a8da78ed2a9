"""Keeps a series' leg orders in the order that they trade, sorting them only when many move."""

from typing import Final

from engine.model.instruments import LegOrder, Series, better
from engine.model.terms import BUY, SELL

FEW: Final = 16  # that are each put in their place


def place_moved(series: Series) -> None:
    """Puts back those that have kept their price, holds back the rest, and drops the unwanted."""
    moved = series.moved_legs
    _undisplay(series.leg_bids, moved)
    _undisplay(series.leg_offers, moved)
    if not moved:
        return
    placed = 0
    for leg_order in moved:
        placed += int(leg_order.is_placed)
    if placed > FEW:
        series.leg_bids = [one for one in series.leg_bids if not one.is_moved]
        series.leg_offers = [one for one in series.leg_offers if not one.is_moved]
    if series.held_legs and placed < len(moved):
        series.held_legs = [one for one in series.held_legs if not one.is_moved]
    for leg_order in moved:
        if leg_order.is_placed and placed <= FEW:
            _remove(series.legs(leg_order.side), leg_order)
        leg_order.is_moved = leg_order.is_placed = leg_order.displayed = False
        if leg_order.size and not leg_order.generated:
            series.held_legs.append(leg_order)
    series.option_class.leg_orders -= placed
    add(series, [leg_order for leg_order in moved if leg_order.generated])
    moved.clear()


def add(series: Series, generated: list[LegOrder]) -> None:
    series.option_class.leg_orders += len(generated)
    for leg_order in generated:
        leg_order.is_placed = True
        if len(generated) > FEW:
            series.legs(leg_order.side).append(leg_order)
        else:
            _insert(series.legs(leg_order.side), leg_order)
    if len(generated) > FEW:
        series.leg_bids.sort(key=_trading_order)
        series.leg_offers.sort(key=_trading_order)


def hold_back_locking(series: Series, side: int, facing: int) -> None:
    """Those that would lock or cross that price."""
    legs, count = series.legs(side), 0
    while facing and count < len(legs) and legs[count].side * (legs[count].price - facing) >= 0:
        _hold_back(series, legs[count])
        count += 1
    if count:
        del legs[:count]


def hold_back_latest(series: Series, count: int) -> None:
    for leg_order in sorted(series.leg_bids + series.leg_offers, key=_generated)[-count:]:
        _hold_back(series, leg_order)
    series.leg_bids = [one for one in series.leg_bids if one.is_placed]
    series.leg_offers = [one for one in series.leg_offers if one.is_placed]


def _hold_back(series: Series, leg_order: LegOrder) -> None:
    leg_order.generated, leg_order.is_placed = 0, False
    series.held_legs.append(leg_order)
    series.option_class.leg_orders -= 1


def display(series: Series) -> None:
    """On each side the largest at the best price, and of those the earliest, may be displayed."""
    for side in (BUY, SELL):
        legs = series.legs(side)
        if not legs or better(side, series.best_without_legs(side), legs[0].price) != legs[0].price:
            continue
        shown, place = legs[0], 0
        for at, other in enumerate(legs):
            if other.price != shown.price:
                break
            if other.size > shown.size or (
                other.size == shown.size and other.generated < shown.generated
            ):
                shown, place = other, at
        shown.displayed = True
        if place:
            legs.insert(0, legs.pop(place))


def _undisplay(legs: list[LegOrder], moved: list[LegOrder]) -> None:
    """The displayed one stands ahead of its place, so it counts as moved."""
    if legs and legs[0].displayed and not legs[0].is_moved:
        legs[0].displayed = False
        if len(legs) > 1:
            legs[0].is_moved = True
            moved.append(legs[0])


def _remove(legs: list[LegOrder], leg_order: LegOrder) -> None:
    at = 0
    while legs[at] is not leg_order:
        at += 1
    legs.pop(at)


def _insert(legs: list[LegOrder], leg_order: LegOrder) -> None:
    low, high = 0, len(legs)
    while low < high:
        middle = (low + high) >> 1
        if _trading_order(legs[middle]) < _trading_order(leg_order):
            low = middle + 1
        else:
            high = middle
    legs.insert(low, leg_order)


def _generated(leg_order: LegOrder) -> int:
    return leg_order.generated


def _trading_order(leg: LegOrder) -> tuple[int, bool, int]:
    return -leg.side * leg.price, not leg.customer, leg.sequence
