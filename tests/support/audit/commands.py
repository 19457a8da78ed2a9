"""Applies the simulator's commands: plain tuples, so that two engines can take the same."""

from time import thread_time_ns

from support.audit.ledger import STOCK
from support.events import spelt_out

from engine.complex_orders.strategies import WIDEST, complex_order
from engine.entry import interventions
from engine.entry.mass_cancels import every
from engine.entry.reevaluation import reevaluate
from engine.lmm import appointments
from engine.model.instruments import quoted_by
from engine.model.orders import NO_INSTRUCTIONS, Clearing, Order, QuoteEntry, QuoteRequest
from engine.model.pacing import finish
from engine.model.rules import RiskLimits
from engine.model.strategies import Leg
from engine.model.terms import RefusalError
from engine.removal import Removal
from engine.trading_day import listing, lookup

ROOT = "XYZ"
HOUSE = "HOUSE"  # the other side of an operator's fill


class Driver:
    """A method a command. An order is (session, ref, symbol or legs, side, size, price, terms)."""

    def __init__(self, exchange, takes_short_cuts=True):
        self.exchange = exchange
        self.takes_short_cuts = takes_short_cuts
        self.requotes = 0
        self.longest = 0  # of the engine's commands, in microseconds of CPU
        self.market = exchange.market

    def apply(self, now, command):
        """Returns the reason for a refusal, if there is one, and the events."""
        began = thread_time_ns()
        self.exchange.advance(now)
        self.exchange.ready()
        reason = ""
        try:
            getattr(self, command[0])(*command[1:])
        except RefusalError as refusal:
            reason = refusal.reason
        self.longest = max(self.longest, (thread_time_ns() - began) // 1000)
        return reason, spelt_out(self.exchange.take_events())

    def _series(self, symbol):
        if symbol == STOCK:
            return self.market.stock(self._class(), symbol)
        return lookup.find_series(self.market, symbol)

    def _class(self):
        return self.market.classes[ROOT]

    def _order(self, draft):
        if draft is None:
            return None
        session, cl_ord_id, what, side, size, price, terms = draft
        owner = self.market.participants[session]
        if isinstance(what, str):
            order = Order(owner, cl_ord_id, self._series(what), side, size, price)
        else:
            legs = [Leg(self._series(symbol), side, ratio) for symbol, side, ratio in what]
            order = complex_order(owner, cl_ord_id, legs, side, size, price, WIDEST)
        for name, value in terms.items():
            if name in ("directed_to", "mpid"):
                mpid, maker = terms.get("mpid", b""), terms.get("directed_to", "")
                order.clearing = Clearing(b"", b"", mpid, b"", maker)
            else:
                setattr(order.instruct() if hasattr(NO_INSTRUCTIONS, name) else order, name, value)
        if "stop" in terms:
            order.instructions.unelected = True
        return order

    def wait(self):
        """Only the time passes."""

    def restore(self):
        """The episode restores a twin from a snapshot."""

    def submit(self, draft):
        self.exchange.submit(self._order(draft))

    def cancel(self, session, orig_cl_ord_id, cl_ord_id):
        self.exchange.cancel(self.market.participants[session], orig_cl_ord_id, cl_ord_id)

    def later(self, draft, wait_ms):
        self.exchange.submit_later(self._order(draft), wait_ms)

    def block(self, draft):
        self.exchange.start_block(self._order(draft))

    def replace(self, orig_cl_ord_id, draft, renumbers=False):
        self.exchange.replace(orig_cl_ord_id, self._order(draft), renumbers, renumbers)

    def replace_response(self, orig_cl_ord_id, draft):
        self.exchange.replace_response(orig_cl_ord_id, self._order(draft))

    def improve_start(self, orig_cl_ord_id, draft, auto_match_limit):
        self.exchange.improve_start(orig_cl_ord_id, self._order(draft), auto_match_limit)

    def replace_auctioned(self, orig_cl_ord_id, draft):
        self.exchange.replace_auctioned(orig_cl_ord_id, self._order(draft))

    def cancel_pair(self, session, orig_cl_ord_id, cl_ord_id):
        self.exchange.cancel_pair(self.market.participants[session], orig_cl_ord_id, cl_ord_id)

    def mass_cancel(self, session):
        orders = list(self.market.participants[session].open.values())
        self.exchange.cancel_few(orders, "mass_cancel")

    def quote(self, session, symbol, bid, offer):
        owner, series = self.market.participants[session], self._series(symbol)
        if bid and offer:
            offer = (offer[0], bid[1], *offer[2:])  # a quote has one id
            terms = QuoteEntry()
            terms.quote_id, terms.bid_size, terms.bid = bid[1], bid[4], bid[5]
            terms.offer_size, terms.offer = offer[4:6]
            if self.takes_short_cuts and self.exchange.requote(owner, series, terms):
                self.requotes += 1
                return
        self.exchange.quote(owner, series, self._order(bid), self._order(offer))

    def pull_quotes(self, session, whole_firm):
        market, owner = self.market, self.market.participants[session]
        firms = quoted_by(owner.firm, market.series.values())
        self.exchange.cancel_all(
            Removal(market, ""), [], every, firms if whole_firm else market.quotes_of(owner)
        )

    def disconnect(self, session, everything):
        self.exchange.disconnect(self.market.participants[session], everything)

    def request_quote(self, session, cl_ord_id, symbol):
        request = QuoteRequest(self.market.participants[session], cl_ord_id, b"", symbol)
        self.exchange.request_quote(request, self._series(symbol), 0, 0)

    def improve(self, agency, contra, auto_match, last_priority=False, others=()):
        agency, contra, *others = map(self._order, [agency, contra, *others])
        self.exchange.start_improvement(agency, contra, auto_match, last_priority, others)

    def solicit(self, agency, solicited, others=()):
        agency, solicited, *others = map(self._order, [agency, solicited, *others])
        self.exchange.start_solicitation(agency, solicited, others)

    def cross(self, agency, contra, contingent, others=()):
        agency, contra, *others = map(self._order, [agency, contra, *others])
        self.exchange.cross(agency, contra, contingent, others)

    def limit_risk(self, firm, limits):
        self.exchange.set_risk_limits(firm, [RiskLimits(**one) for one in limits])

    def reset_risk(self, firm, root, *scope):
        self.exchange.reset_risk(firm, root, *scope)

    def lock_out(self, firm, root, mpid=b""):
        self.exchange.lock_out(firm, root, mpid)

    def kill(self, firm, on):
        self.exchange.set_kill_switch(firm, on)

    def profess(self, session, capacity):
        self.market.participants[session].capacity = capacity
        self.market.reclassify(self.market.participants[session])
        finish(reevaluate(self.market))

    def respond(self, auction_id, draft):
        self.exchange.respond(auction_id, self._order(draft))

    def represent(self, draft):
        self.exchange.represent(self._order(draft))

    def outcry(self, session, cl_ord_id, size, price):
        self.exchange.trade_on_floor(self.market.participants[session], cl_ord_id, size, price)

    def away(self, symbol, *prices_and_sizes):
        self.exchange.set_away(self._series(symbol), *prices_and_sizes)

    def state(self, state):
        self.exchange.set_state([self._class()], state)

    def end_day(self):
        self.exchange.end_day()

    def outage(self, outage):
        self.exchange.set_outage(outage)

    def configure(self, rules):
        self.exchange.configure(self.market.rules, [rules])

    def add_series(self, expiry, strike):
        listing.add_series(self.market, self._class(), [expiry], [strike], False, False)

    def amend(self, trade_id, size, price, reinstate):
        self.exchange.amend_trade(trade_id, size, price, reinstate)

    def bust_package(self, trade_id):
        self.exchange.bust_package(trade_id)

    def stock_price(self, price):
        self.exchange.set_stock_price(STOCK, price)

    def unasked(self, order_id):
        self.exchange.cancel_unasked(interventions.find(self.market, order_id))

    def restate(self, order_id, size, price):
        order = interventions.find(self.market, order_id)
        self.exchange.restate(order, size, price and price * order.orientation())

    def by_hand(self, order_id, size):
        order, house = interventions.find(self.market, order_id), self.market.participants[HOUSE]
        self.exchange.fill_by_hand(order, house, size, None)

    def approve(self, firm):
        appointments.approve(self.market, firm)

    def appoint(self, firm, until, transfer):
        self.exchange.appoint(self._class(), firm, until, transfer)

    def withdraw(self):
        appointments.withdraw(self.market, self._class(), 0)

    def allow_width(self, multiple, duration_ms):
        appointments.allow_width(self.market, self._class(), multiple, duration_ms, "fast market")

    def excuse(self, firm, duration_ms):
        appointments.excuse(self.market, firm, [self._class()], duration_ms, "a fault")

    def call_to_quote(self, symbol, duration_ms):
        appointments.call(self.market, [self._series(symbol)], duration_ms, "no market")
