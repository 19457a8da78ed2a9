"""The promises that hold in every mechanism, each where two mechanisms meet."""

import pytest
from support.pit import HOUR, MARKET, PUT, A, B, Pit

from engine.lmm.standings import small_order_shares
from engine.model.events import AuctionEnded, Trade
from engine.model.rules import MarketRules
from engine.model.terms import BUY, MS, SELL

BOTH = {A: 1, B: 1}
EVERY_PROTECTION = ["limit_check", "market_width", "drill_through", "spreads", "opening", "halts"]
PREVENTED = "self_trade_prevention"
steps = pytest.mark.parametrize("step_size", [1, 10**9], ids=["paced", "at once"])


def quoted(pit, size=100):
    for symbol in (A, B):
        pit.quote("MM1", 100, 120, size, symbol)
    return pit


def careful(pit, name, mode="cancel_newest"):
    pit.who(name).self_trade = mode
    return pit


# 1. A command takes effect at one moment.

ENDINGS = {
    "mass cancel": lambda pit: pit.exchange.cancel_few(list(pit.who("BD").open.values()), "all"),
    "kill": lambda pit: pit.exchange.set_kill_switch("BD", True),
    "disconnect": lambda pit: pit.exchange.disconnect(pit.who("BD"), True),
    "expiry": lambda pit: pit.advance(100),
}


@steps
@pytest.mark.parametrize("ending", ENDINGS)
def test_ending_one_order_does_not_free_another_that_ends_with_it(ending, step_size):
    pit = quoted(Pit())
    pit.market.step_size, terms = step_size, {"tif": "gtd", "expires": pit.market.now + 100 * MS}
    pit.sell("BD", 1, 119, **terms)  # too small for a package
    for _ in range(5):
        pit.buy("BD", 1, 1, PUT, **terms)
    spread = pit.package("BD", BUY, 10, 360, {A: 2, B: 1}, **terms)
    ENDINGS[ending](pit)
    assert bool(pit.market.commands) == (step_size == 1)
    pit.sell("CUST", 5, 1, PUT)
    assert (pit.events(Trade), spread.leaves) == ([], 0)


@steps
def test_a_jump_of_the_clock_fires_each_timer_at_its_own_time(step_size):
    hours = MarketRules(hours=[9 * 3600, 9 * 3600 + 1800, 16 * 3600])
    pit = Pit(hours, now="2030-06-03 09:00")
    pit.market.step_size, bell = step_size, pit.market.now + HOUR // 2 * MS
    for symbol in (A, B, PUT):
        pit.buy("BD", 1, 110, symbol), pit.sell("CUST", 1, 110, symbol)
    pit.advance(HOUR)
    assert pit.exchange.ready().now == bell + HOUR // 2 * MS
    assert [trade.time for trade in pit.events(Trade)] == [bell] * 3


def test_an_order_that_expires_as_an_auction_ends_takes_no_part(either):
    pit = quoted(either())
    pit.improve(BUY, 100, 115)
    offer = pit.sell("BD", 100, 110, tif="gtd", expires=pit.market.now + 500 * MS)
    pit.advance(500)
    assert pit.outcome(offer) == (0, "good_till_date")


# 2. Self-trade prevention holds wherever two of a firm's orders would meet.


@pytest.mark.parametrize(
    ("mode", "spread", "offer"),
    [
        ("cancel_newest", (0, PREVENTED), (0, "new")),
        ("cancel_oldest", (10, "filled"), (0, PREVENTED)),
        ("cancel_both", (0, PREVENTED), (0, PREVENTED)),
    ],
)
def test_prevention_reaches_the_legs(either, mode, spread, offer):
    pit = careful(quoted(either()), "BD", mode)
    own = pit.sell("BD", 10, 119)
    assert pit.outcome(pit.package("BD", BUY, 10, 240, BOTH)) == spread
    assert pit.outcome(own) == offer


def test_an_own_order_that_the_legs_do_not_reach_is_left_alone(either):
    pit = careful(quoted(either()), "BD", "cancel_both")
    own = pit.sell("BD", 10, 120)
    assert (pit.package("BD", BUY, 10, 240, BOTH).filled, own.leaves) == (10, 10)


def test_prevention_reaches_the_other_legs_of_a_leg_order(either):
    pit = careful(quoted(either()), "BD")
    pit.sell("BD", 10, 119, B)
    spread = pit.package("BD", BUY, 10, 229, BOTH)
    assert pit.sell("CUST", 10, 110, tif="ioc").filled == 0
    assert pit.outcome(spread) == (0, PREVENTED)


def test_a_new_order_s_prevention_holds_against_a_spread_that_it_frees(either):
    pit = quoted(either(leg_orders=False))
    spread = pit.package("BD", BUY, 10, 230, BOTH)
    offer = pit.sell("BD", 10, 110, self_trade="cancel_newest")
    assert (pit.outcome(offer), pit.outcome(spread)) == ((0, PREVENTED), (0, "new"))


def test_a_session_s_prevention_holds_in_a_complex_auction(either):
    pit = careful(quoted(either(complex_auction_ms=100)), "BD")
    pit.package("BD", SELL, 10, 220, BOTH)
    pit.advance(100)
    bid = pit.package("BD", BUY, 10, 220, BOTH)
    pit.advance(100)
    assert pit.outcome(bid) == (0, PREVENTED)


def test_a_session_s_prevention_holds_in_an_exposure(either):
    pit = careful(either(exposure_ms=150), "BD")
    pit.away(100, 115)
    exposed = pit.buy("BD", 10, 115)
    with pit.refused(PREVENTED):
        pit.respond("BD", 10, 115)
    offer = pit.sell("BD", 10, 115)
    pit.advance(150)
    assert (exposed.filled, pit.outcome(offer)) == (0, (0, PREVENTED))


def test_an_auction_s_pair_stands_and_the_firm_s_other_orders_give_way(either):
    pit = careful(quoted(either()), "CUST9")
    offer = pit.sell("CUST9", 10, 115)
    agency, _ = pit.improve(BUY, 100, 115)
    unrelated = pit.sell("CUST9", 10, 100)
    assert pit.fills(agency) == {115: 100} and pit.allocated() == {"BROKER": 100, "MM1": 10}
    assert (pit.outcome(offer), pit.fills(unrelated)) == ((0, PREVENTED), {100: 10})


def test_prevention_holds_on_the_floor(either):
    pit = quoted(either())
    pit.sell("BROKER", 10, 115)
    order = pit.represent(BUY, 10, 120, self_trade="cancel_newest")
    pit.outcry(order, 10, 115)
    assert pit.outcome(order) == (0, PREVENTED)
    assert pit.events(AuctionEnded)[-1].cause == "cancelled"


@pytest.mark.parametrize("mode", ["cancel_oldest", "cancel_both"])
@pytest.mark.parametrize("terms", [{"tif": "fok"}, {"tif": "ioc", "min_size": 21}])
def test_an_order_that_falls_short_leaves_its_firm_s_as_they_stood(either, mode, terms):
    pit = either()
    for name in ("PRO", "BD", "MM1"):
        pit.sell(name, 10, 120, display=2)
    assert pit.buy("BD", 25, 120, self_trade=mode, **terms).filled == 0
    pit.buy("CUST", 30, 120)
    assert [name for name, *_ in pit.trades()] == ["PRO", "BD", "MM1"] * 2


def test_an_all_or_none_order_that_only_its_firm_could_fill_keeps_no_other_waiting(either):
    pit = either()
    first = pit.buy("BD", 10, 120, all_or_none=True, self_trade="cancel_oldest")
    second = pit.buy("PRO", 10, 120, all_or_none=True)
    pit.sell("BD", 5, 120), pit.sell("MM1", 5, 120)
    assert (first.leaves, second.filled) == (10, 10)


@pytest.mark.parametrize("mode", ["cancel_oldest", "cancel_both", "cancel_smallest", "decrement"])
def test_a_booked_all_or_none_order_cancels_no_earlier_one_of_its_firm(either, mode):
    pit = either()
    pit.sell("PRO", 1, 120)  # so that the later order, on its arrival, does not reach the earlier
    earlier = pit.sell("BD", 10, 120, all_or_none=True)
    later = pit.buy("BD", 10, 120, all_or_none=True, self_trade=mode)
    assert (earlier.leaves, later.leaves) == (10, 10)


# 3. Post-only never removes liquidity.


def test_a_post_only_spread_has_no_leg_order_and_goes_when_the_legs_reach_it(either):
    pit = quoted(either())
    spread = pit.package("BD", BUY, 10, 230, BOTH, post_only=True)
    assert pit.bids() == [(100, 100)]
    pit.sell("CUST", 10, 110)
    assert pit.outcome(spread) == (0, "post_only")


def test_a_leg_order_stands_only_for_the_others_at_its_price(either):
    pit = quoted(either())
    first = pit.package("CUST", BUY, 10, 230, BOTH, post_only=True)
    second = pit.package("BD", BUY, 4, 230, BOTH)
    assert pit.bids()[0] == (110, 4)
    pit.sell("PRO", 10, 110, tif="ioc")
    assert (first.filled, second.filled) == (0, 4)


def test_a_post_only_order_can_be_made_smaller_before_the_opening(either):
    pit = either()
    order = pit.buy("BD", 10, 100, post_only=True)
    pit.state("pre_open")
    with pit.refused("class_state"):
        pit.replace(order, 10, 101, post_only=True)
    pit.replace(order, 5, 100, post_only=True)
    assert pit.bids() == [(100, 5)]


# 4. The entitlement belongs to the price that was best on receipt.


def lmm_behind_mm1(pit):
    pit.quote("MM1", 100, 120, 50), pit.quote("LMM", 100, 120, 50)
    return pit


@pytest.mark.parametrize("exposure_ms", [0, 150])
def test_no_entitlement_at_a_deeper_price_after_routing(either, exposure_ms):
    pit = lmm_behind_mm1(either(lmm="LMM", routing=True, exposure_ms=exposure_ms))
    pit.sell("BD", 1, 115), pit.away(100, 115, size=1), pit.buy("PRO", 22, 120)
    pit.restart()
    pit.advance(150)
    assert [trade.maker.owner.name for trade in pit.market.trades] == ["BD", "MM1"]


def test_no_entitlement_at_a_deeper_price_after_a_cancel_oldest(either):
    pit = lmm_behind_mm1(either(lmm="LMM"))
    pit.sell("BD", 1, 115), pit.buy("BD", 20, 120, self_trade="cancel_oldest")
    assert pit.allocated() == {"MM1": 20}


def test_no_entitlement_at_a_deeper_price_after_an_auction_that_it_ended(either):
    pit = lmm_behind_mm1(either(lmm="LMM"))
    pit.sell("BD", 1, 115), pit.improve(BUY, 50, 115), pit.buy("PRO", 20, 120)
    assert pit.allocated() == {"BROKER": 49, "BD": 1, "MM1": 20}


def test_no_entitlement_where_a_leg_has_moved_during_a_complex_auction(either):
    pit = lmm_behind_mm1(either(lmm="LMM", complex_auction_ms=100))
    pit.quote("MM1", 100, 120, symbol=B)
    best = pit.sell("BD", 1, 115)
    pit.package("PRO", BUY, 20, 240, BOTH), pit.cancel(best), pit.advance(100)
    assert pit.allocated() == {"MM1": 20}


def test_no_entitlement_for_an_lmm_that_comes_while_an_order_waits(either):
    pit = quoted(either(lmm="LMM", exposure_ms=150, complex_auction_ms=100))
    pit.away(90, 115), pit.buy("BD", 5, 120), pit.package("PRO", BUY, 5, 240, BOTH)
    pit.quote("LMM", 100, 120, 50), pit.away(90, 130), pit.advance(150)
    assert len(pit.events(Trade)) >= 3
    assert not [trade for trade in pit.events(Trade) if trade.rule.startswith("lmm_")]


# 5. Protections and risk limits hold at the opening and in the legs.


@pytest.mark.parametrize(
    ("price", "paid", "fate"), [(MARKET, 120, "market_order"), (200, 135, "drill_through")]
)
def test_the_opening_goes_no_further_than_the_drill_through_amount(either, price, paid, fate):
    pit = either(protections=EVERY_PROTECTION)
    pit.sell("BD", 10, 200), pit.state("halted"), pit.quote("MM1", 100, 120, 10)
    order = pit.buy("CUST", 11, price)
    pit.state("open")
    assert (pit.outcome(order), pit.fills(order)) == ((10, fate), {paid: 10})


def test_a_market_order_stays_out_of_an_opening_that_is_quoted_too_wide():
    pit = Pit(protections=["market_width"])
    pit.state("pre_open")
    order = pit.buy("CUST", 1, MARKET)
    pit.quote("MM1", 100, 2000), pit.state("open")
    assert pit.outcome(order) == (0, "market_width")


def test_an_opening_with_no_quoted_offer_is_as_wide_as_the_booked_one_makes_it():
    pit = Pit(protections=["market_width"])
    pit.away(100, 0), pit.sell("BD", 5, 4000), pit.state("pre_open")
    order = pit.buy("CUST", 1, MARKET)
    pit.state("open")
    assert pit.outcome(order) == (0, "market_width")


@pytest.mark.parametrize(("offer", "filled"), [(4999, 1), (5000, 0)])
def test_no_leg_pays_a_put_s_strike(offer, filled):
    pit = quoted(Pit(protections=["limit_check"]))
    pit.sell("BD", 5, offer, PUT)
    assert pit.package("CUST", BUY, 1, 5120, {A: 1, PUT: 1}).filled == filled


def test_a_net_price_has_the_limit_check():
    pit = quoted(Pit(protections=["limit_check"]))
    with pit.refused("limit_check", "3.16 is over 0.75 through the national offer of 2.40"):
        pit.package("CUST", BUY, 5, 316, BOTH)
    assert pit.package("CUST", BUY, 5, 315, BOTH).filled == 5


@pytest.mark.parametrize("how", ["arrival", "auction", "opening"])
def test_a_net_price_has_the_drill_through(how):
    pit = Pit(protections=["drill_through"], complex_auction_ms=100 * (how == "auction"))
    pit.quote("MM1", 100, 120, 1), pit.quote("MM1", 100, 120, symbol=B)
    pit.sell("BD", 1, 150), pit.sell("BD", 9, 151)
    pit.state("pre_open" if how == "opening" else "open")
    order = pit.package("CUST", BUY, 5, 2400, BOTH)
    pit.state("open"), pit.advance(100)
    assert pit.fills(order) == {120: 1, 150: 1}
    assert pit.last_text(order) == "drill_through: it may trade no further than 2.70"


@pytest.mark.parametrize(("net", "bids"), [(5119, [(4999, 1)]), (5120, [])])
def test_no_leg_order_bids_a_put_s_strike(net, bids):
    pit = quoted(Pit(protections=["limit_check"]))
    pit.package("CUST", BUY, 1, net, {A: 1, PUT: 1})
    assert pit.bids(PUT) == bids


def test_a_risk_limit_holds_from_one_series_opening_to_the_next():
    pit = Pit()
    pit.limit_risk("MM1", contracts=10), pit.state("pre_open")
    for symbol in (A, PUT, B):
        pit.quote("MM1", 100, 120, 50, symbol), pit.buy("CUST", 50, 120, symbol)
    pit.state("open")
    assert len(pit.events(Trade)) == 1


def test_a_risk_limit_holds_from_one_auction_to_the_next_as_a_halt_ends_them():
    pit = Pit(exposure_ms=150)
    pit.limit_risk("MM1", contracts=10)
    for symbol in (A, B):
        pit.away(100, 115, symbol), pit.buy("CUST", 10, 115, symbol)
        pit.quote("MM1", 100, 115, symbol=symbol)
    pit.state("halted")
    assert len(pit.events(Trade)) == 1


# 6. No cross passes a waiting customer.


@pytest.mark.parametrize("waits_in", ["exposure", "auction"])
def test_an_immediate_cross_does_not_pass_a_waiting_customer(either, waits_in):
    pit = either(exposure_ms=150)
    pit.away(100, 115)
    pit.buy("CUST", 50, 115) if waits_in == "exposure" else pit.improve(BUY, 50, 115)
    with pit.refused("customer_priority", "a customer waits in auction"):
        pit.cross(10, 105)
    pit.advance(500)
    assert pit.cross(10, 105)[0].filled == 10


def test_a_floor_trade_does_not_pass_an_exposed_customer(either):
    pit = either(exposure_ms=150)
    pit.away(100, 115), pit.buy("CUST", 5, 115)
    order = pit.represent(BUY, 20, 115)
    pit.respond("MM1", 20, 105)
    with pit.refused("customer_priority", "a customer waits in auction"):
        pit.outcry(order, 20, 105)


def test_a_solicitation_does_not_pass_an_exposed_customer(either):
    pit = either(exposure_ms=150)
    pit.away(100, 115)
    agency, _ = pit.solicit(BUY, 500, 105)
    pit.advance(400), pit.buy("CUST", 5, 115), pit.advance(100)
    assert pit.outcome(agency) == (0, "customer_priority")


# 7. An order gets what is there.


def test_an_exposed_order_takes_our_offer_and_rests_once_the_away_market_has_gone(either):
    pit = quoted(either(exposure_ms=150), 4)
    pit.away(100, 115)
    order = pit.buy("CUST", 10, 120)
    pit.away(100, 130), pit.advance(150)
    assert (pit.fills(order), pit.bids()[0]) == ({120: 4}, (120, 6))


def test_an_elected_stop_limit_keeps_its_place_when_replaced_as_a_smaller_limit(either):
    pit = quoted(either())
    order = pit.buy("BD", 10, 105, stop=100)
    pit.buy("PRO", 10, 105), pit.replace(order, 5, 105), pit.sell("CUST", 5, 105)
    assert pit.allocated() == {"BD": 5}


# 8. A bust undoes what the trade earned.


@pytest.mark.parametrize(("left", "first"), [(0, "CUST"), (49, "CUST"), (50, "MM1")])
def test_a_bust_takes_back_split_price_priority(either, left, first):
    pit = either(ticks="standard")
    pit.buy("BD", 300, 100), pit.sell("CUST", 300, 120)
    order = pit.represent(BUY, 500, 120)
    pit.respond("MM1", 250, 115), pit.respond("MM1", 250, 120)
    pit.outcry(order, 250, 115), pit.bust(size=left), pit.forget(), pit.outcry(order, 250, 120)
    assert pit.trades()[0][0] == first


def test_a_bust_takes_back_an_lmm_s_small_order():
    pit = lmm_behind_mm1(Pit(lmm="LMM"))
    pit.buy("CUST", 5, 120), pit.buy("CUST", 20, 120), pit.bust(0)
    assert small_order_shares(pit.market) == [("2030-Q2", 0, 20, False)]


SINCE = {
    "its class has closed": lambda pit: (pit.state("closed"), pit.state("open")),
    "its session has disconnected": lambda pit: pit.exchange.disconnect(pit.who("BD"), True),
    "its firm has been killed": lambda pit: [
        pit.exchange.set_kill_switch("BD", on) for on in (True, False)
    ],
}


@pytest.mark.parametrize("since", SINCE)
def test_an_order_that_could_not_be_live_now_is_not_reinstated(since):
    pit = Pit()
    pit.buy("BD", 10, 100), pit.sell("CUST", 10, 100), SINCE[since](pit), pit.restart()
    with pit.refused("not_reinstatable", since):
        pit.bust(reinstate=True)


def test_an_order_that_would_have_outlived_a_close_and_a_disconnect_is_reinstated():
    pit = Pit()
    pit.buy("BD", 10, 100, tif="gtc"), pit.sell("CUST", 10, 100)
    pit.state("closed"), pit.state("open"), pit.exchange.disconnect(pit.who("BD"), False)
    pit.bust(reinstate=True)
    assert pit.bids() == [(100, 10)]


def test_a_post_only_order_is_not_reinstated_into_an_opening():
    pit = Pit()
    pit.buy("BD", 10, 100, post_only=True), pit.sell("CUST", 10, 100), pit.state("pre_open")
    with pit.refused("class_state"):
        pit.bust(reinstate=True)


# 9. What is refused changes nothing.


def test_a_halted_class_takes_no_bid_from_the_crowd(either):
    pit = either()
    pit.represent(BUY, 100, 120), pit.state("halted")
    with pit.refused("class_state"):
        pit.respond("MM1", 10, 115)
