"""The engine's front door: one method a command.

A command either raises `RefusalError` and changes nothing, or leaves its events in
`market.events`. The same commands at the same times give the same events, always.

A long command goes in steps: see `clock`. A caller that would rather not finish one itself waits
until `market.commands` is empty.
"""

from collections.abc import Sequence
from typing import final

from engine.auctions import crosses, floor, improvement, lifecycle, solicitation
from engine.clock import Clock, Timed
from engine.complex_orders import complex_auction
from engine.continuous import repricing
from engine.entry import (
    auction_changes,
    corrections,
    interventions,
    mass_cancels,
    order_entry,
    quote_requests,
    quotes,
    risk,
    stock_prices,
    waiting,
)
from engine.entry.kinds import kind_of
from engine.entry.mass_cancels import Choice
from engine.entry.reevaluation import needs_steps
from engine.lmm import appointments
from engine.market import Market, check_new
from engine.model.away import Away, Outside
from engine.model.chain import Packed
from engine.model.events import CrowdQuoted, Event, Notice, Removed, Report
from engine.model.instruments import OptionClass, Series
from engine.model.orders import Order, Quote, QuoteEntry, QuoteRequest
from engine.model.pacing import Steps, finish
from engine.model.participants import Participant
from engine.model.prices import check_range, dollars
from engine.model.rules import ClassRules, MarketRules, RiskLimits
from engine.model.terms import BUY, SELL, RefusalError, State
from engine.model.venue_ids import NO_IDS, VenueIds
from engine.removal import Removal
from engine.trading_day import listing, opening, reset, schedule


@final
class Exchange(Timed):
    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self.clock = Clock(self)

    def take_events(self) -> list[Event]:
        events, self.market.events = self.market.events, []
        return events

    def participant(self, name: str) -> Participant:
        """The participant of that name, made on first use."""
        participants = self.market.participants
        if name not in participants:
            participants[name] = Participant(name)
        return participants[name]

    # Long commands

    def ready(self) -> Market:
        """The market, with no command unfinished."""
        while self.market.commands:
            self.clock.step()
        return self.market

    def _begin(self, command: Steps) -> None:
        self.clock.begin(self, command)

    def step(self, owner: bytes) -> None:
        """Of the unfinished command or, if there is none, of that owner's oldest job."""
        if self.market.commands:
            self.clock.step()
        else:
            self.market.begin_step()
            self.market.jobs.step(owner)

    def reevaluate(self) -> Steps:
        yield from opening.reevaluate_and_open(self.market)
        away = self.market.away
        if away is not None and not away.settle():
            yield from away.settle_in_steps()

    def _conclude(self) -> None:
        """After a short command, which may yet have set off a long chain."""
        away = self.market.away
        if needs_steps(self.market):
            self._begin(iter(()))
        elif away is not None and not away.settle():
            self._begin(away.settle_in_steps())

    def hold_others(self) -> None:
        """For a command that goes on to the markets that follow this one."""
        if self.market.away is not None:
            self.market.away.hold(True)

    def release_others(self) -> None:
        """Once all that has been begun is whole."""
        if self.market.away is not None:
            self._begin(_release(self.market.away))

    # Time

    def advance(self, now: int) -> None:
        self.clock.advance(now)

    def fire(self, when: int, kind: str, name: str) -> Steps:
        market = self.market
        if kind == "auction":
            if int(name) in market.auctions:
                lifecycle.end(market, market.auctions[int(name)], "timer")
        elif kind == "expiry":
            yield from mass_cancels.expire(market, when)
        elif kind == "wait":
            waiting.end(market, int(name))
        elif kind == "rfq":
            quote_requests.answer(market, int(name))
        elif kind == "reauction":
            if name in market.strategies and market.strategies[name].reauction_at == when:
                complex_auction.reauction(market, market.strategies[name])
        elif kind == "call":
            appointments.end_call(market, name, when)
        elif kind == "hours":
            yield from schedule.follow_hours(market)
        elif kind == "midnight":
            yield from schedule.pass_midnight(market)
        elif name in market.classes:
            appointments.lapse(market, market.classes[name], kind, when)

    # Members

    def submit(self, order: Order) -> None:
        order_entry.submit(self.ready(), order)
        self._conclude()

    def submit_later(self, order: Order, wait_ms: int) -> None:
        waiting.submit(self.ready(), order, wait_ms)

    def submit_for_close(self, order: Order, lead_ms: int) -> None:
        waiting.submit_for_close(self.ready(), order, lead_ms)
        self._conclude()

    def cancel(self, owner: Participant, orig_cl_ord_id: bytes, cl_ord_id: bytes) -> None:
        order_entry.cancel(self.ready(), owner, orig_cl_ord_id, cl_ord_id)
        self._conclude()

    def replace(
        self, orig_cl_ord_id: bytes, new: Order, requeues: bool = False, renumbers: bool = False
    ) -> None:
        order_entry.replace(self.ready(), orig_cl_ord_id, new, requeues, renumbers)
        self._conclude()

    def replace_and_cancel(self, orig_cl_ord_id: bytes, new: Order, text: str) -> None:
        order_entry.replace_and_cancel(self.ready(), orig_cl_ord_id, new, text)
        self._conclude()

    def replace_response(self, orig_cl_ord_id: bytes, new: Order, renumbers: bool = False) -> None:
        auction_changes.replace_response(self.ready(), orig_cl_ord_id, new, renumbers)
        self._conclude()

    def improve_start(
        self, orig_cl_ord_id: bytes, new: Order, auto_match_limit: int | None
    ) -> None:
        auction_changes.improve_start(self.ready(), orig_cl_ord_id, new, auto_match_limit)
        self._conclude()

    def replace_auctioned(self, orig_cl_ord_id: bytes, new: Order) -> None:
        auction_changes.replace_auctioned(self.ready(), orig_cl_ord_id, new)
        self._conclude()

    def cancel_pair(self, owner: Participant, orig_cl_ord_id: bytes, cl_ord_id: bytes) -> None:
        auction_changes.cancel_pair(self.ready(), owner, orig_cl_ord_id, cl_ord_id)
        self._conclude()

    def cancel_all(
        self, removal: Removal, orders: list[Order], is_chosen: Choice, pulled: list[Quote]
    ) -> None:
        """Cancels the chosen orders that can be, and pulls those quotes."""
        self._begin(mass_cancels.cancel(removal, orders, is_chosen, pulled))

    def cancel_few(self, orders: list[Order], text: str) -> None:
        self.cancel_all(Removal(self.market, text), orders, mass_cancels.every, [])

    def disconnect(
        self, owner: Participant, everything: bool, is_covered: Choice = mass_cancels.every
    ) -> None:
        self._begin(mass_cancels.disconnect(self.market, owner, everything, is_covered))

    def quote(
        self, owner: Participant, series: Series, bid: Order | None, offer: Order | None
    ) -> None:
        quotes.quote(self.ready(), owner, series, bid, offer)
        self._conclude()

    def requote(self, owner: Participant, series: Series, terms: QuoteEntry) -> bool:
        """A short cut for `quote`. False, with nothing changed, where it does not apply."""
        if not quotes.requote(self.ready(), owner, series, terms):
            return False
        self._conclude()
        return True

    def request_quote(self, request: QuoteRequest, series: Series, side: int, size: int) -> None:
        quote_requests.ask(self.ready(), request, series, side, size)

    def start_improvement(
        self,
        agency: Order,
        contra: Order,
        auto_match: bool,
        last_priority: bool = False,
        others: Sequence[Order] = (),
        sweeps: bool = False,
    ) -> None:
        """In any cross, `others` are more contra orders, which share that side with the first."""
        sweep = kind_of(agency).take if sweeps else None
        improvement.start(self.ready(), agency, [contra, *others], auto_match, last_priority, sweep)
        self._conclude()

    def start_block(self, order: Order) -> None:
        order_entry.start_block(self.ready(), order)
        self._conclude()

    def start_solicitation(
        self, agency: Order, solicited: Order, others: Sequence[Order] = ()
    ) -> None:
        solicitation.start(self.ready(), agency, [solicited, *others])
        self._conclude()

    def cross(
        self, agency: Order, contra: Order, contingent: bool, others: Sequence[Order] = ()
    ) -> None:
        """Two customers' orders or, if `contingent`, a qualified contingent cross."""
        crosses.cross(self.ready(), agency, [contra, *others], contingent)
        self._conclude()

    def reset_risk(
        self, firm: str, root: str, mpid: bytes = b"", spares_classes: bool = False
    ) -> None:
        risk.reset(self.ready(), firm, root, mpid, spares_classes)

    def lock_out(self, firm: str, root: str, mpid: bytes = b"") -> None:
        risk.lock_out(self.ready(), firm, root, mpid)

    def respond(self, auction_id: int, response: Order) -> None:
        lifecycle.respond(self.ready(), lifecycle.find(self.market, auction_id), response)
        self._conclude()

    def decline(self, order: Order, text: str) -> None:
        """Takes an order only to cancel it, as some venues do a response that is too late."""
        check_new(self.ready(), order)
        self.market.accept(order)
        self.market.cancel(order, text)

    def represent(self, order: Order) -> None:
        floor.represent(self.ready(), order)

    def trade_on_floor(self, owner: Participant, cl_ord_id: bytes, size: int, price: int) -> None:
        floor.trade(self.ready(), owner.require_open(cl_ord_id), size, price)
        self._conclude()

    # Operators

    def configure(
        self,
        rules: MarketRules,
        classes: list[ClassRules],
        filed: dict[str, Packed] | None = None,
        venue_ids: VenueIds = NO_IDS,
    ) -> None:
        """Puts a venue's settings in force from now on. `filed` are its symbol files' series."""
        market = self.ready()
        rescheduled = rules.hours != market.rules.hours
        has_new_holidays = rules.holidays != market.rules.holidays
        market.adopt(rules)
        market.venue_ids = venue_ids
        roots = {class_rules.root for class_rules in classes}
        for option_class in list(market.classes.values()):
            if option_class.root not in roots and not option_class.added:
                listing.remove_class(market, option_class)
        for class_rules in _related_last(classes):
            known = market.classes.get(class_rules.root)
            packed = filed.get(class_rules.root, {}) if filed else {}
            if known is None:
                listing.add_class(market, class_rules, self._first_state(), False, packed)
            elif known.rules != class_rules or packed or known.has_file or has_new_holidays:
                listing.change_class(market, known, class_rules, packed)
        if rescheduled:
            finish(schedule.set_state(market, list(market.classes.values()), self._first_state()))
        schedule.set_clocks(market)
        market.changes.show_all(market.series.values())  # their ticks may have changed
        finish(self.reevaluate())

    def reset(self, is_reported: bool) -> None:
        """Unless it `is_reported`, only what changes the market data is left in the events."""
        market = self.ready()
        reset.reset(market, self._first_state())
        finish(self.reevaluate())
        if not is_reported:
            market.events[:] = [
                event
                for event in market.events
                if not isinstance(event, Report | Removed | CrowdQuoted | Notice)
            ]

    def set_risk_limits(self, firm: str, limits: list[RiskLimits]) -> None:
        risk.set_limits(self.market, firm, limits)

    def set_kill_switch(self, firm: str, on: bool) -> None:
        self._begin(risk.set_kill_switch(self.market, firm, on))

    def kill_mpids(self, firm: str, mpids: list[bytes]) -> None:
        self._begin(risk.kill_mpids(self.market, firm, mpids))

    def _first_state(self) -> State:
        market = self.market
        if market.rules.hours:
            return market.calendar.scheduled_state(market.now)
        return market.rules.first_state

    def add_class(self, rules: ClassRules) -> None:
        listing.add_class(self.ready(), rules, self._first_state(), True)

    def add_named(self, symbol: str, rules: ClassRules | None) -> None:
        listing.add_named(self.ready(), symbol, rules, self._first_state())

    def set_away(
        self, series: Series, bid: int, offer: int, bid_size: int = 0, offer_size: int = 0
    ) -> None:
        """A price of 0 is no bid, or no offer. A size of 0 is none given."""
        for price in (bid, offer):
            if price:
                check_range(price)
        if 0 < offer < bid:
            raise RefusalError(
                "crossed_quote", f"bid {dollars(bid)} must not be above ask {dollars(offer)}"
            )
        market = self.ready()
        outside = Outside(bid, offer, bid_size if bid else 0, offer_size if offer else 0)
        if market.away is None:
            series.put_away(BUY, *outside.get(BUY))
            series.put_away(SELL, *outside.get(SELL))
            repricing.retreat(market, series)
            market.away_moved(series)
        else:
            market.away.set_outside(series, outside)
        self._conclude()

    def set_stock_price(self, name: str, price: int) -> None:
        stock_prices.set_price(self.ready(), name, price)
        self._conclude()

    def set_state(self, classes: list[OptionClass], state: State) -> None:
        self._begin(schedule.set_state(self.market, classes, state))

    def end_day(self) -> None:
        self._begin(schedule.close_and_end_day(self.market))

    def set_outage(self, outage: bool) -> None:
        """Time that passes during an outage counts toward no obligation."""
        self.ready().obligations.outage = outage
        for option_class in self.market.classes.values():
            self.market.obligations.restart_clocks(option_class, self.market.now)
        if outage:
            self._begin(mass_cancels.end_at_outage(self.market))

    def appoint(self, option_class: OptionClass, firm: str, until: int, transfer: bool) -> None:
        appointments.appoint(self.ready(), option_class, firm, until, transfer)
        self._conclude()

    def cancel_unasked(self, order: Order) -> None:
        interventions.cancel(self.ready(), order)
        self._conclude()

    def restate(self, order: Order, size: int | None, price: int | None) -> None:
        interventions.restate(self.ready(), order, size, price)
        self._conclude()

    def fill_by_hand(
        self,
        order: Order,
        house: Participant,
        size: int | None,
        price: int | None,
        leg_prices: list[int] | None = None,
    ) -> None:
        interventions.fill(self.ready(), order, house, size, price, leg_prices or [])
        self._conclude()

    def amend_trade(
        self, trade_id: int, size: int | None, price: int | None, reinstate: bool = False
    ) -> None:
        corrections.amend(self.ready(), trade_id, size, price, reinstate)
        self._conclude()

    def bust_package(self, trade_id: int) -> None:
        corrections.bust_package(self.ready(), trade_id)
        self._conclude()


def _release(away: Away) -> Steps:
    away.hold(False)
    yield from ()


def _related_last(classes: list[ClassRules]) -> list[ClassRules]:
    """A class takes its LMM from a related one, which must be listed by then."""
    return [c for c in classes if not c.related_to] + [c for c in classes if c.related_to]
