"""The life that every auction shares: announce, take responses, conclude, cancel what is left.

Each kind supplies `conclude`, in its own module.
"""

from __future__ import annotations

from typing import Final

from engine.allocation import Interest, Share, at_price, pro_rata, total
from engine.auctions.quotations import Quotation, best_of, no_leg_prices, quotation_of
from engine.continuous import execution, protections, self_trade
from engine.continuous.self_trade import Plan
from engine.market import Market, check_new
from engine.model.auctions import Auction
from engine.model.events import AuctionEnded, AuctionStarted, Trade
from engine.model.instruments import Series
from engine.model.orders import ComplexOrder, Order
from engine.model.prices import dollars
from engine.model.terms import BUY, MS, RefusalError, side_name

MAX_RESPONSES: Final = 10_000  # in one auction, whose end deals with them all at once


class Mechanism(Auction):
    """An auction with the rules of its kind."""

    def __init__(self, kind: str, order: Order, price: int) -> None:
        super().__init__(kind, order, price)
        self.quotation = quotation_of(order)

    def conclude(self, market: Market) -> None:
        """Trades the order, and decides what becomes of its remainder."""
        raise NotImplementedError

    def check_response(self, response: Order) -> None:
        self.quotation.check_price(response.price)
        if not response.accepts(self.price):
            flip = response.orientation()
            raise RefusalError(
                "response_price",
                f"response {dollars(response.price * flip)} is worse than the start price;"
                f" send {dollars(self.price * flip)} or better",
            )
        self.quotation.check_response(response)

    def responded(self, market: Market, response: Order) -> None:
        """Called once a response is accepted."""

    def best_allowed(self) -> int:
        """The best price for the order that passes over nobody on its own side.

        For a buy: the national best bid, or a cent above ours if a customer is booked there.
        """
        quotation, side = self.quotation, self.order.side
        ours = quotation.ours(side)
        if quotation.first_customer_at(side, ours) is not None:
            ours += side
        return best_of(side, ours, quotation.away(side))

    def is_blocked(self) -> bool:
        """Whether a package's legs have no prices that make the start price."""
        return self.quotation.nearest(self.price, self.price) is None

    def tradable(self, price: int) -> int:
        """Where interest at that price trades, if it is the start price or better."""
        is_better = self.order.side * price < self.order.side * self.price
        nearest = self.quotation.nearest(price, self.price) if is_better else None
        return price if nearest is None else nearest

    def counted_price(self, price: int) -> int:
        """A response counts as no better than `best_allowed`, and no worse than the start."""
        side, allowed = self.order.side, self.best_allowed()
        return self.tradable(side * min(max(side * price, side * allowed), side * self.price))

    def interest(self, limit: int) -> list[Interest]:
        """Responses and booked interest, best first, as far as is needed or to `limit`.

        Leg orders are never among them.
        """
        order, side = self.order, self.order.side
        book, whole_from = order.book(-side), self.best_allowed()
        found: dict[int, Interest] = {}
        level, booked = book.next_level(None, order.leaves, whole_from), 0
        while level is not None:
            price = self.tradable(order.trading_price(level))
            if side * price > side * limit:
                break
            interest = found.setdefault(price, Interest(price, None, []))
            if price == level.price:
                interest.level = level
                interest.all_or_none = side * price >= side * whole_from
            elif level.shown:
                interest.ahead.append(level)
            booked += level.shown + level.reserve
            # A complex order passes over a net price for which its legs have no prices.
            if booked >= order.leaves and not order.legs():
                limit = price
            level = book.next_level(level, order.leaves, whole_from)
        for response in self.responses.values():
            price = self.counted_price(response.price)
            if response.leaves and side * price <= side * limit:
                interest = found.setdefault(price, Interest(price, None, []))
                interest.responses.append(Share(response, min(response.leaves, self.size)))
        in_turn = [found[price] for price in sorted(found, reverse=side < 0)]
        return [self.quotation.screened(one) for one in in_turn] if self.contras else in_turn

    def execute(self, market: Market, plan: Plan, least: int = 0) -> list[Share]:
        priced = self.quotation.with_leg_prices
        return execution.execute(
            market, self.order, lambda: priced(self._divided(plan())), least, self.kind, self.id
        )

    def _divided(self, plan: list[Share]) -> list[Share]:
        """A plan gives the first contra order all that is its side's. Each has its part by size."""
        if len(self.contras) < 2:
            return plan
        left = {contra.id: contra.leaves for contra in self.contras}
        shares: list[Share] = []
        for share in plan:
            if share.order is not self.contra:
                shares.append(share)
                continue
            claims = [Share(contra, left[contra.id]) for contra in self.contras if left[contra.id]]
            for part in at_price(share.price, pro_rata(share.size, claims, total(claims))):
                part.rule, part.detail = share.rule, share.detail
                left[part.order.id] -= part.size
                shares.append(part)
        return shares

    def amended(self, market: Market, trade: Trade, size: int, price: int) -> None:
        """One of its trades, which was for that size and price, has been busted or corrected."""

    def sweep(self, limit: int) -> list[Share]:
        """How the order would fill up to `limit`: at each price, customers and then the rest."""
        series, size, side = self.order.series, self.order.leaves, self.order.side
        algorithm = series.option_class.rules.algorithm
        ours, away = self.quotation.ours(side), self.quotation.away(side)
        shares: list[Share] = []
        for interest in self.interest(limit):
            if side * interest.price < side * ours:  # our market has moved past it
                continue
            if side * interest.price < side * away:  # only displayed prices outlast that
                interest.responses = []
            shares += at_price(interest.price, interest.allocate(size - total(shares), algorithm))
        return shares


def start(market: Market, auction: Auction, duration_ms: int) -> None:
    auction.id = market.new_id()
    auction.started = market.now
    if duration_ms:
        auction.ends = market.now + duration_ms * MS
        market.set_timer(auction.ends, "auction", str(auction.id))
    register(market, auction)
    market.events.append(AuctionStarted(auction))
    order = auction.order
    if not order.instructions.is_directed:
        order.best_on_receipt = _if_lmm_is_at(order.series, -order.side, order.best_on_receipt)
    for leg in [leg for leg in order.legs() if not leg.is_directed]:
        leg.best_on_receipt = _if_lmm_is_at(leg.series, -order.side * leg.side, leg.best_on_receipt)


def _if_lmm_is_at(series: Series, side: int, price: int) -> int:
    """That price, or else 0: an LMM that comes while an order waits has no entitlement to it."""
    return price if series.has_maker_at(side, price, series.option_class.lmm) else 0


def register(market: Market, auction: Auction) -> None:
    market.auctions[auction.id] = auction
    for order in auction.parties():
        if order.leaves:
            order.auction = auction
    if auction.is_simple():
        auction.order.series.add_auction(auction)
    for auctions in _lists_with(auction):
        auctions.append(auction)


def _lists_with(auction: Auction) -> list[list[Auction]]:
    """Where an auction of a package is kept: with its strategy and, for a pair, with each leg."""
    order = auction.order
    if not isinstance(order, ComplexOrder):
        return []
    legs = [] if auction.contra is None else order.legs()
    return [order.strategy.auctions, *[leg.series.leg_book.auctions for leg in legs]]


def blocked_in(series: Series) -> list[Auction]:
    return [a for a in series.leg_book.auctions if isinstance(a, Mechanism) and a.is_blocked()]


def end_blocked_by(market: Market, order: Order, has_waited: bool = False) -> None:
    """An order has come to rest in a leg. The auctions that it would spoil end before it does.

    But no solicited pair may pass a customer who has waited.
    """
    if order.level is None or not order.series.leg_book.auctions:
        return
    market.replenish()  # or a leg could be priced through a reserve order
    if has_waited and order.capacity == "customer":
        for auction in [a for a in blocked_in(order.series) if a.kind == "solicitation"]:
            end(market, auction, "early")
    blocked = blocked_in(order.series)
    if blocked:
        market.lift(order)
        for auction in blocked:
            end(market, auction, "early")
        market.rest(order)


def find(market: Market, auction_id: int) -> Mechanism:
    auction = market.auctions.get(auction_id)
    if not isinstance(auction, Mechanism):
        raise RefusalError(
            "no_such_auction", f"auction {auction_id} is not running; respond before it ends"
        )
    return auction


def check_response(market: Market, auction: Mechanism, response: Order) -> None:
    auction.order.series.require_state(False)
    check_new(market, response)
    if len(auction.responses) >= MAX_RESPONSES:
        text = f"auction {auction.id} has its limit of {MAX_RESPONSES} responses"
        raise RefusalError("response_limit", text)
    check_response_terms(auction, response)


def check_response_terms(auction: Mechanism, response: Order) -> None:
    order = auction.order
    if response.instrument() != order.instrument():
        raise RefusalError(
            "response_series",
            f"auction {auction.id} is in {order.instrument()}, not {response.instrument()}",
        )
    if response.side == order.side:
        wanted = side_name(-order.side * response.orientation())
        raise RefusalError("response_side", f"a response to auction {auction.id} must {wanted}")
    if response.is_market() or response.all_or_none or response.display:
        raise RefusalError(
            "response_terms", "a response is a limit order, neither all-or-none nor reserve"
        )
    require_plain(response, "response_terms", "a response")
    if self_trade.keeps_apart(order, response, True):
        raise RefusalError("self_trade_prevention", f"auction {auction.id} is for your own order")
    auction.check_response(response)


def wants_auction(order: Order) -> bool:
    """One with self-trade prevention of its own stays out, unless it also asks for the auction."""
    given = order.instructions
    is_willing = given.self_trade == "off" or given.asks_auction
    return is_willing and not (given.no_auction or given.post_only)


def require_plain(order: Order, reason: str, what: str) -> None:
    """Refuses the instructions that only the book can honour."""
    instructions = order.instructions
    if instructions.stop or instructions.post_only or instructions.min_size:
        raise RefusalError(reason, f"{what} has no stop price, post-only or minimum quantity")


def respond(market: Market, auction: Mechanism, response: Order) -> None:
    check_response(market, auction, response)
    response.tif = "auction"
    response.expires = 0
    response.auction = auction
    market.accept(response)
    auction.responses[response.id] = response
    auction.responded(market, response)


def end(market: Market, auction: Auction, cause: str) -> None:
    """The end of one may have ended another that its caller had still to come to."""
    assert isinstance(auction, Mechanism)
    if market.auctions.pop(auction.id, None) is None:
        return
    order = auction.order
    if auction.is_simple():
        order.series.auctions.remove(auction)
        market.review_leg_orders(order.series)
    for auctions in _lists_with(auction):
        auctions.remove(auction)
    if order.leaves and auction.contra is not None and auction.is_blocked():
        market.cancel(
            order, f"no_leg_prices: {no_leg_prices(auction.quotation.text(auction.price))}"
        )
    elif order.leaves and order.auction is not None:  # or a replace has taken it out
        auction.conclude(market)
        order.auction = None
    for response in list(auction.responses.values()):
        response.auction = None
        market.cancel(response, f"auction_ended: auction {auction.id} is over")
    auction.responses.clear()
    for contra in [contra for contra in auction.contras if contra.leaves]:
        market.cancel(contra, f"auction_ended: auction {auction.id} did not need the rest")
    market.replenish()
    market.events.append(AuctionEnded(auction, cause, market.now))


def check_pair(market: Market, agency: Order, contras: list[Order]) -> Quotation:
    """What every cross asks of its two sides."""
    for series in agency.all_series():
        series.require_state(False)
    for order in [agency, *contras]:
        check_new(market, order)
    names = {contra.cl_ord_id for contra in contras}
    if agency.cl_ord_id in names:
        raise RefusalError("duplicate_id", "the two sides have the same id; give each its own")
    if len(names) < len(contras):
        raise RefusalError("duplicate_id", "two contra orders have the same id; give each its own")
    if isinstance(agency, ComplexOrder):
        agency.strategy = market.strategies.get(agency.strategy.key, agency.strategy)
    if not agency.is_market():
        protections.check_terms(agency, BUY)
    side, size = contras[0].side, sum([contra.size for contra in contras])
    if agency.side == side or agency.size != size:
        flip = agency.orientation()
        raise RefusalError(
            "cross_terms",
            f"the sides {side_name(agency.side * flip)} {agency.size} and"
            f" {side_name(side * flip)} {size}; send one buy and one sell of the same"
            " size",
        )
    return quotation_of(agency)


def start_pair(market: Market, auction: Auction, contras: list[Order], limit: int) -> None:
    accept_pair(market, auction.order, contras, limit)
    announce_pair(market, auction, contras)


def accept_pair(market: Market, agency: Order, contras: list[Order], limit: int) -> None:
    for contra in contras:
        contra.price = limit
    for order in [agency, *contras]:
        order.expires = 0  # the pair stands until the auction ends
        market.accept(order)


def announce_pair(market: Market, auction: Auction, contras: list[Order]) -> None:
    auction.contras = contras
    start(market, auction, auction.order.series.option_class.rules.auction_ms)
