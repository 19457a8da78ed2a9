"""Who trades at one price (SR-BX-2014-035). Pure functions: they return shares, and change nothing.

The book, the auctions and the floor all divide size with these.
"""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from engine.model.book import SHORT_QUEUE, Level, Queue
from engine.model.orders import Order, by_sequence
from engine.model.strategies import LegOrder
from engine.model.terms import Algorithm


@final
@mypyc_attr(acyclic=True)
class Share:
    """A claim on some size or, once it has a rule, an allocation."""

    def __init__(self, order: Order, size: int, rule: str = "", detail: str = "") -> None:
        self.order = order
        self.size = size
        self.rule = rule
        self.detail = detail
        self.price = 0  # where it trades, if not at its order's price
        self.leg: LegOrder | None = None  # how a complex order came to be at this price
        # For packages. Those that trade with the legs' own books name the taker as their order.
        self.leg_prices: list[int] | None = None

    def text(self) -> str:
        return f"{self.rule} {self.detail}" if self.detail else self.rule


def at_price(price: int, shares: list[Share]) -> list[Share]:
    for share in shares:
        share.price = price
    return shares


def total(shares: list[Share]) -> int:
    size = 0
    for share in shares:
        size += share.size
    return size


def in_time(size: int, claims: list[Share], rule: str, detail: str = "") -> list[Share]:
    shares: list[Share] = []
    for claim in claims:
        if not size:
            break
        share = Share(claim.order, min(size, claim.size), rule, detail)
        shares.append(share)
        size -= share.size
    return shares


def pro_rata(size: int, claims: list[Share], pool: int, rule: str = "pro_rata") -> list[Share]:
    """Each share rounded down, then the odd contracts one each in time order.

    `pool` is the size of all claims; `claims` may leave out those that would get nothing.
    """
    size = min(size, pool)
    odd = size
    for claim in claims:
        odd -= size * claim.size // pool
    shares: list[Share] = []
    for claim in claims:
        contracts = size * claim.size // pool
        detail = f"{claim.size}/{pool} of {size}"
        if odd:
            odd -= 1
            contracts += 1
            detail += ", with an odd contract"
        if contracts:
            shares.append(Share(claim.order, contracts, rule, detail))
    return shares


def by_algorithm(size: int, claims: list[Share], algorithm: Algorithm) -> list[Share]:
    """Divides `size` among claims that are in time order."""
    if algorithm == "price_time":
        return in_time(size, claims, "price_time")
    makers, others = _makers_and_others(claims)
    shares = pro_rata(size, makers, total(makers))
    return shares + pro_rata(size - total(shares), others, total(others))


def _makers_and_others(claims: list[Share]) -> tuple[list[Share], list[Share]]:
    makers = [claim for claim in claims if claim.order.capacity == "market_maker"]
    return makers, [claim for claim in claims if claim.order.capacity != "market_maker"]


@final
@mypyc_attr(acyclic=True)
class Entitled:
    """The market maker with an entitlement to an order: the one that it names, or the LMM."""

    def __init__(self, firm: str, is_directed: bool, is_small: bool) -> None:
        self.firm = firm
        self.is_directed = is_directed
        self.is_small = is_small


def entitled(level: Level, order: Order, is_directed: bool, whole: int) -> Entitled | None:
    """At the price that was best on receipt. `whole` is the order's size in that series."""
    option_class = order.series.option_class
    firm = order.clearing.directed_to if is_directed else option_class.lmm
    if level.customer_reserve or not level.size_of_maker(firm):
        return None
    return Entitled(firm, is_directed, whole <= option_class.rules.small_order_size)


def entitlement_percent(other_makers: int, is_directed: bool) -> int:
    if is_directed:
        return 60 if other_makers <= 1 else 40
    return 50 if other_makers <= 1 else 40 if other_makers == 2 else 30


def at_level(
    level: Level, size: int, algorithm: Algorithm, first: Entitled | None = None
) -> list[Share]:
    """Customers, any entitlement, the other displayed interest, then reserve size."""
    shares = displayed(level, size, algorithm, first)
    if level.reserve and size > level.shown:
        shares += hidden(level, size - level.shown, False)
    return shares


def displayed(
    level: Level, size: int, algorithm: Algorithm, first: Entitled | None = None
) -> list[Share]:
    if not level.customers.size and first is None:
        return _by_algorithm_at(level, size, algorithm, "", 0)
    shares = customers(level, size)
    size -= total(shares)
    if first is None or not size:
        return shares + _by_algorithm_at(level, size, algorithm, "", 0)
    entitlement = _entitlement(level, size, algorithm, first)
    size -= total(entitlement)
    others = _by_algorithm_at(level, size, algorithm, first.firm, level.size_of_maker(first.firm))
    return shares + entitlement + others


def among(orders: list[Order], size: int, algorithm: Algorithm) -> list[Share]:
    """As `displayed`, for orders that are not a whole level. They are in time order."""
    claims = [Share(order, order.shown or order.leaves) for order in orders]
    shares = in_time(size, [c for c in claims if _is_customer(c)], "customer_priority")
    others = [claim for claim in claims if not _is_customer(claim)]
    return shares + by_algorithm(size - total(shares), others, algorithm)


def customers(level: Level, size: int) -> list[Share]:
    return _earliest(level.customers.first, None, size, "customer_priority")


def hidden(level: Level, size: int, all_or_none: bool) -> list[Share]:
    """Size that is not displayed, in time order; an all-or-none order only if it fits."""
    shares: list[Share] = []
    reserves = iter(() if level.reserves is None else level.reserves.values())
    reserve = next(reserves, None)
    whole = level.first_all_or_none(size) if all_or_none else None
    while size:
        if whole is not None and (
            reserve is None or whole.hidden_sequence < reserve.hidden_sequence
        ):
            if whole.leaves <= size:
                shares.append(Share(whole, whole.leaves, "hidden_size"))
                size -= whole.leaves
            whole = level.next_all_or_none(whole, size)
        elif reserve is not None:
            shares.append(Share(reserve, min(size, reserve.leaves - reserve.shown), "hidden_size"))
            size -= shares[-1].size
            reserve = next(reserves, None)
        else:
            break
    return shares


def available(level: Level, size: int, all_or_none: bool) -> int:
    """How much of `size` would trade at a level, without working out who gets it."""
    if size > level.shown and all_or_none and level.first_all_or_none(size) is not None:
        return level.shown + total(hidden(level, size - level.shown, True))
    return min(size, level.shown + level.reserve)


def _entitlement(level: Level, size: int, algorithm: Algorithm, first: Entitled) -> list[Share]:
    lmm, is_directed = first.firm, first.is_directed
    claims = [Share(order, order.shown) for order in level.earliest_makers(size, lmm, True)]
    if first.is_small:
        rule = "directed_small_order" if is_directed else "lmm_small_order"
        return in_time(size, claims, rule, f"all of {size}")
    rule = "directed_entitlement" if is_directed else "lmm_entitlement"
    percent = entitlement_percent(len(level.maker_firms()) - 1, is_directed)
    guaranteed = max(1, (size * percent + 50) // 100)
    unaided = total(
        [s for s in _by_algorithm_at(level, size, algorithm, "", 0) if _is(s.order, lmm)]
    )
    if unaided > guaranteed:
        detail = f"its {algorithm} share of {size}, which is more than {percent}%"
        return in_time(unaided, claims, rule, detail)
    return in_time(guaranteed, claims, rule, f"{percent}% of {size}")


def _is(order: Order, lmm: str) -> bool:
    return order.capacity == "market_maker" and order.owner.firm == lmm


def _by_algorithm_at(
    level: Level, size: int, algorithm: Algorithm, lmm: str, lmm_size: int
) -> list[Share]:
    """`by_algorithm` over a level less its LMM, at a cost in line with the shares made."""
    if algorithm == "price_time" and not lmm:
        return _earliest(level.makers.first, level.others.first, size, "price_time")
    if algorithm == "price_time":
        claims = [Share(order, order.shown) for order in level.earliest_makers(size, lmm, False)]
        claims += _earliest(level.others.first, None, size, "")
        return in_time(size, sorted(claims, key=claim_sequence), "price_time")
    shares = _pro_rata_in(level.makers, size, lmm, level.makers.size - lmm_size)
    return shares + _pro_rata_in(level.others, size - total(shares), "", level.others.size)


def _earliest(one: Order | None, two: Order | None, size: int, rule: str) -> list[Share]:
    """Takes from two queues in time order."""
    shares: list[Share] = []
    while size:
        if one is not None and (two is None or one.sequence < two.sequence):
            order = one
            one = one.later
        elif two is not None:
            order = two
            two = two.later
        else:
            break
        share = Share(order, min(size, order.shown), rule)
        shares.append(share)
        size -= share.size
    return shares


def _pro_rata_in(queue: Queue, size: int, lmm: str, pool: int) -> list[Share]:
    if not size or not pool:
        return []
    return pro_rata(size, _contenders(queue, size, lmm, pool, size), pool)


def _contenders(queue: Queue, size: int, lmm: str, pool: int, undivided: int) -> list[Share]:
    """The claims in a queue that pro rata may give anything, when it has `undivided` for them."""
    if queue.count <= SHORT_QUEUE or size >= pool:
        return [Share(order, order.shown) for order in queue.orders() if not _is(order, lmm)]
    # Only the large get a whole contract, and only the earliest an odd one.
    chosen = {o.id: o for o in queue.at_least(-(-pool // size)) if not _is(o, lmm)}
    odd = undivided - sum([size * order.shown // pool for order in chosen.values()])
    early = queue.first
    while early is not None and odd:
        if not _is(early, lmm):
            chosen[early.id] = early
            odd -= 1
        early = early.later
    return [Share(order, order.shown) for order in sorted(chosen.values(), key=by_sequence)]


def _pro_rata_with(queue: Queue, responses: list[Share], size: int) -> list[Share]:
    pool = queue.size + total(responses)
    if not size or not pool:
        return []
    undivided = size - sum([size * response.size // pool for response in responses])
    claims = responses + _contenders(queue, size, "", pool, undivided)
    return pro_rata(size, sorted(claims, key=claim_sequence), pool)


class Interest:
    """Everything at one price when an auction ends: a booked level and the responses there."""

    def __init__(self, price: int, level: Level | None, responses: list[Share]) -> None:
        self.price = price
        self.level = level
        self.responses = responses
        self.ahead: list[Level] = []  # ranked better, but held to this price by the away market
        self.all_or_none = True  # whether the level's all-or-none orders may trade here

    def customers(self, size: int) -> list[Share]:
        """Booked customers, behind any price improving orders."""
        shares: list[Share] = []
        for level in self.ahead:
            algorithm = level.earliest().series.option_class.rules.algorithm
            shares += at_level(level, size - total(shares), algorithm)
        return (
            shares if self.level is None else shares + customers(self.level, size - total(shares))
        )

    def responding_customers(self, size: int) -> list[Share]:
        """`customers`, with customers' responses among them in time order and no longer claims."""
        shares = self.customers(size)
        first = [share for share in shares if share.order.level is not self.level]
        claims = shares[len(first) :] + [r for r in self.responses if _is_customer(r)]
        self.responses = [r for r in self.responses if not _is_customer(r)]
        claims.sort(key=claim_sequence)
        return first + in_time(size - total(first), claims, "customer_priority")

    def competitors(self, but: str) -> int:
        """How many firms besides `but` respond or display here, customers aside; 2 for more."""
        firms = {but, *[claim.order.owner.firm for claim in self.responses]}
        if self.level is not None:
            firms.update(self.level.maker_firms())
            order = self.level.others.first
            while order is not None and len(firms) < 3:
                firms.add(order.owner.firm)
                order = order.later
        return min(2, len(firms) - 1)

    def after_customers(self, size: int, algorithm: Algorithm) -> list[Share]:
        level, responses = self.level, self.responses
        if level is None:
            return by_algorithm(size, sorted(responses, key=claim_sequence), algorithm)
        if algorithm == "price_time":
            claims = responses + _by_algorithm_at(level, size, algorithm, "", 0)
            shares = in_time(size, sorted(claims, key=claim_sequence), algorithm)
        else:
            makers, others = _makers_and_others(responses)
            shares = _pro_rata_with(level.makers, makers, size)
            shares += _pro_rata_with(level.others, others, size - total(shares))
        return shares + hidden(level, size - total(shares), self.all_or_none)

    def allocate(self, size: int, algorithm: Algorithm) -> list[Share]:
        shares = self.customers(size)
        return shares + self.after_customers(size - total(shares), algorithm)


def _is_customer(claim: Share) -> bool:
    return claim.order.capacity == "customer"


def claim_sequence(claim: Share) -> int:
    return claim.order.sequence
