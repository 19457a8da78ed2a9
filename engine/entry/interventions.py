"""What an operator can do to one open order, so that its owner's client meets that state."""

from typing import Final

from engine.entry import order_entry
from engine.entry.kinds import kind_of
from engine.market import Market
from engine.model.orders import Order
from engine.model.pacing import Steps, finish
from engine.model.participants import Participant
from engine.model.prices import dollars
from engine.model.terms import BROKER_OPTION, DECLINED_IN_PART, REPRICED, RefusalError

SOUGHT_A_STEP: Final = 20_000  # orders


def find(market: Market, order_id: int) -> Order:
    order = market.sought
    if order is None or order.id != order_id or not order.leaves:  # as in a replay
        finish(seek(market, order_id))
    assert market.sought is not None
    return market.sought


def seek(market: Market, order_id: int) -> Steps:
    """Readies `find`, and changes nothing, so the market may trade between its steps.

    An index of every order would cost each one more than this walk costs an operator.
    """
    for owner in list(market.participants.values()):
        orders = list(owner.open.values())
        for start in range(0, len(orders), SOUGHT_A_STEP):
            for order in orders[start : start + SOUGHT_A_STEP]:
                if order.id == order_id and order.leaves:
                    market.sought = order
                    return
            yield
    raise RefusalError("unknown_order", f"no open order has OrderID {order_id}")


def house_name(market: Market) -> bytes:
    """A ClOrdID for the house's next order, which is new since each order has a report."""
    return b"%d" % market.last_exec_id


def cancel(market: Market, order: Order) -> None:
    order_entry.require_cancellable(order)
    order_entry.withdraw(market, order, "unasked: an operator cancelled it")


def restate(market: Market, order: Order, size: int | None, price: int | None) -> None:
    """`size` includes what has filled, and `price` is in the owner's terms."""
    if size is None and price is None:
        raise RefusalError("restatement_terms", "a restatement needs a size or a price")
    if size is not None and size <= order.filled:
        text = f"size {size} must be over the {order.filled} filled; or cancel the order"
        raise RefusalError("order_size", text)
    if price is not None and order.is_market():
        raise RefusalError("restatement_terms", "a market order has no price")
    new = order.twin(order.cl_ord_id)
    new.size = order.size if size is None else size
    new.price = order.limit() if price is None else price * order.orientation()
    order_entry.check_replacement(market, order, new)
    reason = DECLINED_IN_PART if new.size < order.size else BROKER_OPTION
    reason = REPRICED if new.price != order.limit() else reason
    if size is not None and new.instructions.taken_back:
        new.instructions.taken_back = 0
    report = order_entry.change(market, order, new, "restated")
    report.text, report.reason = "restated: an operator changed it", reason


def fill(
    market: Market,
    order: Order,
    house: Participant,
    size: int | None,
    price: int | None,
    leg_prices: list[int],
) -> None:
    """A trade with the house, whatever is on the book. By default all of it, at its limit."""
    size = order.leaves if size is None else size
    if order.auction is not None:
        raise RefusalError("in_auction", "an order in an auction or on the floor trades there")
    least = order.leaves if order.is_contingent() else 1
    if not least <= size <= order.leaves:
        raise RefusalError("order_size", f"size {size} must be from {least} to {order.leaves}")
    if price is None and order.is_market():
        raise RefusalError("missing_field", "a market order's fill needs a price")
    flip = order.orientation()
    price = order.limit() if price is None else price * flip
    if order.side * price > order.side * order.limit():
        limit = dollars(order.limit() * flip)
        raise RefusalError("past_limit", f"{dollars(price * flip)} is past the limit of {limit}")
    contra = order.alike(house, house_name(market), -order.side, size, price)
    kind_of(order).fill_by_hand(market, order, contra, leg_prices)
