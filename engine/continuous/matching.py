"""An order meets the simple book: best price first, and at each price by `allocation`.

The whole sweep is planned before anything trades, so that all-or-none is one comparison.
"""

from engine import allocation
from engine.allocation import Share, total
from engine.continuous import legging
from engine.market import Market
from engine.model.book import BookSide, Level
from engine.model.instruments import Series
from engine.model.orders import Order
from engine.model.terms import UNLIMITED


def match(market: Market, order: Order) -> None:
    if order.is_contingent() and (
        order.leaves > _whole_side(order.series, -order.side) or order.leaves > _fillable(order)
    ):
        return
    shares = _plan(order, False)
    if not shares:
        return
    own: Order | None = None
    if order.owner.self_trade != "off":
        while cancel_own(market, order, shares):
            shares = _plan(order, False)
        allowed = before_own(order, shares)
        own = shares[allowed].order if allowed < len(shares) else None
        shares = shares[:allowed]
    if not order.is_contingent() or total(shares) == order.leaves:
        for share in shares:
            if share.leg is None:
                market.trade(order.series, order.side, order, share, share.order.price, "book")
            else:
                legging.execute_leg_order(market, share.leg, share, order, "book")
    if own is not None:
        stop_at_own(market, order, own)


def protected_limit(order: Order) -> int:
    """The worst price that an order may trade at: its limit, or the away market if nearer.

    A sweep speaks for the away market as it was on arrival, and not once the order is booked.
    """
    away = 0 if order.sweep and order.level is None else order.series.away(-order.side)
    return away if away and order.accepts(away) else order.price


def _whole_side(series: Series, side: int) -> int:
    return series.book(side).size + sum([leg_order.size for leg_order in series.legs(side)])


def _fillable(order: Order) -> int:
    return total(_plan(order, True))


def _plan(order: Order, sizes_only: bool) -> list[Share]:
    """With `sizes_only`, one share stands for all at a level."""
    series, side = order.series, order.side
    book, legs = series.book(-side), series.legs(-side)
    reach = side * protected_limit(order)
    # An all-or-none order can rest through the other side, but may not trade through it.
    facing = None if book.all_or_none is None else series.book(side).top()
    whole_from = int(-side * UNLIMITED) if facing is None else facing.price
    shares: list[Share] = []
    size, leg_at = order.leaves, 0
    used: dict[str, int] | None = None
    done: Level | None = None
    while size:
        level = book.next_level(done, size, whole_from)
        level = level if level is not None and side * level.price <= reach else None
        leg = legs[leg_at] if leg_at < len(legs) and side * legs[leg_at].price <= reach else None
        if level is not None and (leg is None or side * level.price <= side * leg.price):
            whole = side * level.price >= side * whole_from
            if sizes_only:
                found = [Share(order, allocation.available(level, size, whole))]
            else:
                found = _at_level(series, level, size, order.size, whole)
            done = level
        elif leg is not None:
            used = {} if used is None else used
            found = legging.allocate_leg_order(leg, size, used)
            leg_at += 1
        else:
            break
        shares += found
        size -= total(found)
    return shares


def _at_level(
    series: Series, level: Level, size: int, order_size: int, all_or_none: bool
) -> list[Share]:
    option_class = series.option_class
    rules = option_class.rules
    lmm = option_class.lmm
    if lmm and (not level.makers.size or level.price != series.best(level.book.side)):
        lmm = ""
    small = order_size <= rules.small_order_size
    shares = allocation.displayed(level, size, rules.algorithm, lmm, small)
    if size > level.shown and (level.reserve or level.all_or_none):
        shares += allocation.hidden(level, size - level.shown, all_or_none)
    return shares


def _self_trade_text(order: Order) -> str:
    return f"self_trade_prevention: {order.owner.self_trade}"


def stop_at_own(market: Market, order: Order, own: Order) -> None:
    market.cancel(order, _self_trade_text(order))
    if order.owner.self_trade == "cancel_both":
        market.cancel(own, _self_trade_text(order))


def before_own(order: Order, shares: list[Share]) -> int:
    """How many shares come before the first that is the order's own firm's."""
    for index, share in enumerate(shares):
        if share.order.owner.firm == order.owner.firm:
            return index
    return len(shares)


def cancel_own(market: Market, order: Order, shares: list[Share]) -> bool:
    """Under `cancel_oldest`, cancels the firm's orders among the shares; true if there were any."""
    if order.owner.self_trade != "cancel_oldest":
        return False
    own = [share.order for share in shares if share.order.owner.firm == order.owner.firm]
    for resting in own:
        if resting.leaves:
            market.cancel(resting, _self_trade_text(order))
    return bool(own)


def retry_all_or_none(market: Market, series: Series) -> None:
    """Fills one booked all-or-none order that the other side has grown to meet, if there is one."""
    order = _first_fillable(series, series.bids) or _first_fillable(series, series.offers)
    if order is not None:
        match(market, order)


def _first_fillable(series: Series, book: BookSide) -> Order | None:
    waiting, facing = book.all_or_none, series.book(-book.side)
    if waiting is None:
        return None
    order = waiting.first(_whole_side(series, -book.side))
    while order is not None:
        found = _fillable(order)
        if found == order.leaves:
            break
        order = waiting.next_after_failure(order, found, facing.first_all_or_none())
    return order
