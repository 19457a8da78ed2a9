"""Which reports a reader gets for one of the engine's: none, that one, or several."""

from engine.model.events import Report, Trade
from engine.model.terms import RENEWED
from protocol.application.reports import history
from protocol.application.session import Session


def varies(report: Report) -> bool:
    is_package = report.leg < 0 and len(report.order.legs()) > 0
    return is_package or report.kind == "elected" or report.corrects != 0 or _is_renewal(report)


def _is_renewal(report: Report) -> bool:
    return report.reason == RENEWED and report.kind == "restated"


def as_shown(reader: Session, report: Report) -> list[Report]:
    """Venues report a package whole, leg by leg, or both."""
    table, order = reader.dialect.table, report.order
    if report.corrects and not _is_told_of(reader, report.trade):
        return []
    if report.kind == "elected":
        return [] if "election" in reader.unsent else [report]
    if _is_renewal(report) and "renewal" in reader.unsent:
        return []
    if report.leg >= 0 or not order.legs():
        return [_as_dated(reader, report)]
    if report.corrects and table.package_busts == "legs":
        return []
    if report.last_size or report.corrects:
        return [report] if table.package_fills == "both" else []
    if table.package_reports == "package" or report.kind == "refused":
        return [report]
    legs = [_of_leg(report, at) for at in range(len(order.legs()))]
    return legs if table.package_reports == "legs" else [report, *legs]


def _is_told_of(reader: Session, amended: Trade | None) -> bool:
    market = reader.market
    is_late = amended is not None and market.calendar.date_of(amended.time) < market.today
    return "bust" not in reader.unsent and not (is_late and "late_bust" in reader.unsent)


def _of_leg(report: Report, at: int) -> Report:
    leg = report.order.legs()[at]
    own = Report(report.kind, report.exec_id, report.time, report.order, report.text)
    own.leg, own.status, own.reason = at, report.status, report.reason
    own.leaves, own.filled = report.leaves * leg.ratio, report.filled * leg.ratio
    own.notional = leg.notional * own.filled // leg.filled if leg.filled else 0
    own.orig_cl_ord_id, own.was = report.orig_cl_ord_id, report.was
    return own


def _as_dated(reader: Session, report: Report) -> Report:
    is_as_filled = report.corrects and reader.dialect.table.busts_repeat_fills
    return history.as_filled(reader.dialect, report) if is_as_filled else report


def allocations(copy: Session, report: Report) -> list[Report]:
    """As the clearing house hears of an amended trade: the old one goes, and any new one comes."""
    if not report.corrects or not copy.dialect.table.copies_allocations:
        return []
    report = _as_dated(copy, report)
    trade, gone, new = report.trade, report.about(report.order), report.about(report.order)
    if trade is None:
        return []
    gone.kind, gone.text = "bust", "allocation_cancelled"
    gone.last_size, gone.last_price = report.was
    new.kind, new.text, new.corrects = "fill", "allocation_made", 0
    new.contra = trade.maker if trade.taker is report.order else trade.taker
    return [gone] if report.kind == "bust" else [gone, new]
