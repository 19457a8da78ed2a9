"""What the market says has happened.

An event copies the figures that later events may change, so it can be read after the command.
"""

from __future__ import annotations

from datetime import date
from typing import Literal, final

from mypy_extensions import mypyc_attr

from engine.model.auctions import Auction
from engine.model.instruments import OptionClass, Series
from engine.model.orders import Order
from engine.model.participants import Participant
from engine.model.terms import State, Status

ReportKind = Literal[
    "new",
    "fill",
    "leg_fill",
    "cancelled",
    "expired",
    "replaced",
    "status",
    "bust",
    "correct",
    "refused",
    "restated",
    "elected",
    "done_for_day",
    "pending_new",
    "pending_cancel",
    "pending_replace",
]


@mypyc_attr(acyclic=True)
class Event:
    pass


@final
@mypyc_attr(acyclic=True)
class Report(Event):
    """News of one order, for its owner. With a `leg`, the figures are that leg's."""

    def __init__(self, kind: ReportKind, exec_id: int, time: int, order: Order, text: str) -> None:
        self.kind: ReportKind = kind
        self.exec_id = exec_id
        self.time = time
        self.order = order
        self.text = text
        self.status: Status = order.status
        self.leaves = order.leaves
        self.filled = order.filled
        self.notional = order.notional
        self.last_size = 0
        self.last_price = 0
        self.liquidity = 0  # of a fill: `ADDED`, `REMOVED`, `ROUTED` or `AUCTIONED`
        self.mic = b""  # of a fill in a national market: the venue where it happened
        self.contra: Order | None = None  # the other party to a fill here, or a prevented match
        self.trade: Trade | None = None  # that a fill here is of, or that a bust amends
        self.leg_trade: Trade | None = None  # of a package's fill: one of those in its legs
        self.leg = -1
        self.trade_id = 0
        self.corrects = 0  # the exec id of the fill that a bust or correction undoes
        self.was = (0, 0)  # that fill's size and price; or those of an order that is to be reduced
        self.orig_cl_ord_id = b""
        self.reason = -1  # FIX's code for why it was refused or restated

    def about(self, order: Order) -> Report:
        """The same news of a trade, for a copy of its order."""
        copy = Report(self.kind, self.exec_id, self.time, order, self.text)
        copy.status, copy.leaves, copy.filled = self.status, self.leaves, self.filled
        copy.notional = self.notional
        copy.last_size, copy.last_price = self.last_size, self.last_price
        copy.trade, copy.trade_id, copy.leg = self.trade, self.trade_id, self.leg
        copy.corrects, copy.was = self.corrects, self.was
        return copy


@final
@mypyc_attr(acyclic=True)
class Removed(Event):
    """Some of the orders that one command ended, all of one session. Their reports can wait."""

    def __init__(
        self, orders: list[Order], kind: ReportKind, text: str, time: int, exec_ids: range
    ) -> None:
        self.owner = orders[0].owner
        self.orders = orders
        self.kind: ReportKind = kind
        self.text = text
        self.time = time
        self.exec_ids = exec_ids
        self.is_summarised = False  # its owner has asked for only a count

    def reports(self) -> list[Report]:
        pairs = zip(self.exec_ids, self.orders, strict=True)
        return [Report(self.kind, exec_id, self.time, order, self.text) for exec_id, order in pairs]


@final
@mypyc_attr(acyclic=True)
class Trade(Event):
    """Contracts of one series changing hands. `rule` is why `maker` got them."""

    def __init__(
        self, series: Series, price: int, size: int, side: int, taker: Order, maker: Order
    ) -> None:
        self.series = series
        self.price = price
        self.fraction = 0  # hundredths of a cent that are added to that, only for stock
        self.size = size
        self.side = side  # the taker's, in this series
        self.taker = taker
        self.maker = maker
        self.id = 0
        self.time = 0
        self.mechanism = ""
        self.rule = ""
        self.text = ""
        self.auction_id = 0
        self.taker_exec_id = 0
        self.maker_exec_id = 0
        self.taker_package = 0  # the exec id of the complex order's fill that this is part of
        self.maker_package = 0
        self.quoted = 0  # 1 if the taker is a quote, plus 2 if the maker is
        self.cause = ""  # while a package's leg is reported: its `opening`, or its `leg_order`
        self.amended = ""  # "busted" or "corrected"
        self.former_amendment = 0  # while an amendment is reported: the exec id of the one before
        self.maker_outlived = ""  # the close, disconnect or kill that would since have ended it

    def between(self, taker: Order, maker: Order) -> Trade:
        """The same trade, for copies of its orders."""
        copy = Trade(self.series, self.price, self.size, self.side, taker, maker)
        copy.id, copy.time, copy.fraction = self.id, self.time, self.fraction
        copy.mechanism, copy.rule, copy.auction_id = self.mechanism, self.rule, self.auction_id
        copy.amended, copy.former_amendment = self.amended, self.former_amendment
        copy.taker_exec_id, copy.quoted = self.taker_exec_id, self.quoted
        return copy

    def is_quoted_by(self, order: Order) -> bool:
        return self.quoted & (1 if order is self.taker else 2) != 0

    def is_crossed(self) -> bool:
        """Whether neither side added or removed liquidity."""
        return self.auction_id > 0 or self.mechanism == "opening" or self.mechanism == "cross"


@final
@mypyc_attr(acyclic=True)
class TradeAmended(Event):
    def __init__(self, trade: Trade) -> None:
        self.trade = trade


@final
@mypyc_attr(acyclic=True)
class Printed(Event):
    """On the tape: a venue's trade, or its amendment. `series` is the tape's own."""

    def __init__(self, series: Series, trade: Trade) -> None:
        self.series = series
        self.trade = trade
        self.amended = trade.amended


@final
@mypyc_attr(acyclic=True)
class Routed(Event):
    """Contracts that the away market filled."""

    def __init__(self, order: Order, size: int, price: int) -> None:
        self.order = order
        self.size = size
        self.price = price


@final
@mypyc_attr(acyclic=True)
class Elected(Event):
    """A stop order is about to arrive."""

    def __init__(self, order: Order) -> None:
        self.order = order


@final
@mypyc_attr(acyclic=True)
class Moved(Event):
    """A repriced order follows the away market: it will arrive again, or has stepped back."""

    def __init__(self, order: Order, arrives: bool) -> None:
        self.order = order
        self.arrives = arrives
        self.progress = (order.leaves, order.filled, order.notional)


@final
@mypyc_attr(acyclic=True)
class Refreshed(Event):
    """A reserve order displays more."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.progress = (order.leaves, order.filled, order.notional)


@final
@mypyc_attr(acyclic=True)
class LegOrdersStand(Event):
    """A series' leg orders, bids first, each in turn. Only for a market that `is_audited`."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self.leg_orders = [
            (one.strategy, one.strategy_side, one.price, one.size, one.displayed, list(one.prices))
            for one in series.leg_book.bids + series.leg_book.offers
        ]


@final
@mypyc_attr(acyclic=True)
class RiskTripped(Event):
    """`limit` is `contracts`, `trades` or `percent`."""

    def __init__(self, firm: str, option_class: OptionClass, limit: str) -> None:
        self.firm = firm
        self.option_class = option_class
        self.limit = limit


@final
@mypyc_attr(acyclic=True)
class KillSwitched(Event):
    def __init__(self, firm: str, on: bool, number: int) -> None:
        self.number = number  # which no other has
        self.firm = firm
        self.on = on


@final
@mypyc_attr(acyclic=True)
class Quoted(Event):
    """A firm's quote in a series is now these two orders. Only for a market that `is_audited`."""

    def __init__(self, firm: str, series: Series, bid: Order | None, offer: Order | None) -> None:
        self.firm = firm
        self.series = series
        self.bid = bid
        self.offer = offer


@final
@mypyc_attr(acyclic=True)
class BookChanged(Event):
    """The depth or the leg orders of a watched series may have changed."""

    def __init__(self, series: Series) -> None:
        self.series = series


@final
@mypyc_attr(acyclic=True)
class AuctionStarted(Event):
    def __init__(self, auction: Auction) -> None:
        self.auction = auction


@final
@mypyc_attr(acyclic=True)
class AuctionEnded(Event):
    """`cause` is `timer`, `early`, `halt`, `cancelled` or, on the floor, `filled`."""

    def __init__(self, auction: Auction, cause: str, time: int) -> None:
        self.auction = auction
        self.cause = cause
        self.time = time


@final
@mypyc_attr(acyclic=True)
class CrowdQuoted(Event):
    """A bid or offer in the crowd, for the broker to see. A size of 0 withdraws it."""

    def __init__(self, auction: Auction, response: Order, size: int) -> None:
        self.auction = auction
        self.response = response
        self.size = size


@final
@mypyc_attr(acyclic=True)
class QuoteWanted(Event):
    """A member's request (`rfq`) or an operator's `call`, for the named firms to hear."""

    def __init__(self, kind: str, request_id: int, series: Series, firms: list[str]) -> None:
        self.kind = kind
        self.request_id = request_id
        self.series = series
        self.firms = firms
        self.side = 0
        self.size = 0
        self.ends = 0


@final
@mypyc_attr(acyclic=True)
class QuoteAnswered(Event):
    """The BBO for the member who asked, each side as (price, size) or empty."""

    def __init__(
        self, owner: Participant, quote_req_id: bytes, echo: bytes, request_id: int
    ) -> None:
        self.owner = owner
        self.quote_req_id = quote_req_id
        self.echo = echo
        self.request_id = request_id
        self.bid: list[tuple[int, int]] = []
        self.offer: list[tuple[int, int]] = []


@final
@mypyc_attr(acyclic=True)
class StateChanged(Event):
    def __init__(self, option_class: OptionClass, state: State, time: int) -> None:
        self.option_class = option_class
        self.state: State = state
        self.time = time


@final
@mypyc_attr(acyclic=True)
class Opening(Event):
    """A series that has orders or quotes is about to have its opening cross."""

    def __init__(self, series: Series, time: int) -> None:
        self.series = series
        self.time = time


@final
@mypyc_attr(acyclic=True)
class Listed(Event):
    """New series, all of one class."""

    def __init__(self, series: list[Series]) -> None:
        self.series = series


@final
@mypyc_attr(acyclic=True)
class Delisted(Event):
    def __init__(self, series: Series, time: int) -> None:
        self.series = series
        self.time = time


@final
@mypyc_attr(acyclic=True)
class Notice(Event):
    """Something that all members are told."""

    def __init__(self, text: str) -> None:
        self.text = text


@final
@mypyc_attr(acyclic=True)
class DayEnded(Event):
    def __init__(self, day: date) -> None:
        self.day = day
