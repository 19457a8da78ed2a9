"""What a market data request is sent of a series: snapshots, increments and trades, by level."""

from __future__ import annotations

from typing import Final, final

from engine.model.events import Trade
from engine.model.terms import BUY, SELL, RefusalError
from protocol.application.member import Member
from protocol.application.symbology import Instrument
from protocol.codec import msg_types, tags
from protocol.codec.message import Message
from protocol.codec.writer import Writer

ENTRY_SIDES: Final = {ord("0"): BUY, ord("1"): SELL}
TRADE: Final = ord("2")
# MDUpdateAction
NEW: Final = 0
CHANGE: Final = 1
DELETE: Final = 2
_ENTRY_BYTES: Final = 80  # at most, in an increment's entry besides the series
_REQUEST_BYTES: Final = 20


@final
class Request:
    def __init__(self, session: Member, req_id: bytes, message: Message) -> None:
        kinds = [
            entry.char(tags.MDEntryType)
            for entry in message.entries(tags.NoMDEntryTypes, tags.MDEntryType)
        ] or [*ENTRY_SIDES, TRADE]
        if not any([kind == TRADE or kind in ENTRY_SIDES for kind in kinds]):
            raise RefusalError(
                "entry_type", f"MDEntryType (269) is {chr(kinds[0])}; use 0 bid, 1 offer or 2 trade"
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
        self.roots: list[str] = []  # of the classes that it asked for whole


Change = tuple[int, int, int, int]  # MDUpdateAction, side, price, size


@final
class View:
    """What one request has been sent of one series."""

    def __init__(self, request: Request, named: Instrument) -> None:
        self.request = request
        self.series = named.series
        self.echo = named.echo
        self.levels: dict[int, dict[int, int]] = {BUY: {}, SELL: {}}
        self.last_trade: Trade | None = None
        self.has_begun = False  # changes wait for its first snapshot

    def _level_id(self, side: int, price: int) -> bytes:
        return b"%b-%b%d" % (self.series.symbol.encode(), b"B" if side == BUY else b"O", price)

    def send_snapshot(self) -> None:
        request, session, trade = self.request, self.request.session, self.last_trade
        msg_type, self.has_begun = msg_types.MarketDataSnapshotFullRefresh, True
        has_ids = session.dictionary.has(msg_type, tags.MDEntryID)
        for side in request.sides:
            self.levels[side] = dict(self.series.depth(side, request.depth))
        writer = session.start(msg_type)
        writer.put(tags.MDReqID, request.req_id)
        writer.raw(self.echo)
        count = len(self.levels[BUY]) + len(self.levels[SELL]) + int(trade is not None)
        writer.number(tags.NoMDEntries, count)
        for side in request.sides:
            for price, size in self.levels[side].items():
                writer.number(tags.MDEntryType, 0 if side == BUY else 1)
                writer.put(tags.MDEntryID, self._level_id(side, price) if has_ids else b"")
                writer.price(tags.MDEntryPx, price)
                writer.number(tags.MDEntrySize, size)
        if trade is not None:
            writer.char(tags.MDEntryType, TRADE)
            writer.put(tags.MDEntryID, b"%d" % trade.id if has_ids else b"")
            _write_trade(writer, trade)
        session.send()

    def send_changes(self, touched: dict[int, list[int]]) -> None:
        """`touched` has every displayed price that may have changed, by side."""
        request = self.request
        if not self.has_begun:
            return
        changes = [
            change for side in request.sides for change in self._changes(side, touched[side])
        ]
        if changes and not request.incremental:
            self.send_snapshot()
        elif changes:
            changes.sort(key=_deletes_first)
            room = request.session.room()
            each = len(self.echo) + _ENTRY_BYTES
            most = (
                max(1, (room - len(request.req_id) - _REQUEST_BYTES) // each)
                if room
                else len(changes)
            )
            for start in range(0, len(changes), most):
                self._send_increment(changes[start : start + most])

    def _start_increment(self, entries: int) -> Writer:
        writer = self.request.session.start(msg_types.MarketDataIncrementalRefresh)
        writer.put(tags.MDReqID, self.request.req_id)
        writer.number(tags.NoMDEntries, entries)
        return writer

    def _send_increment(self, changes: list[Change]) -> None:
        writer = self._start_increment(len(changes))
        for action, side, price, size in changes:
            writer.number(tags.MDUpdateAction, action)
            writer.number(tags.MDEntryType, 0 if side == BUY else 1)
            writer.put(tags.MDEntryID, self._level_id(side, price))
            writer.raw(self.echo)
            writer.price(tags.MDEntryPx, price)
            writer.number(tags.MDEntrySize, size)
        self.request.session.send()

    def _changes(self, side: int, touched: list[int]) -> list[Change]:
        known = self.levels[side]
        if self.request.depth:
            current = dict.fromkeys(known, 0) | dict(self.series.depth(side, self.request.depth))
        else:  # a deep book is not walked for one change
            current = {price: self.series.displayed_at(side, price) for price in touched}
        changes: list[Change] = []
        for price, size in current.items():
            if size != known.get(price, 0):
                action = DELETE if not size else CHANGE if price in known else NEW
                changes.append((action, side, price, size))
                known[price] = size
                if not size:
                    del known[price]
        return changes

    def send_trade(self, action: int, trade: Trade, last: Trade | None) -> None:
        """`last` is the series' latest trade that stands."""
        self.last_trade = last
        if not self.has_begun:
            return
        if not self.request.incremental:
            self.send_snapshot()
            return
        writer = self._start_increment(1)
        writer.number(tags.MDUpdateAction, action)
        writer.char(tags.MDEntryType, TRADE)
        writer.number(tags.MDEntryID, trade.id)
        writer.raw(self.echo)
        _write_trade(writer, trade)
        self.request.session.send()


def _write_trade(writer: Writer, trade: Trade) -> None:
    writer.price(tags.MDEntryPx, trade.price)
    writer.number(tags.MDEntrySize, trade.size)
    writer.date_and_time(tags.MDEntryDate, tags.MDEntryTime, trade.time)


def _deletes_first(change: Change) -> tuple[bool, int, int]:
    """So that no entry shows a crossed book. Then bids before offers, each the best first."""
    return change[0] != DELETE, -change[1], -change[1] * change[2]
