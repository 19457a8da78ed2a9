"""Who subscribes to what. A subscription ends with its connection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final, final

from mypy_extensions import i64

from engine.market import Market
from engine.model.book import BookSide
from engine.model.events import Printed, Trade
from engine.model.instruments import Series
from engine.model.symbols import OSI_TAIL
from engine.model.terms import BUY, SELL, RefusalError, State
from engine.national.linkage import National
from protocol.application import symbology
from protocol.application.market_data.book_views import View
from protocol.application.market_data.increments import Increments
from protocol.application.market_data.request import Request
from protocol.application.market_data.tape import TapeView
from protocol.application.session import Session
from protocol.application.symbology import Instrument
from protocol.codec.level_changes import CHANGE, DELETE, NEW

MAX_SUBSCRIPTIONS: Final = 200_000  # series and states that one session follows
MAX_REPEATS: Final = 1_000  # to one series: every order there waits while they are all told


@final
class ListSubscription:
    """To the series that are listed later, in one class or with no root in all."""

    def __init__(self, session: Session, msg_type: bytes, req_id: bytes, root: str) -> None:
        self.session = session
        self.msg_type = msg_type
        self.req_id = req_id
        self.root = root


@final
@dataclass
class StatusSubscription:
    """A subscription to the state of one series, or of a whole class."""

    session: Session
    req_id: bytes
    root: str
    symbol: str
    echo: bytes
    state: State  # as last told


@final
class Watch:
    """A series that is subscribed to."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self.views: list[View] = []
        self._leg_bid, self._leg_offer = _shown_leg(series, BUY), _shown_leg(series, SELL)

    def view(self, style: bytes, echo: bytes) -> View | None:
        return next((one for one in self.views if one.style == style and one.echo == echo), None)

    def send_changes(self) -> None:
        series = self.series
        self._leg_bid = _touch_leg(series, series.bids, self._leg_bid)
        self._leg_offer = _touch_leg(series, series.offers, self._leg_offer)
        for view in self.views:
            view.send_changes()
        series.bids.forget_touches()
        series.offers.forget_touches()


@final
class Feed:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.national: National | None = None  # if this is its tape
        self.venues: list[Feed] = []  # and then its venues' own
        self.requests: dict[bytes, dict[bytes, Request]] = {}  # by session, then by id
        self.status_subscriptions: dict[bytes, dict[bytes, StatusSubscription]] = {}
        self.list_subscriptions: dict[bytes, dict[bytes, ListSubscription]] = {}
        self._watches: dict[Series, Watch] = {}
        self._increments = Increments()
        self._serials: dict[str, int] = {}  # by symbol
        self._last_serial = 0
        self._counts: dict[bytes, int] = {}
        self._repeats: dict[bytes, dict[str, int]] = {}  # by session, then by root or symbol
        self._last_trades: dict[Series, Trade] = {}
        self._seen_trade_id = 0

    def require_room(self, session: Session, more: int) -> None:
        held = self._counts.get(session.name, 0) + len(
            self.status_subscriptions.get(session.name, {})
        )
        held += len(self.list_subscriptions.get(session.name, {}))
        if held + more > MAX_SUBSCRIPTIONS:
            raise RefusalError(
                "subscription_limit", f"a session may follow {MAX_SUBSCRIPTIONS}; unsubscribe first"
            )

    def subscribe(self, request: Request) -> None:
        """It hears of each series from `begin` on."""
        session = request.session.name
        held = self._repeats.setdefault(session, {})
        repeats: dict[str, int] = {}
        for name in request.names:
            repeats[name] = repeats.get(name, held.get(name, 0)) + 1
            if repeats[name] + held.get(name[:-OSI_TAIL], 0) > MAX_REPEATS:
                raise RefusalError(
                    "subscription_limit",
                    f"a session may follow {name} {MAX_REPEATS} times; unsubscribe first",
                )
        held.update(repeats)
        self.requests.setdefault(session, {})[request.req_id] = request
        self._counts[session] = self._counts.get(session, 0) + request.size

    def begin(self, request: Request, named: Instrument, subscribes: bool) -> None:
        """Sends a series' snapshot and, if it `subscribes`, its changes from now on."""
        series = named.series
        watch = self._watches.get(series)
        view = None if watch is None else watch.view(request.style, named.echo)
        if view is None:
            view = self._new_view(request, named)
        view.greet(request)
        if not subscribes or request in view.requests:
            return
        if watch is None:
            watch = self._watches[series] = Watch(series)
        if not view.requests:
            watch.views.append(view)
        series.watchers += 1
        view.requests = request.joining(view.requests)
        request.followed.append((series, named.echo))

    def _new_view(self, request: Request, named: Instrument) -> View:
        symbol, national = named.series.symbol, self.national
        if symbol not in self._serials:
            self._serials[symbol] = self._last_serial = self._last_serial + 1
        serial, last = self._serials[symbol], self._last_trade(named.series)
        if national is None:
            return View(request, named, serial, last, self._increments)
        national.is_watched = True
        return TapeView(request, named, serial, last, self._increments, national)

    def _last_trade(self, series: Series) -> Trade | None:
        """Of the recent trades, only those since it was last asked are looked at."""
        if self.national is not None:
            pairs = zip(self.venues, self.national.siblings(series), strict=False)
            found = [trade for feed, own in pairs if (trade := feed._last_trade(own)) is not None]
            return max(found, key=_time) if found else None
        if self._seen_trade_id != self.market.last_trade_id:
            latest: dict[Series, Trade] = {}
            for trade in reversed(self.market.trades):
                if trade.id <= self._seen_trade_id:
                    break
                if trade.amended != "busted":
                    latest.setdefault(trade.series, trade)
            self._last_trades.update(latest)
            self._seen_trade_id = self.market.last_trade_id
        return self._last_trades.get(series)

    def unsubscribe(self, request: Request) -> None:
        session = request.session.name
        del self.requests[session][request.req_id]
        self._counts[session] -= request.size
        for name in request.names:
            self._repeats[session][name] -= 1
        before: list[Request] = []
        after: list[Request] = []
        for series, echo in request.followed:
            watch = self._watches[series]
            view = watch.view(request.style, echo)
            assert view is not None
            if view.requests is not before:
                before, after = view.requests, [one for one in view.requests if one is not request]
            view.requests = after
            series.watchers -= 1
            if not series.watchers:
                del self._watches[series]
            elif not after:
                watch.views.remove(view)
        request.followed.clear()

    def forget(self, session: Session) -> None:
        for request in list(self.requests.get(session.name, {}).values()):
            self.unsubscribe(request)
        self.status_subscriptions.pop(session.name, None)
        self.list_subscriptions.pop(session.name, None)
        self._repeats.pop(session.name, None)

    def books_changed(self, changed: list[Series]) -> None:
        found = [self._watches.get(series) for series in changed]
        watches = [watch for watch in found if watch is not None]
        _prefetch(watches)
        for watch in watches:
            watch.send_changes()
        self._increments.send()

    def traded(self, action: int, trade: Trade, last: Trade | None) -> None:
        for view in self._watches[trade.series].views:
            view.send_trade(action, trade, last)

    def amended(self, trade: Trade) -> None:
        self._last_trades, self._seen_trade_id = {}, 0
        if trade.series.watchers:
            action = DELETE if trade.amended == "busted" else CHANGE
            self.traded(action, trade, self._last_trade(trade.series))

    def printed(self, event: Printed) -> None:
        action = DELETE if event.amended == "busted" else CHANGE if event.amended else NEW
        last = self._last_trade(event.series) if event.amended else event.trade
        for view in self._watches[event.series].views:
            view.send_trade(action, event.trade, last)

    def listed(self, new: list[Series]) -> None:
        """Adds series of one class to the subscriptions that are for all of it."""
        root = new[0].option_class.root
        for name, requests in self.requests.items():
            for request in [request for request in requests.values() if root in request.names]:
                request.size += len(new)
                self._counts[name] += len(new)
                for series in new:
                    echo = symbology.name(series, request.session.dialect)
                    self.begin(request, Instrument(series, echo), True)

    def delisted(self, gone: list[Series]) -> None:
        """Call it once their last changes have been sent."""
        followers: dict[Request, None] = {}
        for series in gone:
            self._last_trades.pop(series, None)
            self._serials.pop(series.symbol, None)
            watch, series.watchers = self._watches.pop(series, None), 0
            for view in [] if watch is None else watch.views:
                followers.update(dict.fromkeys(view.requests))
        for request in followers:
            kept = [one for one in request.followed if one[0].watchers]
            fewer, request.followed = len(request.followed) - len(kept), kept
            request.size -= fewer
            self._counts[request.session.name] -= fewer


def _time(trade: Trade) -> int:
    return trade.time


def _prefetch(watches: list[Watch]) -> i64:
    """As `engine.entry.prefetch` does."""
    total: i64 = 0
    for watch in watches:
        total += watch.views[0].serial
    for watch in watches:
        total += watch.views[0].prefetch()
    return total


def _shown_leg(series: Series, side: i64) -> tuple[int, int]:
    """The price and size of the leg order that is displayed."""
    legs = series.legs(side)
    return (legs[0].price, legs[0].size) if legs and legs[0].displayed else (0, 0)


def _touch_leg(series: Series, book: BookSide, told: tuple[int, int]) -> tuple[int, int]:
    """A leg order is in no level, so the book does not know that it has changed."""
    now = _shown_leg(series, book.side)
    if now != told:
        book.touch(now[0] or told[0])
        book.touch(told[0] or now[0])
    return now
