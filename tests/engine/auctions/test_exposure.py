"""Exposure: the away offer is 1.15 and ours is 1.20, so only the away market could fill a buy."""

import pytest
from support.pit import MARKET, Pit

from engine.model.events import AuctionEnded, AuctionStarted
from engine.model.terms import BUY, SELL


def market(**rules):
    pit = Pit(**{"exposure_ms": 150, **rules})
    pit.quote("MM1", 100, 120)
    pit.away(100, 115)
    return pit


@pytest.mark.parametrize("limit", [115, 130, MARKET])
def test_it_is_announced_at_the_away_price_and_then_cancelled(limit):
    pit = market()
    order = pit.buy("CUST", 10, limit)
    assert (pit.auction().kind, pit.auction().price, pit.auction().size) == ("exposure", 115, 10)
    pit.advance(149)
    assert (order.status, pit.bids()) == ("new", [(100, 100)])
    pit.advance(1)
    assert (order.status, order.filled) == ("cancelled", 0)
    assert pit.last_text(order).startswith("away_market: the rest would lock or cross the away")


def test_only_the_remainder_is_announced():
    pit = market()
    pit.sell("BD", 4, 115)
    order = pit.buy("CUST", 10, 120)
    assert (order.filled, pit.auction().size) == (4, 6)


def test_responses_and_booked_interest_fill_it_best_price_first():
    pit = market()
    order = pit.buy("BD", 10, 120)
    late = pit.respond("MM2", 10, 115)
    pit.respond("MM3", 3, 113)
    pit.sell("CUST", 2, 115)
    with pit.refused("response_price", "send 1.15 or better"):
        pit.respond("MM2", 10, 116)
    pit.advance(150)
    assert [trade[:3] for trade in pit.trades()] == [
        ("MM3", 3, 113),
        ("CUST", 2, 115),
        ("MM2", 5, 115),
    ]
    assert (order.status, late.status) == ("filled", "cancelled")


def test_it_does_not_trade_through_an_away_market_that_has_improved():
    pit = market()
    order = pit.buy("CUST", 10, 120)
    pit.respond("MM2", 10, 115)
    pit.respond("MM3", 3, 112)
    pit.away(100, 112)
    pit.advance(150)
    assert pit.fills(order) == {112: 3}


@pytest.mark.parametrize(
    ("exposure_ms", "terms"),
    [(0, {}), (150, {"tif": "ioc"}), (150, {"tif": "fok"}), (150, {"all_or_none": True})],
)
def test_what_is_cancelled_at_once(exposure_ms, terms):
    pit = market(exposure_ms=exposure_ms)
    order = pit.buy("CUST", 10, 120, **terms)
    assert (order.status, pit.events(AuctionStarted)) == ("cancelled", [])


@pytest.mark.parametrize(("cause", "filled"), [("cancelled", 0), ("halt", 4)])
def test_a_cancel_or_a_halt_ends_it(cause, filled):
    pit = market()
    order = pit.buy("CUST", 10, 120)
    response = pit.respond("MM2", 4, 115)
    pit.cancel(order) if cause == "cancelled" else pit.state("halted")
    assert [ended.cause for ended in pit.events(AuctionEnded)] == [cause]
    assert (order.filled, order.leaves, response.leaves) == (filled, 0, 0)


def test_no_pair_starts_until_it_ends():
    pit = market()
    pit.sell("CUST", 10, 105)
    pit.buy("CUST", 20, 120)
    for start in (pit.improve, pit.solicit):
        with pit.refused("auction_running"):
            start(SELL, 500, 110)
    pit.advance(150)
    agency, _ = pit.improve(BUY, 500, 110)
    assert pit.auction().order is agency
