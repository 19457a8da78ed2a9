"""An operator busts or corrects a recent trade."""

from typing import Final

from engine.auctions import lifecycle
from engine.entry.kinds import kind_of
from engine.market import RECENT_TRADES, Market, count_in_leg
from engine.model.events import Trade, TradeAmended
from engine.model.orders import Order
from engine.model.prices import check_range
from engine.model.terms import RefusalError

ROUTER: Final = "exchange.router"  # it has the orders that other venues route here
# The rules by which the second order of a pair trades, which is never on the book.
_PAIRED: Final = (
    "auction_auto_match",
    "auction_initiator",
    "auction_guarantee",
    "solicitation",
    "customer_cross",
    "contingent_cross",
)


def amend(
    market: Market, trade_id: int, size: int | None, price: int | None, reinstate: bool
) -> None:
    """Gives a trade a new size or price. A size of 0 busts it.

    With `reinstate`, the resting order gets the contracts back, behind others at its price.
    """
    trade = _find(market, trade_id)
    if trade.taker.legs() or trade.maker.legs():
        raise RefusalError(
            "package_trade", f"trade {trade_id} is one leg of a package; bust the whole package"
        )
    _amend(market, trade, size, price, reinstate)


def bust_package(market: Market, trade_id: int) -> None:
    """Every leg of the package that a trade is part of, for every party."""
    trade = _find(market, trade_id)
    parties = [(trade.taker, trade.taker_package), (trade.maker, trade.maker_package)]
    packages = [(order, exec_id) for order, exec_id in parties if order.legs()]
    if not packages:
        _amend(market, trade, 0, None, False)
        return
    order, exec_id = packages[0]
    trades = [t for t in market.trades if exec_id and exec_id in (t.taker_package, t.maker_package)]
    units, net = _terms_of(order, trades, trade_id)
    for order, exec_id in packages:
        if order.leaves:
            _shrink(order, units)
        _take_back(order, units, units * net)
        report = market.report("bust", order, f"trade_busted: the package of trade {trade_id}")
        report.last_size, report.last_price = report.was = units, net
        report.corrects = exec_id
    for leg_trade in trades:
        _amend(market, _relisted(market, leg_trade), 0, None, False)


def _terms_of(order: Order, trades: list[Trade], trade_id: int) -> tuple[int, int]:
    """How many packages those trades made, and at what net price."""
    units: set[float] = set()
    net = 0
    for leg in order.legs():
        own = [trade for trade in trades if trade.series.symbol == leg.series.symbol]
        units.add(sum([trade.size for trade in own]) / leg.ratio)
        net += leg.side * leg.series.worth(leg.ratio, own[0].price if own else 0)
    if len(units) > 1 or not trades:
        raise RefusalError("unknown_trade", f"not all the legs of trade {trade_id} are still known")
    return int(units.pop()), net


def _amend(
    market: Market, trade: Trade, size: int | None, price: int | None, reinstate: bool
) -> None:
    size = trade.size if size is None else size
    price = trade.price if price is None else price
    check_range(price)
    if not 0 <= size <= trade.size:
        raise RefusalError("order_size", f"size {size} must be at most the {trade.size} traded")
    taker, maker, taken_back = trade.taker, trade.maker, trade.size - size
    if reinstate:
        _check_reinstatable(market, trade, taken_back)
        _reopen(market, maker, taken_back)
    elif maker.leaves and not maker.legs():
        _shrink(maker, taken_back)
    if taker.leaves and not taker.legs():
        _shrink(taker, taken_back)
    trade.former_amendment = trade.taker_exec_id if trade.amended else 0
    trade.taker_exec_id = _report(market, trade, taker, trade.taker_exec_id, size, price)
    trade.maker_exec_id = _report(market, trade, maker, trade.maker_exec_id, size, price)
    trade.amended = "corrected" if size else "busted"
    former_size, former_price = trade.size, trade.price
    trade.size, trade.price = size or trade.size, price
    is_small, day = trade.rule == "lmm_small_order", market.calendar.date_of(trade.time)
    if not trade.series.is_stock():
        market.obligations.uncount_volume(taken_back, is_small, day)
    if trade.auction_id in market.auctions:
        lifecycle.find(market, trade.auction_id).amended(market, trade, former_size, former_price)
    market.events.append(TradeAmended(trade))
    if market.away is not None:
        market.away.traded(trade)
    if reinstate:
        maker.sequence = market.new_sequence()
        kind_of(maker).arrive(market, maker)


def _check_reinstatable(market: Market, trade: Trade, size: int) -> None:
    order = trade.maker
    series, owner = order.series, order.owner
    market.require_free(owner, series.option_class.root, False, order.clearing.mpid)
    remembered = owner.find(order.cl_ord_id)
    why = ""
    if not size:
        why = "no contracts are taken back"
    elif remembered is None or remembered.id != order.id or series.symbol not in market.series:
        why = "the resting side was a quote, or is no longer known"
    elif trade.rule in _PAIRED:
        why = "the two sides came as a pair"
    elif order.status in ("cancelled", "expired") or 0 < order.expires <= market.now:
        why = "the resting order has been cancelled or has expired"
    elif trade.maker_outlived:
        why = f"the resting order could not be live now, as {trade.maker_outlived} since"
    elif (
        order.tif not in ("day", "gtc", "gtd", "close")
        or order.is_market()
        or order.auction is not None
    ):
        why = "the other side was not resting on the book"
    if why:
        raise RefusalError("not_reinstatable", f"{why}; amend the trade without reinstate")
    series.require_state(not order.instructions.post_only)


def _reopen(market: Market, order: Order, size: int) -> None:
    market.lift(order)
    if not order.leaves:
        order.capacity = market.capacity_of(order)  # its owner's standing may have changed
        order.owner.admit(order)
        if order.expires:
            market.set_expiry(order)
    order.leaves += size
    order.price, order.repriced = order.limit(), None
    order.sweep = False  # it spoke for the away market as that was


def _find(market: Market, trade_id: int) -> Trade:
    for trade in market.trades:
        if trade.id != trade_id:
            continue
        if trade.amended == "busted":
            raise RefusalError("too_late", f"trade {trade_id} is already busted")
        if ROUTER in (trade.taker.owner.name, trade.maker.owner.name):
            text = f"trade {trade_id} filled an order of another venue, and cannot be amended"
            raise RefusalError("routed_trade", text)
        return _relisted(market, trade)
    raise RefusalError("unknown_trade", f"trade {trade_id} is not among the last {RECENT_TRADES}")


def _relisted(market: Market, trade: Trade) -> Trade:
    """A series that was delisted and listed again is the same one, as it is in a snapshot."""
    trade.series = market.series.get(trade.series.symbol, trade.series)
    for order in (trade.taker, trade.maker):
        order.series = order.series if order.legs() else trade.series
    return trade


def _shrink(order: Order, size: int) -> None:
    order.size -= size
    order.instruct().taken_back += size


def _take_back(order: Order, size: int, notional: int) -> None:
    order.filled -= size
    order.notional -= notional
    if order.leaves:
        order.status = "partial" if order.filled else "new"
    else:
        if order.status == "filled" and order.filled < order.size:
            order.status = "cancelled"
        remembered = order.owner.find(order.cl_ord_id)
        if remembered is not None and remembered.id == order.id:
            order.owner.remember(order)


def _report(market: Market, trade: Trade, order: Order, exec_id: int, size: int, price: int) -> int:
    if not order.legs():
        _take_back(order, trade.size - size, trade.size * trade.price - size * price)
    if size:
        report = market.report("correct", order, f"trade_corrected: trade {trade.id}")
    else:
        report = market.report("bust", order, f"trade_busted: trade {trade.id}")
    report.trade = trade
    if order.legs():
        count_in_leg(report, trade, -trade.size)
    report.last_size = size or trade.size
    report.last_price = price
    report.trade_id = trade.id
    report.corrects = exec_id
    report.was = (trade.size, trade.price)
    return report.exec_id
