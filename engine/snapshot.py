"""The whole market as plain lists and numbers, and back. A restored market continues identically.

This is part of the stored data format. A key or a column may be added, if `load` does without it.
"""

from collections.abc import Iterator
from dataclasses import asdict, astuple
from datetime import date
from sys import intern
from typing import Any, Final

from engine.auctions import lifecycle
from engine.auctions.exposure import Exposure
from engine.auctions.floor import FloorOrder, Priority
from engine.auctions.improvement import Improvement
from engine.auctions.solicitation import Solicitation
from engine.complex_orders import leg_orders, leg_queues
from engine.complex_orders.complex_auction import ComplexAuction
from engine.entry.reevaluation import watch_depth
from engine.market import Market
from engine.model import revisions
from engine.model.auctions import Auction
from engine.model.chain import Chain
from engine.model.controls import Controls
from engine.model.events import Trade
from engine.model.instruments import OptionClass, Series
from engine.model.obligations import Obligations, Record, StandingCall, Tally
from engine.model.orders import (
    NO_INSTRUCTIONS,
    ComplexOrder,
    Order,
    Quote,
    QuoteRequest,
    by_sequence,
)
from engine.model.participants import Participant
from engine.model.rules import ClassRules, MarketRules, RiskLimits
from engine.model.strategies import Leg, LegOrder, Strategy
from engine.model.terms import BUY, SELL

SHARED_ECHOES: Final = 100_000

Row = list[Any]


def dump(market: Market) -> dict[str, Any]:
    return {key: list(v) if isinstance(v, Iterator) else v for key, v in stream(market).items()}


def stream(market: Market) -> dict[str, Any]:
    """With iterators in place of its long lists. `load` walks each of those once or twice."""
    others = _other_orders(market)
    return {
        "revision": market.revision,
        "now": market.now,
        "today": market.today.toordinal(),
        "rules": asdict(market.rules),
        "counters": [
            market.last_id,
            market.last_exec_id,
            market.last_trade_id,
            market.last_sequence,
        ],
        "timers": [list(timer) for timer in sorted(market.timers)],
        "participants": [_dump_participant(owner) for owner in market.participants.values()],
        "classes": [_dump_class(option_class) for option_class in market.classes.values()],
        "delisted": _dump_delisted(market, others),
        "finished": _dump_finished(market),
        "orders": map(_dump_order, _all_orders(market, others)),
        "hidden": _hidden_in_time_order(market),
        "quotes": map(_dump_quote, _all_quotes(market)),
        "strategies": [_dump_strategy(strategy) for strategy in market.strategies.values()],
        "auctions": [_dump_auction(auction) for auction in market.auctions.values()],
        "quote_requests": [
            [key, r.owner.name, r.quote_req_id, r.echo, r.symbol]
            for key, r in market.quote_requests.items()
        ],
        "trades": [_dump_trade(trade) for trade in market.trades],
        "obligations": _dump_obligations(market.obligations),
        "instructions": map(
            _dump_instructions, filter(_is_instructed, _all_orders(market, others))
        ),
        "controls": [_dump_controls(controls) for controls in market.controls.values()],
        "marks": dict(market.marks),
    }


def load(state: dict[str, Any]) -> Market:
    market = Market(state["now"], MarketRules(**state["rules"]))
    market.revision = state.get("revision", revisions.FIRST)
    market.today = date.fromordinal(state["today"])
    market.last_id, market.last_exec_id, market.last_trade_id, market.last_sequence = state[
        "counters"
    ]
    market.keep_timers([(row[0], row[1], row[2], row[3], row[4]) for row in state["timers"]])
    market.marks = state.get("marks", {})
    market.obligations = _load_obligations(state["obligations"])
    for row in state["participants"]:
        market.participants[row[0]] = _load_participant(row)
    for row in state["classes"]:
        _load_class(market, row)
    series = market.series | _load_delisted(state["delisted"])
    for name, cl_ord_id, record in state.get("finished", []):
        market.participants[name].keep(cl_ord_id, record)
    orders = _load_orders(market, series, state)
    _load_queues(market, state, orders)
    for row in state.get("instructions", []):
        _load_instructions(orders[row[0]], row)
    for row in state.get("controls", []):
        _load_controls(market.controls_of(row[0]), row)
    for row in state["auctions"]:
        lifecycle.register(market, _load_auction(orders, row))
    for key, name, quote_req_id, echo, symbol in state["quote_requests"]:
        market.quote_requests[key] = QuoteRequest(
            market.participants[name], quote_req_id, echo, symbol
        )
    market.trades.extend([_load_trade(series, orders, row) for row in state["trades"]])
    _load_strategies(market, state["strategies"])
    return market


def _dump_finished(market: Market) -> Iterator[Row]:
    for owner in market.participants.values():
        for part in owner.finished:
            for cl_ord_id, record in part.items():
                yield [owner.name, cl_ord_id, record]


def _dump_participant(owner: Participant) -> Row:
    settings = [owner.capacity, owner.floor, owner.self_trade]
    return [
        owner.name,
        owner.firm,
        *settings,
        owner.max_order_size,
        owner.max_open_orders,
        {},  # where format 1 has its finished orders
        owner.last_old_id,
    ]


def _load_participant(row: Row) -> Participant:
    owner = Participant(row[0])
    owner.firm, owner.capacity, owner.floor, owner.self_trade = row[1:5]
    owner.max_order_size, owner.max_open_orders = row[5:7]
    owner.last_old_id = row[8] if row[8:] else 0
    finished: dict[bytes, bytes] = row[7]
    for cl_ord_id, record in finished.items():
        owner.keep(cl_ord_id, record)
    return owner


def _dump_class(c: OptionClass) -> Row:
    tallies = [
        [
            firm,
            t.role,
            t.running,
            t.excused_until,
            t.as_of,
            t.clock,
            t.good,
            t.quoted,
            t.owed,
            dict(t.late),
        ]
        for firm, t in c.tallies.items()
    ]
    series = [_dump_series(s) for s in c.series.values()]
    standing = [c.added, c.lmm, c.lmm_until, c.counted, c.relief, c.relief_until]
    row = [asdict(c.rules), c.state, standing, tallies, series, sorted(c.over_cap)]
    return [*row, c.has_file, [[day.toordinal(), keys] for day, keys in c.chain.packed.items()]]


def _dump_series(s: Series) -> Row:
    row = [*_name_series(s), s.adjusted, s.quarterly, s.origin, s.counted, s.away_bid, s.away_offer]
    return [*row, s.away_bid_size, s.away_offer_size, s.unopened, s.has_opening_orders]


def _name_series(series: Series) -> Row:
    return [series.expiry.toordinal(), series.call, series.strike]


def _load_class(market: Market, row: Row) -> None:
    c = OptionClass(ClassRules(**row[0]), row[1])
    market.classes[c.root] = c
    c.revision = market.revision
    c.added, c.lmm, c.lmm_until, c.counted, c.relief, c.relief_until = row[2]
    for kept in row[3]:
        t = c.tallies[kept[0]] = Tally(kept[1], 0)
        t.running, t.excused_until, t.as_of, t.clock, t.good, t.quoted, t.owed, t.late = kept[2:]
    for kept in row[4]:
        s = Series(c, date.fromordinal(kept[0]), kept[1], kept[2])
        s.adjusted, s.quarterly, s.origin, s.counted, s.away_bid, s.away_offer = kept[3:9]
        if kept[9:]:
            s.away_bid_size, s.away_offer_size, s.unopened, s.has_opening_orders = kept[9:13]
        c.series[s.symbol] = market.series[s.symbol] = s
        market.named += int(s.origin == "client")
    if row[6:]:
        c.has_file, c.chain = row[6], Chain({date.fromordinal(day): keys for day, keys in row[7]})
        market.bookless += c.chain.size
    c.over_cap = {symbol: c.series[symbol] for symbol in row[5]}


def _dump_delisted(market: Market, orders: list[Order]) -> list[Row]:
    """Series that are gone but that a recent trade's orders still name."""
    named = [order.series for order in orders]
    for order in orders:
        if isinstance(order, ComplexOrder):
            named += [leg.series for leg in order.strategy.legs]
    gone = {series.symbol: series for series in named if series.symbol not in market.series}
    return [[series.option_class.root, *_name_series(series)] for series in gone.values()]


def _load_delisted(rows: list[Row]) -> dict[str, Series]:
    gone = [
        Series(OptionClass(ClassRules(root), "closed"), date.fromordinal(expiry), call, strike)
        for root, expiry, call, strike in rows
    ]
    return {series.symbol: series for series in gone}


def _all_quotes(market: Market) -> Iterator[Quote]:
    for series in market.series.values():
        yield from series.quotes.values()


def _other_orders(market: Market) -> list[Order]:
    """Those that are finished, but that an auction or a recent trade still names."""
    named: list[Order | None] = []
    for auction in market.auctions.values():
        named += [auction.order, auction.contra]
    for trade in market.trades:
        named += [trade.taker, trade.maker]
    return list({o.id: o for o in named if o is not None and not o.leaves}.values())


def _all_orders(market: Market, others: list[Order]) -> Iterator[Order]:
    """Open orders first, in each owner's order; then quotes, and the others."""
    for owner in market.participants.values():
        yield from owner.open.values()
    for quote in _all_quotes(market):
        for order in (quote.bid, quote.offer):
            if order is not None:
                yield order
    yield from others


def _is_instructed(order: Order) -> bool:
    return order.instructions is not NO_INSTRUCTIONS


def _hidden_in_time_order(market: Market) -> Iterator[int]:
    books = [book for s in market.series.values() for book in (s.bids, s.offers) if book.size]
    books += [book for s in market.strategies.values() for book in (s.bids, s.offers)]
    for book in books:
        for level in book.every_level():
            for order in level.hidden_orders():
                yield order.id


def _dump_order(o: Order) -> Row:
    row: Row = [o.id, o.owner.name, o.cl_ord_id, o.series.symbol, o.side, o.size, o.price, o.echo]
    row += [o.capacity, o.tif, o.expires, o.display, o.all_or_none, o.sweep, o.status, o.leaves]
    row += [
        o.filled,
        o.notional,
        o.sequence,
        -1 if o.level is None else o.shown,
        o.quote is not None,
    ]
    if isinstance(o, ComplexOrder):
        legs = [[leg.series.symbol, leg.side, leg.ratio] for leg in o.strategy.legs]
        row += [
            legs,
            o.flip,
            [g.echo for g in o.legs()],
            [g.filled for g in o.legs()],
            [g.notional for g in o.legs()],
        ]
    return row


def _load_orders(
    market: Market, series: dict[str, Series], state: dict[str, Any]
) -> dict[int, Order]:
    """Books them. Returns only those that other rows name, as an index of all would be large."""
    named: set[int] = set(state["hidden"])
    named.update([row[0] for row in state.get("instructions", [])])
    named.update([key for row in state["quotes"] for key in row[2:4]])
    named.update([key for row in state["trades"] for key in row[4:6]])
    named.update([key for row in state["auctions"] for key in [*row[1:3], *row[8]]])
    orders: dict[int, Order] = {}
    booked: list[Order] = []
    echoes: dict[bytes, bytes] = {}  # orders share them as they did when they were entered
    for row in state["orders"]:
        if len(echoes) > SHARED_ECHOES:
            echoes.clear()
        row[7] = echoes.setdefault(row[7], row[7])
        order = _load_order(market, series, row)
        if order.id in named:
            orders[order.id] = order
        if row[19] >= 0:
            order.shown = row[19]
            booked.append(order)
    booked.sort(key=by_sequence)
    for order in booked:
        shown, order.shown = order.shown, 0
        order.book(order.side).add(order, shown)
    return orders


def _load_order(market: Market, series: dict[str, Series], row: Row) -> Order:
    owner = market.participants[row[1]]
    o: Order
    if len(row) > 21:
        strategy = Strategy([Leg(series[symbol], side, ratio) for symbol, side, ratio in row[21]])
        package = ComplexOrder(owner, row[2], strategy, row[4], row[5], row[6])
        package.flip = row[22]
        for at, g in enumerate(package.legs()):
            g.echo, g.filled, g.notional = row[23][at], row[24][at], row[25][at]
        o = package
    else:
        o = Order(owner, row[2], series[row[3]], row[4], row[5], row[6])
    o.id, o.echo = row[0], row[7]
    for word in (8, 9, 14):  # or each order would keep a copy of its own
        row[word] = intern(row[word])
    o.capacity, o.tif, o.expires, o.display, o.all_or_none, o.sweep = row[8:14]
    o.status, o.leaves, o.filled, o.notional, o.sequence = row[14:19]
    if o.leaves and not row[20]:
        owner.admit(o)
        if o.expires:
            market.expiring.setdefault(o.expires, {})[o.id] = o
        o.join(market.strategies)
    return o


def _dump_instructions(order: Order) -> Row:
    i = order.instructions
    row: Row = [order.id, i.stop, i.unelected, i.post_only, i.min_size, i.book_only, i.no_auction]
    return [*row, i.max_ticks, i.cancel_on_disconnect, i.self_trade, i.match_id, i.match_group]


def _load_instructions(order: Order, row: Row) -> None:
    i = order.instruct()
    i.stop, i.unelected, i.post_only, i.min_size, i.book_only, i.no_auction = row[1:7]
    i.max_ticks, i.cancel_on_disconnect, i.self_trade, i.match_id, i.match_group = row[7:12]
    if i.unelected and order.leaves:
        order.series.held_stops().add(order)


def _dump_controls(c: Controls) -> Row:
    fills = {
        root: [[list(fill) for fill in window.fills] for window in windows]
        for root, windows in c.windows.items()
    }
    limits = [asdict(limits) for limits in c.limits]
    return [c.firm, c.killed, list(c.lockouts), dict(c.tripped), limits, fills]


def _load_controls(c: Controls, row: Row) -> None:
    c.killed, c.lockouts, c.tripped = row[1:4]
    c.limits = [RiskLimits(**limits) for limits in row[4]]
    for root, windows in row[5].items():
        for window, fills in zip(c.windows_in(root), windows, strict=True):
            for when, size, quoted in fills:
                window.count(when, size, quoted)


def _load_queues(market: Market, state: dict[str, Any], orders: dict[int, Order]) -> None:
    """The order of hidden size, and the quotes."""
    for key in state["hidden"]:
        orders[key].book(orders[key].side).hide_last(orders[key])
    for firm, symbol, bid, offer, *times in state["quotes"]:
        quote = market.series[symbol].quotes[firm] = Quote(firm, market.series[symbol])
        quote.good, quote.good_since, quote.good_ms = times
        for key in (bid, offer):
            if key:
                orders[key].quote = quote
                quote.put(orders[key].side, orders[key])


def _id(order: Order | None) -> int:
    return 0 if order is None else order.id


def _dump_quote(q: Quote) -> Row:
    return [q.firm, q.series.symbol, _id(q.bid), _id(q.offer), q.good, q.good_since, q.good_ms]


def _leg_orders_of(strategy: Strategy) -> list[LegOrder]:
    return strategy.wanted(BUY) + strategy.wanted(SELL)


def _dump_strategy(strategy: Strategy) -> Row:
    """Leg orders follow from the books; only when each was generated needs keeping."""
    return [
        strategy.key,
        strategy.reauction_at,
        [leg.generated for leg in _leg_orders_of(strategy)],
    ]


def _load_strategies(market: Market, rows: list[Row]) -> None:
    market.strategies = {row[0]: market.strategies[row[0]] for row in rows}
    touched: dict[str, Series] = {}
    for key, reauction_at, generated in rows:
        strategy = market.strategies[key]
        strategy.reauction_at = reauction_at
        watch_depth(strategy)
        for leg in strategy.legs:
            leg.series.read_tops()
        leg_orders.reprice(strategy, touched)
        for leg_order, when in zip(_leg_orders_of(strategy), generated, strict=True):
            leg_order.generated = when
    for series in touched.values():
        leg_queues.place_moved(series)
        leg_queues.display(series)


def _dump_auction(a: Auction) -> Row:
    row: Row = [a.kind, a.order.id, _id(a.contra), a.price, a.size, a.id, a.started, a.ends]
    row.append(list(a.responses))
    if isinstance(a, Improvement):
        row.append(a.auto_match)
    elif isinstance(a, Exposure):
        row.append(a.bound)
    elif isinstance(a, FloorOrder):
        row.append(dict(a.made_at))
        row.append([[k[0], k[1], p.earned, p.used, p.until] for k, p in a.crowd_priority.items()])
        row.append([[price, p.earned, p.used, p.until] for price, p in a.broker_priority.items()])
    return row


def _load_auction(orders: dict[int, Order], row: Row) -> Auction:
    kind, order = row[0], orders[row[1]]
    a: Auction
    if kind == "price_improvement":
        a = Improvement(order, row[9])
    elif kind == "solicitation":
        a = Solicitation(order)
    elif kind == "exposure":
        a = Exposure(order, row[3], row[9] if row[9:] else 0)
    elif isinstance(order, ComplexOrder):
        a = ComplexAuction(order)
    else:
        pit = FloorOrder(order)
        pit.made_at = row[9]
        pit.crowd_priority = {(p[0], p[1]): Priority(p[2], p[3], p[4]) for p in row[10]}
        pit.broker_priority = {p[0]: Priority(p[1], p[2], p[3]) for p in row[11]}
        a = pit
    a.contra = orders.get(row[2])
    a.price, a.size, a.id, a.started, a.ends = row[3:8]
    a.responses = {key: orders[key] for key in row[8]}
    return a


def _dump_trade(t: Trade) -> Row:
    row: Row = [t.series.symbol, t.price, t.size, t.side, t.taker.id, t.maker.id, t.id, t.time]
    return [
        *row,
        t.mechanism,
        t.rule,
        t.text,
        t.auction_id,
        t.taker_exec_id,
        t.maker_exec_id,
        t.amended,
    ]


def _load_trade(series: dict[str, Series], orders: dict[int, Order], row: Row) -> Trade:
    t = Trade(series[row[0]], row[1], row[2], row[3], orders[row[4]], orders[row[5]])
    t.id, t.time, t.mechanism, t.rule, t.text, t.auction_id = row[6:12]
    t.taker_exec_id, t.maker_exec_id, t.amended = row[12:]
    return t


def _dump_obligations(o: Obligations) -> Row:
    days = [[*key, *times] for key, times in o.days.items()]
    quarters = {name: list(volumes) for name, volumes in o.quarters.items()}
    records = [[list(astuple(r)), o.calls.get(r.symbol) is r] for r in o.records]
    places = {id(record): place for place, record in enumerate(o.records)}
    standing = [
        [places.get(id(c.record), -1), list(astuple(c.record)), c.as_of, c.running, c.good]
        for c in o.standing_calls.values()
    ]
    return [o.outage, list(o.approved), o.small_volume, o.volume, quarters, days, records, standing]


def _load_obligations(row: Row) -> Obligations:
    o = Obligations()
    o.outage, o.approved, o.small_volume, o.volume, o.quarters = row[:5]
    o.days = {(day[0], day[1], day[2]): day[3:] for day in row[5]}
    for values, unanswered in row[6]:
        o.records.append(Record(*values))
        if unanswered:
            o.calls[o.records[-1].symbol] = o.records[-1]
    for place, values, as_of, running, good in row[7] if row[7:] else []:
        call = StandingCall(o.records[place] if place >= 0 else Record(*values), 0)
        call.as_of, call.running, call.good = as_of, running, good
        o.standing_calls[call.record.symbol] = call
    return o
