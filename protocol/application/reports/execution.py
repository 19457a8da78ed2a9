"""Writes ExecutionReports, to an order's session and to its firm's drop copies."""

from typing import Final

from mypy_extensions import i64

from engine.market import Market
from engine.model.events import Removed, Report, ReportKind, Trade
from engine.model.orders import Order
from engine.model.pacing import Steps
from engine.model.prices import dollars
from engine.model.terms import BROKER_OPTION, BUY, Status
from protocol.application import echo, refusals, replies
from protocol.application.reports import drop_copy, facts, venue_fields
from protocol.application.reports.showing import allocations, as_shown, varies
from protocol.application.session import Session, as_written
from protocol.codec import msg_types, tags
from protocol.codec.message import Message
from protocol.codec.writer import Writer, field
from protocol.dialects.dialect import Dialect
from protocol.dialects.templates import NO_TEMPLATE, Template

DUPLICATE_ORDER: Final = 6  # OrdRejReason
_BUY: Final = field(tags.Side, b"1")
_SELL: Final = field(tags.Side, b"2")
_MARKET: Final = field(tags.OrdType, b"1")
_LIMIT: Final = field(tags.OrdType, b"2")
_NO_FILL: Final = field(tags.LastQty, b"0") + field(tags.LastPx, b"0")
_UNFILLED: Final = field(tags.CumQty, b"0") + field(tags.AvgPx, b"0.00")
_NEW: Final = ord("0")
_PARTIAL: Final = ord("1")
_DONE_FOR_DAY: Final = ord("3")
_REPLACED: Final = ord("5")
_NEW_ORDER: Final = field(tags.ExecType, b"0") + field(tags.OrdStatus, b"0")
_NEW_IN_4_2: Final = field(tags.ExecTransType, b"0") + _NEW_ORDER
_PENDING: Final = {"pending_new": ord("A"), "pending_cancel": ord("6"), "pending_replace": ord("E")}
_ENDINGS: Final = ("cancelled", "expired", "refused", "done_for_day")
_REQUESTED: Final = "requested: at the member's request"


def ord_status(dialect: Dialect, status: Status) -> i64:
    if status == "new":
        return ord("0")
    if status == "partial":
        return ord("1")
    if status == "filled":
        return ord("2")
    if status == "cancelled":
        return ord("4")
    return dialect.table.expired_status if status == "expired" else ord("8")


def send(session: Session, report: Report, to_owner: bool = True) -> None:
    if session.muted:
        return
    if to_owner:
        for shown in as_shown(session, report) if varies(report) else [report]:
            write(session, shown, _echo_of(shown))
            session.send()
    for copy in session.copies if report.kind != "status" else []:
        for shown in as_shown(copy, report) + allocations(copy, report):
            write_copy(copy, session, shown)
            copy.send()


def _echo_of(report: Report) -> bytes:
    return report.order.legs()[report.leg].echo if report.leg >= 0 else report.order.echo


def send_removed(session: Session, removed: Removed) -> None:
    removed.owner.file_batch()
    for report in removed.reports():
        send(session, report, not removed.is_summarised)


def send_backlog(session: Session) -> Steps:
    while session.backlog:
        send_removed(session, session.backlog.popleft())
        if session.backlog:
            yield


def status_of(market: Market, order: Order) -> Report:
    """FIX gives a status report the ExecID 0."""
    return Report("status", 0, market.now, order, "")


def send_status(market: Market, session: Session, order: Order, req_id: bytes) -> None:
    for shown in as_shown(session, status_of(market, order)):
        writer = write(session, shown, _echo_of(shown))
        if tags.OrdStatusReqID in session.dialect.report_tags:
            writer.put(tags.OrdStatusReqID, req_id)
        session.send()


def write_copy(copy: Session, session: Session, report: Report) -> Writer:
    """Starts and writes a report of that session's order to a drop copy."""
    echoed = _echo_of(report)
    fields = drop_copy.translate(echoed, session.dialect, copy.dialect, report.order)
    routing = echo.routing_of(echoed)
    writer = drop_copy.start(copy, session, _msg_type(copy.dialect, report), routing)
    _write_body(writer, session, copy, report, fields)
    return writer


def _msg_type(dialect: Dialect, report: Report) -> bytes:
    return dialect.table.bust_msg_type if report.corrects else msg_types.ExecutionReport


def write(session: Session, report: Report, echoed: bytes) -> Writer:
    """Starts and writes a report to the order's own session; add any more fields, then send."""
    dialect = session.dialect
    if echoed[0]:
        writer = session.start(_msg_type(dialect, report))
    else:
        writer = session.start_routed(_msg_type(dialect, report), echo.routing_of(echoed))
        echoed = echo.fields_of(echoed)
    _write_body(writer, session, session, report, echoed)
    return writer


def _write_body(
    writer: Writer, session: Session, reader: Session, report: Report, fields: bytes
) -> None:
    """`session` has the order."""
    order, dialect, start = report.order, reader.dialect, i64(len(writer.out))
    is_scoped = len(session.first_id_scope) > 0 or session.has_shared_ids
    if order.id:
        writer.number(tags.OrderID, order.id)
    else:
        writer.put(tags.OrderID, b"NONE")
    name, former = order.cl_ord_id, report.orig_cl_ord_id
    writer.put(tags.ClOrdID, as_written(name) if is_scoped else name)
    writer.put(tags.OrigClOrdID, as_written(former) if is_scoped else former)
    if report.leg >= 0 and report.exec_id and report.trade is None:  # one of a package's report
        writer.put(tags.ExecID, b"%d.%d" % (report.exec_id, report.leg + 1))
    else:
        writer.number(tags.ExecID, report.exec_id)
    if report.corrects and dialect.table.bust_msg_type != msg_types.ExecutionReport:
        _write_trade_cancel(writer, dialect, report, fields)
        venue_fields.amend(writer, start, reader, report)
        return
    write_state(writer, dialect, report, pending_status(session, report))
    if not dialect.has_report_fields:
        _write_figures(writer, reader, report, fields, NO_TEMPLATE)
        return
    template = venue_fields.template_for(reader, report, venue_fields.throttling(session, report))
    _write_figures(writer, reader, report, template.tags.taken_from(fields), template)
    writer.leave_out(start, template.rewritten)
    venue_fields.add(writer, reader, report, template)


def _write_figures(
    writer: Writer, reader: Session, report: Report, fields: bytes, template: Template
) -> None:
    order, dialect, flip = report.order, reader.dialect, 1
    writer.raw(fields)
    if report.leg >= 0:
        _write_leg_side(writer, report, fields)
        writer.number(tags.OrderQty, _size(dialect, report, order.legs()[report.leg].ratio))
        if dialect.table.package_fills == "legs":
            _write_terms(writer, dialect, order, order.orientation())
    else:
        flip = order.orientation()
        _write_side(writer, order.side * flip)
        if order.size:  # a refused order is remembered by its name alone
            writer.number(tags.OrderQty, _size(dialect, report, 1))
            _write_terms(writer, dialect, order, flip)
    if report.last_size:
        _write_fill(writer, dialect, report, flip, template)
    else:
        write_no_fill(writer, dialect, report.kind)
    writer.number(tags.LeavesQty, report.leaves)
    if template.has_average:
        writer.number(tags.CumQty, report.filled)
    elif report.filled:
        writer.number(tags.CumQty, report.filled)
        writer.average(tags.AvgPx, report.notional * flip, report.filled)
    else:
        writer.raw(_UNFILLED)
    writer.time(tags.TransactTime, report.time)
    if template.has_text:
        return
    text = report.text
    if dialect.table.text_form and report.kind in _ENDINGS:
        text = refusals.in_report(reader, text or _REQUESTED)
    if text:
        writer.text(tags.Text, text)


def _size(dialect: Dialect, report: Report, ratio: int) -> int:
    """As it was then, since self-trade prevention may have shrunk it later in the command."""
    order = report.order
    size = report.leaves + report.filled if report.leaves else order.size * ratio
    return size + order.instructions.taken_back * ratio if dialect.table.busts_keep_size else size


def _write_leg_side(writer: Writer, report: Report, fields: bytes) -> None:
    leg = report.order.legs()[report.leg]
    if not (leg.series.is_stock() and echo.has(fields, tags.Side)):  # a short sale
        _write_side(writer, report.order.side * leg.side)


def pending_code(kind: ReportKind) -> i64:
    return _PENDING[kind]


def pending_status(session: Session, report: Report) -> i64:
    """The OrdStatus of a pending request, which outranks any but a dead order's; or 0."""
    kind = report.kind
    if not session.may_pend() and not session.dialect.table.pends_changes:
        return 0
    is_dead = report.status in ("cancelled", "expired", "refused")
    shown = session.pending.get(report.order.id, kind)
    if is_dead:
        return 0
    return _PENDING.get(kind if kind in _PENDING and shown != "pending_cancel" else shown, 0)


def write_state(writer: Writer, dialect: Dialect, report: Report, pending: i64) -> None:
    table, kind, status = dialect.table, report.kind, report.status
    if kind == "new" and not pending:  # most are, and need no look-up
        writer.raw(_NEW_IN_4_2 if table.exec_trans_types else _NEW_ORDER)
        return
    code: i64 = _DONE_FOR_DAY if kind == "done_for_day" else ord_status(dialect, status)
    if table.exec_trans_types:
        writer.char(tags.ExecTransType, table.exec_trans_types.get(kind, _NEW))
    if report.corrects:
        writer.number(tags.ExecRefID, report.corrects)
    exec_type: i64 = table.exec_types.get(kind, pending if pending and kind == "status" else code)
    writer.char(tags.ExecType, code if exec_type == _PARTIAL and status == "filled" else exec_type)
    if table.has_replaced_status and kind == "replaced" and status == "new":
        code = _REPLACED
    writer.char(tags.OrdStatus, pending or code)
    if kind == "elected":
        _write_election(writer, dialect, exec_type)
    elif report.reason >= 0:
        tag = tags.ExecRestatementReason if kind == "restated" else tags.OrdRejReason
        writer.number(tag, report.reason)


def _write_election(writer: Writer, dialect: Dialect, exec_type: i64) -> None:
    if exec_type == dialect.table.exec_types["restated"]:
        writer.number(tags.ExecRestatementReason, BROKER_OPTION)
    if tags.WorkingIndicator in dialect.report_tags:
        writer.flag(tags.WorkingIndicator, True)


def write_no_fill(writer: Writer, dialect: Dialect, kind: ReportKind) -> None:
    if dialect.table.reports_zero_fills and kind != "status":
        writer.raw(_NO_FILL)


def _write_side(writer: Writer, side: i64) -> None:
    writer.raw(_BUY if side == BUY else _SELL)


def _write_terms(writer: Writer, dialect: Dialect, order: Order, flip: int) -> None:
    given, is_market = order.instructions, order.is_market()
    if given.stop:
        writer.put(tags.OrdType, b"3" if is_market else b"4")
        writer.price(tags.StopPx, given.stop)
    else:
        writer.raw(_MARKET if is_market else _LIMIT)
    if not is_market:
        writer.price(tags.Price, order.limit() * flip)
    writer.raw(dialect.day_field if order.tif == "day" else dialect.tif_fields.get(order.tif, b""))
    if order.display:
        writer.number(tags.MaxFloor, order.display)
    if given.min_size:
        writer.number(tags.MinQty, given.min_size)


def _write_fill(
    writer: Writer, dialect: Dialect, report: Report, flip: int, template: Template
) -> None:
    writer.number(tags.LastQty, report.last_size)
    write_last_price(writer, report.trade, report.last_price * flip)
    if len(report.mic) and not template.has_market:
        writer.put(tags.LastMkt, report.mic)
    if dialect.table.trade_id_tag and report.trade_id:
        writer.number(dialect.table.trade_id_tag, report.trade_id)
    if not report.corrects:
        writer.raw(facts.liquidity(dialect, report))


def write_last_price(writer: Writer, trade: Trade | None, price: int) -> None:
    if trade is not None and trade.fraction:
        writer.put(tags.LastPx, dollars(price, trade.fraction).encode())
    else:
        writer.price(tags.LastPx, price)


def _write_trade_cancel(writer: Writer, dialect: Dialect, report: Report, fields: bytes) -> None:
    """A bust or a correction as a message of its own, which gives the fill as it was."""
    writer.char(tags.ExecTransType, dialect.table.exec_trans_types[report.kind])
    writer.number(tags.ExecRefID, report.corrects)
    writer.raw(fields)
    order, is_leg = report.order, report.leg >= 0
    flip = 1 if is_leg else order.orientation()
    if is_leg:
        _write_leg_side(writer, report, fields)
    else:
        _write_side(writer, order.side * flip)
    writer.raw(facts.liquidity(dialect, report))
    writer.number(tags.LastQty, report.was[0])
    write_last_price(writer, report.trade, report.was[1] * flip)
    if report.kind == "correct":
        writer.price(tags.CorrectedPrice, report.last_price)
        writer.number(tags.CorrectedSize, report.last_size)
    writer.time(tags.TransactTime, report.time)


def start_mass_cancel(
    session: Session, message: Message, report_id: bytes, response: bytes
) -> Writer:
    """An OrderMassCancelReport that answers a request."""
    writer = echo.start_reply(session, message, msg_types.OrderMassCancelReport)
    writer.put(tags.ClOrdID, message.get(tags.ClOrdID))
    writer.put(tags.OrderID, report_id)
    writer.put(tags.MassCancelRequestType, message.get(tags.MassCancelRequestType))
    writer.put(tags.MassCancelResponse, response)
    if session.dictionary.has(msg_types.OrderMassCancelReport, tags.MassActionReportID):
        writer.put(tags.MassActionReportID, report_id)
    form = session.dialect.table.mass_cancel
    if form is not None and form.reply_type == msg_types.OrderMassCancelReport:
        own = (tags.ClOrdID, tags.OrderID, tags.MassCancelRequestType, tags.MassCancelResponse)
        more = {tag: value for tag, value in form.reply.items() if tag not in own}
        writer.raw(replies.added(session, message, more))
    return writer
