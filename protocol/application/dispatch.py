"""Which folder an application message goes to.

Live traffic and the journal's replay both come through here, which is why they agree.
"""

from collections.abc import Callable
from traceback import format_exc
from typing import Final, final

from engine.model.orders import Order
from engine.model.terms import RefusalError
from protocol.application import allocations, checks, possible_resends, refusals, screening
from protocol.application.checked import Request
from protocol.application.market_data import definitions, reference_data
from protocol.application.market_data import requests as data_requests
from protocol.application.market_data.context import MarketDataContext
from protocol.application.orders import (
    amendments,
    crosses,
    entry,
    ids,
    inquiries,
    mass_cancels,
    pending,
    trade_requests,
)
from protocol.application.orders import refusals as order_refusals
from protocol.application.orders.context import OrderContext
from protocol.application.publishing import Publisher
from protocol.application.quotes import acknowledgements
from protocol.application.quotes import entry as quote_entry
from protocol.application.quotes import requests as quote_requests
from protocol.application.quotes.context import QuoteContext
from protocol.application.session import Session
from protocol.codec import msg_types, tags
from protocol.codec.framing import frame, split
from protocol.codec.message import Message
from protocol.codec.validation import validate
from protocol.dialects.effects import SPARE_GTC, SPARE_IOC, SPARE_OPENING
from protocol.session import records

_ORDERS: Final[dict[bytes, Callable[[OrderContext, Session, Message], None]]] = {
    msg_types.NewOrderSingle: entry.new_order,
    msg_types.NewOrderMultileg: entry.new_complex_order,
    msg_types.QuoteResponse: entry.floor_trade,
    msg_types.OrderCancelRequest: amendments.cancel,
    msg_types.OrderCancelReplaceRequest: amendments.replace,
    msg_types.MultilegOrderCancelReplace: amendments.replace,
    msg_types.OrderStatusRequest: inquiries.status,
    msg_types.OrderMassCancelRequest: inquiries.mass_cancel,
    msg_types.OrderMassStatusRequest: inquiries.mass_status,
    msg_types.TradeCaptureReportRequest: trade_requests.request,
}
_QUOTES: Final[dict[bytes, Callable[[QuoteContext, Session, Message], None]]] = {
    msg_types.Quote: quote_entry.quote,
    msg_types.MassQuote: quote_entry.mass_quote,
    msg_types.QuoteCancel: quote_entry.cancel,
    msg_types.QuoteRequest: quote_requests.request,
}
MARKET_DATA: Final[dict[bytes, Callable[[MarketDataContext, Session, Message], None]]] = {
    msg_types.MarketDataRequest: data_requests.request,
    msg_types.SecurityListRequest: reference_data.list_series,
    msg_types.SecurityDefinitionRequest: definitions.define_strategy,
    msg_types.SecurityStatusRequest: reference_data.security_status,
}
_RECORDS: Final = (msg_types.OrderMassStatusRequest, msg_types.TradeCaptureReportRequest)
_CHANGES: Final = (
    msg_types.OrderCancelRequest,
    msg_types.OrderCancelReplaceRequest,
    msg_types.MultilegOrderCancelReplace,
)
_SPARED: Final = {
    "gtc": SPARE_GTC,
    "gtd": SPARE_GTC,
    "ioc": SPARE_IOC,
    "opening": SPARE_OPENING,
    "auction": SPARE_OPENING,
}
_CANCELS: Final = (
    msg_types.OrderCancelRequest,
    msg_types.OrderMassCancelRequest,
    msg_types.QuoteCancel,
)


@final
class Dispatcher:
    def __init__(
        self,
        orders: OrderContext,
        quotes: QuoteContext,
        market_data: MarketDataContext,
        publisher: Publisher,
    ) -> None:
        self._market = orders.market
        self._orders = orders
        self._quotes = quotes
        self._market_data = market_data
        self._publisher = publisher

    def apply(
        self, session: Session, message: Message, msg_type: bytes, was_held: bool = False
    ) -> None:
        """Acts on a valid application message."""
        if self._market.commands:
            self._orders.exchange.ready()
            self._publisher.publish_now()
        try:
            actions = session.dialect.screens.get(msg_type)
            if actions is None:
                raise _not_taken(session, msg_type)
            if was_held or self._admit(session, message, msg_type):
                self._act(session, message, msg_type, actions)
        except RefusalError as refusal:
            self._refuse(session, message, msg_type, refusal)
        except Exception:
            # To stop would let one message, resent after each restart, keep everyone out for good.
            detail = message.redacted()[:2048]
            session.layer.log("internal_error", session.key, "", format_exc(), detail)
            text = "the exchange failed on this message; its log says how"
            self._refuse(session, message, msg_type, RefusalError("internal_error", text))
        if self._market.promised_ids:
            self._market.promised_ids = {}
        self._publisher.answer(session)

    def _admit(self, session: Session, message: Message, msg_type: bytes) -> bool:
        """Whether it is to be acted on now."""
        rules, market = session.rules, self._market
        if msg_type == msg_types.BusinessMessageReject:  # answered, two peers would refuse forever
            return False
        if message.flag(tags.PossResend) and possible_resends.is_answered(
            market, session, message, msg_type
        ):
            return False
        if rules.on_tape and msg_type not in MARKET_DATA:
            raise RefusalError(
                "tape", "the tape takes no order; log on with a venue's TargetCompID"
            )
        if rules.drop_copy and msg_type not in MARKET_DATA and msg_type not in _RECORDS:
            raise RefusalError("drop_copy", "a drop copy session only listens; trade on another")
        if rules.max_messages_per_second and not self._is_within_rate(session, message, msg_type):
            return False
        may_pend = session.may_pend() or (
            session.dialect.table.pends_changes and msg_type in _CHANGES
        )
        return not (may_pend and pending.is_waiting(market, session, message, msg_type))

    def _is_within_rate(self, session: Session, message: Message, msg_type: bytes) -> bool:
        """Or else it has been dealt with."""
        way = session.dialect.table.over_rate
        if msg_type in _CANCELS and way != "mark":
            return True
        session.count_toward_rate()
        if way == "mark" or not session.is_over_rate():
            return True
        if way == "cancel_replaces" and msg_type in _CHANGES and not session.held:
            amendments.cancel_for_replace(self._orders, session, message)
            return False
        most = session.rules.max_messages_per_second
        raise RefusalError("rate_limit", f"over {most} messages a second; slow down")

    def _act(self, session: Session, message: Message, msg_type: bytes, actions: bytes) -> None:
        if session.refuse_next and msg_type in session.dialect.new_orders:
            session.refuse_next -= 1
            text = "an operator asked for this order to be refused; send it again"
            raise RefusalError("fault", text)
        if session.refuse_next_cancels and msg_type in _CHANGES:
            session.refuse_next_cancels -= 1
            raise RefusalError("fault", "an operator asked for this to be refused; send it again")
        is_plain = msg_type == msg_types.NewOrderSingle  # most are, and need no look-up
        if not is_plain:
            possible_resends.remember(session, message, msg_type)
        screening.screen(session, message, actions)
        if session.rules.is_held_to_checks or message.has_any(session.dialect.always_needed):
            ending = _check(self._orders, session, message, msg_type)
            if ending and msg_type != msg_types.OrderCancelRequest:
                amendments.replace(self._orders, session, message, ending)
                pending.confirm(session)
                return
        if is_plain:
            entry.new_order(self._orders, session, message)
            return
        mass_cancel = session.dialect.table.mass_cancel
        if mass_cancel is not None and msg_type == mass_cancel.message:
            mass_cancels.cancel(self._orders, session, message)
        elif msg_type in _ORDERS:
            _ORDERS[msg_type](self._orders, session, message)
        elif msg_type in _QUOTES:
            _QUOTES[msg_type](self._quotes, session, message)
        elif msg_type in MARKET_DATA:
            MARKET_DATA[msg_type](self._market_data, session, message)
        else:
            crosses.new_cross(self._orders, session, message)
        if session.unconfirmed is not None:
            pending.confirm(session)

    def _refuse(
        self, session: Session, message: Message, msg_type: bytes, refusal: RefusalError
    ) -> None:
        session.unconfirmed = None
        self._quotes.counters.count_refusal(refusal.reason)
        if msg_type not in session.dialect.screens:
            refusals.refuse_message(session, message, msg_type, refusal)
        elif msg_type in _QUOTES:
            acknowledgements.refuse(session, message, msg_type, refusal)
        elif msg_type == msg_types.TradeCaptureReportRequest:
            trade_requests.refuse(session, message, refusal)
        elif msg_type == msg_types.MarketDataRequest:
            data_requests.refuse(session, message, refusal)
        else:
            order_refusals.refuse(self._orders.exchange, session, message, msg_type, refusal)

    def release(self, session: Session, count: int) -> None:
        """Acts on its oldest held requests."""
        message = session.layer.message
        for _ in range(min(count, len(session.held))):
            held = session.release()
            message.scan(held.raw, 0, len(held.raw))
            self._market.promised_ids = held.ids if held.kind == "pending_new" else {}
            self.apply(session, message, message.get(tags.MsgType), True)

    def inject(self, session: Session, msg_type: bytes, fields: bytes) -> list[bytes]:
        """Applies a message of one of the exchange's own sessions; returns what it was sent back.

        A malformed one raises `RejectError`.
        """
        session.flush()
        layer, dictionary = session.layer, session.dictionary
        writer, message = layer.writer, layer.message
        writer.put(tags.MsgType, msg_type)
        writer.number(tags.MsgSeqNum, session.next_in)
        writer.put(tags.SenderCompID, session.name)
        writer.put(tags.TargetCompID, session.comp_id)
        writer.put(tags.SendingTime, layer.sending_time)
        raw = frame(dictionary.begin_string, writer.take() + fields)
        message.scan(raw, 0, len(raw))
        validate(message, dictionary.layouts[msg_type], dictionary, False)
        if not session.rules.muted:
            session.involve()
            session.next_in += 1
        layer.record.add(records.APPLIED, session.key, raw)
        self.apply(session, message, msg_type)
        return split(session.flush())

    def dropped(self, session: Session) -> None:
        """A session's connection has ended, whichever way."""
        everything = session.rules.cancel_on_disconnect or session.asked_to_cancel
        if session.has_left or not (everything or session.has_orders_to_cancel):
            return
        session.layer.record.add(records.DROPPED, session.key, b"")
        self.release(session, len(session.held))  # or an order could enter after it has gone
        session.has_orders_to_cancel, session.has_left = False, True
        asked = session.logon_effects if session.asked_to_cancel else 0
        spared = [tif for tif, effect in _SPARED.items() if asked & effect]
        spares_closed = session.dialect.table.disconnect_spares_closed

        def is_covered(order: Order) -> bool:
            is_closed = order.series.option_class.state == "closed"
            return order.tif not in spared and not (spares_closed and is_closed)

        self._orders.exchange.disconnect(session.participant, everything, is_covered)
        self._publisher.publish()


def _check(context: OrderContext, session: Session, message: Message, msg_type: bytes) -> str:
    dialect, is_held, ending = session.dialect, session.rules.is_held_to_checks, ""
    if msg_type in dialect.checks:
        order = ids.named_order(session, message) if msg_type in _CHANGES else None
        for whole in allocations.apart(session, message):
            ending = checks.require(_request(context, session, whole, order), is_held)
    return ending


def _request(
    context: OrderContext, session: Session, message: Message, order: Order | None
) -> Request:
    request = Request(session.dialect, message)
    request.session, request.symbology = session, context.symbology
    request.former = order if order is not None and order.leaves else None
    request.sides = sides = session.sides(message)
    if len(sides) == 2:
        request.agency = sides[int(crosses.is_second_the_agency(session, message, sides))]
    return request


def _not_taken(session: Session, msg_type: bytes) -> RefusalError:
    usual = f"the exchange does not take 35={msg_type.decode()}"
    return RefusalError("unsupported_message", session.dialect.table.lacks.get(msg_type, usual))
