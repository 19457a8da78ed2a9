"""Where simple and complex orders part ways. `kind_of` is the one place that chooses the way."""

from typing import Final, cast, final

from engine.allocation import Share
from engine.auctions import exposure, improvement, lifecycle
from engine.complex_orders import complex_auction, complex_matching
from engine.continuous import matching, protections, remainder, repricing
from engine.continuous.leg_prices import Bounds, booked_bounds, price_legs
from engine.continuous.legging import execute_package
from engine.market import Market
from engine.model.orders import ComplexOrder, Order
from engine.model.prices import check_net, check_range, check_tick
from engine.model.strategies import Strategy
from engine.model.terms import RefusalError


class Simple:
    def check_price(self, order: Order) -> None:
        rules = order.series.option_class.rules
        if rules.price_improving_orders and not order.is_market():
            check_range(order.price)
        elif not order.is_market():
            check_tick(rules.ticks, order.price)

    def arrive(self, market: Market, order: Order) -> None:
        """Takes an accepted order, or one side of a quote, to its book."""
        series, instructions = order.series, order.instructions
        if instructions.unelected:
            market.hold_stop(order)
        elif series.is_open():
            meet_book(market, order, True)
        else:
            series.has_opening_orders = series.has_opening_orders or order.tif == "opening"
            market.rest(order)

    def take(self, market: Market, order: Order, reach: int) -> None:
        """All that it can as far as that price, here or away. The caller deals with the rest."""
        matching.match(market, order, reach)
        if order.leaves:
            remainder.route(market, order, reach)

    def fill_by_hand(self, market: Market, order: Order, contra: Order, legs: list[int]) -> None:
        """`contra` is the house's order, which is not yet accepted. `legs` are any legs' prices."""
        check_range(contra.price)
        if contra.size == order.leaves:
            market.lift(order)  # a stop is not on the book, which would otherwise do this
        market.accept(contra)
        share = Share(order, contra.size, "by_hand")
        market.trade(order.series, contra.side, contra, share, contra.price, "by_hand")


@final
class Complex(Simple):
    def check_price(self, order: Order) -> None:
        cast(ComplexOrder, order).strategy.check_size(order.size)
        if not order.is_market():
            check_net(order.price * order.orientation(), order.instructions.max_net)

    def arrive(self, market: Market, order: Order) -> None:
        complex_auction.arrive(market, cast(ComplexOrder, order))

    def take(self, market: Market, order: Order, reach: int) -> None:
        complex_matching.match(market, cast(ComplexOrder, order), reach)

    def fill_by_hand(self, market: Market, order: Order, contra: Order, legs: list[int]) -> None:
        package = cast(ComplexOrder, contra)
        prices = legs or _leg_prices(package.strategy, package.price)
        if package.strategy.net_price(prices) != package.price:
            raise RefusalError("complex_terms", "the legs' prices must come to the net price")
        for price in prices:
            check_range(price)
        if package.size == order.leaves:
            market.lift(order)  # it may be waiting
        market.accept(package)
        execute_package(market, package, Share(order, package.size, "hand"), prices, "complex", 0)


_SIMPLE: Final = Simple()
_COMPLEX: Final = Complex()


def kind_of(order: Order) -> Simple:
    return _COMPLEX if isinstance(order, ComplexOrder) else _SIMPLE


def meet_book(market: Market, order: Order, may_be_exposed: bool) -> None:
    """For a simple order, in a series that is open."""
    series = order.series
    if order.instructions.post_only and not _may_post(order):
        market.cancel(order, "post_only: it would trade, or lock or cross the NBBO")
        return
    if order.sweep and market.away is not None:
        market.away.swept(order)
    order.receive()
    reach = protections.reach(order)
    if series.auctions:
        improvement.interrupt(market, series.auctions, order)
    if order.leaves:
        matching.match(market, order, reach)
    if order.leaves and not (may_be_exposed and exposure.expose(market, order, reach)):
        remainder.dispose(market, order, reach)
        lifecycle.end_blocked_by(market, order)


def _may_post(order: Order) -> bool:
    if order.instructions.steps_back and _would_take(order):
        repricing.step_back(order)
    return not _would_take(order)


def _would_take(order: Order) -> bool:
    series, side = order.series, order.side
    away, ours = remainder.away_reached(order, order.price), series.best(-side)
    if away and not repricing.applies(order, away):
        return True
    return (
        ours > 0 and side * ours <= side * matching.protected_limit(order)
    ) or matching.fillable(order, order.price) > 0


def _leg_prices(strategy: Strategy, net: int) -> list[int]:
    """Within the legs' markets, if any such prices make the net price."""
    anywhere = [Bounds(leg, None, None) for leg in strategy.legs]
    prices = price_legs(booked_bounds(strategy), net, net) or price_legs(anywhere, net, net)
    if prices is None:
        raise RefusalError("complex_terms", "no leg prices of a cent or more make that net price")
    return prices
