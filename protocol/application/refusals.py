"""Says no, in the message that FIX prescribes for each request."""

from typing import Final

from engine.model.terms import BUY, SELL, RefusalError
from protocol.application import reports, symbology
from protocol.codec.message import MAX_ID, Message
from protocol.codec.validation import INVALID_TYPE, RejectError
from protocol.codec.writer import Writer
from protocol.session.session import Session

_ROUTES_BACK: Final = ((115, 128), (116, 129), (144, 145), (128, 115), (129, 116), (145, 144))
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
_CANCEL_CODES: Final = {"too_late": 0, "unknown_order": 1}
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


def _start_reply(session: Session, message: Message, msg_type: bytes) -> Writer:
    writer = session.start(msg_type)
    for theirs, ours in _ROUTES_BACK:
        writer.put(ours, message.get(theirs)[:MAX_ID])
    writer.number(45, max(0, message.count(34)))
    return writer


def reject(session: Session, message: Message, fault: RejectError) -> None:
    """A session Reject."""
    acceptor = session.acceptor
    acceptor.counters.rejects[fault.reason] = acceptor.counters.rejects.get(fault.reason, 0) + 1
    acceptor.note("rejected", session.name, "", fault.text)
    writer = _start_reply(session, message, b"3")
    if fault.tag is not None:
        writer.number(371, fault.tag)
    writer.put(372, message.get(35)[:MAX_ID])
    if session.version == 44 or fault.reason <= INVALID_TYPE:
        writer.number(373, fault.reason)
    writer.text(58, fault.text)
    session.send()


def refuse(session: Session, message: Message, msg_type: bytes, refusal: RefusalError) -> None:
    """The business refusal of an application message."""
    session.acceptor.counters.count_refusal(refusal.reason)
    if msg_type in (b"D", b"AB", b"H"):
        _refuse_order(session, message, message, refusal)
    elif msg_type == b"s" and message.count(552) > 0:
        for side in message.entries(552, 54):
            _refuse_order(session, message, side, refusal)
    elif msg_type in (b"F", b"G", b"AC"):
        _refuse_cancel(session, message, msg_type, refusal)
    elif msg_type == b"q":
        _refuse_mass_cancel(session, message, refusal)
    elif msg_type in (b"S", b"i", b"Z"):
        acknowledge_quote(session, message, msg_type, refusal)
    elif msg_type == b"R":
        entries = message.entries(146, 55)
        named = symbology.echo(entries[0] if entries else message)
        refuse_quote_request(session, message.get(131), named, refusal)
    elif msg_type == b"V":
        writer = session.start(b"Y")
        writer.put(262, message.get(262))
        _code(writer, 281, _DATA_CODES, refusal)
        _send(session, writer, refusal)
    else:
        writer = _start_reply(session, message, b"j")
        writer.put(372, msg_type)
        writer.put(
            379, message.get(693) or message.get(324) or message.get(320) or message.get(584)
        )
        writer.number(380, _BUSINESS_CODES.get(refusal.reason, 0))
        _send(session, writer, refusal)


def _code(writer: Writer, tag: int, codes: dict[str, int], refusal: RefusalError) -> None:
    if refusal.reason in codes:
        writer.number(tag, codes[refusal.reason])


def _send(session: Session, writer: Writer, refusal: RefusalError) -> None:
    writer.text(58, str(refusal))
    session.send()


def _refuse_order(session: Session, message: Message, side: Message, refusal: RefusalError) -> None:
    market = session.acceptor.market
    ref, named, exec_id = side.get(11), symbology.echo(message), market.new_exec_id()
    is_status = message.equals(35, b"H")
    if not is_status and len(ref) <= MAX_ID:
        session.participant.remember_refusal(ref, BUY if side.char(54) == ord("1") else SELL, named)
    for reader in [session] if is_status else [session, *session.copies]:
        writer = session.start(b"8") if reader is session else reports.start_copy(reader, session)
        writer.put(37, b"NONE")
        writer.put(11, ref)
        writer.number(17, exec_id)
        if reader.version == 42:
            writer.put(20, b"3" if is_status else b"0")
        else:
            writer.put(790, message.get(790))
        writer.put(150, b"I" if is_status and reader.version == 44 else b"8")
        writer.put(39, b"8")
        writer.number(103, _ORDER_CODES.get(refusal.reason, 0))
        writer.raw(named)
        writer.put(1, side.get(1))
        writer.put(54, side.get(54) or b"7")
        if side.has(38):
            writer.put(38, _whole(side.get(38)))
        writer.put(44, message.get(44))
        writer.raw(b"151=0\x0114=0\x016=0.00\x01")
        writer.time(60, market.now)
        writer.text(58, str(refusal))
        reports.send_to(reader, session)


def _whole(quantity: bytes) -> bytes:
    """`0010.00` as `10`. A true fraction is why the order was refused, and is left out."""
    whole, _, fraction = quantity.partition(b".")
    return b"" if fraction.strip(b"0") or not whole.isdigit() else whole.lstrip(b"0") or b"0"


def _refuse_cancel(
    session: Session, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    order = session.participant.find(message.get(41))
    writer = session.start(b"9")
    writer.put(37, b"%d" % order.id if order is not None and order.id else b"NONE")
    writer.put(11, message.get(11))
    writer.put(41, message.get(41))
    writer.char(39, reports.ord_status("refused" if order is None else order.status))
    writer.number(434, 1 if msg_type == b"F" else 2)
    duplicate = refusal.reason == "duplicate_id" and session.version == 44
    writer.number(102, 6 if duplicate else _CANCEL_CODES.get(refusal.reason, 2))
    writer.time(60, session.acceptor.market.now)
    _send(session, writer, refusal)


def _refuse_mass_cancel(session: Session, message: Message, refusal: RefusalError) -> None:
    writer = session.start(b"r")
    writer.put(11, message.get(11))
    writer.put(37, b"NONE")
    writer.put(530, message.get(530))
    writer.put(531, b"0")
    writer.put(532, message.get(530) if refusal.reason == "unknown_symbol" else b"0")
    _send(session, writer, refusal)


def wants_acknowledgement(message: Message, refused: bool) -> bool:
    level = message.count(301)
    return level != 0 and (refused or level != 1)


def acknowledge_quote(
    session: Session, message: Message, msg_type: bytes, refusal: RefusalError | None
) -> None:
    if not wants_acknowledgement(message, refusal is not None):
        return
    single = msg_type == b"S" and session.version == 44
    writer = session.start(b"AI" if single else b"b")
    writer.put(131, message.get(131))
    writer.put(117, message.get(117))
    if single:
        writer.raw(symbology.echo(message))
    writer.number(297, 0 if refusal is None else 5)
    if refusal is not None:
        if not single:
            _code(writer, 300, QUOTE_CODES, refusal)
        writer.text(58, str(refusal))
    session.send()


def refuse_quote_request(session: Session, ref: bytes, named: bytes, refusal: RefusalError) -> None:
    writer = session.start(b"AG" if session.version == 44 else b"b")
    writer.put(131, ref)
    if session.version == 44:
        codes = {"unknown_symbol": 1, "class_state": 2, "no_market": 8}
        writer.number(658, codes.get(refusal.reason, 99))
        writer.number(146, 1)
        writer.raw(named)
    else:
        writer.number(297, 5)
        _code(writer, 300, QUOTE_CODES, refusal)
    _send(session, writer, refusal)
