"""MarketDataRequest. Subscriptions end with their connection."""

from collections.abc import Iterator
from typing import Final

from engine.model.events import Trade
from engine.model.terms import RefusalError
from engine.trading_day import lookup
from protocol.application import symbology
from protocol.application.acceptor import Acceptor
from protocol.application.book_views import CHANGE, DELETE, Request, View
from protocol.application.member import Member
from protocol.application.symbology import Instrument
from protocol.application.values import identifier
from protocol.codec import tags
from protocol.codec.message import Message

SNAPSHOTS: Final = 50  # in one turn, as the simulated market may have to quote each first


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
        option_class = acceptor.symbology.whole_class(entry)
        feed.require_room(session, len(asked.views) + (option_class.size() if option_class else 1))
        if option_class is None:
            asked.views.append(View(asked, acceptor.symbology.series(session.dialect, entry)))
            continue
        asked.roots.append(option_class.root)
        for series in lookup.with_books(acceptor.market, option_class):
            named = Instrument(series, symbology.name(series, session.dialect))
            asked.views.append(View(asked, named))
    if kind == 1:
        feed.subscribe(asked)
    last = _last_trades(acceptor) if asked.trades else {}
    for view in asked.views:
        view.last_trade = last.get(view.series.symbol)
    session.errand = _send_snapshots(acceptor, list(asked.views))


def _send_snapshots(acceptor: Acceptor, views: list[View]) -> Iterator[bool]:
    for start in range(0, len(views), SNAPSHOTS):
        if start:
            yield True
        part = views[start : start + SNAPSHOTS]
        acceptor.reception.quote([view.series for view in part])
        for view in part:
            view.send_snapshot()


def _last_trades(acceptor: Acceptor) -> dict[str, Trade]:
    return {t.series.symbol: t for t in acceptor.market.trades if t.amended != "busted"}


def amended(acceptor: Acceptor, trade: Trade) -> None:
    if trade.series.watchers:
        last = _last_trades(acceptor).get(trade.series.symbol)
        action = DELETE if trade.amended == "busted" else CHANGE
        acceptor.feed.traded(action, trade, last)
