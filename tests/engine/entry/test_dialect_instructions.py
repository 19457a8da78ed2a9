"""Instructions that only some venues have, on simple orders."""

import pytest
from support.pit import MARKET, Pit, at

from engine.model.terms import BUY, RefusalError


def test_a_resting_order_is_routed_again_as_it_asks(either):
    pit = either(routing=True, ticks="penny")
    pit.buy("BD1", 5, 110)
    pit.buy("BD2", 5, 110, rerouted="if_crossed")
    pit.buy("BD3", 5, 110, rerouted="if_locked", display=1)
    pit.buy("BD4", 5, 110, rerouted="if_locked", book_only=True)
    pit.buy("CUST", 5, 110, rerouted="if_locked")
    pit.restart()
    pit.away(100, 110, size=7)
    assert pit.routed() == [(5, 110), (2, 110)]
    pit.away(100, 109)
    assert pit.routed()[2:] == [(5, 109), (3, 109)]
    assert pit.bids() == [(110, 10)]


def test_none_is_routed_again_in_a_halt_or_with_no_routing():
    for rules, state in (({"routing": True}, "halted"), ({}, "open")):
        pit = Pit(**rules)
        order = pit.buy("BD", 5, 110, rerouted="if_locked")
        pit.state(state)
        pit.away(100, 105)
        assert pit.outcome(order) == (0, "new")


def test_one_that_is_routed_again_keeps_to_its_drill_through_protection():
    pit = Pit(routing=True, protections=["drill_through"])
    order = pit.buy("BD", 5, 150, rerouted="if_locked")
    pit.away(90, 100, size=2)
    assert pit.outcome(order) == (2, "drill_through")


def test_an_order_that_moves_once_is_cancelled_at_its_second_move(either):
    pit = either(ticks="penny")
    pit.away(90, 105)
    terms = {"repricing": "slide", "moves_once": True}
    order = pit.buy("BD", 5, 115, **terms)
    pit.away(90, 107)
    pit.replace(order, 4, 115, **terms)
    assert pit.bids() == [(106, 4)]
    pit.restart()
    pit.away(90, 109)
    assert pit.who("BD").find(order.cl_ord_id).status == "cancelled"


def test_a_post_only_order_steps_back_from_our_own_book_for_good(either):
    pit = either(ticks="penny")
    offer = pit.sell("BD1", 5, 110)
    terms = {"post_only": True, "steps_back": True, "self_trade": "cancel_both"}
    order = pit.buy("BD1", 5, 115, repricing="adjust", **terms)
    assert (pit.bids(), pit.seen(order.limit())) == ([(109, 5)], 115)
    assert pit.outcome(pit.buy("BD", 5, 115, repricing="off", **terms)) == (0, "post_only")
    pit.cancel(offer)
    pit.restart()
    pit.away(100, 120)
    assert pit.bids() == [(109, 5)]


def test_offsets_take_only_what_the_opening_leaves_at_its_price(either):
    pit = either()
    pit.state("pre_open")
    terms = {"tif": "opening", "offsets_imbalance": True}
    for name, price in (("BD1", 115), ("BD2", 110), ("CUST", 100)):
        pit.sell(name, 4, price, **terms)
    pit.buy("BD3", 4, 120, **terms)
    pit.buy("BD4", 10, 110, display=2)
    pit.sell("BD5", 3, 110)
    with pit.refused("opening_terms"):
        pit.sell("BD", 4, MARKET, **terms)
    pit.restart()
    pit.state("open")
    left = {name: len(pit.who(name).open) for name in ("BD1", "BD2", "BD3", "BD4", "CUST")}
    assert (pit.bids(), pit.offers(), set(left.values())) == ([], [], {0})
    assert {price for _, _, price, _ in pit.trades()} == {110}
    sellers = [pit.who(name).find(b"id%d" % n) for n, name in enumerate(("BD1", "BD2", "CUST"), 1)]
    assert [order.filled for order in sellers] == [0, 4, 3]


@pytest.mark.parametrize("stop", [0, 130])
def test_a_renumbered_order_is_found_and_expires_by_its_new_id(stop):
    pit = Pit()
    terms = {"tif": "gtd", "expires": at("2030-06-03 11:00"), "display": 2, "stop": stop}
    order = pit.buy("BD", 5, 110, **terms)
    first = pit.who("BD").find_by_id(order.id).id
    pit.exchange.replace(order.cl_ord_id, pit.draft("BD", BUY, 4, 110, **terms), False, True)
    assert order.id == first
    pit.exchange.replace(order.cl_ord_id, pit.draft("BD", BUY, 4, 115, **terms), False, True)
    assert (pit.who("BD").find_by_id(first), pit.who("BD").find_by_id(order.id)) == (None, order)
    pit.restart()
    pit.until("2030-06-03 11:00")
    assert (pit.who("BD").find_by_id(order.id).status, pit.bids()) == ("expired", [])


def wait(pit, name="BD", **terms):
    order = pit.draft(name, BUY, 5, 110, **terms)
    pit.exchange.submit_later(order, 1000)
    return order


@pytest.mark.parametrize("stop", [0, 110])
def test_an_order_that_waits_arrives_with_that_time_through_a_restart(stop):
    pit = Pit()
    wait(pit, "BD1", stop=stop)
    pit.restart()
    pit.buy("BD2", 5, 110)
    pit.advance(999)
    assert pit.bids() == [(110, 5)]
    pit.advance(1)
    pit.sell("BD3", 6, 110)
    assert pit.allocated() == {"BD2": 5, "BD1": 1}


def test_a_sweep_cannot_wait():
    with pytest.raises(RefusalError, match="sweep cannot wait"):
        wait(Pit(), sweep=True)


def test_an_order_that_waits_can_be_replaced_and_meets_prevention():
    pit = Pit()
    own = pit.sell("BD", 5, 110)
    smaller, moved = wait(pit, self_trade="cancel_oldest"), wait(pit, "BD1")
    pit.replace(smaller, 4, 110, self_trade="cancel_oldest")
    pit.replace(moved, 5, 105)
    assert pit.bids() == [(105, 5)]
    pit.advance(1000)
    assert (pit.bids(), pit.outcome(own)) == ([(110, 4), (105, 5)], (0, "self_trade_prevention"))


@pytest.mark.parametrize(
    ("end", "rule"),
    [
        (lambda pit: pit.exchange.set_kill_switch("BD", True), "kill_switch"),
        (lambda pit: pit.state("halted"), "class_state"),
        (lambda pit: pit.state("closed"), "day_ended"),
        (lambda pit: pit.reconfigure(strikes=[55_000]), "delisted"),
    ],
)
def test_an_order_that_waits_does_not_outlast_its_market(end, rule):
    pit = Pit()
    order = wait(pit)
    end(pit)
    pit.advance(1000)
    assert (pit.outcome(order), pit.market.waiting) == ((0, rule), {})


def test_a_sweep_that_a_replace_makes_routable_again_is_routed():
    pit = Pit(routing=True)
    pit.away(100, 110, size=7)
    order = pit.buy("BD", 5, 110, sweep=True)
    pit.replace(order, 4, 110, rerouted="if_locked")
    assert pit.routed() == [(4, 110)]
