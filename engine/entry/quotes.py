"""Market makers' quotes. A firm has one quote a series, and each new one replaces the last."""

from engine.continuous import protections
from engine.entry.order_entry import arrive
from engine.market import Market, check_size
from engine.model.events import Quoted
from engine.model.instruments import OptionClass, Series, in_order
from engine.model.orders import Order, Quote
from engine.model.participants import Participant
from engine.model.prices import check_tick, dollars
from engine.model.terms import BUY, SELL, RefusalError


def quote(
    market: Market, owner: Participant, series: Series, bid: Order | None, offer: Order | None
) -> None:
    option_class = series.option_class
    _check(owner, option_class, bid, offer)
    if bid is not None or offer is not None:
        market.require_free(owner, option_class.root, True)
    if owner.firm not in option_class.tallies:
        market.obligations.enrol(option_class, owner.firm, market.now)
    standing = series.quotes.get(owner.firm)
    if standing is None:
        standing = Quote(owner.firm, series)
        series.quotes[owner.firm] = standing
    # Both old sides go first, so that a quote never trades with the one that it replaces.
    _swap(market, standing, BUY, bid)
    _swap(market, standing, SELL, offer)
    market.events.append(Quoted(owner.firm, series, bid, offer))
    market.obligations.requoted(standing, market.now)
    for order in (bid, offer):
        if order is not None and order.leaves and order.level is None:
            order.sequence = market.new_sequence()
            arrive(market, order)
            if market.spent:  # or the other side could trade through a reserve order's price
                market.replenish()


def _check(
    owner: Participant, option_class: OptionClass, bid: Order | None, offer: Order | None
) -> None:
    rules = option_class.rules
    if owner.firm not in option_class.tallies and not rules.open_quoting:
        raise RefusalError(
            "not_market_maker",
            f"firm {owner.firm} is not a market maker in {rules.root}; add it to market_makers",
        )
    if bid is not None or offer is not None:
        option_class.require_state(True)
    for order in (bid, offer):
        if order is not None:
            check_size(owner, order.size)
            check_tick(rules.ticks, order.price)
    if bid is not None and rules.protections:
        protections.check_put(bid)
    if bid is not None and offer is not None and bid.price >= offer.price:
        raise RefusalError(
            "crossed_quote", f"bid {dollars(bid.price)} must be below offer {dollars(offer.price)}"
        )


def _swap(market: Market, standing: Quote, side: int, new: Order | None) -> None:
    """Replaces one side. The same price at no larger a size takes the old one's place in time."""
    old = standing.get(side)
    standing.put(side, new)
    if new is not None:
        new.id = market.new_id()
        new.capacity = "market_maker"
        new.quote = standing
    if old is not None:
        if new is not None and new.price == old.price and new.size <= old.leaves:
            new.sequence = old.sequence
            market.rest(new, old)
        market.shrink(old, 0)
        old.status = "cancelled"
        old.quote = None


def pull(market: Market, owner: Participant, among: list[Series], whole_firm: bool) -> int:
    """Removes the firm's quotes, or only those that this session sent; returns how many."""
    pulled = 0
    for series in in_order(among):
        standing = series.quotes.get(owner.firm)
        order = None if standing is None else standing.bid or standing.offer
        if order is not None and (whole_firm or order.owner is owner):
            quote(market, owner, series, None, None)
            pulled += 1
    return pulled


def end(market: Market, standing: Quote, text: str, expired: bool) -> None:
    """The exchange removes a quote, and tells the firm."""
    for order in (standing.bid, standing.offer):
        if order is not None:
            market.cancel(order, text, expired)


def end_in_class(market: Market, option_class: OptionClass, firm: str, text: str) -> None:
    for series in in_order(option_class.series.values()):
        if firm in series.quotes:
            end(market, series.quotes[firm], text, False)
