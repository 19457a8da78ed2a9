"""Exposure: an order that only the away market could fill is announced before it goes or routes."""

from typing import final

from engine.allocation import Share
from engine.auctions import lifecycle
from engine.auctions.lifecycle import Mechanism
from engine.continuous import matching, remainder
from engine.continuous.matching import protected_limit
from engine.market import Market
from engine.model.orders import Order


@final
class Exposure(Mechanism):
    def __init__(self, order: Order, price: int) -> None:
        super().__init__("exposure", order, price)

    def conclude(self, market: Market) -> None:
        order = self.order
        self.execute(market, self._plan)
        if order.leaves and not order.series.listed:
            market.cancel(order, remainder.away_text(order, self.price))
        elif order.leaves:  # the away market may have moved off
            market.replenish()
            order.sequence = market.new_sequence()
            matching.match(market, order, self.reach)
            if order.leaves:
                remainder.dispose(market, order, self.reach)
                lifecycle.end_blocked_by(market, order, True)

    def _plan(self) -> list[Share]:
        order, side = self.order, self.order.side
        shares: list[Share] = []
        for share in self.sweep(side * min(side * self.price, side * protected_limit(order))):
            ahead = self.quotation.first_customer_at(side, share.price)
            if ahead is None or ahead.sequence > order.sequence:
                shares.append(share)
        return shares


def expose(market: Market, order: Order, reach: int) -> bool:
    """Starts an exposure if the order calls for one; true if so."""
    duration = order.series.option_class.rules.exposure_ms
    away = remainder.away_reached(order, reach) if duration else 0
    if not away or order.is_contingent() or order.quote is not None:
        return False
    must_ask = order.tif == "ioc" or order.owner.must_ask_exposure
    if (must_ask and not order.instructions.asks_auction) or order.instructions.min_size:
        return False
    if lifecycle.wants_auction(order):
        exposure = Exposure(order, away)
        exposure.reach = reach
        lifecycle.start(market, exposure, duration)
        market.review_leg_orders(order.series)
    return order.auction is not None
