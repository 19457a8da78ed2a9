"""What takes a replay: the trades, with both sides of each, and the check of the reports."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Final, Generic, TypeVar, cast

from config.values import moment_text
from engine.model.events import Trade
from engine.model.prices import dollars
from engine.model.terms import BUY
from protocol.application import replay, snapshot
from protocol.application.session import as_written
from protocol.application.trading import Trading
from server import commands
from server.errors import ServeError
from server.store import framed, releases
from server.store.folder import FORMAT, DataFolder
from strikepit.client.names import printable
from strikepit.journal.reading import text_of

T = TypeVar("T")

_PARTY: Final = ("session", "firm", "capacity", "order_id", "cl_ord_id")
COLUMNS: Final = [
    *("time", "event", "trade_id", "symbol", "price", "size", "taker_side"),
    *("mechanism", "rule", "detail", "auction_id"),
    *(f"{side}_{column}" for side in ("buyer", "seller") for column in _PARTY),
]
# Where a formula could start: a cell does too after a semicolon, in some countries' spreadsheets.
_FORMULA: Final = re.compile(r"(^|;)(?=[\s\"]*[=+\-@])")


class Replayed(Generic[T]):
    """What a replay finds, as far as the journal's reports bear it out."""

    task: str  # the child's, which finds the same in an earlier release's part

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.differences: list[str] = []

    def __iter__(self) -> Iterator[T]:
        for number, first, last in self.folder.spans():
            if number == FORMAT:
                # From each snapshot anew, so that a difference costs only its own span.
                firsts = [one for one in self.folder.snapshots() if one >= first]
                for begin, after in zip(firsts, [*firsts[1:], last + 1], strict=True):
                    yield from self._span(begin, after - 1)
                continue
            for kind, value in _ask_release(self.folder, number, self.task, first, last):
                if kind == "row":
                    yield self.from_release(value)
                elif kind == "difference":
                    self.differences.append(value)

    def _span(self, first: int, last: int) -> Iterator[T]:
        trading = snapshot.load(self.folder.read_snapshot(first))
        market, takers = trading.market, list[Callable[[], Iterable[T]]]()
        run = partial(commands.replay, trading)
        for position, payload in self.folder.records(first, last):
            takers += map(self.watch, trading.every[len(takers) :])
            difference = replay.replay(trading, payload, position, run)
            if difference:
                self.differences.append(f"after {moment_text(market.now)}, {difference}")
                return
            for take in takers:
                yield from take()

    def watch(self, trading: Trading) -> Callable[[], Iterable[T]]:
        """Returns a way to take what has been found since last time."""
        raise NotImplementedError

    def from_release(self, value: Any) -> T:
        return cast(T, value)


def drained(found: list[T]) -> Iterator[T]:
    yield from found
    found.clear()


class Trades(Replayed[list[str]]):
    """The rows of every trade, bust and correction. In a national market each ends with a venue."""

    task = "trades"

    def watch(self, trading: Trading) -> Callable[[], Iterable[list[str]]]:
        rows: list[list[str]] = []
        venue = [trading.venue.decode()] if trading.venue else []
        trading.publisher.on_trade = lambda t: rows.append(
            _row(t, trading.market.now if t.amended else t.time) + venue
        )
        return partial(drained, rows)


def _row(trade: Trade, time: int) -> list[str]:
    bought = trade.side == BUY
    row = [moment_text(time), trade.amended or "trade", str(trade.id), trade.series.symbol]
    row += [dollars(trade.price, trade.fraction), str(trade.size), "buy" if bought else "sell"]
    row += [trade.mechanism, trade.rule, trade.text, str(trade.auction_id or "")]
    for order in (trade.taker, trade.maker) if bought else (trade.maker, trade.taker):
        owner, written = order.owner, text_of(as_written(order.cl_ord_id))
        row += [owner.name, owner.firm, order.capacity, str(order.id), written]
    return row


def as_cell(text: str) -> str:
    return _FORMULA.sub(r"\1'", printable(text))


def _ask_release(
    folder: DataFolder, number: int, task: str, first: int, last: int
) -> Iterator[tuple[str, Any]]:
    for _ in folder.records(first, last):  # it could take damage for a torn record
        pass
    return releases.run(number, task, folder.path, first, last)


def verify(folder: DataFolder) -> str:
    """Each release replays its part of the journal in one go, as if it had never stopped."""
    for number in folder.snapshots():
        for _ in framed.scan(folder.snapshot_path(number), False):
            pass
    records = reports = 0
    for span in folder.spans():
        for more_records, more_reports, difference in _verify_span(folder, *span):
            records, reports = records + more_records, reports + more_reports
            if difference:
                raise ServeError(f"the replay differs at record {records}: {difference}")
    return f"a replay of {records} records gives the same {reports} reports"


def _verify_span(
    folder: DataFolder, number: int, first: int, last: int
) -> Iterator[tuple[int, int, str]]:
    if number != FORMAT:
        said = _ask_release(folder, number, "verify", first, last)
        yield from (value for kind, value in said if kind == "verified")
        return
    trading = snapshot.load(folder.read_snapshot(first))
    for position, payload in folder.records(first):
        difference = replay.replay(trading, payload, position, partial(commands.replay, trading))
        yield 1, replay.count_answers(payload), difference
