"""Order entry: checking, arriving, replacing and cancelling."""

from engine import auctions, complex_auction, exposure, improvement, matching
from engine.market import Market, check_new, check_size
from engine.orders import ComplexOrder, Order
from engine.participants import Participant
from engine.prices import check_range, check_tick
from engine.terms import RefusalError, side_name


def submit(market: Market, order: Order) -> None:
    check_new(order)
    _check_terms(market, order)
    market.accept(order)
    arrive(market, order)


def _check_terms(market: Market, order: Order) -> None:
    option_class = order.series.option_class
    option_class.require_state(order.tif != "ioc" and order.tif != "fok")
    if isinstance(order, ComplexOrder):
        complex_auction.check_net(order)
    elif option_class.rules.price_improving_orders and not order.is_market():
        check_range(order.price)
    elif not order.is_market():
        check_tick(option_class.rules.ticks, order.price)
    if order.display and (
        order.display < 0
        or order.all_or_none
        or order.is_market()
        or isinstance(order, ComplexOrder)
    ):
        raise RefusalError(
            "reserve_terms",
            "a reserve order is a simple limit order that shows 1 or more and is not all-or-none",
        )
    if order.tif == "auction":
        raise RefusalError("no_such_auction", "an auction-or-cancel order must name its auction")
    if order.tif == "gtd" and order.expires <= market.now:
        raise RefusalError("expire_time", "a good-till-date order needs an expiry in the future")


def arrive(market: Market, order: Order) -> None:
    """Takes an accepted order, or one side of a quote, to its book."""
    if isinstance(order, ComplexOrder):
        complex_auction.arrive(market, order)
        return
    series = order.series
    if series.option_class.state != "open":
        market.rest(order)
        return
    if series.auctions:
        improvement.interrupt(market, order)
        order.sequence = market.new_sequence()  # behind reserve orders that the auction refreshed
    if order.leaves:
        matching.match(market, order)
    if not order.leaves:
        return
    away = 0 if order.sweep else series.away(-order.side)
    if away and order.accepts(away):
        exposure.expose_or_cancel(market, order, away)
    elif order.tif == "ioc" or order.tif == "fok":
        market.cancel(order, f"{order.tif}: {order.leaves} could not trade at once")
    elif order.is_market():
        market.cancel(order, f"market_order: nothing more to {side_name(order.side)}")
    else:
        market.rest(order)


def is_cancellable(order: Order) -> bool:
    """All are but the pair that starts a price improvement auction or a solicitation."""
    auction = order.auction
    return auction is None or auction.contra is None or order.id in auction.responses


def _require_cancellable(order: Order) -> None:
    if not is_cancellable(order):
        raise RefusalError("in_auction", "the pair in an auction cannot be cancelled or changed")


def withdraw(market: Market, order: Order, text: str, former_ref: bytes = b"") -> None:
    """Cancels an order, and the auction that it is the subject of."""
    auction = order.auction
    market.cancel(order, text).former_ref = former_ref
    if auction is not None and auction.order is order:
        auctions.end(market, auction, "cancelled")


def cancel(market: Market, owner: Participant, former_ref: bytes, ref: bytes) -> None:
    order = owner.require_open(former_ref)
    _require_cancellable(order)
    if ref != former_ref:
        owner.require_unused(ref)
        owner.rename(order, ref)
    withdraw(market, order, "", former_ref)


def replace(market: Market, former_ref: bytes, new: Order) -> None:
    """Gives an open order the terms of `new`, whose size includes what has filled."""
    owner = new.owner
    order = owner.require_open(former_ref)
    _check_replacement(market, order, new)
    leaves = max(0, new.size - order.filled)
    keeps_place = (
        new.price == order.price
        and leaves <= order.leaves
        and new.display == order.display
        and new.all_or_none == order.all_or_none
        and new.tif not in ("ioc", "fok")
    )
    owner.rename(order, new.ref)
    if not leaves:
        text = f"replace: size {new.size} is no more than the {order.filled} filled"
        market.cancel(order, text).former_ref = former_ref
        return
    if not keeps_place:
        market.lift(order)
    market.shrink(order, leaves)
    order.size, order.price, order.memo = new.size, new.price, new.memo
    order.tif, order.expires, order.sweep = new.tif, new.expires, new.sweep
    order.display, order.all_or_none = new.display, new.all_or_none
    if isinstance(order, ComplexOrder) and isinstance(new, ComplexOrder):
        order.flip, order.leg_memos = new.flip, new.leg_memos
    if order.expires:
        market.set_timer(order.expires, "expiry", owner.name, order.ref)
    market.report("replaced", order).former_ref = former_ref
    if not keeps_place:
        order.sequence = market.new_sequence()
        arrive(market, order)


def _check_replacement(market: Market, order: Order, new: Order) -> None:
    _require_cancellable(order)
    if order.auction is not None:
        raise RefusalError(
            "in_auction", "an order in an auction or on the floor can be cancelled, not changed"
        )
    new.owner.require_unused(new.ref)
    check_size(new.owner, new.size)
    if new.instrument() != order.instrument() or new.side != order.side:
        raise RefusalError(
            "replace_terms",
            f"the order is to {side_name(order.side)} {order.instrument()}; a replace keeps both",
        )
    _check_terms(market, new)
