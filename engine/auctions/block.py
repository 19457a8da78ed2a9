"""The block auction: a large IOC or FOK order is announced, and then trades at one price."""

from typing import Final, final

from engine.allocation import Share, at_price
from engine.auctions import lifecycle
from engine.auctions.lifecycle import Mechanism
from engine.auctions.quotations import Quotation
from engine.continuous import protections, remainder
from engine.market import Market
from engine.model.orders import Order
from engine.model.terms import RefusalError

MIN_SIZE: Final = 50


@final
class Block(Mechanism):
    def __init__(self, order: Order, price: int) -> None:
        super().__init__("block", order, price)

    def conclude(self, market: Market) -> None:
        order = self.order
        self.execute(market, self._plan, order.least())
        if order.leaves:
            remainder.rest_or_cancel(market, order, self.reach)

    def _plan(self) -> list[Share]:
        """All trade at the last price that it needs, which is not through the away market."""
        order, side, quotation = self.order, self.order.side, self.quotation
        shares = self.sweep(side * min(side * self.reach, side * quotation.away(-side)))
        if not shares:
            return []
        ahead = quotation.first_customer_at(side, shares[-1].price)
        is_behind = ahead is not None and ahead.sequence < order.sequence
        return [] if is_behind else at_price(shares[-1].price, shares)


def start(market: Market, order: Order) -> None:
    """For an order that has had the checks of any other."""
    if order.legs() or order.is_market() or not order.is_immediate() or order.size < MIN_SIZE:
        raise RefusalError(
            "block_terms", f"a block is a simple IOC or FOK limit order for {MIN_SIZE} or more"
        )
    lifecycle.require_plain(order, "block_terms", "a block")
    Quotation(order).require_room()
    market.accept(order)
    auction = Block(order, order.price)
    auction.reach = protections.reach(order)
    lifecycle.start(market, auction, order.series.option_class.rules.auction_ms)
    market.review_leg_orders(order.series)
