"""The engine's events become messages, and counts."""

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from engine.model.events import (
    AuctionEnded,
    AuctionStarted,
    BookChanged,
    CrowdQuoted,
    DayEnded,
    Delisted,
    Elected,
    Event,
    KillSwitched,
    Listed,
    Moved,
    Notice,
    Opening,
    Printed,
    QuoteAnswered,
    QuoteWanted,
    Refreshed,
    Removed,
    Report,
    RiskTripped,
    Routed,
    StateChanged,
    Trade,
    TradeAmended,
)
from engine.model.instruments import Series
from engine.model.pacing import STEP, Steps
from protocol.application import jobs, notes, replies
from protocol.application.counters import Counters, count
from protocol.application.market_data import announcements, reference_data
from protocol.application.market_data.subscriptions import Feed
from protocol.application.quotes import requests as quote_requests
from protocol.application.reports import execution, restatements, trade_capture
from protocol.application.session import Session
from protocol.application.sessions import Sessions
from protocol.application.symbology import Symbology
from protocol.codec.level_changes import NEW
from protocol.session import records

MANY: Final = 3 * STEP  # events; a trade and its two reports are three
_SUM_BASE: Final = 48_271
_SUM_MODULUS: Final = 2_147_483_647


@final
class Publisher:
    def __init__(
        self, sessions: Sessions, feed: Feed, symbology: Symbology, counters: Counters
    ) -> None:
        self._market = feed.market
        self._sessions = sessions
        self._feed = feed
        self._symbology = symbology
        self._counters = counters
        self.notices: list[Event] = []  # auctions, calls to quote and days' ends, for the server
        self.on_trade: Callable[[Trade], None] | None = None  # for whoever reads a replay
        self.others: list[Publisher] = []  # of a national market, with the tape last
        self._delisted: list[Series] = []
        self._is_paced = False
        self._trade_sum = 0
        self._checked_exec_id = self._market.last_exec_id

    def write_check(self, record: records.Record, ending: bytes) -> None:
        """Ends a record with its last ExecID and its trades, as a muted session is sent neither."""
        if self._market.last_exec_id != self._checked_exec_id:
            record.add_pair(records.CHECK, ending, self._market.last_exec_id, self._trade_sum)
            self._checked_exec_id, self._trade_sum = self._market.last_exec_id, 0

    def publish(self) -> None:
        """Sends what the engine has done, at any venue. Very much of it takes a long command."""
        waiting = len(self._market.events)
        for other in self.others:
            waiting += len(other._market.events)
        if waiting <= MANY:
            self.publish_now()
        elif not self._is_paced:
            self._set_paced(True)
            self._market.commands.insert(0, self._in_steps())

    def publish_now(self) -> None:
        if self._is_paced:
            return
        self._publish(self._market.events)
        for other in self.others:
            if other._market.events or other._delisted:
                other._publish(other._market.events)

    def answer(self, session: Session) -> None:
        """After that session's request."""
        if session.rules.internal:
            self.publish_now()
            return
        self.publish()
        if not session.jobs and len(self._market.commands) > 0:
            jobs.add(self._market, session, iter(()))  # so that its Heartbeat follows its reports

    def _set_paced(self, is_paced: bool) -> None:
        for one in [self, *self.others]:
            one._is_paced = is_paced

    def _in_steps(self) -> Steps:
        for one in [self, *self.others]:
            events = one._market.events
            while events:
                some = events[:MANY]
                del events[:MANY]  # so that each step also frees its own
                one._publish(some)
                yield
        self._set_paced(False)

    def _publish(self, events: list[Event]) -> None:
        counters = self._counters
        changed: list[Series] | None = None
        delisted: list[Delisted] | None = None
        opened: dict[str, int] | None = None
        removed = 0
        for event in events:
            if isinstance(event, BookChanged):
                changed = changed or []
                changed.append(event.series)
                continue
            if changed is not None:
                self._feed.books_changed(changed)
                changed = None
            if isinstance(event, Report):
                if event.kind == "new":
                    counters.count_order(event.order)
                elif event.kind == "cancelled" and event.text:
                    count(counters.cancels, event.text.partition(":")[0])
                execution.send(self._sessions.by_participant[event.order.owner.name], event)
                if self._sessions.capturing:
                    trade_capture.follow(self._sessions.capturing, event)
            elif isinstance(event, Trade):
                self._trade_sum = _sum_with(self._trade_sum, event)
                if event.series.is_stock():  # it goes nowhere
                    continue
                self._count_trade(event)
                if self.on_trade is not None:
                    self.on_trade(event)
                if event.series.watchers:
                    self._feed.traded(NEW, event, event)
            elif isinstance(event, Removed):
                removed += len(event.orders)
                self._report(event, removed > STEP or len(self._market.commands) > 0)
            elif isinstance(event, Opening):
                opened = opened or {}
                opened[event.series.symbol] = event.time
            elif isinstance(event, Delisted):
                delisted = delisted or []
                delisted.append(event)
            else:
                self._announce(event)
        if changed is not None:
            self._feed.books_changed(changed)
        if opened is not None:
            reference_data.opened(self._feed, opened)
        if delisted is not None:
            reference_data.delisted(self._feed, delisted)
            self._delisted += [gone.series for gone in delisted]
        if self._delisted and not self._market.commands:  # or their books' last changes are to come
            self._feed.delisted(self._delisted)
            self._symbology.forget()
            self._delisted = []
        events.clear()

    def _report(self, removed: Removed, must_wait: bool) -> None:
        """Reports that would keep others waiting become a job of their session's."""
        if removed.kind == "cancelled" and removed.text:
            count(self._counters.cancels, removed.text.partition(":")[0], len(removed.orders))
        session = self._sessions.by_participant[removed.owner.name]
        if session.backlog:
            session.backlog.append(removed)
        elif must_wait:
            session.backlog.append(removed)
            jobs.add(self._market, session, execution.send_backlog(session))
        else:
            execution.send_removed(session, removed)

    def _count_trade(self, trade: Trade) -> None:
        counters = self._counters
        counters.trades += 1
        counters.contracts[trade.rule] = counters.contracts.get(trade.rule, 0) + trade.size
        if trade.auction_id and trade.mechanism == "price_improvement" and not trade.taker.legs():
            better_by = trade.side * (trade.taker.price - trade.price)
            counters.improvement_cents += better_by * trade.size
            counters.improved_contracts += trade.size if better_by else 0

    def _announce(self, event: Event) -> None:
        sessions, counters, online = self._sessions, self._counters, self._sessions.online.values()
        if isinstance(event, AuctionStarted):
            announcements.auction_started(online, event.auction)
        elif isinstance(event, AuctionEnded):
            key = (event.auction.kind, event.cause)
            counters.auctions[key] = counters.auctions.get(key, 0) + 1
        elif isinstance(event, QuoteWanted):
            announcements.quote_wanted(online, event)
        elif isinstance(event, QuoteAnswered):
            quote_requests.quote_answered(
                counters, sessions.by_participant[event.owner.name], event
            )
        elif isinstance(event, CrowdQuoted):
            quote_requests.crowd_quoted(
                sessions.by_participant[event.auction.order.owner.name], event
            )
        elif isinstance(event, StateChanged):
            reference_data.state_changed(self._feed, event)
        elif isinstance(event, Routed):
            counters.routed_contracts += event.size
        elif isinstance(event, Moved):
            restatements.moved(sessions.by_participant[event.order.owner.name], event)
        elif isinstance(event, Refreshed):
            restatements.refreshed(sessions.by_participant[event.order.owner.name], event)
        elif isinstance(event, Elected):
            counters.elected_stops += 1
        elif isinstance(event, RiskTripped):
            count(counters.risk_trips, event.limit)
            text = f"risk: the limit on {event.limit} was reached"
            known = {"root": event.option_class.root, "text": text}
            replies.firm_stopped(online, event.firm, "risk", known)
        elif isinstance(event, KillSwitched):
            text = f"kill_switch: it is {'on' if event.on else 'off'}"
            cause = "kill_switch_on" if event.on else "kill_switch_off"
            known = {"switch_id": str(event.number), "text": text}
            replies.firm_stopped(online, event.firm, cause, known)
        elif isinstance(event, TradeAmended) and not event.trade.series.is_stock():
            if self.on_trade is not None:
                self.on_trade(event.trade)
            self._feed.amended(event.trade)
        elif isinstance(event, Printed):
            self._feed.printed(event)
        elif isinstance(event, Listed):
            self._symbology.forget()
            self._feed.listed(event.series)
            reference_data.listed(self._feed, event.series)
        elif isinstance(event, DayEnded):
            for session in sessions.by_name.values():
                if session.dialect.table.reuses_carried_ids or session.carried:
                    _carry_ids(session, f"{event.day:%Y%m%d}".encode())
        elif isinstance(event, Notice):
            announcements.notice(online, event.text)
        if isinstance(
            event, AuctionStarted | AuctionEnded | QuoteWanted | StateChanged | DayEnded | Listed
        ):
            self.notices.append(event)


def _carry_ids(session: Session, day: bytes) -> None:
    """Tomorrow's orders may have the ids of those that are still open."""
    days = session.carried_days()
    session.carry(
        {
            name: days.get(name) or notes.noted(order, notes.SENT_ON) or day
            for name, order in session.participant.open.items()
            if order.leaves
        }
    )


def _sum_with(total: i64, trade: Trade) -> i64:
    """A checksum of who traded how much at what price, in order."""
    total = (total * _SUM_BASE + trade.taker.id) % _SUM_MODULUS
    total = (total * _SUM_BASE + trade.maker.id) % _SUM_MODULUS
    total = (total * _SUM_BASE + trade.size) % _SUM_MODULUS
    return (total * _SUM_BASE + trade.price) % _SUM_MODULUS
