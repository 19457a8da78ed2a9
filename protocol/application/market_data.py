"""MarketDataRequest. Subscriptions end with their connection."""

from engine.model.events import Trade
from engine.model.terms import RefusalError
from protocol.application.acceptor import Acceptor
from protocol.application.feed import Request, View
from protocol.application.member import Member
from protocol.application.values import identifier
from protocol.codec import tags
from protocol.codec.message import Message


def request(acceptor: Acceptor, session: Member, message: Message) -> None:
    if session.sink is None:  # a replay: subscriptions do not outlive their connection
        return
    feed, req_id, kind = (
        acceptor.feed,
        identifier(message, tags.MDReqID),
        message.count(tags.SubscriptionRequestType),
    )
    running = feed.requests.get(session.name, {}).get(req_id)
    if kind == 2:
        if running is None:
            raise RefusalError(
                "unknown_subscription", f"there is no subscription {message.text(tags.MDReqID)}"
            )
        feed.unsubscribe(running)
        return
    if running is not None:
        raise RefusalError(
            "duplicate_id", f"MDReqID (262) {message.text(tags.MDReqID)} is in use; send a new one"
        )
    asked = Request(session, req_id, message)
    for entry in message.entries(tags.NoRelatedSym, tags.Symbol) or [message]:
        asked.views += [View(asked, named) for named in acceptor.symbology.one_or_class(entry)]
        feed.require_room(session, len(asked.views))
    if kind == 1:
        feed.subscribe(asked)
    last: dict[str, Trade] = {}
    if asked.trades:
        last = {t.series.symbol: t for t in acceptor.market.trades if t.amended != "busted"}
    for view in asked.views:
        view.send_snapshot(last.get(view.series.symbol))
