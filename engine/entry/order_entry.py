"""Order entry: checking, arriving, replacing and cancelling."""

from engine.auctions import exposure, improvement, lifecycle
from engine.complex_orders import complex_auction
from engine.continuous import matching
from engine.market import Market, check_new, check_size
from engine.model.orders import ComplexOrder, Order
from engine.model.participants import Participant
from engine.model.prices import check_range, check_tick
from engine.model.terms import RefusalError, side_name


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


def withdraw(market: Market, order: Order, text: str, orig_cl_ord_id: bytes = b"") -> None:
    """Cancels an order, and the auction that it is the subject of."""
    auction = order.auction
    market.cancel(order, text).orig_cl_ord_id = orig_cl_ord_id
    if auction is not None and auction.order is order:
        lifecycle.end(market, auction, "cancelled")


def cancel(market: Market, owner: Participant, orig_cl_ord_id: bytes, cl_ord_id: bytes) -> None:
    order = owner.require_open(orig_cl_ord_id)
    _require_cancellable(order)
    if cl_ord_id != orig_cl_ord_id:
        owner.require_unused(cl_ord_id)
        owner.rename(order, cl_ord_id)
    withdraw(market, order, "", orig_cl_ord_id)


def replace(market: Market, orig_cl_ord_id: bytes, new: Order) -> None:
    """Gives an open order the terms of `new`, whose size includes what has filled."""
    owner = new.owner
    order = owner.require_open(orig_cl_ord_id)
    _check_replacement(market, order, new)
    leaves = max(0, new.size - order.filled)
    keeps_place = (
        new.price == order.price
        and leaves <= order.leaves
        and new.display == order.display
        and new.all_or_none == order.all_or_none
        and new.tif not in ("ioc", "fok")
    )
    owner.rename(order, new.cl_ord_id)
    if not leaves:
        text = f"replace: size {new.size} is no more than the {order.filled} filled"
        market.cancel(order, text).orig_cl_ord_id = orig_cl_ord_id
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
        market.set_timer(order.expires, "expiry", owner.name, order.cl_ord_id)
    market.report("replaced", order).orig_cl_ord_id = orig_cl_ord_id
    if not keeps_place:
        order.sequence = market.new_sequence()
        arrive(market, order)


def _check_replacement(market: Market, order: Order, new: Order) -> None:
    _require_cancellable(order)
    if order.auction is not None:
        raise RefusalError(
            "in_auction", "an order in an auction or on the floor can be cancelled, not changed"
        )
    new.owner.require_unused(new.cl_ord_id)
    check_size(new.owner, new.size)
    if new.instrument() != order.instrument() or new.side != order.side:
        raise RefusalError(
            "replace_terms",
            f"the order is to {side_name(order.side)} {order.instrument()}; a replace keeps both",
        )
    _check_terms(market, new)
