"""What takes a replay: the trades, with both sides of each, and the check of the reports."""

import re
from collections.abc import Iterator
from typing import Final

import msgspec

from config.values import moment_text
from engine.model.events import Trade
from engine.model.prices import dollars
from engine.model.terms import BUY
from protocol.application import replay, snapshot
from protocol.application.order_ids import as_written
from server import commands
from server.errors import ServeError
from server.release import RELEASE
from server.store import framed, recovery
from server.store.folder import DataFolder
from strikepit.client.names import printable
from strikepit.journal.reading import text_of

_PARTY: Final = ("session", "firm", "capacity", "order_id", "cl_ord_id")
COLUMNS: Final = [
    *("time", "event", "trade_id", "symbol", "price", "size", "taker_side"),
    *("mechanism", "rule", "detail", "auction_id"),
    *(f"{side}_{column}" for side in ("buyer", "seller") for column in _PARTY),
]
# Where a formula could start: a cell does too after a semicolon, in some countries' spreadsheets.
_FORMULA: Final = re.compile(r"(^|;)(?=[\s\"]*[=+\-@])")


class Trades:
    """The rows of every trade, bust and correction that the reports bear out."""

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.differences: list[str] = []

    def __iter__(self) -> Iterator[list[str]]:
        # From each snapshot anew, so that a difference costs only its own span.
        firsts = self.folder.snapshots()
        for first, last in zip(firsts, [*(n - 1 for n in firsts[1:]), None], strict=True):
            yield from self._span(first, last)

    def _span(self, first: int, last: int | None) -> Iterator[list[str]]:
        acceptor = snapshot.load(self.folder.read_snapshot(first))
        market = acceptor.market
        rows: list[list[str]] = []
        acceptor.on_trade = lambda trade: rows.append(_row(trade, trade.time))

        def run(data: bytes) -> None:
            commands.replay(acceptor, data)
            command = msgspec.json.decode(data)
            if command["command"] == commands.AmendTrade.__name__:
                rows.extend(_row(t, market.now) for t in market.trades if t.id == command["id"])

        for position, payload in self.folder.records(first, last):
            _, difference = replay.verify(acceptor, payload, position, run)
            if difference:
                self.differences.append(f"after {moment_text(market.now)}, {difference}")
                return
            yield from rows
            rows.clear()


def _row(trade: Trade, time: int) -> list[str]:
    bought = trade.side == BUY
    row = [moment_text(time), trade.amended or "trade", str(trade.id), trade.series.symbol]
    row += [dollars(trade.price), str(trade.size), "buy" if bought else "sell"]
    row += [trade.mechanism, trade.rule, trade.text, str(trade.auction_id or "")]
    for order in (trade.taker, trade.maker) if bought else (trade.maker, trade.taker):
        owner, written = order.owner, text_of(as_written(order.cl_ord_id))
        row += [owner.name, owner.firm, order.capacity, str(order.id), written]
    return row


def as_cell(text: str) -> str:
    return _FORMULA.sub(r"\1'", printable(text))


def verify(folder: DataFolder) -> str:
    """Replays the whole journal in one go, as if the exchange had never stopped."""
    for number in folder.snapshots():
        for _ in framed.scan(folder.snapshot_path(number), False):
            pass
    records = reports = 0
    for count, difference in recovery.verify(folder, folder.snapshots()[0]):
        records += 1
        reports += count
        if difference:
            others = {folder.heading(number).release for number in folder.segments()} - {RELEASE}
            hint = f". Part of it was written by release {min(others)}" if others else ""
            raise ServeError(f"the replay differs at record {records}: {difference}{hint}")
    return f"a replay of {records} records gives the same {reports} reports"
