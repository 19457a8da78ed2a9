"""Application messages become commands, and the engine's events become messages.

Live traffic and the journal's replay both come through here, which is why they agree.
"""

from collections.abc import Callable
from traceback import format_exc
from typing import Final

from mypy_extensions import i64

from engine.model.events import (
    AuctionEnded,
    AuctionStarted,
    BookChanged,
    CrowdQuoted,
    DayEnded,
    Delisted,
    Elected,
    Event,
    Notice,
    QuoteAnswered,
    Quoted,
    QuoteWanted,
    Report,
    RiskTripped,
    Routed,
    StateChanged,
    Trade,
)
from engine.model.terms import RefusalError
from protocol.application import (
    announcements,
    market_data,
    order_entry,
    quoting,
    reference_data,
    refusals,
    reports,
)
from protocol.application.acceptor import Acceptor
from protocol.application.counters import count
from protocol.application.member import Member
from protocol.codec import msg_types, tags
from protocol.codec.framing import frame, split
from protocol.codec.message import Message
from protocol.codec.validation import validate
from protocol.session import records

_HANDLERS: Final[dict[bytes, Callable[[Acceptor, Member, Message], None]]] = {
    msg_types.NewOrderSingle: order_entry.new_order,
    msg_types.OrderCancelRequest: order_entry.cancel,
    msg_types.OrderCancelReplaceRequest: order_entry.replace,
    msg_types.OrderStatusRequest: order_entry.status,
    msg_types.OrderMassCancelRequest: order_entry.mass_cancel,
    msg_types.OrderMassStatusRequest: order_entry.mass_status,
    msg_types.NewOrderMultileg: order_entry.new_complex_order,
    msg_types.MultilegOrderCancelReplace: order_entry.replace,
    msg_types.NewOrderCross: order_entry.new_cross,
    msg_types.QuoteResponse: order_entry.floor_trade,
    msg_types.Quote: quoting.quote,
    msg_types.MassQuote: quoting.mass_quote,
    msg_types.QuoteCancel: quoting.cancel,
    msg_types.QuoteRequest: quoting.request,
    msg_types.MarketDataRequest: market_data.request,
    msg_types.SecurityListRequest: reference_data.security_list,
    msg_types.SecurityDefinitionRequest: reference_data.security_definitions,
    msg_types.SecurityStatusRequest: reference_data.security_status,
}
_NEW_ORDERS: Final = (msg_types.NewOrderSingle, msg_types.NewOrderMultileg, msg_types.NewOrderCross)
_CANCELS: Final = (
    msg_types.OrderCancelRequest,
    msg_types.OrderMassCancelRequest,
    msg_types.QuoteCancel,
)
_OF_KNOWN_ORDERS: Final = (msg_types.OrderStatusRequest, msg_types.QuoteResponse)
_READ_ONLY: Final = (
    msg_types.MarketDataRequest,
    msg_types.SecurityListRequest,
    msg_types.SecurityDefinitionRequest,
    msg_types.SecurityStatusRequest,
)
_SUM_BASE: Final = 48_271
_SUM_MODULUS: Final = 2_147_483_647


def tick(acceptor: Acceptor, wall: int, steady: int, now: int) -> None:
    """Sets the time for what follows, and fires the timers that are due by `now`."""
    acceptor.set_time(wall, steady)
    acceptor.record.set_time(wall, now)
    due = 0 < acceptor.market.next_deadline <= now
    acceptor.exchange.advance(now)
    if due:
        acceptor.record.write_time()
        publish(acceptor)


def apply(acceptor: Acceptor, session: Member, message: Message, msg_type: bytes) -> None:
    """Acts on a valid application message."""
    handler = _HANDLERS.get(msg_type)
    try:
        if handler is None:
            if (
                msg_type == msg_types.BusinessMessageReject
            ):  # never answered, or two peers would refuse each other forever
                return
            raise RefusalError(
                "unsupported_message", f"the exchange does not take 35={msg_type.decode()}"
            )
        resent = (
            message.has(tags.PossResend)
            and message.flag(tags.PossResend)
            and msg_type not in _OF_KNOWN_ORDERS
        )
        if resent and session.participant.knows(message.get(tags.ClOrdID)):
            return
        _admit(acceptor, session, msg_type)
        handler(acceptor, session, message)
    except RefusalError as refusal:
        refusals.refuse(acceptor, session, message, msg_type, refusal)
    except Exception:
        # To stop would let one message, resent after each restart, keep everyone out for good.
        acceptor.log("internal_error", session.name, "", format_exc(), message.redacted()[:2048])
        text = "the exchange failed on this message; its log says how"
        refusals.refuse(acceptor, session, message, msg_type, RefusalError("internal_error", text))
    publish(acceptor)


def _admit(acceptor: Acceptor, session: Member, msg_type: bytes) -> None:
    rules = session.rules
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
    if session.refuse_next and msg_type in _NEW_ORDERS:
        session.refuse_next -= 1
        raise RefusalError("fault", "an operator asked for this order to be refused; send it again")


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
    if session.rules.cancel_on_disconnect:
        acceptor.record.add(records.DROPPED, session.name, b"")
        owner = session.participant
        acceptor.exchange.pull_quotes(owner, quoting.quoted_series(acceptor, session), False)
        acceptor.exchange.cancel_all(list(owner.open.values()), "cancel_on_disconnect")
        publish(acceptor)


def publish(acceptor: Acceptor) -> None:
    """Tells everyone what the engine has done since the last call."""
    events = acceptor.market.events
    counters = acceptor.counters
    delisted: list[Delisted] | None = None
    for event in events:
        if isinstance(event, Report):
            if event.kind == "new":
                counters.count_order(event.order)
            elif event.kind == "cancelled" and event.text:
                count(counters.cancels, event.text.partition(":")[0])
            reports.send(acceptor.by_participant[event.order.owner.name], event)
        elif isinstance(event, Trade):
            _count_trade(acceptor, event)
            acceptor.trade_sum = _sum_with(acceptor.trade_sum, event)
            if acceptor.on_trade is not None:
                acceptor.on_trade(event)
            if event.series.watchers:
                acceptor.feed.traded(event)
        elif isinstance(event, BookChanged):
            acceptor.feed.book_changed(event.series)
        elif isinstance(event, Delisted):
            delisted = delisted or []
            delisted.append(event)
        elif not isinstance(event, Quoted):
            _announce(acceptor, event)
    if delisted is not None:
        reference_data.delisted(acceptor, delisted)
    events.clear()


def _sum_with(total: i64, trade: Trade) -> i64:
    """A checksum of who traded how much at what price, in order."""
    total = (total * _SUM_BASE + trade.taker.id) % _SUM_MODULUS
    total = (total * _SUM_BASE + trade.maker.id) % _SUM_MODULUS
    total = (total * _SUM_BASE + trade.size) % _SUM_MODULUS
    return (total * _SUM_BASE + trade.price) % _SUM_MODULUS


def _count_trade(acceptor: Acceptor, trade: Trade) -> None:
    counters = acceptor.counters
    counters.trades += 1
    counters.contracts[trade.rule] = counters.contracts.get(trade.rule, 0) + trade.size
    if trade.auction_id and trade.mechanism == "price_improvement":
        better_by = trade.side * (trade.taker.price - trade.price)
        counters.improvement_cents += better_by * trade.size
        counters.improved_contracts += trade.size if better_by else 0


def _announce(acceptor: Acceptor, event: Event) -> None:
    if isinstance(event, AuctionStarted):
        announcements.auction_started(acceptor, event.auction)
    elif isinstance(event, AuctionEnded):
        key = (event.auction.kind, event.cause)
        acceptor.counters.auctions[key] = acceptor.counters.auctions.get(key, 0) + 1
    elif isinstance(event, QuoteWanted):
        announcements.quote_wanted(acceptor, event)
    elif isinstance(event, QuoteAnswered):
        announcements.quote_answered(acceptor, event)
    elif isinstance(event, CrowdQuoted):
        announcements.crowd_quoted(acceptor.by_participant[event.auction.order.owner.name], event)
    elif isinstance(event, StateChanged):
        reference_data.state_changed(acceptor, event)
    elif isinstance(event, Routed):
        acceptor.counters.routed_contracts += event.size
    elif isinstance(event, Elected):
        acceptor.counters.elected_stops += 1
    elif isinstance(event, RiskTripped):
        count(acceptor.counters.risk_trips, event.limit)
    elif isinstance(event, Notice):
        announcements.notice(acceptor, event.text)
    if isinstance(event, AuctionStarted | AuctionEnded | QuoteWanted | StateChanged | DayEnded):
        acceptor.notices.append(event)
