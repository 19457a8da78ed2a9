"""Says no, in the message that FIX prescribes for each request."""

from typing import Final, final

from engine.model.events import Report
from engine.model.orders import Order
from engine.model.terms import BUY, SELL, RefusalError
from protocol.application import (
    memos,
    order_ids,
    possible_resends,
    reports,
    symbology,
    unaccepted,
)
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import Writer
from protocol.session.rejects import start_reply

REJECTED: Final = 5  # QuoteStatus
# Codes by reason. Each is in every version's stock dictionaries.
_ORDER_CODES: Final = {
    "unknown_symbol": 1,
    "wrong_shard": 1,
    "class_state": 2,
    "order_size": 3,
    "open_order_limit": 3,
    "rate_limit": 3,
    "unknown_order": 5,
    "duplicate_id": reports.DUPLICATE_ORDER,
}
QUOTE_CODES: Final = {
    "unknown_symbol": 1,
    "wrong_shard": 1,
    "class_state": 2,
    "order_size": 3,
    "no_such_auction": 4,
    "duplicate_id": 6,
    "crossed_quote": 7,
    "off_tick": 8,
    "price_range": 8,
    "too_fine": 8,
    "not_market_maker": 9,
    "limit_check": 8,
    "risk": 9,
    "kill_switch": 9,
}
_DATA_CODES: Final = {
    "unknown_symbol": 0,
    "wrong_shard": 0,
    "duplicate_id": 1,
    "subscription_limit": 2,
    "market_depth": 5,
    "by_order": 7,
    "entry_type": 8,
}
_BUSINESS_CODES: Final = {"unknown_order": 1, "unknown_symbol": 2, "unsupported_message": 3}
_ORDERS: Final = (
    msg_types.NewOrderSingle,
    msg_types.NewOrderMultileg,
    msg_types.NewOrderCross,
    msg_types.NewOrderList,
    msg_types.OrderStatusRequest,
)
_REPLACES: Final = (msg_types.OrderCancelReplaceRequest, msg_types.MultilegOrderCancelReplace)
_REQUEST_IDS: Final = (
    tags.QuoteRespID,
    tags.SecurityStatusReqID,
    tags.SecurityReqID,
    tags.MassStatusReqID,
    tags.CrossID,
    tags.ClOrdID,
)


@final
class AlreadyPendingError(RefusalError):
    def __init__(self, order_id: int) -> None:
        super().__init__("already_pending", "a request for this order is pending; wait for it")
        self.order_id = order_id


def refuse(
    acceptor: Acceptor, session: Member, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    """The business refusal of an application message."""
    acceptor.counters.count_refusal(refusal.reason)
    if msg_type not in session.dialect.screens:
        _refuse_message(session, message, msg_type, refusal)
    elif msg_type in _ORDERS and possible_resends.sides(session, message, msg_type):
        for side in possible_resends.sides(session, message, msg_type):
            _refuse_order(acceptor, session, message, side, refusal)
    elif msg_type == msg_types.OrderCancelRequest or msg_type in _REPLACES:
        _refuse_cancel(acceptor, session, message, msg_type, refusal)
    elif msg_type == msg_types.OrderMassCancelRequest:
        writer = reports.start_mass_cancel(session, message, b"NONE", b"0")
        scope = message.get(tags.MassCancelRequestType)
        is_unknown = refusal.reason == "unknown_symbol"
        writer.put(
            tags.MassCancelRejectReason, (scope if scope == b"1" else b"2") if is_unknown else b"0"
        )
        _send(session, writer, refusal)
    elif msg_type in (msg_types.Quote, msg_types.MassQuote, msg_types.QuoteCancel):
        acknowledge_quote(session, message, msg_type, refusal)
    elif msg_type == msg_types.QuoteRequest:
        entries = message.entries(tags.NoRelatedSym, tags.Symbol)
        named = symbology.echo(entries[0] if entries else message)
        refuse_quote_request(session, message.get(tags.QuoteReqID), named, refusal)
    elif msg_type == msg_types.MarketDataRequest:
        writer = session.start(msg_types.MarketDataRequestReject)
        writer.put(tags.MDReqID, message.get(tags.MDReqID))
        _code(writer, tags.MDReqRejReason, _DATA_CODES, refusal)
        _send(session, writer, refusal)
    else:
        _refuse_message(session, message, msg_type, refusal)


def _refuse_message(
    session: Member, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    writer = start_reply(session, message, msg_types.BusinessMessageReject)
    writer.put(tags.RefMsgType, msg_type)
    named = next((message.get(tag) for tag in _REQUEST_IDS if message.has(tag)), b"")
    writer.put(tags.BusinessRejectRefID, named[:MAX_ID])
    writer.number(tags.BusinessRejectReason, _BUSINESS_CODES.get(refusal.reason, 0))
    _send(session, writer, refusal)


def _code(writer: Writer, tag: int, codes: dict[str, int], refusal: RefusalError) -> None:
    if refusal.reason in codes:
        writer.number(tag, codes[refusal.reason])


def _send(session: Member, writer: Writer, refusal: RefusalError) -> None:
    writer.text(tags.Text, reports.worded(session.dialect, str(refusal)))
    session.send()


def _refuse_order(
    acceptor: Acceptor, session: Member, message: Message, side: Message, refusal: RefusalError
) -> None:
    market, table, written = acceptor.market, session.dialect.table, side.get(tags.ClOrdID)
    is_status = message.equals(tags.MsgType, msg_types.OrderStatusRequest)
    name = order_ids.key(session, written)
    if (
        refusal.reason == "duplicate_id"
        and table.ignores_duplicates
        and session.participant.knows(name)
    ):
        acceptor.log("duplicate_ignored", session.name, "", refusal.text)
        return
    live = session.participant.open.get(name)
    if live is not None and table.follows_state_matrices and not is_status:
        _refuse_duplicate(acceptor, session, live)
        return
    exec_id = 0 if is_status and table.follows_state_matrices else market.new_exec_id()
    if not is_status and len(written) <= MAX_ID:
        way = SELL if side.char(tags.Side) not in (0, ord("1")) else BUY
        session.participant.remember_refusal(name, way, unaccepted.instrument(message, side))
    order = unaccepted.stand_in(session, name, market.promised_ids.get(name, 0))
    order.status = "refused"
    report = Report("status" if is_status else "refused", exec_id, market.now, order, str(refusal))
    report.reason = _ORDER_CODES.get(refusal.reason, 0)
    unaccepted.send(session, message, side, report)


def _refuse_duplicate(acceptor: Acceptor, session: Member, live: Order) -> None:
    """Whatever else is wrong with it, the report must not say that the live order is dead."""
    market, text = acceptor.market, f"duplicate_id: {live.owner.why_taken(live.cl_ord_id)}"
    report = Report("refused", market.new_exec_id(), market.now, live, text)
    report.reason = reports.DUPLICATE_ORDER
    reports.send(session, report, True)


def _refuse_cancel(
    acceptor: Acceptor, session: Member, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    dialect, table = session.dialect, session.dialect.table
    order = order_ids.named_order(session, message)
    live = order if order is not None and order.leaves and table.follows_state_matrices else None
    former = message.get(tags.OrigClOrdID)
    if order is not None and (live is not None or not former):
        former = order_ids.as_written(order.cl_ord_id)
    writer = memos.start_reply(session, message, msg_types.OrderCancelReject)
    order_id = 0 if order is None else order.id
    order_id = refusal.order_id if isinstance(refusal, AlreadyPendingError) else order_id
    writer.put(tags.OrderID, b"%d" % order_id if order_id else table.unknown_order_id)
    writer.put(tags.ClOrdID, message.get(tags.ClOrdID))
    writer.put(tags.OrigClOrdID, former or b"NONE")
    status = reports.ord_status(dialect, "refused" if order is None else order.status)
    pending = session.pending.get(order_id)
    writer.char(tags.OrdStatus, status if pending is None else reports.pending_code(pending))
    writer.number(tags.CxlRejResponseTo, 2 if msg_type in _REPLACES else 1)
    writer.number(tags.CxlRejReason, table.cancel_reject_reasons.get(refusal.reason, 2))
    writer.time(tags.TransactTime, acceptor.market.now)
    if dialect.dictionary.has(msg_types.OrderCancelReject, tags.MassCancelID):
        writer.put(tags.MassCancelID, message.get(tags.MassCancelID))
    _send(session, writer, refusal)
    if table.follows_state_matrices:
        possible_resends.remember_request(session, message, order)
    if live is not None and msg_type in _REPLACES and message.flag(table.cancel_on_reject_tag):
        acceptor.exchange.cancel_all(
            [live], "replace_refused: the replace asked for this if it failed"
        )


def wants_acknowledgement(message: Message, refused: bool) -> bool:
    level = message.count(tags.QuoteResponseLevel)
    return level != 0 and (refused or level != 1)


def _accepted(session: Member, message: Message, msg_type: bytes) -> int:
    """QuoteStatus. Its values for a cancel are those of QuoteCancelType."""
    cancels = msg_type == msg_types.QuoteCancel and session.dialect.table.follows_state_matrices
    return int(message.count(tags.QuoteCancelType)) if cancels else 0


def acknowledge_quote(
    session: Member, message: Message, msg_type: bytes, refusal: RefusalError | None
) -> None:
    if not wants_acknowledgement(message, refusal is not None):
        return
    reply = msg_types.MassQuoteAcknowledgement
    if msg_type == msg_types.Quote:
        reply = session.dialect.table.quote_acknowledgement
    single = reply == msg_types.QuoteStatusReport
    writer = session.start(reply)
    writer.put(tags.QuoteReqID, message.get(tags.QuoteReqID))
    writer.put(tags.QuoteID, message.get(tags.QuoteID))
    if single:
        writer.raw(symbology.echo(message))
    writer.number(
        tags.QuoteStatus, _accepted(session, message, msg_type) if refusal is None else REJECTED
    )
    if refusal is not None:
        if not single:
            _code(writer, tags.QuoteRejectReason, QUOTE_CODES, refusal)
        writer.text(tags.Text, reports.worded(session.dialect, str(refusal)))
    session.send()


def refuse_quote_request(
    session: Member, req_id: bytes, named: bytes, refusal: RefusalError
) -> None:
    reply = session.dialect.table.quote_request_reject
    writer = session.start(reply)
    writer.put(tags.QuoteReqID, req_id)
    if reply == msg_types.QuoteRequestReject:
        codes = {"unknown_symbol": 1, "class_state": 2, "no_market": 8}
        writer.number(tags.QuoteRequestRejectReason, codes.get(refusal.reason, 99))
        writer.number(tags.NoRelatedSym, 1)
        writer.raw(named)
    else:
        writer.number(tags.QuoteStatus, REJECTED)
        _code(writer, tags.QuoteRejectReason, QUOTE_CODES, refusal)
    _send(session, writer, refusal)
