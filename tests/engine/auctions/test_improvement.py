"""The price improvement auction. Tests named `filed` are the examples in SR-MIAX-2015-36 and
SR-C2-2015-013. The NBBO is 1.00 - 1.20."""

import pytest
from support.pit import MARKET, B, Pit

from engine.model.events import AuctionEnded
from engine.model.terms import BUY, MS, SELL

both_rules = pytest.mark.parametrize("rules", ["prime", "aim"])


def market(rules="prime", **more):
    defaults = {"algorithm": "pro_rata", "improve_under": 50 if rules == "prime" else 0}
    pit = Pit(auction_rules=rules, **{**defaults, **more})
    pit.away(100, 120)
    return pit


def causes(pit):
    return [ended.cause for ended in pit.events(AuctionEnded)]


@both_rules
def test_filed_one_competitor_leaves_the_initiator_half(rules):
    pit = market(rules)
    pit.buy("CUST", 10, 100)
    pit.improve(SELL, 100, 100, auto_match=True)
    pit.respond("MM1", 50, 100)
    pit.advance(500)
    assert pit.trades() == [
        ("CUST", 10, 100, "customer_priority"),
        ("BROKER", 45, 100, "auction_initiator"),
        ("MM1", 45, 100, "pro_rata"),
    ]


@both_rules
def test_filed_auto_match_over_three_prices(rules):
    pit = market(rules)
    pit.buy("CUST", 10, 100)
    pit.improve(SELL, 100, 100, auto_match=True)
    for name, price in {"MM1": 102, "MM2": 101, "MM3": 100}.items():
        pit.respond(name, 20, price)
    pit.advance(500)
    assert pit.trades() == [
        ("MM1", 20, 102, "auction_better_price"),
        ("BROKER", 20, 102, "auction_auto_match"),
        ("MM2", 20, 101, "auction_better_price"),
        ("BROKER", 20, 101, "auction_auto_match"),
        ("CUST", 10, 100, "customer_priority"),
        ("BROKER", 5, 100, "auction_initiator"),
        ("MM3", 5, 100, "pro_rata"),
    ]


@both_rules
@pytest.mark.parametrize(
    ("size", "expected"),
    [(5, {"BROKER": 2, "MM1": 2, "MM2": 1}), (1, {"BROKER": 3, "MM1": 1, "MM2": 1})],
)
def test_filed_odd_lots(rules, size, expected):
    pit = market(rules)
    pit.improve(SELL, 5, 110)
    pit.respond("MM1", size, 110)
    pit.respond("MM2", size, 110)
    pit.advance(500)
    assert pit.allocated() == expected


@pytest.mark.parametrize(
    ("rules", "start", "last"), [("prime", 119, 119), ("prime", MARKET, 119), ("aim", MARKET, 120)]
)
def test_filed_auto_match_leftover_goes_at_the_start_price(rules, start, last):
    pit = market(rules)
    _, contra = pit.improve(BUY, 5, start, auto_match=True)
    pit.respond("MM1", 1, 118)
    pit.respond("MM2", 1, 117)
    pit.advance(500)
    assert pit.fills(contra) == {117: 1, 118: 1, last: 1}
    assert pit.allocated() == {"MM2": 1, "MM1": 1, "BROKER": 3}


@pytest.mark.parametrize(
    ("rules", "side", "response", "limit", "midpoint"),
    [
        ("prime", SELL, 115, 120, 118),
        ("aim", SELL, 115, 120, 117),
        ("prime", BUY, 105, 100, 102),
        ("aim", BUY, 105, 100, 103),
    ],
)
def test_filed_early_end_at_the_midpoint(rules, side, response, limit, midpoint):
    pit = market(rules)
    pit.improve(side, 100, 110)
    pit.respond("MM1", 100, response)
    pit.submit(pit.draft("CUST", -side, 100, limit))
    assert (pit.trades(), causes(pit)) == ([("CUST", 100, midpoint, "auction_midpoint")], ["early"])


# An agency order sells 100 from 1.10: auto-match and its limit, responses, then who buys what.
ALLOCATIONS = {
    "no_response": (False, MARKET, [], "BROKER=40@110 BROKER=60@110"),
    "half_of_the_whole_order": (
        False, MARKET, [("MM1", 20, 111), ("MM2", 100, 110)],
        "MM1=20@111 BROKER=50@110 MM2=30@110"),
    "at_most_what_is_left": (
        False, MARKET, [("MM1", 70, 111), ("MM2", 100, 110)], "MM1=70@111 BROKER=30@110"),
    "a_firm_is_one_participant": (
        False, MARKET, [("MM1", 50, 110), ("MM1.b", 50, 110)],
        "BROKER=50@110 MM1=25@110 MM1.b=25@110"),
    "single_price_is_outbid": (False, MARKET, [("MM1", 100, 111)], "MM1=100@111"),
    "a_response_counts_up_to_the_order": (
        False, MARKET, [("MM1", 900, 110), ("MM2", 100, 110)],
        "BROKER=40@110 MM1=30@110 MM2=30@110"),
    "a_responding_customer_goes_first": (
        False, MARKET, [("MM1", 100, 110), ("CUST", 30, 110)],
        "CUST=30@110 BROKER=50@110 MM1=20@110"),
    "the_match_makes_a_price_final": (True, MARKET, [("MM1", 50, 115)], "BROKER=50@115 MM1=50@115"),
    "forty_percent_of_what_is_left": (
        True, MARKET, [("MM1", 10, 115), ("MM2", 50, 112), ("MM3", 50, 112)],
        "MM1=10@115 BROKER=10@115 BROKER=32@112 MM2=24@112 MM3=24@112"),
    "no_match_past_the_limit": (
        True, 112, [("MM1", 10, 113), ("MM2", 10, 112)],
        "MM1=10@113 MM2=10@112 BROKER=10@112 BROKER=28@110 BROKER=42@110"),
    "leftover_at_the_start_price": (
        True, MARKET, [("MM1", 25, 115), ("MM2", 25, 115)],
        "BROKER=40@115 MM1=25@115 MM2=25@115 BROKER=10@110"),
    "leftover_passes_no_one_over": (
        True, MARKET, [("MM1", 25, 115), ("MM2", 25, 115), ("MM3", 5, 111)],
        "BROKER=40@115 MM1=25@115 MM2=25@115 BROKER=10@115"),
}  # fmt: skip


@pytest.mark.parametrize("case", ALLOCATIONS)
def test_allocation(case):
    auto_match, limit, responses, expected = ALLOCATIONS[case]
    pit = market()
    agency, contra = pit.improve(SELL, 100, 110, auto_match, limit)
    sent = [pit.respond(*response) for response in responses]
    pit.advance(500)
    assert [f"{name}={size}@{price}" for name, size, price, _ in pit.trades()] == expected.split()
    assert agency.status == "filled"
    assert not any(order.leaves for order in [contra, *sent])


@pytest.mark.parametrize(("percent", "size", "share"), [(25, 99, 24), (40, 2, 1)])
def test_the_initiator_s_share_rounds_down_to_at_least_one(percent, size, share):
    pit = market(initiator_percent=percent)
    pit.improve(SELL, size, 110)
    pit.respond("MM1", 100, 110)
    pit.respond("MM2", 100, 110)
    pit.advance(500)
    assert pit.allocated()["BROKER"] == share


def test_booked_interest_takes_part_with_no_lmm_entitlement():
    pit = market(lmm="LMM", algorithm="price_time")
    pit.quote("MM1", 110, 120)
    pit.quote("LMM", 110, 120)
    pit.improve(SELL, 100, 110)
    pit.respond("MM2", 100, 110)
    pit.advance(500)
    assert pit.allocated() == {"BROKER": 40, "MM1": 60}


def test_it_is_announced_and_lasts_500_ms_with_its_responses_hidden():
    pit = market()
    agency, _ = pit.improve(SELL, 100, 110)
    auction = pit.auction()
    assert (auction.kind, auction.size, auction.price) == ("price_improvement", 100, 110)
    assert auction.ends - auction.started == 500 * MS
    pit.cancel(pit.respond("MM1", 100, 119))
    pit.respond("MM2", 10, 115)
    pit.advance(499)
    assert (pit.bids(), pit.offers(), pit.trades()) == ([], [], [])
    pit.advance(1)
    assert (pit.fills(agency), causes(pit)) == ({115: 10, 110: 90}, ["timer"])


def test_an_early_end_with_no_response_uses_the_start_price_and_then_allocates_the_rest():
    pit = market()
    agency, _ = pit.improve(SELL, 100, 110)
    pit.buy("BD", 30, MARKET)
    assert pit.fills(agency) == {115: 30, 110: 70}


def test_the_rest_of_the_order_that_ended_it_goes_on_to_the_book():
    pit = market()
    pit.sell("BD", 50, 120)
    pit.improve(SELL, 100, 110)
    assert pit.fills(pit.buy("CUST", 120, 120)) == {115: 100, 120: 20}


def test_the_midpoint_is_held_within_the_nbbo():
    pit = market()
    pit.improve(SELL, 100, 102)
    pit.away(115, 120)
    assert pit.fills(pit.buy("CUST", 10, 120)) == {115: 10}


def test_under_aim_anyone_but_a_customer_joins_as_a_response():
    pit = market("aim")
    pit.improve(SELL, 100, 110)
    pit.respond("MM1", 100, 115)
    pit.buy("PRO", 30, 125)
    assert [trade[:3] for trade in pit.trades()] == [("PRO", 30, 120), ("MM1", 70, 115)]


@pytest.mark.parametrize(
    ("side", "price", "ends"),
    [(SELL, 109, True), (SELL, MARKET, True), (SELL, 110, False), (BUY, 119, False)],
)
def test_which_other_orders_end_it(side, price, ends):
    pit = market()
    agency, _ = pit.improve(SELL, 100, 110)
    pit.submit(pit.draft("BD", side, 1, price))
    assert (agency.status, causes(pit)) == (("filled", ["early"]) if ends else ("new", []))


def test_a_halt_ends_it_and_the_agency_order_still_fills():
    pit = market()
    agency, _ = pit.improve(SELL, 100, 110)
    pit.state("halted")
    assert (agency.status, causes(pit)) == ("filled", ["halt"])


def test_the_guarantee_does_not_expire():
    pit = market()
    agency, contra = pit.pair(SELL, 100, 110)
    contra.tif, contra.expires = "gtd", pit.market.now + MS
    pit.exchange.start_improvement(agency, contra, False)
    pit.advance(500)
    assert (agency.status, contra.status, causes(pit)) == ("filled", "filled", ["timer"])


@pytest.mark.parametrize(
    ("terms", "reason", "text"),
    [
        ((BUY, 100, 121), "outside_nbbo", "start price 1.21 must be within the NBBO, 1.00 - 1.20"),
        ((BUY, 100, 99), "outside_nbbo", "start price 0.99"),
        ((BUY, 49, 120), "must_improve", "national offer of 1.20, at 1.19"),
        ((SELL, 49, 100), "must_improve", "national bid of 1.00, at 1.01"),
        ((BUY, 100, MARKET), "start_price", "it is single-price"),
        ((BUY, 100, 110, True, 111), "auto_match_limit", "limit 1.11"),
    ],
)
def test_a_bad_start_is_refused(terms, reason, text):
    pit = market()
    with pit.refused(reason, text):
        pit.improve(*terms)


def test_the_start_price_moves_in_cents_and_may_be_at_the_nbbo_from_fifty():
    assert market(ticks="standard").improve(BUY, 49, 119)[0].status == "new"
    assert market().improve(BUY, 50, 120)[0].status == "new"
    assert Pit().improve(BUY, 1, 999)[0].status == "new"


def test_the_pair_is_one_buy_and_one_sell_of_one_size():
    pit = market()
    for side, size in ((BUY, 100), (SELL, 99)):
        agency, contra = pit.draft("BD", BUY, 100, 110), pit.draft("BD", side, size, 110)
        with pit.refused("cross_terms", "one buy and one sell of the same size"):
            pit.exchange.start_improvement(agency, contra, False)


def test_one_auction_a_series_and_its_pair_stands():
    pit = market()
    pair = pit.improve(SELL, 100, 110)
    with pit.refused("auction_running"):
        pit.improve(SELL, 100, 110)
    for order in pair:
        with pit.refused("in_auction"):
            pit.cancel(order)
        with pit.refused("in_auction"):
            pit.replace(order, 50, 110)


def test_a_bad_response_is_refused():
    pit = market()
    pit.sell("BD", 1, 118)
    pit.improve(SELL, 100, 110)
    auction = pit.auction().id
    for response, reason, text in [
        (pit.draft("MM1", BUY, 1, 109), "response_price", "send 1.10 or better"),
        (pit.draft("MM1", BUY, 1, 119), "response_crosses", "go no further than 1.18"),
        (pit.draft("MM1", SELL, 1, 110), "response_side", "must buy"),
        (pit.draft("MM1", BUY, 1, 110, B), "response_series", B),
        (pit.draft("MM1", BUY, 1, MARKET), "response_terms", "a limit order"),
    ]:
        with pit.refused(reason, text):
            pit.exchange.respond(auction, response)
    assert pit.respond("MM1", 1, 118).status == "new"
    pit.advance(500)
    with pit.refused("no_such_auction"):
        pit.respond("MM1", 1, 110)


def test_price_improving_orders_that_the_away_market_holds_share_by_the_algorithm(either):
    pit = either(algorithm="pro_rata", ticks="standard", price_improving_orders=True)
    pit.buy("BD1", 60, 104)
    pit.buy("BD2", 120, 104)
    pit.improve(SELL, 90, 100)
    pit.away(90, 102)
    pit.advance(500)
    assert pit.trades() == [("BD1", 30, 102, "pro_rata"), ("BD2", 60, 102, "pro_rata")]


def test_the_guarantee_stands_when_the_away_market_moves(either):
    pit = either()
    pit.improve(BUY, 100, 110)
    pit.away(100, 105)
    pit.advance(500)
    assert {trade[2] for trade in pit.trades()} == {110}
    assert pit.allocated() == {"BROKER": 100}
