"""Exposure: an order that only the away market could fill is announced before it is cancelled."""

from typing import final

from engine.auctions import lifecycle
from engine.auctions.lifecycle import Mechanism
from engine.continuous.matching import protected_limit
from engine.market import Market
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import quote_name


@final
class Exposure(Mechanism):
    def __init__(self, order: Order, price: int) -> None:
        super().__init__("exposure", order, price)

    def conclude(self, market: Market) -> None:
        order, side = self.order, self.order.side
        limit = side * min(side * self.price, side * protected_limit(order))
        for price, shares in self.sweep(limit):
            self.trade(market, shares, price)
        if order.leaves:
            market.cancel(order, away_text(order, self.price))


def away_text(order: Order, away: int) -> str:
    return (
        f"away_market: the rest would lock or cross the away {quote_name(-order.side)} of"
        f" {dollars(away)}; send it as an intermarket sweep to ignore that"
    )


def expose_or_cancel(market: Market, order: Order, away: int) -> None:
    duration = order.series.option_class.rules.exposure_ms
    immediate = order.tif == "ioc" or order.is_contingent()
    if duration and not immediate and order.quote is None:
        lifecycle.start(market, Exposure(order, away), duration)
    else:
        market.cancel(order, away_text(order, away))
