"""Changes to an order in an auction, which only some venues' dialects allow."""

from engine.auctions import lifecycle
from engine.auctions.improvement import Improvement
from engine.entry import order_entry
from engine.market import Market, check_size
from engine.model.orders import Order
from engine.model.participants import Participant
from engine.model.terms import RefusalError


def replace_response(market: Market, orig_cl_ord_id: bytes, new: Order, renumbers: bool) -> None:
    """It keeps its place only if it is no larger, at the same price, and not renumbered."""
    order = new.owner.require_open(orig_cl_ord_id)
    assert order.auction is not None
    auction = lifecycle.find(market, order.auction.id)
    _check_sender(market, order, new)
    lifecycle.check_response_terms(auction, new)
    if new.price != order.price or new.size > order.size or renumbers:
        order.sequence = market.new_sequence()
        del auction.responses[order.id]
        if renumbers:
            market.renumber(order)
        auction.responses[order.id] = order
    order.leaves = new.size
    _restate(market, order, new)


def improve_start(
    market: Market, orig_cl_ord_id: bytes, new: Order, auto_match_limit: int | None
) -> None:
    """The initiator betters its start price, which is that of `new`, or how far it will match.

    A market price leaves the start price as it is.
    """
    order = new.owner.require_open(orig_cl_ord_id)
    auction = order.auction
    assert isinstance(auction, lifecycle.Mechanism)
    _check_sender(market, order, new)
    if auction.kind == "solicitation" and (new.is_market() or auto_match_limit is not None):
        raise RefusalError("replace_terms", "a solicited order has a price, and no auto-match")
    start = auction.price if new.is_market() else new.price
    limit = start if auto_match_limit is None else auto_match_limit
    moved = 100 * (start - auction.price) + (new.instructions.fraction or 0)
    moved -= order.instructions.fraction or 0
    gains = [int(order.side) * moved, int(order.side) * (limit - order.price)]
    if new.size != order.size or min(gains) < 0 or not (max(gains) or new.is_market()):
        raise RefusalError(
            "replace_terms",
            "an initiator may only better its price or its auto-match limit, and worsen neither",
        )
    new.price = limit
    if not new.accepts(start):
        raise RefusalError("auto_match_limit", "the limit must be the start price or better")
    if auto_match_limit is not None and isinstance(auction, Improvement) and auction.last_priority:
        raise RefusalError("cross_terms", "last priority cannot go with auto-match; send one")
    quotation = auction.quotation
    if not new.is_market():
        quotation.check_price(limit)
    if start != auction.price:
        quotation.check_price(start)
        quotation.require_within("start price", start)
        quotation.require_ahead(auction.order.side, "start price", start)
    auction.price = auction.reach = auction.order.price = start
    if isinstance(auction, Improvement):
        auction.auto_match = auto_match_limit is not None
    if auction.is_simple():  # the start price holds some back
        market.review_leg_orders(order.series)
    new.instruct().max_share = order.instructions.max_share
    _restate(market, order, new)
    for response in [one for one in auction.responses.values() if not one.accepts(start)]:
        market.cancel(response, "response_price: the start price is now better")


def _check_sender(market: Market, order: Order, new: Order) -> None:
    order.series.require_state(False)
    if new.id != order.id:
        new.owner.require_unused(new.cl_ord_id)
    market.require_alive(new)
    check_size(new.owner, new.size)
    order_entry.require_same_side(order, new)


def _restate(market: Market, order: Order, new: Order) -> None:
    former = order.cl_ord_id
    if new.cl_ord_id != former:
        order.owner.rename(order, new.cl_ord_id)
    new.tif, new.expires, new.sweep = order.tif, 0, order.sweep
    new.display, new.all_or_none = 0, False
    order.take_terms(new)
    market.report("replaced", order).orig_cl_ord_id = former


def replace_auctioned(market: Market, orig_cl_ord_id: bytes, new: Order) -> None:
    """A complex order's own auction ends with no trade, and the order arrives again."""
    order = new.owner.require_open(orig_cl_ord_id)
    auction = order.auction
    assert auction is not None
    _check_sender(market, order, new)
    order_entry.check_terms(market, new, True)
    order.auction = None
    lifecycle.end(market, auction, "cancelled")
    order_entry.replace(market, orig_cl_ord_id, new, True)


def cancel_pair(
    market: Market, owner: Participant, orig_cl_ord_id: bytes, cl_ord_id: bytes
) -> None:
    """To cancel either of the two cancels both, and their auction."""
    order = owner.require_open(orig_cl_ord_id)
    auction = order.auction
    assert auction is not None
    owner.require_unused(cl_ord_id)
    owner.rename(order, cl_ord_id)
    market.cancel(order, "").orig_cl_ord_id = orig_cl_ord_id
    if auction.order.leaves:
        market.cancel(auction.order, f"auction_ended: auction {auction.id} has lost its other side")
    lifecycle.end(market, auction, "cancelled")
