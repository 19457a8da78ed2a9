"""The block auction."""

import pytest
from support.pit import MARKET, Pit

from engine.model.terms import BUY


def block(pit, size=50, price=115, **terms):
    order = pit.draft("BD9", BUY, size, price, **{"tif": "ioc", **terms})
    pit.exchange.start_block(order)
    return order


def test_all_trade_at_the_last_price_that_it_needs_through_a_restart(either):
    pit = either(ticks="penny")
    block(pit)
    pit.respond("MM1", 20, 110)
    pit.respond("MM2", 40, 112)
    pit.sell("CUST", 5, 112)
    pit.restart()
    pit.advance(1000)
    assert [trade[:3] for trade in pit.trades()] == [
        ("MM1", 20, 112),
        ("CUST", 5, 112),
        ("MM2", 25, 112),
    ]


@pytest.mark.parametrize(("tif", "outcome"), [("ioc", (20, "ioc")), ("fok", (0, "fok"))])
def test_it_stops_at_the_away_price(either, tif, outcome):
    pit = either(ticks="penny")
    order = block(pit, tif=tif)
    pit.respond("MM1", 20, 110)
    pit.respond("MM2", 40, 112)
    pit.away(100, 111)
    pit.advance(1000)
    assert pit.outcome(order) == outcome


def test_better_booked_prices_fill_whole_at_its_price(either):
    pit = either(ticks="penny")
    pit.sell("BD", 20, 98)
    pit.sell("CUST", 40, 99)
    block(pit)
    pit.advance(1000)
    assert [trade[:3] for trade in pit.trades()] == [("BD", 20, 99), ("CUST", 30, 99)]


def test_drill_through_and_self_trade_prevention_hold():
    pit = Pit(protections=["drill_through"])
    first = pit.sell("BD", 1, 100)
    order = block(pit, price=140)
    pit.cancel(first)
    pit.respond("MM1", 50, 120)
    pit.advance(1000)
    assert pit.outcome(order) == (0, "drill_through")
    own = pit.sell("BD9", 50, 110)
    order = block(pit, self_trade="cancel_oldest")
    pit.advance(1000)
    assert (pit.outcome(own), pit.outcome(order)) == ((0, "self_trade_prevention"), (0, "ioc"))


def test_it_can_be_cancelled_and_not_replaced():
    pit = Pit()
    for terms in ({"size": 49}, {"price": MARKET}, {"tif": "day"}, {"min_size": 2}):
        with pit.refused("block_terms"):
            block(pit, **terms)
    order = block(pit)
    response = pit.respond("MM1", 50, 110)
    with pit.refused("auction_running"):
        block(pit)
    with pit.refused("in_auction"):
        pit.replace(order, 60, 115)
    pit.cancel(order)
    assert pit.outcome(response) == (0, "auction_ended")
