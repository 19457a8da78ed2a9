"""One side of an order book: price levels, each with its queues in time order.

The book keeps orders in their places. Who trades is decided in `allocation`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import mypyc_attr

if TYPE_CHECKING:
    from engine.orders import Order

SIZE_BANDS: Final = 25  # one for each bit of the largest size


@final
@mypyc_attr(acyclic=True)
class Queue:
    """Displayed size in time order, linked so that a cancel from the middle is constant time."""

    def __init__(self) -> None:
        self.first: Order | None = None
        self.last: Order | None = None
        self.size = 0
        self.count = 0
        self.bands: list[dict[int, Order]] | None = None

    def insert_after(self, earlier: Order | None, order: Order) -> None:
        later = self.first if earlier is None else earlier.later
        order.earlier = earlier
        order.later = later
        if earlier is None:
            self.first = order
        else:
            earlier.later = order
        if later is None:
            self.last = order
        else:
            later.earlier = order
        self.count += 1

    def unlink(self, order: Order) -> None:
        earlier, later = order.earlier, order.later
        if earlier is None:
            self.first = later
        else:
            earlier.later = later
        if later is None:
            self.last = earlier
        else:
            later.earlier = earlier
        order.earlier = None
        order.later = None
        self.count -= 1

    def resize(self, order: Order, shown: int) -> None:
        self.size += shown - order.shown
        bands = self.bands
        if bands is not None:
            bands[order.shown.bit_length()].pop(order.id, None)
            if shown:
                bands[shown.bit_length()][order.id] = order
        order.shown = shown

    def orders(self) -> list[Order]:
        orders: list[Order] = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.later
        return orders

    def at_least(self, size: int) -> list[Order]:
        """The orders that show `size` or more, found without walking the small ones."""
        bands = self.bands
        if bands is None:
            bands = [{} for _ in range(SIZE_BANDS)]
            for order in self.orders():
                bands[order.shown.bit_length()][order.id] = order
            self.bands = bands
        return [o for band in bands[size.bit_length() :] for o in band.values() if o.shown >= size]


@final
@mypyc_attr(acyclic=True)
class Level:
    def __init__(self, book: BookSide, price: int) -> None:
        self.book = book
        self.price = price
        self.customers = Queue()
        self.makers = Queue()
        self.others = Queue()
        self.shown = 0
        self.reserve = 0  # hidden size that trades in any amount, so not all-or-none
        self.hidden: dict[int, Order] | None = None  # in time order
        self.maker_firms: dict[str, int] | None = None  # orders displayed, by market maker

    def queue_of(self, order: Order) -> Queue:
        if order.capacity == "customer":
            return self.customers
        return self.makers if order.capacity == "market_maker" else self.others

    def hidden_orders(self) -> list[Order]:
        return [] if self.hidden is None else list(self.hidden.values())

    def orders(self) -> list[Order]:
        shown = self.customers.orders() + self.makers.orders() + self.others.orders()
        return shown + [order for order in self.hidden_orders() if not order.shown]

    def show(self, order: Order, shown: int, behind: Order | None = None) -> None:
        """Sets an order's displayed size. One that showed nothing goes last, or after `behind`."""
        queue = self.queue_of(order)
        if (shown > 0) != (order.shown > 0):
            if shown:
                queue.insert_after(queue.last if behind is None else behind, order)
            else:
                queue.unlink(order)
            if queue is self.makers:
                self._count_maker(order.owner.firm, 1 if shown else -1)
        self.shown += shown - order.shown
        queue.resize(order, shown)

    def hide(self, order: Order, before: int, after: int) -> None:
        if self.hidden is None:
            self.hidden = {}
        if after:
            self.hidden[order.id] = order
        else:
            del self.hidden[order.id]
        if not order.all_or_none:
            self.reserve += after - before
        elif not before or not after:
            self.book.all_or_none += 1 if after else -1

    def _count_maker(self, firm: str, change: int) -> None:
        if self.maker_firms is None:
            self.maker_firms = {}
        count = self.maker_firms.get(firm, 0) + change
        if count:
            self.maker_firms[firm] = count
        else:
            del self.maker_firms[firm]


@final
class BookSide:
    def __init__(self, side: int) -> None:
        self.side = side
        self.levels: list[Level] = []  # the best is last, where the list is cheap to change
        self.by_price: dict[int, Level] = {}
        self.all_or_none = 0
        self.touched: set[int] | None = None  # prices changed, while someone follows full depth

    def top(self) -> Level | None:
        """The best level that displays anything."""
        for level in reversed(self.levels):
            if level.shown:
                return level
        return None

    def add(self, order: Order, shown: int, behind: Order | None = None) -> None:
        level = self.by_price.get(order.price)
        if level is None:
            level = Level(self, order.price)
            self.by_price[order.price] = level
            self.levels.insert(self._index(order.price), level)
        order.level = level
        level.show(order, shown, behind)
        if order.leaves > shown:
            level.hide(order, 0, order.leaves - shown)
        if self.touched is not None:
            self.touched.add(level.price)

    def resize(self, order: Order, shown: int, leaves: int) -> None:
        """Sets what a booked order shows and has here; `order.leaves` is the caller's to set."""
        level = order.level
        assert level is not None
        hidden = order.leaves - order.shown
        if hidden != leaves - shown:
            level.hide(order, hidden, leaves - shown)
        level.show(order, shown)
        if not leaves:
            order.level = None
            if not level.shown and not level.hidden:
                del self.by_price[level.price]
                self.levels.pop(self._index(level.price))
        if self.touched is not None:
            self.touched.add(level.price)

    def _index(self, price: int) -> int:
        low, high = 0, len(self.levels)
        while low < high:
            middle = (low + high) >> 1
            if self.side * self.levels[middle].price < self.side * price:
                low = middle + 1
            else:
                high = middle
        return low
