"""Joins the venues: it carries their best prices to each other and to the tape, and routes.

After a command, that venue's prices reach the others. Then each venue in turn, the first first,
reevaluates and shows its own prices, until none has anything left to do. That ends, since no step
can be undone: it trades, cancels, or moves a price toward its limit without locking another.
"""

from __future__ import annotations

from typing import Final, final

from engine.continuous import remainder, repricing
from engine.entry import interventions, order_entry
from engine.entry.corrections import ROUTER
from engine.entry.reevaluation import needs_steps, reevaluate_books
from engine.market import Market
from engine.model.away import Away, Outside
from engine.model.events import BookChanged, Printed, Report, Trade
from engine.model.instruments import NO_SERIES, Series, better
from engine.model.orders import Order
from engine.model.pacing import Steps
from engine.model.terms import BUY, SELL, RefusalError
from engine.national.trade_throughs import TradeThroughs
from engine.trading_day import lookup, opening

MAX_VENUES: Final = 24


@final
class National:
    def __init__(self, tape: Market, markets: list[Market]) -> None:
        """Each has the away prices that the others' books give, as after a snapshot."""
        self.tape = tape
        self.venues = [Venue(self, market) for market in markets]
        self.trade_throughs = TradeThroughs()
        self.is_watched = False  # whether the tape has any subscriber
        self.is_held = False
        self.has_work = False
        self._turn = 0  # the place of the next venue to reevaluate
        tape.away = Venue(self, tape)
        for venue in self.venues:
            venue.market.away, venue.market.changes.is_followed = venue, True
            for series in venue.market.series.values():
                if series.is_open():
                    series.shown_bid, series.shown_offer = series.best(BUY), series.best(SELL)

    def siblings(self, series: Series) -> list[Series]:
        """`NO_SERIES` stands for one that a venue no longer lists."""
        if not series.siblings:
            markets = [*[venue.market for venue in self.venues], self.tape]
            found = [lookup.get_series(market, series.symbol) for market in markets]
            series.siblings = [NO_SERIES if one is None else one for one in found]
            for one in found:
                if one is not None:
                    one.siblings = series.siblings
        return series.siblings

    def spread(self, series: Series) -> None:
        """Gives each venue the best of the others' prices."""
        siblings = self.siblings(series)
        bid = next_bid = offer = next_offer = 0
        for one in siblings:
            if one.shown_bid > next_bid:
                bid, next_bid = max(bid, one.shown_bid), min(bid, one.shown_bid)
            shown = one.shown_offer
            if shown and (not offer or shown < offer):
                offer, next_offer = shown, offer
            elif shown and (not next_offer or shown < next_offer):
                next_offer = shown
        for at, venue in enumerate(self.venues):
            one = siblings[at]
            if one is not NO_SERIES:
                away_bid = next_bid if one.shown_bid == bid else bid
                venue.follow(one, away_bid, next_offer if one.shown_offer == offer else offer)

    def next_with_long_work(self) -> Venue | None:
        """Gives each venue its turn, until one has work that needs steps. Its turn then goes on."""
        while self.has_work or self._turn:
            self.has_work = self.has_work and self._turn > 0
            venue = self.venues[self._turn]
            if venue.has_work:
                venue.has_work = False
                if needs_steps(venue.market):
                    venue.give_work()
                    return venue
                venue.show()
            self._turn = (self._turn + 1) % len(self.venues)
        return None

    def best(self, series: Series, side: int, but: Series | None = None) -> tuple[int, int]:
        """The price and size of the best of the venues, and of what an operator has set there."""
        found = [
            (one.shown(side), one.shown_size(side))
            for one in self.siblings(series)
            if one is not but
        ]
        found += [] if series.outside is None else [series.outside.get(side)]
        price = 0
        for shown, _ in found:
            price = better(side, price, shown)
        return price, sum([size for shown, size in found if shown == price])


@final
class Venue(Away):
    def __init__(self, national: National, market: Market) -> None:
        self.national = national
        self.market = market
        self.has_work = False  # to reevaluate, for what another venue did

    def hold(self, is_held: bool) -> None:
        self.national.is_held = is_held

    def settle(self) -> bool:
        self.show()
        return self.national.is_held or self.national.next_with_long_work() is None

    def settle_in_steps(self) -> Steps:
        while (venue := self.national.next_with_long_work()) is not None:
            yield from opening.reevaluate_and_open(venue.market)

    def show(self) -> None:
        """Tells the others of the best prices that have changed here."""
        national, to_show = self.national, self.market.changes.to_show
        for series in to_show:
            series.is_to_show = False
            is_open = series.is_open()
            bid, offer = (series.best(BUY), series.best(SELL)) if is_open else (0, 0)
            if bid != series.shown_bid or offer != series.shown_offer:
                series.shown_bid, series.shown_offer = bid, offer
                national.spread(series)
            if national.is_watched and series.siblings and series.siblings[-1].watchers:
                national.tape.events.append(BookChanged(series.siblings[-1]))
        to_show.clear()

    def follow(self, series: Series, bid: int, offer: int) -> None:
        """Those are the other venues' best prices."""
        outside = series.outside
        if outside is not None:
            bid, offer = max(bid, outside.bid), better(SELL, offer, outside.offer)
        if bid != series.away_bid or offer != series.away_offer:
            series.away_bid, series.away_offer = bid, offer
            if _depends_on_away(series) or self.market.may_reroute(series):
                repricing.retreat(self.market, series)
                self.market.away_moved(series)
                self.give_work()

    def give_work(self) -> None:
        self.has_work = self.national.has_work = True

    def set_outside(self, series: Series, outside: Outside) -> None:
        series.outside = outside if outside.bid or outside.offer else None
        self.national.spread(series)

    def route(self, order: Order, price: int) -> bool:
        """Of the venues at that price, the first gets what the others do not display."""
        self.show()
        national, side = self.national, -order.side
        siblings = national.siblings(order.series)
        for at, venue in enumerate(national.venues):
            series = siblings[at]
            if venue is not self and series.shown(side) == price:
                own, everyones = (
                    series.shown_size(side),
                    national.best(order.series, side, order.series)[1],
                )
                size = max(min(order.leaves, own), order.leaves - (everyones - own))
                fills = venue.take(series, order, size, price)
                for fill in fills:
                    remainder.fill_routed(
                        self.market, order, fill.last_size, fill.last_price, fill.mic
                    )
                if fills:
                    return True
        return self._route_outside(order, price)

    def take(self, series: Series, model: Order, size: int, price: int) -> list[Report]:
        """Another venue's order arrives here as a sweep. Returns its fills."""
        market, first = self.market, len(self.market.events)
        router = market.participants[ROUTER]
        order = Order(router, interventions.house_name(market), series, model.side, size, price)
        order.capacity, order.tif, order.sweep = model.capacity, "ioc", True
        try:
            order_entry.submit(market, order)
        except RefusalError:  # by a protection
            return []
        reevaluate_books(market)
        self.give_work()
        self.show()
        reports = [event for event in market.events[first:] if isinstance(event, Report)]
        return [report for report in reports if report.order is order and report.last_size]

    def _route_outside(self, order: Order, price: int) -> bool:
        """What is taken of an operator's price is gone wherever that same price was set."""
        side, outside = -order.side, order.series.outside
        quoted = (0, 0) if outside is None else outside.get(side)
        if quoted[0] != price:
            return False
        left = remainder.take_outside(self.market, order, price, quoted[1])
        for series in order.series.siblings if left >= 0 else []:
            if series.outside is not None and series.outside.get(side) == quoted:
                series.outside.put(side, price if left else 0, left)
        self.national.spread(order.series)
        return True

    def swept(self, order: Order) -> None:
        if order.owner.name != ROUTER:
            self.national.trade_throughs.swept(self.market.rules.venue, order, self.market.now)

    def traded(self, trade: Trade) -> None:
        national = self.national
        if trade.series.is_stock():
            return
        if trade.taker.sweep and not trade.amended and trade.taker.owner.name != ROUTER:
            siblings = national.siblings(trade.series)
            national.trade_throughs.check(self.market.rules.venue, trade, siblings)
        if national.is_watched and national.siblings(trade.series)[-1].watchers:
            national.tape.events.append(Printed(trade.series.siblings[-1], trade))


def _depends_on_away(series: Series) -> bool:
    bids, offers = series.bids, series.offers
    return (
        bids.repriced is not None
        or offers.repriced is not None
        or bids.all_or_none is not None
        or offers.all_or_none is not None
        or series.unopened
        or len(series.leg_book.strategies) > 0
        or (series.option_class.rules.price_improving_orders and series.is_crossed())
    )
