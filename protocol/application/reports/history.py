"""An order's fields as they were at an earlier fill, for a dialect whose busts repeat that fill."""

from engine.market import Market
from engine.model.events import Report, Trade
from engine.model.orders import Order, shared_clearing
from protocol.application import echo
from protocol.codec import tags
from protocol.dialects.dialect import Dialect


def keep(market: Market, order: Order, new: Order) -> None:
    """Call it before `new` replaces an order that has fills."""
    former, filled = order.instructions.former_echoes or {}, order.instructions.filled_before
    echoes = [order.echo, *[leg.echo for leg in order.legs()]]
    if filled != order.filled and echoes != [new.echo, *[leg.echo for leg in new.legs()]]:
        filled = order.filled
        former.setdefault(market.last_trade_id, echoes)
    if former:
        new.instruct().former_echoes, new.instructions.filled_before = former, filled


def as_filled(dialect: Dialect, report: Report) -> Report:
    """The report of an amended trade, with both its orders as they were when it was made."""
    trade = report.trade
    if trade is None:
        return report
    taker, maker = [_at(dialect, order, trade) for order in (trade.taker, trade.maker)]
    if taker is trade.taker and maker is trade.maker:
        return report
    own = report.about(taker if report.order is trade.taker else maker)
    own.trade = trade.between(taker, maker)
    return own


def _at(dialect: Dialect, order: Order, trade: Trade) -> Order:
    former = order.instructions.former_echoes or {}
    echoes = next((echoes for last_id, echoes in former.items() if trade.id <= last_id), None)
    if echoes is None:
        return order
    twin, was = order.twin(order.cl_ord_id), echo.clearing_in(echoes[0], tags.TargetSubID)
    twin.echo = echoes[0]
    twin.clearing = shared_clearing(
        was.account, was.clearing_firm, order.clearing.mpid, was.open_close, was.directed_to
    )
    for leg, fields in zip(twin.legs(), echoes[1:], strict=True):
        echo.attach_to_leg(leg, fields)
    for tag, codes in dialect.table.capacities.items():
        then, now = [echo.value_in(echo.fields_of(one.echo), tag) for one in (twin, order)]
        twin.capacity = twin.capacity if then == now else codes.get(then, twin.capacity)
    return twin
