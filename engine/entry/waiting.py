"""An order may be accepted now, and arrive only after a time."""

from engine.entry import order_entry
from engine.entry.kinds import kind_of
from engine.market import Market, check_new
from engine.model.orders import Order
from engine.model.terms import MS, RefusalError


def submit(market: Market, order: Order, wait_ms: int) -> None:
    check_new(market, order)
    if order.sweep:  # it speaks for the away market only as that is now
        raise RefusalError("order_terms", "an intermarket sweep cannot wait; send it at once")
    order_entry.check_terms(market, order, True)
    market.accept(order)
    market.waiting[order.id] = order
    market.set_timer(market.now + wait_ms * MS, "wait", str(order.id))


def submit_for_close(market: Market, order: Order, lead_ms: int) -> None:
    """It arrives that long before today's scheduled close, or at once if that time has come."""
    if not market.calendar.hours:
        raise RefusalError("order_terms", "an order for the close needs a venue with a schedule")
    close = market.calendar.moment(market.today, market.calendar.hours[-1])
    wait_ms = -((market.now - close) // MS) - lead_ms
    if wait_ms > 0:
        submit(market, order, wait_ms)
    else:
        order_entry.submit(market, order)


def end(market: Market, order_id: int) -> None:
    """It is checked again, as the market may have changed."""
    order = market.waiting.pop(order_id, None)
    if order is None:
        return
    order.sequence = market.new_sequence()
    try:
        order_entry.check_terms(market, order, True)
    except RefusalError as refusal:
        market.cancel(order, str(refusal))
    else:
        kind_of(order).arrive(market, order)
