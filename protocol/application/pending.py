"""Pending reports, and the requests that wait behind theirs until an operator releases them."""

from typing import Final

from engine.model.events import Report, ReportKind
from engine.model.orders import Order
from engine.model.terms import RefusalError
from protocol.application import order_ids, possible_resends, reports, unaccepted
from protocol.application.acceptor import Acceptor
from protocol.application.member import HeldRequest, Member
from protocol.application.refusals import AlreadyPendingError
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message

MAX_HELD_REQUESTS: Final = 1_000  # of one session
_KINDS: Final[dict[bytes, ReportKind]] = {
    msg_types.NewOrderSingle: "pending_new",
    msg_types.NewOrderMultileg: "pending_new",
    msg_types.NewOrderCross: "pending_new",
    msg_types.NewOrderList: "pending_new",
    msg_types.OrderCancelRequest: "pending_cancel",
    msg_types.OrderCancelReplaceRequest: "pending_replace",
    msg_types.MultilegOrderCancelReplace: "pending_replace",
}
_held: Final = Message()


def is_waiting(acceptor: Acceptor, session: Member, message: Message, msg_type: bytes) -> bool:
    """Sends a request's pending report if one is due. True if nothing more is to be done now.

    A request that can only be refused for its ids has none, as it would misstate another order.
    """
    kind = _KINDS.get(msg_type)
    if kind is None and msg_type != msg_types.OrderStatusRequest:
        return False
    sides = possible_resends.sides(session, message, msg_type)
    names = [order_ids.key(session, side.get(tags.ClOrdID)) for side in sides]
    for name in names:
        if _answers_for_held(acceptor, session, message, name, kind):
            return True
    if kind is None or not all([_is_new(session, name) for name in names]):
        return False
    if kind == "pending_new":
        ids = _report_new(acceptor, session, message, sides, names)
    else:
        ids = _report_change(acceptor, session, message, kind, names[0])
    if ids and session.hold_next:
        session.hold_next -= 1
        session.hold(HeldRequest(message.redacted(), kind, ids))
        return True
    if kind == "pending_new":
        acceptor.market.promised_ids = ids
    return False


def _is_new(session: Member, name: bytes) -> bool:
    try:
        session.participant.require_unused(name)
    except RefusalError:
        return False
    return len(name) <= MAX_ID


def _held_as(session: Member, name: bytes) -> HeldRequest | None:
    return next((held for held in session.held if name in held.ids), None)


def _answers_for_held(
    acceptor: Acceptor, session: Member, message: Message, name: bytes, kind: ReportKind | None
) -> bool:
    """For a status request, a resend or a duplicate that has the id of a held request."""
    held = _held_as(session, name)
    if held is None:
        return False
    is_inquiry = kind is None or message.flag(tags.PossResend)
    if not is_inquiry and kind != "pending_new":
        raise RefusalError("duplicate_id", "a pending request has this id; send a new one")
    text = "" if is_inquiry else "duplicate_id: a pending request has this id; send a new one"
    _report(acceptor, session, held.ids[name], "status" if is_inquiry else "refused", name, text)
    return True


def _is_due(session: Member) -> bool:
    return session.hold_next > 0 or session.rules.pending_reports


def _report_new(
    acceptor: Acceptor, session: Member, message: Message, sides: list[Message], names: list[bytes]
) -> dict[bytes, int]:
    """Each order gets its OrderID now, so that all its reports have the same."""
    ids: dict[bytes, int] = {}
    for side, name in zip(sides, names, strict=True):
        if _is_due(session) and name not in ids:
            ids[name] = acceptor.market.new_id()
            order = unaccepted.stand_in(session, name, ids[name])
            unaccepted.send(session, message, side, _new_report(acceptor, "pending_new", order, ""))
    return ids


def _report_change(
    acceptor: Acceptor, session: Member, message: Message, kind: ReportKind, name: bytes
) -> dict[bytes, int]:
    former = order_ids.key(session, message.get(tags.OrigClOrdID))
    held, order = _held_as(session, former), order_ids.named_order(session, message)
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
    if not _is_due(session):
        return {}
    last_accepted = former if order is None else order.cl_ord_id
    _report(acceptor, session, order_id, kind, name, "", last_accepted)
    return {name: order_id}


def _new_report(acceptor: Acceptor, kind: ReportKind, order: Order, text: str) -> Report:
    exec_id = 0 if kind == "status" else acceptor.market.new_exec_id()
    report = Report(kind, exec_id, acceptor.market.now, order, text)
    report.reason = reports.DUPLICATE_ORDER if kind == "refused" else -1
    return report


def _report(
    acceptor: Acceptor,
    session: Member,
    order_id: int,
    kind: ReportKind,
    name: bytes,
    text: str,
    former: bytes = b"",
) -> None:
    """Of an order under that name: one that we have accepted, or one that is itself held."""
    order = session.participant.find_by_id(order_id)
    twin = unaccepted.stand_in(session, name, order_id) if order is None else order.twin(name)
    report = _new_report(acceptor, kind, twin, text)
    report.orig_cl_ord_id = former
    if order is not None:
        reports.send(session, report, True)
    for held in session.held:
        for at, held_id in enumerate(held.ids.values()):
            if held.kind == "pending_new" and held_id == order_id:
                _held.scan(held.raw, 0, len(held.raw))
                side = possible_resends.sides(session, _held, _held.get(tags.MsgType))[at]
                unaccepted.send(session, _held, side, report)
