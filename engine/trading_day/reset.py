"""Takes the market back to how its rules first had it. The clock and the ids go on."""

from typing import Final

from engine.entry import order_entry
from engine.entry.reevaluation import reevaluate
from engine.lmm import appointments
from engine.market import Market
from engine.model.controls import Controls
from engine.model.instruments import OptionClass, in_order
from engine.model.obligations import Obligations
from engine.model.pacing import finish
from engine.model.terms import BUY, SELL, State
from engine.removal import Removal
from engine.trading_day import listing, schedule

_TEXT: Final = "reset: an operator reset the exchange"


def reset(market: Market, first_state: State) -> None:
    _empty_books(market)
    for option_class in list(market.classes.values()):
        if option_class.added:
            listing.remove_class(market, option_class)
        else:
            added = [s for s in option_class.series.values() if s.origin == "operator"]
            finish(listing.delist(market, added, _TEXT, False))
    market.obligations = Obligations()
    for option_class in market.classes.values():
        option_class.stocks.clear()
        _reappoint(market, option_class)
        finish(listing.relist(market, option_class))
    finish(schedule.set_state(market, list(market.classes.values()), first_state))
    for firm, former in market.controls.items():
        market.controls[firm] = Controls(firm)
        market.controls[firm].limits = former.limits
    for owner in market.participants.values():
        owner.forget_finished(market.last_id)
        owner.file_all()
    market.trades.clear()
    market.marks.clear()
    market.stock_prices.clear()
    market.quote_requests.clear()
    market.keep_timers([])
    schedule.set_clocks(market)


def _empty_books(market: Market) -> None:
    """Nothing trades on the way, as an auction's order is cancelled before the auction ends."""
    for auction in list(market.auctions.values()):
        order_entry.withdraw(market, auction.order, _TEXT)
    removal = Removal(market, _TEXT)
    for owner in market.participants.values():
        owner.file_all()
        for order in list(owner.open.values()):
            removal.add(order)
    for series in in_order(market.series.values()):
        for quote in series.quotes.values():
            removal.add_quote(quote)
        series.clear_quotes()
        series.put_away(BUY, 0, 0)
        series.put_away(SELL, 0, 0)
        series.outside = None
        series.unopened = series.has_opening_orders = False
    removal.report()
    market.elected.clear()
    finish(reevaluate(market))


def _reappoint(market: Market, option_class: OptionClass) -> None:
    rules = option_class.rules
    related = None if rules.etf else market.classes.get(rules.related_to)
    option_class.tallies.clear()
    option_class.lmm, option_class.relief, option_class.relief_until = "", 1, 0
    appointments.install(market, option_class, rules.lmm or (related.rules.lmm if related else ""))
