"""Writes ExecutionReports, to an order's session and to its firm's drop copies."""

from typing import Final

from mypy_extensions import i64

from engine.model.events import Report, ReportKind
from engine.model.orders import ComplexOrder, Order
from engine.model.terms import BUY, Status
from protocol.application import drop_copy
from protocol.application.member import Member
from protocol.codec import msg_types, tags
from protocol.codec.writer import Writer, field
from protocol.dialects.dialect import Dialect

_TIMES_IN_FORCE: Final = {"day": b"0", "gtc": b"1", "ioc": b"3", "fok": b"4", "gtd": b"6"}
_MARKET: Final = field(tags.OrdType, b"1")
_LIMIT: Final = field(tags.OrdType, b"2")
_NEW: Final = ord("0")
_REPLACED: Final = ord("5")


def ord_status(status: Status) -> i64:
    if status == "new":
        return ord("0")
    if status == "partial":
        return ord("1")
    if status == "filled":
        return ord("2")
    if status == "cancelled":
        return ord("4")
    return ord("C") if status == "expired" else ord("8")


def send(session: Member, report: Report) -> None:
    if session.is_audible():
        order = report.order
        memo = order.memo
        if report.kind == "leg_fill":
            assert isinstance(order, ComplexOrder)
            memo = order.leg_memos[report.leg]
        write(session.start(msg_types.ExecutionReport), report, session.dialect, memo)
        session.send()
        for copy in session.copies:
            copied = drop_copy.translate(memo, session.dialect, copy.dialect)
            write(drop_copy.start(copy, session), report, copy.dialect, copied)
            copy.send()


def write(writer: Writer, report: Report, dialect: Dialect, memo: bytes) -> None:
    """`memo` has the order's own fields, or the leg's, in this dialect."""
    order = report.order
    if order.id:
        writer.number(tags.OrderID, order.id)
    else:
        writer.put(tags.OrderID, b"NONE")
    writer.put(tags.ClOrdID, order.cl_ord_id)
    writer.put(tags.OrigClOrdID, report.orig_cl_ord_id)
    writer.number(tags.ExecID, report.exec_id)
    write_state(writer, dialect, report.kind, report.status, report.corrects)
    writer.raw(memo)
    flip = 1
    if report.kind == "leg_fill":
        assert isinstance(order, ComplexOrder)
        leg = order.strategy.legs[report.leg]
        writer.char(tags.Side, ord("1") if order.side * leg.side == BUY else ord("2"))
        writer.number(tags.OrderQty, order.size * leg.ratio)
    else:
        flip = order.orientation()
        _write_terms(writer, order, flip)
    if report.last_size:
        writer.number(tags.LastQty, report.last_size)
        writer.price(tags.LastPx, report.last_price * flip)
        if dialect.table.trade_id_tag and report.trade_id:
            writer.number(dialect.table.trade_id_tag, report.trade_id)
    writer.number(tags.LeavesQty, report.leaves)
    writer.number(tags.CumQty, report.filled)
    writer.average(tags.AvgPx, report.notional * flip, report.filled)
    writer.time(tags.TransactTime, report.time)
    if report.text:
        writer.put(tags.Text, report.text.encode())


def write_state(
    writer: Writer, dialect: Dialect, kind: ReportKind, status: Status, corrects: int
) -> None:
    table, code = dialect.table, ord_status(status)
    plain = kind == "new"  # most are, and need no look-up
    if table.exec_trans_types:
        writer.char(tags.ExecTransType, _NEW if plain else table.exec_trans_types.get(kind, _NEW))
    if corrects:
        writer.number(tags.ExecRefID, corrects)
    writer.char(tags.ExecType, code if plain else table.exec_types.get(kind, code))
    replaced = table.has_replaced_status and kind == "replaced" and status == "new"
    writer.char(tags.OrdStatus, i64(_REPLACED) if replaced else code)


def _write_terms(writer: Writer, order: Order, flip: int) -> None:
    writer.char(tags.Side, ord("1") if order.side * flip == BUY else ord("2"))
    if not order.size:  # a refused order is remembered by its name alone
        return
    writer.number(tags.OrderQty, order.size)
    if order.is_market():
        writer.raw(_MARKET)
    else:
        writer.raw(_LIMIT)
        writer.price(tags.Price, order.price * flip)
    # Auction-or-cancel is left out: a stock dictionary has no such value.
    writer.put(
        tags.TimeInForce, b"0" if order.tif == "day" else _TIMES_IN_FORCE.get(order.tif, b"")
    )
    if order.display:
        writer.number(tags.MaxFloor, order.display)
