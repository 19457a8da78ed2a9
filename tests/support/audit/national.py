"""One seed's commands over three venues: none trades through another, or locks it.

What a venue displays is read from its book, never from what the linkage has told the others.
"""

from collections import Counter
from dataclasses import asdict, replace
from itertools import permutations

from support.audit.commands import Driver
from support.audit.episode import EPISODE, summaries, traders
from support.audit.ledger import BUY, MS, NO_LIMIT, SELL, require
from support.audit.national_flow import NationalFlow, displayed
from support.audit.simulator import START
from support.snapshots import stored

from engine.entry.corrections import ROUTER
from engine.exchange import Exchange
from engine.market import Market
from engine.model.events import Report, Trade
from engine.model.pacing import MARKET
from engine.model.rules import MarketRules
from engine.model.terms import ROUTED
from protocol.application import snapshot
from protocol.application.session import SessionRules
from protocol.application.trading import Trading
from protocol.session.records import EVERY_VENUE
from server.commands import Configure, SetEveryState, carry_out

VENUES = ("ONE", "TWO", "THREE")
WINDOW = 1000 * MS
# The Plan exempts packages, and an auction's order once it has been stopped at the NBBO.
PROTECTED = ("book", "opening", "exposure", "floor", "cross", "block")
REQUIRED = [
    *(f"protected trade: {mechanism}" for mechanism in PROTECTED[:-1]),
    "a routed fill",
    "a sweep locks another venue",
    "a sweep trades through",
    "a trade-through is listed",
    "a trade-through is made good",
    "a venue acts on another's move",
    "a snapshot continued identically",
]


def _settings(flow, name, place=None):
    rules = flow.rules_at[place or 0]
    national = {} if place is None else {"venue": place, "venues": len(VENUES), "mic": name}
    sessions = {name.decode(): rules for name, rules in traders(flow).items()}
    sessions[ROUTER] = SessionRules(internal=True, muted=True)
    return Configure(
        comp_id=name,
        market=asdict(replace(flow.venue, **national)),
        classes=[asdict(rules)],
        sessions={name: asdict(rules) for name, rules in sessions.items()},
        guest=None,
    )


class Markets:
    def __init__(self, tape, step_size):
        self.tape = tape
        self.drivers = [Driver(venue.exchange) for venue in tape.venues.values()]
        self.markets = [driver.market for driver in self.drivers]
        for market in self.markets:
            market.step_size = step_size

    def apply(self, now, place, command):
        """Returns the reason for a refusal, and each venue's events."""
        exchange = self.tape.exchange
        exchange.advance(now)
        self._finish()
        refusal, events = "", [driver.exchange.take_events() for driver in self.drivers]
        if command[0] == "every_state":
            carry_out(SetEveryState(state=command[1]), self.tape, EVERY_VENUE)
        else:
            refusal, own = self.drivers[place].apply(now, command)
            events[place] += own
        self._finish()
        exchange.take_events()
        for found, driver in zip(events, self.drivers, strict=True):
            found += driver.apply(now, ("wait",))[1]
        return refusal, events

    def _finish(self):
        while self.tape.market.commands:
            self.tape.exchange.step(MARKET)
        for driver in self.drivers:
            while driver.market.jobs.waiting:
                driver.exchange.step(MARKET)


class NationalEpisode:
    flow_of = NationalFlow

    def __init__(self, seed, fired, thorough, trace=False):
        self.fired, self.trace = fired, trace
        self.flow = flow = self.flow_of(seed, len(VENUES))
        settings, tape = _settings(flow, "TAPE"), Trading(Exchange(Market(START, MarketRules())))
        settings.venues = [_settings(flow, name, place) for place, name in enumerate(VENUES)]
        settings.apply(tape)
        self.own, self.twin = Markets(tape, NO_LIMIT), None
        self.markets, self.found = self.own.markets, tape.national.trade_throughs
        flow.look_at(self.markets)
        for market in self.markets:
            market.on_report = lambda report, market=market: self._note(market, report)
        self.elsewhere = {}  # what the other venues displayed, by a fill's ExecID
        self.ids = {"exec": set(), "order": set(), "trade": set()}
        self.sweeps = []  # a time, a firm, a series, a side and a venue for each
        self.passed = {}  # the same, by a sweep's trade and a venue whose price it passed over
        self.locks = set()

    def _note(self, market, report):
        series, place = report.order.series, market.rules.venue
        if report.kind in ("fill", "leg_fill") and not series.is_stock():
            tops = self.elsewhere[report.exec_id] = self._tops(series.symbol, place)
            # The leg orders that a routed order has used up at home go once it is done.
            for other, side in list(tops) if report.order.owner.name == ROUTER else []:
                legs = tops[other, side] and self.markets[other].series[series.symbol].legs(side)
                if legs and legs[0].price == tops[other, side]:
                    del tops[other, side]

    def _tops(self, symbol, but=None):
        return {
            (place, side): displayed(market.series.get(symbol), side)
            for place, market in enumerate(self.markets)
            for side in (BUY, SELL)
            if place != but
        }

    def run(self):
        flow, forks = self.flow, int(self.flow.random() * 4 * EPISODE)
        for self.step in range(EPISODE):
            if self.step == forks:
                self.twin = Markets(snapshot.load(stored(snapshot.dump(self.own.tape))), 1)
            now, self.command = flow.next(self.own.tape.exchange.clock.next_deadline())
            refusal, events = self.own.apply(now, flow.place, self.command)
            if self.trace:
                print(
                    self.step,
                    flow.place,
                    self.command,
                    refusal,
                    *map(summaries, events),
                    sep="\n    ",
                )
                print("   ", *map(self._tops, flow.symbols))
            if self.twin is not None:
                again, repeated = self.twin.apply(now, flow.place, self.command)
                said = [refusal, *map(summaries, events)], [again, *map(summaries, repeated)]
                require(said[0] == said[1], "snapshot_diverged", *said)
            self._read(events)
            self._check_books()
        self.fired["a snapshot continued identically"] += self.twin is not None
        self._check_listed(now)

    def longest(self):
        return max(driver.longest for driver in self.own.drivers)

    def _read(self, events):
        routed = Counter()
        for place, own in enumerate(events):
            is_moved = place != self.flow.place and self.command[0] not in ("wait", "every_state")
            for event in own:
                if isinstance(event, Trade):
                    self._require_new("trade", event.id)
                    self._check_trade(place, event)
                elif isinstance(event, Report):
                    self._follow(place, event, routed)
                    self.fired["a venue acts on another's move"] += (
                        is_moved and event.kind != "fill"
                    )
        require(not any(routed.values()), "routed_fills_differ", routed)
        self.elsewhere.clear()

    def _require_new(self, kind, number):
        require(number not in self.ids[kind], "id_used_twice", kind, number)
        self.ids[kind].add(number)

    def _follow(self, place, report, routed):
        order = report.order
        terms = order.series.symbol, order.side, report.last_price
        self._require_new("exec", report.exec_id)
        if report.kind == "new":
            self._require_new("order", order.id)
        if order.sweep:
            self.sweeps.append((report.time, order.owner.firm, *terms[:2], place))
        if report.kind == "fill" and order.owner.name == ROUTER:
            routed[VENUES[place], *terms] += report.last_size
        elif report.kind == "fill" and report.liquidity == ROUTED and report.mic.decode() in VENUES:
            routed[report.mic.decode(), *terms] -= report.last_size
            self.fired["a routed fill"] += 1

    def _check_trade(self, place, trade):
        if trade.mechanism not in PROTECTED or trade.taker.legs():
            return
        tops = self.elsewhere[trade.taker_exec_id]
        self.fired[f"protected trade: {trade.mechanism}"] += 1
        for (other, side), price in tops.items():
            if not price or side * price <= side * trade.price:
                continue
            order = trade.taker if trade.side == -side else trade.maker  # that could do better
            if order is trade.taker and order.sweep and order.owner.name != ROUTER:
                self.fired["a sweep trades through"] += 1
                terms = trade.time, order.owner.firm, trade.series.symbol, -side, other
                self.passed[trade.id, other] = terms if trade.mechanism == "book" else None
                continue
            was_crossed = any(lock[0] == trade.series.symbol for lock in self.locks)
            if order is trade.maker:  # or a sweep has crossed the market during this command
                was_crossed |= _has_sweep(self.markets[other], trade.series.symbol, side, price)
                was_crossed |= "'sweep': True" in repr(self.command)
            require(was_crossed, "traded_through", trade.id, trade.mechanism, trade.price, tops)

    def _check_books(self):
        locks = set()
        for symbol in self.flow.symbols:
            tops = self._tops(symbol)
            listed = [market.series.get(symbol) for market in self.markets]
            for place, series in enumerate(listed):
                for side in (BUY, SELL) if series else ():
                    prices = [at for key, at in tops.items() if key[0] != place and key[1] == side]
                    prices += [series.outside.get(side)[0]] if series.outside else []
                    best = side * max((side * at for at in prices if at), default=0)
                    require(series.away(side) == best, "away_is_stale", symbol, place, side, tops)
            for bidder, seller in permutations(range(len(listed)), 2):
                bid, offer = tops[bidder, BUY], tops[seller, SELL]
                if 0 < offer <= bid:
                    locks.add((symbol, bidder, seller))
                    if (symbol, bidder, seller) not in self.locks:
                        is_swept = _has_sweep(self.markets[bidder], symbol, BUY, offer)
                        is_swept |= _has_sweep(self.markets[seller], symbol, SELL, bid)
                        require(is_swept, "locked_another_venue", symbol, bidder, seller, tops)
                        self.fired["a sweep locks another venue"] += 1
        self.locks = locks

    def _check_listed(self, now):
        self.found.catch_up(now + 2 * WINDOW)
        listed = {(one.trade_id, one.better_venue) for one in self.found.listed}
        require(listed <= set(self.passed), "listed_wrongly", listed - set(self.passed))
        for key, (time, *where) in ((key, terms) for key, terms in self.passed.items() if terms):
            if key in listed:
                self.fired["a trade-through is listed"] += 1
            else:
                near = [
                    at for at, *there in self.sweeps if there == where and abs(at - time) <= WINDOW
                ]
                require(near, "not_listed", key)
                self.fired["a trade-through is made good"] += 1


def _has_sweep(market, symbol, side, price):
    orders = [order for owner in market.participants.values() for order in owner.open.values()]
    sweeps = [o for o in orders if o.sweep and (o.series.symbol, o.side) == (symbol, side)]
    return any(order.accepts(price) for order in sweeps)
