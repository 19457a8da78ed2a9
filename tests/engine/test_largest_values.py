"""The largest sizes, prices and times, where a native integer that is too small would wrap."""

from typing import get_args

import pytest
from support.pit import MARKET, A, B, Pit, at

from engine.model.events import RiskTripped
from engine.model.terms import BUY, MAX_PRICE, MAX_SIZE, SELL, Protection

VALUE = MAX_SIZE * MAX_PRICE
each_side = pytest.mark.parametrize("side", [BUY, SELL])


@each_side
@pytest.mark.parametrize("price", [1, MAX_PRICE])
def test_a_stop_trades_at_either_end_under_every_protection_and_is_remembered(side, price):
    pit = Pit(protections=list(get_args(Protection)))
    name = pit.submit(pit.draft("CUST", side, MAX_SIZE, price, stop=price)).cl_ord_id
    pit.submit(pit.draft("BD", -side, MAX_SIZE, price))
    pit.restart()
    pit.cross(MAX_SIZE, price)
    pit.restart()
    order = pit.who("CUST").find(name)
    assert (order.filled, order.notional) == (MAX_SIZE, MAX_SIZE * price)
    assert order.instructions.stop == price


def test_pro_rata_in_a_pool_of_over_32_bits():
    pit = Pit(algorithm="pro_rata")
    orders = [pit.sell("BD", MAX_SIZE, MAX_PRICE) for _ in range(500)]
    assert pit.offers() == [(MAX_PRICE, 500 * MAX_SIZE)]
    assert pit.buy("TAKER", MAX_SIZE, MARKET).notional == VALUE
    assert {order.filled for order in orders} == {MAX_SIZE // 500}


@each_side
def test_the_largest_legs(side):
    pit = Pit()
    for symbol, leg_side in ((A, side), (B, -side)):
        for _ in range(50):
            pit.submit(pit.draft("BD", -leg_side, MAX_SIZE, MAX_PRICE, symbol))
    order = pit.package("CUST", side, MAX_SIZE, MAX_PRICE, {A: 50, B: -49})
    assert (order.notional, [leg.notional for leg in order.legs()]) == (
        VALUE,
        [50 * VALUE, 49 * VALUE],
    )
    pit.restart()
    assert pit.who("CUST").find(order.cl_ord_id).notional == VALUE


@pytest.mark.parametrize("net", [MAX_PRICE, -MAX_PRICE])
def test_two_packages_of_sixteen_legs(net):
    pit = Pit(strikes=[1000 * strike for strike in range(1, 9)])
    ratios = [50, -49] * 8
    legs = dict(zip(sorted(pit.market.series), ratios, strict=True))
    orders = [pit.package("BD", side, MAX_SIZE, net, legs) for side in (BUY, SELL)]
    for order in orders:
        assert [leg.filled for leg in order.legs()] == [abs(ratio) * MAX_SIZE for ratio in ratios]
        paid = sum(leg.side * leg.notional for leg in order.legs())
        assert order.notional == paid == net * MAX_SIZE


@each_side
def test_an_auction(side):
    pit = Pit(algorithm="pro_rata")
    agency, _ = pit.improve(side, MAX_SIZE, MAX_PRICE)
    for name in ("MM1", "MM2"):
        pit.respond(name, MAX_SIZE, MAX_PRICE)
    pit.advance(500)
    assert pit.allocated() == {"BROKER": 4_000_000, "MM1": 3_000_000, "MM2": 3_000_000}
    assert agency.notional == VALUE


def test_routing_and_reinstatement():
    pit = Pit(routing=True)
    pit.away(0, MAX_PRICE, size=MAX_SIZE)
    assert pit.buy("CUST", MAX_SIZE, MARKET).notional == VALUE
    pit.sell("BD", MAX_SIZE, MAX_PRICE)
    pit.buy("CUST", MAX_SIZE, MARKET)
    pit.bust(reinstate=True)
    assert pit.offers() == [(MAX_PRICE, MAX_SIZE)]


def test_the_largest_risk_limits():
    pit = Pit()
    pit.limit_risk("MM1", 86_400_000, contracts=10**9, trades=10**9, percent=10**9)
    for _ in range(100):
        assert pit.events(RiskTripped) == []
        pit.quote("MM1", 0, MAX_PRICE, MAX_SIZE)
        pit.buy("TAKER", MAX_SIZE, MARKET)
    assert [event.limit for event in pit.events(RiskTripped)] == ["contracts"]


def test_an_order_expires_on_the_last_date():
    pit = Pit(now="2099-12-31 10:00", expiries=["2099-12-31"])
    name = pit.buy(
        "BD", 1, 100, min(pit.market.series), tif="gtd", expires=at("2099-12-31 15:00")
    ).cl_ord_id
    pit.restart()
    pit.until("2099-12-31 15:00")
    assert pit.who("BD").find(name).status == "expired"
