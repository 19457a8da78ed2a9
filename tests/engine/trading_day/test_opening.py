"""The opening cross."""

import pytest
from support.pit import MARKET, Pit

from engine.model.rules import MarketRules
from engine.model.terms import BUY, SELL

# the away market, bids, offers (`mkt` for a market order); then the volume and its price
PRICES = {
    "trades_most": (None, "10@115 20@110 30@105", "15@100 15@110 30@115", (30, 110)),
    "most_beats_the_midpoint": ((100, 120), "10@119 10@110", "5@105 5@119", (10, 119)),
    "least_imbalance": ((100, 120), "10@112 5@111", "10@108 7@113", (10, 112)),
    "nearest_the_midpoint": ((100, 120), "10@118", "10@104", (10, 110)),
    "midpoint_out_of_reach": ((100, 120), "10@118", "10@114", (10, 114)),
    "our_own_midpoint": (None, "10@118", "10@104", (10, 111)),
    "between_two_the_lower": ((100, 121), "10@118", "10@104", (10, 110)),
    "market_orders_at_the_midpoint": ((100, 120), "10@mkt", "10@mkt", (10, 110)),
    "a_market_order_walks_up": (None, "25@mkt", "10@110 10@115", (20, 115)),
    "never_through_the_away_market": ((100, 112), "25@mkt", "10@110 10@115", (10, 110)),
    "market_orders_with_no_price": (None, "10@mkt", "10@mkt", None),
    "not_crossed": (None, "10@100", "10@101", None),
}


def pre_open(**rules):
    return Pit(MarketRules(first_state="pre_open"), **rules)


@pytest.mark.parametrize("case", PRICES)
def test_the_opening_price(case):
    away, bids, offers, expected = PRICES[case]
    pit = pre_open()
    pit.away(*away or (0, 0))
    for side, orders in ((BUY, bids), (SELL, offers)):
        for size, price in (order.split("@") for order in orders.split()):
            pit.submit(pit.draft("BD", side, int(size), MARKET if price == "mkt" else int(price)))
    assert pit.trades() == []
    pit.state("open")
    volume, prices = sum(pit.allocated().values()), {trade[2] for trade in pit.trades()}
    assert (volume, *prices) == (expected or (0,))


def test_the_price_is_on_a_tick():
    pit = pre_open(ticks="standard")
    pit.away(100, 125)
    pit.buy("BD", 10, 125)
    pit.sell("BD", 10, 100)
    pit.state("open")
    assert pit.trades() == [("BD", 10, 110, "opening_cross")]


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        ("price_time", {"BD": 5, "CUST": 5, "MM1": 20}),
        ("pro_rata", {"BD": 5, "CUST": 5, "MM1": 15, "LMM": 5}),
    ],
)
def test_better_prices_then_customers_then_the_algorithm_with_no_entitlement(algorithm, expected):
    pit = pre_open(algorithm=algorithm, lmm="LMM")
    pit.quote("MM1", 100, 110, 60)
    pit.quote("LMM", 100, 110, 20)
    pit.sell("CUST", 5, 110)
    pit.sell("BD", 5, 109)
    pit.buy("TAKER", 30, 110)
    pit.state("open")
    assert pit.allocated() == expected


def test_a_customer_s_market_order_goes_first():
    pit = pre_open()
    orders = [pit.buy(name, 10, MARKET) for name in ("BD", "CUST")]
    pit.sell("MM1", 12, 110)
    pit.state("open")
    assert [(order.filled, order.status) for order in orders] == [(2, "cancelled"), (10, "filled")]


def test_reserve_size_takes_part_and_all_or_none_trades_afterwards():
    pit = pre_open()
    pit.sell("BD1", 50, 110, display=5)
    pit.buy("BD2", 20, 115, all_or_none=True)
    pit.buy("BD3", 20, 110)
    pit.state("open")
    assert [(size, rule) for _, size, _, rule in pit.trades()] == [
        (5, "opening_cross"),
        (15, "opening_cross"),
        (5, "price_time"),
        (15, "hidden_size"),
    ]
    assert pit.offers() == [(110, 5)]


def test_what_would_lock_the_away_market_afterwards_is_cancelled():
    pit = pre_open()
    pit.away(100, 120)
    locking, inside = pit.buy("BD", 10, 120), pit.buy("BD", 10, 119)
    pit.state("open")
    assert (locking.status, inside.status) == ("cancelled", "new")
    assert pit.last_text(locking).startswith("away_market")


def test_a_halted_class_reopens_with_a_cross():
    pit = Pit()
    pit.sell("BD1", 10, 110)
    pit.state("halted")
    pit.state("pre_open")
    pit.buy("BD2", 10, 110)
    pit.state("open")
    assert pit.trades() == [("BD1", 10, 110, "opening_cross")]
