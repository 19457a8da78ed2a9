"""The complex order auction. The strategy's derived net market is 2.00 - 2.40."""

import pytest
from support.pit import A, B, Pit

from engine.model.events import AuctionStarted
from engine.model.terms import BUY, SELL

BOTH = {A: 1, B: 1}


def market(**rules):
    pit = Pit(**{"complex_auction_ms": 100, **rules})
    for symbol in (A, B):
        pit.quote("MM1", 100, 120, 10, symbol)
    return pit


def booked(pit, name, side, size, net):
    order = pit.package(name, side, size, net, BOTH)
    pit.advance(100)
    pit.forget()
    return order


def respond(pit, name, size, net, legs=BOTH, side=SELL):
    response = pit.draft_package(name, side, size, net, legs)
    pit.exchange.respond(pit.auction().id, response)
    return response


@pytest.mark.parametrize(
    ("length", "best_bid", "net", "announced"),
    [
        (100, None, 201, True),
        (100, None, 200, False),
        (100, None, 250, True),
        (100, 220, 221, True),
        (100, 220, 220, False),
        (0, None, 220, False),
    ],
)
def test_an_order_that_improves_its_side_is_announced(length, best_bid, net, announced):
    pit = market(complex_auction_ms=length)
    if best_bid:
        booked(pit, "BD", BUY, 1, best_bid)
    pit.package("CUST", BUY, 5, net, BOTH)
    assert [e.auction.kind for e in pit.events(AuctionStarted)] == ["complex"] * announced


def test_it_neither_trades_nor_has_leg_orders_until_the_auction_ends():
    pit = market()
    marketable = pit.package("CUST", BUY, 5, 240, BOTH)
    pit.package("CUST", BUY, 5, 225, BOTH)
    pit.advance(99)
    assert (marketable.filled, pit.leg_orders(BUY)) == (0, [])
    pit.advance(1)
    assert (marketable.filled, pit.leg_orders(BUY)) == (5, [(105, 5, "shown")])


def test_responses_the_complex_book_and_the_legs_fill_it_best_net_price_first():
    pit = market()
    customer = booked(pit, "CUST", SELL, 3, 235)
    order = pit.package("BD", BUY, 24, 240, BOTH)
    responses = [respond(pit, "MM2", 5, net) for net in (240, 235, 230)]
    pit.advance(100)
    fills = [(r.last_size, r.last_price, r.text) for r in pit.reports(order) if r.kind == "fill"]
    assert fills == [
        (5, 230, "complex_book by price_time"),
        (3, 235, "complex_book by customer_priority"),
        (5, 235, "complex_book by price_time"),
        (10, 240, "complex_legs"),
        (1, 240, "complex_book by price_time"),
    ]
    assert (customer.status, responses[0].status) == ("filled", "cancelled")


@pytest.mark.parametrize(("tif", "status"), [("day", "partial"), ("ioc", "cancelled")])
def test_the_rest_is_booked_or_cancelled_by_its_time_in_force(tif, status):
    pit = market()
    order = pit.package("CUST", BUY, 10, 225, BOTH, tif=tif)
    respond(pit, "MM2", 4, -220, {A: -1, B: -1}, BUY)
    pit.advance(100)
    assert (order.filled, order.notional, order.status) == (4, 880, status)


def test_a_bad_response_is_refused():
    pit = market()
    pit.package("CUST", BUY, 10, 225, BOTH)
    with pit.refused("response_price", "send 2.25 or better"):
        respond(pit, "MM2", 10, 226)
    with pit.refused("response_side", "must sell"):
        respond(pit, "MM2", 10, 225, side=BUY)
    with pit.refused("response_series"):
        respond(pit, "MM2", 10, 225, {A: 1, B: 2})


@pytest.mark.parametrize(
    ("leg_orders", "net", "again"), [(False, 235, True), (False, 234, False), (True, 235, False)]
)
def test_a_booked_order_near_the_market_is_announced_again_unless_it_has_a_leg_order(
    leg_orders, net, again
):
    pit = market(leg_orders=leg_orders, complex_reauction_ms=1000)
    order = booked(pit, "CUST", BUY, 5, net)
    pit.advance(1000)
    assert [e.auction.order for e in pit.events(AuctionStarted)] == [order] * again


def test_it_keeps_its_place_while_it_is_announced_again():
    pit = market(leg_orders=False, complex_reauction_ms=1000)
    first = booked(pit, "BD1", BUY, 5, 235)
    second = pit.package("BD2", BUY, 5, 235, BOTH)
    pit.advance(1000)
    respond(pit, "MM2", 2, 235)
    pit.advance(100)
    booked(pit, "TAKER", SELL, 3, 235)
    assert (first.filled, second.filled) == (5, 0)
