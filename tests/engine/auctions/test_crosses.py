"""Customer and qualified contingent crosses. MM1 quotes 1.00-1.20."""

import pytest
from support.pit import MARKET

from engine.model.events import AuctionStarted
from engine.model.terms import AUCTIONED, BUY, SELL

KINDS = {
    "customer_cross": {"size": 1},
    "contingent_cross": {"size": 1000, "contra": "BD", "contingent": True},
}
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def pit(either):
    pit = either(ticks="standard", price_improving_orders=True)
    pit.quote("MM1", 100, 120)
    return pit


@each_kind
@pytest.mark.parametrize("price", [100, 110, 120])
def test_it_trades_with_itself_at_once_within_the_nbbo(pit, kind, price):
    pit.buy("PRO", 5, 100)
    pair = pit.cross(price=price, **KINDS[kind])
    assert pit.trades() == [(pair[1].owner.name, KINDS[kind]["size"], price, kind)]
    assert [pit.reports(order)[-1].liquidity for order in pair] == [AUCTIONED] * 2
    assert (pit.events(AuctionStarted), pit.offers()) == ([], [(120, 100)])


OBSTACLES = {
    "our offer": (lambda pit: pit.sell("BD", 1, 105), "outside_nbbo"),
    "our bid": (lambda pit: pit.buy("BD", 1, 115), "outside_nbbo"),
    "a bid between ticks": (lambda pit: pit.buy("BD", 1, 112), "outside_nbbo"),
    "the away offer": (lambda pit: pit.away(100, 109), "outside_nbbo"),
    "the away bid": (lambda pit: pit.away(111, 120), "outside_nbbo"),
    "a customer's bid": (lambda pit: pit.buy("CUST", 1, 110), "customer_priority"),
    "a customer's offer": (lambda pit: pit.sell("CUST", 1, 110), "customer_priority"),
    "a halt": (lambda pit: pit.state("halted"), "class_state"),
    "the pre-open": (lambda pit: pit.state("pre_open"), "class_state"),
    "the kill switch": (lambda pit: pit.exchange.set_kill_switch("CUST9", True), "kill_switch"),
}


@each_kind
@pytest.mark.parametrize("case", OBSTACLES)
def test_what_stops_a_cross_at_1_10(pit, kind, case):
    put_in_the_way, reason = OBSTACLES[case]
    put_in_the_way(pit)
    with pit.refused(reason):
        pit.cross(price=110, **KINDS[kind])


@pytest.mark.parametrize(
    ("size", "price", "contra", "contingent", "reason"),
    [
        (5, 111, "CUST8", False, "off_tick"),
        (1000, 111, "BD", True, "off_tick"),
        (5, MARKET, "CUST8", False, "start_price"),
        (5, 110, "BD", False, "cross_terms"),
        (5, 110, "PRO", False, "cross_terms"),
        (999, 110, "BD", True, "cross_terms"),
    ],
)
def test_bad_terms_are_refused(pit, size, price, contra, contingent, reason):
    with pit.refused(reason):
        pit.cross(size, price, contra, contingent)


def test_a_professional_session_cannot_cross_as_a_customer(pit):
    pair = pit.draft("CUST", BUY, 5, 110), pit.draft("PRO", SELL, 5, 110, capacity="customer")
    with pit.refused("cross_terms", "professional"):
        pit.exchange.cross(*pair, False)


def test_it_leaves_a_running_auction_alone(pit):
    agency, _ = pit.improve(BUY, 50, 110)
    pit.cross(5, 115)
    assert (pit.allocated(), agency.leaves) == ({"CUST8": 5}, 50)
