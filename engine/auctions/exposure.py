"""Exposure: an order that only the away market could fill is announced before it goes or routes."""

from typing import final

from engine.auctions import lifecycle
from engine.auctions.lifecycle import Mechanism
from engine.continuous import matching, remainder
from engine.market import Market
from engine.model.orders import Order


@final
class Exposure(Mechanism):
    def __init__(self, order: Order, price: int, bound: int) -> None:
        super().__init__("exposure", order, price)
        self.bound = bound  # the order's drill-through price, or 0

    def conclude(self, market: Market) -> None:
        order, side = self.order, self.order.side
        limit = side * min(side * self.price, side * matching.protected_limit(order))
        for price, shares in self.sweep(limit):
            ahead = lifecycle.first_customer_at(order.series, side, price)
            if ahead is None or ahead.sequence > order.sequence:
                self.trade(market, shares, price)
        if order.leaves and remainder.is_routable(order) and order.series.listed:
            market.replenish()
            order.sequence = market.new_sequence()
            met = order.series.best(-side)
            matching.match(market, order, self.bound)  # the away market may have moved off
            if order.leaves:
                remainder.dispose(market, order, self.bound, met)
        elif order.leaves:
            market.cancel(order, remainder.away_text(order, self.price))


def expose(market: Market, order: Order, bound: int) -> bool:
    """Starts an exposure if the order calls for one; true if so."""
    duration = order.series.option_class.rules.exposure_ms
    away = remainder.away_reached(order, bound) if duration else 0
    if not away or order.is_immediate() or order.all_or_none or order.quote is not None:
        return False
    if lifecycle.wants_auction(order):
        lifecycle.start(market, Exposure(order, away, bound), duration)
        market.review_leg_orders(order.series)
    return order.auction is not None
