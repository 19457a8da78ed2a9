"""Where one rule bounds another, and the obvious reading gives the wrong trade."""

from collections import Counter

import pytest
from support.pit import HOUR, MINUTE, A, B

from engine.lmm import appointments, standings
from engine.model.terms import BUY, SELL, RefusalError

STORIES = []


def case(expected, **rules):
    """A story's result is what it returns, the rule that refused it, or else its trades."""

    def register(story):
        STORIES.append(pytest.param(story, rules, expected, id=story.__name__))
        return story

    return register


@case("LMM=50@120 MM1=50@120", lmm="LMM")
def an_unregistered_market_maker(pit):
    pit.quote("MM1", 100, 120)
    pit.sell("BD", 100, 120, capacity="market_maker")
    pit.quote("LMM", 100, 120)
    pit.buy("TAKER", 100, 120)


@case("BD=10@120")
def a_professional_who_says_customer(pit):
    pit.sell("BD", 10, 120)
    pit.sell("PRO", 10, 120, capacity="customer")
    pit.buy("TAKER", 10, 120)


@case("")
def all_or_none_through_the_away_market(pit):
    pit.buy("CUST", 10, 100, all_or_none=True)
    pit.away(70, 80)
    pit.sell("TAKER", 10, 90)


@case("CUST=10@80")
def all_or_none_at_the_away_price(pit):
    pit.buy("CUST", 10, 100, all_or_none=True)
    pit.away(70, 80)
    pit.sell("TAKER", 10, 75)


IMPROVING = {"ticks": "standard", "price_improving_orders": True}


@case("BD=10@102", **IMPROVING)
def price_improving_at_the_away_price(pit):
    pit.buy("BD", 10, 104)
    pit.away(90, 102)
    pit.sell("TAKER", 10, 95)


@case("BD=10@100", **IMPROVING)
def price_improving_at_its_displayed_tick(pit):
    pit.buy("BD", 10, 104)
    pit.away(90, 95)
    pit.sell("TAKER", 10, 95)


@case("")
def a_solicitation_through_our_offer(pit):
    pit.solicit(BUY, 500, 115)
    pit.sell("BD", 100, 105)


@case("BD=100@105 MM1=400@115")
def a_solicitation_through_our_offer_that_others_fill(pit):
    pit.solicit(BUY, 500, 115)
    pit.respond("MM1", 400, 115)
    pit.sell("BD", 100, 105)


@case("MM2=10@109 BROKER=90@110")
def a_response_under_a_customer_s_bid(pit):
    pit.improve(BUY, 100, 110)
    pit.respond("MM2", 10, 105)
    pit.buy("CUST", 30, 108)


@case("MM2=10@108 BROKER=90@110")
def a_response_under_a_dealer_s_bid(pit):
    pit.improve(BUY, 100, 110)
    pit.respond("MM2", 10, 105)
    pit.buy("BD", 30, 108)


@case("MM2=100@100")
def a_response_under_the_away_bid(pit):
    pit.away(100, 120)
    pit.improve(BUY, 100, 110)
    pit.respond("MM2", 100, 50)


@case("BROKER=50@110 MM2=50@110")
def a_response_counts_no_worse_than_the_start_price(pit):
    pit.improve(BUY, 100, 110)
    pit.respond("MM2", 100, 105)
    pit.buy("CUST", 30, 110)


@case("MM2=10@100", exposure_ms=150)
def a_response_to_an_exposure_under_the_away_bid(pit):
    pit.away(100, 120)
    pit.buy("CUST", 10, 120)
    pit.respond("MM2", 10, 50)


@case("BD=100@109")
def an_early_end_at_a_customer_s_bid(pit):
    pit.improve(BUY, 100, 110)
    pit.respond("MM2", 100, 105)
    pit.buy("CUST", 30, 108)
    pit.sell("BD", 100, 108)


@case("MM2=100@103", **IMPROVING)
def a_response_under_a_customer_whom_the_away_market_holds(pit):
    pit.improve(BUY, 100, 110)
    pit.respond("MM2", 100, 95)
    pit.buy("CUST", 30, 104)
    pit.away(90, 102)


@case("", exposure_ms=150)
def a_response_to_an_exposure_that_the_away_bid_has_passed(pit):
    pit.away(100, 120)
    pit.buy("CUST", 10, 120)
    pit.respond("MM2", 10, 120)
    pit.away(125, 130)


@case("")
def a_response_to_a_solicitation_that_the_away_bid_has_passed(pit):
    pit.solicit(BUY, 500, 110)
    pit.respond("MM2", 500, 105)
    pit.away(115, 130)


@case("", exposure_ms=150)
def an_exposed_order_at_a_customer_s_bid(pit):
    pit.buy("CUST", 5, 110)
    pit.away(100, 110)
    pit.buy("BD", 10, 110)
    pit.respond("MM2", 10, 110)


@case("MM2=10@110", exposure_ms=150)
def an_exposed_order_that_was_there_before_the_customer(pit):
    pit.away(100, 110)
    pit.buy("BD", 10, 110)
    pit.respond("MM2", 10, 110)
    pit.buy("CUST", 5, 110, sweep=True)


@case("TAKER=35@110")
def all_or_none_under_a_leg_order_s_bid(pit):
    pit.quote("MM1", 100, 120, symbol=B)
    pit.package("BD", BUY, 3, 225, {A: 1, B: 1})
    pit.sell("PRO", 35, 102, all_or_none=True)
    pit.buy("TAKER", 35, 110)


@case("BROKER=10@104 MM2=10@104", **IMPROVING)
def price_improving_at_the_price_of_a_response(pit):
    pit.buy("CUST", 10, 104)
    pit.improve(SELL, 20, 104)
    pit.respond("MM2", 20, 104)
    pit.away(90, 102)


@case([], exposure_ms=150)
def a_leg_order_that_an_exposed_order_has_swept(pit):
    pit.sell("BD1", 50, 120, B, display=5)
    pit.package("BD2", BUY, 50, 225, {A: 1, B: 1})
    pit.away(100, 130)
    pit.sell("CUST", 20, 100)
    return pit.bids()


@case(5)
def a_net_price_at_a_customer_that_the_order_has_filled(pit):
    """In this ratio the legs' last contract makes no package."""
    pit.sell("CUST", 4, 110)
    pit.sell("MM1", 1, 110)
    pit.quote("MM2", 109, 0)
    pit.quote("MM2", 109, 110, symbol=B)
    seller = pit.package("BD", SELL, 5, 330, {A: 2, B: 1})
    pit.package("TAKER", BUY, 7, 330, {A: 2, B: 1}, tif="ioc")
    return seller.filled


@case("customer_priority")
def an_agency_order_at_a_customer_s_bid(pit):
    pit.buy("CUST", 10, 110)
    pit.improve(BUY, 100, 110)


@case("outside_nbbo", **IMPROVING)
def an_agency_order_under_a_price_improving_bid(pit):
    pit.buy("BD", 10, 104)
    pit.improve(BUY, 100, 102)


def _a_customer_responds(pit):
    pit.improve(BUY, 100, 115)
    pit.respond("MM2", 100, 115)
    pit.respond("CUST", 30, 115)


UNFAVOURED = "BROKER=40@115 MM2=60@115"


@case("CUST=30@115 BROKER=50@115 MM2=20@115")
def a_customer_s_response_under_prime(pit):
    _a_customer_responds(pit)


@case(UNFAVOURED, auction_rules="aim")
def a_customer_s_response_under_aim(pit):
    _a_customer_responds(pit)


@case("CUST1=60@115 CUST2=40@115")
def customers_responses_and_orders_go_in_time_order(pit):
    pit.improve(BUY, 100, 115)
    pit.respond("CUST1", 60, 115)
    pit.sell("CUST2", 60, 115)


@case("crowd_priority", ticks="standard")
def a_better_offer_in_the_crowd(pit):
    order = pit.represent(BUY, 100, 120)
    pit.respond("MM1", 100, 110)
    pit.respond("MM2", 100, 120)
    pit.outcry(order, 100, 120)


@case("MM2=100@120", ticks="standard")
def a_better_offer_in_the_crowd_that_a_customer_blocks(pit):
    pit.buy("CUST", 1, 110)
    order = pit.represent(BUY, 100, 120)
    pit.respond("MM1", 100, 110)
    pit.respond("MM2", 100, 120)
    pit.outcry(order, 100, 120)


@case(339, leg_orders=False)
def the_nearest_net_price_that_the_legs_allow(pit):
    """B may trade at the customer's 1.10 only if A is under 1.20: 1.19 + 2 x 1.10."""
    for symbol in (A, B):
        pit.quote("MM1", 100, 120, symbol=symbol)
    pit.sell("CUST2", 1, 110, B)
    pit.package("BD", BUY, 10, 360, {A: 1, B: 2})
    order = pit.package("CUST", SELL, 10, 320, {A: 1, B: 2})
    return pit.seen(order.notional // 10, contracts=3)


@case("CUST=10@120 MM1=20@120", lmm="LMM")
def a_customer_s_reserve(pit):
    pit.sell("CUST", 50, 120, display=10)
    for name in ("MM1", "LMM"):
        pit.quote(name, 100, 120, 50)
    pit.buy("TAKER", 30, 120)


@case(["LMM"], lmm="LMM", max_quote_width=15)
def width_relief(pit):
    for name in ("LMM", "MM1"):
        pit.quote(name, 100, 120)
    appointments.allow_width(pit.market, pit.xyz, 2, HOUR, "earnings")
    pit.advance(MINUTE)
    return [row.firm for row in standings.standings(pit.market, False) if row.quoted_ms]


@case(("replaced", "filled", 4))
def a_replace_to_less_than_has_filled(pit):
    order = pit.sell("BD", 10, 120)
    pit.buy("TAKER", 4, 120)
    pit.replace(order, 3, 120)
    return pit.reports(order)[-1].kind, order.status, order.size


@case((6, 6))
def a_bust_of_a_live_order(pit):
    pit.sell("BD", 4, 120)
    order = pit.buy("TAKER", 10, 120)
    pit.bust()
    return order.size, order.leaves


@pytest.mark.parametrize(("story", "rules", "expected"), STORIES)
def test_a_corner_case(either, story, rules, expected):
    pit = either(**rules)
    try:
        result = story(pit)
    except RefusalError as refusal:
        result = refusal.reason
    pit.advance(500)
    sizes = Counter()
    for name, size, price, _ in pit.trades():
        sizes[name, price] += size
    traded = " ".join(f"{name}={size}@{price}" for (name, price), size in sizes.items())
    assert (traded if result is None else result) == expected


@pytest.mark.parametrize(
    ("name", "open_quoting", "has_quoted", "capacity"),
    [
        ("MM1", False, False, "market_maker"),
        ("MM9", False, False, "away_market_maker"),
        ("MM9", True, False, "market_maker"),
        ("BD", True, False, "away_market_maker"),
        ("BD", True, True, "market_maker"),
    ],
)
def test_who_counts_as_a_market_maker(either, name, open_quoting, has_quoted, capacity):
    pit = either(open_quoting=open_quoting)
    if has_quoted:
        pit.quote(name, 100, 120, symbol=B)
    assert pit.sell(name, 1, 120, capacity="market_maker").capacity == capacity


def test_an_all_or_none_order_through_the_away_market_is_passed_over_in_an_auction(either):
    pit = either()
    pit.sell("BD", 100, 95, all_or_none=True)
    pit.away(100, 120)
    pit.improve(BUY, 100, 110)
    pit.advance(500)
    assert pit.allocated() == {"BROKER": 100}
