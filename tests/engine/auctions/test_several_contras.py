"""A cross whose contra side is several orders."""

import pytest
from support.pit import MARKET, A, B, Pit

from engine.model.terms import BUY, SELL


def drafts(pit, sizes, name="BROKER", agency="CUST9"):
    contras = [pit.draft(name, SELL, size, MARKET) for size in sizes]
    return pit.draft(agency, BUY, sum(sizes), 110), contras[0], contras[1:]


def test_they_share_what_the_initiator_gets_through_a_restart(either):
    pit = either()
    agency, first, others = drafts(pit, [60, 39, 1])
    pit.exchange.start_improvement(agency, first, True, False, others)
    pit.respond("MM1", 10, 108)
    pit.respond("MM2", 40, 110)
    with pit.refused("in_auction"):
        pit.cancel(others[0])
    pit.restart()
    pit.advance(1000)
    found = [pit.who("BROKER").find(order.cl_ord_id) for order in [first, *others]]
    assert [(order.filled, order.leaves) for order in found] == [(31, 0), (19, 0), (0, 0)]
    assert pit.allocated() == {"MM1": 10, "MM2": 40, "BROKER": 50}


def test_none_gets_more_than_its_size_nor_is_kept_from_its_own_agency_order():
    pit = Pit()
    pit.who("BROKER").self_trade = "cancel_both"
    agency, first, others = drafts(pit, [1, 1, 1, 4], agency="BROKER")
    pit.exchange.start_improvement(agency, first, False, False, others)
    pit.advance(1000)
    assert {order.status for order in [agency, first, *others]} == {"filled"}


@pytest.mark.parametrize("is_blocked", [False, True])
def test_a_solicitation_fills_them_all_or_cancels_them_all(is_blocked):
    pit = Pit()
    agency, first, others = drafts(pit, [300, 200])
    pit.exchange.start_solicitation(agency, first, others)
    if is_blocked:
        pit.sell("CUST", 1, 110)
    pit.advance(1000)
    outcomes = {pit.outcome(order)[1] for order in [agency, first, *others]}
    assert outcomes == {"customer_priority" if is_blocked else "filled"}


def test_a_contingent_cross_of_packages():
    pit = Pit()
    terms = [(BUY, 1000), (SELL, 700), (SELL, 300)]
    agency, *contras = [pit.draft_package("BD", *one, 50, {A: 1, B: -1}) for one in terms]
    pit.exchange.cross(agency, contras[0], True, contras[1:])
    assert [size for _, size, _, _ in pit.trades(B)] == [700, 300]


def test_each_is_checked_before_any_is_taken():
    pit = Pit()
    agency, first, others = drafts(pit, [60, 40], "CUST8")
    with pit.refused("cross_terms", "sell 60"):
        pit.exchange.cross(agency, first, False)
    others[0].capacity = "firm"
    with pit.refused("cross_terms", "not a firm"):
        pit.exchange.cross(agency, first, False, others)
    others[0].cl_ord_id = first.cl_ord_id
    with pit.refused("duplicate_id"):
        pit.exchange.cross(agency, first, False, others)
