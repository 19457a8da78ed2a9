"""An operator busts or corrects a recent trade. Contracts taken back do not return to the book."""

from engine.market import RECENT_TRADES, Market
from engine.model.events import Trade
from engine.model.orders import ComplexOrder, Order
from engine.model.prices import check_range
from engine.model.terms import RefusalError


def amend(market: Market, trade_id: int, size: int | None, price: int | None) -> None:
    """Gives a trade a new size or price. A size of 0 busts it."""
    trade = _find(market, trade_id)
    size = trade.size if size is None else size
    price = trade.price if price is None else price
    check_range(price)
    if not 0 <= size <= trade.size:
        raise RefusalError("order_size", f"size {size} must be at most the {trade.size} traded")
    trade.taker_exec_id = _tell(market, trade, trade.taker, trade.taker_exec_id, size, price)
    trade.maker_exec_id = _tell(market, trade, trade.maker, trade.maker_exec_id, size, price)
    trade.amended = "corrected" if size else "busted"
    trade.size, trade.price = size or trade.size, price


def _find(market: Market, trade_id: int) -> Trade:
    for trade in market.trades:
        if trade.id != trade_id:
            continue
        if trade.amended == "busted":
            raise RefusalError("too_late", f"trade {trade_id} is already busted")
        if isinstance(trade.taker, ComplexOrder) or isinstance(trade.maker, ComplexOrder):
            raise RefusalError(
                "package_trade", f"trade {trade_id} is one leg of a package; pick a simple trade"
            )
        return trade
    raise RefusalError("unknown_trade", f"trade {trade_id} is not among the last {RECENT_TRADES}")


def _tell(market: Market, trade: Trade, order: Order, exec_id: int, size: int, price: int) -> int:
    order.filled += size - trade.size
    order.notional += size * price - trade.size * trade.price
    if order.leaves:
        order.status = "partial" if order.filled else "new"
    else:
        if order.status == "filled" and order.filled < order.size:
            order.status = "cancelled"
        remembered = order.owner.find(order.cl_ord_id)
        if remembered is not None and remembered.id == order.id:
            order.owner.remember(order)
    if size:
        report = market.report("correct", order, f"trade_corrected: trade {trade.id}")
    else:
        report = market.report("bust", order, f"trade_busted: trade {trade.id}")
    report.last_size = size or trade.size
    report.last_price = price
    report.trade_id = trade.id
    report.corrects = exec_id
    return report.exec_id
