"""Stop and stop-limit orders. MM1 quotes 1.00-1.20 for 100."""

import pytest
from support.pit import MARKET, A, B

from engine.model.events import Elected
from engine.model.terms import BUY, SELL


@pytest.fixture
def pit(either):
    pit = either(price_improving_orders=True, ticks="standard", routing=True)
    for symbol in (A, B):
        pit.quote("MM1", 100, 120, symbol=symbol)
    return pit


def elected(pit):
    return [event.order for event in pit.events(Elected)]


ELECTIONS = {
    "a bid at it": (True, lambda pit: pit.buy("BD", 1, 110)),
    "a bid above it": (True, lambda pit: pit.buy("BD", 1, 115)),
    "a quote": (True, lambda pit: pit.quote("MM2", 110, 120)),
    "a leg order": (True, lambda pit: pit.package("BD", BUY, 1, 230, {A: 1, B: 1})),
    "a trade above it": (True, lambda pit: pit.buy("BD", 1, 120)),
    "a cross at it": (True, lambda pit: pit.cross(1, 110)),
    "an auction": (True, lambda pit: [pit.improve(BUY, 50, 110), pit.advance(500)]),
    "a package's leg": (True, lambda pit: pit.package("BD", BUY, 1, 240, {A: 1, B: 1})),
    "a bid under it": (False, lambda pit: pit.buy("BD", 1, 105)),
    "a trade under it": (False, lambda pit: pit.cross(1, 105)),
    "an offer at it": (False, lambda pit: pit.sell("BD", 1, 110)),
    "a hidden bid": (False, lambda pit: pit.buy("BD", 1, 115, all_or_none=True)),
    "an away bid": (False, lambda pit: pit.away(115, 125)),
    "a routed fill": (False, lambda pit: [pit.away(100, 115, size=1), pit.buy("BD", 1, 115)]),
    "another series": (False, lambda pit: pit.buy("BD", 1, 120, B)),
}


@pytest.mark.parametrize("case", ELECTIONS)
def test_what_elects_a_buy_stop_at_1_10(pit, case):
    elects, event = ELECTIONS[case]
    order = pit.buy("CUST", 10, MARKET, stop=110)
    assert pit.bids() == [(100, 100)]
    event(pit)
    assert pit.fills(order) == ({120: 10} if elects else {})


def test_one_that_our_bid_has_reached_arrives_at_once_but_no_past_trade_counts(pit):
    pit.buy("TAKER", 1, 120)
    orders = [pit.buy("CUST", 10, MARKET, stop=stop) for stop in (100, 105)]
    assert [order.filled for order in orders] == [10, 0]


def test_a_stop_limit_has_the_time_of_its_election(pit):
    pit.buy("BD1", 10, 105, stop=120)
    pit.buy("BD2", 10, 105)
    pit.buy("TAKER", 1, 120)
    pit.buy("BD3", 10, 105)
    pit.sell("TAKER", 30, 105)
    assert [name for name, *_ in pit.trades()[1:]] == ["BD2", "BD1", "BD3"]


def test_those_elected_together_arrive_in_the_order_taken_and_may_elect_more(pit):
    pit.sell("BD", 100, 125)
    later = pit.buy("BD1", 1, MARKET, stop=125)
    together = [pit.buy("BD2", 60, MARKET, stop=stop) for stop in (115, 105, 120)]
    pit.buy("TAKER", 1, 120)
    assert elected(pit) == [*together, later]
    assert [pit.fills(order) for order in together] == [{120: 60}, {120: 39, 125: 21}, {125: 60}]


def test_it_waits_for_the_order_that_elects_it_to_finish(pit):
    pit.sell("BD", 10, 125)
    order = pit.buy("CUST", 10, MARKET, stop=120)
    assert pit.buy("TAKER", 106, 125).status == "filled"
    assert pit.outcome(order) == (4, "market_order")


@pytest.mark.parametrize(("tif", "outcome"), [("ioc", (99, "ioc")), ("fok", (0, "fok"))])
def test_its_time_in_force_applies_from_its_election(pit, tif, outcome):
    order = pit.buy("CUST", 100, 120, stop=120, tif=tif)
    assert order.status == "new"
    pit.buy("TAKER", 1, 120)
    assert pit.outcome(order) == outcome


def test_a_cancelled_or_expired_stop_is_not_elected(pit):
    pit.cancel(pit.buy("BD1", 1, MARKET, stop=120))
    dated = pit.buy("BD2", 1, MARKET, stop=120, tif="gtd", expires=pit.market.now + 1)
    pit.advance(1)
    pit.buy("TAKER", 1, 120)
    assert (elected(pit), pit.outcome(dated)) == ([], (0, "good_till_date"))
    assert pit.market.series[A].stops is None


@pytest.mark.parametrize(
    ("size", "stop", "keeps_place"), [(5, 115, True), (11, 115, False), (10, 110, False)]
)
def test_a_replace_keeps_it_hidden_and_a_smaller_size_keeps_its_turn(pit, size, stop, keeps_place):
    first, second = (pit.buy(name, 10, 120, stop=115) for name in ("BD1", "BD2"))
    pit.replace(first, size, 120, stop=stop)
    assert pit.trades() == []
    pit.buy("TAKER", 1, 120)
    assert elected(pit) == ([first, second] if keeps_place else [second, first])
    assert first.filled == size


def test_a_replace_can_give_move_or_remove_a_stop_price(pit):
    order = pit.buy("BD", 10, 105)
    pit.replace(order, 10, 105, stop=110)
    assert pit.bids() == [(100, 100)]
    pit.replace(order, 10, 105, stop=100)
    assert pit.bids()[0] == (105, 10)
    pit.replace(order, 10, 105, stop=115)
    assert pit.bids() == [(100, 100)]
    pit.replace(order, 10, 105)
    assert pit.bids()[0] == (105, 10)


def test_an_elected_stop_stays_so_through_a_replace_and_a_restart(pit):
    order = pit.buy("BD", 10, 105, stop=120)
    pit.buy("TAKER", 1, 120)
    pit.replace(order, 20, 110, stop=120)
    pit.restart()
    assert pit.bids()[0] == (110, 20)


def test_the_close_expires_a_day_stop_and_the_opening_elects_a_gtc_one(pit):
    day, gtc = (pit.buy("CUST", 10, MARKET, stop=110, tif=tif) for tif in ("day", "gtc"))
    pit.state("closed")
    pit.state("pre_open")
    pit.quote("MM1", 110, 130)
    assert (pit.outcome(day), pit.outcome(gtc)) == ((0, "day_ended"), (0, "new"))
    pit.state("open")
    assert pit.fills(gtc) == {130: 10}


def test_it_takes_no_part_in_the_opening_cross_that_elects_it(pit):
    pit.state("pre_open")
    order = pit.buy("CUST", 10, MARKET, stop=110)
    pit.buy("BD1", 5, 110)
    pit.sell("BD2", 5, 110)
    pit.state("open")
    assert (pit.trades()[0][1:], pit.fills(order)) == ((5, 110, "opening_cross"), {120: 10})


def test_it_waits_again_if_the_trade_that_reached_it_came_with_a_halt(pit):
    order = pit.buy("CUST", 10, MARKET, stop=110)
    pit.improve(BUY, 50, 110)
    pit.state("halted")
    pit.state("open")
    assert order.filled == 0
    pit.buy("TAKER", 1, 120)
    assert order.filled == 10


def test_only_its_election_ends_an_auction(pit):
    pit.improve(SELL, 100, 110)
    order = pit.buy("CUST", 10, MARKET, stop=105)
    assert pit.market.auctions
    pit.buy("BD", 1, 105)
    assert pit.fills(order) == {115: 10}


def test_it_is_routed_once_elected(pit):
    pit.away(100, 115, size=4)
    order = pit.buy("CUST", 10, MARKET, stop=105)
    pit.buy("BD", 1, 105)
    assert (pit.routed(), pit.fills(order)) == ([(4, 115)], {120: 6})


def test_the_protections_apply_at_its_election(either):
    pit = either(protections=["limit_check", "drill_through"])
    pit.quote("MM1", 100, 120, 5)
    pit.sell("BD", 10, 136)
    far, market = pit.buy("BD1", 1, 171, stop=120), pit.buy("BD2", 10, MARKET, stop=120)
    pit.buy("TAKER", 1, 120)
    assert (pit.outcome(far), pit.outcome(market)) == ((0, "limit_check"), (4, "drill_through"))


def test_a_delisting_cancels_it(pit):
    order = pit.buy("CUST", 10, MARKET, stop=110)
    pit.reconfigure(strikes=[55_000])
    assert pit.outcome(order) == (0, "delisted")


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"stop": 111}, "off_tick"),
        ({"stop": 110, "sweep": True}, "stop_terms"),
        ({"stop": 110, "post_only": True}, "stop_terms"),
    ],
)
def test_bad_terms_are_refused(pit, terms, reason):
    with pit.refused(reason):
        pit.buy("BD", 1, 105, **terms)


def test_only_a_simple_order_for_the_book_may_be_a_stop(pit):
    with pit.refused("stop_terms"):
        pit.package("BD", BUY, 1, 230, {A: 1, B: 1}, stop=110)
    with pit.refused("floor_terms"):
        pit.represent(BUY, 1, 120, stop=110)
    pit.improve(BUY, 50, 110)
    with pit.refused("response_terms"):
        pit.respond("MM2", 1, 110, stop=110)


def test_an_elected_stop_cannot_become_an_ioc_before_an_opening(pit):
    order = pit.buy("BD", 5, 105, stop=100)
    assert elected(pit) == [order]
    pit.state("pre_open")
    with pit.refused("class_state"):
        pit.replace(order, 5, 105, stop=100, tif="ioc")


def test_an_operator_fills_a_fill_or_kill_stop_only_whole(pit):
    order = pit.buy("BD", 5, 115, stop=110, tif="fok")
    with pit.refused("order_size"):
        pit.exchange.fill_by_hand(order, pit.who("HOUSE"), 2, None)
