"""Who trades at a price, and the Lead Market Maker's entitlement (SR-BX-2014-035)."""

import pytest
from support.pit import MAKERS, MARKET, A, Pit

from engine.model.events import Trade
from engine.model.terms import BUY, SELL

# algorithm, interest at one price in time order, contracts taken, who gets how many
WITHOUT_LMM = {
    "time_order": ("price_time", "BD1=10 MM1=10 BD2=10", 25, "BD1=10 MM1=10 BD2=5"),
    "customers_first_in_time": ("price_time", "BD=10 CUST1=10 CUST2=10", 15, "CUST1=10 CUST2=5"),
    "customers_first_pro_rata": ("pro_rata", "MM1=90 CUST1=5 CUST2=50", 20, "CUST1=5 CUST2=15"),
    "professional_is_no_customer": ("price_time", "BD=10 PRO=10 CUST=10", 15, "CUST=10 BD=5"),
    "in_proportion": ("pro_rata", "MM1=100 MM2=300", 40, "MM1=10 MM2=30"),
    "odd_contracts_in_time": ("pro_rata", "MM1=10 MM2=10 MM3=50", 10, "MM1=2 MM2=1 MM3=7"),
    "too_few_to_share": ("pro_rata", "BD1=1 BD2=1 BD3=1", 2, "BD1=1 BD2=1"),
    "makers_then_the_rest": ("pro_rata", "BD=60 PRO=20 MM1=10", 50, "MM1=10 BD=30 PRO=10"),
    "away_maker_is_no_maker": ("pro_rata", "AWAY=50 MM1=50", 60, "MM1=50 AWAY=10"),
}
WITH_LMM = {
    "customer_then_half": ("pro_rata", "LMM=50 MM1=150 CUST=10", 110, "CUST=10 LMM=50 MM1=50"),
    "half_with_no_other_maker": ("price_time", "BD=100 LMM=100", 60, "LMM=30 BD=30"),
    "half_with_one_other": ("price_time", "MM1=100 BD=100 LMM=100", 60, "LMM=30 MM1=30"),
    "forty_with_two": ("pro_rata", "LMM=100 MM1=100 MM2=200", 100, "LMM=40 MM1=20 MM2=40"),
    "thirty_with_three": (
        "pro_rata", "LMM=50 MM1=100 MM2=100 MM3=150", 100, "LMM=30 MM1=20 MM2=20 MM3=30"),
    "a_firm_counts_once": ("price_time", "MM1=50 MM1.b=50 LMM=50", 40, "LMM=20 MM1=20"),
    "pro_rata_share_if_greater": ("pro_rata", "LMM=300 MM1=100", 100, "LMM=75 MM1=25"),
    "time_share_if_greater": ("price_time", "LMM=80 MM1=100", 100, "LMM=80 MM1=20"),
    "at_most_its_size": ("pro_rata", "LMM=10 MM1=100", 100, "LMM=10 MM1=90"),
    "rounds_up": ("pro_rata", "MM1=100 MM2=100 MM3=100 LMM=100", 9, "LMM=3 MM1=2 MM2=2 MM3=2"),
    "rounds_down": ("price_time", "MM1=100 MM2=100 LMM=100", 8, "LMM=3 MM1=5"),
    "a_half_goes_up": ("price_time", "MM1=100 LMM=100", 7, "LMM=4 MM1=3"),
    "at_least_one": ("price_time", "MM1=9 MM2=9 MM3=9 LMM=9 CUST=9", 10, "CUST=9 LMM=1"),
    "small_order": ("pro_rata", "MM1=100 LMM=10", 5, "LMM=5"),
    "six_is_not_small": ("price_time", "MM1=100 LMM=10", 6, "LMM=3 MM1=3"),
    "small_order_after_customers": ("price_time", "MM1=9 LMM=9 CUST=2", 5, "CUST=2 LMM=3"),
    "small_order_up_to_its_size": ("price_time", "MM1=9 LMM=2", 5, "LMM=2 MM1=3"),
    "small_remainder_is_not_small": ("price_time", "MM1=9 LMM=9 CUST=6", 10, "CUST=6 LMM=2 MM1=2"),
    "makers_before_others": ("pro_rata", "BD=100 MM1=30 LMM=20", 100, "LMM=20 MM1=30 BD=50"),
}  # fmt: skip


def sizes(text):
    return {name: int(size) for name, size in (pair.split("=") for pair in text.split())}


def allocate(side, lmm, algorithm, interest, taken):
    pit = Pit(algorithm=algorithm, lmm=lmm)
    for name, size in sizes(interest).items():
        if name in MAKERS:
            pit.quote(name, *((120, 0) if side == BUY else (0, 120)), size)
        else:
            pit.submit(pit.draft(name, side, size, 120))
    pit.submit(pit.draft("TAKER", -side, taken, 120))
    return pit


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("case", WITHOUT_LMM)
def test_priority_at_one_price(case, side):
    *given, expected = WITHOUT_LMM[case]
    assert allocate(side, "", *given).allocated() == sizes(expected)


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("case", WITH_LMM)
def test_lmm_entitlement(case, side):
    *given, expected = WITH_LMM[case]
    assert allocate(side, "LMM", *given).allocated() == sizes(expected)


def test_each_fill_names_its_rule():
    pit = allocate(SELL, "LMM", "pro_rata", "LMM=100 MM1=100 MM2=200 CUST=10", 110)
    assert [trade.text for trade in pit.events(Trade)] == [
        "customer_priority",
        "lmm_entitlement 40% of 100",
        "pro_rata 100/300 of 60",
        "pro_rata 200/300 of 60",
    ]


def test_best_price_first_and_no_entitlement_deeper_in_a_sweep():
    pit = Pit(lmm="LMM")
    pit.quote("MM1", 100, 121)
    pit.quote("LMM", 100, 121)
    pit.sell("BD", 10, 120)
    pit.buy("TAKER", 50, MARKET)
    assert pit.trades() == [("BD", 10, 120, "price_time"), ("MM1", 40, 121, "price_time")]


def test_the_small_order_size_is_a_setting():
    pit = Pit(lmm="LMM", small_order_size=10)
    pit.quote("MM1", 100, 120)
    pit.quote("LMM", 100, 120)
    pit.buy("TAKER", 10, 120)
    assert pit.trades() == [("LMM", 10, 120, "lmm_small_order")]


def test_hidden_size_trades_after_all_displayed_size_in_time_order():
    pit = Pit(lmm="LMM")
    pit.sell("BD1", 10, 120, all_or_none=True)
    pit.sell("LMM", 30, 120, display=5)
    pit.sell("CUST", 30, 120, display=5)
    pit.sell("BD2", 5, 120)
    pit.buy("TAKER", 55, 120)
    assert pit.trades() == [
        ("CUST", 5, 120, "customer_priority"),
        ("LMM", 5, 120, "price_time"),
        ("BD2", 5, 120, "price_time"),
        ("BD1", 10, 120, "hidden_size"),
        ("LMM", 25, 120, "hidden_size"),
        ("CUST", 5, 120, "hidden_size"),
    ]


@pytest.mark.parametrize(
    ("size", "terms", "rule"),
    [
        (30, {"display": 5}, "price_time"),
        (5, {"display": 5}, "lmm_entitlement"),
        (30, {"all_or_none": True}, "lmm_entitlement"),
    ],
)
def test_a_customer_s_reserve_withholds_the_entitlement(either, size, terms, rule):
    pit = either(lmm="LMM")
    pit.sell("CUST", size, 120, **terms)
    for name in ("MM1", "LMM"):
        pit.quote(name, 100, 120)
    pit.buy("TAKER", 20, 120)
    assert next(trade[3] for trade in pit.trades() if trade[0] != "CUST") == rule


def test_a_price_improving_order_shows_at_the_tick_and_trades_ahead_of_the_lmm():
    pit = Pit(lmm="LMM", ticks="standard", price_improving_orders=True)
    pit.quote("MM1", 100, 120)
    pit.quote("LMM", 100, 120)
    pit.sell("BD", 10, 118)
    assert pit.offers() == [(120, 210)]
    pit.buy("TAKER", 30, 120)
    assert pit.trades() == [
        ("BD", 10, 118, "price_time"),
        ("LMM", 10, 120, "lmm_entitlement"),
        ("MM1", 10, 120, "price_time"),
    ]


@pytest.mark.parametrize("taken", [1, 7, 39, 40, 300, 1500, 3000])
def test_pro_rata_over_a_long_queue_is_the_same_rule(taken):
    pit = Pit(algorithm="pro_rata")
    booked = {f"BD{n}": 1 + n * n % 23 + 400 * (n % 37 == 5) for n in range(80)}
    for name, size in booked.items():
        pit.sell(name, size, 120)
    for _ in range(2):  # the second time, the index by size has had to follow the fills
        pool = sum(booked.values())
        size = min(taken, pool)
        expected = {name: size * shown // pool for name, shown in booked.items()}
        for name in list(booked)[: size - sum(expected.values())]:
            expected[name] += 1
        pit.forget()
        pit.buy("TAKER", taken, 120, tif="ioc")
        assert pit.allocated() == {name: got for name, got in expected.items() if got}
        booked = {name: booked[name] - got for name, got in expected.items() if booked[name] > got}


def test_what_an_auction_leaves_of_a_large_order_is_no_small_order():
    pit = Pit(lmm="LMM")
    pit.quote("MM1", 100, 120)
    pit.quote("LMM", 100, 120)
    pit.improve(SELL, 100, 110)
    pit.buy("TAKER", 104, 120)
    assert pit.trades()[1:] == [("LMM", 2, 120, "lmm_entitlement"), ("MM1", 2, 120, "price_time")]


@pytest.mark.parametrize("side", [BUY, SELL])
def test_price_improving_orders_rank_by_their_own_prices_where_the_class_allows_them(side):
    pit = Pit(ticks="standard", price_improving_orders=True)
    for name, cents in (("CUST", 0), ("BD1", 2), ("BD2", 4)):
        pit.submit(pit.draft(name, side, 10, 110 + side * cents))
    assert pit.market.series[A].depth(side) == [(110, 30)]
    pit.submit(pit.draft("TAKER", -side, 25, 110 + side))
    assert [trade[::2] for trade in pit.trades()] == [
        ("BD2", 110 + 4 * side),
        ("BD1", 110 + 2 * side),
    ]
    with pit.refused("off_tick"):
        pit.quote("MM1", 101, 120)
    pit.reconfigure(ticks="standard")
    with pit.refused("off_tick"):
        pit.submit(pit.draft("BD1", side, 10, 112))
