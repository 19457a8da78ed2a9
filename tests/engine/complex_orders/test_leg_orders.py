"""Leg orders (SR-CBOE-2013-026). Every leg is quoted 1.00 - 1.20."""

import pytest
from support.pit import MARKET, A, B, C, Pit

from engine.model.events import Report
from engine.model.terms import BUY, SELL

AB, AC = {A: 1, B: 1}, {A: 1, C: 1}


def market(size=100, **rules):
    pit = Pit(**rules)
    for symbol in (A, B, C):
        pit.quote("MM1", 100, 120, size, symbol)
    return pit


def all_legs(pit):
    found = {
        (name, side): pit.leg_orders(side, symbol)
        for name, symbol in {"A": A, "B": B, "C": C}.items()
        for side in (BUY, SELL)
    }
    return [
        f"{name} {'bid' if side == BUY else 'offer'} {size}@{price} {shown}"
        for (name, side), legs in found.items()
        for price, size, shown in legs
    ]


# class rules, a complex order of 10 (side, net, legs), its leg orders; each quote is for 15
GENERATION = {
    "each_leg": ({}, BUY, 225, AB, ["A bid 10@105 shown", "B bid 10@105 shown"]),
    "sold": ({}, SELL, 215, AB, ["A offer 10@115 shown", "B offer 10@115 shown"]),
    "spread": ({}, BUY, 5, {A: 1, B: -1}, ["A bid 10@105 shown", "B offer 10@115 shown"]),
    "credit": ({}, BUY, -5, {B: 1, A: -1}, ["A offer 10@125 hidden", "B bid 10@95 hidden"]),
    "at_the_bbo": ({}, BUY, 220, AB, ["A bid 10@100 shown", "B bid 10@100 shown"]),
    "ratio_one_only_sized_by_the_other": ({}, BUY, 345, {A: 1, B: 2}, ["A bid 7@105 shown"]),
    "no_ratio_of_one": ({}, BUY, 590, {A: 2, B: 3}, []),
    "not_inside_the_derived_market": ({}, BUY, 200, AB, []),
    "rounded_away": (
        {"ticks": "standard"}, BUY, 9, {A: 1, B: -1},
        ["A bid 10@105 shown", "B offer 10@115 shown"]),
    "switched_off": ({"leg_orders": False}, BUY, 225, AB, []),
    "capped": ({"max_leg_orders": 1}, BUY, 225, AB, ["A bid 10@105 shown"]),
}  # fmt: skip


@pytest.mark.parametrize("case", GENERATION)
def test_generation(case):
    rules, side, net, legs, expected = GENERATION[case]
    pit = market(15, **rules)
    pit.package("CUST", side, 10, net, legs)
    assert all_legs(pit) == expected


def test_none_for_a_contingent_order_or_one_behind_the_top():
    pit = market()
    pit.package("CUST", BUY, 10, 230, AB, all_or_none=True)
    assert all_legs(pit) == []
    pit.package("BD1", BUY, 3, 225, AB)
    pit.package("BD2", BUY, 4, 224, AB)
    assert all_legs(pit) == ["A bid 3@105 shown", "B bid 3@105 shown"]


def test_none_that_would_lock_the_nbbo():
    pit = market()
    pit.away(100, 105)
    pit.package("CUST", BUY, 10, 225, AB)
    assert all_legs(pit) == ["B bid 10@105 shown"]
    pit.away(100, 106)
    assert pit.bids()[0] == (105, 10)


def test_a_leg_order_never_meets_another():
    pit = market()
    first = pit.package("CUST", BUY, 10, 230, AB)
    pit.package("BD", SELL, 10, 210, AC)
    assert (pit.leg_orders(BUY), pit.leg_orders(SELL)) == ([(110, 10, "shown")], [])
    assert pit.trades() == []
    pit.cancel(first)
    assert pit.leg_orders(SELL) == [(110, 10, "shown")]


def test_room_under_the_cap_goes_to_those_waiting():
    pit = market(max_leg_orders=1)
    first = pit.package("BD", BUY, 10, 345, {B: 1, C: 2})
    pit.package("CUST", BUY, 10, 345, {A: 1, C: 2})
    assert all_legs(pit) == ["B bid 10@105 shown"]
    pit.cancel(first)
    assert all_legs(pit) == ["A bid 10@105 shown"]


def test_it_is_repriced_and_resized_for_better_or_worse():
    pit = market()
    pit.package("CUST", BUY, 10, 225, AB)
    better = pit.sell("BD", 4, 115, B)
    assert pit.leg_orders(BUY) == [(110, 4, "shown")]
    pit.replace(better, 3, 115)
    assert pit.leg_orders(BUY) == [(110, 3, "shown")]
    pit.cancel(better)
    pit.quote("MM1", 100, 127, symbol=B)
    assert pit.leg_orders(BUY) == [(98, 10, "hidden")]
    pit.quote("MM1", 100, 0, symbol=B)
    assert pit.leg_orders(BUY) == []


def test_one_strategy_s_add_up_and_the_largest_strategy_is_displayed():
    pit = market()
    pit.package("BD1", BUY, 10, 225, AB)
    pit.package("BD2", BUY, 15, 225, AC)
    assert pit.bids()[0] == (105, 15)
    pit.package("BD3", BUY, 10, 225, AB)
    assert pit.leg_orders(BUY) == [(105, 20, "shown"), (105, 15, "hidden")]


def test_the_earliest_is_displayed_at_a_tie_and_the_displayed_trades_first():
    pit = market()
    pit.package("BD", BUY, 10, 225, AC)
    pit.package("CUST", BUY, 10, 225, AB)
    pit.sell("TAKER", 12, 105)
    assert [trade[:2] for trade in pit.trades()] == [("BD", 10), ("CUST", 2)]


def test_behind_the_bbo_it_is_in_no_depth_and_still_trades():
    pit = market()
    pit.package("CUST", BUY, 10, 225, AB)
    pit.buy("BD", 1, 106)
    assert pit.bids() == [(106, 1), (100, 100)]
    assert pit.fills(pit.sell("TAKER", 5, MARKET)) == {106: 1, 105: 4}


def test_it_trades_the_whole_package_in_one_step():
    pit = market()
    order = pit.package("CUST", BUY, 10, 225, AB)
    pit.forget()
    pit.sell("TAKER", 10, 105)
    assert [
        (r.order.owner.name, r.kind, r.last_size, r.last_price) for r in pit.events(Report)[1:]
    ] == [
        ("CUST", "fill", 10, 225),
        ("TAKER", "fill", 10, 105),
        ("CUST", "leg_fill", 10, 105),
        ("CUST", "leg_fill", 10, 120),
        ("MM1", "fill", 10, 120),
    ]
    assert (order.status, all_legs(pit)) == ("filled", [])


def test_it_trades_after_hidden_size_and_is_generated_again_for_the_rest():
    pit = market()
    pit.package("CUST", BUY, 10, 225, AB)
    pit.buy("BD", 5, 105, display=1)
    pit.sell("TAKER", 8, 105)
    assert pit.trades() == [
        ("BD", 1, 105, "price_time"),
        ("BD", 4, 105, "hidden_size"),
        ("CUST", 3, 105, "leg_order"),
    ]
    assert all_legs(pit) == ["A bid 7@105 shown", "B bid 7@105 shown"]


def test_one_strategy_s_orders_keep_the_complex_book_s_priority():
    pit = market(15)
    for name in ("BD1", "BD2", "CUST"):
        pit.package(name, BUY, 10, 225, AB)
    assert pit.leg_orders(BUY) == [(105, 15, "shown")]
    pit.sell("TAKER", 12, 105)
    pit.sell("TAKER", 3, 105, B)
    assert (pit.allocated(A), pit.allocated(B)["BD1"]) == ({"CUST": 10, "BD1": 2, "MM1": 3}, 3)


def test_two_strategies_cannot_both_have_the_same_other_leg():
    pit = market(10)
    pit.package("BD1", BUY, 10, 225, AB)
    pit.package("BD2", BUY, 10, 345, {A: 1, B: 1, C: 1})
    order = pit.sell("TAKER", 20, 105, tif="ioc")
    assert (order.filled, pit.allocated(B)) == (10, {"MM1": 10})


def test_the_other_legs_trade_with_no_leg_order():
    pit = market()
    order = pit.package("CUST", BUY, 10, 225, AB)
    pit.package("BD", SELL, 10, 215, {B: 1, C: 1})
    assert pit.offers(B)[0] == (115, 10)
    pit.sell("TAKER", 10, 105)
    assert (pit.fills(order, B), pit.offers(B)[0]) == ({120: 10}, (115, 10))


def test_a_rounded_leg_order_trades_at_its_rounded_price():
    pit = market(ticks="standard")
    order = pit.package("CUST", BUY, 10, 229, AB)
    pit.sell("TAKER", 10, 100)
    assert (pit.fills(order), order.notional) == ({105: 10}, 2250)


@pytest.mark.parametrize("booked_first", [True, False])
def test_an_all_or_none_fills_against_leg_orders_and_others_together(booked_first):
    pit = market()
    pit.buy("BD", 5, 105)
    if booked_first:
        pit.sell("TAKER", 15, 105, all_or_none=True)
    pit.package("CUST", BUY, 10, 225, AB)
    if not booked_first:
        pit.sell("TAKER", 15, 105, all_or_none=True)
    assert pit.allocated() == {"BD": 5, "CUST": 10}


@pytest.mark.parametrize("how", ["cancelled", "traded", "changed", "halted"])
def test_it_goes_with_its_complex_order(how):
    pit = market()
    order = pit.package("CUST", BUY, 10, 225, AB)
    if how == "cancelled":
        pit.cancel(order)
    elif how == "traded":
        pit.package("BD", SELL, 10, 225, AB)
    elif how == "changed":
        pit.exchange.replace(order.cl_ord_id, pit.draft_package("CUST", BUY, 10, 190, AB))
    else:
        pit.state("halted")
    assert all_legs(pit) == []


@pytest.mark.parametrize(
    ("side", "start", "generated"),
    [
        (BUY, 106, True),
        (BUY, 105, False),
        (BUY, 104, False),
        (SELL, 106, True),
        (SELL, 105, False),
        (SELL, 104, False),
    ],
)
def test_during_an_auction_none_at_or_past_its_start_price(side, start, generated):
    pit = market()
    pit.improve(side, 100, start)
    pit.package("CUST", BUY, 10, 225, AB)
    assert bool(pit.leg_orders(BUY)) == generated
    pit.advance(500)
    assert pit.leg_orders(BUY) == [(105, 10, "shown")]


def test_none_ahead_of_an_exposed_order():
    pit = market(exposure_ms=100)
    pit.away(104, 120)
    pit.sell("BD", 5, 104)
    pit.package("CUST", BUY, 10, 225, AB)
    assert pit.leg_orders(BUY) == []
    pit.advance(100)
    assert pit.leg_orders(BUY) == [(105, 10, "shown")]


def test_one_that_exists_stays_displayed_and_takes_no_part_in_an_auction():
    pit = market()
    pit.package("CUST", BUY, 10, 225, AB)
    pit.improve(SELL, 100, 105)
    pit.quote("MM1", 100, 120, 8, B)
    assert pit.bids()[0] == (105, 8)
    pit.advance(500)
    assert pit.allocated() == {"BROKER": 100}
