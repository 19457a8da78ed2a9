"""A series' unelected stop orders, the nearest at hand, so that a far one costs nothing."""

from bisect import bisect_left, insort
from typing import final

from engine.model.orders import Order
from engine.model.terms import BUY


@final
class Stops:
    def __init__(self) -> None:
        self.orders: dict[int, Order] = {}  # by sequence
        self._buys: list[tuple[int, int]] = []  # each list has its nearest last
        self._sells: list[tuple[int, int]] = []

    def _keys(self, side: int) -> list[tuple[int, int]]:
        return self._buys if side == BUY else self._sells

    def add(self, order: Order) -> None:
        self.orders[order.sequence] = order
        insort(self._keys(order.side), _key(order))

    def remove(self, order: Order) -> None:
        if self.orders.pop(order.sequence, None) is not None:
            keys = self._keys(order.side)
            del keys[bisect_left(keys, _key(order))]

    def elect(self, side: int, price: int, elected: list[Order]) -> None:
        """Moves the stops on one side that `price` has reached into `elected`."""
        keys = self._keys(side)
        while keys and keys[-1][0] >= (-price if side == BUY else price):
            elected.append(self.orders.pop(keys.pop()[1]))


def _key(order: Order) -> tuple[int, int]:
    return int(-order.side * order.instructions.stop), order.sequence
