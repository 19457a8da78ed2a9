"""Each party's fills, for a back office: the sizes of one side add up to what it traded."""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Final, NamedTuple

from config.values import moment_text
from engine.market import RECENT_TRADES
from engine.model.events import Report
from engine.model.orders import Clearing
from engine.model.prices import dollars
from engine.model.terms import ADDED, AUCTIONED, BUY, REMOVED, ROUTED
from protocol.application import echo
from protocol.application.session import as_written
from protocol.application.trading import Trading
from protocol.codec import tags
from strikepit.journal.reading import text_of
from strikepit.journal.replays import Replayed, drained

_LIQUIDITY: Final = {ADDED: "added", REMOVED: "removed", ROUTED: "routed", AUCTIONED: "auction"}
_OPEN_CLOSE: Final = {b"O": "open", b"C": "close"}
_KINDS: Final = ("fill", "leg_fill", "bust", "correct")


class Fill(NamedTuple):
    """A row of the file."""

    time: str
    event: str
    exec_id: int
    exec_ref_id: int | None
    trade_id: int | None
    firm: str
    session: str
    capacity: str
    order_id: int
    cl_ord_id: str
    symbol: str
    side: str
    size: int
    price: str
    account: str
    clearing_firm: str
    open_close: str
    liquidity: str
    venue: str  # a column only in a national market


class Told(NamedTuple):
    """What a report says, in any release. The child that replays an earlier one sends this too."""

    time: int
    kind: str
    exec_id: int
    corrects: int
    trade_id: int
    owner: tuple[str, str, str]  # the firm, the session and the capacity
    order_id: int
    cl_ord_id: bytes
    symbol: str
    side: int
    last: tuple[int, int]  # a size and a price
    was: tuple[int, int]
    liquidity: int
    clearing: Clearing
    leg_open_close: bytes
    venue: str
    fraction: int  # of a cent, in the price of stock


class Fills(Replayed[Told]):
    task = "fills"

    def watch(self, trading: Trading) -> Callable[[], Iterable[Told]]:
        made: list[tuple[Report, bytes, Clearing]] = []
        venue = trading.venue.decode()

        def note(report: Report) -> None:
            # It is not yet filled in; but by the record's end, a replace may have changed these.
            if report.kind in _KINDS:
                made.append((report, report.order.cl_ord_id, report.order.clearing))

        trading.market.on_report = note
        return lambda: [_told(*one, venue) for one in drained(made) if not _is_of_a_package(one[0])]

    def from_release(self, value: Any) -> Told:
        *plain, cl_ord_id, symbol, side, last, was, liquidity, fields, of_leg = value
        clearing = echo.clearing_in(fields.encode("latin-1"), tags.TargetSubID)
        of_leg = echo.value_in(echo.fields_of(of_leg.encode("latin-1")), tags.LegPositionEffect)
        terms = cl_ord_id.encode("latin-1"), symbol, side, last, was, liquidity, clearing, of_leg
        return Told._make([*plain, *terms, "", 0])

    def rows(self) -> Iterator[Fill]:
        # So that a fill is undone in the account that it was in, whatever its order says by then.
        amendable: OrderedDict[int, Fill] = OrderedDict()
        for told in self:
            row = _row(told)
            if told.corrects:
                original = amendable.pop(
                    told.corrects, row._replace(price=dollars(told.was[1], told.fraction))
                )
                own = {name: getattr(row, name) for name in ("time", "exec_id", "exec_ref_id")}
                event = "bust" if told.kind == "bust" else "reversal"
                yield original._replace(event=event, size=-told.was[0], **own)
                row = original._replace(event="correction", size=row.size, price=row.price, **own)
            if told.kind != "bust":
                yield row
                if told.trade_id:
                    amendable[told.exec_id] = row
                if len(amendable) > 4 * RECENT_TRADES:  # two sides, and room for corrections
                    amendable.popitem(last=False)


def _is_of_a_package(report: Report) -> bool:
    """Its legs have reports of their own."""
    return bool(report.order.legs()) and report.leg < 0


def _told(report: Report, cl_ord_id: bytes, clearing: Clearing, venue: str) -> Told:
    order = report.order
    leg = order.legs()[report.leg] if report.leg >= 0 else None
    return Told(
        report.time,
        report.kind,
        report.exec_id,
        report.corrects,
        report.trade_id,
        (order.owner.firm, order.owner.name, order.capacity),
        order.id,
        cl_ord_id,
        (leg or order).series.symbol,
        order.side * (leg.side if leg else 1),
        (report.last_size, report.last_price),
        report.was,
        report.liquidity,
        clearing,
        leg.open_close if leg else b"",
        venue,
        0 if report.trade is None else report.trade.fraction,
    )


def _row(told: Told) -> Fill:
    open_close = told.leg_open_close or told.clearing.open_close
    return Fill(
        moment_text(told.time),
        "fill",
        told.exec_id,
        told.corrects or None,
        told.trade_id or None,
        *told.owner,
        told.order_id,
        text_of(as_written(told.cl_ord_id)),
        told.symbol,
        "buy" if told.side == BUY else "sell",
        told.last[0],
        dollars(told.last[1], told.fraction),
        text_of(told.clearing.account),
        text_of(told.clearing.clearing_firm),
        _OPEN_CLOSE.get(open_close, text_of(open_close)),
        _LIQUIDITY.get(told.liquidity, ""),
        told.venue,
    )
