"""Commands that end many orders or quotes at one moment: mass cancels, disconnects and expiry."""

from collections.abc import Callable

from engine.auctions import lifecycle
from engine.entry import quotes
from engine.market import Market
from engine.model.orders import Order, Quote
from engine.model.pacing import Steps, letting_go
from engine.model.participants import Participant
from engine.removal import Removal

Choice = Callable[[Order], bool]


def every(order: Order) -> bool:
    return True


def remove(removal: Removal, orders: list[Order], is_chosen: Choice) -> Steps:
    """Empties the list. The pair in a running auction stands, unless a cancel could reach it."""
    market = removal.market
    for order in letting_go(orders):
        if market.is_step_full():
            yield
        if not order.leaves or not is_chosen(order):
            continue
        auction = order.auction
        if not order.is_paired():
            removal.add(order)
        elif auction is not None and order.is_withdrawable_pair():
            for paired in [one for one in [auction.order, *auction.contras] if one.leaves]:
                removal.add(paired)


def remove_quotes(removal: Removal, standing: list[Quote]) -> Steps:
    for quote in standing:
        if removal.market.is_step_full():
            yield
        removal.add_quote(quote)


def conclude(removal: Removal, cause: str = "cancelled") -> None:
    removal.report()
    for auction in removal.auctions:
        lifecycle.end(removal.market, auction, cause)


def cancel(removal: Removal, orders: list[Order], is_chosen: Choice, pulled: list[Quote]) -> Steps:
    """At their owner's word, so the quotes go with no report."""
    for quote in pulled:
        if removal.market.is_step_full():
            yield
        quotes.pull(removal.market, quote)
    yield from remove(removal, orders, is_chosen)
    conclude(removal)


def disconnect(market: Market, owner: Participant, everything: bool, is_covered: Choice) -> Steps:
    """All of a session's orders and quotes, or else the orders that ask for this themselves.

    An order is part of all only if it `is_covered`.
    """

    def is_chosen(order: Order) -> bool:
        asks = order.instructions.cancel_on_disconnect
        return order.owner is owner and (asks or (everything and is_covered(order)))

    market.bar_reinstating(is_chosen, "its session has disconnected")
    pulled = market.quotes_of(owner) if everything else []
    removal = Removal(market, "cancel_on_disconnect")
    yield from cancel(removal, list(owner.open.values()), is_chosen, pulled)


def end_at_outage(market: Market) -> Steps:
    def is_chosen(order: Order) -> bool:
        return order.instructions.ends_at_outage

    market.bar_reinstating(is_chosen, "the exchange has stopped")
    owners = market.participants.values()
    orders = [order for owner in owners for order in owner.open.values() if is_chosen(order)]
    removal = Removal(market, "outage: it asked not to outlast a stop of the exchange")
    yield from cancel(removal, orders, every, [])


def expire(market: Market, when: int) -> Steps:
    removal = Removal(market, "good_till_date: its time has come", "expired")
    yield from remove(removal, sorted(market.expiring.pop(when, {}).values(), key=_order_id), every)
    conclude(removal)


def _order_id(order: Order) -> int:
    return order.id
