"""Keeps a series' leg orders in the order that they trade, sorting them only when many move."""

from bisect import insort
from typing import Final

from engine.model.instruments import Series
from engine.model.strategies import LegOrder
from engine.model.terms import BUY, SELL

FEW: Final = 16  # that are each put in their place


def place_moved(series: Series) -> None:
    """Puts back those that have kept their price, holds back the rest, and drops the unwanted."""
    book = series.leg_book
    moved = book.moved
    _undisplay(book.bids, moved)
    _undisplay(book.offers, moved)
    if not moved:
        return
    placed = 0
    for leg_order in moved:
        placed += int(leg_order.is_placed)
    if placed > FEW:
        book.bids = [one for one in book.bids if not one.is_moved]
        book.offers = [one for one in book.offers if not one.is_moved]
    if book.held and placed < len(moved):
        book.held = [one for one in book.held if not one.is_moved]
    for leg_order in moved:
        if leg_order.is_placed and placed <= FEW:
            book.orders(leg_order.side).remove(leg_order)
        leg_order.is_moved = leg_order.is_placed = leg_order.displayed = False
        if leg_order.size and not leg_order.generated:
            book.held.append(leg_order)
    series.option_class.leg_orders -= placed
    add(series, [leg_order for leg_order in moved if leg_order.generated])
    moved.clear()


def add(series: Series, generated: list[LegOrder]) -> None:
    book = series.leg_book
    series.option_class.leg_orders += len(generated)
    for leg_order in generated:
        leg_order.is_placed = True
        if len(generated) > FEW:
            book.orders(leg_order.side).append(leg_order)
        else:
            _insert(book.orders(leg_order.side), leg_order)
    if len(generated) > FEW:
        book.bids.sort(key=_trading_order)
        book.offers.sort(key=_trading_order)


def hold_back_locking(series: Series, side: int, facing: int) -> None:
    """Those that would lock or cross that price."""
    legs, count = series.legs(side), 0
    while facing and count < len(legs) and legs[count].side * (legs[count].price - facing) >= 0:
        _hold_back(series, legs[count])
        count += 1
    if count:
        del legs[:count]


def hold_back_latest(series: Series, count: int) -> None:
    book = series.leg_book
    for leg_order in sorted(book.bids + book.offers, key=_generated)[-count:]:
        _hold_back(series, leg_order)
    book.bids = [one for one in book.bids if one.is_placed]
    book.offers = [one for one in book.offers if one.is_placed]


def _hold_back(series: Series, leg_order: LegOrder) -> None:
    leg_order.generated, leg_order.is_placed = 0, False
    series.leg_book.held.append(leg_order)
    series.option_class.leg_orders -= 1


def display(series: Series) -> None:
    """On each side the largest at the best price, and of those the earliest, may be displayed."""
    for side in (BUY, SELL):
        legs = series.legs(side)
        if not legs or not legs[0].is_at_best():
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


def _insert(legs: list[LegOrder], leg_order: LegOrder) -> None:
    if legs:
        insort(legs, leg_order, key=_trading_order)
    else:  # as most are, and calling out to `insort` costs more than all the rest
        legs.append(leg_order)


def _generated(leg_order: LegOrder) -> int:
    return leg_order.generated


def _trading_order(leg: LegOrder) -> tuple[int, bool, int]:
    return -leg.side * leg.price, not leg.customer, leg.sequence
