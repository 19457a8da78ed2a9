"""Routing. MM1 quotes 1.00-1.20 for 50, and the away offer is 1.15 for 4."""

import pytest
from support.pit import MARKET, A

from engine.model.terms import BUY, ROUTED


def market(either, size=4, **rules):
    pit = either(**{"routing": True, **rules})
    pit.quote("MM1", 100, 120, 50)
    pit.away(100, 115, size=size)
    return pit


def fills(pit, order):
    found = [report for report in pit.reports(order) if report.kind == "fill"]
    return [(r.last_size, pit.seen(r.last_price), r.liquidity == ROUTED) for r in found]


def away_offer(pit):
    series, side = pit.market.series[A], -BUY * pit.flip
    return series.away(side) and (pit.seen(series.away(side)), series.away_size(side))


@pytest.mark.parametrize("limit", [120, MARKET])
def test_our_equal_prices_go_first_then_the_away_size_then_our_book(either, limit):
    pit = market(either)
    pit.sell("BD1", 1, 114)
    pit.sell("BD2", 2, 115, display=1)
    order = pit.buy("CUST", 10, limit)
    assert fills(pit, order) == [
        (1, 114, False),
        (1, 115, False),
        (1, 115, False),
        (4, 115, True),
        (3, 120, False),
    ]
    assert (order.status, away_offer(pit), sum(pit.allocated().values())) == ("filled", 0, 6)


def test_the_size_is_used_up_and_the_rest_is_booked(either):
    pit = market(either)
    pit.buy("BD1", 3, 115)
    pit.restart()
    assert away_offer(pit) == (115, 1)
    pit.buy("BD2", 3, 115)
    assert (pit.routed(), away_offer(pit), pit.bids()[0]) == ([(1, 115)], 0, (115, 2))


def test_an_away_price_with_no_size_fills_any_amount(either):
    pit = market(either, size=0)
    pit.buy("CUST", 1000, 120)
    assert (pit.routed(), away_offer(pit)) == ([(1000, 115)], (115, 0))


@pytest.mark.parametrize(
    ("terms", "outcome"),
    [
        ({"book_only": True}, (0, "away_market")),
        ({"tif": "ioc"}, (0, "away_market")),
        ({"tif": "fok"}, (0, "away_market")),
        ({"all_or_none": True}, (0, "away_market")),
        ({"sweep": True}, (4, "filled")),
    ],
)
def test_orders_that_are_not_routed(either, terms, outcome):
    pit = market(either)
    assert (pit.outcome(pit.buy("CUST", 4, 120, **terms)), pit.routed()) == (outcome, [])


def test_nor_is_a_quote_or_any_order_in_a_class_that_does_not_route(either):
    pit = market(either)
    bid, _ = pit.quote("MM2", 115, 125)
    pit.reconfigure()
    order = pit.buy("CUST", 4, 115)
    assert pit.outcome(bid) == pit.outcome(order) == (0, "away_market")


def test_a_booked_order_is_routed_by_a_replace_and_not_by_the_away_market_s_move(either):
    pit = market(either)
    order = pit.buy("CUST", 10, 110)
    pit.away(100, 110, size=4)
    assert pit.routed() == []
    pit.replace(order, 10, 111)
    assert (pit.routed(), pit.bids()[0]) == ([(4, 110)], (111, 6))


def test_what_the_opening_leaves_is_not_routed(either):
    pit = market(either)
    pit.state("pre_open")
    order = pit.buy("CUST", 10, 115)
    pit.state("open")
    assert pit.outcome(order) == (0, "away_market")


@pytest.mark.parametrize(
    ("offer", "rest"),
    [
        (115, [(4, 115, True), (3, 120, False)]),
        (118, [(4, 118, True), (3, 120, False)]),
        (125, [(7, 120, False)]),
    ],
)
def test_an_exposure_comes_first_and_the_away_market_is_read_again(either, offer, rest):
    pit = market(either, exposure_ms=150)
    order = pit.buy("CUST", 10, 120)
    pit.respond("MM2", 3, 115)
    pit.away(100, offer, size=4)
    pit.advance(149)
    assert order.filled == 0
    pit.advance(1)
    assert fills(pit, order) == [(3, 115, False), *rest]


@pytest.mark.parametrize("exposure_ms", [0, 150])
def test_the_drill_through_bound_is_from_the_away_price_on_arrival(either, exposure_ms):
    pit = market(either, protections=["drill_through"], exposure_ms=exposure_ms)
    for price in (130, 131):
        pit.sell("BD", 1, price)
    order = pit.buy("CUST", 100, MARKET)
    pit.advance(150)
    assert (pit.outcome(order), pit.offers()) == ((55, "drill_through"), [(131, 1)])


def test_prevention_stops_an_order_before_it_is_routed(either):
    pit = market(either)
    pit.sell("BD", 1, 115)
    order = pit.buy("BD", 10, 115, self_trade="cancel_newest")
    assert pit.outcome(order) == (0, "self_trade_prevention")


@pytest.mark.parametrize(("better", "rule"), [(0, "lmm_entitlement"), (114, "price_time")])
def test_after_routing_the_lmm_is_entitled_only_at_the_price_on_arrival(either, better, rule):
    pit = market(either, lmm="LMM")
    pit.quote("LMM", 100, 120)
    pit.quote("MM2", 0, better, 1)
    pit.buy("CUST", 24, 120)
    assert next(trade[3] for trade in pit.trades() if trade[2] == 120) == rule
