"""What only some venues allow: wide ratios, two classes, reserves, and limits on legging."""

import itertools
import random

import pytest
from support.pit import MARKET, A, B, C, Pit

from engine.complex_orders.strategies import WIDEST
from engine.continuous.wide_ratios import Search
from engine.model.events import Trade
from engine.model.terms import BUY, MAX_SIZE, SELL

BOTH = {A: 1, B: 1}
WEEKLY = "XYZW301220C00050000"
TWO = {A: 1, WEEKLY: 1}


def quoted(kind=Pit, **rules):
    pit = kind(**{"ticks": "penny", "leg_orders": True, **rules})
    for symbol in (A, B):
        pit.quote("MM1", 100, 120, symbol=symbol)
    return pit


def test_the_search_finds_the_least_sum_in_small_markets():
    dice = random.Random(1)
    for _ in range(300):
        ratios = [dice.randint(1, 400) for _ in range(dice.randint(1, 3))]
        widths = [dice.randint(0, 9) for _ in ratios]
        every = itertools.product(*[range(width + 1) for width in widths])
        sums = [sum(map(int.__mul__, ratios, steps)) for steps in every]
        wanted, most = dice.randint(-5, max(sums)), dice.choice([5, 50, 10**12])
        search = Search(ratios, widths, most)
        search.run(0, wanted, max(sums))
        found = search.found and sum(map(int.__mul__, ratios, search.found))
        assert found == min([s for s in sums if 0 <= s - wanted <= most], default=None)


@pytest.mark.parametrize(
    ("legs", "offer", "bid", "net"),
    [
        ({A: 51, B: -52}, -59, -59, -59),
        ({A: 60, B: 1}, 6710, 6710, 6710),
        ({A: 99_999, B: -99_998}, 50, 500, 100),
        ({A: 999_999, B: -999_998}, 50, 500, 100),
        ({A: 1000, B: -1, C: -999}, 7, MARKET, 7),
    ],
)
def test_wide_ratios_trade_at_the_nearest_net_price_within_the_legs(legs, offer, bid, net):
    pit = quoted()
    pit.quote("MM1", 100, 120, symbol=C)
    pit.package("BD1", SELL, 2, offer, legs, limits=WIDEST)
    pit.restart()
    order = pit.package("BD2", BUY, 2, bid, legs, limits=WIDEST)
    assert order.notional == 2 * net == sum(leg.side * leg.notional for leg in order.legs())
    assert all(100 <= price <= 120 for symbol in legs for price in pit.fills(order, symbol))


def test_a_leg_has_a_largest_size():
    pit = Pit()
    with pit.refused("order_size", "at most 5000 "):
        pit.package("BD", BUY, MAX_SIZE, 1, {A: 99_999, B: -1}, limits=WIDEST)
    with pit.refused("leg_ratio", "at most 50"):
        pit.package("BD", BUY, 1, 1, {A: 51, B: -50})


def two_classes():
    pit = quoted()
    pit.add_class("XYZW", underlying="XYZ", ticks="penny")
    pit.quote("MM1", 100, 120, symbol=WEEKLY)
    return pit


def test_legs_in_two_classes_trade_only_with_complex_orders_while_both_are_open():
    pit = two_classes()
    name = pit.package("BD1", BUY, 10, 245, TWO, limits=WIDEST).cl_ord_id
    assert (pit.trades(), pit.leg_orders(BUY)) == ([], [])
    pit.exchange.set_state([pit.market.classes["XYZW"]], "pre_open")
    pit.package("BD2", SELL, 4, 230, TWO, limits=WIDEST)
    pit.restart()
    assert pit.who("BD1").find(name).filled == 0
    pit.exchange.set_state([pit.market.classes["XYZW"]], "open")
    assert pit.who("BD1").find(name).notional == 4 * 240
    pit.exchange.set_state([pit.market.classes["XYZW"]], "closed")
    assert pit.who("BD1").find(name).status == "expired"


def test_either_class_s_halt_or_lockout_applies():
    pit = two_classes()
    terms = [("CUST9", BUY, 10, 220), ("BROKER", SELL, 10, MARKET)]
    agency, contra = [pit.draft_package(*one, TWO, WIDEST) for one in terms]
    pit.exchange.start_improvement(agency, contra, False)
    pit.exchange.set_state([pit.market.classes["XYZW"]], "halted")
    assert (agency.filled, pit.market.auctions) == (10, {})
    pit.exchange.lock_out("BD", "XYZW")
    with pit.refused("locked_out"):
        pit.package("BD", BUY, 1, 220, TWO, limits=WIDEST)
    pit.add_class("ABC")
    with pit.refused("leg_class", "one underlying"):
        pit.package("BD1", BUY, 1, 220, {A: 1, "ABC301220C00050000": 1}, limits=WIDEST)


def test_a_reserve_shows_a_part_and_trades_the_rest_last(either):
    pit = quoted(either)
    pit.package("BD1", BUY, 10, 225, BOTH, display=2)
    pit.package("BD2", BUY, 3, 225, BOTH)
    pit.restart()
    assert (pit.bids()[0], pit.bids(B)[0]) == ((105, 5), (105, 5))
    seller = pit.package("BD3", SELL, 6, 225, BOTH)
    assert [fill[:2] for fill in pit.packages(seller)] == [("BD1", 2), ("BD2", 3), ("BD1", 1)]
    assert pit.bids()[0] == (105, 2)
    pit.sell("BD3", 50, 105)
    assert [len(pit.who("BD1").open), pit.offers()[0]] == [0, (105, 43)]


@pytest.mark.parametrize("term", ["complex_only", "within_away"])
def test_an_order_that_is_held_back_does_not_hold_back_those_behind_it(either, term):
    pit = quoted(either)
    pit.away(100, 110)
    pit.package("CUST", BUY, 5, 245, BOTH, **{term: True})
    pit.package("BD1", BUY, 5, 238, BOTH, **{term: True})
    pit.package("BD2", BUY, 5, 238, BOTH)
    pit.package("BD3", BUY, 7, 237, BOTH, all_or_none=True, **{term: True})
    pit.package("BD4", BUY, 7, 237, BOTH, all_or_none=True)
    pit.restart()
    pit.sell("BD5", 50, 117, B)
    assert [len(pit.who(name).open) for name in ("CUST", "BD1", "BD2", "BD3", "BD4")] == [
        1,
        1,
        0,
        1,
        0,
    ]


def test_one_for_the_complex_book_has_no_leg_order_and_never_meets_its_own_quote():
    pit = quoted(complex_auction_ms=100)
    pit.who("MM1").self_trade = "cancel_both"
    order = pit.package("MM1", BUY, 10, 245, BOTH, complex_only=True)
    pit.respond("MM2", 3, 230)
    pit.advance(100)
    assert (order.filled, order.leaves, pit.offers(), pit.bids()) == (
        3,
        7,
        [(120, 100)],
        [(100, 100)],
    )
    pit.exchange.replace(order.cl_ord_id, pit.draft_package("MM1", BUY, 10, 245, BOTH))
    pit.advance(100)
    assert pit.outcome(order) == (3, "self_trade_prevention")


def test_a_guarded_order_takes_the_legs_once_the_away_market_allows(either):
    pit = quoted(either)
    pit.away(100, 110)
    order = pit.package("CUST", BUY, 5, 240, BOTH, within_away=True)
    assert order.filled == 0
    pit.away(100, 120)
    assert pit.fills(order) == {120: 5}


def test_a_guarded_order_gets_its_own_leg_prices_or_is_passed_over():
    pit = quoted()
    pit.away(100, 105)
    guarded = pit.package("CUST", BUY, 5, 224, BOTH, within_away=True)
    plain = pit.package("BD1", BUY, 5, 224, BOTH)
    pit.package("BD2", SELL, 6, 224, BOTH)
    assert (pit.fills(guarded), pit.fills(plain)) == ({105: 5}, {112: 1})
    pit.package("CUST", BUY, 5, 230, BOTH, within_away=True)
    pit.package("BD3", BUY, 2, 230, BOTH)
    pit.restart()
    seller = pit.package("BD2", SELL, 4, 230, BOTH)
    assert [fill[:2] for fill in pit.packages(seller)] == [("BD3", 2)]
    pit.away(100, 110)
    assert pit.fills(seller) == {115: 2, 110: 2}


@pytest.mark.parametrize(("offer", "filled"), [(100, 5), (113, 0)])
def test_a_guarded_order_in_an_auction_of_a_pair(offer, filled):
    pit = quoted()
    pit.away(offer, 120)
    pit.away(offer, 120, B)
    agency, _ = pit.improve(BUY, 20, 225, legs=BOTH)
    response = pit.respond("MM2", 5, 222, within_away=True)
    booked = pit.package("CUST", SELL, 5, 224, BOTH, within_away=True)
    pit.advance(1000)
    assert (agency.filled, response.filled, booked.filled) == (20, filled, filled)


@pytest.mark.parametrize("seed", range(30))
def test_a_mix_of_these_settles_and_keeps_each_order_s_terms(seed):
    dice = random.Random(seed)
    pit = quoted(algorithm=dice.choice(["price_time", "pro_rata"]), complex_auction_ms=seed % 2 * 5)
    pit.who("BD1").self_trade = dice.choice(["off", "cancel_oldest", "decrement"])
    terms = [{}, {"complex_only": True}, {"within_away": True}, {"post_only": True}]
    for _ in range(150):
        pit.forget()
        name, side = dice.choice(["CUST", "BD1", "BD2"]), dice.choice([BUY, SELL])
        symbol, size, low = dice.choice([A, B]), dice.randint(2, 9), dice.randint(102, 114)
        kind = dice.random()
        if kind < 0.5:
            own = dice.choice(terms)
            more = dice.choice([{}, {"display": 1}, {"all_or_none": "post_only" not in own}])
            pit.package(name, side, size, dice.randint(212, 228), BOTH, **own, **more)
        elif kind < 0.7:
            pit.submit(pit.draft(name, side, size, low - 3 * side, symbol))
        elif kind < 0.85:
            pit.away(low, low + dice.randint(1, 6), symbol)
        elif kind < 0.98:
            pit.advance(3)
        else:
            pit.restart()
        for trade in pit.events(Trade):
            for given in (trade.taker.instructions, trade.maker.instructions):
                assert not given.complex_only or (trade.taker.legs() and trade.maker.legs())
                if given.within_away and trade.series.away_bid:
                    is_buyer = (given is trade.taker.instructions) == (trade.side == BUY)
                    away = trade.series.away(SELL if is_buyer else BUY)
                    assert trade.price <= away if is_buyer else trade.price >= away
