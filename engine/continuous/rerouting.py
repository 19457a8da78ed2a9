"""A resting order is routed again when the away market comes to it, if it asks to be."""

from engine.continuous import remainder
from engine.model.instruments import Series
from engine.model.orders import Order
from engine.model.terms import BUY, SELL


def is_due(order: Order) -> bool:
    asked, series = order.instructions.rerouted, order.series
    if asked == "never" or order.level is None:
        return False
    away = remainder.away_reached(order, order.price)
    is_reached = away > 0 and (asked == "if_locked" or away != order.price)
    return is_reached and series.is_open() and remainder.is_routable(order)


def waiting(series: Series) -> list[Order]:
    """Those that are due: the best price first, then customers, and then by time."""
    orders: list[Order] = []
    for side in (BUY, SELL):
        for level in reversed(series.book(side).levels):
            if not series.is_reached_by_away(side, level.price):
                break
            orders += sorted([order for order in level.orders() if is_due(order)], key=_priority)
    return orders


def _priority(order: Order) -> tuple[bool, int]:
    return order.capacity != "customer", order.sequence
