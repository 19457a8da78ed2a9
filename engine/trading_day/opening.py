"""The opening cross: one price that trades the most, never through the away market."""

from bisect import bisect_left, bisect_right

from engine import allocation
from engine.allocation import Share
from engine.continuous.remainder import away_text
from engine.market import Market
from engine.model.book import BookSide, Level
from engine.model.instruments import Series
from engine.model.prices import dollars, next_worse, round_away
from engine.model.terms import BUY, MAX_PRICE, SELL, UNLIMITED, Algorithm


def open_series(market: Market, series: Series) -> None:
    series.unopened = _awaits_market(series)
    if series.unopened:
        return
    if series.bids.levels and series.offers.levels:
        price, volume = _opening_price(series)
        if volume:
            _cross(market, series, price, volume)
    for book in (series.bids, series.offers):
        if series.has_opening_orders:
            _clear_opening_orders(market, book)
        _clear_marketable(market, series, book)
    series.has_opening_orders = False
    market.elect_by_quotes(series)
    market.changes.touch(series)


def open_if_ready(market: Market, series: Series) -> None:
    """For a series that may have been waiting for a market."""
    if series.unopened and series.listed and not _awaits_market(series):
        open_series(market, series)
        for strategy in series.leg_book.strategies.values():
            market.changes.touch_strategy(strategy)


def _awaits_market(series: Series) -> bool:
    """Under the opening protection, a book that would cross needs some other price to go by."""
    bids, offers = series.bids.levels, series.offers.levels
    if "opening" not in series.option_class.rules.protections or not (bids and offers):
        return False
    quoted = any(q.bid is not None and q.offer is not None for q in series.quotes.values())
    return bids[-1].price >= offers[-1].price and not (
        quoted or series.away_bid or series.away_offer
    )


def _clear_opening_orders(market: Market, book: BookSide) -> None:
    for level in book.levels[::-1]:
        for order in level.orders():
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


def _opening_price(series: Series) -> tuple[int, int]:
    ticks = series.option_class.rules.ticks
    bid_prices, bid_sizes = _cumulative(series.bids)
    offer_prices, offer_sizes = _cumulative(series.offers)
    levels = series.bids.levels + series.offers.levels
    limits = [x.price for x in levels if x.shown]
    middle = _twice_midpoint(series, limits)
    # Volume and imbalance change only at a limit, so the best price is at or beside one of these.
    prices = set(limits)
    for price in limits:
        prices.update([next_worse(ticks, BUY, price), next_worse(ticks, SELL, price)])
    for price in (middle // 2, (middle + 1) // 2, series.away_bid, series.away_offer):
        prices.update([round_away(ticks, BUY, price), round_away(ticks, SELL, price)])
    best = (0, 0, 0, 0)
    for price in prices:
        if max(1, series.away_bid) <= price <= (series.away_offer or MAX_PRICE):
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
        if book.side * level.price == UNLIMITED:
            found = _among_market_orders(level, volume, algorithm)
        else:
            found = allocation.at_level(level, volume, algorithm)
        volume -= allocation.total(found)
        shares += found
    return shares


def _among_market_orders(level: Level, volume: int, algorithm: Algorithm) -> list[Share]:
    """They have no price to display, but rank as displayed orders do."""
    claims = [Share(o, o.leaves) for o in level.hidden_orders() if not o.all_or_none]
    customers = [claim for claim in claims if claim.order.capacity == "customer"]
    others = [claim for claim in claims if claim.order.capacity != "customer"]
    shares = allocation.in_time(volume, customers, "customer_priority")
    return shares + allocation.by_algorithm(volume - allocation.total(shares), others, algorithm)


def _cross(market: Market, series: Series, price: int, volume: int) -> None:
    sellers = _allocate(series, series.offers, volume)[::-1]
    detail = f"of {volume} at {dollars(price)}"
    for buyer in _allocate(series, series.bids, volume):
        while buyer.size:
            seller = sellers[-1]
            share = Share(seller.order, min(buyer.size, seller.size), "opening_cross", detail)
            market.trade(series, BUY, buyer.order, share, price, "opening")
            buyer.size -= share.size
            seller.size -= share.size
            if not seller.size:
                sellers.pop()
    market.replenish()


def _clear_marketable(market: Market, series: Series, book: BookSide) -> None:
    """What is left of market orders, and of orders that lock or cross the away market, goes."""
    side = book.side
    away = series.away(-side)
    level = book.best_level()
    while level is not None and side * level.price >= (side * away if away else UNLIMITED):
        for order in level.orders():
            text = "market_order: the opening cross did not fill it all"
            market.cancel(order, text if order.is_market() else away_text(order, away))
        level = book.best_level()
