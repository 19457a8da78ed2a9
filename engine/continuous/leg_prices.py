"""Prices for the legs when two complex orders trade with each other.

No leg trades at zero or less, outside its BBO, or at a booked customer's price unless another leg
is strictly inside its own BBO. Among the prices allowed, those nearest the middle are chosen.
Stock trades as near to its price as that allows.
"""

from collections.abc import Iterator
from typing import Final, final

from engine.continuous.wide_ratios import Search
from engine.model.book import Level
from engine.model.strategies import Leg, Strategy
from engine.model.terms import MAX_PRICE

WIDEST_EXACT: Final = 50  # the largest ratio for which every sum is tried


@final
class Bounds:
    def __init__(self, leg: Leg, bid: Level | None, offer: Level | None) -> None:
        self.leg = leg
        self.weight = leg.side * leg.ratio
        self.lowest, self.highest = 1, leg.series.highest_bid()
        self.bid = 0 if bid is None else bid.price
        self.offer = 0 if offer is None else offer.price
        self.customer_bid = bid is not None and bid.customers.size > 0
        self.customer_offer = offer is not None and offer.customers.size > 0

    def keep_within_away(self) -> None:
        series = self.leg.series
        self.lowest = max(1, series.away_bid)
        self.highest = min(self.highest, series.away_offer or MAX_PRICE)

    def span(self, above_bid: bool, below_offer: bool, ceiling: int) -> tuple[int, int]:
        high = self.offer - int(below_offer) if self.offer else self.bid + ceiling
        return max(self.lowest, self.bid + int(above_bid)), min(high, self.highest)


Spans = list[tuple[int, int]]


def _allowed(legs: list[Bounds], net: int) -> Iterator[Spans]:
    """Each leg's lowest and highest price: first clear of customers, then with one leg inside."""
    # A leg with no offer has no upper bound; this one is loose enough never to rule out a trade.
    ceiling = abs(net) + sum(
        [abs(b.weight) * (max(b.bid, b.offer, b.lowest - 1) + 50) for b in legs]
    )
    yield [leg.span(leg.customer_bid, leg.customer_offer, ceiling) for leg in legs]
    if any(leg.customer_bid or leg.customer_offer for leg in legs):
        for inside in legs:
            yield [leg.span(leg is inside, leg is inside, ceiling) for leg in legs]


def booked_bounds(strategy: Strategy) -> list[Bounds]:
    return [Bounds(leg, leg.series.bids.top(), leg.series.offers.top()) for leg in strategy.legs]


def price_legs(legs: list[Bounds], net: int, limit: int) -> list[int] | None:
    """At `net`, or else at the nearest net price toward `limit` that some leg prices make."""
    stock, options = legs[-1].leg, legs[:-1]
    if not stock.series.is_stock():
        return _price_options_near(legs, net, limit)
    best: list[int] | None = None
    least = 0
    for price in _stock_prices(stock):
        rest = net - stock.worth(price)
        prices = _price_options_near(options, rest, limit - stock.worth(price))
        if prices is not None:
            missed = abs(sum([leg.weight * prices[at] for at, leg in enumerate(options)]) - rest)
            if best is None or missed < least:
                best, least = [*prices, price], missed
            if not missed:
                break
    return best


def _stock_prices(stock: Leg) -> list[int]:
    """The nearest to its own first."""
    own, buffer = stock.series.away_bid, stock.series.option_class.rules.stock_buffer
    near = [own + way * off for off in range(buffer + 1) for way in (-1, 1)][1:]
    return [price for price in near if own and 0 < price <= MAX_PRICE]


def _price_options(legs: list[Bounds], net: int) -> list[int] | None:
    weights = [leg.weight for leg in legs]
    for spans in _allowed(legs, net):
        prices = _solve(weights, spans, net)
        if prices is not None:
            return prices
    return None


def _price_options_near(legs: list[Bounds], net: int, limit: int) -> list[int] | None:
    if any([leg.leg.ratio > WIDEST_EXACT for leg in legs]):
        return _search_near(legs, net, limit)
    prices = _price_options(legs, net)
    if prices is not None or net == limit:
        return prices
    way = 1 if limit > net else -1
    weights = [way * leg.weight for leg in legs]
    nearest = way * limit + 1
    for spans in _allowed(legs, max(abs(net), abs(limit))):
        ends = [(weights[i] * spans[i][0], weights[i] * spans[i][1]) for i in range(len(legs))]
        start = max(way * net, sum([min(low, high) for low, high in ends]))
        # Between two net prices that can be made, the gap is at most one leg's ratio.
        for tried in range(start, min(nearest, start + max([abs(w) for w in weights]))):
            if _solve(weights, spans, tried) is not None:
                nearest = tried
                break
    return _price_options(legs, way * nearest) if nearest <= way * limit else None


def _search_near(legs: list[Bounds], net: int, limit: int) -> list[int] | None:
    way = 1 if limit > net else -1
    weights, slack = [way * leg.weight for leg in legs], abs(limit - net)
    best: list[int] | None = None
    for spans in _allowed(legs, net):
        prices = _solve(weights, spans, way * net, slack)
        if prices is not None:
            best = prices
            slack = sum([weights[at] * price for at, price in enumerate(prices)]) - way * net - 1
        if slack < 0:
            break
    return best


def _solve(weights: list[int], spans: Spans, net: int, slack: int = 0) -> list[int] | None:
    """Whole cents within `spans` whose weighted sum is `net`. Wide ratios may have `slack` more."""
    count = len(weights)
    widths = [high - low for low, high in spans]
    cheapest = [spans[i][0] if weights[i] > 0 else spans[i][1] for i in range(count)]
    # In steps from each leg's cheapest end, every step adds the leg's ratio to the net price.
    ratios = [abs(weight) for weight in weights]
    wanted = net - sum([weights[i] * cheapest[i] for i in range(count)])
    room = sum([ratios[i] * widths[i] for i in range(count)])
    if min(widths) < 0 or not -slack <= wanted <= room:
        return None
    if max(ratios) > WIDEST_EXACT:
        search = Search(ratios, widths, slack)
        search.run(0, wanted, room)
        steps = search.found
    else:
        steps = _steps(ratios, widths, [width * wanted // max(room, 1) for width in widths], wanted)
    if steps is None:
        return None
    return [cheapest[i] + (steps[i] if weights[i] > 0 else -steps[i]) for i in range(count)]


def _steps(ratios: list[int], widths: list[int], even: list[int], wanted: int) -> list[int] | None:
    """Corrects the rounding of an even split, by a subset sum over the steps near it."""
    near = 2 * max(ratios) + 1
    lows = [max(0, step - near) for step in even]
    choices = [min(widths[i], even[i] + near) - lows[i] + 1 for i in range(len(even))]
    wanted -= sum([ratios[i] * lows[i] for i in range(len(even))])
    sums = [1]  # bit n of sums[i]: the first i legs can add n
    for index, ratio in enumerate(ratios):
        reachable = 0
        for extra in range(choices[index]):
            reachable |= sums[-1] << extra * ratio
        sums.append(reachable)
    if not sums[-1] >> wanted & 1:
        return None
    steps = list(lows)
    for index in range(len(ratios) - 1, -1, -1):
        ratio, best = ratios[index], -1
        middle = even[index] - lows[index]
        for extra in range(min(choices[index], wanted // ratio + 1)):
            nearer = best < 0 or abs(extra - middle) < abs(best - middle)
            if nearer and sums[index] >> wanted - extra * ratio & 1:
                best = extra
        steps[index] += best
        wanted -= best * ratio
    return steps
