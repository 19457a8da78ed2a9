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


def disconnect(market: Market, owner: Participant, everything: bool, spared: list[str]) -> Steps:
    """All of a session's orders and quotes, or else the orders that ask for this themselves.

    `spared` are the times in force that are no part of all.
    """

    def is_chosen(order: Order) -> bool:
        is_covered = everything and order.tif not in spared
        return order.owner is owner and (is_covered or order.instructions.cancel_on_disconnect)

    market.bar_reinstating(is_chosen, "its session has disconnected")
    pulled = market.quotes_of(owner) if everything else []
    removal = Removal(market, "cancel_on_disconnect")
    yield from cancel(removal, list(owner.open.values()), is_chosen, pulled)


def expire(market: Market, when: int) -> Steps:
    removal = Removal(market, "good_till_date: its time has come", "expired")
    yield from remove(removal, sorted(market.expiring.pop(when, {}).values(), key=_order_id), every)
    conclude(removal)


def _order_id(order: Order) -> int:
    return order.id
