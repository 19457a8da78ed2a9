"""Finds listed classes and series. A series from a symbol file gets its book when first found.

Looks are not journaled, so nothing may depend on which series have books, or on the order in which
they got them: see `in_order`.
"""

import itertools
from collections.abc import Iterator
from datetime import date
from typing import Final

from engine.market import Market
from engine.model import chain, symbols
from engine.model.instruments import OptionClass, Series
from engine.model.obligations import horizon
from engine.model.orders import Order
from engine.model.symbols import OSI_TAIL
from engine.model.terms import RefusalError

MAX_SERIES: Final = 2_000_000  # more than the whole US listing
MAX_CLASSES: Final = 20_000


def count(market: Market) -> int:
    return len(market.series) + market.bookless


def classes_on(market: Market, underlying: str) -> list[OptionClass]:
    return [found for found in market.classes.values() if found.underlying() == underlying]


def find_class(market: Market, root: str) -> OptionClass:
    option_class = market.classes.get(root)
    if option_class is not None:
        return option_class
    _require_here(market, root)
    roots = ", ".join(itertools.islice(market.classes, 8)) or "none"
    hint = symbols.root_hint(root) or f"the roots include {roots}"
    raise RefusalError("unknown_symbol", f"there is no class {root}; {hint}")


def _require_here(market: Market, root: str) -> None:
    rules = market.rules
    shard = rules.elsewhere.get(root, rules.shard)
    if rules.max_named and root not in market.classes and root not in rules.elsewhere:
        shard = symbols.home_shard(symbols.usual_underlying(root), rules.shards)
    if shard != rules.shard:
        raise RefusalError(
            "wrong_shard",
            f"class {root} trades on shard {shard} of {rules.shards}, and this is shard"
            f" {rules.shard}; connect to shard {shard}",
        )


def get_series(market: Market, symbol: str) -> Series | None:
    """Takes an OSI symbol, padded or not."""
    symbol = symbol.replace(" ", "")
    series = market.series.get(symbol)
    if series is not None or not market.bookless:
        return series
    parts = symbols.parse(symbol)
    if parts is None or parts[0] not in market.classes:
        return None
    option_class = market.classes[parts[0]]
    expiry, call, strike = parts[1]
    if not option_class.chain.take(expiry, call, strike):
        return None
    series = Series(option_class, expiry, call, strike)
    _give_book(market, series)
    return series


def series_with_id(market: Market, venue_id: str) -> Series | None:
    """By the id that a symbol file gave it, in which case matters."""
    found = market.venue_ids.series_of(venue_id)
    if found is None:
        return None
    expiry, call, strike = found[1]
    return get_series(market, symbols.osi_symbol(found[0], expiry, call, strike))


def venue_id_of(market: Market, series: Series) -> str:
    """Empty if no symbol file gives it one."""
    root = series.option_class.root
    return market.venue_ids.id_of(root, series.expiry, series.call, series.strike)


def _give_book(market: Market, series: Series) -> None:
    series.mark(market.today)
    series.counted = series.counts_before(horizon(market.today))
    series.option_class.series[series.symbol] = market.series[series.symbol] = series
    market.bookless -= 1


def find_series(market: Market, symbol: str) -> Series:
    series = get_series(market, symbol)
    if series is not None:
        return series
    root = (symbol[:-OSI_TAIL] or symbol).strip()
    if market.rules.max_named:
        require_listable(market, symbol)
        raise _unknown(symbol, "it is listed once a client names it over FIX")
    _require_here(market, root)
    if root in market.classes:
        example = _example([market.classes[root]])
    else:
        example = _example(list(itertools.islice(market.classes.values(), 100)))
    hint = f"use a listed OSI symbol, such as {example}" if example else "list it"
    raise _unknown(symbol, f"{hint}, or serve with --unknown-series list")


def _unknown(symbol: str, fix: str) -> RefusalError:
    hint = symbols.root_hint(symbol[:-OSI_TAIL] or symbol)
    return RefusalError("unknown_symbol", f"there is no series {symbol}; {hint or fix}")


def _example(classes: list[OptionClass]) -> str:
    """The same whichever series have books, as a replay must give the same text."""
    for option_class in classes:
        if option_class.has_file and option_class.size():
            earliest = dict(sorted(option_class.chain.packed.items())[:1])
            return min(
                [*option_class.series, *[s.symbol for s in bookless(option_class, earliest)]]
            )
        for symbol in option_class.series:
            return symbol
    return ""


def require_listable(market: Market, symbol: str) -> tuple[str, symbols.Contract]:
    """Refuses unless a client may have this series listed by naming it."""
    parts, most = symbols.parse(symbol.replace(" ", "")), market.rules.max_named
    if parts is None:
        raise _unknown(
            symbol, "an OSI symbol is a root, YYMMDD, C or P, and 8 digits of strike, in capitals"
        )
    root, expiry = parts[0], parts[1][0]
    _require_here(market, root)
    if expiry < market.today:
        raise _unknown(symbol, f"it expired on {expiry}")
    if market.named >= most:
        raise RefusalError(
            "series_limit",
            f"clients have listed {market.named} series by naming them; raise max_unknown_series",
        )
    if root not in market.classes and len(market.classes) >= MAX_CLASSES:
        raise RefusalError("series_limit", f"the venue has its limit of {MAX_CLASSES} classes")
    require_room(market, 1)
    return parts


def require_room(market: Market, more: int) -> None:
    if count(market) + more > MAX_SERIES:
        raise RefusalError("series_limit", f"{more} more series would pass the limit, {MAX_SERIES}")


def bookless(option_class: OptionClass, packed: chain.Packed) -> Iterator[Series]:
    """Copies that only describe the series: nothing can trade in them."""
    for expiry in sorted(packed):
        for key in chain.unpack(packed[expiry]):
            call, strike = chain.terms_of(key)
            yield Series(option_class, expiry, call, strike)


def grid(option_class: OptionClass) -> chain.Packed:
    """All of a class's series, with a book or without."""
    booked: dict[date, list[int]] = {}
    for series in option_class.series.values():
        booked.setdefault(series.expiry, []).append(chain.key_of(series.call, series.strike))
    packed = dict(option_class.chain.packed)
    for expiry, keys in booked.items():
        packed[expiry] = chain.pack(keys + chain.unpack(packed.get(expiry, b"")))
    return packed


def described(option_class: OptionClass) -> Iterator[Series]:
    """A class's series as they are now, to read but not to trade. It gives none a book."""
    if option_class.has_file:
        return bookless(option_class, grid(option_class))
    return iter(list(option_class.series.values()))


def all_described(market: Market) -> Iterator[Series]:
    listed = [series for series in market.series.values() if not series.option_class.has_file]
    filed = [described(c) for c in market.classes.values() if c.has_file]
    return itertools.chain(listed, *filed)


def orders_in(market: Market, series: Series, most: int) -> list[Order] | None:
    """Everyone's open orders and quotes there, some twice; None if they are over `most`."""
    books = [series.bids, series.offers]
    books += [
        book for one in series.leg_book.strategies.values() for book in (one.bids, one.offers)
    ]
    levels = [level for book in books for level in book.every_level()]
    stops = {} if series.stops is None else series.stops.orders
    if len(stops) + sum([level.count() for level in levels]) > most:
        return None
    orders = [*stops.values(), *[order for level in levels for order in level.orders()]]
    orders += [order for order in market.waiting.values() if series in order.all_series()]
    for auction in market.auctions.values():
        if series in auction.order.all_series():
            orders += auction.parties()
    return [order for order in orders if order.leaves]
