"""An order meets the simple book: best price first, and at each price by `allocation`.

The whole sweep is planned before anything trades, so that all-or-none is one comparison.
"""

from engine import allocation, leg_orders
from engine.allocation import Share, total
from engine.book import Level
from engine.instruments import Series
from engine.market import Market
from engine.orders import Order


def match(market: Market, order: Order) -> None:
    shares = _plan(order)
    if not shares:
        return
    own: Order | None = None
    if order.owner.self_trade != "off":
        while cancel_own(market, order, shares):
            shares = _plan(order)
        allowed = before_own(order, shares)
        own = shares[allowed].order if allowed < len(shares) else None
        shares = shares[:allowed]
    if not order.is_contingent() or total(shares) == order.leaves:
        for share in shares:
            if share.leg is None:
                market.trade(order.series, order.side, order, share, share.order.price, "book")
            else:
                leg_orders.execute(market, share.leg, share, order, "book")
    if own is not None:
        stop_at_own(market, order, own)


def protected_limit(order: Order) -> int:
    """The worst price that an order may trade at: its limit, or the away market if nearer."""
    away = 0 if order.sweep else order.series.away(-order.side)
    return away if away and order.accepts(away) else order.price


def _plan(order: Order) -> list[Share]:
    series, side = order.series, order.side
    levels, legs = series.book(-side).levels, series.legs(-side)
    reach = side * protected_limit(order)
    shares: list[Share] = []
    size = order.leaves
    used: dict[str, int] | None = None
    at, leg_at = len(levels) - 1, 0
    while size:
        level = levels[at] if at >= 0 and side * levels[at].price <= reach else None
        leg = legs[leg_at] if leg_at < len(legs) and side * legs[leg_at].price <= reach else None
        if level is not None and (leg is None or side * level.price <= side * leg.price):
            found = _at_level(series, level, size, order.size)
            at -= 1
        elif leg is not None:
            used = {} if used is None else used
            found = leg_orders.allocate(leg, size, used)
            leg_at += 1
        else:
            break
        shares += found
        size -= total(found)
    return shares


def _at_level(series: Series, level: Level, size: int, order_size: int) -> list[Share]:
    option_class, side = series.option_class, level.book.side
    rules = option_class.rules
    lmm = option_class.lmm
    if lmm and (not level.makers.size or level.price != series.best(side)):
        lmm = ""
    small = order_size <= rules.small_order_size
    shares = allocation.displayed(level, size, rules.algorithm, lmm, small)
    if level.hidden and size > level.shown:
        # An all-or-none order can rest through the other side, but may not trade through it.
        facing = series.book(-side).top()
        inside = facing is None or side * level.price <= side * facing.price
        shares += allocation.hidden(level, size - level.shown, inside)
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


def retry_all_or_none(market: Market, series: Series) -> bool:
    """Fills one booked all-or-none order that the other side has grown to meet; true if it did."""
    for book in (series.bids, series.offers):
        if not book.all_or_none:
            continue
        side = book.side
        facing = [level.price for level in series.book(-side).levels[-1:]]
        facing += [leg.price for leg in series.legs(-side)[:1]]
        for level in reversed(book.levels):
            if not any(side * price <= side * level.price for price in facing):
                break
            for order in level.hidden_orders():
                if order.all_or_none and total(_plan(order)) == order.leaves:
                    match(market, order)
                    return True
    return False
