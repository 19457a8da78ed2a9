"""The complex order auction, on arrival and again for a resting order (SR-CBOE-2013-026)."""

from typing import cast, final

from engine.auctions import improvement, lifecycle
from engine.auctions.lifecycle import Mechanism
from engine.auctions.quotations import quotation_of
from engine.complex_orders import complex_matching
from engine.complex_orders.leg_orders import has_leg_order
from engine.continuous import protections, remainder
from engine.market import Market
from engine.model.orders import ComplexOrder, Order
from engine.model.strategies import Strategy
from engine.model.terms import BUY, MS, SELL, no_price


@final
class ComplexAuction(Mechanism):
    """A resting order keeps its place on the book while it is announced again."""

    def __init__(self, order: ComplexOrder) -> None:
        super().__init__("complex", order, order.price)
        self.package = order

    def best_allowed(self) -> int:
        return no_price(self.order.side)

    def tradable(self, price: int) -> int:
        return price  # its plan prices the legs, whose books it may take from

    def conclude(self, market: Market) -> None:
        order, reach = self.package, self.reach
        if order.level is not None:
            order.receive()
        self.execute(
            market, lambda: complex_matching.plan(order, reach, self.interest(reach)), order.least()
        )
        if order.level is None:
            _rest_or_cancel(market, order, reach)


def arrive(market: Market, order: ComplexOrder) -> None:
    """Announces a complex order if it qualifies; otherwise it trades, and the rest is booked."""
    if not order.strategy.is_open() and order.is_market() and order.instructions.awaits_opening:
        market.waiting[order.id] = order  # as it has no price to be booked at
    elif not order.strategy.is_open():
        _rest_or_cancel(market, order, order.price)
    elif order.instructions.post_only and _would_take(order):
        market.cancel(order, "post_only: it would trade, or lock or cross the derived market")
    else:
        order.receive()
        reach = protections.reach(order)
        if order.strategy.auctions:
            improvement.interrupt(market, order.strategy.auctions, order)
        if not order.leaves:
            return
        if _may_auction(order) and _improves(order):
            _announce(market, order, reach)
        else:
            complex_matching.match(market, order, reach)
            _rest_or_cancel(market, order, reach)


def _announce(market: Market, order: ComplexOrder, reach: int) -> None:
    auction = ComplexAuction(order)
    auction.reach = reach
    lifecycle.start(market, auction, order.strategy.option_class.rules.complex_auction_ms)


def _would_take(order: ComplexOrder) -> bool:
    locks = order.accepts(quotation_of(order).national(-order.side))
    return locks or complex_matching.fillable(order, order.price) > 0


def _may_auction(order: Order) -> bool:
    is_held = order.series.option_class.rules.complex_auction_ms > 0
    is_held = is_held and (order.instructions.asks_auction or not order.is_market())
    return is_held and lifecycle.wants_auction(order) and not order.instructions.min_size


def _improves(order: ComplexOrder) -> bool:
    side = order.side
    top = order.strategy.book(side).top()
    prices = [order.strategy.derived(side), None if top is None else top.price]
    return all(price is None or side * order.price > side * price for price in prices)


def _rest_or_cancel(market: Market, order: ComplexOrder, reach: int) -> None:
    if order.leaves:
        order.sequence = market.new_sequence()
        remainder.rest_or_cancel(market, order, reach)


def schedule_reauction(market: Market, strategy: Strategy) -> None:
    rules = strategy.option_class.rules
    enabled = rules.complex_auction_ms > 0 and rules.complex_reauction_ms > 0
    booked = strategy.bids.size + strategy.offers.size > 0
    if enabled and booked and not strategy.reauction_at and strategy.is_open():
        strategy.reauction_at = market.now + rules.complex_reauction_ms * MS
        market.set_timer(strategy.reauction_at, "reauction", strategy.key)


def reauction(market: Market, strategy: Strategy) -> None:
    """Announces each side's first order if it is near the derived market and has no leg order."""
    rules = strategy.option_class.rules
    strategy.reauction_at = 0
    if not strategy.is_open() or not rules.complex_auction_ms:
        return
    for side in (BUY, SELL):
        top, far = strategy.book(side).top(), strategy.derived(-side)
        if top is None or far is None or has_leg_order(strategy, side):
            continue
        order = cast(ComplexOrder, top.first())
        near = side * (far - top.price) <= rules.complex_reauction_within
        if near and order.auction is None and _may_auction(order):
            _announce(market, order, order.price)
    schedule_reauction(market, strategy)
