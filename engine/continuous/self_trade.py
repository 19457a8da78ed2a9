"""Self-trade prevention, as the arriving order or else its session asks."""

from engine.allocation import Share
from engine.market import Market
from engine.model.orders import Order
from engine.model.terms import SelfTrade


def mode_of(order: Order) -> SelfTrade:
    asked = order.instructions.self_trade
    return order.owner.self_trade if asked == "off" else asked


def is_own(order: Order, resting: Order) -> bool:
    ours, theirs = order.instructions, resting.instructions
    if resting.owner.firm != order.owner.firm:
        return False
    if not ours.match_id:
        return True
    apart = ours.match_group and theirs.match_group and ours.match_group != theirs.match_group
    return ours.match_id == theirs.match_id and not apart


def _text(order: Order) -> str:
    return f"self_trade_prevention: {mode_of(order)}"


def stop_at_own(market: Market, order: Order, own: Order) -> None:
    market.cancel(order, _text(order))
    if mode_of(order) == "cancel_both":
        market.cancel(own, _text(order))


def before_own(order: Order, shares: list[Share]) -> int:
    """How many shares come before the first that is the order's own."""
    for index, share in enumerate(shares):
        if is_own(order, share.order):
            return index
    return len(shares)


def cancel_own(market: Market, order: Order, shares: list[Share]) -> bool:
    """Under `cancel_oldest`, cancels its own orders among the shares; true if there were any."""
    if mode_of(order) != "cancel_oldest":
        return False
    own = [share.order for share in shares if is_own(order, share.order)]
    for resting in own:
        if resting.leaves:
            market.cancel(resting, _text(order))
    return bool(own)
