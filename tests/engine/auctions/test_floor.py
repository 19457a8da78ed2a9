"""Open outcry and split-price priority. Tests named `filed` are SR-CBOE-2016-034's examples."""

import pytest
from support.pit import MARKET, A, B, Pit

from engine.model.events import AuctionEnded, CrowdQuoted
from engine.model.terms import BUY, SELL


def floor(**rules):
    return Pit(ticks="standard", **rules)


def split(pit, order, first, second):
    """Trades `first` at 1.15, and returns the allocation of `second` at 1.20."""
    pit.outcry(order, first, 115)
    pit.forget()
    pit.outcry(order, second, 120)
    return [(name, size, rule) for name, size, _, rule in pit.trades()]


def test_filed_250_and_250_goes_ahead_of_the_book_and_the_crowd():
    pit = floor()
    pit.buy("BD", 300, 100)
    pit.sell("CUST", 300, 120)
    order = pit.represent(BUY, 500, 120)
    pit.respond("MM2", 250, 120)
    pit.respond("MM1", 250, 115)
    pit.respond("MM1", 250, 120)
    assert split(pit, order, 250, 250) == [("MM1", 250, "split_price_overriding")]
    assert order.notional / order.filled == 117.5
    assert [ended.cause for ended in pit.events(AuctionEnded)] == ["filled"]


def test_filed_customers_on_both_sides_block_it_until_one_trades():
    pit = floor()
    customer = pit.buy("CUST1", 25, 100)
    pit.sell("CUST2", 25, 105)
    order = pit.represent(BUY, 100, 105)
    pit.respond("MM1", 50, 100)
    pit.respond("MM1", 50, 105)
    with pit.refused("customer_priority", "a customer's bid is booked at 1.00"):
        pit.outcry(order, 50, 100)
    pit.buy("TAKER", 25, 105)
    pit.outcry(order, 50, 105)
    pit.outcry(order, 50, 100)
    assert (pit.fills(order), customer.filled) == ({105: 50, 100: 50}, 0)


# order size, qualifying size, contracts that MM1 sold at 1.15, then who sells 60 at 1.20
SECOND_PRICE = {
    "overriding": (110, 100, 50, "MM1=50:split_price_overriding CUST=5 MM2=5"),
    "under_fifty_traded": (109, 100, 49, "CUST=5 MM1=49:split_price MM2=6"),
    "class_raised_the_size": (110, 111, 50, "CUST=5 MM1=50:split_price MM2=5"),
    "class_size_met": (111, 111, 50, "MM1=50:split_price_overriding CUST=5 MM2=5"),
    "no_more_than_it_traded": (99, 100, 1, "CUST=5 MM1=1:split_price MM2=10 MM1=44"),
}


@pytest.mark.parametrize("case", SECOND_PRICE)
def test_priority_at_the_second_price(case):
    size, qualifying, first, expected = SECOND_PRICE[case]
    pit = floor(split_price_size=qualifying)
    pit.sell("CUST", 5, 120)
    order = pit.represent(BUY, size, 120)
    pit.respond("MM2", 10, 120)
    pit.respond("MM1", first, 115)
    pit.respond("MM1", 60, 120)
    assert [
        f"{name}={size}:{rule}" if rule.startswith("split") else f"{name}={size}"
        for name, size, rule in split(pit, order, first, 60)
    ] == expected.split()


def test_the_whole_order_of_sellers():
    pit = floor()
    pit.sell("PRO", 10, 120)
    pit.sell("CUST", 10, 120)
    order = pit.represent(BUY, 200, MARKET)
    for name, size, price in [("MM3", 10, 120), ("MM2", 10, 115), ("MM1", 50, 115)]:
        pit.respond(name, size, price)
    pit.respond("MM2", 10, 120)
    pit.respond("MM1", 50, 120)
    assert split(pit, order, 60, 140) == [
        ("MM1", 50, "split_price_overriding"),
        ("CUST", 10, "customer_priority"),
        ("MM2", 10, "split_price"),
        ("MM3", 10, "crowd"),
        ("PRO", 10, "price_time"),
    ]
    assert order.leaves == 50


def test_holders_share_pro_rata():
    pit = floor()
    order = pit.represent(BUY, 260, 120)
    for name, size in {"MM1": 50, "MM2": 150}.items():
        pit.respond(name, size, 115)
        pit.respond(name, 200, 120)
    assert [share[:2] for share in split(pit, order, 200, 60)] == [("MM1", 15), ("MM2", 45)]


def test_priority_is_used_up():
    pit = floor()
    order = pit.represent(BUY, 90, 120)
    pit.respond("MM2", 50, 120)
    pit.respond("MM1", 10, 115)
    pit.respond("MM1", 50, 120)
    assert split(pit, order, 10, 6) == [("MM1", 6, "split_price")]
    pit.outcry(order, 6, 120)
    assert pit.allocated() == {"MM1": 10, "MM2": 2}


def test_a_buyer_s_priority_is_one_tick_lower():
    pit = floor()
    order = pit.represent(SELL, 90, 100)
    for name, price in (("MM2", 110), ("MM1", 110), ("MM1", 115)):
        pit.respond(name, 10, price)
    for price in (115, 110):
        pit.outcry(order, 10, price)
    assert pit.trades()[1:] == [("MM1", 10, 110, "split_price")]


def test_priority_does_not_skip_a_tick():
    pit = floor()
    order = pit.represent(SELL, 90, 100)
    for name, price in (("MM2", 105), ("MM1", 105), ("MM1", 115)):
        pit.respond(name, 10, price)
    for price in (115, 105):
        pit.outcry(order, 10, price)
    assert pit.trades()[1:] == [("MM2", 10, 105, "crowd")]


@pytest.mark.parametrize(("wait", "seller"), [(5000, "MM1"), (5001, "MM2")])
def test_the_second_offer_must_be_prompt(wait, seller):
    pit = floor()
    order = pit.represent(BUY, 20, 120)
    pit.respond("MM2", 10, 120)
    pit.respond("MM1", 10, 115)
    pit.outcry(order, 10, 115)
    pit.advance(wait)
    pit.respond("MM1", 10, 120)
    pit.outcry(order, 10, 120)
    assert pit.trades()[-1][0] == seller


def test_priority_belongs_to_one_order_and_to_outcry_alone():
    pit = floor()
    first = pit.represent(BUY, 20, 120)
    pit.respond("MM1", 10, 115)
    pit.outcry(first, 10, 115)
    second = pit.represent(BUY, 10, 120)
    for name in ("MM2", "MM1"):
        pit.respond(name, 10, 120)
        pit.sell(name, 10, 120)
    pit.forget()
    pit.outcry(second, 10, 120)
    pit.buy("BROKER", 10, 120)
    assert pit.allocated() == {"MM2": 20}


@pytest.mark.parametrize(("bidder", "seller"), [("CUST1", "CUST2"), ("PRO", "MM1")])
def test_none_while_customers_make_a_one_tick_market(bidder, seller):
    pit = floor()
    order = pit.represent(BUY, 100, 120)
    pit.respond("MM1", 50, 115)
    pit.respond("MM1", 50, 120)
    pit.outcry(order, 50, 115)
    pit.buy(bidder, 50, 115)
    pit.sell("CUST2", 50, 120)
    pit.outcry(order, 50, 120)
    assert pit.trades()[-1][:2] == (seller, 50)


@pytest.mark.parametrize(
    ("first", "wait", "second", "text"),
    [
        (49, 0, 10, "earn overriding priority first"),
        (50, 5001, 10, "did not follow promptly"),
        (50, 0, 51, "covers 50, not 51"),
    ],
)
def test_the_broker_needs_overriding_priority_to_pass_a_customer(first, wait, second, text):
    pit = floor()
    pit.buy("CUST", 25, 100)
    order = pit.represent(BUY, 200, 105)
    pit.respond("MM1", 100, 100)
    pit.respond("MM1", 100, 105)
    pit.outcry(order, first, 105)
    pit.advance(wait)
    with pit.refused("customer_priority", text):
        pit.outcry(order, second, 100)


@pytest.mark.parametrize(
    ("size", "price", "reason"),
    [
        (10, 130, "past_limit"),
        (10, 125, "outside_nbbo"),
        (10, 95, "outside_nbbo"),
        (10, 110, "no_interest"),
        (10, 112, "off_tick"),
        (11, 115, "order_size"),
    ],
)
def test_a_refused_trade_leaves_the_crowd_standing(size, price, reason):
    pit = floor()
    pit.away(100, 120)
    order = pit.represent(BUY, 10, 125)
    for offer in (95, 115, 125, 130):
        pit.respond("MM1", 10, offer)
    with pit.refused(reason):
        pit.outcry(order, size, price)


def test_a_price_improving_order_is_not_traded_through():
    pit = floor(price_improving_orders=True)
    pit.sell("CUST", 4, 118)
    order = pit.represent(BUY, 10, 120)
    pit.respond("MM1", 10, 120)
    with pit.refused("outside_nbbo", "booked offer of 1.18"):
        pit.outcry(order, 10, 120)
    pit.outcry(order, 4, 118)
    pit.outcry(order, 6, 120)
    assert pit.allocated() == {"CUST": 4, "MM1": 6}


def test_the_order_stays_off_the_book_and_the_broker_sees_the_crowd():
    pit = floor()
    order = pit.represent(BUY, 10, 120)
    pit.cancel(pit.respond("MM1", 7, 115))
    standing = pit.respond("MM2", 8, 120)
    assert [(seen.response.price, seen.size) for seen in pit.events(CrowdQuoted)] == [
        (115, 7),
        (115, 0),
        (120, 8),
    ]
    assert (pit.bids(), pit.offers()) == ([], [])
    pit.cancel(order)
    assert standing.status == "cancelled"


def test_it_waits_out_a_halt_and_ends_at_the_close():
    pit = floor()
    order = pit.represent(BUY, 10, 120)
    response = pit.respond("MM1", 10, 115)
    pit.state("halted")
    with pit.refused("class_state"):
        pit.outcry(order, 5, 115)
    pit.state("open")
    pit.outcry(order, 5, 115)
    pit.state("closed")
    assert (order.filled, order.status, response.status) == (5, "expired", "cancelled")


def test_only_floor_sessions_and_plain_day_orders():
    pit = floor()
    with pit.refused("floor_terms"):
        pit.represent(BUY, 10, 120, tif="ioc")
    booked = pit.buy("BROKER", 1, 100)
    with pit.refused("not_represented"):
        pit.outcry(booked, 1, 100)
    pit.represent(BUY, 10, 120)
    pit.who("MM1").floor = pit.who("BROKER").floor = False
    with pit.refused("not_on_floor", "give it floor = true"):
        pit.respond("MM1", 10, 120)
    with pit.refused("not_on_floor"):
        pit.represent(BUY, 10, 120)


def test_a_leg_order_trades_last_and_its_complex_order_earns_no_priority():
    pit = floor()
    pit.quote("MM3", 100, 125, symbol=B)
    package = pit.package("MM1", SELL, 10, 215, {A: 1, B: 1})
    pit.sell("BD", 5, 115)
    order = pit.represent(BUY, 50, 120)
    pit.respond("MM2", 20, 120)
    pit.respond("MM1", 20, 120)
    pit.outcry(order, 20, 115)
    assert pit.trades() == [("BD", 5, 115, "price_time"), ("MM1", 10, 115, "leg_order")]
    assert (package.status, pit.fills(package, B)) == ("filled", {100: 10})
    pit.outcry(order, 20, 120)
    assert pit.trades()[2:] == [("MM2", 20, 120, "crowd")]
