"""Lists and delists classes and series, from the venue's rules or at an operator's word."""

from datetime import date
from itertools import islice
from typing import Final

from engine.auctions import lifecycle
from engine.entry import quotes
from engine.entry.settlement import settle
from engine.lmm import appointments
from engine.market import Market
from engine.model.calendar import resolve_expiry
from engine.model.events import Delisted, Listed
from engine.model.instruments import OptionClass, Series, osi_symbol
from engine.model.orders import ComplexOrder, Order
from engine.model.rules import ClassRules
from engine.model.terms import RefusalError, State
from engine.trading_day import opening

MAX_SERIES: Final = 2_000_000  # more than the whole US listing
OSI_TAIL: Final = 15  # the characters after the root


def find_class(market: Market, root: str) -> OptionClass:
    option_class = market.classes.get(root)
    if option_class is not None:
        return option_class
    shard = market.rules.elsewhere.get(root)
    if shard is not None:
        raise RefusalError(
            "wrong_shard",
            f"class {root} trades on shard {shard} of {market.rules.shards}, and this is shard"
            f" {market.rules.shard}; connect to shard {shard}",
        )
    roots = ", ".join(islice(market.classes, 8)) or "none"
    raise RefusalError("unknown_symbol", f"there is no class {root}; the roots include {roots}")


def find_series(market: Market, symbol: str) -> Series:
    """Takes an OSI symbol, padded or not."""
    series = market.series.get(symbol.replace(" ", ""))
    if series is not None:
        return series
    root = (symbol[:-OSI_TAIL] or symbol).strip()
    if root in market.rules.elsewhere:
        find_class(market, root)
    listed = market.classes[root].series if root in market.classes else market.series
    example = next(iter(listed), "")
    hint = f"use a listed OSI symbol, such as {example}" if example else "none is listed"
    raise RefusalError("unknown_symbol", f"there is no series {symbol}; {hint}")


def add_class(market: Market, rules: ClassRules, state: State, added: bool) -> OptionClass:
    if rules.root in market.classes or rules.root in market.rules.elsewhere:
        raise RefusalError("already_listed", f"class {rules.root} is already listed")
    _require_room(market, 2 * len(rules.expiries) * len(rules.strikes))
    related = market.classes.get(rules.related_to)
    if added and rules.related_to:
        related = find_class(market, rules.related_to)
    if added and rules.lmm and rules.lmm not in appointments.approved(market):
        raise RefusalError("lmm_not_approved", f"firm {rules.lmm} is not approved as an LMM")
    option_class = OptionClass(rules, state)
    option_class.added, option_class.revision = added, market.revision
    market.classes[rules.root] = option_class
    inherited = "" if related is None or rules.etf else related.lmm
    appointments.install(market, option_class, rules.lmm or inherited)
    relist(market, option_class)
    return option_class


def change_class(market: Market, option_class: OptionClass, rules: ClassRules) -> None:
    """Applies new rules from now on. An operator's appointment stands unless `lmm` changed."""
    former, option_class.rules = option_class.rules, rules
    option_class.added = False
    if rules.lmm != former.lmm:
        appointments.install(market, option_class, rules.lmm)
    appointments.register_makers(market, option_class)
    dates = {date.fromisoformat(text) for text in rules.expiries if not text.startswith("+")}
    rolls = any(text.startswith("+") for text in rules.expiries)
    strikes = set(rules.strikes)
    gone = [
        series
        for series in option_class.series.values()
        if series.origin != "operator"
        and not (
            series.strike in strikes
            and (series.expiry in dates or (rolls and series.origin == "rolling"))
        )
    ]
    delist(market, gone, "delisted: the venue no longer lists this series", False)
    relist(market, option_class)
    for series in option_class.series.values():
        market.away_moved(series)
        opening.open_if_ready(market, series)


def remove_class(market: Market, option_class: OptionClass) -> None:
    text = "delisted: the venue no longer lists this class"
    delist(market, list(option_class.series.values()), text, False)
    for firm in option_class.tallies:
        market.obligations.bank(option_class, firm, market.now, market.today)
    del market.classes[option_class.root]


def relist(market: Market, option_class: OptionClass) -> None:
    """Lists what the rules call for today; relative expiries roll forward as days pass."""
    rules, today = option_class.rules, market.today
    quarterly = {resolve_expiry(text, today) for text in rules.quarterly}
    adjusted = {resolve_expiry(text, today) for text in rules.adjusted}
    for text in rules.expiries:
        expiry = resolve_expiry(text, today)
        if expiry >= today:
            origin = "rolling" if text.startswith("+") else "venue"
            for series in _list(market, option_class, expiry, rules.strikes, origin):
                series.quarterly, series.adjusted = expiry in quarterly, expiry in adjusted
    market.obligations.recount(option_class, market.now, today)


def add_series(
    market: Market,
    option_class: OptionClass,
    expiries: list[str],
    strikes: list[int],
    adjusted: bool,
    quarterly: bool,
) -> list[Series]:
    """Lists a call and a put at each expiry and strike; returns those that are new."""
    dates = [resolve_expiry(text, market.today) for text in expiries]
    if min(dates) < market.today:
        raise RefusalError(
            "expired", f"expiry {min(dates)} has passed; use {market.today} or later"
        )
    _require_room(market, 2 * len(dates) * len(strikes))
    known = len(option_class.series)
    for expiry in dates:
        _list(market, option_class, expiry, strikes, "operator")
    added = list(option_class.series.values())[known:]
    for series in added:
        series.adjusted, series.quarterly = adjusted, quarterly
    market.obligations.recount(option_class, market.now, market.today)
    return added


def _require_room(market: Market, count: int) -> None:
    if len(market.series) + count > MAX_SERIES:
        raise RefusalError(
            "series_limit", f"{count} more series would pass the limit, {MAX_SERIES}"
        )


def _list(
    market: Market, option_class: OptionClass, expiry: date, strikes: list[int], origin: str
) -> list[Series]:
    listed: list[Series] = []
    new: list[Series] = []
    for strike in strikes:
        for call in (True, False):
            series = option_class.series.get(osi_symbol(option_class.root, expiry, call, strike))
            if series is None:
                series = Series(option_class, expiry, call, strike)
                series.origin = origin
                option_class.series[series.symbol] = market.series[series.symbol] = series
                new.append(series)
            listed.append(series)
    if new:
        market.events.append(Listed(new))
    return listed


def _in_delisted(order: Order) -> bool:
    if isinstance(order, ComplexOrder):
        return not all(leg.series.listed for leg in order.strategy.legs)
    return not order.series.listed


def delist(market: Market, gone: list[Series], text: str, expired: bool) -> None:
    """Ends the series' auctions, then every order and quote in them, and tells each owner."""
    if not gone:
        return
    for series in gone:
        series.listed = False
    for auction in list(market.auctions.values()):
        if _in_delisted(auction.order):
            lifecycle.end(market, auction, "halt")
    for owner in market.participants.values():
        for order in [order for order in owner.open.values() if _in_delisted(order)]:
            market.cancel(order, text, expired)
    for series in gone:
        for quote in series.quotes.values():
            quotes.end(market, quote, text, expired)
        series.quotes.clear()  # the collector does not see a quote's link back to its series
        del market.series[series.symbol], series.option_class.series[series.symbol]
        market.obligations.calls.pop(series.symbol, None)
        market.obligations.end_call(series.symbol, market.now)
    settle(market)
    for series in gone:
        market.events.append(Delisted(series))
    for option_class in {series.option_class.root: series.option_class for series in gone}.values():
        market.obligations.recount(option_class, market.now, market.today)
