"""Routes for classes, books, trades and the clock."""

from itertools import islice
from typing import Annotated, Final, Literal

from msgspec import Meta, Struct

from config.schema import ClassTable, Text
from config.values import YEARS, Root, moment_text, strike_text
from engine.market import RECENT_TRADES
from engine.model.events import Trade
from engine.model.instruments import OptionClass, Series
from engine.model.prices import dollars
from engine.model.terms import BUY, SELL, RefusalError, State, side_name
from engine.trading_day import lookup
from server import commands
from server.api.routing import Nothing, Running, route
from server.settings import at_each_venue, list_named

DEPTH: Final = 100
LAST_YEAR: Final = YEARS[-1] - 11  # so that a relative expiry always has an OSI symbol


class Clock(Struct):
    clock: Literal["wall", "manual"]
    time: str
    trading_date: str


@route("GET", "/api/clock")
def read_clock(running: Running, _: Nothing) -> Clock:
    """The trading time"""
    market = running.market
    return Clock(running.venue.exchange.clock, moment_text(market.now), market.today.isoformat())


@route("POST", "/api/clock")
async def advance_clock(running: Running, command: commands.AdvanceClock) -> Clock:
    """Move the manual clock; answers once the timers due have fired"""
    if not running.sequencer.manual:
        raise RefusalError(
            "wall_clock", 'this venue runs on the wall clock; set clock = "manual" in [exchange]'
        )
    if running.market.today.year >= LAST_YEAR:
        raise RefusalError("end_of_time", f"the clock stops in {LAST_YEAR}; start with --fresh")
    running.simulation.advance(command)
    await running.sequencer.jobs_done()
    return read_clock(running, Nothing())


class ClassView(Struct):
    root: str
    state: State
    algorithm: str
    ticks: str
    auction_rules: str
    lmm: str | None
    lmm_until: str | None
    market_makers: list[str]
    series: int
    leg_orders: int
    underlying: str


def class_view(option_class: OptionClass) -> ClassView:
    rules = option_class.rules
    return ClassView(
        root=option_class.root,
        state=option_class.state,
        algorithm=rules.algorithm,
        ticks=rules.ticks,
        auction_rules=rules.auction_rules,
        lmm=option_class.lmm or None,
        lmm_until=moment_text(option_class.lmm_until) if option_class.lmm_until else None,
        market_makers=list(option_class.tallies),
        series=option_class.size(),
        underlying=option_class.underlying(),
        leg_orders=option_class.leg_orders,
    )


def class_now(running: Running, root: str) -> ClassView:
    return class_view(lookup.find_class(running.market, root))


@route("GET", "/api/classes")
def list_classes(running: Running, _: Nothing) -> list[ClassView]:
    """The classes that this process serves"""
    return [class_view(option_class) for option_class in running.market.classes.values()]


@route("POST", "/api/classes")
def add_class(running: Running, table: ClassTable) -> ClassView:
    """List a class, with the keys of a venue file's [[class]]"""
    running.run(commands.AddClass(table=table, at_venues=at_each_venue(running.venue, table)))
    return class_now(running, table.root)


@route("PUT", "/api/classes/{root}/state")
async def set_state(running: Running, command: commands.SetState) -> ClassView:
    """Open, halt or close a class"""
    await running.run_whole(command)
    return class_now(running, command.root)


@route("PUT", "/api/state")
async def set_every_state(running: Running, command: commands.SetEveryState) -> list[ClassView]:
    """Open, halt or close every class"""
    await running.run_whole(command)
    return list_classes(running, Nothing())


@route("POST", "/api/end-of-day")
async def end_day(running: Running, command: commands.EndDay) -> list[ClassView]:
    """Close every class, forget finished orders and write a snapshot"""
    await running.run_whole(command)
    return list_classes(running, Nothing())


class SeriesQuery(Struct):
    root: Root
    offset: int = 0
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 10_000


class SeriesView(Struct):
    symbol: str
    expiry: str
    right: Literal["call", "put"]
    strike: str
    adjusted: bool
    quarterly: bool


@route("GET", "/api/classes/{root}/series")
def list_series(running: Running, query: SeriesQuery) -> list[SeriesView]:
    """A class's series"""
    market = running.market
    option_class = lookup.find_class(market, query.root)
    page = []
    for series in islice(lookup.described(option_class), query.offset, query.offset + query.limit):
        if series.symbol not in market.series:
            series.mark(market.today)
        page.append(market.series.get(series.symbol, series))
    return [
        SeriesView(
            s.symbol,
            s.expiry.isoformat(),
            "call" if s.call else "put",
            strike_text(s.strike),
            s.adjusted,
            s.quarterly,
        )
        for s in page
    ]


@route("POST", "/api/classes/{root}/series")
def add_series(running: Running, command: commands.AddSeries) -> ClassView:
    """List more series in a class"""
    running.run(command)
    return class_now(running, command.root)


class BookQuery(Struct):
    symbol: Text
    depth: Annotated[int, Meta(ge=1, le=10_000)] = DEPTH


class LevelView(Struct):
    """Displayed size, of which `leg_size` is a leg order's."""

    price: str
    size: int
    leg_size: int


class AwayView(Struct, omit_defaults=True):
    """A size is left out where none was given."""

    bid: str | None
    ask: str | None
    bid_size: int = 0
    ask_size: int = 0


class BookView(Struct):
    symbol: str
    state: State
    bids: list[LevelView]
    asks: list[LevelView]
    away: AwayView


def price_or_none(cents: int) -> str | None:
    return dollars(cents) if cents else None


def _levels(series: Series, side: int, depth: int) -> list[LevelView]:
    legs = {leg.price: leg.size for leg in series.legs(side)[:1] if leg.displayed}
    return [LevelView(dollars(p), size, legs.get(p, 0)) for p, size in series.depth(side, depth)]


@route("GET", "/api/books/{symbol}")
def read_book(running: Running, query: BookQuery) -> BookView:
    """A series' displayed depth, best first, and its away market"""
    series = lookup.find_series(running.market, query.symbol.upper())
    running.simulation.look([series])
    return _book_view(running, series, query.depth)


def _book_view(running: Running, series: Series, depth: int) -> BookView:
    national, sizes = running.trading.national, [series.away_bid_size, series.away_offer_size]
    if national is not None:
        sizes = [national.best(series, side, series)[1] for side in (BUY, SELL)]
    return BookView(
        series.symbol,
        series.state(),
        _levels(series, BUY, depth),
        _levels(series, SELL, depth),
        AwayView(
            price_or_none(series.away_bid),
            price_or_none(series.away_offer),
            *sizes,
        ),
    )


@route("PUT", "/api/away/{symbol}")
def set_away(running: Running, command: commands.SetAway) -> BookView:
    """Set a series' away market"""
    command.symbol = command.symbol.upper()
    list_named(running.sequencer, running.venue, command.symbol)
    running.run(command)
    return _book_view(running, lookup.find_series(running.market, command.symbol), DEPTH)


class TradeQuery(Struct):
    symbol: Text | None = None
    root: Root | None = None
    limit: Annotated[int, Meta(ge=1, le=RECENT_TRADES)] = 100


class TradeView(Struct):
    """`side` is the taker's. `rule` is why the other party got these contracts.

    `exec_ids` are those of the buyer's fill and the seller's.
    """

    id: int
    time: str
    symbol: str
    price: str
    size: int
    side: str
    buyer: str
    seller: str
    mechanism: str
    rule: str
    text: str
    auction_id: int | None
    amended: str | None
    exec_ids: list[int]


def trade_view(trade: Trade) -> TradeView:
    buyer, seller = (trade.taker, trade.maker) if trade.side == BUY else (trade.maker, trade.taker)
    return TradeView(
        id=trade.id,
        time=moment_text(trade.time),
        symbol=trade.series.symbol,
        price=dollars(trade.price, trade.fraction),
        size=trade.size,
        side=side_name(trade.side),
        buyer=buyer.owner.name,
        seller=seller.owner.name,
        mechanism=trade.mechanism,
        rule=trade.rule,
        text=trade.text,
        auction_id=trade.auction_id or None,
        amended=trade.amended or None,
        exec_ids=[trade.taker_exec_id, trade.maker_exec_id][:: trade.side],
    )


@route("GET", "/api/trades")
def list_trades(running: Running, query: TradeQuery) -> list[TradeView]:
    """Recent trades, newest first"""
    market = running.market
    series = lookup.find_series(market, query.symbol.upper()) if query.symbol else None
    option_class = lookup.find_class(market, query.root) if query.root else None
    trades = (
        trade
        for trade in reversed(market.trades)
        if (trade.series is series if series else not trade.series.is_stock())
        and (option_class is None or trade.series.option_class is option_class)
    )
    return [trade_view(trade) for trade in islice(trades, query.limit)]


@route("POST", "/api/trades/{id}")
def amend_trade(running: Running, command: commands.AmendTrade) -> TradeView:
    """Bust or correct a trade, and tell both sides"""
    running = running.of_id(command.id)
    running.run(command)
    return next(trade_view(t) for t in reversed(running.market.trades) if t.id == command.id)


class ShardMap(Struct):
    """`classes` gives each root's shard."""

    shard: int
    shards: int
    fix_port: int
    comp_id: str
    classes: dict[str, int]


@route("GET", "/api/shards")
def read_shards(running: Running, _: Nothing) -> ShardMap:
    """Which shard this is, and which serves each class"""
    rules = running.market.rules
    classes = rules.elsewhere | dict.fromkeys(running.market.classes, rules.shard)
    comp_id = running.sequencer.trading.sessions.comp_id.decode()
    return ShardMap(rules.shard, rules.shards, running.process.fix_port, comp_id, classes)
