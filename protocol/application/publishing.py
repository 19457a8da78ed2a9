"""The engine's events become messages, and counts."""

from typing import Final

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
    Notice,
    QuoteAnswered,
    Quoted,
    QuoteWanted,
    Report,
    RiskTripped,
    Routed,
    StateChanged,
    Trade,
    TradeAmended,
)
from protocol.application import announcements, reference_data, reports
from protocol.application.acceptor import Acceptor
from protocol.application.book_views import NEW
from protocol.application.counters import count
from protocol.application.member import Member

_SUM_BASE: Final = 48_271
_SUM_MODULUS: Final = 2_147_483_647


def publish(acceptor: Acceptor, summarised: Member | None = None) -> None:
    """Sends what the engine has done since the last call; `summarised` is spared its cancels."""
    events = acceptor.market.events
    counters = acceptor.counters
    delisted: list[Delisted] | None = None
    for event in events:
        if isinstance(event, Quoted):
            continue
        if isinstance(event, Report):
            if event.kind == "new":
                counters.count_order(event.order)
            elif event.kind == "cancelled" and event.text:
                count(counters.cancels, event.text.partition(":")[0])
            session = acceptor.by_participant[event.order.owner.name]
            reports.send(session, event, session is not summarised or event.kind != "cancelled")
        elif isinstance(event, Trade):
            _count_trade(acceptor, event)
            acceptor.trade_sum = _sum_with(acceptor.trade_sum, event)
            if acceptor.on_trade is not None:
                acceptor.on_trade(event)
            if event.series.watchers:
                acceptor.feed.traded(NEW, event, event)
        elif isinstance(event, BookChanged):
            acceptor.feed.book_changed(event.series)
        elif isinstance(event, Delisted):
            delisted = delisted or []
            delisted.append(event)
            acceptor.feed.delisted(event.series)
        else:
            _announce(acceptor, event)
    if delisted is not None:
        reference_data.delisted(acceptor, delisted)
    events.clear()


def _sum_with(total: i64, trade: Trade) -> i64:
    """A checksum of who traded how much at what price, in order."""
    total = (total * _SUM_BASE + trade.taker.id) % _SUM_MODULUS
    total = (total * _SUM_BASE + trade.maker.id) % _SUM_MODULUS
    total = (total * _SUM_BASE + trade.size) % _SUM_MODULUS
    return (total * _SUM_BASE + trade.price) % _SUM_MODULUS


def _count_trade(acceptor: Acceptor, trade: Trade) -> None:
    counters = acceptor.counters
    counters.trades += 1
    counters.contracts[trade.rule] = counters.contracts.get(trade.rule, 0) + trade.size
    if trade.auction_id and trade.mechanism == "price_improvement":
        better_by = trade.side * (trade.taker.price - trade.price)
        counters.improvement_cents += better_by * trade.size
        counters.improved_contracts += trade.size if better_by else 0


def _announce(acceptor: Acceptor, event: Event) -> None:
    if isinstance(event, AuctionStarted):
        announcements.auction_started(acceptor, event.auction)
    elif isinstance(event, AuctionEnded):
        key = (event.auction.kind, event.cause)
        acceptor.counters.auctions[key] = acceptor.counters.auctions.get(key, 0) + 1
    elif isinstance(event, QuoteWanted):
        announcements.quote_wanted(acceptor, event)
    elif isinstance(event, QuoteAnswered):
        announcements.quote_answered(acceptor, event)
    elif isinstance(event, CrowdQuoted):
        announcements.crowd_quoted(acceptor.by_participant[event.auction.order.owner.name], event)
    elif isinstance(event, StateChanged):
        reference_data.state_changed(acceptor, event)
    elif isinstance(event, Routed):
        acceptor.counters.routed_contracts += event.size
    elif isinstance(event, Elected):
        acceptor.counters.elected_stops += 1
    elif isinstance(event, RiskTripped):
        count(acceptor.counters.risk_trips, event.limit)
        text = f"risk: the limit on {event.limit} was reached"
        announcements.firm_stopped(acceptor, event.firm, b"9", event.option_class.root, text)
    elif isinstance(event, KillSwitched):
        text = f"kill_switch: it is {'on' if event.on else 'off'}"
        announcements.firm_stopped(acceptor, event.firm, b"K", "", text)
    elif isinstance(event, TradeAmended):
        acceptor.feed.amended(event.trade)
    elif isinstance(event, Listed):
        acceptor.symbology.forget()
        acceptor.feed.listed(event.series)
        reference_data.listed(acceptor, event.series)
    elif isinstance(event, Notice):
        announcements.notice(acceptor, event.text)
    if isinstance(
        event, AuctionStarted | AuctionEnded | QuoteWanted | StateChanged | DayEnded | Listed
    ):
        acceptor.notices.append(event)
