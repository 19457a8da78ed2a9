"""A guarded complex order trades only where each leg is within the away market."""

from typing import final

from engine import allocation
from engine.allocation import Interest, Share, total
from engine.continuous.leg_prices import Bounds
from engine.model.book import Level
from engine.model.orders import Order, by_sequence
from engine.model.terms import Algorithm


def within(legs: list[Bounds]) -> list[Bounds]:
    for leg in legs:
        leg.keep_within_away()
    return legs


def _shown(level: Level | None) -> list[Order]:
    orders = [] if level is None else level.orders()
    return sorted(
        [o for o in orders if o.shown and not o.instructions.within_away], key=by_sequence
    )


def _hidden(level: Level | None, size: int, all_or_none: bool) -> list[Share]:
    shares: list[Share] = []
    for order in [] if level is None else level.hidden_orders():
        fits = not order.all_or_none or (all_or_none and order.leaves <= size)
        if size and fits and not order.instructions.within_away:
            shares.append(Share(order, min(size, order.leaves - order.shown), "hidden_size"))
            size -= shares[-1].size
    return shares


@final
class Unguarded(Interest):
    """What is left at a price where the guarded orders cannot trade."""

    def __init__(self, whole: Interest) -> None:
        responses = [one for one in whole.responses if not one.order.instructions.within_away]
        super().__init__(whole.price, whole.level, responses)
        self.ahead, self.all_or_none = whole.ahead, whole.all_or_none

    def customers(self, size: int) -> list[Share]:
        shares: list[Share] = []
        for level in self.ahead:
            algorithm = level.earliest().series.option_class.rules.algorithm
            shares += allocation.among(_shown(level), size - total(shares), algorithm)
            shares += _hidden(level, size - total(shares), False)
        claims = [Share(o, o.shown) for o in _shown(self.level) if o.capacity == "customer"]
        return shares + allocation.in_time(size - total(shares), claims, "customer_priority")

    def after_customers(self, size: int, algorithm: Algorithm) -> list[Share]:
        claims = [Share(o, o.shown) for o in _shown(self.level) if o.capacity != "customer"]
        claims = sorted(claims + self.responses, key=allocation.claim_sequence)
        shares = allocation.by_algorithm(size, claims, algorithm)
        return shares + _hidden(self.level, size - total(shares), self.all_or_none)
