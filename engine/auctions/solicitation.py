"""Solicitation: a large all-or-none pair, announced in case the market will do better."""

from typing import Final, final

from engine.allocation import Share, at_price
from engine.auctions import lifecycle
from engine.auctions.lifecycle import Mechanism
from engine.market import Market
from engine.model.orders import Order
from engine.model.terms import BUY, SELL, RefusalError

MIN_SIZE: Final = 500


@final
class Solicitation(Mechanism):
    def __init__(self, agency: Order) -> None:
        super().__init__("solicitation", agency, agency.price)

    def conclude(self, market: Market) -> None:
        order = self.order
        assert self.contra is not None
        if self._fill_from_others(market, self.price - order.side):
            return
        obstacle = self._obstacle()
        if not obstacle:
            shares = at_price(self.price, [Share(self.contra, order.leaves, "solicitation")])
            self.execute(market, lambda: shares)
        elif not self._fill_from_others(market, self.price):
            text = f"{obstacle}, and other interest cannot fill all {order.leaves}"
            for paired in [order, *self.contras]:
                market.cancel(paired, text)

    def _obstacle(self) -> str:
        """Why the pair may not trade, if it would pass a customer or the NBBO."""
        quotation, text = self.quotation, self.quotation.text
        for side in (BUY, SELL):
            for level in reversed(self.order.book(side).levels):
                if side * level.price < side * self.price:
                    break
                if level.customers.size:
                    return f"customer_priority: a customer is booked at {text(level.price)}"
            away = quotation.away(side)
            if side * away > side * self.price:
                return f"away_market: the away {quotation.name(side)} has moved to {text(away)}"
        for side in (BUY, SELL):
            ours = quotation.ours(side)
            if side * ours > side * self.price:
                return f"outside_nbbo: our {quotation.name(side)} has moved to {text(ours)}"
        waiting = quotation.waiting_customer(self.price)
        return waiting and f"customer_priority: {waiting}"

    def _fill_from_others(self, market: Market, limit: int) -> bool:
        order, side = self.order, self.order.side
        limit = side * min(side * limit, side * self.quotation.away(-side))
        return len(self.execute(market, lambda: self.sweep(limit), order.leaves)) > 0


def start(market: Market, agency: Order, solicited: list[Order]) -> None:
    quotation = lifecycle.check_pair(market, agency, solicited)
    quotation.require_room()
    if quotation.contracts() < MIN_SIZE:
        raise RefusalError(
            "solicitation_size",
            f"size {quotation.contracts()} is too small to solicit; send {MIN_SIZE} or more",
        )
    if agency.is_market():
        raise RefusalError("start_price", "a solicitation needs a price")
    quotation.check_price(agency.price)
    quotation.require_within("price", agency.price)
    lifecycle.start_pair(market, Solicitation(agency), solicited, agency.price)
