"""Market data by price level: snapshots, increments and trades. Subscriptions end with the link."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from engine.model.events import Trade
from engine.model.instruments import Series
from engine.model.terms import BUY, SELL, RefusalError
from protocol.application.symbology import Named
from protocol.codec.message import Message

if TYPE_CHECKING:
    from protocol.application.acceptor import Acceptor
    from protocol.session.session import Session

MAX_SUBSCRIPTIONS: Final = 200_000  # series and states that one session follows
MAX_REPEATS: Final = 1_000  # to one series: every order there waits while they are all told
ENTRY_SIDES: Final = {ord("0"): BUY, ord("1"): SELL}
TRADE: Final = ord("2")


@final
class Request:
    def __init__(self, session: Session, ref: bytes, message: Message) -> None:
        kinds = [entry.char(269) for entry in message.entries(267, 269)] or [*ENTRY_SIDES, TRADE]
        for kind in kinds:
            if kind != TRADE and kind not in ENTRY_SIDES:
                raise RefusalError(
                    "entry_type", f"MDEntryType (269) is {chr(kind)}; use 0 bid, 1 offer or 2 trade"
                )
        if message.has(264) and message.count(264) < 0:
            raise RefusalError(
                "market_depth", f"MarketDepth (264) is {message.text(264)}; use 0 for all, or more"
            )
        if message.char(266) == ord("N"):
            raise RefusalError("by_order", "the book is given by price level; send 266=Y")
        self.session = session
        self.ref = ref
        self.sides = [side for kind, side in ENTRY_SIDES.items() if kind in kinds]
        self.trades = TRADE in kinds
        self.depth = max(0, int(message.count(264)))
        self.incremental = message.count(265) != 0
        self.views: list[View] = []


@final
class View:
    """What one request has been told of one series."""

    def __init__(self, request: Request, named: Named) -> None:
        self.request = request
        self.series = named.series
        self.echo = named.echo
        self.levels: dict[int, dict[int, int]] = {BUY: {}, SELL: {}}

    def send_snapshot(self, trade: Trade | None) -> None:
        request, session = self.request, self.request.session
        for side in request.sides:
            self.levels[side] = dict(self.series.depth(side, request.depth))
        writer = session.start(b"W")
        writer.put(262, request.ref)
        writer.raw(self.echo)
        writer.number(268, len(self.levels[BUY]) + len(self.levels[SELL]) + int(trade is not None))
        for side in request.sides:
            for price, size in self.levels[side].items():
                writer.number(269, 0 if side == BUY else 1)
                writer.price(270, price)
                writer.number(271, size)
        if trade is not None:
            writer.char(269, TRADE)
            writer.price(270, trade.price)
            writer.number(271, trade.size)
        session.send()

    def send_changes(self, touched: dict[int, list[int]]) -> None:
        """`touched` has every displayed price that may have changed, by side."""
        request, session = self.request, self.request.session
        changes = [
            change for side in request.sides for change in self._changes(side, touched[side])
        ]
        if changes and not request.incremental:
            self.send_snapshot(None)
        elif changes:
            writer = session.start(b"X")
            writer.put(262, request.ref)
            writer.number(268, len(changes))
            for action, side, price, size in changes:
                writer.number(279, action)
                writer.number(269, 0 if side == BUY else 1)
                writer.raw(self.echo)
                writer.price(270, price)
                writer.number(271, size)
            session.send()

    def _changes(self, side: int, touched: list[int]) -> list[tuple[int, int, int, int]]:
        known = self.levels[side]
        if self.request.depth:
            current = dict.fromkeys(known, 0) | dict(self.series.depth(side, self.request.depth))
        else:  # a deep book is not walked for one change
            current = {price: self.series.displayed_at(side, price) for price in touched}
        changes: list[tuple[int, int, int, int]] = []
        for price, size in current.items():
            if size != known.get(price, 0):
                changes.append((2 if not size else 1 if price in known else 0, side, price, size))
                known[price] = size
                if not size:
                    del known[price]
        return sorted(changes, key=_deletes_first)

    def send_trade(self, trade: Trade) -> None:
        request, session = self.request, self.request.session
        if not request.incremental:
            self.send_snapshot(trade)
            return
        writer = session.start(b"X")
        writer.put(262, request.ref)
        writer.raw(b"268=1\x01279=0\x01269=2\x01")
        writer.number(278, trade.id)
        writer.raw(self.echo)
        writer.price(270, trade.price)
        writer.number(271, trade.size)
        session.send()


def _deletes_first(change: tuple[int, int, int, int]) -> tuple[bool, int]:
    return change[0] != 2, -change[1] * change[2]


@final
class Follower:
    """A subscription to the state of one series, or of a whole class."""

    def __init__(self, session: Session, ref: bytes, root: str, symbol: str, echo: bytes) -> None:
        self.session = session
        self.ref = ref
        self.root = root
        self.symbol = symbol
        self.echo = echo


@final
class Feed:
    def __init__(self) -> None:
        self.requests: dict[bytes, dict[bytes, Request]] = {}  # by session, then by id
        self.followers: dict[bytes, dict[bytes, Follower]] = {}
        self._views: dict[str, dict[View, None]] = {}  # ordered sets, by symbol
        self._counts: dict[bytes, int] = {}
        self._repeats: dict[bytes, dict[str, int]] = {}  # by session, then by symbol
        self._leg_prices: dict[str, list[int]] = {}  # each side's leg order, as last published

    def require_room(self, session: Session, more: int) -> None:
        held = self._counts.get(session.name, 0) + len(self.followers.get(session.name, {}))
        if held + more > MAX_SUBSCRIPTIONS:
            raise RefusalError(
                "subscription_limit", f"a session may follow {MAX_SUBSCRIPTIONS}; unsubscribe first"
            )

    def subscribe(self, request: Request) -> None:
        name = request.session.name
        held = self._repeats.setdefault(name, {})
        repeats: dict[str, int] = {}
        for view in request.views:
            symbol = view.series.symbol
            repeats[symbol] = repeats.get(symbol, held.get(symbol, 0)) + 1
            if repeats[symbol] > MAX_REPEATS:
                raise RefusalError(
                    "subscription_limit",
                    f"a session may follow {symbol} {MAX_REPEATS} times; unsubscribe first",
                )
        held.update(repeats)
        self.requests.setdefault(name, {})[request.ref] = request
        self._counts[name] = self._counts.get(name, 0) + len(request.views)
        for view in request.views:
            series = view.series
            series.watchers += 1
            if series.symbol not in self._views:
                series.bids.touched = set()
                series.offers.touched = set()
                self._leg_prices[series.symbol] = _leg_prices(series)
            self._views.setdefault(series.symbol, {})[view] = None

    def unsubscribe(self, request: Request) -> None:
        del self.requests[request.session.name][request.ref]
        self._counts[request.session.name] -= len(request.views)
        for view in request.views:
            series = view.series
            series.watchers -= 1
            self._repeats[request.session.name][series.symbol] -= 1
            del self._views[series.symbol][view]
            if not self._views[series.symbol]:
                del self._views[series.symbol], self._leg_prices[series.symbol]
                series.bids.touched = series.offers.touched = None

    def forget(self, session: Session) -> None:
        for request in list(self.requests.get(session.name, {}).values()):
            self.unsubscribe(request)
        self.followers.pop(session.name, None)
        self._repeats.pop(session.name, None)

    def book_changed(self, series: Series) -> None:
        views = self._views.get(series.symbol)
        if views is None:
            return
        legs = _leg_prices(series)
        touched: dict[int, list[int]] = {}
        for index, book in enumerate((series.bids, series.offers)):
            prices = {series.shown_price(book.side, price) for price in book.touched or ()}
            prices.update([legs[index], self._leg_prices[series.symbol][index]])
            touched[book.side] = [price for price in prices if price > 0]
            book.touched = set()
        self._leg_prices[series.symbol] = legs
        for view in views:
            view.send_changes(touched)

    def traded(self, trade: Trade) -> None:
        for view in self._views.get(trade.series.symbol, {}):
            if view.request.trades:
                view.send_trade(trade)


def _leg_prices(series: Series) -> list[int]:
    return [legs[0].price if legs else 0 for legs in (series.leg_bids, series.leg_offers)]


def request(acceptor: Acceptor, session: Session, message: Message) -> None:
    if session.link is None:  # a replay: subscriptions do not outlive their connection
        return
    feed, ref, kind = acceptor.feed, message.name(262), message.count(263)
    running = feed.requests.get(session.name, {}).get(ref)
    if kind == 2:
        if running is None:
            raise RefusalError(
                "unknown_subscription", f"there is no subscription {message.text(262)}"
            )
        feed.unsubscribe(running)
        return
    if running is not None:
        raise RefusalError(
            "duplicate_id", f"MDReqID (262) {message.text(262)} is in use; send a new one"
        )
    asked = Request(session, ref, message)
    for entry in message.entries(146, 55) or [message]:
        asked.views += [View(asked, named) for named in acceptor.names.one_or_class(entry)]
        feed.require_room(session, len(asked.views))
    if kind == 1:
        feed.subscribe(asked)
    last: dict[str, Trade] = {}
    if asked.trades:
        last = {t.series.symbol: t for t in acceptor.market.trades if t.amended != "busted"}
    for view in asked.views:
        view.send_snapshot(last.get(view.series.symbol))
