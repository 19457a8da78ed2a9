"""Reports of an order that the engine does not have, from its message: it is refused or pending."""

from typing import Final

from engine.complex_orders.strategies import MAX_LEGS
from engine.model.events import Report
from engine.model.instruments import NO_SERIES
from engine.model.orders import Order
from engine.model.terms import BUY, RefusalError
from protocol.application import allocations, echo, notes, refusals, symbology
from protocol.application.reports import drop_copy, execution, venue_fields
from protocol.application.session import Session, as_written
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import Writer, field
from protocol.dialects import templates
from protocol.dialects.dialect import Dialect
from protocol.dialects.table import Table

_DIGITS: Final = 9  # of any size that is worth multiplying


def stand_in(session: Session, name: bytes, order_id: int) -> Order:
    order = Order(session.participant, name, NO_SERIES, BUY, 0, 0)
    order.id = order_id
    return order


def instrument(session: Session, message: Message, side: Message) -> bytes:
    holder, dialect = side if side.has(tags.Symbol) else message, session.dialect
    named, day = symbology.echo(holder, dialect), symbology.day_in(holder, symbology.SERIES)
    parts = {tags.MaturityMonthYear: day[:6], tags.MaturityDay: day[6:], tags.MaturityDate: day}
    for tag, value in parts.items() if len(day) == 8 and day.isdigit() else []:
        if tag in dialect.table.series_tags and not echo.has(named, tag):
            named += field(tag, value)
    return named


def send(session: Session, message: Message, side: Message, report: Report) -> None:
    """`side` is the order's own part of the message."""
    order, dialect, message = report.order, session.dialect, allocations.whole(side, message)
    repeated, holder = _repeated(session, message, side), side if side.has(tags.NoLegs) else message
    for reader in [session] if report.kind == "status" else [session, *session.copies]:
        is_by_legs = reader.dialect.table.package_rejects == "legs" and report.kind == "refused"
        legs = dialect.dictionary.entries(holder, tags.NoLegs) if is_by_legs else []
        if reader.dialect.has_report_fields:
            order.instruct().notes = notes.of_request(reader.dialect, message, side)
        if not legs:
            fields = instrument(session, message, side) + repeated
            _send(session, reader, message, side, report, fields, None)
        for at, leg in enumerate(legs[:MAX_LEGS]):
            order.echo = _leg_name(dialect, leg) + echo.LEG
            _send(session, reader, message, side, report, order.echo + repeated, leg, at + 1)
        order.echo = b""


def _leg_name(dialect: Dialect, leg: Message) -> bytes:
    """As far as its own fields name it, since it may be no series."""
    named = field(tags.Symbol, leg.get(tags.LegSymbol)[:MAX_ID])
    day, right = symbology.day_in(leg, symbology.LEG), symbology.right_in(leg, symbology.LEG)
    if len(day) == 8 and day.isdigit():
        named += symbology.terms(dialect, day, right, leg.get(tags.LegStrikePrice)[:MAX_ID])
    effect, ref_id = leg.get(tags.LegPositionEffect), leg.get(tags.LegRefID)[:MAX_ID]
    return named + echo.leg_fields(dialect, leg.get(tags.LegSymbol)[:MAX_ID], effect, ref_id)


def _send(
    session: Session,
    reader: Session,
    message: Message,
    side: Message,
    report: Report,
    fields: bytes,
    leg: Message | None,
    leg_number: int = 0,
) -> None:
    order, dialect = report.order, reader.dialect
    copied = drop_copy.translate(fields, session.dialect, dialect, None)
    routing = echo.routing_in(session.dialect, message, side)
    if reader is session:
        writer = session.start_routed(msg_types.ExecutionReport, routing)
    else:
        writer = drop_copy.start(reader, session, msg_types.ExecutionReport, routing)
    start = len(writer.out)
    writer.put(tags.OrderID, b"%d" % order.id if order.id else b"NONE")
    writer.put(tags.ClOrdID, as_written(order.cl_ord_id))
    writer.put(tags.OrigClOrdID, as_written(report.orig_cl_ord_id))
    writer.put(tags.ExecID, b"%d" % report.exec_id + (b".%d" % leg_number if leg_number else b""))
    if tags.OrdStatusReqID in dialect.report_tags:
        writer.put(tags.OrdStatusReqID, message.get(tags.OrdStatusReqID))
    execution.write_state(writer, dialect, report, execution.pending_status(session, report))
    writer.raw(copied)
    _write_terms(writer, dialect.table, message, side, leg, report.status != "refused")
    if dialect is session.dialect and dialect.table.series_tags:
        _write_kind(writer, dialect.table, message, side)
    execution.write_no_fill(writer, dialect, report.kind)
    writer.time(tags.TransactTime, report.time)
    if report.text:
        writer.text(tags.Text, refusals.in_report(reader, report.text))
    if dialect.has_report_fields:
        package = templates.PACKAGE if message.has(tags.NoLegs) else 0
        shape = package if leg is None else templates.LEG
        throttled = venue_fields.throttling(session, report)
        venue_fields.amend(writer, start, reader, report, shape | throttled)
    reader.send()


def _repeated(session: Session, message: Message, side: Message) -> bytes:
    try:
        if side is message:
            return echo.repeated(session.dialect, message)
        sides = session.sides(message)
        return echo.of_side(session.dialect, message, side, sides)
    except RefusalError:  # one is too long, which may be why the order is refused
        return field(tags.Account, side.get(tags.Account))


def _write_terms(
    writer: Writer,
    table: Table,
    message: Message,
    side: Message,
    leg: Message | None,
    is_live: bool,
) -> None:
    unknown = table.unknown_side.encode()
    as_written = b"1" if message.has(tags.NoLegs) else unknown
    is_allocation = table.crosses.max_contras > 1 and side.count(tags.NoAllocs) > 1
    size = _whole(
        side.get(tags.AllocQty if is_allocation else tags.OrderQty) or message.get(tags.OrderQty)
    )
    way = side.get(tags.Side) or as_written
    if leg is not None:
        way, ratio = leg.get(tags.LegSide) or unknown, _whole(leg.get(tags.LegRatioQty))
        if side is not message and side.low > message.find(tags.ClOrdID):  # a cross's contra
            way = b"2" if way == b"1" else b"1"
        is_known = 0 < len(size) <= _DIGITS and 0 < len(ratio) <= _DIGITS
        size = b"%d" % (int(size) * int(ratio)) if is_known else size
    writer.put(tags.Side, way)
    writer.put(tags.OrderQty, size)
    writer.put(tags.Price, side.get(tags.Price) or message.get(tags.Price))
    writer.put(tags.LeavesQty, size if is_live and size else b"0")
    writer.number(tags.CumQty, 0)
    writer.price(tags.AvgPx, 0)


def _write_kind(writer: Writer, table: Table, message: Message, side: Message) -> None:
    """Venues give these back too. A value that is none of theirs is left out."""
    kind, tif = [side.get(tag) or message.get(tag) for tag in (tags.OrdType, tags.TimeInForce)]
    writer.put(tags.OrdType, kind if kind in table.ord_types else b"")
    if table.ord_types.get(kind) in ("stop", "stop_limit"):
        writer.put(tags.StopPx, message.get(tags.StopPx))
    if tags.MaxFloor in table.display_tags:
        writer.put(tags.MaxFloor, _whole(message.get(tags.MaxFloor)))
    writer.put(tags.TimeInForce, tif if tif in table.times_in_force else b"")


def _whole(quantity: bytes) -> bytes:
    """`0010.00` as `10`. A true fraction is why the order was refused, and is left out."""
    whole, _, fraction = quantity.partition(b".")
    return b"" if fraction.strip(b"0") or not whole.isdigit() else whole.lstrip(b"0") or b"0"
