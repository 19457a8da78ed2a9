"""An engine with one class, driven a line a command. Prices are cents."""

import itertools
from collections import Counter
from contextlib import contextmanager
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from support.events import spelt_out
from support.snapshots import stored

from engine import snapshot
from engine.complex_orders import strategies
from engine.exchange import Exchange
from engine.market import Market
from engine.model.events import AuctionStarted, Report, Routed, Trade
from engine.model.orders import NO_INSTRUCTIONS, Clearing, Order
from engine.model.rules import ClassRules, MarketRules, RiskLimits
from engine.model.strategies import Leg
from engine.model.terms import BUY, MS, SELL, UNLIMITED, RefusalError
from engine.trading_day import listing

A, B, C = "XYZ301220C00050000", "XYZ301220C00055000", "XYZ301220C00060000"
PUT = "XYZ301220P00050000"
STOCK = "XYZ"
MARKET = None  # in place of a price
MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
MIRROR = 220  # a price and its mirror image add up to this
MAKERS = ["LMM", "MM1", "MM2", "MM3"]
# A session's name begins with its capacity. The part before a dot, if any, is its firm.
CAPACITIES = {
    "CUST": "customer",
    "PRO": "professional",
    "LMM": "market_maker",
    "MM": "market_maker",
    "AWAY": "away_market_maker",
    "BROKER": "firm",
}


def at(text):
    """Nanoseconds, from a time in New York."""
    moment = datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York"))
    return int(moment.timestamp()) * 1000 * MS


def xyz(root="XYZ", **rules):
    listed = {"expiries": ["2030-12-20"], "strikes": [50_000, 55_000, 60_000]}
    return ClassRules(root, **{**listed, "market_makers": list(MAKERS), **rules})


class Pit:
    """Starts on Monday 3 June 2030. Keywords are the class's rules."""

    flip = 1

    def __init__(self, venue=None, now="2030-06-03 10:00", **rules):
        self.exchange = Exchange(Market(at(now), MarketRules()))
        self.exchange.configure(venue or MarketRules(), [xyz(**rules)])
        self.cl_ord_ids = (b"id%d" % number for number in itertools.count(1))

    @property
    def market(self):
        return self.exchange.market

    @property
    def xyz(self):
        return self.market.classes["XYZ"]

    def who(self, name):
        if name not in self.market.participants:
            owner = self.exchange.participant(name)
            owner.firm, owner.floor = name.split(".")[0], True
            owner.capacity = CAPACITIES.get(owner.firm.rstrip("0123456789"), "broker_dealer")
        return self.market.participants[name]

    def seen(self, price, contracts=1):
        """Turns a test's price into the engine's, and back."""
        return price if self.flip > 0 else contracts * MIRROR - price

    # Commands

    def draft(self, name, side, size, price, symbol=A, stop=0, **terms):
        side *= self.flip
        price = side * UNLIMITED if price is MARKET else self.seen(price)
        series = self.market.series[symbol]
        terms |= {"stop": self.seen(stop), "unelected": True} if stop else {}
        return _with(Order(self.who(name), next(self.cl_ord_ids), series, side, size, price), terms)

    def draft_package(self, name, side, size, net, legs, limits=strategies.USUAL, **terms):
        """`legs` maps each symbol to its ratio, negative if it is sold when the rest is bought."""
        named = self.market.series | {STOCK: self.market.stock(self.xyz, STOCK)}
        parts = [Leg(named[s], BUY if n > 0 else SELL, abs(n)) for s, n in legs.items()]
        side *= self.flip
        net = side * UNLIMITED if net is MARKET else self.seen(net, sum(legs.values()))
        owner, cl_ord_id = self.who(name), next(self.cl_ord_ids)
        return _with(
            strategies.complex_order(owner, cl_ord_id, parts, side, size, net, limits), terms
        )

    def submit(self, order):
        self.exchange.submit(order)
        return order

    def buy(self, name, size, price, symbol=A, **terms):
        return self.submit(self.draft(name, BUY, size, price, symbol, **terms))

    def sell(self, name, size, price, symbol=A, **terms):
        return self.submit(self.draft(name, SELL, size, price, symbol, **terms))

    def package(self, name, side, size, net, legs, **terms):
        return self.submit(self.draft_package(name, side, size, net, legs, **terms))

    def cancel(self, order):
        self.exchange.cancel(order.owner, order.cl_ord_id, next(self.cl_ord_ids))

    def replace(self, order, size, price, **terms):
        side = order.side * self.flip
        new = self.draft(order.owner.name, side, size, price, order.series.symbol, **terms)
        self.exchange.replace(order.cl_ord_id, new)

    def quote(self, name, bid, offer, size=100, symbol=A):
        """A price of 0 leaves that side out."""
        sides = [
            self.draft(name, side, size, price, symbol) if price else None
            for side, price in ((BUY, bid), (SELL, offer))
        ]
        self.exchange.quote(self.who(name), self.market.series[symbol], *sides[:: self.flip])
        return sides

    def pair(self, side, size, start, limit=MARKET, legs=None, contra="BROKER"):
        if legs:
            terms = [("CUST9", side, size, start), (contra, -side, size, limit)]
            return [self.draft_package(*one, legs) for one in terms]
        return self.draft("CUST9", side, size, start), self.draft("BROKER", -side, size, limit)

    def improve(self, side, size, start, auto_match=False, limit=MARKET, legs=None, last=False):
        agency, contra = self.pair(side, size, start, limit, legs)
        self.exchange.start_improvement(agency, contra, auto_match, last)
        return agency, contra

    def solicit(self, side, size, price, legs=None):
        agency, solicited = self.pair(side, size, price, legs=legs)
        self.exchange.start_solicitation(agency, solicited)
        return agency, solicited

    def cross(self, size, price, contra="CUST8", contingent=False):
        pair = self.draft("CUST9", BUY, size, price), self.draft(contra, SELL, size, price)
        self.exchange.cross(*pair, contingent)
        return pair

    def auction(self):
        """The one announced last."""
        return self.events(AuctionStarted)[-1].auction

    def respond(self, name, size, price, **terms):
        order = self.auction().order
        side = -order.side * self.flip
        if order.legs():
            flip = order.orientation()
            legs = {leg.series.symbol: leg.side * leg.ratio * flip for leg in order.legs()}
            response = self.draft_package(name, side * flip, size, price, legs, **terms)
        else:
            response = self.draft(name, side, size, price, order.series.symbol, **terms)
        self.exchange.respond(self.auction().id, response)
        return response

    def represent(self, side, size, price, **terms):
        order = self.draft("BROKER", side, size, price, **terms)
        self.exchange.represent(order)
        return order

    def outcry(self, order, size, price):
        self.exchange.trade_on_floor(order.owner, order.cl_ord_id, size, self.seen(price))

    def away(self, bid, offer, symbol=A, size=0):
        prices = [price and self.seen(price) for price in (bid, offer)]
        self.exchange.set_away(self.market.series[symbol], *prices[:: self.flip], size, size)

    def limit_risk(self, firm, window_ms=1000, **limits):
        self.exchange.set_risk_limits(firm, [RiskLimits(window_ms, **limits)])

    def bust(self, index=-1, size=0, reinstate=False):
        self.exchange.amend_trade(self.market.trades[index].id, size, None, reinstate)

    def state(self, state):
        self.exchange.set_state([self.xyz], state)

    def reconfigure(self, **rules):
        self.exchange.configure(self.market.rules, [xyz(**rules)])

    def add_class(self, root, **rules):
        self.exchange.add_class(xyz(root, **rules))
        return self.market.classes[root]

    def add_series(self, expiry, strikes, adjusted=False):
        return listing.add_series(self.market, self.xyz, [expiry], strikes, adjusted, False)

    def advance(self, ms):
        self.exchange.advance(self.market.now + ms * MS)

    def until(self, text):
        self.exchange.advance(at(text))

    def restart(self):
        """Goes on from a snapshot. Orders held from before belong to the market that stopped."""
        self.exchange = Exchange(snapshot.load(stored(snapshot.dump(self.market))))

    # What happened

    def forget(self):
        self.exchange.take_events()

    def events(self, kind):
        return [event for event in spelt_out(self.market.events) if isinstance(event, kind)]

    def reports(self, order):
        return [report for report in self.events(Report) if report.order is order]

    def last_text(self, order):
        return self.reports(order)[-1].text

    def outcome(self, order):
        """What it has filled and, if it was cancelled or has expired, by which rule."""
        ended = order.status in ("cancelled", "expired")
        return order.filled, self.last_text(order).split(":")[0] if ended else order.status

    def routed(self):
        return [(event.size, self.seen(event.price)) for event in self.events(Routed)]

    def trades(self, symbol=A):
        """(who was allocated it, contracts, price, rule) for each trade."""
        found = [trade for trade in self.events(Trade) if trade.series.symbol == symbol]
        return [(t.maker.owner.name, t.size, self.seen(t.price), t.rule) for t in found]

    def packages(self, but):
        """(whose, packages, net price, rule) for each fill of a complex order but that one."""
        fills = [r for r in self.events(Report) if r.kind == "fill" and r.order.legs()]
        return [
            (
                r.order.owner.name,
                r.last_size,
                r.last_price * r.order.orientation(),
                r.text.split()[0],
            )
            for r in fills
            if r.order.id != but.id
        ]

    def allocated(self, symbol=A):
        totals = Counter()
        for name, size, _, _ in self.trades(symbol):
            totals[name] += size
        return dict(totals)

    def fills(self, order, symbol=A):
        """One order's contracts, by price."""
        totals = Counter()
        for trade in self.events(Trade):
            if trade.series.symbol == symbol and order in (trade.taker, trade.maker):
                totals[self.seen(trade.price)] += trade.size
        return dict(totals)

    def bids(self, symbol=A):
        return self._depth(BUY, symbol)

    def offers(self, symbol=A):
        return self._depth(SELL, symbol)

    def _depth(self, side, symbol):
        depth = self.market.series[symbol].depth(side * self.flip)
        return [(self.seen(price), size) for price, size in depth]

    def leg_orders(self, side, symbol=A):
        legs = self.market.series[symbol].legs(side)
        return [(leg.price, leg.size, "shown" if leg.displayed else "hidden") for leg in legs]

    @contextmanager
    def refused(self, reason, text=""):
        """Expects a refusal that says `text`, and that changes nothing."""
        before, events = self._state(), len(self.market.events)
        with pytest.raises(RefusalError) as refusal:
            yield
        assert refusal.value.reason == reason, refusal.value
        assert text in refusal.value.text, refusal.value
        assert (self._state(), len(self.market.events)) == (before, events)

    def _state(self):
        state = stored(snapshot.dump(self.market))
        # Drafting an order makes its session; one that has done nothing is no change.
        state["participants"] = [row for row in state["participants"] if row["last_old_id"]]
        return state


class MirroredPit(Pit):
    """Plays a test on the other side of the market: a bid of 1.00 is an offer of 1.20."""

    flip = -1


def _with(order, terms):
    if "directed_to" in terms:
        order.clearing = Clearing(b"", b"", b"", b"", terms.pop("directed_to"))
    for name, value in terms.items():
        setattr(order.instruct() if hasattr(NO_INSTRUCTIONS, name) else order, name, value)
    return order
