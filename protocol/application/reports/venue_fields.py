"""The fields that a dialect gives a report of an order, beyond those that FIX always has."""

from mypy_extensions import i64

from engine.model.events import Report
from engine.model.terms import ROUTED
from protocol.application import notes
from protocol.application.reports import facts
from protocol.application.session import Session
from protocol.codec.formats import SOH
from protocol.codec.writer import Writer
from protocol.dialects import templates
from protocol.dialects.dialect import Dialect
from protocol.dialects.templates import Source, Template


def _occasions(dialect: Dialect, report: Report) -> i64:
    kind, order, found = report.kind, report.order, i64(0)
    if kind == "new":
        found = templates.NEW
    elif report.corrects:
        found = templates.BUST
    elif report.last_size:
        found = templates.FILL | (templates.ROUTED_FILL if report.liquidity == ROUTED else 0)
        found |= 0 if report.contra is None else templates.MATCHED
    elif kind == "pending_cancel" or kind == "pending_replace":
        found = templates.PENDING
    elif kind == "pending_new":
        found = templates.PENDING_NEW
    elif kind == "refused":
        found = templates.REJECTED
    elif (kind == "cancelled" or kind == "expired") and not report.orig_cl_ord_id:
        found = templates.UNASKED | (templates.EXPIRED if kind == "expired" else 0)
    elif kind == "replaced":
        found = templates.REPLACED
    elif kind == "restated" or kind == "elected":
        found = templates.RESTATED
    if kind == "done_for_day" or (kind == "expired" and dialect.table.expired_status == ord("3")):
        found |= templates.DONE_FOR_DAY
    if order.tif != "day" and (order.tif == "gtc" or order.tif == "gtd"):
        found |= templates.LONG_LIVED
    if report.filled:
        found |= templates.TRADED
    if report.trade is not None and report.trade.quoted and report.trade.is_quoted_by(order):
        found |= templates.QUOTE
    if report.leg >= 0:
        is_stock = order.legs()[report.leg].series.is_stock()
        found |= templates.LEG | (templates.STOCK_LEG if is_stock else 0)
    elif order.legs():
        found |= templates.PACKAGE
    elif (
        order.is_market() and not order.instructions.stop and order.tif not in ("opening", "close")
    ):
        found |= templates.MARKET_ORDER
    if dialect.occasions & templates.CROSS and notes.is_cross(dialect, order):
        found |= templates.CROSS
    return found & dialect.occasions


def throttling(session: Session, report: Report) -> i64:
    """That occasion, if the report answers a request that was past its session's rate."""
    if not session.rate_count or not session.is_over_rate():
        return 0
    is_answer = report.kind in ("new", "refused", "pending_new") or len(report.orig_cl_ord_id) > 0
    return templates.THROTTLED if is_answer else i64(0)


def template_for(reader: Session, report: Report, occasions: i64 = 0) -> Template:
    """`occasions` are any that its order cannot tell."""
    dialect = reader.dialect
    occasion = dialect.occasion(_occasions(dialect, report) | occasions & dialect.occasions)
    met, name, value = occasion.bits, "", b""
    if not met:
        return occasion.plain
    for condition in occasion.conditions:
        if met & condition.bit:
            source = condition.source
            if source.name is not name:  # neighbours often test one fact
                name, value = source.name, facts.of(reader, report, source)
            if not condition.holds(value):
                met ^= condition.bit
    return occasion.template(met) if met else occasion.plain


def amend(writer: Writer, start: i64, reader: Session, report: Report, occasions: i64 = 0) -> None:
    """A report that was written with no regard to its template. `start` is where its body began."""
    template = template_for(reader, report, occasions)
    writer.leave_out(start, template.tags)
    add(writer, reader, report, template)


def add(writer: Writer, reader: Session, report: Report, template: Template) -> None:
    out = writer.out
    for part in template.varying:
        value = _value_of(reader, report, part.first)
        if part.has_rest:
            value += b"".join([_value_of(reader, report, source) for source in part.rest])
        if len(value):
            out.write(part.lead)
            out.write(value)
            out.append(SOH)
        else:
            out.write(part.before)
    out.write(template.ending)


def _value_of(reader: Session, report: Report, source: Source) -> bytes:
    while not source.is_plain:
        value, otherwise = facts.of(reader, report, source), source.otherwise
        if len(value) or otherwise is None:
            return value
        source = otherwise
    return source.text
