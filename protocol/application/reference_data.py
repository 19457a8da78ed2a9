"""Lists of series, and their trading state."""

from typing import Final

from engine.model.events import Delisted, StateChanged
from engine.model.instruments import Series
from engine.model.terms import RefusalError, State
from protocol.application import symbology
from protocol.application.acceptor import Acceptor
from protocol.application.feed import StatusSubscription
from protocol.application.member import Member
from protocol.application.values import identifier
from protocol.codec import msg_types, tags
from protocol.codec.message import Message

FRAGMENT: Final = 500  # series in one SecurityList
_CANNOT_MATCH: Final = 6  # SecurityResponseType


def _asked_for(acceptor: Acceptor, message: Message) -> list[Series]:
    if message.text(tags.Symbol) in ("", "[N/A]"):
        return list(acceptor.market.series.values())
    return [named.series for named in acceptor.symbology.one_or_class(message)]


def security_list(acceptor: Acceptor, session: Member, message: Message) -> None:
    if session.sink is None:
        return
    req_id = identifier(message, tags.SecurityReqID)
    try:
        listed = _asked_for(acceptor, message)
    except RefusalError as refusal:
        acceptor.counters.count_refusal(refusal.reason)
        listed = []
    for start in range(0, max(1, len(listed)), FRAGMENT):
        fragment = listed[start : start + FRAGMENT]
        writer = session.start(msg_types.SecurityList)
        writer.put(tags.SecurityReqID, req_id)
        writer.number(tags.SecurityResponseID, session.next_out)
        writer.number(tags.SecurityRequestResult, 0 if listed else 2)
        writer.number(tags.TotNoRelatedSym, len(listed))
        writer.flag(tags.LastFragment, start + FRAGMENT >= len(listed))
        if fragment:
            writer.number(tags.NoRelatedSym, len(fragment))
        for series in fragment:
            writer.raw(symbology.described(series, session.dialect))
        session.send()


def security_definitions(acceptor: Acceptor, session: Member, message: Message) -> None:
    """One SecurityDefinition a series."""
    if session.sink is None:
        return
    req_id, why = identifier(message, tags.SecurityReqID), "no series is listed"
    try:
        listed = [symbology.described(s, session.dialect) for s in _asked_for(acceptor, message)]
    except RefusalError as refusal:
        acceptor.counters.count_refusal(refusal.reason)
        listed, why = [], str(refusal)
    table = session.dialect.table
    for named in listed or [symbology.echo(message)]:
        writer = session.start(msg_types.SecurityDefinition)
        writer.put(tags.SecurityReqID, req_id)
        writer.number(tags.SecurityResponseID, session.next_out)
        writer.number(
            tags.SecurityResponseType, table.listed_security_response if listed else _CANNOT_MATCH
        )
        if session.dictionary.has(msg_types.SecurityDefinition, tags.TotNoRelatedSym):
            writer.number(tags.TotNoRelatedSym, len(listed))
        writer.raw(named)
        writer.text(tags.Text, "" if listed else why)
        session.send()


def security_status(acceptor: Acceptor, session: Member, message: Message) -> None:
    if session.sink is None:
        return
    req_id = identifier(message, tags.SecurityStatusReqID)
    subscriptions = acceptor.feed.status_subscriptions.setdefault(session.name, {})
    if message.count(tags.SubscriptionRequestType) == 2:
        subscriptions.pop(req_id, None)
        return
    option_class, symbol = acceptor.symbology.whole_class(message), ""
    if option_class is None:
        series = acceptor.symbology.series(message).series
        option_class, symbol = series.option_class, series.symbol
    subscription = StatusSubscription(
        session, req_id, option_class.root, symbol, symbology.echo(message)
    )
    if message.count(tags.SubscriptionRequestType) == 1:
        acceptor.feed.require_room(session, 1)
        subscriptions[req_id] = subscription
    _send_status(acceptor, subscription, option_class.state, False)


def _send_status(
    acceptor: Acceptor, subscription: StatusSubscription, state: State, unsolicited: bool
) -> None:
    session = subscription.session
    writer = session.start(msg_types.SecurityStatus)
    writer.put(tags.SecurityStatusReqID, subscription.req_id)
    writer.raw(subscription.echo)
    writer.flag(tags.UnsolicitedIndicator, unsolicited)
    writer.number(tags.SecurityTradingStatus, session.dialect.table.trading_statuses[state])
    writer.time(tags.TransactTime, acceptor.market.now)
    session.send()


def state_changed(acceptor: Acceptor, event: StateChanged) -> None:
    for subscriptions in acceptor.feed.status_subscriptions.values():
        for subscription in subscriptions.values():
            if subscription.root == event.option_class.root:
                _send_status(acceptor, subscription, event.state, True)


def delisted(acceptor: Acceptor, events: list[Delisted]) -> None:
    gone = {event.series.symbol for event in events}
    for subscriptions in acceptor.feed.status_subscriptions.values():
        for subscription in [
            subscription for subscription in subscriptions.values() if subscription.symbol in gone
        ]:
            _send_status(acceptor, subscriptions.pop(subscription.req_id), "closed", True)
