"""Refuses an order, or a request about one, in the message that FIX prescribes."""

from typing import Final, final

from engine.exchange import Exchange
from engine.model.events import Report
from engine.model.orders import Order
from engine.model.terms import BUY, SELL, RefusalError
from protocol.application import allocations, echo, notes, refusals, replies
from protocol.application.orders import ids
from protocol.application.reports import drop_copy, execution, unaccepted
from protocol.application.session import Session, as_written
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message

_REPLACES: Final = (msg_types.OrderCancelReplaceRequest, msg_types.MultilegOrderCancelReplace)


@final
class AlreadyPendingError(RefusalError):
    def __init__(self, order_id: int) -> None:
        super().__init__("already_pending", "a request for this order is pending; wait for it")
        self.order_id = order_id


def refuse(
    exchange: Exchange, session: Session, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    is_order = msg_type in session.dialect.new_orders or msg_type == msg_types.OrderStatusRequest
    form = session.dialect.table.mass_cancel
    if form is not None and form.refusal and msg_type == form.message:
        writer = echo.start_reply(session, message, form.reply_type)
        reason = b"2" if refusal.reason == "unknown_symbol" else b"0"  # MassCancelRejectReason
        writer.raw(replies.added(session, message, form.refusal, {"reason": reason}))
        refusals.send(session, writer, refusal)
    elif is_order and session.sides(message) and not _is_business(exchange, session, refusal):
        for side in allocations.orders_in(session, message):
            _refuse_order(exchange, session, message, side, refusal)
    elif msg_type == msg_types.OrderCancelRequest or msg_type in _REPLACES:
        _refuse_cancel(exchange, session, message, msg_type, refusal)
    elif msg_type == msg_types.OrderMassCancelRequest:
        writer = execution.start_mass_cancel(session, message, b"NONE", b"0")
        scope = message.get(tags.MassCancelRequestType)
        is_unknown = refusal.reason == "unknown_symbol"
        writer.put(
            tags.MassCancelRejectReason, (scope if scope == b"1" else b"2") if is_unknown else b"0"
        )
        refusals.send(session, writer, refusal)
    else:
        refusals.refuse_message(session, message, msg_type, refusal)


def _is_business(exchange: Exchange, session: Session, refusal: RefusalError) -> bool:
    """An order that has had a pending report needs a report to end it."""
    reason = refusals.by_rule(session.dialect.table.business_rejects, str(refusal))
    return reason is not None and not exchange.market.promised_ids


def _refuse_order(
    exchange: Exchange, session: Session, message: Message, side: Message, refusal: RefusalError
) -> None:
    market, table, written = exchange.market, session.dialect.table, side.get(tags.ClOrdID)
    is_status = message.equals(tags.MsgType, msg_types.OrderStatusRequest)
    name = ids.key(session, written, side)
    if (
        refusal.reason == "duplicate_id"
        and table.ignores_duplicates
        and session.participant.knows(name)
    ):
        session.layer.log("duplicate_ignored", session.key, "", refusal.text)
        return
    live = session.participant.open.get(name)
    if live is not None and not is_status:
        _refuse_duplicate(exchange, session, live)
        return
    exec_id = 0 if is_status else market.new_exec_id()
    if not is_status and len(written) <= MAX_ID:
        way = SELL if side.char(tags.Side) not in (0, ord("1")) else BUY
        session.participant.remember_refusal(
            name, way, unaccepted.instrument(session, message, side)
        )
    order = unaccepted.stand_in(session, name, market.promised_ids.get(name, 0))
    order.status = "refused"
    report = Report("status" if is_status else "refused", exec_id, market.now, order, str(refusal))
    report.reason = refusals.by_rule(table.reject_reasons, str(refusal)) or 0
    unaccepted.send(session, message, side, report)


def _refuse_duplicate(exchange: Exchange, session: Session, live: Order) -> None:
    """Whatever else is wrong with it, the report must not say that the live order is dead."""
    market, text = exchange.market, f"duplicate_id: {live.owner.why_taken(live.cl_ord_id)}"
    report = Report("refused", market.new_exec_id(), market.now, live, text)
    report.reason = execution.DUPLICATE_ORDER
    execution.send(session, report, True)


def _refuse_cancel(
    exchange: Exchange, session: Session, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    dialect, table = session.dialect, session.dialect.table
    order = ids.named_order(session, message)
    message.unhide()  # a reject gives back even what the request could not change
    live = order if order is not None and order.leaves else None
    former = message.get(tags.OrigClOrdID)
    if order is not None and (live is not None or not former):
        former = as_written(order.cl_ord_id)
    writer = echo.start_reply(session, message, msg_types.OrderCancelReject)
    start, order_id = len(writer.out), 0 if order is None else order.id
    order_id = refusal.order_id if isinstance(refusal, AlreadyPendingError) else order_id
    writer.put(tags.OrderID, b"%d" % order_id if order_id else table.unknown_order_id)
    writer.put(tags.ClOrdID, message.get(tags.ClOrdID))
    writer.put(tags.OrigClOrdID, former or b"NONE")
    status = execution.ord_status(dialect, "refused" if order is None else order.status)
    pending = session.pending.get(order_id)
    writer.char(tags.OrdStatus, status if pending is None else execution.pending_code(pending))
    writer.number(tags.CxlRejResponseTo, 2 if msg_type in _REPLACES else 1)
    reason = refusals.by_rule(table.cancel_reject_reasons, str(refusal)) or 0
    writer.number(tags.CxlRejReason, reason)
    writer.time(tags.TransactTime, exchange.market.now)
    unknown = table.unknown_cancel_reject_fields if refusal.reason == "unknown_order" else {}
    fields = table.cancel_reject_fields | table.cancel_reject_by_reason.get(reason, {}) | unknown
    is_package = message.has(tags.NoLegs) or (order is not None and echo.PACKAGE in order.echo)
    own = [] if order is None or not fields else notes.own.of(order, order.echo).pairs()
    facts = {f"order#{tag}": value for tag, value in own}
    facts["package_type"] = b"MLEG" if is_package else b""
    replies.amend(session, writer, start, message, fields, facts)
    writer.text(tags.Text, refusals.in_report(session, str(refusal), msg_types.OrderCancelReject))
    drop_copy.send_with_copies(session, message, msg_types.OrderCancelReject, start)
    ids.remember_request(session, message, order)
    if live is not None and msg_type in _REPLACES and message.flag(table.cancel_on_reject_tag):
        exchange.cancel_few([live], "replace_refused: the replace asked for this if it failed")
