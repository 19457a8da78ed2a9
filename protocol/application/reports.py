"""Writes ExecutionReports, to an order's session and to its firm's drop copies."""

import re
from typing import Final

from mypy_extensions import i64

from engine.model.events import Report
from engine.model.orders import ComplexOrder, Order
from engine.model.terms import BUY, Status
from protocol.codec.writer import Writer
from protocol.session.session import Session

_TIMES_IN_FORCE: Final = {"day": b"0", "gtc": b"1", "ioc": b"3", "fok": b"4", "gtd": b"6"}
_EXEC_TYPES_44: Final = {
    "fill": ord("F"),
    "leg_fill": ord("F"),
    "status": ord("I"),
    "bust": ord("H"),
    "correct": ord("G"),
}
_TRANS_TYPES_42: Final = {"bust": ord("1"), "correct": ord("2"), "status": ord("3")}
_TRANSLATIONS: Final = {
    42: [
        (re.compile(rb"\x01(461|548)=[^\x01]*"), b""),
        (re.compile(rb"\x01(200=\w+\x01)?(205=\d+\x01)?541=(\d{6})"), b"\x01200=\\3\x01205="),
    ],
    44: [
        (re.compile(rb"\x01205=\d+(?=\x01541=)"), b""),
        (re.compile(rb"\x01205=0*(\d)(?=\x01)"), b"\x01205=0\\1"),
        (re.compile(rb"\x01200=(\d{6})\x01205=0*(\d\d)(?=\x01)"), b"\x01541=\\1\\2"),
    ],
}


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


def send(session: Session, report: Report) -> None:
    if session.is_heard():
        write(session.start(b"8"), report, session.version)
        session.send()
        for copy in session.copies:
            write(start_copy(copy, session), report, copy.version)
            send_to(copy, session)


def start_copy(copy: Session, original: Session) -> Writer:
    writer = copy.start(b"8")
    writer.put(115, original.name)
    if copy.version == 44:
        writer.put(797, b"Y")
    return writer


def send_to(reader: Session, original: Session) -> None:
    """A report repeats the client's own fields, some of which the other version does not have."""
    if reader.version != original.version:
        writer = reader.acceptor.writer
        body = writer.take()
        for pattern, replacement in _TRANSLATIONS[reader.version]:
            body = pattern.sub(replacement, body)
        writer.raw(body)
    reader.send()


def write(writer: Writer, report: Report, version: int) -> None:
    order = report.order
    if order.id:
        writer.number(37, order.id)
    else:
        writer.put(37, b"NONE")
    writer.put(11, order.cl_ord_id)
    writer.put(41, report.orig_cl_ord_id)
    writer.number(17, report.exec_id)
    _write_state(writer, report, version)
    flip = 1
    if report.kind == "leg_fill":
        assert isinstance(order, ComplexOrder)
        leg = order.strategy.legs[report.leg]
        writer.raw(order.leg_memos[report.leg])
        writer.char(54, ord("1") if order.side * leg.side == BUY else ord("2"))
        writer.number(38, order.size * leg.ratio)
    else:
        flip = order.orientation()
        _write_terms(writer, order, flip)
    if report.last_size:
        writer.number(32, report.last_size)
        writer.price(31, report.last_price * flip)
        if version == 44 and report.trade_id:
            writer.number(527, report.trade_id)
    writer.number(151, report.leaves)
    writer.number(14, report.filled)
    writer.average(6, report.notional * flip, report.filled)
    writer.time(60, report.time)
    if report.text:
        writer.put(58, report.text.encode())


def _write_state(writer: Writer, report: Report, version: int) -> None:
    kind, status = report.kind, ord_status(report.status)
    exec_type = status
    if kind == "replaced":
        exec_type = ord("5")
        if version == 42 and report.status == "new":
            status = exec_type
    elif version == 44 and kind != "new":
        exec_type = _EXEC_TYPES_44.get(kind, status)
    if version == 42:
        plain = kind == "new" or kind == "fill"
        writer.char(20, ord("0") if plain else _TRANS_TYPES_42.get(kind, ord("0")))
    if report.corrects:
        writer.number(19, report.corrects)
    writer.char(150, exec_type)
    writer.char(39, status)


def _write_terms(writer: Writer, order: Order, flip: int) -> None:
    writer.raw(order.memo)
    writer.char(54, ord("1") if order.side * flip == BUY else ord("2"))
    if not order.size:  # a refused order is remembered by its name alone
        return
    writer.number(38, order.size)
    if order.is_market():
        writer.raw(b"40=1\x01")
    else:
        writer.raw(b"40=2\x01")
        writer.price(44, order.price * flip)
    # Auction-or-cancel is left out: a stock dictionary has no such value.
    writer.put(59, b"0" if order.tif == "day" else _TIMES_IN_FORCE.get(order.tif, b""))
    if order.display:
        writer.number(111, order.display)
