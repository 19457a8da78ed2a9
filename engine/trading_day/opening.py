"""The opening cross: one price that trades the most, never through the away market."""

from bisect import bisect_left, bisect_right
from typing import cast

from engine import allocation
from engine.allocation import Share
from engine.complex_orders import complex_matching
from engine.continuous import protections, remainder, repricing, risk_limits
from engine.entry.reevaluation import reevaluate
from engine.market import Market
from engine.model.book import BookSide
from engine.model.events import Moved, Opening
from engine.model.instruments import Series, better
from engine.model.orders import ComplexOrder, Order, by_sequence
from engine.model.pacing import Steps
from engine.model.prices import dollars, next_worse, round_away
from engine.model.strategies import Strategy
from engine.model.terms import BUY, MAX_PRICE, SELL, UNLIMITED


def open_series(market: Market, series: Series) -> Steps:
    series.unopened = _awaits_market(series)
    if series.unopened:
        return
    market.events.append(Opening(series, market.now))
    low, high = 1, MAX_PRICE
    if series.option_class.rules.protections:
        low, high = _protect(market, series)
    offsets = _set_aside_offsets(market, series) if series.has_opening_orders else []
    if series.bids.levels and series.offers.levels:
        price, volume = _opening_price(series, low, high)
        if volume:
            buyers, sellers = [_allocate(series, b, volume) for b in (series.bids, series.offers)]
            yield from _cross(market, series, price, buyers, sellers)
            for side in (BUY, SELL) if offsets else ():
                yield from _offset(market, series, price, side, offsets)
    for order in offsets:
        if market.is_step_full():
            yield
        if order.leaves:
            market.cancel(order, "at_the_opening: the opening cross did not fill it all")
    for book, reach in ((series.bids, high), (series.offers, low)):
        if series.has_opening_orders:
            yield from _clear_opening_orders(market, book)
        yield from _clear_marketable(market, series, book, reach)
    series.has_opening_orders = False
    risk_limits.check(market)
    market.elect_by_quotes(series)
    market.changes.touch(series)
    market.follow_away(series)


def open_market_packages(market: Market) -> Steps:
    """Those that have waited for their legs go before any that are booked, and never rest."""
    waiting = [order for order in market.waiting.values() if order.instructions.awaits_opening]
    for order in sorted(waiting, key=_priority):
        if market.is_step_full():
            yield
        assert isinstance(order, ComplexOrder)
        if order.leaves and order.strategy.is_open():
            market.lift(order)
            order.strategy.is_opening = True
            order.receive()
            reach = protections.reach(order)
            complex_matching.match(market, order, reach)
            if order.leaves:
                remainder.rest_or_cancel(market, order, reach)
            market.replenish()


def open_strategy(market: Market, strategy: Strategy) -> None:
    """Its legs' state has changed. If they have opened, drill-through binds it as on arrival."""
    market.changes.touch_strategy(strategy)
    if not strategy.is_open():
        return
    strategy.is_opening = True
    for book in (strategy.bids, strategy.offers):
        levels = book.every_level()[:: -book.side]
        orders = [order for level in levels for order in sorted(level.orders(), key=_priority)]
        # Those ahead of an order that is only for the opening must have their turn before it.
        last = max([-1, *[at for at, order in enumerate(orders) if order.tif == "opening"]])
        reaches = [protections.reach(order) for order in orders]
        for at, order in enumerate(orders):
            reach = reaches[at]
            if order.leaves and (
                reach != order.price or (at <= last and not order.instructions.post_only)
            ):
                order.receive()
                complex_matching.match(market, cast(ComplexOrder, order), reach)
                if order.leaves and reach != order.price:
                    market.cancel(order, remainder.drill_through_text(order, reach))
                market.replenish()
            if order.leaves and order.tif == "opening":
                market.cancel(order, "at_the_opening: the opening did not fill it all")


def _priority(order: Order) -> tuple[bool, bool, int]:
    return order.all_or_none, order.capacity != "customer", order.sequence


def _protect(market: Market, series: Series) -> tuple[int, int]:
    """Goes by the best quotes and away prices. Returns the lowest and highest prices allowed."""
    asked = series.option_class.rules.protections
    bid, offer = _quoted(series, BUY), _quoted(series, SELL)
    too_wide = ""
    if "market_width" in asked:
        too_wide = protections.too_wide(bid or _limit(series.bids), offer or _limit(series.offers))
    for book in (series.bids, series.offers) if too_wide else ():
        level = book.at(book.side * UNLIMITED)
        for order in [] if level is None else level.orders():
            market.cancel(order, f"market_width: {too_wide}")
    if "opening" not in asked and "drill_through" not in asked:
        return 1, MAX_PRICE
    low = protections.drill_from(SELL, better(SELL, bid, offer)) if bid else 1
    high = protections.drill_from(BUY, max(bid, offer)) if offer else MAX_PRICE
    return max(1, low), min(high, MAX_PRICE)


def _limit(book: BookSide) -> int:
    top = book.top()
    return 0 if top is None else top.price


def _quoted(series: Series, side: int) -> int:
    best = series.away(side)
    for quote in series.quotes.values():
        order = quote.get(side)
        best = best if order is None else better(side, best, order.price)
    return best


def _open_if_ready(market: Market, series: Series) -> Steps:
    """For a series that may have been waiting for a market."""
    if series.unopened and series.listed and not _awaits_market(series):
        yield from open_series(market, series)
        yield from open_market_packages(market)
        for strategy in list(series.leg_book.strategies.values()):
            open_strategy(market, strategy)


def _awaits_market(series: Series) -> bool:
    """Under the opening protection, a book that would cross needs some other price to go by."""
    bids, offers = series.bids.levels, series.offers.levels
    if "opening" not in series.option_class.rules.protections or not (bids and offers):
        return False
    quoted = any(q.bid is not None and q.offer is not None for q in series.quotes.values())
    return bids[-1].price >= offers[-1].price and not (
        quoted or series.away_bid or series.away_offer
    )


def _clear_opening_orders(market: Market, book: BookSide) -> Steps:
    for level in book.levels[::-1]:
        for order in level.orders():
            if market.is_step_full():
                yield
            if order.tif == "opening":
                market.cancel(order, "at_the_opening: the opening cross did not fill it all")


def _cumulative(book: BookSide) -> tuple[list[int], list[int]]:
    """Each level's price, lowest first, and the size below each; all-or-none takes no part."""
    levels = book.levels if book.side == BUY else book.levels[::-1]
    sizes = [0]
    for level in levels:
        sizes.append(sizes[-1] + level.shown + level.reserve)
    return [level.price for level in levels], sizes


def _twice_midpoint(series: Series, limits: list[int]) -> int:
    """Our own quotes are not firm before the opening, so an away market speaks for the NBBO."""
    if series.away_bid and series.away_offer:
        return series.away_bid + series.away_offer
    bid, offer = series.national(BUY), series.national(SELL)
    return bid + offer if bid and offer else 2 * (bid or offer or min(limits, default=0))


def _opening_price(series: Series, low: int, high: int) -> tuple[int, int]:
    ticks = series.option_class.rules.ticks
    bid_prices, bid_sizes = _cumulative(series.bids)
    offer_prices, offer_sizes = _cumulative(series.offers)
    levels = series.bids.levels + series.offers.levels
    limits = [x.price for x in levels if x.shown]
    middle = _twice_midpoint(series, limits)
    away = series.away_bid, series.away_offer
    low, high = max(low, series.away_bid), min(high, series.away_offer or MAX_PRICE)
    # Volume and imbalance change only at a limit, so the best price is at or beside one of these.
    prices = set(limits)
    for price in limits:
        prices.update([next_worse(ticks, BUY, price), next_worse(ticks, SELL, price)])
    edges = [edge for edge in (low, high) if 1 < edge < MAX_PRICE or edge in away]
    for price in (middle // 2, (middle + 1) // 2, *edges):
        prices.update([round_away(ticks, BUY, price), round_away(ticks, SELL, price)])
    best = (0, 0, 0, 0)
    for price in prices:
        if low <= price <= high:
            bought = bid_sizes[-1] - bid_sizes[bisect_left(bid_prices, price)]
            sold = offer_sizes[bisect_right(offer_prices, price)]
            best = min(
                best, (-min(bought, sold), abs(bought - sold), abs(2 * price - middle), price)
            )
    return best[3], -best[0]


def _allocate(series: Series, book: BookSide, volume: int) -> list[Share]:
    algorithm = series.option_class.rules.algorithm
    shares: list[Share] = []
    for level in reversed(book.levels):
        if not volume:
            break
        if book.side * level.price == UNLIMITED:  # they display nothing, but rank as if they did
            orders = [order for order in level.hidden_orders() if not order.all_or_none]
            found = allocation.among(orders, volume, algorithm)
        else:
            found = allocation.at_level(level, volume, algorithm)
        volume -= allocation.total(found)
        shares += found
    return shares


def _set_aside_offsets(market: Market, series: Series) -> list[Order]:
    """Those that only offset an imbalance have no say in the price. They are in time order."""
    levels = series.bids.levels + series.offers.levels
    offsets = [o for level in levels for o in level.orders() if o.instructions.offsets_imbalance]
    for order in offsets:
        market.lift(order)
    return sorted(offsets, key=by_sequence)


def _offset(market: Market, series: Series, price: int, side: int, offsets: list[Order]) -> Steps:
    """One side's offsets trade with what the cross has left on the other, at its price."""
    book = series.book(-side)
    left = sum([x.shown + x.reserve for x in book.levels if side * x.price <= side * price])
    claims = [Share(o, o.leaves) for o in offsets if o.side == side and o.accepts(price)]
    own = allocation.in_time(left, claims, "")
    if own:
        others = _allocate(series, book, allocation.total(own))
        buyers, sellers = (own, others) if side == BUY else (others, own)
        yield from _cross(market, series, price, buyers, sellers)


def _cross(
    market: Market, series: Series, price: int, buyers: list[Share], sellers: list[Share]
) -> Steps:
    sellers = sellers[::-1]
    if market.is_step_full(len(sellers)):
        yield
    detail = f"of {allocation.total(buyers)} at {dollars(price)}"
    for buyer in buyers:
        while buyer.size:
            if market.is_step_full():
                yield
            seller = sellers[-1]
            share = Share(seller.order, min(buyer.size, seller.size), "opening_cross", detail)
            market.trade(series, BUY, buyer.order, share, price, "opening")
            buyer.size -= share.size
            seller.size -= share.size
            if not seller.size:
                sellers.pop()
    market.replenish()


def _clear_marketable(market: Market, series: Series, book: BookSide, reach: int) -> Steps:
    """What is left goes, if it has no limit, meets the away market, or is priced past `reach`."""
    side = book.side
    away = series.away(-side)
    furthest = min(side * reach, side * away - 1) if away else side * reach
    level, repriced = book.best_level(), list[Order]()
    while level is not None and side * level.price > furthest:
        for order in level.orders():
            if market.is_step_full():
                yield
            if order.is_market():
                market.cancel(order, "market_order: the opening cross did not fill it all")
            elif away and order.accepts(away) and repricing.applies(order, away):
                market.lift(order)
                repriced.append(order)
            elif away and order.accepts(away):
                market.cancel(order, remainder.away_text(order, away))
            else:
                market.cancel(order, remainder.drill_through_text(order, reach))
        level = book.best_level()
    for order in sorted(repriced, key=by_sequence):
        order.sequence = market.new_sequence()
        repricing.rest(market, order, away)
        market.events.append(Moved(order, False))


def reevaluate_and_open(market: Market) -> Steps:
    """Series that have waited for a market open once they have one."""
    yield from reevaluate(market)
    while market.may_open:
        changed, market.may_open = market.may_open, []
        for series in changed:
            yield from _open_if_ready(market, series)
        yield from reevaluate(market)
