"""Market maker risk and the kill switch. MM1 quotes 1.00-1.20 for 10 in three series."""

import pytest
from support.pit import MARKET, A, B, C

from engine.model.controls import EVERY_CLASS
from engine.model.events import RiskTripped
from engine.model.rules import RiskLimits
from engine.model.terms import BUY, SELL

OTHER = "ABC301220C00050000"


@pytest.fixture
def pit(either):
    pit = either(exposure_ms=150)
    pit.add_class("ABC")
    for symbol in (A, B, C, OTHER):
        pit.quote("MM1", 100, 120, 10, symbol)
    return pit


def trips(pit):
    return [event.limit for event in pit.events(RiskTripped)]


@pytest.mark.parametrize(
    ("limit", "at", "tripped"),
    [
        ("contracts", 15, True),
        ("contracts", 16, False),
        ("trades", 3, True),
        ("trades", 4, False),
        ("percent", 150, True),
        ("percent", 151, False),
    ],
)
def test_a_limit_trips_when_it_is_reached_over_series_and_sides(pit, limit, at, tripped):
    pit.limit_risk("MM1", **{limit: at})
    pit.buy("TAKER", 10, 120)
    pit.sell("TAKER", 3, 100)
    pit.buy("TAKER", 2, 120, B)
    assert trips(pit) == [limit] * tripped
    assert pit.bids(C) + pit.offers(C) == ([] if tripped else [(100, 10), (120, 10)])
    assert pit.bids(OTHER) == [(100, 10)]


def test_thirds_make_a_whole(pit):
    pit.limit_risk("MM1", percent=100)
    for symbol in (A, B, C):
        pit.quote("MM1", 100, 120, 3, symbol)
        pit.buy("TAKER", 1, 120, symbol)
    assert trips(pit) == ["percent"]


@pytest.mark.parametrize(("wait", "tripped"), [(999, ["contracts"]), (1000, [])])
def test_the_window_rolls_and_outlasts_a_restart(pit, wait, tripped):
    pit.limit_risk("MM1", contracts=6)
    pit.buy("TAKER", 3, 120)
    pit.advance(wait)
    pit.restart()
    pit.buy("TAKER", 3, 120)
    assert trips(pit) == tripped


def test_the_arriving_order_finishes_first_and_a_stop_that_it_elects_does_not(pit):
    pit.limit_risk("MM1", contracts=1)
    stop = pit.buy("CUST", 1, MARKET, stop=120)
    assert pit.package("TAKER", BUY, 5, 240, {A: 1, B: 1}).filled == 5
    assert pit.outcome(stop) == (0, "market_order")


COUNTED = {
    "a quote that takes": (True, lambda pit: [pit.sell("BD", 5, 110), pit.quote("MM1", 110, 120)]),
    "another session": (True, lambda pit: [pit.quote("MM1.b", 100, 120), pit.buy("BD", 5, 120)]),
    "an auction": (True, lambda pit: [pit.improve(BUY, 50, 120), pit.advance(500)]),
    "an opening": (
        True,
        lambda pit: [pit.state("pre_open"), pit.buy("BD", 5, 120), pit.state("open")],
    ),
    "an order": (False, lambda pit: [pit.sell("MM1", 5, 110), pit.buy("BD", 5, 110)]),
    "another firm": (False, lambda pit: [pit.quote("MM2", 100, 110), pit.buy("BD", 5, 110)]),
    "two classes": (False, lambda pit: [pit.buy("BD", 4, 120, s) for s in (A, OTHER)]),
}


@pytest.mark.parametrize("case", COUNTED)
def test_only_the_firm_s_quotes_in_one_class_count(pit, case):
    counts, trade = COUNTED[case]
    pit.limit_risk("MM1", contracts=5)
    trade(pit)
    assert pit.trades() and trips(pit) == ["contracts"] * counts


def test_each_session_s_limits_hold_for_the_firm(pit):
    limits = [RiskLimits(1000, contracts=100), RiskLimits(60_000, trades=2)]
    pit.exchange.set_risk_limits("MM1", limits)
    for _ in range(2):
        pit.advance(5000)
        pit.buy("TAKER", 1, 120)
    assert trips(pit) == ["trades"]


@pytest.mark.parametrize("root", ["XYZ", EVERY_CLASS])
def test_a_trip_refuses_quotes_until_a_reset_which_empties_the_window(pit, root):
    pit.limit_risk("MM1", contracts=5)
    bid, _ = pit.quote("MM1", 100, 120)
    order = pit.buy("MM1", 1, 90)
    pit.buy("TAKER", 5, 120)
    assert (pit.outcome(bid), order.leaves) == ((0, "risk"), 1)
    pit.restart()
    pit.exchange.reset_risk("MM1", "ABC")
    with pit.refused("risk", "the limit is 5"):
        pit.quote("MM1.b", 100, 120)
    pit.quote("MM1", 0, 0)
    pit.buy("MM1", 1, 90)
    pit.exchange.reset_risk("MM1", root)
    pit.quote("MM1", 100, 120)
    pit.buy("TAKER", 4, 120)
    assert pit.offers() == [(120, 96)]


def test_a_trip_outlasts_the_close(pit):
    pit.limit_risk("MM1", contracts=5)
    pit.buy("TAKER", 5, 120)
    pit.exchange.end_day()
    pit.state("open")
    with pit.refused("risk"):
        pit.quote("MM1", 100, 120)


def test_the_kill_switch_cancels_all_of_a_firm_s_interest_and_nobody_else_s(pit):
    pit.improve(SELL, 50, 110)
    pit.away(100, 115, C)
    orders = [
        pit.respond("MM1.a", 50, 112),
        pit.buy("MM1.b", 1, 90, tif="gtc"),
        pit.buy("MM1.b", 1, MARKET, stop=150),
        pit.buy("MM1.b", 1, 115, C),
        pit.package("MM1.c", BUY, 1, 225, {A: 1, B: 1}),
        *pit.quote("MM1.d", 100, 120, symbol=OTHER),
    ]
    pit.buy("BD", 1, 80, B)
    pit.exchange.set_kill_switch("MM1", True)
    pit.advance(500)
    assert {pit.outcome(order) for order in orders} == {(0, "kill_switch")}
    assert (pit.bids(A), pit.bids(B), pit.allocated()) == ([], [(80, 1)], {"BROKER": 50})


def test_the_kill_switch_ends_a_floor_order_and_leaves_an_auction_s_pair(pit):
    agency, _ = pit.improve(SELL, 50, 110)
    order = pit.represent(BUY, 10, 120)
    pit.exchange.set_kill_switch("BROKER", True)
    pit.advance(500)
    assert (pit.outcome(order), agency.filled, pit.market.auctions) == ((0, "kill_switch"), 50, {})


NEW_INTEREST = {
    "order": lambda pit: pit.buy("BROKER", 1, 90),
    "package": lambda pit: pit.package("BROKER", BUY, 1, 200, {A: 1, B: 1}),
    "quote": lambda pit: pit.quote("BROKER", 100, 120),
    "auction": lambda pit: pit.improve(BUY, 50, 110),
    "solicitation": lambda pit: pit.solicit(BUY, 500, 110),
    "floor order": lambda pit: pit.represent(BUY, 1, 110),
    "response": lambda pit: pit.respond("BROKER", 1, 115),
}


@pytest.mark.parametrize("case", NEW_INTEREST)
def test_new_interest_is_refused_until_the_kill_switch_is_lifted(either, case):
    pit = either(open_quoting=True, exposure_ms=150)
    pit.exchange.set_kill_switch("BROKER", True)
    pit.restart()
    pit.exchange.reset_risk("BROKER", EVERY_CLASS)
    pit.away(100, 115, B)
    pit.buy("CUST", 1, 115, B)
    with pit.refused("kill_switch"):
        NEW_INTEREST[case](pit)
    pit.exchange.set_kill_switch("BROKER", False)
    assert NEW_INTEREST[case](pit)
