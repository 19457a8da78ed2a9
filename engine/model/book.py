"""One side of an order book: price levels, each with its queues in time order.

The book keeps orders in their places. Who trades is decided in `allocation`.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from engine.model.all_or_none import AllOrNone
from engine.model.orders import NO_INSTRUCTIONS, Order, by_sequence
from engine.model.terms import MAX_SIZE, UNLIMITED, Capacity

SIZE_BANDS: Final = 25  # one for each bit of the largest size
SHORT_QUEUE: Final = 32  # walking this many orders is cheaper than keeping an index of them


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
        if self.count <= 1:
            self.bands = None

    def move_after(self, earlier: Order | None, order: Order) -> None:
        self.unlink(order)
        self.insert_after(earlier, order)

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


_NO_ORDERS: Final = Queue()  # most levels hold one capacity, and share this for the others


@final
@mypyc_attr(acyclic=True)
class ByMaker:
    """A long queue of market makers' orders, by firm."""

    def __init__(self) -> None:
        self.orders: dict[str, dict[int, Order]] = {}
        self.sizes: dict[str, int] = {}

    def resize(self, order: Order, before: int, after: int) -> None:
        firm = order.owner.firm
        self.sizes[firm] = self.sizes.get(firm, 0) + after - before
        if after:
            self.orders.setdefault(firm, {})[order.id] = order
        elif before:
            del self.orders[firm][order.id]
        if not self.sizes[firm]:
            del self.sizes[firm]


@final
@mypyc_attr(acyclic=True)
class Level:
    def __init__(self, book: BookSide, price: int) -> None:
        self.book = book
        self.price = price
        self.customers = _NO_ORDERS
        self.makers = _NO_ORDERS
        self.others = _NO_ORDERS
        self.shown = 0
        self.reserve = 0  # hidden size that trades in any amount, so not all-or-none
        self.customer_reserve = 0
        self.limited = 0  # of what is shown, that of orders which limit their legging
        self.slid = 0  # likewise: it is displayed a tick worse
        self.reserves: dict[int, Order] | None = None  # the orders that have it, in time order
        self.all_or_none = 0  # how many such orders are here
        self.by_maker: ByMaker | None = None  # made once a queue is long

    def queue_of(self, order: Order) -> Queue:
        if order.capacity == "market_maker":
            if self.makers is _NO_ORDERS:
                self.makers = Queue()
            return self.makers
        if order.capacity == "customer":
            if self.customers is _NO_ORDERS:
                self.customers = Queue()
            return self.customers
        if self.others is _NO_ORDERS:
            self.others = Queue()
        return self.others

    def earliest(self) -> Order:
        """Of the displayed orders, which there must be."""
        order = _earlier(self.customers.first, _earlier(self.makers.first, self.others.first))
        assert order is not None
        return order

    def first(self) -> Order:
        """The earliest displayed customer, or else the earliest displayed order."""
        return self.customers.first or self.earliest()

    def hidden_orders(self) -> list[Order]:
        orders = [] if self.reserves is None else list(self.reserves.values())
        order = self.first_all_or_none(MAX_SIZE)
        while order is not None:
            orders.append(order)
            order = self.next_all_or_none(order, MAX_SIZE)
        return sorted(orders, key=_hidden_sequence)

    def first_all_or_none(self, at_most: int) -> Order | None:
        index = self.book.all_or_none if self.all_or_none else None
        return None if index is None else self._if_here(index.first_from(self.price, at_most))

    def next_all_or_none(self, order: Order, at_most: int) -> Order | None:
        index = self.book.all_or_none
        return None if index is None else self._if_here(index.behind(order, at_most))

    def _if_here(self, order: Order | None) -> Order | None:
        return order if order is not None and order.price == self.price else None

    def size_of_maker(self, firm: str) -> int:
        """What a market maker displays here."""
        if self.makers.count > SHORT_QUEUE:
            return self._makers_index().sizes.get(firm, 0)
        return sum([order.shown for order in self.makers.orders() if order.owner.firm == firm])

    def maker_firms(self) -> set[str]:
        """Those that display here."""
        if self.makers.count > SHORT_QUEUE:
            return set(self._makers_index().sizes)
        return {order.owner.firm for order in self.makers.orders()}

    def earliest_makers(self, size: int, firm: str, own: bool) -> list[Order]:
        """Enough of the earliest to cover `size`: the firm's own, or else all other makers'."""
        if self.makers.count > SHORT_QUEUE:
            index = self._makers_index()
            theirs = len(index.orders.get(firm, {}))
            if (theirs if own else self.makers.count - theirs) <= SHORT_QUEUE:
                firms = [firm] if own else [name for name in index.orders if name != firm]
                few = [order for name in firms for order in index.orders.get(name, {}).values()]
                return sorted(few, key=by_sequence)
        orders: list[Order] = []
        order = self.makers.first
        while order is not None and size > 0:
            if (order.owner.firm == firm) == own:
                orders.append(order)
                size -= order.shown
            order = order.later
        return orders

    def indexes(self, order: Order) -> bool:
        """Whether a market maker's order is in an index, as those of a long queue may be."""
        is_alone = self.shown == order.shown
        return self.by_maker is not None or (not is_alone and self.makers.bands is not None)

    def _makers_index(self) -> ByMaker:
        if self.by_maker is None:
            self.by_maker = ByMaker()
            for order in self.makers.orders():
                self.by_maker.resize(order, 0, order.shown)
        return self.by_maker

    def count(self) -> int:
        """Of its orders; one with reserve size counts twice."""
        shown = self.customers.count + self.makers.count + self.others.count
        return shown + self.all_or_none + len(self.reserves or {})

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
        if self.by_maker is not None and queue is self.makers:
            self.by_maker.resize(order, order.shown, shown)
        if order.instructions is not NO_INSTRUCTIONS and order.instructions.limits_legging():
            self.limited += shown - order.shown
        if order.is_slid():
            self.slid += shown - order.shown
        self.shown += shown - order.shown
        queue.resize(order, shown)

    def hide(self, order: Order, before: int, after: int) -> None:
        if order.all_or_none:
            self.all_or_none += int(after > 0) - int(before > 0)
            self.book.index_all_or_none(order, after)
            return
        if self.reserves is None:
            self.reserves = {}
        if after:
            self.reserves[order.id] = order
        else:
            del self.reserves[order.id]
        self.reserve += after - before
        if order.capacity == "customer":
            self.customer_reserve += after - before

    def reclassify(self, order: Order, capacity: Capacity) -> None:
        """Moves an order to the queue of another capacity, where it keeps its time."""
        shown, hidden = order.shown, 0 if order.all_or_none else order.leaves - order.shown
        self.show(order, 0)
        self.customer_reserve -= hidden if order.capacity == "customer" else 0
        order.capacity = capacity
        queue = self.queue_of(order)
        earlier = queue.last
        while earlier is not None and earlier.sequence > order.sequence:
            earlier = earlier.earlier
        self.show(order, shown)
        if shown:
            queue.move_after(earlier, order)


def _earlier(one: Order | None, other: Order | None) -> Order | None:
    return one if other is None or (one is not None and one.sequence <= other.sequence) else other


def _price(level: Level) -> int:
    return level.price


def _hidden_sequence(order: Order) -> int:
    return order.hidden_sequence


@final
@mypyc_attr(acyclic=True)
class BookSide:
    """A level that holds only all-or-none orders is `apart`, and not in `levels`."""

    def __init__(self, side: int) -> None:
        self.side: i64 = side
        self.levels: list[Level] = []  # the best is last, where the list is cheap to change
        self._top: Level | None = None
        self.size = 0  # of everything here, displayed or not
        # The best and the worst that have changed since subscribers were told, as `side * price`.
        self.touched_best: i64 = -UNLIMITED
        self.touched_worst: i64 = UNLIMITED
        # What has changed since the other side's all-or-none orders were last tried: the best
        # price, and the fewest contracts that an order must be for to notice.
        self.changed_price: i64 = -side * UNLIMITED
        self.changed_size = MAX_SIZE
        self.all_or_none: AllOrNone | None = None  # while there are any
        self.repriced: dict[int, Order] | None = None  # by id, while there are any
        self.apart: dict[int, Level] | None = None  # by price
        self.last_hidden_sequence = 0

    def top(self) -> Level | None:
        """The best level that displays anything."""
        return self._top

    def _find_top(self) -> Level | None:
        levels = self.levels
        at = len(levels)
        while at:
            at -= 1
            level = levels[at]
            if level.shown:
                return level
        return None

    def at(self, price: int) -> Level | None:
        index = self.index(price)
        if self._stands_at(index, price):
            return self.levels[index]
        return None if self.apart is None else self.apart.get(price)

    def has_customer_at(self, price: int) -> bool:
        level = self.at(price)
        return level is not None and level.customers.size > 0

    def _stands_at(self, index: i64, price: int) -> bool:
        return index < len(self.levels) and self.levels[index].price == price

    def every_level(self) -> list[Level]:
        """By price, the lowest first."""
        return sorted([*self.levels, *(self.apart or {}).values()], key=_price)

    def first_all_or_none(self) -> Order | None:
        return None if self.all_or_none is None else self.all_or_none.first()

    def next_level(self, after: Level | None, size: int, whole_from: int) -> Level | None:
        """The best level, or the next behind `after`, that has anything for an order of `size`.

        All-or-none orders count only at the price `whole_from` or worse.
        """
        at = len(self.levels) if after is None else self.index(after.price)
        level = self.levels[at - 1] if at else None
        if self.all_or_none is None:
            return level
        side = self.side
        if after is not None and side * after.price <= side * whole_from:
            whole_from = after.price - side
        order = self.all_or_none.first_from(whole_from, size)
        if order is not None and (level is None or side * order.price > side * level.price):
            return order.level
        return level

    def best_level(self, size: int = MAX_SIZE) -> Level | None:
        return self.next_level(None, size, self.side * UNLIMITED)

    def level_behind(self, level: Level, size: int) -> Level | None:
        return self.next_level(level, size, level.price)

    def add(self, order: Order, shown: int, behind: Order | None = None) -> None:
        levels, price = self.levels, order.price
        index = self.index(price)
        if self._stands_at(index, price):
            level = levels[index]
        else:
            apart = self.apart
            level = apart.pop(price) if apart is not None and price in apart else Level(self, price)
            if order.all_or_none:
                self._set_apart(level)
            else:
                levels.insert(index, level)
        order.level = level
        self.size += order.leaves
        if order.repriced is not None:
            self.repriced = self.repriced or {}
            self.repriced[order.id] = order
        level.show(order, shown, behind)
        if order.leaves > shown:
            self._hide(level, order, order.leaves - shown)
        self._note(level, order, order.leaves)

    def resize(self, order: Order, shown: int, leaves: int) -> None:
        """Sets what a booked order shows and has here; `order.leaves` is the caller's to set."""
        level = order.level
        assert level is not None
        self.size += leaves - order.leaves
        hidden = order.leaves - order.shown
        if hidden != leaves - shown:
            level.hide(order, hidden, leaves - shown)
        level.show(order, shown)
        if self.repriced is not None and not leaves:
            self.repriced.pop(order.id, None)
            self.repriced = self.repriced or None
        if not leaves:
            order.level = None
            if not level.shown and not level.reserve:
                if not order.all_or_none:
                    self.levels.pop(self.index(level.price))
                if level.all_or_none:
                    self._set_apart(level)
                elif self.apart:
                    self.apart.pop(level.price, None)
        self._note(level, order, leaves or order.leaves)

    def redisplay(self, order: Order, shown: int) -> None:
        """Size that is newly hidden goes behind what others hide."""
        level = order.level
        assert level is not None
        if order.shown < order.leaves or shown == order.leaves:
            self.resize(order, shown, order.leaves)
        else:
            level.show(order, shown)
            self._hide(level, order, order.leaves - shown)
            self._note(level, order, order.leaves)

    def _note(self, level: Level, order: Order, size: int) -> None:
        """That an order, which is or was for `size`, has changed there."""
        top, side = self._top, self.side
        if level.shown and (top is None or side * level.price > side * top.price):
            self._top = level
        elif level is top and not level.shown:
            self._top = self._find_top()
        self._note_price(level.price)
        if order.is_slid():
            self.touch(level.price - side)
        least = min(size, order.leaves) if order.all_or_none else 0
        self.changed_size = min(self.changed_size, least)

    def _note_price(self, price: i64) -> None:
        if self.side * price > self.side * self.changed_price:
            self.changed_price = price
        self.touch(price)

    def touch(self, price: i64) -> None:
        rank = self.side * price
        if rank > self.touched_best:
            self.touched_best = rank
        if rank < self.touched_worst:
            self.touched_worst = rank

    def forget_touches(self) -> None:
        self.touched_best, self.touched_worst = -UNLIMITED, UNLIMITED

    def forget_changes(self) -> None:
        self.changed_price, self.changed_size = -self.side * UNLIMITED, MAX_SIZE

    def _set_apart(self, level: Level) -> None:
        if self.apart is None:
            self.apart = {}
        self.apart[level.price] = level

    def move(self, order: Order, price: int, size: int) -> None:
        """New terms for a wholly displayed order, last at its price. Alone, it takes its level."""
        level = order.level
        assert level is not None
        if level.shown == order.shown and not level.reserve and self.all_or_none is None:
            was, index = self.index(level.price), self.index(price)
            if price == level.price or not self._stands_at(index, price):
                self._note_price(level.price)
                level.price = order.price = price
                if not was <= index <= was + 1:
                    self.levels.insert(index - 1 if index > was else index, self.levels.pop(was))
                    self._top = self._find_top()
                if size == order.leaves:
                    self._note(level, order, size)
                else:
                    self.resize(order, size, size)
                    order.leaves = size
                return
        self.resize(order, 0, 0)
        order.price, order.leaves = price, size
        self.add(order, size)

    def put_back(self, order: Order, shown: int, earlier: Order | None) -> None:
        """Undoes the latest removal that still stands. `earlier` was ahead of it in its queue."""
        hidden_sequence, hidden = order.hidden_sequence, order.leaves - shown
        self.add(order, shown)
        level = order.level
        assert level is not None
        if shown:
            level.queue_of(order).move_after(earlier, order)
        if hidden:
            level.hide(order, hidden, 0)
            order.hidden_sequence = hidden_sequence
            level.hide(order, 0, hidden)
            if level.reserves:
                reserves = sorted(level.reserves.values(), key=_hidden_sequence)
                level.reserves = {reserve.id: reserve for reserve in reserves}

    def hide_last(self, order: Order) -> None:
        """Puts a booked order's hidden size behind all other hidden size at its price."""
        level, size = order.level, order.leaves - order.shown
        assert level is not None
        level.hide(order, size, 0)
        self._hide(level, order, size)
        self._note(level, order, size)

    def _hide(self, level: Level, order: Order, size: int) -> None:
        self.last_hidden_sequence += 1
        order.hidden_sequence = self.last_hidden_sequence
        level.hide(order, 0, size)

    def index_all_or_none(self, order: Order, size: int) -> None:
        index = AllOrNone(self.side) if self.all_or_none is None else self.all_or_none
        index.put(order, size)
        self.all_or_none = None if index.root is None else index

    def index(self, price: i64) -> i64:
        """How many levels are worse than that price."""
        levels, side = self.levels, self.side
        rank: i64 = side * price
        low: i64 = 0
        high: i64 = len(levels)
        while low < high:
            middle = (low + high) >> 1
            if side * levels[middle].price < rank:
                low = middle + 1
            else:
                high = middle
        return low
