"""The price protections, at the edges of their bands."""

from typing import get_args

import pytest
from support.pit import MARKET, PUT, A, B, Pit

from engine.model.prices import dollars
from engine.model.terms import BUY, SELL, Protection

HIGHER_PUT = B.replace("C0", "P0")
each_side = pytest.mark.parametrize("side", [BUY, SELL])


def all_but(protection):
    return [name for name in get_args(Protection) if name != protection]


def face(pit, side, price):
    """Sets the away price that an order on that side would take."""
    pit.away(*(0, price)[::side])


@each_side
@pytest.mark.parametrize(
    ("limit", "allowed"),
    [
        *[(199, 50), (200, 75), (500, 75), (501, 100), (1000, 100), (1001, 150), (2000, 150)],
        *[(2001, 200), (5000, 200), (5001, 300), (10_000, 300), (10_001, 400), (25_000, 1000)],
    ],
)
def test_the_limit_check_s_bands(side, limit, allowed):
    pit = Pit(protections=["limit_check"])
    face(pit, side, limit - side * allowed)
    assert pit.outcome(pit.submit(pit.draft("BD", side, 1, limit))) == (0, "away_market")
    face(pit, side, limit - side * (allowed + 1))
    with pit.refused("limit_check", f"over {dollars(allowed)} through"):
        pit.submit(pit.draft("BD", side, 1, limit))


def test_the_limit_check_holds_for_a_replace_and_the_floor_but_needs_an_offer(either):
    pit = either(protections=["limit_check"])
    pit.cancel(pit.buy("BD", 1, 190))
    pit.quote("MM1", 100, 120)
    order = pit.buy("BD", 1, 100)
    with pit.refused("limit_check"):
        pit.replace(order, 1, 171)
    with pit.refused("limit_check"):
        pit.represent(BUY, 1, 171)
    pit.replace(order, 1, 170)
    assert pit.fills(order) == {120: 1}


def test_before_an_opening_the_limit_check_goes_by_the_away_market_alone(either):
    pit = either(protections=["limit_check"])
    pit.state("pre_open")
    pit.sell("BD1", 1, 100)
    assert pit.buy("BD2", 1, 171).status == "new"
    pit.away(100, 120)
    with pit.refused("limit_check"):
        pit.buy("BD2", 1, 171)


def test_a_bid_for_a_put_is_under_its_strike():
    pit = Pit(protections=["limit_check"])
    with pit.refused("limit_check", "49.99 or less"):
        pit.buy("BD", 1, 5000, PUT)
    with pit.refused("limit_check"):
        pit.quote("MM1", 5000, 5100, symbol=PUT)
    pit.buy("BD", 1, 4999, PUT)
    pit.sell("BD", 1, 5000, PUT)
    pit.buy("BD", 1, 5000, A)
    assert (pit.bids(PUT), pit.offers(PUT), pit.bids(A)) == ([(4999, 1)], [(5000, 1)], [(5000, 1)])


@each_side
@pytest.mark.parametrize(("bid", "widest_offer"), [(0, 500), (100, 600), (400, 1200), (2000, 3000)])
def test_a_market_order_needs_an_nbbo_no_wider_than_its_midpoint(side, bid, widest_offer):
    pit = Pit(protections=["market_width"])
    pit.quote("MM1", bid, widest_offer + 1)
    with pit.refused("market_width", f"over {dollars(widest_offer - bid)} wide"):
        pit.submit(pit.draft("BD", side, 1, MARKET))
    pit.away(0, widest_offer)
    assert pit.reports(pit.submit(pit.draft("BD", side, 1, MARKET)))[0].kind == "new"


@each_side
@pytest.mark.parametrize(
    ("best", "allowed"),
    [
        *[(199, 15), (200, 30), (500, 30), (501, 40), (1000, 40), (1001, 50), (2000, 50)],
        *[(2001, 70), (5000, 70), (5001, 80), (10_000, 80), (10_001, 100)],
    ],
)
def test_the_drill_through_bands(side, best, allowed):
    pit = Pit(protections=["drill_through"])
    bound = best + side * allowed
    for price in (best, bound, bound + side):
        pit.submit(pit.draft("BD", -side, 1, price))
    order = pit.submit(pit.draft("CUST", side, 3, MARKET))
    assert (pit.fills(order), pit.outcome(order)) == ({best: 1, bound: 1}, (2, "drill_through"))
    assert dollars(bound) in pit.last_text(order)


@pytest.mark.parametrize(
    ("limit", "terms", "outcome"),
    [
        (135, {}, (1, "partial")),
        (136, {}, (1, "drill_through")),
        (136, {"tif": "fok"}, (0, "drill_through")),
        (136, {"all_or_none": True}, (0, "drill_through")),
    ],
)
def test_only_what_could_have_gone_further_is_cancelled(either, limit, terms, outcome):
    pit = either(protections=["drill_through"])
    for price in (120, 136):
        pit.sell("BD", 1, price)
    assert pit.outcome(pit.buy("CUST", 2, limit, **terms)) == outcome


def test_a_replace_and_a_quote_do_not_drill_through(either):
    pit = either(protections=["drill_through"])
    for price in (120, 136, 152):
        pit.sell("BD", 1, price)
    order = pit.buy("CUST", 5, 100)
    pit.replace(order, 5, 160)
    bid, _ = pit.quote("MM1", 160, 170)
    assert pit.outcome(order) == pit.outcome(bid) == (1, "drill_through")


@each_side
@pytest.mark.parametrize(
    ("legs", "taken", "refused"),
    [
        ({A: 1, B: -1}, 550, 551),
        ({A: 1, B: -1}, -100, -101),
        ({B: 1, A: -1}, -550, -551),
        ({B: 1, A: -1}, 100, 101),
        ({HIGHER_PUT: 1, PUT: -1}, 550, 551),
        ({HIGHER_PUT: 1, PUT: -1}, -100, -101),
        ({A: 1, PUT: 1}, 2, 1),
        ({A: 1, B: 2}, 3, 2),
        ({A: -1, B: -2}, -3, -2),
    ],
)
def test_a_spread_s_bounds(side, legs, taken, refused):
    pit = Pit(protections=["spreads"])
    with pit.refused("spread_check"):
        pit.package("BD", side, 1, refused, legs)
    order = pit.package("BD", side, 1, taken, legs)
    with pit.refused("spread_check"):
        pit.exchange.replace(order.cl_ord_id, pit.draft_package("BD", side, 1, refused, legs))


def test_other_spreads_have_no_bound():
    pit = Pit(protections=["spreads"], expiries=["2030-12-20", "2031-01-17"])
    for legs in ({A: 1, B: -2}, {A: 1, HIGHER_PUT: -1}, {A: 1, "XYZ310117C00055000": -1}):
        assert pit.package("BD", BUY, 1, 900, legs).status == "new"


def crossed_at_the_open(either, **rules):
    pit = either(**{"protections": ["opening"], **rules})
    pit.state("pre_open")
    order = pit.buy("CUST", 10, 110, tif="opening")
    pit.sell("BD", 4, 110)
    pit.state("open")
    return pit, order


@pytest.mark.parametrize(
    ("opens", "event"),
    [
        (True, lambda pit: pit.quote("MM1", 100, 120)),
        (True, lambda pit: pit.away(100, 120)),
        (True, lambda pit: pit.reconfigure()),
        (False, lambda pit: pit.quote("MM1", 100, 0)),
        (False, lambda pit: pit.quote("MM1", 100, 120, symbol=B)),
        (False, lambda pit: pit.sell("BD", 4, 105)),
    ],
)
def test_a_series_crosses_once_it_has_a_market(either, opens, event):
    pit, order = crossed_at_the_open(either)
    assert pit.trades() == []
    event(pit)
    assert pit.outcome(order) == ((4, "at_the_opening") if opens else (0, "new"))


def test_a_series_that_waits_is_as_in_the_pre_open_and_the_others_trade(either):
    pit, _ = crossed_at_the_open(either)
    pit.restart()
    with pit.refused("not_opened"):
        pit.buy("BD", 1, 110, tif="ioc")
    with pit.refused("not_opened"):
        pit.improve(BUY, 50, 110)
    pit.quote("MM1", 100, 120, symbol=B)
    assert pit.buy("TAKER", 1, 120, B).filled == 1
    package = pit.package("BD", BUY, 1, 240, {A: 1, B: 1})
    assert (package.filled, pit.trades()) == (0, [])
    pit.quote("MM1", 100, 120)
    assert package.filled == 1


def test_a_series_that_waits_opens_once_its_book_no_longer_crosses(either):
    pit, order = crossed_at_the_open(either)
    pit.cancel(order)
    assert pit.buy("TAKER", 4, 110, tif="ioc").filled == 4


def test_a_halt_cancels_quotes_and_queues_for_the_reopening(either):
    pit = either(protections=["halts"])
    quote, order = pit.quote("MM1", 100, 120), pit.buy("CUST", 10, 105)
    pit.state("halted")
    assert [pit.outcome(side) for side in quote] == [(0, "halt")] * 2
    with pit.refused("class_state"):
        pit.buy("BD", 1, 120, tif="ioc")
    pit.replace(order, 10, 115)
    pit.quote("MM1", 95, 115)
    opening = pit.buy("BD", 1, 90, tif="opening")
    assert pit.trades() == []
    pit.state("open")
    assert (pit.fills(order), pit.outcome(opening)) == ({115: 10}, (0, "at_the_opening"))


def test_a_quote_trades_in_the_auction_that_a_halt_ends(either):
    pit = either(protections=["halts"])
    pit.quote("MM1", 100, 120, 20)
    pit.improve(BUY, 100, 120)
    pit.state("halted")
    assert (pit.allocated(), pit.bids()) == ({"BROKER": 80, "MM1": 20}, [])


def test_each_is_off_unless_it_is_named():
    def market(without):
        pit = Pit(protections=all_but(without))
        pit.quote("MM1", 100, 700, 1)
        pit.sell("BD", 1, 790)
        return pit

    assert market("limit_check").buy("CUST", 1, 900).filled == 1
    assert market("market_width").buy("CUST", 1, MARKET).filled == 1
    assert market("drill_through").buy("CUST", 2, 790).filled == 2
    assert market("spreads").package("CUST", BUY, 1, 900, {A: 1, B: -1}).status == "new"
    assert crossed_at_the_open(Pit, protections=all_but("opening"))[1].filled == 4
    halted = market("halts")
    halted.state("halted")
    assert halted.bids() == [(100, 1)]
