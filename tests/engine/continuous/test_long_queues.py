"""Long queues and all-or-none orders are found through indexes, which must change no answer."""

import random

import pytest
from support.pit import MARKET, A, B, Pit

from engine.allocation import Share, by_algorithm
from engine.model.terms import BUY, SELL

ALGORITHMS = pytest.mark.parametrize("algorithm", ["price_time", "pro_rata"])


@pytest.mark.parametrize("side", [BUY, SELL])
def test_an_order_takes_the_all_or_none_orders_that_fit_by_price_and_then_time(side):
    rng, pit, booked = random.Random(side), Pit(), []
    for _ in range(60):
        for _ in range(10):
            size, price = rng.randint(5, 200), rng.randint(100, 115)
            booked.append(pit.submit(pit.draft("BD", -side, size, price, all_or_none=True)))
        pit.cancel(booked.pop(rng.randrange(len(booked))))
        smaller = rng.choice(booked)
        pit.replace(smaller, max(1, smaller.size - 30), smaller.price, all_or_none=True)
        taker = pit.draft("TAKER", side, rng.randint(1, 300), rng.randint(100, 115), tif="ioc")
        left, expected = taker.size, []
        for order in sorted(booked, key=lambda order: side * order.price):
            if taker.accepts(order.price) and order.leaves <= left:
                left -= order.leaves
                expected.append(order)
        pit.submit(taker)
        assert {order for order in booked if not order.leaves} == set(expected)
        booked = [order for order in booked if order.leaves]
    assert len(booked) > 300


def test_the_first_booked_all_or_none_that_can_fill_does_so_among_many_that_cannot():
    pit = Pit()
    for n in range(200):
        pit.buy("BD1", 100 + n, 125 - n % 5, all_or_none=True)
    first, second = (pit.buy("BD2", 30, 121, all_or_none=True) for _ in range(2))
    pit.sell("BD3", 50, 123)
    pit.sell("BD3", 29, 120)
    assert pit.trades() == []
    pit.sell("BD3", 1, 121)
    assert (pit.fills(first), second.filled) == ({120: 29, 121: 1}, 0)


def test_a_larger_all_or_none_fills_from_others_that_a_smaller_one_could_not_use():
    pit = Pit()
    small, large = (pit.buy("BD1", size, 120, all_or_none=True) for size in (70, 100))
    for _ in range(2):
        pit.sell("BD2", 50, 120, all_or_none=True)
    assert (small.filled, large.filled) == (0, 100)


def test_a_booked_complex_all_or_none_fills_behind_many_that_are_too_large():
    pit = Pit()
    for n in range(100):
        pit.package("BD1", BUY, 50 + n, 245, {A: 1, B: 1}, all_or_none=True)
    order = pit.package("BD2", BUY, 20, 241, {A: 1, B: 1}, all_or_none=True)
    pit.sell("MM1", 100, 120, B)
    pit.sell("MM1", 10, 120)
    assert order.filled == 0
    pit.sell("MM1", 10, 121)
    assert pit.fills(order) == {120: 10, 121: 10}


@ALGORITHMS
def test_the_lmm_is_found_in_a_long_queue_as_it_comes_and_goes(algorithm):
    pit = Pit(algorithm=algorithm, lmm="LMM")
    for _ in range(50):
        pit.sell("MM1", 100, 120)
    for size, entitled in ((100, 5), (3, 3), (200, 5)):
        pit.quote("LMM", 100, 120, size)
        pit.forget()
        pit.buy("TAKER", 10, 120)
        assert pit.allocated() == {"LMM": entitled, "MM1": 10 - entitled}


@ALGORITHMS
@pytest.mark.parametrize("size", [3, 40, 900, 4000])
def test_responses_share_with_a_long_queue_by_the_same_rule(algorithm, size):
    pit = Pit(algorithm=algorithm, improve_under=0)
    names = [f"MM{n}" if n % 2 else f"BD{n}" for n in range(100)]
    booked = [pit.sell(name, 1 + n * n % 23, 120) for n, name in enumerate(names)]
    pit.improve(BUY, size, 120)
    booked += [pit.respond("MM100", 500, 120), pit.sell("MM101", 7, 120)]
    booked += [pit.respond("BD102", 700, 120)]
    claims = [Share(o, o.size if o.level else min(o.size, size)) for o in booked]
    shares = by_algorithm(size - size * 40 // 100, claims, algorithm)
    pit.advance(500)
    others = [trade[:2] for trade in pit.trades() if trade[0] != "BROKER"]
    assert others == [(share.order.owner.name, share.size) for share in shares]


def test_an_all_or_none_market_order_queued_for_the_opening_does_not_stay_booked():
    pit = Pit()
    pit.state("pre_open")
    queued = [pit.buy("BD1", 10, price, all_or_none=True) for price in (MARKET, 120)]
    pit.state("open")
    assert [order.status for order in queued] == ["cancelled", "new"]
