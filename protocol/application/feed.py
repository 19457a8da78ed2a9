"""Market data by price level: snapshots, increments and trades."""

from __future__ import annotations

from typing import Final, final

from engine.model.events import Trade
from engine.model.instruments import Series
from engine.model.terms import BUY, SELL, RefusalError
from protocol.application.member import Member
from protocol.application.symbology import Instrument
from protocol.codec import msg_types, tags
from protocol.codec.message import Message

MAX_SUBSCRIPTIONS: Final = 200_000  # series and states that one session follows
MAX_REPEATS: Final = 1_000  # to one series: every order there waits while they are all told
ENTRY_SIDES: Final = {ord("0"): BUY, ord("1"): SELL}
TRADE: Final = ord("2")
# MDUpdateAction
NEW: Final = 0
CHANGE: Final = 1
DELETE: Final = 2


@final
class Request:
    def __init__(self, session: Member, req_id: bytes, message: Message) -> None:
        kinds = [
            entry.char(tags.MDEntryType)
            for entry in message.entries(tags.NoMDEntryTypes, tags.MDEntryType)
        ] or [*ENTRY_SIDES, TRADE]
        for kind in kinds:
            if kind != TRADE and kind not in ENTRY_SIDES:
                raise RefusalError(
                    "entry_type", f"MDEntryType (269) is {chr(kind)}; use 0 bid, 1 offer or 2 trade"
                )
        if message.has(tags.MarketDepth) and message.count(tags.MarketDepth) < 0:
            raise RefusalError(
                "market_depth",
                f"MarketDepth (264) is {message.text(tags.MarketDepth)}; use 0 for all, or more",
            )
        if message.char(tags.AggregatedBook) == ord("N"):
            raise RefusalError("by_order", "the book is given by price level; send 266=Y")
        self.session = session
        self.req_id = req_id
        self.sides = [side for kind, side in ENTRY_SIDES.items() if kind in kinds]
        self.trades = TRADE in kinds
        self.depth = max(0, int(message.count(tags.MarketDepth)))
        self.incremental = message.count(tags.MDUpdateType) != 0
        self.views: list[View] = []


@final
class View:
    """What one request has been told of one series."""

    def __init__(self, request: Request, named: Instrument) -> None:
        self.request = request
        self.series = named.series
        self.echo = named.echo
        self.levels: dict[int, dict[int, int]] = {BUY: {}, SELL: {}}

    def send_snapshot(self, trade: Trade | None) -> None:
        request, session = self.request, self.request.session
        for side in request.sides:
            self.levels[side] = dict(self.series.depth(side, request.depth))
        writer = session.start(msg_types.MarketDataSnapshotFullRefresh)
        writer.put(tags.MDReqID, request.req_id)
        writer.raw(self.echo)
        writer.number(
            tags.NoMDEntries,
            len(self.levels[BUY]) + len(self.levels[SELL]) + int(trade is not None),
        )
        for side in request.sides:
            for price, size in self.levels[side].items():
                writer.number(tags.MDEntryType, 0 if side == BUY else 1)
                writer.price(tags.MDEntryPx, price)
                writer.number(tags.MDEntrySize, size)
        if trade is not None:
            writer.char(tags.MDEntryType, TRADE)
            writer.price(tags.MDEntryPx, trade.price)
            writer.number(tags.MDEntrySize, trade.size)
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
            writer = session.start(msg_types.MarketDataIncrementalRefresh)
            writer.put(tags.MDReqID, request.req_id)
            writer.number(tags.NoMDEntries, len(changes))
            for action, side, price, size in changes:
                writer.number(tags.MDUpdateAction, action)
                writer.number(tags.MDEntryType, 0 if side == BUY else 1)
                writer.raw(self.echo)
                writer.price(tags.MDEntryPx, price)
                writer.number(tags.MDEntrySize, size)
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
                changes.append(
                    (DELETE if not size else CHANGE if price in known else NEW, side, price, size)
                )
                known[price] = size
                if not size:
                    del known[price]
        return sorted(changes, key=_deletes_first)

    def send_trade(self, trade: Trade) -> None:
        request, session = self.request, self.request.session
        if not request.incremental:
            self.send_snapshot(trade)
            return
        writer = session.start(msg_types.MarketDataIncrementalRefresh)
        writer.put(tags.MDReqID, request.req_id)
        writer.number(tags.NoMDEntries, 1)
        writer.number(tags.MDUpdateAction, NEW)
        writer.char(tags.MDEntryType, TRADE)
        writer.number(tags.MDEntryID, trade.id)
        writer.raw(self.echo)
        writer.price(tags.MDEntryPx, trade.price)
        writer.number(tags.MDEntrySize, trade.size)
        session.send()


def _deletes_first(change: tuple[int, int, int, int]) -> tuple[bool, int]:
    return change[0] != DELETE, -change[1] * change[2]


@final
class StatusSubscription:
    """A subscription to the state of one series, or of a whole class."""

    def __init__(self, session: Member, req_id: bytes, root: str, symbol: str, echo: bytes) -> None:
        self.session = session
        self.req_id = req_id
        self.root = root
        self.symbol = symbol
        self.echo = echo


@final
class Feed:
    def __init__(self) -> None:
        self.requests: dict[bytes, dict[bytes, Request]] = {}  # by session, then by id
        self.status_subscriptions: dict[bytes, dict[bytes, StatusSubscription]] = {}
        self._views: dict[str, dict[View, None]] = {}  # ordered sets, by symbol
        self._counts: dict[bytes, int] = {}
        self._repeats: dict[bytes, dict[str, int]] = {}  # by session, then by symbol
        self._leg_prices: dict[str, list[int]] = {}  # each side's leg order, as last published

    def require_room(self, session: Member, more: int) -> None:
        held = self._counts.get(session.name, 0) + len(
            self.status_subscriptions.get(session.name, {})
        )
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
        self.requests.setdefault(name, {})[request.req_id] = request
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
        del self.requests[request.session.name][request.req_id]
        self._counts[request.session.name] -= len(request.views)
        for view in request.views:
            series = view.series
            series.watchers -= 1
            self._repeats[request.session.name][series.symbol] -= 1
            del self._views[series.symbol][view]
            if not self._views[series.symbol]:
                del self._views[series.symbol], self._leg_prices[series.symbol]
                series.bids.touched = series.offers.touched = None

    def forget(self, session: Member) -> None:
        for request in list(self.requests.get(session.name, {}).values()):
            self.unsubscribe(request)
        self.status_subscriptions.pop(session.name, None)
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
