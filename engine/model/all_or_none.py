"""The all-or-none orders on one side of a book, by price and then time.

Most of them cannot trade most of the time, so they are kept in a treap whose nodes know the sizes
beneath them: the next one that fits is found without walking those that do not.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from librt.vecs import append, vec
from mypy_extensions import i64, mypyc_attr

from engine.model.terms import MAX_NET, MAX_SIZE

if TYPE_CHECKING:
    from engine.model.orders import Order

SEQUENCES: Final = 1 << 38  # more than a book will give out; with a price, it fills 63 bits
FAR: Final = MAX_NET + 1  # stands in for a market order's price


@final
@mypyc_attr(acyclic=True)
class Node:
    def __init__(self, order: Order, place: i64, size: i64) -> None:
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


def _split(node: Node | None, place: i64) -> tuple[Node | None, Node | None]:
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


def _find(node: Node | None, place: i64, least: i64, at_most: i64, or_over: i64) -> Order | None:
    """The first from `place` on whose size is from `least` to `at_most`, or is over `or_over`."""
    while node is not None and (
        node.largest > or_over or (node.smallest <= at_most and node.largest >= least)
    ):
        if node.place >= place:
            found = _find(node.before, place, least, at_most, or_over)
            if found is not None:
                return found
            if least <= node.size <= at_most or node.size > or_over:
                return node.order
        node = node.after
    return None


@final
class Failures:
    """Orders tried in turn. A later one for between what one found and wanted fails as it did."""

    def __init__(self) -> None:
        self._sizes = vec[i64]()
        self._found = vec[i64]()

    def add(self, size: i64, found: i64) -> None:
        self._sizes, self._found = append(self._sizes, size), append(self._found, found)

    def most_for(self, size: i64) -> i64:
        """What an order for `size` can find, if that is known to be less; or else `size`."""
        sizes, found, at = self._sizes, self._found, i64(0)
        while at < len(sizes):
            if found[at] < size <= sizes[at]:
                return found[at]
            at += 1
        return size


@final
class AllOrNone:
    def __init__(self, side: int) -> None:
        self.side: i64 = side
        self.root: Node | None = None
        # The market in which each was last found unable to trade, but for one that has come since.
        self.tried_in: list[object] = []
        self.untried: Order | None = None

    def _place(self, price: i64, sequence: i64) -> i64:
        return min(max(-self.side * price, i64(-FAR)), i64(FAR)) * SEQUENCES + sequence

    def put(self, order: Order, size: int) -> None:
        """Adds or resizes an order; a size of 0 removes it."""
        place = self._place(order.price, order.hidden_sequence)
        low, high = _split(self.root, place)
        _, high = _split(high, place + 1)
        self.root = _join(_join(low, Node(order, place, size) if size else None), high)
        if size:
            if self.untried is not None and self.untried is not order:
                self.tried_in = []
            self.untried = order

    def first(self, at_most: int = MAX_SIZE, least: int = 0) -> Order | None:
        return _find(self.root, -FAR * SEQUENCES, least, at_most, MAX_SIZE)

    def first_from(self, price: int, at_most: int = MAX_SIZE) -> Order | None:
        """The first at `price` or worse that is for `at_most` or fewer."""
        return _find(self.root, self._place(price, 0), 0, at_most, MAX_SIZE)

    def behind(self, order: Order, at_most: int = MAX_SIZE) -> Order | None:
        """The next after `order` that is for `at_most` or fewer."""
        return _find(self.root, self._after(order), 0, at_most, MAX_SIZE)

    def _after(self, order: Order) -> i64:
        return self._place(order.price, order.hidden_sequence + 1)

    def next_after_failure(
        self, order: Order, found: int, facing: Order | None, least: int = 0
    ) -> Order | None:
        """The next for `least` or more to try, now that `order` has found only `found` of its size.

        No later order for more than that can fill either, unless it is larger than this one and so
        may fit all-or-none orders on the other side, of which `facing` is the best.
        """
        meets = facing is not None and order.accepts(facing.price)
        return _find(
            self.root, self._after(order), least, found, order.leaves if meets else MAX_SIZE
        )
