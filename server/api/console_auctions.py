"""Console routes for auctions: those running, and who got what in those that have ended."""

from itertools import islice, takewhile
from typing import Annotated, Final

from msgspec import Meta, Struct

from config.values import moment_text
from engine.auctions.improvement import Improvement
from engine.auctions.quotations import is_price
from engine.model.auctions import Auction
from engine.model.events import AuctionEnded, Trade
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import RefusalError, side_name
from server.api.console_market import LegView, leg_views
from server.api.routing import Running, route

MAX_LISTED: Final = 200  # responses or fills of one auction


class AuctionView(Struct):
    """`cause` is why it ended, and null while it runs. A floor order has no `ends`."""

    id: int
    kind: str
    symbol: str
    legs: list[LegView]
    side: str
    size: int
    price: str | None
    auto_match: bool
    owner: str
    started: str
    ends: str | None
    cause: str | None
    responses: int


class AuctionQuery(Struct):
    limit: Annotated[int, Meta(ge=1, le=200)] = 50


class AuctionId(Struct):
    id: int


class ResponseView(Struct):
    comp_id: str
    price: str
    size: int


class Allocation(Struct):
    """`rule` is why `comp_id` got these contracts, and `text` adds the rule's figures."""

    trade_id: int
    comp_id: str
    symbol: str
    price: str
    size: int
    rule: str
    text: str
    amended: str | None


class AuctionDetail(Struct):
    """`allocations` come from the recent trades that the exchange keeps in memory."""

    auction: AuctionView
    responses: list[ResponseView]
    allocations: list[Allocation]


def _view(auction: Auction, ended: AuctionEnded | None) -> AuctionView:
    order, ends = auction.order, ended.time if ended else auction.ends
    flip = order.orientation()
    return AuctionView(
        id=auction.id,
        kind=auction.kind,
        symbol=order.symbol(),
        legs=leg_views(order.legs(), flip),
        side=side_name(order.side * flip),
        size=auction.size,
        price=dollars(auction.price * flip) if is_price(auction.price) else None,
        auto_match=isinstance(auction, Improvement) and auction.auto_match,
        owner=order.owner.name,
        started=moment_text(auction.started),
        ends=moment_text(ends) if ends else None,
        cause=ended.cause if ended else None,
        responses=len(auction.responses),
    )


@route("GET", "/api/console/auctions")
def list_auctions(running: Running, query: AuctionQuery) -> list[AuctionView]:
    """Up to `limit` auctions that are running, then as many that have ended; newest first"""
    now = islice(reversed(running.market.auctions.values()), query.limit)
    ended = islice(reversed(running.ended_auctions), query.limit)
    return [*(_view(auction, None) for auction in now), *(_view(e.auction, e) for e in ended)]


@route("GET", "/api/console/auctions/{id}")
def read_auction(running: Running, query: AuctionId) -> AuctionDetail:
    """One auction: its responses while it runs, and its allocations"""
    market = running.market
    ended = next((e for e in running.ended_auctions if e.auction.id == query.id), None)
    auction = ended.auction if ended else market.auctions.get(query.id)
    if auction is None:
        raise RefusalError("unknown_auction", f"auction {query.id} is neither running nor recent")
    order = auction.order
    since = takewhile(lambda trade: trade.time >= auction.started, reversed(market.trades))
    own = (t for t in since if t.taker is order or t.maker is order)
    # A spread that ends its auction by trading with its legs' books has no auction id on those.
    legged = ended.time if ended and order.legs() else None
    trades = [t for t in own if t.auction_id == auction.id or (t.time, t.auction_id) == (legged, 0)]
    return AuctionDetail(
        _view(auction, ended),
        [
            ResponseView(r.owner.name, dollars(r.price * order.orientation()), r.leaves)
            for r in islice(auction.responses.values(), MAX_LISTED)
        ],
        [_allocation(trade, order) for trade in islice(reversed(trades), MAX_LISTED)],
    )


def _allocation(trade: Trade, auctioned: Order) -> Allocation:
    other = trade.maker if trade.taker is auctioned else trade.taker
    return Allocation(
        trade_id=trade.id,
        comp_id=other.owner.name,
        symbol=trade.series.symbol,
        price=dollars(trade.price, trade.fraction),
        size=trade.size,
        rule=trade.rule,
        text=trade.text,
        amended=trade.amended or None,
    )
