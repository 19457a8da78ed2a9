"""Busts and corrections of a trade of 10 at 1.20, between a sell of 30 and a buy of 10."""

import pytest
from support.pit import MARKET, A, B, Pit

from engine.model.events import Trade
from engine.model.terms import BUY, SELL


def traded():
    pit = Pit()
    seller, buyer = pit.sell("BD1", 30, 120), pit.buy("BD2", 10, 120)
    return pit, seller, buyer, pit.events(Trade)[0].id


@pytest.mark.parametrize(
    ("size", "price", "kind", "filled", "notional", "statuses"),
    [
        (0, None, "bust", 0, 0, ("new", "cancelled")),
        (6, None, "correct", 6, 720, ("partial", "cancelled")),
        (None, 115, "correct", 10, 1150, ("partial", "filled")),
    ],
)
def test_both_sides_are_told_and_nothing_returns_to_the_book(
    size, price, kind, filled, notional, statuses
):
    pit, seller, buyer, trade_id = traded()
    pit.exchange.amend_trade(trade_id, size, price)
    for order, status in zip((seller, buyer), statuses, strict=True):
        fill, report = pit.reports(order)[-2:]
        assert (report.kind, report.corrects, report.status) == (kind, fill.exec_id, status)
        remembered = order.owner.find(order.cl_ord_id)
        assert (report.filled, report.notional) == (filled, notional)
        assert (remembered.filled, remembered.notional) == (filled, notional)
    assert (pit.offers(), pit.bids()) == ([(120, 20)], [])


def test_a_correction_can_be_busted_and_a_bust_is_final():
    pit, seller, _, trade_id = traded()
    pit.exchange.amend_trade(trade_id, 6, 115)
    pit.exchange.amend_trade(trade_id, 0, None)
    correction, bust = pit.reports(seller)[-2:]
    assert (bust.corrects, bust.last_size, bust.notional) == (correction.exec_id, 6, 0)
    with pit.refused("too_late", "already busted"):
        pit.exchange.amend_trade(trade_id, 0, None)


@pytest.mark.parametrize(
    ("trade_id", "size", "price", "reason"),
    [(1, 11, None, "order_size"), (1, None, 0, "price_range"), (2, 0, None, "unknown_trade")],
)
def test_a_bad_correction_is_refused(trade_id, size, price, reason):
    pit, *_ = traded()
    with pit.refused(reason):
        pit.exchange.amend_trade(trade_id, size, price)


def test_one_leg_of_a_package_cannot_be_busted():
    pit = Pit()
    for side in (BUY, SELL):
        pit.package("BD", side, 1, 200, {A: 1, B: 1})
    with pit.refused("package_trade"):
        pit.exchange.amend_trade(pit.events(Trade)[0].id, 0, None)


@pytest.mark.parametrize(("size", "left"), [(0, 20), (6, 26)])
def test_a_live_order_s_size_falls_with_what_it_has_filled(size, left):
    pit, seller, buyer, _ = traded()
    pit.bust(size=size)
    assert (seller.size, seller.leaves, buyer.size) == (left, 20, 10)


@pytest.mark.parametrize(("booked", "size"), [(30, 0), (30, 6), (10, 0), (10, 6)])
def test_reinstated_contracts_go_behind_others_at_the_price(either, booked, size):
    pit = either()
    seller, _ = pit.sell("BD1", booked, 120), pit.sell("BD2", 5, 120)
    buyer = pit.buy("TAKER", 10, 120)
    pit.bust(size=size, reinstate=True)
    report = pit.reports(seller)[-1]
    assert (seller.size, report.filled, report.leaves) == (booked, size, booked - size)
    assert (report.status, buyer.leaves) == ("partial" if size else "new", 0)
    pit.forget()
    pit.buy("TAKER", 100, 120)
    assert [trade[:2] for trade in pit.trades()] == [("BD2", 5), ("BD1", booked - size)]


def test_a_reinstated_order_counts_as_its_owner_does_now():
    pit = Pit()
    pit.sell("CUST", 10, 120), pit.sell("BD2", 5, 120)
    pit.buy("TAKER", 10, 120)
    pit.who("CUST").capacity = "professional"
    pit.bust(reinstate=True)
    pit.forget()
    pit.buy("TAKER", 5, 120)
    assert [trade[:2] for trade in pit.trades()] == [("BD2", 5)]


def test_a_reinstated_order_trades_if_the_market_has_moved_to_it(either):
    pit = either()
    seller = pit.sell("BD1", 10, 120)
    pit.buy("TAKER", 10, 120)
    bid = pit.buy("BD2", 4, 125)
    pit.bust(reinstate=True)
    assert (pit.fills(bid), seller.leaves, pit.bids()) == ({125: 4}, 6, [])


def test_a_filled_order_is_reinstated_trade_by_trade_across_restarts():
    pit = Pit()
    name = pit.sell("BD1", 10, 120, display=2, tif="gtd", expires=pit.market.now + 10**9).cl_ord_id
    pit.buy("TAKER", 2, 120)
    pit.buy("TAKER", 8, 120)
    for index in range(3):
        pit.restart()
        pit.bust(index, reinstate=True)
    order = pit.who("BD1").open[name]
    assert (order.size, order.filled, order.leaves, pit.offers()) == (10, 0, 10, [(120, 2)])
    pit.advance(1000)
    assert pit.outcome(order) == (0, "good_till_date")


UNDONE = {
    "cancelled": (lambda pit, order: pit.cancel(order), "not_reinstatable"),
    "halted": (lambda pit, _: pit.state("halted"), "class_state"),
    "killed": (lambda pit, _: pit.exchange.set_kill_switch("BD1", True), "kill_switch"),
    "closed": (lambda pit, _: [pit.state("closed"), pit.state("open")], "not_reinstatable"),
}


@pytest.mark.parametrize("case", UNDONE)
def test_an_order_that_could_not_rest_now_is_not_reinstated(case):
    pit, seller, *_ = traded()
    meanwhile, reason = UNDONE[case]
    meanwhile(pit, seller)
    with pit.refused(reason):
        pit.bust(reinstate=True)


def test_a_filled_day_order_is_not_reinstated_after_its_day():
    pit = Pit()
    pit.sell("BD1", 10, 120)
    pit.buy("TAKER", 10, 120)
    pit.exchange.end_day()
    pit.state("open")
    with pit.refused("not_reinstatable"):
        pit.bust(reinstate=True)


NEVER_RESTED = {
    "a quote": lambda pit: [pit.quote("MM1", 100, 120), pit.buy("TAKER", 10, MARKET)],
    "a response": lambda pit: [pit.improve(BUY, 50, 110), pit.respond("MM1", 50, 105)],
    "an initiator": lambda pit: pit.improve(BUY, 50, 110),
    "a solicited order": lambda pit: pit.solicit(BUY, 500, 110),
    "a cross": lambda pit: pit.cross(5, 110),
}


@pytest.mark.parametrize("case", NEVER_RESTED)
def test_only_an_order_that_rested_is_reinstated(case):
    pit = Pit()
    NEVER_RESTED[case](pit)
    pit.advance(500)
    with pit.refused("not_reinstatable"):
        pit.bust(reinstate=True)


def test_a_new_price_alone_reinstates_nothing():
    pit, *_, trade_id = traded()
    with pit.refused("not_reinstatable", "no contracts"):
        pit.exchange.amend_trade(trade_id, None, 115, True)


@pytest.mark.parametrize("restarts", [False, True])
def test_reinstating_in_a_delisted_series_is_the_same_after_a_snapshot(restarts):
    pit = Pit()
    restart = pit.restart if restarts else lambda: None
    pit.sell("BD1", 10, 120)
    pit.buy("TAKER", 10, 120)
    pit.reconfigure(strikes=[55_000])
    restart()
    with pit.refused("not_reinstatable"):
        pit.bust(reinstate=True)
    pit.reconfigure()
    restart()
    pit.bust(reinstate=True)
    assert pit.offers() == [(120, 10)]
