"""Writes TradeCaptureReports: one for each side of a trade that is the reader's business."""

from typing import Final

from engine.model.events import Report, Trade
from engine.model.orders import Order
from engine.model.terms import BUY
from protocol.application import symbology
from protocol.application.reports.execution import write_last_price
from protocol.application.session import Session, as_written
from protocol.codec import msg_types, tags
from protocol.codec.writer import Writer, field

_TRANS_TYPES: Final = {"bust": 1, "correct": 2}  # and 0 for a new one


def follow(subscribers: list[Session], report: Report) -> None:
    trade, order = report.trade, report.order
    for session in subscribers if trade is not None else []:
        if trade is not None and session.follows(order.owner.firm):
            writer = start(session, session.trade_request_id, report.exec_id)
            writer.number(tags.TradeReportTransType, _TRANS_TYPES.get(report.kind, 0))
            writer.flag(tags.UnsolicitedIndicator, True)
            if report.corrects:
                writer.number(tags.TradeReportRefID, report.corrects)
            send(session, writer, trade, order, (report.last_size, report.last_price))


def start(session: Session, request_id: bytes, exec_id: int) -> Writer:
    writer = session.start(msg_types.TradeCaptureReport)
    writer.number(tags.TradeReportID, exec_id)
    writer.put(tags.TradeRequestID, request_id)
    writer.number(tags.ExecID, exec_id)
    return writer


def send(
    session: Session, writer: Writer, trade: Trade, order: Order, terms: tuple[int, int]
) -> None:
    """`terms` are the size and the price."""
    writer.number(tags.TrdMatchID, trade.id)
    writer.flag(tags.PreviouslyReported, False)
    writer.raw(symbology.name(trade.series, session.dialect))
    writer.number(tags.LastQty, terms[0])
    write_last_price(writer, trade, terms[1])
    writer.put(tags.TradeDate, session.market.calendar.date_text(trade.time))
    writer.put(tags.MultiLegReportingType, b"2" if order.legs() else b"")
    writer.time(tags.TransactTime, trade.time)
    writer.number(tags.NoSides, 1)
    side = {
        tags.Side: b"1" if side_in(trade, order) == BUY else b"2",
        tags.OrderID: b"%d" % order.id,
        tags.ClOrdID: as_written(order.cl_ord_id),
        tags.Account: order.clearing.account,
        tags.PositionEffect: order.position_effect(trade.series),
    }
    group = session.dictionary.layouts[msg_types.TradeCaptureReport].slots[-1]
    writer.raw(b"".join([field(slot.tag, side[slot.tag]) for slot in group.slots]))
    session.send()


def side_in(trade: Trade, order: Order) -> int:
    return trade.side if order is trade.taker else -trade.side
