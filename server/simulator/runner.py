"""Runs the simulated market: a step each second of trading time, and responses to events."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from itertools import islice, takewhile
from random import Random
from typing import Final

import structlog

from config.schema import Venue
from engine.model.auctions import Auction
from engine.model.calendar import SECOND
from engine.model.events import AuctionStarted, Event, QuoteWanted, StateChanged
from engine.model.instruments import Series
from engine.model.orders import ComplexOrder
from engine.model.terms import BUY, MS, SELL
from protocol.session.session import SessionEvent
from server.commands import AdvanceClock
from server.sequencer import Sequencer, StoppedError
from server.simulator import participants, responses
from server.simulator.desk import Desk
from server.simulator.flow import Flow
from server.simulator.makers import Makers
from server.simulator.posts import MAX_SERIES, Post, nearest_first
from server.simulator.pricing import Underlying
from server.simulator.withdrawal import withdraw

# These bound a second's work, whatever the venue's size and whatever its members send.
LOOKS: Final = 100  # series checked round-robin, and as many again where there have been trades
REQUOTES: Final = 8  # of those checked round-robin
ANSWERS: Final = 100  # auctions and requests for quote
MAX_ASKED: Final = 1_000  # series that are quoted only because someone asked
CATCH_UP: Final = 300  # steps simulated of one long move of the manual clock: the last ones
log = structlog.get_logger()


class Simulator:
    def __init__(self, sequencer: Sequencer, venue: Venue) -> None:
        self.sequencer = sequencer
        self.market = market = sequencer.market
        seed, here = (
            venue.simulator.seed,
            [t.root for t in venue.classes if t.root in market.classes],
        )
        self.underlyings = {
            root: Underlying(market.classes[root], seed)
            for root in participants.roots_of(venue, here)
        }
        self.dice = Random(f"{seed} {market.rules.shard}")
        self.desk = Desk(sequencer)
        self.makers = Makers(self.desk, self.dice)
        self.flow = Flow(self.desk, self.dice)
        self.posts: dict[str, Post] = {}
        self._chains: dict[str, list[Series]] = {}
        self._listing = (date.min, 0)  # what the quoted series were chosen from
        self._turns: deque[Post] = deque()
        self._asked: deque[Post] = deque()
        self._news: list[Event | SessionEvent] = []
        self._answers_left = ANSWERS
        self._seen_trade = market.last_trade_id
        self._next_step = market.now + SECOND
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None

    def start(self) -> None:
        """Returns with the chain quoted."""
        if not self.underlyings:
            return
        self.sequencer.listeners.append(self._hear)
        self._turn(self._open_posts)
        self._set_timer()
        listed = sum(len(u.option_class.series) for u in self.underlyings.values())
        if len(self.posts) < listed or len(self.underlyings) == participants.MAX_CLASSES:
            text = (
                f"it quotes {len(self.posts)} series near the money in {len(self.underlyings)}"
                " classes, and their other series on request; [simulator] classes narrows it"
            )
            log.info("simulator_limited", text=text)

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if self.underlyings:
            self.sequencer.listeners.remove(self._hear)

    # Time

    def advance(self, command: AdvanceClock) -> None:
        """Moves the manual clock, stopping at each step on the way."""
        end = self.market.now + command.advance_ms * MS
        if self.underlyings:
            self._turn(self._answer)
            steps = (end - self._next_step) // SECOND + 1
            self._next_step += max(0, steps - CATCH_UP) * SECOND
            while self._next_step <= end:
                self.sequencer.catch_up()
                self.sequencer.apply(self._move_to(self._next_step))
                self.sequencer.commit_untimed()
                self._turn(self._step)
                self._turn(self._answer)
        self.sequencer.run(self._move_to(end))

    def _move_to(self, moment: int) -> AdvanceClock:
        return AdvanceClock(advance_ms=-((self.market.now - moment) // MS))

    def _set_timer(self) -> None:
        if not self.sequencer.manual:
            self._timer = self._loop.call_later(1, self._tick)

    def _tick(self) -> None:
        self._set_timer()
        self._turn(self._step)

    def _turn(self, work: Callable[[], None]) -> None:
        sequencer = self.sequencer
        sequencer.guarded(sequencer.begin)
        try:
            with suppress(StoppedError):
                if sequencer.failure is None:
                    work()
        finally:
            sequencer.commit_untimed()

    # Each second

    def _step(self) -> None:
        self._next_step += SECOND
        self._answer()
        self._answers_left = ANSWERS
        self._open_posts()
        trading = [root for root, u in self.underlyings.items() if u.option_class.state == "open"]
        for root in trading:
            self.underlyings[root].move()
        self.makers.quote({**self._depleted(), **self._due_in_turn()}.values())
        self.flow.step([self._chains[root] for root in trading if self._chains[root]])

    def _open_posts(self) -> None:
        """Chooses the series to quote, whenever series have been listed or have expired."""
        listing = (self.market.today, len(self.market.series))
        if listing == self._listing:
            return
        self._listing, former, self.posts = listing, self.posts, {}
        for root, underlying in self.underlyings.items():
            listed, share = nearest_first(underlying), MAX_SERIES // len(self.underlyings)
            self._chains[root] = listed[:share]
            withdraw(self.desk, listed[share:])
            for series in listed[:share]:
                post = former.get(series.symbol)
                is_same = post is not None and post.series is series
                self.posts[series.symbol] = post if post and is_same else Post(series, underlying)
        self._turns = deque(self.posts.values())
        self._asked.clear()
        self.makers.quote(p for p in self._turns if not p.sides and _can_quote(p.series))

    def _depleted(self) -> dict[str, Post]:
        seen, self._seen_trade = self._seen_trade, self.market.last_trade_id
        trades = islice(takewhile(lambda t: t.id > seen, reversed(self.market.trades)), LOOKS)
        traded = {t.series.symbol: self.posts.get(t.series.symbol) for t in trades}
        return {symbol: post for symbol, post in traded.items() if post and self._is_due(post)}

    def _due_in_turn(self) -> dict[str, Post]:
        due: dict[str, Post] = {}
        for _ in range(min(LOOKS, len(self._turns))):
            post = self._turns[0]
            self._turns.rotate(-1)
            if self._is_due(post):
                due[post.series.symbol] = post
                if len(due) == REQUOTES:
                    break
        return due

    def _is_due(self, post: Post) -> bool:
        if not _can_quote(post.series):
            return False
        return post.notice_away(self.market.now) or self.makers.is_stale(post)

    # Events

    def _hear(self, news: Event | SessionEvent) -> None:
        if isinstance(news, SessionEvent):
            if news.event != "logon":
                return
        elif isinstance(news, AuctionStarted | QuoteWanted):
            series = news.series if isinstance(news, QuoteWanted) else news.auction.order.series
            if not self._answers_left or series.option_class.root not in self.underlyings:
                return
            self._answers_left -= 1
        elif not isinstance(news, StateChanged):
            return
        if not self._news:
            self._loop.call_soon(self._turn, self._answer)
        self._news.append(news)

    def _answer(self) -> None:
        heard, self._news = self._news, []
        for news in heard:
            if isinstance(news, SessionEvent):
                session = self.sequencer.acceptor.sessions[news.name.encode("latin-1")]
                self.makers.make_way_for(session, self.posts.values())
            elif isinstance(news, QuoteWanted) and _can_quote(news.series):
                self.makers.quote([self._post_for(news.series)])
            elif isinstance(news, AuctionStarted) and news.auction.id in self.market.auctions:
                self._respond(news.auction)
            elif isinstance(news, StateChanged):
                self._open_posts()
                chain = self._chains.get(news.option_class.root, [])
                posts = [self.posts[series.symbol] for series in chain]
                self.makers.quote([post for post in posts if self._is_due(post)])

    def _post_for(self, series: Series) -> Post:
        if series.symbol not in self.posts:
            if len(self._asked) == MAX_ASKED:
                oldest = self._asked.popleft()
                self._turns.remove(self.posts.pop(oldest.series.symbol))
                withdraw(self.desk, [oldest.series])
            post = Post(series, self.underlyings[series.option_class.root])
            post.away = (0, 0)  # so any away market that is there now counts as a user's
            self.posts[series.symbol] = post
            self._asked.append(post)
            self._turns.append(post)
        return self.posts[series.symbol]

    def _respond(self, auction: Auction) -> None:
        order, today = auction.order, self.market.today
        option_class = order.series.option_class
        if option_class.state != "open":
            return
        worth = self.underlyings[option_class.root].value
        if isinstance(order, ComplexOrder):
            value = sum(
                leg.side * leg.ratio * worth(leg.series, today) for leg in order.strategy.legs
            )
        else:
            value = worth(order.series, today)
            bid, offer = order.series.national(BUY), order.series.national(SELL)
            if bid and offer and not bid <= value <= offer:  # a user has moved the market
                value = (bid + offer) / 2
        names = list(self.makers.seats(option_class).values())
        responses.respond(self.desk, self.dice, auction, names, value)


def _can_quote(series: Series) -> bool:
    """A new quote could end a running auction early."""
    is_trading = series.option_class.state == "open" or series.option_class.is_queueing()
    return is_trading and series.listed and not series.auctions
