"""Order entry: checking, arriving, replacing and cancelling."""

from engine.auctions import block, lifecycle
from engine.continuous import protections
from engine.entry.kinds import kind_of
from engine.market import Market, check_new, check_size
from engine.model.events import Elected, Report, ReportKind
from engine.model.orders import NO_INSTRUCTIONS, Order
from engine.model.participants import Participant
from engine.model.prices import check_tick, dollars
from engine.model.terms import RefusalError, side_name


def submit(market: Market, order: Order) -> None:
    check_new(market, order)
    check_terms(market, order, True)
    market.accept(order)
    kind_of(order).arrive(market, order)


def start_block(market: Market, order: Order) -> None:
    check_new(market, order)
    check_terms(market, order, True)
    block.start(market, order)


def check_terms(market: Market, order: Order, arrives: bool) -> None:
    """It `arrives` unless it only changes an order that keeps its place."""
    instructions = order.instructions
    queueing = not order.is_immediate() or instructions.unelected
    queueing = queueing and not (instructions.post_only and arrives)
    if order.legs() and order.is_market():
        queueing = queueing and instructions.awaits_opening
    order.series.require_state(queueing)
    for leg in order.legs():
        leg.series.require_state(queueing)
    kind_of(order).check_price(order)
    if order.display and (order.display < 0 or order.all_or_none or order.is_market()):
        raise RefusalError(
            "reserve_terms",
            "a reserve order is a limit order that shows 1 or more and is not all-or-none",
        )
    if order.tif == "auction":
        raise RefusalError("no_such_auction", "an auction-or-cancel order must name its auction")
    if order.tif == "gtd" and order.expires <= market.now:
        raise RefusalError("expire_time", "a good-till-date order needs an expiry in the future")
    if order.tif == "opening":
        _check_opening(order)
    if instructions is not NO_INSTRUCTIONS:
        _check_instructions(order)
        market.note_instructions(order)
    if order.series.option_class.rules.protections:
        protections.check(order)


def _check_opening(order: Order) -> None:
    if order.all_or_none or order.instructions.stop:
        raise RefusalError(
            "opening_terms",
            "an order for the opening is neither all-or-none nor a stop",
        )
    if all([series.is_open() for series in order.all_series()]):
        raise RefusalError(
            "opening_terms", f"{order.series.symbol} is open; send this before an opening"
        )


def _check_instructions(order: Order) -> None:
    instructions = order.instructions
    if instructions.stop:
        if order.legs() or order.sweep or instructions.post_only:
            raise RefusalError(
                "stop_terms", "a stop order is simple, and neither a sweep nor post-only"
            )
        check_tick(order.series.option_class.rules.ticks, instructions.stop)
    if instructions.post_only and (order.is_market() or order.is_immediate() or order.all_or_none):
        raise RefusalError(
            "post_only_terms", "a post-only order is a limit order that can rest, not all-or-none"
        )
    if instructions.offsets_imbalance and (
        order.tif != "opening" or order.is_market() or order.legs()
    ):
        raise RefusalError(
            "opening_terms", "an imbalance offset is a simple limit order for the opening"
        )
    if instructions.min_size and not (order.is_immediate() and instructions.min_size <= order.size):
        raise RefusalError(
            "minimum_terms", f"a minimum quantity is for an IOC, and at most its size, {order.size}"
        )


def arrive_elected(market: Market, order: Order) -> None:
    """A stop arrives as a market or limit order, with this time."""
    if not order.series.is_open():  # it was elected as trading stopped
        market.hold_stop(order)
        return
    market.lift(order)
    order.instructions.unelected = False
    order.sequence = market.new_sequence()
    market.events.append(Elected(order))
    market.report(
        "elected", order, f"elected: the market reached {dollars(order.instructions.stop)}"
    )
    try:
        protections.check(order)
    except RefusalError as refusal:
        market.cancel(order, str(refusal))
    else:
        kind_of(order).arrive(market, order)


def require_cancellable(order: Order) -> None:
    if order.is_paired():
        raise RefusalError("in_auction", "the pair in an auction cannot be cancelled or changed")


def withdraw(market: Market, order: Order, text: str, orig_cl_ord_id: bytes = b"") -> None:
    """Cancels an order, and the auction that it is the subject of."""
    auction = order.auction
    market.cancel(order, text).orig_cl_ord_id = orig_cl_ord_id
    if auction is not None and auction.order is order:
        lifecycle.end(market, auction, "cancelled")


def cancel(market: Market, owner: Participant, orig_cl_ord_id: bytes, cl_ord_id: bytes) -> None:
    order = owner.require_open(orig_cl_ord_id)
    require_cancellable(order)
    if cl_ord_id != orig_cl_ord_id:
        owner.require_unused(cl_ord_id)
        owner.rename(order, cl_ord_id)
    withdraw(market, order, "", orig_cl_ord_id)


def replace(
    market: Market, orig_cl_ord_id: bytes, new: Order, requeues: bool, renumbers: bool = False
) -> None:
    """Gives an open order the terms of `new`, whose size includes what has filled.

    If it `requeues`, it loses its place whatever has changed. If it `renumbers`, it gets a new id
    whenever it loses its place.
    """
    owner = new.owner
    order = owner.require_open(orig_cl_ord_id)
    if new.instructions.stop and new.instructions.stop == order.instructions.stop:
        new.instructions.unelected = order.instructions.unelected
    check_replacement(market, order, new)
    if new.cl_ord_id != order.cl_ord_id:
        owner.rename(order, new.cl_ord_id)
    if new.size > order.filled:
        change(market, order, new, "replaced", requeues, renumbers).orig_cl_ord_id = orig_cl_ord_id
    else:
        _replace_to_filled(market, order, new.size).orig_cl_ord_id = orig_cl_ord_id


def replace_and_cancel(market: Market, orig_cl_ord_id: bytes, new: Order, text: str) -> None:
    """For a replace that is accepted, and whose terms may not come to the book."""
    order = new.owner.require_open(orig_cl_ord_id)
    check_replacement(market, order, new)
    order.owner.rename(order, new.cl_ord_id)
    market.lift(order)
    market.unset_expiry(order)
    order.leaves, new.expires = new.size - order.filled, 0
    order.take_terms(new)
    market.report("replaced", order).orig_cl_ord_id = orig_cl_ord_id
    market.cancel(order, text)


def _keeps_place(order: Order, new: Order) -> bool:
    waits = order.instructions.unelected
    return (
        new.price == order.limit()
        and new.size - order.filled <= order.leaves
        and (order.repriced is None or new.instructions.repricing == order.instructions.repricing)
        and (new.display == order.display or new.instructions.redisplays_in_place)
        and new.all_or_none == order.all_or_none
        and new.instructions.unelected == waits
        and (_keeps_stop(order, new) if waits else not new.is_immediate())
        and (new.tif != "opening" or order.tif == "opening")
    )


def _keeps_stop(order: Order, new: Order) -> bool:
    return new.instructions.stop == order.instructions.stop or new.instructions.restops_in_place


def change(
    market: Market,
    order: Order,
    new: Order,
    kind: ReportKind,
    requeues: bool = False,
    renumbers: bool = False,
) -> Report:
    """Gives it checked terms, which leave some of it open."""
    keeps_place = _keeps_place(order, new) and not requeues
    had, has = order.instructions, new.instructions
    is_restopped = had.unelected and (has.stop != had.stop or has.needs_trade != had.needs_trade)
    is_held = len(market.waiting) > 0 and new.tif == "close" and order.id in market.waiting
    if (not keeps_place or is_restopped) and not is_held:
        market.lift(order)
    market.shrink(order, new.size - order.filled)
    if order.level is not None:
        is_now, was = has.limits_legging(), had.limits_legging()
        order.level.limited += order.shown * (int(is_now) - int(was))
    market.unset_expiry(order)
    if renumbers and not keeps_place and not is_held:  # whose timer has its id
        market.renumber(order)
    if keeps_place and had.has_moved:
        new.instruct().has_moved = True
    if order.instructions.carried is not None:
        new.instruct().carried = order.instructions.carried
    if requeues and has.changes_capacity:
        order.capacity = market.capacity_of(new)
    price, repriced, was_reserve = order.price, order.repriced, order.display > 0
    order.take_terms(new)
    if keeps_place:
        order.price, order.repriced = price, repriced
        if was_reserve != (order.display > 0):  # or else a new size shows at its refresh
            market.redisplay(order)
        if has.rerouted != "never":  # it may have come as a sweep, and lock the away market
            market.follow_away(order.series)
    if order.expires:
        market.set_expiry(order)
    report = market.report(kind, order)
    if is_held:
        return report
    if not keeps_place:
        order.sequence = market.new_sequence()
        kind_of(order).arrive(market, order)
    elif is_restopped:
        market.hold_stop(order)
    return report


def _replace_to_filled(market: Market, order: Order, size: int) -> Report:
    text = f"replace: size {size} is no more than the {order.filled} filled"
    market.lift(order)
    order.size, order.leaves, order.status = order.filled, 0, "filled"
    report = market.report("replaced", order, text)
    market.retire(order)
    return report


def check_replacement(market: Market, order: Order, new: Order) -> None:
    require_cancellable(order)
    if order.auction is not None:
        raise RefusalError(
            "in_auction", "an order in an auction or on the floor can be cancelled, not changed"
        )
    if new.id != order.id:  # an operator's restatement keeps the order's name
        new.owner.require_unused(new.cl_ord_id)
    market.require_alive(new)
    check_size(new.owner, new.size)
    require_same_side(order, new)
    check_terms(market, new, not _keeps_place(order, new))


def require_same_side(order: Order, new: Order) -> None:
    if new.instrument() != order.instrument() or new.side != order.side:
        raise RefusalError(
            "replace_terms",
            f"the order is to {side_name(order.side)} {order.instrument()}; a replace keeps both",
        )
