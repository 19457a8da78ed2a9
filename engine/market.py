"""The market's state, and the few moves that every mechanism is made of: book, fill, cancel."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Callable
from datetime import date
from typing import Final, final

from engine.allocation import Share
from engine.model.auctions import Auction
from engine.model.away import Away
from engine.model.calendar import Calendar
from engine.model.changes import Changes
from engine.model.controls import Controls
from engine.model.events import CrowdQuoted, Event, Refreshed, Report, ReportKind, Trade
from engine.model.instruments import OptionClass, Series, quoted_by
from engine.model.obligations import Obligations
from engine.model.orders import ComplexOrder, Order, Quote, QuoteRequest
from engine.model.pacing import STEP, Scheduler, Steps
from engine.model.participants import Participant
from engine.model.rules import MarketRules
from engine.model.strategies import Strategy
from engine.model.terms import (
    ADDED,
    AUCTIONED,
    BUY,
    DECLINED_IN_PART,
    MAX_SIZE,
    REMOVED,
    SELL,
    Capacity,
    RefusalError,
    Status,
)
from engine.model.venue_ids import NO_IDS

RECENT_TRADES: Final = 10_000  # that can be listed, busted or corrected; the journal has them all

Timer = tuple[int, int, str, str]  # when, a tie-breaker, the kind, and what it is for


@final
class Market:
    def __init__(self, now: int, rules: MarketRules) -> None:
        self.now = now
        self.rules = rules
        self.calendar = Calendar(rules)
        self.today: date = self.calendar.date_of(now)
        self.events: list[Event] = []
        self.away: Away | None = None  # with none, an operator sets the away prices
        self.mic = rules.mic.encode()
        self.on_report: Callable[[Report], None] | None = None  # for whoever reads a replay
        self.classes: dict[str, OptionClass] = {}
        self.series: dict[str, Series] = {}  # those with a book
        self.bookless = 0  # how many more are in the classes' chains
        self.venue_ids = NO_IDS
        self.named = 0  # how many are listed because a client named them
        self.marks: dict[str, list[str]] = {}  # what a simulator keeps of each underlying
        self.stock_prices: dict[str, int] = {}  # by underlying
        self.strategies: dict[str, Strategy] = {}
        self.participants: dict[str, Participant] = {}
        self.auctions: dict[int, Auction] = {}
        self.waiting: dict[int, Order] = {}  # by id: accepted, and still to arrive
        self.quote_requests: dict[int, QuoteRequest] = {}
        self.trades: deque[Trade] = deque(maxlen=RECENT_TRADES)
        self.obligations = Obligations()
        self.controls: dict[str, Controls] = {}  # by firm
        self.timers: list[Timer] = []
        self.next_deadline = 0
        self.expiring: dict[int, dict[int, Order]] = {}  # open orders, by their time and their id
        # No snapshot is made while either of these has anything.
        self.commands: list[Steps] = []  # the one that is unfinished, and those behind it
        self.jobs = Scheduler()
        # An audit changes these two.
        self.step_size = STEP
        self.is_audited = False  # so it has events for quotes and leg orders too
        self._looked_at = 0  # in this step
        self._step_exec_id = 0
        self.id_step = rules.shards * rules.venues
        self.last_id = self.last_exec_id = self.last_trade_id = _first_id(rules)
        self.last_sequence = 0
        self.sought: Order | None = None  # the last that an operator named by its id
        self.has_rerouted_orders = False  # or has had; until then none need be looked for
        self.promised_ids: dict[bytes, int] = {}  # by a pending report, to the command's own orders
        # Work left for `reevaluate`; all empty between commands.
        self.changes = Changes()
        self.spent: list[Order] = []
        self.elected: list[Order] = []
        self.to_reprice: dict[str, Series] = {}  # their away markets have moved
        self.at_risk: dict[tuple[str, str], OptionClass] = {}  # by firm and root
        self.to_pull: list[tuple[str, list[Quote]]] = []  # after a risk trip, with its text
        self.may_open: list[Series] = []  # they wait for their opening, and have changed

    def adopt(self, rules: MarketRules) -> None:
        self.rules = rules
        self.calendar = Calendar(rules)
        for option_class in self.classes.values():
            option_class.holidays = self.calendar.holidays
        self.mic, self.id_step = rules.mic.encode(), rules.shards * rules.venues
        self.last_id += (_first_id(rules) - self.last_id) % self.id_step
        self.last_exec_id += (_first_id(rules) - self.last_exec_id) % self.id_step
        self.last_trade_id += (_first_id(rules) - self.last_trade_id) % self.id_step

    def new_id(self) -> int:
        self.last_id += self.id_step
        return self.last_id

    def new_exec_id(self) -> int:
        self.last_exec_id += self.id_step
        return self.last_exec_id

    def new_sequence(self) -> int:
        self.last_sequence += 1
        return self.last_sequence

    def set_timer(self, when: int, kind: str, name: str = "") -> None:
        rank = 0 if kind == "expiry" else self.new_sequence()  # nothing trades as it expires
        heapq.heappush(self.timers, (when, rank, kind, name))
        self.next_deadline = self.timers[0][0]

    def keep_timers(self, timers: list[Timer]) -> None:
        self.timers = sorted(timers)
        self.next_deadline = self.timers[0][0] if timers else 0

    def begin_step(self) -> None:
        self._looked_at, self._step_exec_id = 0, self.last_exec_id

    def is_step_full(self, looked_at: int = 1) -> bool:
        self._looked_at += looked_at
        reports = (self.last_exec_id - self._step_exec_id) // self.id_step
        return self._looked_at + reports > self.step_size

    def set_expiry(self, order: Order) -> None:
        together = self.expiring.setdefault(order.expires, {})
        if not together:
            self.set_timer(order.expires, "expiry")
        together[order.id] = order

    def unset_expiry(self, order: Order) -> None:
        together = self.expiring.get(order.expires)
        if together is not None:
            together.pop(order.id, None)
            if not together:
                del self.expiring[order.expires]

    def review_leg_orders(self, series: Series) -> None:
        """Has `reevaluate` treat a series as if its best interest had moved."""
        if series.leg_book.strategies:
            series.leg_book.is_under_review = True
        self.changes.touch(series)

    def follow_away(self, series: Series) -> None:
        if (
            series.bids.repriced is not None
            or series.offers.repriced is not None
            or self.may_reroute(series)
        ):
            self.to_reprice[series.symbol] = series

    def note_instructions(self, order: Order) -> None:
        if order.instructions.rerouted != "never":
            self.has_rerouted_orders = True

    def may_reroute(self, series: Series) -> bool:
        """Whether the away market has come to a booked order that asks to be routed again."""
        if not (self.has_rerouted_orders and series.option_class.rules.routing):
            return False
        for book in (series.bids, series.offers):
            for level in reversed(book.levels):
                if not series.is_reached_by_away(book.side, level.price):
                    break
                if any([order.instructions.rerouted != "never" for order in level.orders()]):
                    return True
        return False

    def away_moved(self, series: Series) -> None:
        """Orders that the away market kept apart may now trade."""
        self.follow_away(series)
        self.review_leg_orders(series)
        if not series.changed and series.is_crossed() and series.is_open():
            series.changed = True
            self.changes.series.append(series)

    def stock(self, option_class: OptionClass, name: str) -> Series:
        if name not in option_class.stocks:
            stock = option_class.stocks[name] = Series(option_class, date.max, True, 0)
            stock.symbol = name
            stock.away_bid = stock.away_offer = self.stock_prices.get(name, 0)
        return option_class.stocks[name]

    def controls_of(self, firm: str) -> Controls:
        if firm not in self.controls:
            self.controls[firm] = Controls(firm)
        return self.controls[firm]

    def orders_of(self, firm: str) -> list[Order]:
        orders: list[Order] = []
        for owner in self.participants.values():
            if owner.firm == firm:
                orders += list(owner.open.values())
        return orders

    def series_quoted_by(self, firm: str) -> list[Series]:
        """All that have books, in the classes where it makes markets."""
        classes = [found for found in self.classes.values() if firm in found.tallies]
        return [series for found in classes for series in found.series.values()]

    def has_interest(self, owner: Participant) -> bool:
        if len(owner.open) > 0:
            return True
        for series in self.series_quoted_by(owner.firm):
            quote = series.quotes.get(owner.firm)
            if quote is not None and quote.is_of(owner):
                return True
        return False

    def quotes_of(self, owner: Participant) -> list[Quote]:
        """Of its firm's quotes, those that are this session's."""
        quotes = quoted_by(owner.firm, self.series_quoted_by(owner.firm))
        return [quote for quote in quotes if quote.is_of(owner)]

    def require_free(self, owner: Participant, root: str, quoting: bool, mpid: bytes = b"") -> None:
        controls = self.controls.get(owner.firm) if self.controls else None
        if controls is not None:
            controls.require_free(root, quoting, mpid)

    def require_order_free(self, order: Order) -> None:
        """For a new one, in each class that it is in."""
        if self.controls:
            for series in order.all_series():
                self.require_free(order.owner, series.option_class.root, False, order.clearing.mpid)

    def require_alive(self, order: Order) -> None:
        """For a replace, which a lockout does not bar."""
        controls = self.controls.get(order.owner.firm) if self.controls else None
        if controls is not None:
            controls.require_alive(order.clearing.mpid)

    def capacity_of(self, order: Order) -> Capacity:
        """What an order's stated capacity counts as."""
        capacity, owner = order.capacity, order.owner
        if capacity == "market_maker":
            option_class = order.series.option_class
            invited = option_class.rules.open_quoting and owner.capacity == capacity
            return (
                capacity if owner.firm in option_class.tallies or invited else "away_market_maker"
            )
        if capacity == "customer" and owner.capacity == "professional":
            return "professional"
        return capacity

    def reclassify(self, owner: Participant) -> None:
        """Gives a session's open orders the capacity that they now count as."""
        for order in owner.open.values():
            capacity = self.capacity_of(order)
            if capacity != order.capacity and order.level is not None:
                order.level.reclassify(order, capacity)
                order.touch(self.changes)
            order.capacity = capacity

    def hold_stop(self, order: Order) -> None:
        order.series.held_stops().add(order)
        self.elect_by_quotes(order.series)

    def elect_by_quotes(self, series: Series) -> None:
        stops = series.stops
        if stops is not None and series.is_open():
            for side in (BUY, SELL):
                if series.best(side):
                    stops.elect(side, series.best(side), self.elected)

    def _release_stop(self, order: Order) -> None:
        stops = order.series.stops
        if stops is not None:
            stops.remove(order)
            order.series.stops = stops if stops.orders else None

    def report(self, kind: ReportKind, order: Order, text: str = "") -> Report:
        report = Report(kind, self.new_exec_id(), self.now, order, text)
        self.events.append(report)
        if self.on_report is not None:
            self.on_report(report)
        return report

    def accept(self, order: Order) -> None:
        """Gives a checked order its id and its time, and acknowledges it."""
        promised = self.promised_ids.pop(order.cl_ord_id, 0) if self.promised_ids else 0
        order.id = promised or self.new_id()
        order.sequence = self.new_sequence()
        order.capacity = self.capacity_of(order)
        order.owner.admit(order)
        order.join(self.strategies)
        if order.expires:
            self.set_expiry(order)
        self.report("new", order)

    def renumber(self, order: Order) -> None:
        """For one that is on no book, in no auction's list, and not due to expire."""
        order.id = self.new_id()
        order.owner.admit(order)

    def rest(self, order: Order, behind: Order | None = None) -> None:
        shown = 0 if order.all_or_none or order.is_market() else _slice(order)
        order.book(order.side).add(order, shown, behind)
        stops = order.series.stops
        if stops is not None and shown and order.series.is_open() and order.displayed_price():
            stops.elect(order.side, order.displayed_price(), self.elected)
        order.touch(self.changes)

    def lift(self, order: Order) -> None:
        """Takes an order off the book or out of the stops or its wait, and leaves it open."""
        if order.level is not None:
            order.level.book.resize(order, 0, 0)
            order.touch(self.changes)
        elif self.waiting and order.id in self.waiting:
            del self.waiting[order.id]
        elif order.instructions.stop:
            self._release_stop(order)

    def shrink(self, order: Order, leaves: int) -> None:
        """Lowers an order's size, hidden size first, and keeps its place."""
        if order.level is not None:
            order.level.book.resize(order, min(order.shown, leaves), leaves)
            order.touch(self.changes)
        order.leaves = leaves

    def redisplay(self, order: Order) -> None:
        """A booked order has become a reserve order, or ceased to be one, and keeps its place."""
        if order.level is not None and order.shown:
            order.level.book.redisplay(order, _slice(order))
            order.touch(self.changes)

    def decrement(self, order: Order, size: int, text: str) -> None:
        """Takes less than its leaves off an order, which keeps its place."""
        self.shrink(order, order.leaves - size)
        order.size -= size
        self.report("restated", order, text).reason = DECLINED_IN_PART
        if order.quote is not None:
            order.quote.is_untraded = False

    def replenish(self) -> None:
        """A reserve order whose displayed size has traded shows more, at the back of the queue."""
        for order in self.spent:
            if order.level is not None and order.shown < _slice(order):
                order.sequence = self.new_sequence()
                order.level.book.resize(order, 0, order.leaves)
                order.level.book.resize(order, _slice(order), order.leaves)
                order.touch(self.changes)
                self.events.append(Refreshed(order))
        self.spent.clear()

    def cancel(self, order: Order, text: str) -> Report:
        self.end(order, "cancelled")
        order.owner.file(order)
        return self.report("cancelled", order, text)

    def end(self, order: Order, status: Status) -> None:
        """The caller reports it, and has its owner file it."""
        self.lift(order)
        order.leaves, order.status = 0, status
        auction = order.auction
        if auction is not None and auction.kind == "floor" and order is not auction.order:
            self.events.append(CrowdQuoted(auction, order, 0))
        self._unlink(order)

    def fill(self, order: Order, size: int, price: int, text: str, liquidity: int) -> Report:
        """Fills an order, or a complex order's package."""
        leaves = order.leaves - size
        if order.level is not None:
            order.level.book.resize(order, max(0, order.shown - size), leaves)
            order.touch(self.changes)
            if (
                leaves
                and order.display
                and (order.instructions.refreshes_at_once or not order.shown)
            ):
                self.spent.append(order)
        order.leaves = leaves
        order.filled += size
        order.notional += size * price
        order.status = "partial" if leaves else "filled"
        report = self.report("fill", order, text)
        report.last_size = size
        report.last_price = price
        report.liquidity, report.mic = liquidity, self.mic
        if isinstance(order, ComplexOrder):
            order.package_exec_id = report.exec_id
        if order.quote is not None:
            order.quote.is_untraded = False
            if self.controls:
                self._count_risk(order, size)
        if not leaves:
            self.retire(order)
        return report

    def _count_risk(self, order: Order, size: int) -> None:
        controls, option_class = self.controls.get(order.owner.firm), order.series.option_class
        if controls is not None and controls.limits:
            self.at_risk[controls.firm, option_class.root] = option_class
            for window in controls.windows_in(option_class.root):
                window.count(self.now, size, order.size)

    def trade(
        self,
        series: Series,
        side: int,
        taker: Order,
        share: Share,
        price: int,
        mechanism: str,
        auction_id: int = 0,
        fraction: int = 0,
    ) -> Trade:
        """`taker` trades `side` of `series` with a share's order."""
        trade = Trade(series, price, share.size, side, taker, share.order)
        self.last_trade_id += self.id_step
        trade.id = self.last_trade_id
        trade.time = self.now
        trade.mechanism = mechanism
        trade.auction_id = auction_id
        trade.fraction = fraction
        trade.rule = share.rule
        trade.text = share.text()
        self.events.append(trade)
        self.trades.append(trade)
        if self.away is not None:
            self.away.traded(trade)
        if not series.is_stock():
            self.obligations.count_volume(share.size, share.rule == "lmm_small_order")
        crossed = trade.is_crossed()
        maker = share.order
        trade.quoted = int(taker.quote is not None) + 2 * int(maker.quote is not None)
        trade.taker_package, trade.maker_package = _package_of(taker), _package_of(maker)
        trade.taker_exec_id = self._fill_party(
            taker, maker, trade, AUCTIONED if crossed else REMOVED
        )
        trade.maker_exec_id = self._fill_party(maker, taker, trade, AUCTIONED if crossed else ADDED)
        stops = series.stops
        if stops is not None:
            stops.elect_by_trade(price, self.elected)
        return trade

    def _fill_party(self, order: Order, contra: Order, trade: Trade, liquidity: int) -> int:
        if order.legs():
            report = self.report("leg_fill", order, trade.text)
            count_in_leg(report, trade, trade.size)
            report.liquidity, report.mic = liquidity, self.mic
        else:
            report = self.fill(order, trade.size, trade.price, trade.text, liquidity)
        report.contra = contra
        report.trade, report.trade_id = trade, trade.id
        return report.exec_id

    def bar_reinstating(self, is_ended: Callable[[Order], bool], cause: str) -> None:
        """For a command that would have ended some of the recent trades' orders, if unfilled."""
        for trade in self.trades:
            if is_ended(trade.maker):
                trade.maker_outlived = cause

    def retire(self, order: Order) -> None:
        self._unlink(order)
        order.owner.file(order)

    def _unlink(self, order: Order) -> None:
        quote = order.quote
        if quote is not None:
            order.quote = None
            quote.put(order.side, None)
            self.obligations.requoted(quote, self.now)
            return
        if order.expires:
            self.unset_expiry(order)
        if order.auction is not None:
            order.auction.responses.pop(order.id, None)
            order.auction = None
        order.leave(self.changes)


def _first_id(rules: MarketRules) -> int:
    """Each venue of each shard counts from its own, in steps of how many there are."""
    return rules.shard + rules.shards * rules.venue


def _package_of(order: Order) -> int:
    return order.package_exec_id if isinstance(order, ComplexOrder) else 0


def count_in_leg(report: Report, trade: Trade, change: int) -> None:
    """Adds to what a complex order has filled in a trade's leg, and makes the report that leg's."""
    order = report.order
    report.leg = [leg.series.symbol for leg in order.legs()].index(trade.series.symbol)
    leg = order.legs()[report.leg]
    leg.filled += change
    value = trade.size * trade.price + (trade.size * trade.fraction + 50) // 100
    leg.notional += value if change > 0 else -value
    report.last_size, report.last_price = trade.size, trade.price
    report.filled, report.notional = leg.filled, leg.notional
    if change > 0:
        report.leaves = order.size * leg.ratio - leg.filled
        report.status = "partial" if report.leaves else "filled"
    else:
        report.leaves = order.leaves * leg.ratio


def _slice(order: Order) -> int:
    return min(order.next_display(), order.leaves) if order.display else order.leaves


def check_size(owner: Participant, size: int) -> None:
    most = min(owner.max_order_size, MAX_SIZE)
    if not 0 < size <= most:
        raise RefusalError("order_size", f"size {size} must be from 1 to {most}")


def check_new(market: Market, order: Order) -> None:
    """What every order must meet, whichever mechanism it is for."""
    owner = order.owner
    owner.require_unused(order.cl_ord_id)
    market.require_order_free(order)
    check_size(owner, order.size)
    if 0 < owner.max_open_orders <= len(owner.open):
        raise RefusalError(
            "open_order_limit",
            f"this session has its limit of {owner.max_open_orders} open orders; cancel some",
        )
