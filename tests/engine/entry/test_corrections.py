"""Busts and corrections of a trade of 10 at 1.20, between a sell of 30 and a buy of 10."""

import pytest
from support.pit import A, B, Pit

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
