"""The life that every auction shares: announce, take responses, conclude, cancel what is left.

Each kind supplies `conclude`, in its own module.
"""

from __future__ import annotations

from engine.allocation import Interest, Share
from engine.market import Market, check_new
from engine.model.auctions import Auction
from engine.model.events import AuctionEnded, AuctionStarted
from engine.model.orders import ComplexOrder, Order
from engine.model.prices import check_range, dollars
from engine.model.terms import MS, RefusalError, quote_name, side_name


class Mechanism(Auction):
    """An auction with the rules of its kind."""

    def conclude(self, market: Market) -> None:
        """Trades the order, and decides what becomes of its remainder."""
        raise NotImplementedError

    def check_response(self, response: Order) -> None:
        side = response.side
        check_range(response.price)
        self.require_start_or_better(response)
        facing = self.order.series.best(-side)
        if facing and side * response.price > side * facing:
            raise RefusalError(
                "response_crosses",
                f"a response to {side_name(side)} at {dollars(response.price)} crosses our"
                f" {quote_name(-side)}; go no further than {dollars(facing)}",
            )

    def require_start_or_better(self, response: Order) -> None:
        if not response.accepts(self.price):
            flip = response.orientation()
            raise RefusalError(
                "response_price",
                f"response {dollars(response.price * flip)} is worse than the start price;"
                f" send {dollars(self.price * flip)} or better",
            )

    def responded(self, market: Market, response: Order) -> None:
        """Called once a response is accepted."""

    def interest(self, limit: int) -> list[Interest]:
        """Responses and booked interest, best first, as far as is needed or to `limit`.

        Leg orders are never among them.
        """
        side = self.order.side
        book = self.order.series.book(-side)
        if isinstance(self.order, ComplexOrder):
            book = self.order.strategy.book(-side)
        claims: dict[int, list[Share]] = {}
        level, size, booked = book.best_level(self.order.leaves), self.order.leaves, 0
        while level is not None and side * level.price <= side * limit:
            claims[level.price] = []
            booked += level.shown + level.reserve
            # A complex order passes over a net price for which its legs have no prices.
            if booked >= size and not isinstance(self.order, ComplexOrder):
                limit = level.price
            level = book.level_behind(level, size)
        for response in self.responses.values():
            if side * response.price <= side * limit:
                claim = Share(response, min(response.leaves, self.size))
                claims.setdefault(response.price, []).append(claim)
        prices = sorted(claims, reverse=side < 0)
        return [Interest(price, book.by_price.get(price), claims[price]) for price in prices]

    def trade(self, market: Market, shares: list[Share], price: int) -> None:
        order = self.order
        for share in shares:
            trade = market.trade(order.series, order.side, order, share, price, self.kind)
            trade.auction_id = self.id

    def sweep(self, limit: int) -> list[tuple[int, list[Share]]]:
        """How the order would fill up to `limit`: at each price, customers and then the rest."""
        algorithm = self.order.series.option_class.rules.algorithm
        size = self.order.leaves
        fills: list[tuple[int, list[Share]]] = []
        for interest in self.interest(limit):
            shares = interest.allocate(size, algorithm)
            size -= sum([share.size for share in shares])
            fills.append((interest.price, shares))
        return fills


def start(market: Market, auction: Auction, duration_ms: int) -> None:
    auction.id = market.new_id()
    auction.started = market.now
    if duration_ms:
        auction.ends = market.now + duration_ms * MS
        market.set_timer(auction.ends, "auction", str(auction.id))
    register(market, auction)
    market.events.append(AuctionStarted(auction))


def register(market: Market, auction: Auction) -> None:
    market.auctions[auction.id] = auction
    for order in [auction.order, auction.contra, *auction.responses.values()]:
        if order is not None and order.leaves:
            order.auction = auction
    if auction.is_simple():
        auction.order.series.auctions.append(auction)


def find(market: Market, auction_id: int) -> Mechanism:
    auction = market.auctions.get(auction_id)
    if not isinstance(auction, Mechanism):
        raise RefusalError(
            "no_such_auction", f"auction {auction_id} is not running; respond before it ends"
        )
    return auction


def check_response(auction: Mechanism, response: Order) -> None:
    order = auction.order
    check_new(response)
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
    auction.check_response(response)


def respond(market: Market, auction: Mechanism, response: Order) -> None:
    check_response(auction, response)
    response.tif = "auction"
    response.expires = 0
    response.auction = auction
    market.accept(response)
    auction.responses[response.id] = response
    auction.responded(market, response)


def end(market: Market, auction: Auction, cause: str) -> None:
    assert isinstance(auction, Mechanism)
    del market.auctions[auction.id]
    order = auction.order
    if auction.is_simple():
        order.series.auctions.remove(auction)
        market.review_leg_orders(order.series)
    if order.leaves:
        auction.conclude(market)
        order.auction = None
    for response in list(auction.responses.values()):
        response.auction = None
        market.cancel(response, f"auction_ended: auction {auction.id} is over")
    auction.responses.clear()
    contra = auction.contra
    if contra is not None and contra.leaves:
        market.cancel(contra, f"auction_ended: auction {auction.id} did not need the rest")
    market.replenish()
    market.events.append(AuctionEnded(auction, cause, market.now))


def check_pair(agency: Order, contra: Order) -> None:
    """What price improvement and solicitation both ask of the two orders."""
    series = agency.series
    series.option_class.require_state(False)
    check_new(agency)
    check_new(contra)
    if agency.cl_ord_id == contra.cl_ord_id:
        raise RefusalError("duplicate_id", "the two sides have the same id; give each its own")
    if agency.side == contra.side or agency.size != contra.size:
        raise RefusalError(
            "cross_terms",
            f"the sides {side_name(agency.side)} {agency.size} and {side_name(contra.side)}"
            f" {contra.size}; send one buy and one sell of the same size",
        )
    if series.auctions:
        raise RefusalError(
            "auction_running",
            f"auction {series.auctions[0].id} is running in {series.symbol}; send this when it"
            " ends",
        )


def start_pair(market: Market, auction: Auction, contra: Order) -> None:
    auction.contra = contra
    for order in (auction.order, contra):
        order.expires = 0  # the pair stands until the auction ends
        market.accept(order)
    start(market, auction, contra.series.option_class.rules.auction_ms)
