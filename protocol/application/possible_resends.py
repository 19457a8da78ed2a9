"""A request with PossResend (97) that has been seen before is not acted on again."""

from typing import Final

from engine.market import Market
from protocol.application import allocations
from protocol.application.orders import ids
from protocol.application.reports import execution
from protocol.application.session import Session
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message

KEPT_QUOTE_IDS: Final = 1_000  # of one session
_OF_KNOWN_ORDERS: Final = (msg_types.OrderStatusRequest, msg_types.QuoteResponse)
# These have ids of their own, which need not be unique.
_ID_TAGS: Final = {
    msg_types.Quote: tags.QuoteID,
    msg_types.MassQuote: tags.QuoteID,
    msg_types.QuoteCancel: tags.QuoteID,
    msg_types.QuoteRequest: tags.QuoteReqID,
    msg_types.QuoteResponse: tags.QuoteRespID,
}


def is_answered(market: Market, session: Session, message: Message, msg_type: bytes) -> bool:
    """For a message with the flag. An order that was seen gets its status."""
    owner = session.participant
    if msg_type in _ID_TAGS:
        return _quote_key(message, msg_type) in session.quote_ids
    if not session.dialect.table.heeds_poss_resend:
        return False
    if msg_type in _OF_KNOWN_ORDERS or not owner.knows(ids.key(session, message.get(tags.ClOrdID))):
        return False
    if msg_type in session.dialect.new_orders:
        for entry in allocations.orders_in(session, message):
            order = owner.find(ids.key(session, entry.get(tags.ClOrdID)))
            # FIX's session test case 19a: a strict session ignores what never became an order.
            if order is not None and (order.id or not session.rules.strict):
                execution.send_status(market, session, order, b"")
    return True


def _quote_key(message: Message, msg_type: bytes) -> bytes:
    return msg_type + message.get(_ID_TAGS[msg_type])[:MAX_ID]


def remember(session: Session, message: Message, msg_type: bytes) -> None:
    """For a request whose id no order will carry."""
    if session.rules.internal:
        return
    if msg_type in _ID_TAGS:
        seen, key = session.quote_ids, _quote_key(message, msg_type)
        if len(seen) >= 2 * KEPT_QUOTE_IDS:
            seen = session.quote_ids = dict.fromkeys(list(seen)[KEPT_QUOTE_IDS:])
        seen[key] = None
    elif msg_type == msg_types.OrderMassCancelRequest:
        ids.remember_request(session, message, None)
