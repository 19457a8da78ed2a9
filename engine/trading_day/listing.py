"""Lists and delists classes and series, from the venue's rules or at an operator's word."""

from datetime import date
from typing import Final

from engine.auctions import lifecycle
from engine.entry import mass_cancels
from engine.lmm import appointments
from engine.market import Market
from engine.model import chain
from engine.model.events import Delisted, Listed
from engine.model.instruments import OptionClass, Series, in_order
from engine.model.orders import Order
from engine.model.pacing import Steps, finish
from engine.model.rules import ClassRules
from engine.model.symbols import Contract, osi_symbol
from engine.model.terms import RefusalError, State
from engine.removal import Removal
from engine.trading_day.lookup import find_class, get_series, require_listable, require_room

_STRIKES_AT_ONCE: Final = 1_000


def add_class(
    market: Market, rules: ClassRules, state: State, added: bool, filed: chain.Packed | None = None
) -> OptionClass:
    """`filed` are its series from symbol files."""
    if rules.root in market.classes or rules.root in market.rules.elsewhere:
        raise RefusalError("already_listed", f"class {rules.root} is already listed")
    require_room(market, 2 * len(rules.expiries) * len(rules.strikes))
    related = market.classes.get(rules.related_to)
    if added and rules.related_to:
        related = find_class(market, rules.related_to)
    if added and rules.lmm and rules.lmm not in appointments.approved(market):
        raise RefusalError("lmm_not_approved", f"firm {rules.lmm} is not approved as an LMM")
    option_class = OptionClass(rules, state)
    option_class.added, option_class.holidays = added, market.calendar.holidays
    market.classes[rules.root] = option_class
    _refile(market, option_class, filed or {})
    inherited = "" if related is None or rules.etf else related.lmm
    appointments.install(market, option_class, rules.lmm or inherited)
    finish(relist(market, option_class))
    return option_class


def change_class(
    market: Market, option_class: OptionClass, rules: ClassRules, filed: chain.Packed
) -> None:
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
        for series in _refile(market, option_class, filed)
        if series.origin not in ("operator", "client")
        and not (
            series.strike in strikes
            and (series.expiry in dates or (rolls and series.origin == "rolling"))
        )
    ]
    finish(delist(market, gone, "delisted: the venue no longer lists this series", False))
    finish(relist(market, option_class))
    for series in in_order(option_class.series.values()):
        market.away_moved(series)


def _refile(market: Market, option_class: OptionClass, filed: chain.Packed) -> list[Series]:
    """Puts in force a class's series from symbol files. Returns its others that have books."""
    former, new = option_class.chain, chain.Chain(filed)
    new.drop_before(market.today)
    others = [s for s in option_class.series.values() if not new.take(s.expiry, s.call, s.strike)]
    option_class.chain = new
    option_class.has_file |= bool(filed)
    market.bookless += new.size - former.size
    if option_class.has_file:
        market.obligations.restart_clocks(option_class, market.now)
        _note_late(option_class, former.packed)
    return others


def _note_late(option_class: OptionClass, former: chain.Packed) -> None:
    """What a changed file adds during the day is owed only from now."""
    started = [tally for tally in option_class.tallies.values() if tally.clock]
    for expiry, keys in option_class.chain.packed.items():
        if started and keys != former.get(expiry):
            for key in set(chain.unpack(keys)) - set(chain.unpack(former.get(expiry, b""))):
                call, strike = chain.terms_of(key)
                symbol = osi_symbol(option_class.root, expiry, call, strike)
                for tally in started:
                    tally.late[symbol] = tally.clock


def remove_class(market: Market, option_class: OptionClass) -> None:
    text = "delisted: the venue no longer lists this class"
    finish(delist(market, list(option_class.series.values()), text, False))
    for firm in option_class.tallies:
        market.obligations.bank(option_class, firm, market.now, market.today)
    market.bookless -= option_class.chain.size
    del market.classes[option_class.root]


def relist(market: Market, option_class: OptionClass, is_new_day: bool = False) -> Steps:
    """Lists what the rules call for today; relative expiries roll forward as days pass."""
    rules, today = option_class.rules, market.today
    quarterly = option_class.expiries(rules.quarterly, today)
    adjusted = option_class.expiries(rules.adjusted, today)
    has_rolling_flags = any(text.startswith("+") for text in rules.quarterly + rules.adjusted)
    for text, expiry in zip(
        rules.expiries, option_class.expiries(rules.expiries, today), strict=True
    ):
        if expiry >= today and (not is_new_day or has_rolling_flags or text.startswith("+")):
            origin = "rolling" if text.startswith("+") else "venue"
            for start in range(0, len(rules.strikes), _STRIKES_AT_ONCE):
                strikes = rules.strikes[start : start + _STRIKES_AT_ONCE]
                if market.is_step_full(len(strikes)):
                    yield
                for series in _list(market, option_class, expiry, strikes, origin):
                    series.quarterly, series.adjusted = expiry in quarterly, expiry in adjusted
    if option_class.has_file:
        for series in option_class.series.values():
            if series.origin != "operator":
                series.mark(today)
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
    dates = option_class.expiries(expiries, market.today)
    if min(dates) < market.today:
        raise RefusalError(
            "expired", f"expiry {min(dates)} has passed; use {market.today} or later"
        )
    require_room(market, 2 * len(dates) * len(strikes))
    known = len(option_class.series)
    for expiry in dates:
        _list(market, option_class, expiry, strikes, "operator")
    added = [s for s in list(option_class.series.values())[known:] if s.origin == "operator"]
    for series in added:
        series.adjusted, series.quarterly = adjusted, quarterly
    market.obligations.recount(option_class, market.now, market.today)
    return added


def add_named(market: Market, symbol: str, rules: ClassRules | None, state: State) -> None:
    """Lists a series that a client has named. `rules` and `state` are for a class that is new."""
    root, terms = require_listable(market, symbol)
    option_class = market.classes[root] if rules is None else add_class(market, rules, state, False)
    series = _new(market, option_class, terms, "client")
    series.mark(market.today)
    market.named += 1
    market.events.append(Listed([series]))
    market.obligations.count_new(series, market.now, market.today)


def _list(
    market: Market, option_class: OptionClass, expiry: date, strikes: list[int], origin: str
) -> list[Series]:
    listed: list[Series] = []
    new: list[Series] = []
    for strike in strikes:
        for call in (True, False):
            series = get_series(market, osi_symbol(option_class.root, expiry, call, strike))
            if series is None:
                series = _new(market, option_class, (expiry, call, strike), origin)
                new.append(series)
            listed.append(series)
    if new:
        market.events.append(Listed(new))
    return listed


def _new(market: Market, option_class: OptionClass, terms: Contract, origin: str) -> Series:
    series = Series(option_class, terms[0], terms[1], terms[2])
    series.origin = origin
    option_class.series[series.symbol] = market.series[series.symbol] = series
    return series


def expire(market: Market, classes: list[OptionClass], among: list[Series], before: date) -> Steps:
    """Delists what expires before a day. `among` are the classes' series that have books."""
    thinned: list[OptionClass] = []
    for option_class in classes:
        dropped = option_class.chain.drop_before(before)
        if dropped:
            market.bookless -= dropped
            thinned.append(option_class)
    gone = [series for series in among if series.expiry < before]
    yield from delist(market, gone, "series_expired: the series has expired", True)
    for option_class in thinned:
        market.obligations.recount(option_class, market.now, market.today)


def _in_delisted(order: Order) -> bool:
    return not all([series.listed for series in order.all_series()])


def delist(market: Market, gone: list[Series], text: str, expired: bool) -> Steps:
    """Ends the series' auctions, then every order and quote in them, and tells each owner."""
    if not gone:
        return
    gone = in_order(gone)
    for series in gone:
        series.listed = False
        market.named -= int(series.origin == "client")
    for auction in list(market.auctions.values()):
        if _in_delisted(auction.order):
            lifecycle.end(market, auction, "halt")
    for series in gone:
        series.unopened = True  # nothing more may trade there while its orders go
        del market.series[series.symbol], series.option_class.series[series.symbol]
    occupied = [series for series in gone if series.is_occupied()]
    removal = Removal(market, text, "expired" if expired else "cancelled")
    for owner in list(market.participants.values()) if occupied or market.waiting else []:
        yield from mass_cancels.remove(removal, list(owner.open.values()), _in_delisted)
    for series in occupied:
        yield from mass_cancels.remove_quotes(removal, list(series.quotes.values()))
        series.clear_quotes()  # the collector does not see a quote's link back to its series
    removal.report()
    for series in gone:
        market.obligations.calls.pop(series.symbol, None)
        market.obligations.end_call(series.symbol, market.now)
    for series in gone:
        market.events.append(Delisted(series, market.now))
    for option_class in {series.option_class.root: series.option_class for series in gone}.values():
        market.obligations.recount(option_class, market.now, market.today)
