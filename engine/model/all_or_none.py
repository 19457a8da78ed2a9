"""The all-or-none orders on one side of a book, by price and then time.

Most of them cannot trade most of the time, so they are kept in a treap whose nodes know the sizes
beneath them: the next one that fits is found without walking those that do not.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import mypyc_attr

from engine.model.terms import MAX_PRICE, MAX_SIZE

if TYPE_CHECKING:
    from engine.model.orders import Order

SEQUENCES: Final = 1 << 38  # more than a book will give out; with a price, it fills 63 bits
FAR: Final = MAX_PRICE + 1  # stands in for a market order's price


@final
@mypyc_attr(acyclic=True)
class Node:
    def __init__(self, order: Order, place: int, size: int) -> None:
        self.order = order
        self.place = place
        self.size = size
        self.smallest = size
        self.largest = size
        mixed = order.hidden_sequence % 1_000_003 * 2_654_435_761 % 1_000_000_007
        self.weight = mixed * mixed % 1_000_000_007  # as good as random, and the same every run
        self.before: Node | None = None
        self.after: Node | None = None

    def link(self, before: Node | None, after: Node | None) -> Node:
        self.before = before
        self.after = after
        self.smallest = self.largest = self.size
        for child in (before, after):
            if child is not None:
                self.smallest = min(self.smallest, child.smallest)
                self.largest = max(self.largest, child.largest)
        return self


def _split(node: Node | None, place: int) -> tuple[Node | None, Node | None]:
    """Those before `place`, and the rest."""
    if node is None:
        return None, None
    if node.place < place:
        low, high = _split(node.after, place)
        return node.link(node.before, low), high
    low, high = _split(node.before, place)
    return low, node.link(high, node.after)


def _join(low: Node | None, high: Node | None) -> Node | None:
    if low is None or high is None:
        return high if low is None else low
    if low.weight > high.weight:
        return low.link(low.before, _join(low.after, high))
    return high.link(_join(low, high.before), high.after)


def _find(node: Node | None, place: int, at_most: int, or_over: int) -> Order | None:
    if node is None or (at_most < node.smallest and node.largest <= or_over):
        return None
    if node.place >= place:
        found = _find(node.before, place, at_most, or_over)
        if found is not None:
            return found
        if not at_most < node.size <= or_over:
            return node.order
    return _find(node.after, place, at_most, or_over)


@final
class AllOrNone:
    def __init__(self, side: int) -> None:
        self.side = side
        self.root: Node | None = None

    def _place(self, price: int, sequence: int) -> int:
        return min(max(-self.side * price, -FAR), FAR) * SEQUENCES + sequence

    def put(self, order: Order, size: int) -> None:
        """Adds or resizes an order; a size of 0 removes it."""
        place = self._place(order.price, order.hidden_sequence)
        low, high = _split(self.root, place)
        _, high = _split(high, place + 1)
        self.root = _join(_join(low, Node(order, place, size) if size else None), high)

    def first(self, at_most: int = MAX_SIZE) -> Order | None:
        return _find(self.root, -FAR * SEQUENCES, at_most, MAX_SIZE)

    def first_from(self, price: int, at_most: int = MAX_SIZE) -> Order | None:
        """The first at `price` or worse that is for `at_most` or fewer."""
        return _find(self.root, self._place(price, 0), at_most, MAX_SIZE)

    def behind(
        self, order: Order, at_most: int = MAX_SIZE, or_over: int = MAX_SIZE
    ) -> Order | None:
        """The next after `order` whose size is `at_most` or fewer, or more than `or_over`."""
        return _find(
            self.root, self._place(order.price, order.hidden_sequence + 1), at_most, or_over
        )

    def next_after_failure(self, order: Order, found: int, facing: Order | None) -> Order | None:
        """The next worth trying, now that `order` has found only `found` of its size.

        No later order for more than that can fill either, unless it is larger than this one and so
        may fit all-or-none orders on the other side, of which `facing` is the best.
        """
        meets = facing is not None and order.accepts(facing.price)
        return self.behind(order, found, order.leaves if meets else MAX_SIZE)
