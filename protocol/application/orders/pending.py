"""Pending reports, and the requests that wait behind theirs until an operator releases them."""

from typing import Final

from engine.market import Market
from engine.model.events import Report, ReportKind
from engine.model.orders import Order
from engine.model.terms import RefusalError
from protocol.application import allocations
from protocol.application.orders import ids
from protocol.application.orders.refusals import AlreadyPendingError
from protocol.application.reports import execution, unaccepted
from protocol.application.session import MAX_HELD_REQUESTS, HeldRequest, Session
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message

_KINDS: Final[dict[bytes, ReportKind]] = {
    msg_types.OrderCancelRequest: "pending_cancel",
    msg_types.OrderCancelReplaceRequest: "pending_replace",
    msg_types.MultilegOrderCancelReplace: "pending_replace",
}
_held: Final = Message()


def is_waiting(market: Market, session: Session, message: Message, msg_type: bytes) -> bool:
    """Sends a request's pending report if one is due. True if nothing more is to be done now.

    A request that can only be refused for its ids has none, as it would misstate another order.
    """
    is_new = msg_type in session.dialect.new_orders
    kind: ReportKind | None = "pending_new" if is_new else _KINDS.get(msg_type)
    if kind is None and msg_type != msg_types.OrderStatusRequest:
        return False
    sides = allocations.orders_in(session, message)
    names = [ids.key(session, side.get(tags.ClOrdID), side) for side in sides]
    for name in names:
        if _answers_for_held(market, session, message, name, kind):
            return True
    if kind is None or not all([_is_new(session, name) for name in names]):
        return False
    if kind == "pending_new":
        order_ids = _report_new(market, session, message, sides, names)
    else:
        order_ids = _report_change(market, session, message, kind, names[0])
    if order_ids and session.hold_next:
        session.hold_next -= 1
        session.hold(HeldRequest(message.redacted(), kind, order_ids))
        return True
    if kind == "pending_new":
        market.promised_ids = order_ids
    return False


def _is_new(session: Session, name: bytes) -> bool:
    try:
        session.participant.require_unused(name)
    except RefusalError:
        return False
    return len(name) <= MAX_ID


def _held_as(session: Session, name: bytes) -> HeldRequest | None:
    return next((held for held in session.held if name in held.ids), None)


def _answers_for_held(
    market: Market, session: Session, message: Message, name: bytes, kind: ReportKind | None
) -> bool:
    """For a status request, a resend or a duplicate that has the id of a held request."""
    held = _held_as(session, name)
    if held is None:
        return False
    is_inquiry = kind is None or message.flag(tags.PossResend)
    is_unseen = held.kind == "pending_new" and "pending_new" in session.unsent
    if is_inquiry and is_unseen and len(session.held) < MAX_HELD_REQUESTS:
        if kind is None:  # its answer can only follow the order's own
            session.hold(HeldRequest(message.redacted(), "status", {}))
        return True
    if not is_inquiry and kind != "pending_new":
        raise RefusalError("duplicate_id", "a pending request has this id; send a new one")
    text = "" if is_inquiry else "duplicate_id: a pending request has this id; send a new one"
    _report(market, session, held.ids[name], "status" if is_inquiry else "refused", name, text)
    return True


def _is_due(session: Session) -> bool:
    return session.hold_next > 0 or session.rules.pending_reports


def _report_new(
    market: Market, session: Session, message: Message, sides: list[Message], names: list[bytes]
) -> dict[bytes, int]:
    """Each order gets its OrderID now, so that all its reports have the same."""
    order_ids: dict[bytes, int] = {}
    is_sent = "pending_new" not in session.unsent
    is_due = _is_due(session) if is_sent else session.hold_next > 0
    for side, name in zip(sides, names, strict=True):
        if is_due and name not in order_ids:
            order_ids[name] = market.new_id()
            order = unaccepted.stand_in(session, name, order_ids[name])
            if is_sent:
                report = _new_report(market, "pending_new", order, "")
                unaccepted.send(session, message, side, report)
    return order_ids


def _report_change(
    market: Market, session: Session, message: Message, kind: ReportKind, name: bytes
) -> dict[bytes, int]:
    former = ids.former_key(session, message.get(tags.OrigClOrdID))
    held, order = _held_as(session, former), ids.named_order(session, message)
    if held is not None:
        order_id = held.ids[former]
        order = session.participant.find_by_id(order_id)
    elif order is not None and order.leaves and former in (b"", order.cl_ord_id):
        order_id = order.id
    else:
        return {}
    if order_id in session.pending and not session.hold_next:
        if held is not None and order is not None:  # so that the refusal finds the order
            session.participant.remember_request(former, order)
        raise AlreadyPendingError(order_id)
    if not (_is_due(session) or session.dialect.table.pends_changes):
        return {}
    last_accepted = former if order is None else order.cl_ord_id
    if order is None:
        _report(market, session, order_id, kind, name, "", last_accepted)
        return {name: order_id}
    report = _new_report(market, kind, order.twin(name), "")
    report.orig_cl_ord_id = last_accepted
    if _is_reduction(message, order):
        report.was = (order.size, order.limit())
    if session.dialect.table.pends_changes and not session.hold_next:
        session.unconfirmed = report
    else:
        execution.send(session, report, True)
    return {name: order_id}


def _is_reduction(message: Message, order: Order) -> bool:
    price = 0 if order.is_market() else order.limit() * order.orientation()
    is_smaller = 0 < message.units(tags.OrderQty, 0) < order.size
    return is_smaller and message.units(tags.Price, 2) == price


def confirm(session: Session) -> None:
    """A request has been accepted, and the reports of what it did are still to be written."""
    report, session.unconfirmed = session.unconfirmed, None
    if report is not None:
        execution.send(session, report, True)


def _new_report(market: Market, kind: ReportKind, order: Order, text: str) -> Report:
    exec_id = 0 if kind == "status" else market.new_exec_id()
    report = Report(kind, exec_id, market.now, order, text)
    report.reason = execution.DUPLICATE_ORDER if kind == "refused" else -1
    return report


def _report(
    market: Market,
    session: Session,
    order_id: int,
    kind: ReportKind,
    name: bytes,
    text: str,
    former: bytes = b"",
) -> None:
    """Of an order under that name: one that we have accepted, or one that is itself held."""
    order = session.participant.find_by_id(order_id)
    twin = unaccepted.stand_in(session, name, order_id) if order is None else order.twin(name)
    report = _new_report(market, kind, twin, text)
    report.orig_cl_ord_id = former
    if order is not None:
        execution.send(session, report, True)
    for held in session.held:
        for at, held_id in enumerate(held.ids.values()):
            if held.kind == "pending_new" and held_id == order_id:
                _held.scan(held.raw, 0, len(held.raw))
                side = allocations.orders_in(session, _held)[at]
                unaccepted.send(session, _held, side, report)
