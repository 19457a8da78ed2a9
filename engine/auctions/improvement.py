"""The price improvement auction: `prime` (SR-MIAX-2015-36) and `aim` (SR-C2-2015-013)."""

from collections.abc import Callable
from typing import final

from engine.allocation import Interest, Share, at_price, total
from engine.auctions import lifecycle
from engine.auctions.lifecycle import Mechanism, wants_auction
from engine.auctions.quotations import Quotation, is_price
from engine.continuous import protections, remainder, self_trade
from engine.market import Market
from engine.model.auctions import Auction
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import BUY, SELL, RefusalError, quote_name, side_name

Take = Callable[[Market, Order, int], None]  # all that the order can, as far as that price


@final
class Improvement(Mechanism):
    def __init__(self, agency: Order, auto_match: bool, last_priority: bool) -> None:
        super().__init__("price_improvement", agency, agency.price)
        self.auto_match = auto_match
        self.last_priority = last_priority  # the initiator gives up its share
        # The order that ends it early trades at the midpoint or, under `aim`, may join it.
        self.midpoint: Share | None = None
        self.joined: Share | None = None
        self.joined_price = 0

    def conclude(self, market: Market) -> None:
        self.execute(market, self._plan)

    def _plan(self) -> list[Share]:
        algorithm = self.order.series.option_class.rules.algorithm
        plan = [] if self.midpoint is None else [self.midpoint]
        left, prices = self.order.leaves - total(plan), self._prices()
        for index, interest in enumerate(prices if left else []):
            shares = interest.allocate(left, algorithm)
            match = self._match_at(interest)
            if interest.price == self.price or total(shares) + match >= left:
                return plan + self._final_price(left, interest, match > 0, prices[index + 1 :])
            for share in shares:
                share.rule, share.detail = "auction_better_price", "all fill before the final price"
            shares += self._to_initiator(match, "auction_auto_match", f"of {match}")
            plan += at_price(interest.price, shares)
            left -= total(shares)
        return plan

    def _prices(self) -> list[Interest]:
        """The interest at each price, from the best to the start price, which is always there."""
        side = self.order.side
        prices = self.interest(self.price)
        for price in [self.price] if self.joined is None else [self.price, self.joined_price]:
            if all(interest.price != price for interest in prices):
                prices.append(Interest(price, None, []))
        for interest in prices:
            if self.joined is not None and interest.price == self.joined_price:
                interest.responses.append(self.joined)
        return sorted(prices, key=lambda interest: side * interest.price)

    def _match_at(self, interest: Interest) -> int:
        assert self.contra is not None
        matches = self.auto_match and self.contra.accepts(interest.price)
        return total(interest.responses) if matches else 0

    def _final_price(
        self, size: int, interest: Interest, is_matching: bool, worse: list[Interest]
    ) -> list[Share]:
        assert self.contra is not None
        rules, price = self.order.series.option_class.rules, interest.price
        is_prime = rules.auction_rules == "prime"
        shares = interest.responding_customers(size) if is_prime else interest.customers(size)
        left = size - total(shares)
        most = 0 if self.last_priority else self.contra.instructions.max_share
        if (is_matching or price == self.price) and most:
            alone = interest.competitors(self.contra.owner.firm) == 1
            percent = min(most, 50 if alone else rules.initiator_percent)
            base = left if self.auto_match else self.size
            due = min(left, max(1, base * percent // 100))
            shares += self._to_initiator(due, "auction_initiator", f"{percent}% of {base}")
        shares += interest.after_customers(size - total(shares), rules.algorithm)
        left = size - total(shares)
        # Taking the rest at the start price would pass over anyone who is still waiting.
        waiting = any(other.allocate(left, rules.algorithm) for other in worse)
        rest = self._to_initiator(left, "auction_guarantee", "of what was left")
        last = price if waiting and is_matching else self.price
        return at_price(price, shares) + at_price(last, rest)

    def _to_initiator(self, size: int, rule: str, detail: str) -> list[Share]:
        assert self.contra is not None
        return [Share(self.contra, size, rule, detail)] if size else []

    def interrupt(self, market: Market, order: Order) -> None:
        """Ends the auction early if an arriving order calls for that."""
        agency, facing = self.order, self.quotation.national(-order.side)
        marketable = order.accepts(facing)
        if order.side == agency.side:
            if marketable or order.side * order.price > order.side * self.price:
                lifecycle.end(market, self, "early")
        elif marketable:
            if not (self_trade.keeps_apart(agency, order) or order.instructions.within_away):
                self._meet(order, facing)
            lifecycle.end(market, self, "early")

    def _meet(self, order: Order, quote: int) -> None:
        if order.series.option_class.rules.auction_rules == "prime" or order.capacity == "customer":
            self._meet_at_midpoint(order, quote)
        elif not order.least() and wants_auction(order):
            price = quote if is_price(quote) else self._best_response()
            is_in_reach = order.side * price <= order.side * protections.reach(order)
            if self.order.accepts(price) and is_in_reach:
                self.joined = Share(order, min(order.leaves, self.size))
                self.joined_price = self.counted_price(price)

    def _best_response(self) -> int:
        side = self.order.side
        best = min([side * self.price, *[side * r.price for r in self.responses.values()]])
        return self.counted_price(side * best)

    def _meet_at_midpoint(self, order: Order, quote: int) -> None:
        agency, series, quotation = self.order, order.series, self.quotation
        response = self._best_response()
        quote = quote if is_price(quote) else response
        toward = quote if series.option_class.rules.auction_rules == "prime" else response
        price, half = divmod(response + quote, 2)
        price += half if toward > price else 0
        reach = protections.reach(order)
        most, least = (agency.price, reach) if agency.side == BUY else (reach, agency.price)
        low = max(quotation.national(BUY), least, self._inside(BUY))
        high = min(quotation.national(SELL), most, self._inside(SELL))
        price = self.tradable(min(max(price, low), high))
        size = min(order.leaves, agency.leaves)
        if low <= price <= high and size >= order.least():
            if order.instructions.min_size:
                order.instructions.min_size = 0  # it is met
            detail = f"of {quotation.text(response)} and {quotation.text(quote)}"
            self.midpoint = Share(order, size, "auction_midpoint", detail)
            self.midpoint.price = price

    def _inside(self, side: int) -> int:
        """The furthest price that passes over nobody who is booked on one side."""
        ours = self.quotation.ours(side)
        earlier = side == self.order.side and ours == self.price  # the agency order was there first
        passes = not earlier and self.quotation.first_customer_at(side, ours) is not None
        return ours + side if passes else ours


def start(
    market: Market,
    agency: Order,
    contras: list[Order],
    auto_match: bool,
    last_priority: bool,
    sweep: Take | None,
) -> None:
    """`agency.price` is the start price and the first contra's the auto-match limit; either may
    be a market price, for none. With a `sweep`, the agency order first takes any better price."""
    quotation, contra = lifecycle.check_pair(market, agency, contras), contras[0]
    quotation.require_room()
    if auto_match and last_priority:
        raise RefusalError("cross_terms", "last priority cannot go with auto-match; send one")
    side, furthest = agency.side, quotation.furthest_start()
    if agency.is_market() and not (auto_match and is_price(furthest)):
        why = (
            f"there is no national {quotation.name(-side)}" if auto_match else "it is single-price"
        )
        raise RefusalError("start_price", f"this auction needs a start price, because {why}")
    price = furthest if agency.is_market() else agency.price
    quotation.check_price(price)
    if sweep is not None:
        _check_sweep(quotation, price)
    else:
        _check_start(quotation, price)
    if auto_match and not contra.is_market():
        quotation.check_price(contra.price)
        if not contra.accepts(price):
            raise RefusalError(
                "auto_match_limit",
                f"limit {quotation.text(contra.price)} must be the start price,"
                f" {quotation.text(price)}, or better for the agency order",
            )
    agency.price = price
    limit = contra.price if auto_match else price
    lifecycle.accept_pair(market, agency, contras, limit)
    if sweep is None or _sweep(market, quotation, contras, sweep):
        lifecycle.announce_pair(market, Improvement(agency, auto_match, last_priority), contras)


def _check_start(quotation: Quotation, price: int) -> None:
    side, furthest = quotation.order.side, quotation.furthest_start()
    quotation.require_within("start price", price)
    quotation.require_ahead(side, "start price", price)
    if side * price > side * furthest:
        under = quotation.series.option_class.rules.improve_under
        raise RefusalError(
            "must_improve",
            f"a {side_name(side)} of under {under} contracts must start a cent better than the"
            f" national {quote_name(-side)} of {dollars(furthest + side)}, at {dollars(furthest)}",
        )


def _check_sweep(quotation: Quotation, price: int) -> None:
    """The start price may be through the prices that face the order, if it can take them."""
    agency, side = quotation.order, quotation.order.side
    is_away_better = not agency.legs() and remainder.away_reached(agency, price - side)
    if is_away_better and not remainder.is_routable(agency):
        raise RefusalError(
            "away_market", f"the away {quote_name(-side)} is better, and this class routes nothing"
        )
    facing = quotation.national(-side)
    if side * price <= side * facing:
        _check_start(quotation, price)
    elif side * price < side * quotation.national(side):  # the NBBO is crossed
        quotation.require_within("start price", price)
    protections.check(agency)


def _sweep(market: Market, quotation: Quotation, contras: list[Order], take: Take) -> bool:
    """False if that has left nothing that can be auctioned, and the pair is done."""
    agency, side = quotation.order, quotation.order.side
    agency.receive()
    reach = side * min(side * protections.reach(agency), side * agency.price - 1)
    take(market, agency, reach)
    market.replenish()
    text = "auction_ended: the sweep left nothing to auction"
    if agency.leaves:
        try:
            _check_start(quotation, agency.price)
        except RefusalError as refusal:
            text = str(refusal)
        else:
            agency.best_on_receipt = 0  # any entitlement was at the price that it has taken
            return True
    for order in [one for one in [agency, *contras] if one.leaves]:
        market.cancel(order, text)
    return False


def interrupt(market: Market, running: list[Auction], order: Order) -> None:
    """Of the auctions in an arriving order's instrument, the earliest first."""
    for auction in list(running):
        if isinstance(auction, Improvement) and order.leaves and auction.id in market.auctions:
            auction.interrupt(market, order)
    order.sequence = market.new_sequence()  # behind reserves that the auction refreshed
