"""Cancels and replaces of an order in an auction, where the dialect allows them."""

from engine.auctions.improvement import Improvement
from engine.model.orders import Order
from engine.model.terms import UNLIMITED
from protocol.application.orders import pair_prices
from protocol.application.orders.context import OrderContext
from protocol.application.values import choices, code, unsupported
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects.dialect import Dialect


def replace(
    context: OrderContext,
    dialect: Dialect,
    message: Message,
    order: Order,
    new: Order,
    renumbers: bool,
) -> bool:
    """False if the dialect has no such replace."""
    auction, allowed, exchange = order.auction, dialect.table.replaces_in_auction, context.exchange
    if auction is None or auction.kind == "floor":
        return False
    if "response" in allowed and order.id in auction.responses:
        exchange.replace_response(order.cl_ord_id, new, renumbers)
    elif "initiator" in allowed and auction.contras == [order]:
        former = order.price if isinstance(auction, Improvement) and auction.auto_match else None
        if not new.is_market() and message.has(tags.Price):
            fine = pair_prices.read(dialect, new, message, tags.Price) * new.orientation()
            new.price = pair_prices.start_at(dialect, [new], fine)
        else:
            new.instruct().fraction = order.instructions.fraction
        start = auction.price if new.is_market() else new.price
        exchange.improve_start(order.cl_ord_id, new, _limit(dialect, message, new, start, former))
    elif "auctioned" in allowed and order is auction.order and auction.kind == "complex":
        exchange.replace_auctioned(order.cl_ord_id, new)
    else:
        return False
    return True


def _limit(
    dialect: Dialect, message: Message, new: Order, start: int, former: int | None
) -> int | None:
    """Of the initiator's auto-match; None for a single price."""
    form = dialect.table.crosses
    if not message.has(form.auto_match_tag):
        return former
    mode = form.auto_match.get(code(message, form.auto_match_tag))
    if mode is None:
        listed = choices([(c, name) for c, name in form.auto_match.items()])
        raise unsupported(message, form.auto_match_tag, listed)
    if mode == "to_limit":
        fine = pair_prices.read(dialect, new, message, form.limit_tags[0]) * new.orientation()
        return pair_prices.auto_match_limit(new, start, fine)
    return int(new.side) * UNLIMITED if mode == "any_price" else None
