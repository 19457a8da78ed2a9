"""The market in an auctioned order's instrument, so that one auction serves a series or a strategy.

A side that has no price is at `no_price`.
"""

from typing import Final, final

from engine.allocation import Interest, Share
from engine.continuous import away_guard, protections
from engine.continuous.leg_prices import booked_bounds, price_legs
from engine.model.auctions import Auction
from engine.model.orders import ComplexOrder, Order, by_sequence
from engine.model.prices import check_net, check_range, check_tick, dollars
from engine.model.terms import (
    BUY,
    SELL,
    UNLIMITED,
    Overlap,
    RefusalError,
    no_price,
    quote_name,
    side_name,
)

MAX_OVERLAPPING: Final = 100  # auctions in one instrument, since one order may end them all


def is_price(price: int) -> bool:
    return abs(price) != UNLIMITED


def best_of(side: int, one: int, other: int) -> int:
    return one if side * one > side * other else other


class Quotation:
    """Of a series."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.series = order.series

    def national(self, side: int) -> int:
        """The away market does not bind a sweep."""
        best = self.series.best(side) if self.order.sweep else self.series.national(side)
        return best or no_price(side)

    def ours(self, side: int) -> int:
        """The best that is booked, at the price where it trades."""
        return self.series.best_ranked(side) or no_price(side)

    def away(self, side: int) -> int:
        return no_price(side) if self.order.sweep else self.series.away(side) or no_price(side)

    def first_customer_at(self, side: int, price: int) -> Order | None:
        """The earliest booked one who trades at `price`, or whom the away market holds to it."""
        found: list[Order] = []
        for level in reversed(self.series.book(side).levels):
            if side * level.price < side * price:
                break
            first = level.customers.first
            if first is not None and self.series.trading_price(side, level.price) == price:
                found.append(first)
        return min(found, key=by_sequence) if found else None

    def auctions(self) -> list[Auction]:
        return self.series.auctions

    def waiting_customer(self, price: int) -> str:
        """Who would take that price, and waits in an auction or an exposure; empty for nobody."""
        is_pair = self.order.is_paired()  # so any other pair is there by leave of both
        return _waiting_in([a for a in self.auctions() if not (is_pair and a.contras)], price)

    def nearest(self, price: int, limit: int) -> int | None:
        """That price or, if nothing can trade at it, the nearest toward `limit` that can."""
        return price

    def screened(self, interest: Interest) -> Interest:
        """Without the orders that the away market keeps from trading at its price."""
        return interest

    def with_leg_prices(self, shares: list[Share]) -> list[Share]:
        return shares

    def contracts(self) -> int:
        """The order's size, as a rule that asks for a large one counts it."""
        return self.order.size

    def furthest_start(self) -> int:
        """For a price improvement auction."""
        side, facing = self.order.side, self.national(-self.order.side)
        must_improve = self.order.size < self.series.option_class.rules.improve_under
        return facing - side if must_improve and is_price(facing) else facing

    def check_price(self, price: int, is_on_tick: bool = False) -> None:
        check_range(price)
        if is_on_tick:
            check_tick(self.series.option_class.rules.ticks, price)

    def check_response(self, response: Order) -> None:
        side, price = response.side, response.price
        protections.check_put(self.series, side, price)
        facing = self.series.best(-side)
        if facing and side * price > side * facing:
            raise RefusalError(
                "response_crosses",
                f"a response to {side_name(side)} at {dollars(price)} crosses our"
                f" {quote_name(-side)}; go no further than {dollars(facing)}",
            )

    def require_within(self, what: str, price: int) -> None:
        if not self.order.sweep:
            self.series.require_within_nbbo(what, price)
        for side in (BUY, SELL) if self.order.sweep else ():
            self.series.require_behind_booked(side, what, price)

    def require_behind(self, side: int, what: str, price: int) -> None:
        self.series.require_behind_booked(side, what, price)

    # The rest are the same for a strategy.

    def text(self, price: int) -> str:
        return dollars(price * self.order.orientation())

    def name(self, side: int) -> str:
        return quote_name(side * self.order.orientation())

    def require_ahead(self, side: int, what: str, price: int) -> None:
        """Refuses a price that passes over anyone who is booked on that side."""
        self.require_behind(side, what, price)
        if self.order.book(side).has_customer_at(price):
            raise RefusalError(
                "customer_priority",
                f"a customer's {self.name(side)} is booked at {self.text(price)}; the {what} must"
                f" be {self.text(price + side)} or beyond",
            )

    def require_no_waiting_customer(self, price: int) -> None:
        waiting = self.waiting_customer(price)
        if waiting:
            raise RefusalError("customer_priority", f"{waiting}; trade when that has ended")

    def require_room(self) -> None:
        """For one more auction."""
        is_full = len(self.auctions()) >= MAX_OVERLAPPING
        for auction in self.auctions():
            if is_full or not _may_overlap(self.order.instructions.overlap, auction):
                raise RefusalError(
                    "auction_running",
                    f"auction {auction.id} is running in {self.order.instrument()}; send this when"
                    " it ends",
                )


@final
class PackageQuotation(Quotation):
    """Of a strategy: its complex book, and the market derived from its legs."""

    def __init__(self, order: ComplexOrder) -> None:
        super().__init__(order)
        self.package = order

    def _derived(self, side: int) -> int:
        derived = self.package.strategy.derived(side)
        return no_price(side) if derived is None else derived

    def _leg_prices(self, price: int, limit: int) -> list[int] | None:
        if self.order.instructions.keeps_to_nbbo:
            prices = self._guarded_prices(price, limit)
            if prices is not None or self.order.auction is None:  # a guarantee stands
                return prices
        return price_legs(booked_bounds(self.package.strategy), price, limit)

    def national(self, side: int) -> int:
        can_trade = self.package.strategy.may_leg
        return best_of(side, self.ours(side), self._derived(side) if can_trade else no_price(side))

    def ours(self, side: int) -> int:
        top = self.order.book(side).top()
        return no_price(side) if top is None else top.price

    def away(self, side: int) -> int:
        return no_price(side)

    def first_customer_at(self, side: int, price: int) -> Order | None:
        level = self.order.book(side).at(price)
        return None if level is None else level.customers.first

    def auctions(self) -> list[Auction]:
        return self.package.strategy.auctions

    def waiting_customer(self, price: int) -> str:
        waiting = super().waiting_customer(price)
        for at, leg_price in enumerate(self._leg_prices(price, price) or []):
            waiting = waiting or _waiting_in(self.order.legs()[at].series.auctions, leg_price)
        return waiting

    def nearest(self, price: int, limit: int) -> int | None:
        prices = self._leg_prices(price, limit)
        return None if prices is None else self.package.strategy.net_price(prices)

    def _guarded_prices(self, price: int, limit: int) -> list[int] | None:
        return price_legs(away_guard.within(booked_bounds(self.package.strategy)), price, limit)

    def screened(self, interest: Interest) -> Interest:
        price = interest.price
        is_barred = self.package.strategy.minds_away and not self._guarded_prices(price, price)
        return away_guard.Unguarded(interest) if is_barred else interest

    def with_leg_prices(self, shares: list[Share]) -> list[Share]:
        found: dict[int, list[int] | None] = {}
        for share in [share for share in shares if share.leg_prices is None]:
            if share.price not in found:
                found[share.price] = self._leg_prices(share.price, share.price)
            is_guarded = share.order.instructions.within_away
            share.leg_prices = (
                self._guarded_prices(share.price, share.price) if is_guarded else found[share.price]
            )
        return shares

    def contracts(self) -> int:
        ratios = [leg.ratio for leg in self.order.legs() if not leg.series.is_stock()]
        return self.order.size * min(ratios)

    def furthest_start(self) -> int:
        facing = self._derived(-self.order.side)
        must_improve = is_price(facing) and not self.order.instructions.keeps_to_nbbo
        return facing - self.order.side if must_improve else facing

    def check_price(self, price: int, is_on_tick: bool = False) -> None:
        self.package.strategy.check_size(self.order.size)
        check_net(price * self.order.orientation(), self.order.instructions.max_net)

    def check_response(self, response: Order) -> None:
        """One that is priced through the market counts as priced at it."""

    def require_within(self, what: str, price: int) -> None:
        for side in () if self.order.instructions.keeps_to_nbbo else (BUY, SELL):
            derived = self._derived(side)
            if side * derived >= side * price:
                raise RefusalError(
                    "outside_derived_market",
                    f"{what} {self.text(price)} must be at least a cent inside the derived net"
                    f" {self.name(side)} of {self.text(derived)}",
                )
        if self.nearest(price, price) is None:
            raise RefusalError("no_leg_prices", no_leg_prices(self.text(price)))
        self.require_ahead(self.order.side, what, price)

    def require_behind(self, side: int, what: str, price: int) -> None:
        ours = self.ours(side)
        if side * ours > side * price:
            raise RefusalError(
                "outside_derived_market",
                f"{what} {self.text(price)} is through a complex order's {self.name(side)} of"
                f" {self.text(ours)}; go no further than that",
            )


def _may_overlap(overlap: Overlap, running: Auction) -> bool:
    """A pair that is running has a say too."""
    theirs = "any" if running.contra is None else running.order.instructions.overlap
    return "none" not in (overlap, theirs) and "any" in (overlap, theirs)


def no_leg_prices(net: str) -> str:
    return f"no prices within the legs' markets come to {net}"


def _waiting_in(auctions: list[Auction], price: int) -> str:
    for auction in auctions:
        for order in auction.parties():
            if order.capacity == "customer" and order.accepts(price):
                flip = order.orientation()
                return (
                    f"a customer waits in auction {auction.id} to {side_name(order.side * flip)}"
                    f" at {dollars(price * flip)} or better"
                )
    return ""


def quotation_of(order: Order) -> Quotation:
    return PackageQuotation(order) if isinstance(order, ComplexOrder) else Quotation(order)
