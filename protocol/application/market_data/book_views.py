"""What market data requests are sent of a series: snapshots, increments and trades, by level."""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from engine.model.book import BookSide
from engine.model.events import Trade
from engine.model.ladder import Ladder
from engine.model.terms import BUY, SELL, UNLIMITED
from protocol.application.market_data.increments import Batch, Increments, tell
from protocol.application.market_data.request import SNAPSHOT, TRADE, Request
from protocol.application.market_data.told import follow
from protocol.application.symbology import Instrument
from protocol.codec import msg_types, tags
from protocol.codec.level_changes import CHANGE, DELETE, ENTRY_ID, NEW, write_level_id
from protocol.codec.writer import Writer

_writer: Final = Writer()
_now: Final = Ladder()
_gone: Final = Ladder()
_kept: Final = Ladder()


class View:
    """What the requests of one style have been sent of one series."""

    def __init__(
        self,
        model: Request,
        named: Instrument,
        serial: int,
        last: Trade | None,
        increments: Increments,
    ) -> None:
        """`serial` is the series' own, and begins the ids of its levels."""
        self.series = named.series
        self.echo = named.echo
        self.last_trade = last
        self.style = model.style
        self.requests: list[Request] = []  # views share these lists, so none is ever changed
        self.increments = increments
        self.sides, self.trades = model.sides, model.trades
        self.incremental, self.has_level_ids = model.incremental, model.has_level_ids
        self.serial: i64 = serial
        self._depth: i64 = model.depth
        self._has_bids, self._has_offers = BUY in self.sides, SELL in self.sides
        self._bids, self._offers = vec[i64](), vec[i64]()
        self._find_changes(True)

    def prefetch(self) -> i64:
        bids, offers = self._bids, self._offers
        total = bids[0] + bids[-1] if len(bids) else i64(0)
        return total + (offers[0] + offers[-1] if len(offers) else i64(0)) + i64(self.echo[-1])

    def greet(self, request: Request) -> None:
        """With its first snapshot."""
        writer = request.session.start(SNAPSHOT)
        writer.raw(request.label)
        self.write_snapshot(writer)
        request.session.send()

    def tell(self, msg_type: bytes, writer: Writer) -> None:
        self.increments.send()
        tell(self.requests, msg_type, writer.take())

    def write_level(self, writer: Writer, side: i64, price: i64, size: i64, mic: bytes) -> None:
        """In a snapshot."""
        writer.number(tags.MDEntryType, 0 if side == BUY else 1)
        if self.has_level_ids:
            writer.raw(ENTRY_ID)
            write_level_id(writer.out, self.serial, side == SELL, price, mic)
        writer.price(tags.MDEntryPx, price)
        writer.number(tags.MDEntrySize, size)
        writer.put(tags.MDMkt, mic)

    def write_snapshot(self, writer: Writer) -> None:
        trade = self.last_trade if self.trades else None
        writer.raw(self.echo)
        levels = (len(self._bids) + len(self._offers)) // 2
        writer.number(tags.NoMDEntries, levels + int(trade is not None))
        for side in self.sides:
            for price, size in self.series.depth(side, self._depth):
                self.write_level(writer, side, price, size, b"")
        if trade is not None:
            writer.char(tags.MDEntryType, TRADE)
            writer.put(tags.MDEntryID, b"%d" % trade.id if self.has_level_ids else b"")
            self.write_trade(writer, trade)

    def send_changes(self) -> None:
        self._find_changes(False)
        if not _gone.count and not _kept.count:
            return
        if self.incremental:
            batch = self.increments.batch_for(self.requests)
            batch.make_room(self.echo, _gone.count + _kept.count)
            self._add_entries(batch, _gone)  # first, so that no entry shows a crossed book
            self._add_entries(batch, _kept)
        else:
            self.write_snapshot(_writer)
            self.tell(SNAPSHOT, _writer)

    def _find_changes(self, everywhere: bool) -> None:
        _gone.count = _kept.count = 0
        if self._has_bids:
            self._bids = self._follow(self._bids, self.series.bids, everywhere)
        if self._has_offers:
            self._offers = self._follow(self._offers, self.series.offers, everywhere)

    def _follow(self, told: vec[i64], book: BookSide, everywhere: bool) -> vec[i64]:
        side, best, worst = book.side, book.touched_best, book.touched_worst
        if best < worst and not everywhere:
            return told
        if everywhere or self._depth:
            best, worst = UNLIMITED, -UNLIMITED
        else:
            worst = side * self.series.shown_price(side, side * worst)
        self.series.display(side, best, worst, self._depth, _now)
        return follow(told, _now, best, worst, _gone, _kept)

    def _add_entries(self, batch: Batch, changes: Ladder) -> None:
        for at in range(changes.count):
            rank, size = changes.rank(at), changes.size(at)
            action: i64 = NEW if size < 0 else CHANGE if size else DELETE
            size = -size if size < 0 else size
            batch.entry(self.echo).add(self.serial, self.echo, b"", action, rank, size)

    def send_trade(self, action: int, trade: Trade, last: Trade | None) -> None:
        """`last` is the series' latest trade that stands."""
        self.last_trade = last
        if self.trades and self.incremental:
            _writer.number(tags.NoMDEntries, 1)
            _writer.number(tags.MDUpdateAction, action)
            _writer.char(tags.MDEntryType, TRADE)
            _writer.number(tags.MDEntryID, trade.id)
            _writer.raw(self.echo)
            self.write_trade(_writer, trade)
            self.tell(msg_types.MarketDataIncrementalRefresh, _writer)
        elif self.trades:
            self._find_changes(True)
            self.write_snapshot(_writer)
            self.tell(SNAPSHOT, _writer)

    def write_trade(self, writer: Writer, trade: Trade) -> None:
        writer.price(tags.MDEntryPx, trade.price)
        writer.number(tags.MDEntrySize, trade.size)
        writer.date_and_time(tags.MDEntryDate, tags.MDEntryTime, trade.time)
