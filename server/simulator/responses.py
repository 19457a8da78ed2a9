"""What the simulated market makers bid and offer in auctions and in the crowd."""

from random import Random
from typing import Final

from engine.complex_orders.complex_auction import ComplexAuction
from engine.model.auctions import Auction
from engine.model.orders import Order
from engine.model.prices import dollars, next_worse, round_away
from engine.model.terms import MAX_PRICE
from protocol.codec import msg_types
from server.simulator.desk import Desk, side_code, tagged

MOST: Final = 200  # contracts in one response, so that a solicitation is seldom broken up
IMPROVEMENT: Final = (0, 0, 1, 1, 2)  # cents better than the start price
PACKAGE_EDGE: Final = 1  # cents over its value that a maker wants for a package


def respond(desk: Desk, dice: Random, auction: Auction, names: list[str], value: float) -> None:
    """`value` is what the auctioned series or strategy is worth."""
    order = auction.order
    flip = order.orientation()
    for name in dice.sample(names, dice.randint(min(2, len(names)), len(names))):
        for price in _prices(dice, auction, value):
            size = min(MOST, max(1, round(auction.size * dice.uniform(0.3, 0.7))))
            fields = tagged(ClOrdID=desk.new_ref(), Symbol=order.symbol())
            fields += tagged(Side=side_code(-order.side * flip), OrderQty=size, OrdType=2)
            fields += tagged(Price=dollars(price * flip), TimeInForce=9, AuctionID=auction.id)
            desk.send(name, msg_types.NewOrderSingle, fields)


def _prices(dice: Random, auction: Auction, value: float) -> list[int]:
    order = auction.order
    side = int(order.side)
    if auction.kind == "floor":
        return _crowd_prices(order, value)
    edge = int(side * (auction.price - value))  # what a maker gains at the start price
    if isinstance(auction, ComplexAuction):
        if edge < PACKAGE_EDGE:
            return []
        strategy = auction.package.strategy  # to trade, it must be no worse than the legs
        far = strategy.derived(-side) if auction.package.may_leg() else None
        start = auction.price if far is None else side * min(side * auction.price, side * far)
        return [start - side * min(dice.choice(IMPROVEMENT), edge - PACKAGE_EDGE)]
    price = auction.price - side * min(dice.choice(IMPROVEMENT), max(0, edge))
    if order.legs():
        return [price] if edge >= 0 else []
    ours = order.series.best(side)
    return [price] if price > 0 and not (ours and side * price < side * ours) else []


def _crowd_prices(order: Order, value: float) -> list[int]:
    """Two prices a tick apart where the NBBO has room, so that a broker can split the price."""
    series, side = order.series, int(order.side)
    ticks = series.option_class.rules.ticks
    far = series.national(-side) or round_away(ticks, -side, max(1, round(value)))
    is_fair = side * value <= side * order.price < side * far
    price = order.price if is_fair else round_away(ticks, side, far)
    better, near = next_worse(ticks, side, price), series.national(side)
    prices = [price] if near and side * better < side * near else [better, price]
    return [price for price in prices if 0 < price <= MAX_PRICE]
