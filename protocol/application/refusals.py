"""Says no, in the message that FIX prescribes for each request."""

from typing import Final

from engine.model.terms import BUY, SELL, RefusalError
from protocol.application import drop_copy, reports, symbology
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import Writer
from protocol.session.rejects import start_reply

# Codes by reason. Each is in both versions' stock dictionaries.
_ORDER_CODES: Final = {
    "unknown_symbol": 1,
    "wrong_shard": 1,
    "class_state": 2,
    "order_size": 3,
    "open_order_limit": 3,
    "rate_limit": 3,
    "unknown_order": 5,
    "duplicate_id": 6,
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


def refuse(
    acceptor: Acceptor, session: Member, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    """The business refusal of an application message."""
    acceptor.counters.count_refusal(refusal.reason)
    if msg_type in (
        msg_types.NewOrderSingle,
        msg_types.NewOrderMultileg,
        msg_types.OrderStatusRequest,
    ):
        _refuse_order(acceptor, session, message, message, refusal)
    elif msg_type == msg_types.NewOrderCross and message.count(tags.NoSides) > 0:
        for side in message.entries(tags.NoSides, tags.Side):
            _refuse_order(acceptor, session, message, side, refusal)
    elif msg_type in (
        msg_types.OrderCancelRequest,
        msg_types.OrderCancelReplaceRequest,
        msg_types.MultilegOrderCancelReplace,
    ):
        _refuse_cancel(acceptor, session, message, msg_type, refusal)
    elif msg_type == msg_types.OrderMassCancelRequest:
        _refuse_mass_cancel(session, message, refusal)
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
        writer = start_reply(session, message, msg_types.BusinessMessageReject)
        writer.put(tags.RefMsgType, msg_type)
        writer.put(
            tags.BusinessRejectRefID,
            message.get(tags.QuoteRespID)
            or message.get(tags.SecurityStatusReqID)
            or message.get(tags.SecurityReqID)
            or message.get(tags.MassStatusReqID),
        )
        writer.number(tags.BusinessRejectReason, _BUSINESS_CODES.get(refusal.reason, 0))
        _send(session, writer, refusal)


def _code(writer: Writer, tag: int, codes: dict[str, int], refusal: RefusalError) -> None:
    if refusal.reason in codes:
        writer.number(tag, codes[refusal.reason])


def _send(session: Member, writer: Writer, refusal: RefusalError) -> None:
    writer.text(tags.Text, str(refusal))
    session.send()


def _refuse_order(
    acceptor: Acceptor, session: Member, message: Message, side: Message, refusal: RefusalError
) -> None:
    market = acceptor.market
    cl_ord_id, named, exec_id = (
        side.get(tags.ClOrdID),
        symbology.echo(message),
        market.new_exec_id(),
    )
    is_status = message.equals(tags.MsgType, msg_types.OrderStatusRequest)
    if not is_status and len(cl_ord_id) <= MAX_ID:
        session.participant.remember_refusal(
            cl_ord_id, BUY if side.char(tags.Side) == ord("1") else SELL, named
        )
    for reader in [session] if is_status else [session, *session.copies]:
        writer = (
            session.start(msg_types.ExecutionReport)
            if reader is session
            else drop_copy.start(reader, session)
        )
        writer.put(tags.OrderID, b"NONE")
        writer.put(tags.ClOrdID, cl_ord_id)
        writer.number(tags.ExecID, exec_id)
        if tags.OrdStatusReqID in reader.dialect.report_tags:
            writer.put(tags.OrdStatusReqID, message.get(tags.OrdStatusReqID))
        reports.write_state(writer, reader.dialect, "status" if is_status else "new", "refused", 0)
        writer.number(tags.OrdRejReason, _ORDER_CODES.get(refusal.reason, 0))
        writer.raw(drop_copy.translate(named, session.dialect, reader.dialect))
        writer.put(tags.Account, side.get(tags.Account))
        writer.put(tags.Side, side.get(tags.Side) or b"7")
        if side.has(tags.OrderQty):
            writer.put(tags.OrderQty, _whole(side.get(tags.OrderQty)))
        writer.put(tags.Price, message.get(tags.Price))
        writer.number(tags.LeavesQty, 0)
        writer.number(tags.CumQty, 0)
        writer.price(tags.AvgPx, 0)
        writer.time(tags.TransactTime, market.now)
        writer.text(tags.Text, str(refusal))
        reader.send()


def _whole(quantity: bytes) -> bytes:
    """`0010.00` as `10`. A true fraction is why the order was refused, and is left out."""
    whole, _, fraction = quantity.partition(b".")
    return b"" if fraction.strip(b"0") or not whole.isdigit() else whole.lstrip(b"0") or b"0"


def _refuse_cancel(
    acceptor: Acceptor, session: Member, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    order = session.participant.find(message.get(tags.OrigClOrdID))
    writer = session.start(msg_types.OrderCancelReject)
    writer.put(tags.OrderID, b"%d" % order.id if order is not None and order.id else b"NONE")
    writer.put(tags.ClOrdID, message.get(tags.ClOrdID))
    writer.put(tags.OrigClOrdID, message.get(tags.OrigClOrdID))
    writer.char(tags.OrdStatus, reports.ord_status("refused" if order is None else order.status))
    writer.number(tags.CxlRejResponseTo, 1 if msg_type == msg_types.OrderCancelRequest else 2)
    reasons = session.dialect.table.cancel_reject_reasons
    writer.number(tags.CxlRejReason, reasons.get(refusal.reason, 2))
    writer.time(tags.TransactTime, acceptor.market.now)
    _send(session, writer, refusal)


def _refuse_mass_cancel(session: Member, message: Message, refusal: RefusalError) -> None:
    writer = session.start(msg_types.OrderMassCancelReport)
    writer.put(tags.ClOrdID, message.get(tags.ClOrdID))
    writer.put(tags.OrderID, b"NONE")
    writer.put(tags.MassCancelRequestType, message.get(tags.MassCancelRequestType))
    writer.put(tags.MassCancelResponse, b"0")
    writer.put(
        tags.MassCancelRejectReason,
        message.get(tags.MassCancelRequestType) if refusal.reason == "unknown_symbol" else b"0",
    )
    _send(session, writer, refusal)


def wants_acknowledgement(message: Message, refused: bool) -> bool:
    level = message.count(tags.QuoteResponseLevel)
    return level != 0 and (refused or level != 1)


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
    writer.number(tags.QuoteStatus, 0 if refusal is None else 5)
    if refusal is not None:
        if not single:
            _code(writer, tags.QuoteRejectReason, QUOTE_CODES, refusal)
        writer.text(tags.Text, str(refusal))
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
        writer.number(tags.QuoteStatus, 5)
        _code(writer, tags.QuoteRejectReason, QUOTE_CODES, refusal)
    _send(session, writer, refusal)
