"""A request with PossResend (97) that has been seen before is not acted on again."""

from typing import Final

from engine.model.orders import Order
from protocol.application import order_ids, reports
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message

KEPT_QUOTE_IDS: Final = 1_000  # of one session
_ORDERS: Final = (msg_types.NewOrderSingle, msg_types.NewOrderMultileg)
_PAIRS: Final = {msg_types.NewOrderCross: tags.NoSides, msg_types.NewOrderList: tags.NoOrders}
_OF_KNOWN_ORDERS: Final = (msg_types.OrderStatusRequest, msg_types.QuoteResponse)
# These have ids of their own, which need not be unique.
_ID_TAGS: Final = {
    msg_types.Quote: tags.QuoteID,
    msg_types.MassQuote: tags.QuoteID,
    msg_types.QuoteCancel: tags.QuoteID,
    msg_types.QuoteRequest: tags.QuoteReqID,
    msg_types.QuoteResponse: tags.QuoteRespID,
}


def is_answered(acceptor: Acceptor, session: Member, message: Message, msg_type: bytes) -> bool:
    """For a message with the flag. An order that was seen gets its status."""
    owner, matrices = session.participant, session.dialect.table.follows_state_matrices
    if matrices and msg_type in _ID_TAGS:
        return _quote_key(message, msg_type) in session.quote_ids
    if msg_type in _OF_KNOWN_ORDERS or not owner.knows(
        order_ids.key(session, message.get(tags.ClOrdID))
    ):
        return False
    if matrices and (msg_type in _ORDERS or msg_type in _PAIRS):
        for entry in sides(session, message, msg_type):
            order = owner.find(order_ids.key(session, entry.get(tags.ClOrdID)))
            # FIX's session test case 19a: a strict session ignores what never became an order.
            if order is not None and (order.id or not session.rules.strict):
                reports.send_status(acceptor.market, session, order, b"")
    return True


def sides(session: Member, message: Message, msg_type: bytes) -> list[Message]:
    """The orders in a message."""
    return (
        session.dictionary.entries(message, _PAIRS[msg_type]) if msg_type in _PAIRS else [message]
    )


def _quote_key(message: Message, msg_type: bytes) -> bytes:
    return msg_type + message.get(_ID_TAGS[msg_type])[:MAX_ID]


def remember(session: Member, message: Message, msg_type: bytes) -> None:
    """For a request whose id no order will carry."""
    if not session.dialect.table.follows_state_matrices or session.rules.internal:
        return
    if msg_type in _ID_TAGS:
        seen, key = session.quote_ids, _quote_key(message, msg_type)
        if len(seen) >= 2 * KEPT_QUOTE_IDS:
            seen = session.quote_ids = dict.fromkeys(list(seen)[KEPT_QUOTE_IDS:])
        seen[key] = None
    elif msg_type == msg_types.OrderMassCancelRequest:
        remember_request(session, message, None)


def remember_request(session: Member, message: Message, order: Order | None) -> None:
    written = message.get(tags.ClOrdID)
    if len(written) <= MAX_ID:
        session.participant.remember_request(order_ids.key(session, written), order)
