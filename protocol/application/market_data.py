"""MarketDataRequest. Subscriptions end with their connection."""

from engine.model.events import Trade
from engine.model.terms import RefusalError
from protocol.application.acceptor import Acceptor
from protocol.application.book_views import CHANGE, DELETE, Request, View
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
        named = acceptor.symbology.one_or_class(session.dialect, entry)
        asked.views += [View(asked, instrument) for instrument in named]
        feed.require_room(session, len(asked.views))
        option_class = acceptor.symbology.whole_class(entry)
        if option_class is not None:
            asked.roots.append(option_class.root)
    if kind == 1:
        feed.subscribe(asked)
    last = _last_trades(acceptor) if asked.trades else {}
    for view in asked.views:
        view.last_trade = last.get(view.series.symbol)
        view.send_snapshot()


def _last_trades(acceptor: Acceptor) -> dict[str, Trade]:
    return {t.series.symbol: t for t in acceptor.market.trades if t.amended != "busted"}


def amended(acceptor: Acceptor, trade: Trade) -> None:
    if trade.series.watchers:
        last = _last_trades(acceptor).get(trade.series.symbol)
        action = DELETE if trade.amended == "busted" else CHANGE
        acceptor.feed.traded(action, trade, last)
