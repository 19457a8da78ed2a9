"""Application messages become commands.

Live traffic and the journal's replay both come through here, which is why they agree.
"""

from collections.abc import Callable
from traceback import format_exc
from typing import Final

from engine.model.orders import Order
from engine.model.pacing import Job
from engine.model.terms import RefusalError
from protocol.application import (
    amendments,
    crosses,
    inquiries,
    jobs,
    market_data,
    order_entry,
    pending,
    possible_resends,
    quoting,
    reference_data,
    refusals,
    screening,
)
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.publishing import publish
from protocol.application.venues import bx, cboe, miax
from protocol.codec import msg_types, tags
from protocol.codec.framing import frame, split
from protocol.codec.message import Message
from protocol.codec.validation import validate
from protocol.session import records

Handler = Callable[[Acceptor, Member, Message], None]

_HANDLERS: Final[dict[bytes, Handler]] = {
    msg_types.NewOrderSingle: order_entry.new_order,
    msg_types.NewOrderMultileg: order_entry.new_complex_order,
    msg_types.QuoteResponse: order_entry.floor_trade,
    msg_types.OrderCancelRequest: amendments.cancel,
    msg_types.OrderCancelReplaceRequest: amendments.replace,
    msg_types.MultilegOrderCancelReplace: amendments.replace,
    msg_types.OrderStatusRequest: inquiries.status,
    msg_types.OrderMassCancelRequest: inquiries.mass_cancel,
    msg_types.OrderMassStatusRequest: inquiries.mass_status,
    msg_types.NewOrderCross: crosses.new_cross,
    msg_types.Quote: quoting.quote,
    msg_types.MassQuote: quoting.mass_quote,
    msg_types.QuoteCancel: quoting.cancel,
    msg_types.QuoteRequest: quoting.request,
    msg_types.MarketDataRequest: market_data.request,
    msg_types.SecurityListRequest: reference_data.list_series,
    msg_types.SecurityDefinitionRequest: reference_data.list_series,
    msg_types.SecurityStatusRequest: reference_data.security_status,
}
# By the names that tables give them.
_VENUE_HANDLERS: Final[dict[str, Handler]] = {
    "cboe_cancel": cboe.cancel,
    "cboe_define_strategy": cboe.define_strategy,
    "miax_cancel": miax.cancel,
    "bx_order_list": bx.order_list,
    "bx_purge": bx.purge,
}
_NEW_ORDERS: Final = (
    msg_types.NewOrderSingle,
    msg_types.NewOrderMultileg,
    msg_types.NewOrderCross,
    msg_types.NewOrderList,
)
_CHANGES: Final = (
    msg_types.OrderCancelRequest,
    msg_types.OrderCancelReplaceRequest,
    msg_types.MultilegOrderCancelReplace,
)
_CANCELS: Final = (
    msg_types.OrderCancelRequest,
    msg_types.OrderMassCancelRequest,
    msg_types.QuoteCancel,
)
_READ_ONLY: Final = (
    msg_types.MarketDataRequest,
    msg_types.SecurityListRequest,
    msg_types.SecurityDefinitionRequest,
    msg_types.SecurityStatusRequest,
)


def tick(acceptor: Acceptor, wall: int, steady: int, now: int) -> None:
    """Sets the time for what follows, and fires the timers that are due by `now`."""
    acceptor.set_time(wall, steady)
    acceptor.record.set_time(wall, now)
    due = 0 < acceptor.market.next_deadline <= now
    acceptor.exchange.advance(now)
    if due:
        acceptor.record.write_time()
        publish(acceptor)


def apply(
    acceptor: Acceptor, session: Member, message: Message, msg_type: bytes, was_held: bool = False
) -> None:
    """Acts on a valid application message."""
    try:
        actions = session.dialect.screens.get(msg_type)
        if actions is None:
            raise _not_taken(session, msg_type)
        if was_held or _admit(acceptor, session, message, msg_type):
            _act(acceptor, session, message, msg_type, actions)
    except RefusalError as refusal:
        refusals.refuse(acceptor, session, message, msg_type, refusal)
    except Exception:
        # To stop would let one message, resent after each restart, keep everyone out for good.
        acceptor.log("internal_error", session.name, "", format_exc(), message.redacted()[:2048])
        text = "the exchange failed on this message; its log says how"
        refusals.refuse(acceptor, session, message, msg_type, RefusalError("internal_error", text))
    if acceptor.market.promised_ids:
        acceptor.market.promised_ids = {}
    publish(acceptor)


def _not_taken(session: Member, msg_type: bytes) -> RefusalError:
    usual = f"the exchange does not take 35={msg_type.decode()}"
    return RefusalError("unsupported_message", session.dialect.table.lacks.get(msg_type, usual))


def _admit(acceptor: Acceptor, session: Member, message: Message, msg_type: bytes) -> bool:
    """Whether it is to be acted on now."""
    rules = session.rules
    if msg_type == msg_types.BusinessMessageReject:  # answered, two peers would refuse forever
        return False
    if message.flag(tags.PossResend) and possible_resends.is_answered(
        acceptor, session, message, msg_type
    ):
        return False
    if rules.drop_copy and msg_type not in _READ_ONLY:
        raise RefusalError("drop_copy", "a drop copy session only listens; trade on another")
    if rules.max_messages_per_second and msg_type not in _CANCELS:
        second = acceptor.wall // 1_000_000_000
        session.rate_count = session.rate_count + 1 if second == session.rate_second else 1
        session.rate_second = second
        if session.rate_count > rules.max_messages_per_second:
            raise RefusalError(
                "rate_limit", f"over {rules.max_messages_per_second} messages a second; slow down"
            )
    return not (session.may_pend() and pending.is_waiting(acceptor, session, message, msg_type))


def _act(
    acceptor: Acceptor, session: Member, message: Message, msg_type: bytes, actions: bytes
) -> None:
    if session.refuse_next and msg_type in _NEW_ORDERS:
        session.refuse_next -= 1
        raise RefusalError("fault", "an operator asked for this order to be refused; send it again")
    if session.refuse_next_cancels and msg_type in _CHANGES:
        session.refuse_next_cancels -= 1
        raise RefusalError("fault", "an operator asked for this to be refused; send it again")
    if msg_type != msg_types.NewOrderSingle:
        possible_resends.remember(session, message, msg_type)
    dialect = session.dialect
    screening.screen(session, message, actions)
    venues_own = dialect.table.handlers.get(msg_type) if dialect.table.handlers else None
    handler = _HANDLERS[msg_type] if venues_own is None else _VENUE_HANDLERS[venues_own]
    handler(acceptor, session, message)


def release(acceptor: Acceptor, session: Member, count: int) -> None:
    """Acts on its oldest held requests."""
    message = acceptor.message
    for _ in range(min(count, len(session.held))):
        held = session.release()
        message.scan(held.raw, 0, len(held.raw))
        acceptor.market.promised_ids = held.ids if held.kind == "pending_new" else {}
        apply(acceptor, session, message, message.get(tags.MsgType), True)


def inject(acceptor: Acceptor, session: Member, msg_type: bytes, fields: bytes) -> list[bytes]:
    """Applies a message of one of the exchange's own sessions; returns what it was sent back.

    A malformed one raises `RejectError`.
    """
    session.flush()
    writer, dictionary = acceptor.writer, session.dictionary
    writer.put(tags.MsgType, msg_type)
    writer.number(tags.MsgSeqNum, session.next_in)
    writer.put(tags.SenderCompID, session.name)
    writer.put(tags.TargetCompID, session.comp_id)
    writer.put(tags.SendingTime, acceptor.sending_time)
    raw = frame(dictionary.begin_string, writer.take() + fields)
    message = acceptor.message
    message.scan(raw, 0, len(raw))
    validate(message, dictionary.layouts[msg_type], dictionary, False)
    if not session.rules.muted:
        session.involve()
        session.next_in += 1
    acceptor.record.add(records.APPLIED, session.name, raw)
    apply(acceptor, session, message, msg_type)
    return split(session.flush())


def dropped(acceptor: Acceptor, session: Member) -> None:
    """A session's connection has ended, whichever way."""
    everything = session.rules.cancel_on_disconnect or session.asked_to_cancel
    if not everything and not session.has_orders_to_cancel:
        return
    acceptor.record.add(records.DROPPED, session.name, b"")
    release(acceptor, session, len(session.held))  # or an order could enter after it has gone
    session.has_orders_to_cancel = False
    jobs.start(acceptor, session, _cancel_on_disconnect(acceptor, session, everything), False)
    publish(acceptor)


def _cancel_on_disconnect(acceptor: Acceptor, session: Member, everything: bool) -> Job:
    orders = list(session.participant.open.values())
    if everything:
        yield from jobs.pull_quotes(
            acceptor, session, quoting.quoted_series(acceptor, session), False
        )
    else:
        yield from jobs.sift(orders, _asks_to_cancel)
    yield from jobs.cancel(acceptor, orders, "cancel_on_disconnect")


def _asks_to_cancel(order: Order) -> bool:
    return order.instructions.cancel_on_disconnect
