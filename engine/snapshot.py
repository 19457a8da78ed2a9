"""The whole market as plain data, and back. A restored market continues identically.

Each list of records is an iterator of rows, which the store writes in pieces under their fields'
names. Those names are part of the stored data format.
"""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from sys import intern
from typing import Any, Final, cast

from engine.auctions import lifecycle
from engine.auctions.block import Block
from engine.auctions.exposure import Exposure
from engine.auctions.floor import FloorOrder, Priority
from engine.auctions.improvement import Improvement
from engine.auctions.solicitation import Solicitation
from engine.complex_orders import leg_orders, leg_queues
from engine.complex_orders.complex_auction import ComplexAuction
from engine.entry.reevaluation import watch_depth
from engine.market import Market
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
    Repriced,
    by_sequence,
    shared_clearing,
)
from engine.model.participants import Participant
from engine.model.rules import ClassRules, MarketRules, RiskLimits
from engine.model.strategies import Leg, LegOrder, Strategy
from engine.model.venue_ids import VenueIds

SHARED_ECHOES: Final = 100_000

Row = dict[str, Any]


def names(text: str) -> list[str]:
    return [intern(name) for name in text.split()]


def saved(record: object, fields: list[str]) -> Row:
    return {name: getattr(record, name) for name in fields}


def restore(record: object, row: Row, fields: list[str]) -> None:
    for name in fields:
        setattr(record, name, row[name])


# The fields that are stored as they stand.
_MARKET: Final = names("now last_id last_exec_id last_trade_id last_sequence marks stock_prices")
_TIMER: Final = names("when sequence kind name")
_PARTICIPANT: Final = names(
    "name firm capacity floor self_trade repricing max_order_size max_open_orders last_old_id"
)
_CLASS: Final = names("state added lmm lmm_until counted relief relief_until has_file")
_TALLY: Final = names("role running excused_until as_of clock good quoted owed late")
_SERIES: Final = names("""adjusted quarterly origin counted away_bid away_offer away_bid_size
    away_offer_size unopened has_opening_orders""")
_LEG: Final = names("side ratio echo open_close filled notional")
_INSTRUCTIONS: Final = names("""stop unelected post_only min_size book_only no_auction max_ticks
    cancel_on_disconnect self_trade match_id match_group repricing reprices_once max_share
    refreshes_at_once routes_ioc notes carried redisplays_in_place decrements_by_consent
    restops_in_place ends_at_halt ends_at_outage awaits_opening asks_auction needs_trade
    display_range complex_only within_away rerouted offsets_imbalance steps_back moves_once
    has_moved max_net id_is_for_responses stays_put changes_capacity taken_back disclosure fraction
    overlap keeps_to_nbbo is_withdrawable former_echoes filled_before""")
_REPRICED: Final = names("limit furthest is_slid")
_QUOTE: Final = names("firm good good_since good_ms")
_QUOTE_REQUEST: Final = names("quote_req_id echo symbol")
_AUCTION: Final = names("kind id price size started ends")
_PRIORITY: Final = names("earned used until")
_TRADE: Final = names("""id time price size side mechanism rule text auction_id taker_exec_id
    maker_exec_id amended maker_outlived taker_package maker_package fraction quoted""")
_CONTROLS: Final = names("firm killed killed_mpids lockouts tripped")
_OBLIGATIONS: Final = names("outage approved small_volume volume quarters")
_STANDING_CALL: Final = names("as_of running good")


def dump(market: Market) -> Row:
    """Its rows are made as they are read, so the market must stand still until then."""
    for owner in market.participants.values():
        owner.file_all()
    others, classes = _other_orders(market), market.classes.values()
    return saved(market, _MARKET) | {
        "today": market.today.toordinal(),
        "rules": asdict(market.rules),
        "venue_ids": market.venue_ids.stored(),
        "timers": (dict(zip(_TIMER, timer, strict=True)) for timer in sorted(market.timers)),
        "participants": (saved(owner, _PARTICIPANT) for owner in market.participants.values()),
        "finished": _dump_finished(market),
        "classes": map(_dump_class, classes),
        "tallies": (
            {"root": c.root, "firm": firm} | saved(tally, _TALLY)
            for c in classes
            for firm, tally in c.tallies.items()
        ),
        "series": (_name(s) | saved(s, _SERIES) for c in classes for s in c.series.values()),
        "delisted": map(_name, _delisted(market, others)),
        "orders": map(_dump_order, _all_orders(market, others)),
        "legs": _dump_legs(_all_orders(market, others)),
        "instructions": _dump_instructions(_all_orders(market, others)),
        "repriced": (
            {"order": order.id} | saved(order.repriced, _REPRICED)
            for order in _all_orders(market, others)
            if order.repriced is not None
        ),
        "waiting": ({"order": order_id} for order_id in market.waiting),
        "hidden": _hidden_in_time_order(market),
        "quotes": map(_dump_quote, _all_quotes(market)),
        "strategies": map(_dump_strategy, market.strategies.values()),
        "auctions": map(_dump_auction, market.auctions.values()),
        "priorities": _dump_priorities(market),
        "quote_requests": (
            {"id": key, "owner": request.owner.name} | saved(request, _QUOTE_REQUEST)
            for key, request in market.quote_requests.items()
        ),
        "trades": map(_dump_trade, market.trades),
        "controls": map(_dump_controls, market.controls.values()),
        "risk_fills": _dump_risk_fills(market),
        "obligations": _dump_obligations(market.obligations),
    }


def load(state: Row) -> Market:
    """It walks some lists twice."""
    market = Market(state["now"], MarketRules(**state["rules"]))
    restore(market, state, _MARKET)
    market.today = date.fromordinal(state["today"])
    market.venue_ids = VenueIds(**state["venue_ids"])
    market.keep_timers([(t["when"], t["sequence"], t["kind"], t["name"]) for t in state["timers"]])
    _load_obligations(market.obligations, state["obligations"])
    for row in state["participants"]:
        restore(market.participants.setdefault(row["name"], Participant("")), row, _PARTICIPANT)
    for row in state["finished"]:
        market.participants[row["owner"]].keep(row["cl_ord_id"], row["record"])
    series = _load_listing(market, state)
    orders = _load_orders(market, series, state)
    market.waiting = {row["order"]: orders[row["order"]] for row in state["waiting"]}
    _load_queues(market, state, orders)
    _load_controls(market, state)
    _load_auctions(market, state, orders)
    for row in state["quote_requests"]:
        request = QuoteRequest(market.participants[row["owner"]], b"", b"", "")
        restore(market.quote_requests.setdefault(row["id"], request), row, _QUOTE_REQUEST)
    for row in state["trades"]:
        taker = orders[row["taker"]]
        traded = series.get(row["symbol"]) or taker.all_series()[-1]  # which is stock
        trade = Trade(traded, 0, 0, 0, taker, orders[row["maker"]])
        restore(trade, row, _TRADE)
        market.trades.append(trade)
    _load_strategies(market, list(state["strategies"]))
    return market


def _dump_finished(market: Market) -> Iterator[Row]:
    for owner in market.participants.values():
        for part in owner.finished:
            for cl_ord_id, record in part.items():
                yield {"owner": owner.name, "cl_ord_id": cl_ord_id, "record": record}


def _dump_class(c: OptionClass) -> Row:
    chain = {day.toordinal(): keys for day, keys in c.chain.packed.items()}
    more = {"rules": asdict(c.rules), "over_cap": sorted(c.over_cap), "chain": chain}
    return saved(c, _CLASS) | more


def _name(series: Series) -> Row:
    root, expiry = series.option_class.root, series.expiry.toordinal()
    return {"root": root, "expiry": expiry, "call": series.call, "strike": series.strike}


def _named(option_class: OptionClass, row: Row) -> Series:
    return Series(option_class, date.fromordinal(row["expiry"]), row["call"], row["strike"])


def _delisted(market: Market, orders: list[Order]) -> list[Series]:
    """Series that are gone but that a recent trade's orders still name."""
    named = [series for order in orders for series in order.all_series() if not series.is_stock()]
    return list({s.symbol: s for s in named if s.symbol not in market.series}.values())


def _load_listing(market: Market, state: Row) -> dict[str, Series]:
    """Returns every series that an order may name."""
    classes = list(state["classes"])
    for row in classes:
        c = OptionClass(ClassRules(**row["rules"]), row["state"])
        restore(market.classes.setdefault(c.root, c), row, _CLASS)
        c.chain = Chain({date.fromordinal(day): keys for day, keys in row["chain"].items()})
        c.holidays = market.calendar.holidays
        market.bookless += c.chain.size
    for row in state["tallies"]:
        tallies = market.classes[row["root"]].tallies
        restore(tallies.setdefault(row["firm"], Tally("", 0)), row, _TALLY)
    for row in state["series"]:
        s = _named(market.classes[row["root"]], row)
        restore(s, row, _SERIES)
        s.option_class.series[s.symbol] = market.series[s.symbol] = s
        market.named += int(s.origin == "client")
    for row, c in zip(classes, market.classes.values(), strict=True):
        c.over_cap = {symbol: c.series[symbol] for symbol in row["over_cap"]}
    gone = [_named(OptionClass(ClassRules(r["root"]), "closed"), r) for r in state["delisted"]]
    return market.series | {s.symbol: s for s in gone}


def _all_quotes(market: Market) -> Iterator[Quote]:
    for series in market.series.values():
        yield from series.quotes.values()


def _other_orders(market: Market) -> list[Order]:
    """Those that are finished, but that an auction or a recent trade still names."""
    named: list[Order] = []
    for auction in market.auctions.values():
        named += [auction.order, *auction.contras]
    for trade in market.trades:
        named += [trade.taker, trade.maker]
    return list({o.id: o for o in named if not o.leaves}.values())


def _all_orders(market: Market, others: list[Order]) -> Iterator[Order]:
    """Open orders first, in each owner's order; then quotes, and the others."""
    for owner in market.participants.values():
        yield from owner.open.values()
    for quote in _all_quotes(market):
        for order in (quote.bid, quote.offer):
            if order is not None:
                yield order
    yield from others


def _hidden_in_time_order(market: Market) -> Iterator[Row]:
    books = [book for s in market.series.values() for book in (s.bids, s.offers) if book.size]
    books += [book for s in market.strategies.values() for book in (s.bids, s.offers)]
    for book in books:
        for level in book.every_level():
            for order in level.hidden_orders():
                yield {"order": order.id}


def _dump_order(o: Order) -> Row:
    """Spelt out, as there may be millions."""
    return {
        "id": o.id, "owner": o.owner.name, "cl_ord_id": o.cl_ord_id, "symbol": o.series.symbol,
        "side": o.side, "size": o.size, "price": o.price, "flip": o.orientation(), "echo": o.echo,
        "account": o.clearing.account, "clearing_firm": o.clearing.clearing_firm,
        "mpid": o.clearing.mpid, "open_close": o.clearing.open_close, "capacity": o.capacity,
        "directed_to": o.clearing.directed_to,
        "tif": o.tif, "expires": o.expires, "display": o.display, "all_or_none": o.all_or_none,
        "sweep": o.sweep, "status": o.status, "leaves": o.leaves, "filled": o.filled,
        "notional": o.notional, "sequence": o.sequence, "is_quote": o.quote is not None,
        "shown": -1 if o.level is None else o.shown,
    }  # fmt: skip


def _dump_legs(orders: Iterator[Order]) -> Iterator[Row]:
    for order in orders:
        for leg in order.legs():
            yield {"order": order.id, "symbol": leg.series.symbol} | saved(leg, _LEG)


def _dump_instructions(orders: Iterator[Order]) -> Iterator[Row]:
    for order in orders:
        if order.instructions is not NO_INSTRUCTIONS:
            yield {"order": order.id} | saved(order.instructions, _INSTRUCTIONS)


def _load_orders(market: Market, series: dict[str, Series], state: Row) -> dict[int, Order]:
    """Books them. Returns only those that other rows name, as an index of all would be large."""
    named: set[int] = {
        row["order"] for key in ("hidden", "instructions", "waiting") for row in state[key]
    }
    named.update([row[key] for row in state["quotes"] for key in ("bid", "offer")])
    named.update([row[key] for row in state["trades"] for key in ("taker", "maker")])
    for row in state["auctions"]:
        named.update([row["order"], *row["contras"], *row["responses"]])
    legs: dict[int, list[Row]] = {}
    for row in state["legs"]:
        legs.setdefault(row["order"], []).append(row)
    repriced = {
        r["order"]: Repriced(r["limit"], r["furthest"], r["is_slid"]) for r in state["repriced"]
    }
    orders: dict[int, Order] = {}
    booked: list[Order] = []
    echoes: dict[bytes, bytes] = {}  # orders share them as they did when they were entered
    for row in state["orders"]:
        if len(echoes) > SHARED_ECHOES:
            echoes.clear()
        order = _load_order(market, series, row, legs.get(row["id"]))
        order.echo = echoes.setdefault(row["echo"], row["echo"])
        order.repriced = repriced.get(order.id)
        if order.id in named:
            orders[order.id] = order
        if row["shown"] >= 0:
            order.shown = row["shown"]
            booked.append(order)
    booked.sort(key=by_sequence)
    for order in booked:
        shown, order.shown = order.shown, 0
        order.book(order.side).add(order, shown)
    return orders


def _load_order(
    market: Market, series: dict[str, Series], row: Row, legs: list[Row] | None
) -> Order:
    owner, name = market.participants[row["owner"]], row["cl_ord_id"]
    if legs is None:
        o = Order(owner, name, series[row["symbol"]], row["side"], row["size"], row["price"])
    else:
        strategy = _strategy_of(market, series, legs)
        o = package = ComplexOrder(owner, name, strategy, row["side"], row["size"], row["price"])
        package.flip = row["flip"]
        for leg, kept in zip(o.legs(), legs, strict=True):
            restore(leg, kept, _LEG)
    for word in ("capacity", "tif", "status"):  # or each order would keep a copy of its own
        row[word] = intern(row[word])
    o.id, o.capacity, o.tif, o.expires = row["id"], row["capacity"], row["tif"], row["expires"]
    o.display, o.all_or_none, o.sweep = row["display"], row["all_or_none"], row["sweep"]
    o.status, o.leaves, o.filled = row["status"], row["leaves"], row["filled"]
    o.notional, o.sequence = row["notional"], row["sequence"]
    o.clearing = shared_clearing(
        row["account"], row["clearing_firm"], row["mpid"], row["open_close"], row["directed_to"]
    )
    if o.leaves and not row["is_quote"]:
        owner.admit(o)
        o.join(market.strategies)
        if o.expires:
            market.expiring.setdefault(o.expires, {})[o.id] = o
    return o


def _strategy_of(market: Market, series: dict[str, Series], rows: list[Row]) -> Strategy:
    option_class, legs = series[rows[0]["symbol"]].option_class, list[Leg]()
    for row in rows:
        named = series.get(row["symbol"]) or market.stock(option_class, row["symbol"])
        legs.append(Leg(named, row["side"], row["ratio"]))
    return Strategy(legs)


def _load_queues(market: Market, state: Row, orders: dict[int, Order]) -> None:
    """The order of hidden size, the quotes and the stops."""
    for row in state["hidden"]:
        order = orders[row["order"]]
        order.book(order.side).hide_last(order)
    for row in state["quotes"]:
        series = market.series[row["symbol"]]
        quote = series.quotes[row["firm"]] = Quote("", series)
        restore(quote, row, _QUOTE)
        for order in [orders[key] for key in (row["bid"], row["offer"]) if key]:
            order.quote = quote
            quote.put(order.side, order)
    for row in state["instructions"]:
        order = orders[row["order"]]
        restore(order.instruct(), row, _INSTRUCTIONS)
        market.note_instructions(order)
        if isinstance(order, ComplexOrder):
            order.tell_strategy()
        if order.instructions.limits_legging() and order.level is not None:
            order.level.limited += order.shown
        if order.instructions.unelected and order.leaves and order.id not in market.waiting:
            order.series.held_stops().add(order)


def _id(order: Order | None) -> int:
    return 0 if order is None else order.id


def _dump_quote(q: Quote) -> Row:
    return saved(q, _QUOTE) | {"symbol": q.series.symbol, "bid": _id(q.bid), "offer": _id(q.offer)}


def _dump_trade(t: Trade) -> Row:
    return saved(t, _TRADE) | {"symbol": t.series.symbol, "taker": t.taker.id, "maker": t.maker.id}


def _dump_controls(controls: Controls) -> Row:
    return saved(controls, _CONTROLS) | {"limits": [asdict(limits) for limits in controls.limits]}


def _dump_risk_fills(market: Market) -> Iterator[Row]:
    for firm, controls in market.controls.items():
        for root, windows in controls.windows.items():
            for at, window in enumerate(windows):
                for when, size, quoted in window.fills:
                    where: Row = {"firm": firm, "root": root, "window": at}
                    yield where | {"when": when, "size": size, "quoted": quoted}


def _load_controls(market: Market, state: Row) -> None:
    for row in state["controls"]:
        controls = market.controls_of(row["firm"])
        restore(controls, row, _CONTROLS)
        controls.limits = [RiskLimits(**limits) for limits in row["limits"]]
    for row in state["risk_fills"]:
        window = market.controls[row["firm"]].windows_in(row["root"])[row["window"]]
        window.count(row["when"], row["size"], row["quoted"])


def _leg_orders_of(strategy: Strategy) -> list[LegOrder]:
    return [leg_order for leg_order in strategy.leg_orders if leg_order is not None]


def _dump_strategy(strategy: Strategy) -> Row:
    """Leg orders follow from the books; only when each was generated needs keeping."""
    generated = [leg_order.generated for leg_order in _leg_orders_of(strategy)]
    return {"key": strategy.key, "reauction_at": strategy.reauction_at, "generated": generated}


def _load_strategies(market: Market, rows: list[Row]) -> None:
    market.strategies = {row["key"]: market.strategies[row["key"]] for row in rows}
    moved: list[Series] = []
    for row, strategy in zip(rows, market.strategies.values(), strict=True):
        strategy.reauction_at = row["reauction_at"]
        watch_depth(strategy)
        for leg in strategy.legs:
            leg.series.read_tops()
        leg_orders.reprice(strategy, moved)
        for leg_order, when in zip(_leg_orders_of(strategy), row["generated"], strict=True):
            leg_order.generated = when
    for series in moved:
        series.is_moved = False
        leg_queues.place_moved(series)
        leg_queues.display(series)


def _dump_auction(a: Auction) -> Row:
    return saved(a, _AUCTION) | {
        "order": a.order.id,
        "contras": [contra.id for contra in a.contras],
        "responses": list(a.responses),
        "auto_match": isinstance(a, Improvement) and a.auto_match,
        "last_priority": isinstance(a, Improvement) and a.last_priority,
        "directed": _directed(a.order),
        "reach": None if a.reach == a.order.price else a.reach,
        "best_on_receipt": _best_on_receipt(a.order),
        "made_at": a.made_at if isinstance(a, FloorOrder) else {},
    }


def _best_on_receipt(order: Order) -> list[int]:
    """Its own, and then each leg's. A booked order is received again when it takes."""
    if order.level is not None:
        return [0]
    return [order.best_on_receipt, *[leg.best_on_receipt for leg in order.legs()]]


def _directed(order: Order) -> list[int]:
    """Where it found the firm that it names: in its legs, or at -1 in its own series."""
    found = [order.instructions.is_directed, *[leg.is_directed for leg in order.legs()]]
    return [at - 1 for at, is_found in enumerate(found) if is_found and order.level is None]


def _dump_priorities(market: Market) -> Iterator[Row]:
    """The broker's own have no firm."""
    for a in market.auctions.values():
        if isinstance(a, FloorOrder):
            brokers = {("", price): held for price, held in a.broker_priority.items()}
            for key, held in (a.crowd_priority | brokers).items():
                yield {"auction": a.id, "firm": key[0], "price": key[1]} | saved(held, _PRIORITY)


def _load_auctions(market: Market, state: Row, orders: dict[int, Order]) -> None:
    for row in state["auctions"]:
        auction = _auction_of(orders[row["order"]], row)
        restore(auction, row, _AUCTION)
        auction.order.best_on_receipt, *of_legs = row["best_on_receipt"]
        for leg, best in zip(auction.order.legs(), of_legs, strict=False):
            leg.best_on_receipt = best
        for at in row["directed"]:
            if at < 0:
                auction.order.instruct().is_directed = True
            else:
                auction.order.legs()[at].is_directed = True
        auction.reach = auction.reach if row["reach"] is None else row["reach"]
        auction.contras = [orders[key] for key in row["contras"]]
        auction.responses = {key: orders[key] for key in row["responses"]}
        lifecycle.register(market, auction)
    for row in state["priorities"]:
        floor = cast(FloorOrder, market.auctions[row["auction"]])
        held = Priority(row["earned"], row["used"], row["until"])
        if row["firm"]:
            floor.crowd_priority[row["firm"], row["price"]] = held
        else:
            floor.broker_priority[row["price"]] = held


def _auction_of(order: Order, row: Row) -> Auction:
    if row["kind"] == "price_improvement":
        return Improvement(order, row["auto_match"], row["last_priority"])
    if row["kind"] == "solicitation":
        return Solicitation(order)
    if row["kind"] == "exposure":
        return Exposure(order, row["price"])
    if row["kind"] == "block":
        return Block(order, row["price"])
    if row["kind"] == "complex":
        return ComplexAuction(cast(ComplexOrder, order))
    floor = FloorOrder(order)
    floor.made_at = row["made_at"]
    return floor


def _dump_obligations(o: Obligations) -> Row:
    places = {id(record): place for place, record in enumerate(o.records)}
    return saved(o, _OBLIGATIONS) | {
        "days": (
            {"day": key[0], "firm": key[1], "role": key[2], "quoted": ms[0], "owed": ms[1]}
            for key, ms in o.days.items()
        ),
        "records": (asdict(r) | {"is_unanswered": o.calls.get(r.symbol) is r} for r in o.records),
        "standing_calls": (
            {"place": places.get(id(c.record), -1), "record": asdict(c.record)}
            | saved(c, _STANDING_CALL)
            for c in o.standing_calls.values()
        ),
    }


def _load_obligations(o: Obligations, state: Row) -> None:
    restore(o, state, _OBLIGATIONS)
    o.days = {(d["day"], d["firm"], d["role"]): [d["quoted"], d["owed"]] for d in state["days"]}
    for row in state["records"]:
        is_unanswered = row.pop("is_unanswered")
        o.records.append(Record(**row))
        if is_unanswered:
            o.calls[row["symbol"]] = o.records[-1]
    for row in state["standing_calls"]:
        record = o.records[row["place"]] if row["place"] >= 0 else Record(**row["record"])
        call = o.standing_calls[record.symbol] = StandingCall(record, 0)
        restore(call, row, _STANDING_CALL)
