"""The test client in FIX 5.0 SP2 and in each venue's dialect, against a strict exchange."""

import csv
from datetime import date
from decimal import Decimal
from itertools import count

import pytest
from support.sockets import read_journal
from support.venues import build, option_class, session, table

from strikepit import Client, Exchange, RefusedError

VENUE = build(
    option_class("XYZ", [date(2030, 3, 15)], [n + 0.5 for n in range(1, 160)], open_quoting=True),
    option_class("ABC", [date(2030, 3, 15)], [10]),
    table("[guest]", validation="strict", auctions=True),
    session("NAMED", dialect="cboe", password="s3cret"),
    session("LATEST", password="s3cret"),
)
SPOKEN = {
    "FIX.5.0SP2": {"version": "FIX.5.0SP2"},
    "cboe": {"dialect": "cboe"},
    "miax": {"dialect": "miax"},
    "bx": {"target": "NSDQ"},
    "ise": {"dialect": "ise"},
    "nyse": {"target": "ARCO"},
    "phlx": {"dialect": "phlx"},
}
PASSED_OVER = {
    21,
    38,
    55,
    59,
    77,
    167,
    200,
    201,
    202,
    204,
    205,
    386,
}  # in some venues' cancels and replaces
_unused, _strikes = count(1), count(1)


def spoken_in(*names):
    return pytest.mark.parametrize("spoken", names, indirect=True)


@pytest.fixture(scope="module")
def x():
    with Exchange(VENUE) as exchange:
        yield exchange


@pytest.fixture(params=SPOKEN)
def spoken(request):
    return SPOKEN[request.param]


@pytest.fixture
def firm(x, spoken):
    with x.client(f"FIRM{next(_unused)}", **spoken) as client:
        yield client


@pytest.fixture
def other(x):
    with x.client(f"OTHER{next(_unused)}") as client:
        yield client


@pytest.fixture
def series(x):
    """Gives a series that no other test has touched."""
    return lambda: x.symbol("XYZ", next(_strikes) + 0.5)


def fills(client, order=None):
    return [(fill.last_qty, str(fill.last_px)) for fill in client.fills(order)]


def test_an_order_s_life(x, firm, other, series):
    call = series()
    order = firm.replace(firm.order("buy", 10, call, "1.00"), price="1.05")
    other.order("sell", 4, call)
    firm.expect("fill", LastQty=4, LastPx="1.05", Side="buy")
    assert firm.book(call).bids[0][1] == 6
    assert firm.cancel(order)["CumQty"] == "4"
    with pytest.raises(RefusedError):
        firm.cancel(order)
    view = x.session(firm.comp_id)
    assert view["dialect"] == firm.dialect and set(view["unused_tags"]) <= PASSED_OVER


def test_a_capacity_has_each_venue_s_code(x, firm, other, series):
    call, capacities = series(), ["customer", "professional", "firm", "away_market_maker"]
    for capacity in capacities:
        firm.order("buy", 1, call, "1.00", capacity=capacity)
        other.order("sell", 1, call)
    trades = csv.DictReader(read_journal(x.data, "trades", "--series", call).splitlines())
    assert [trade["buyer_capacity"] for trade in trades] == capacities


def test_cancelling_all_counts_them(x, firm, series):
    for symbol in (series(), series(), x.symbol("ABC")):
        firm.order("buy", 1, symbol, "0.05")
    if firm.dialect in ("ise", "phlx"):
        with pytest.raises(ValueError, match="no mass cancel"):
            firm.cancel_all()
        return
    assert firm.cancel_all("XYZ") == 2
    with pytest.raises(RefusedError):
        firm.cancel_all("NOSUCH")
    assert firm.cancel_all("ABC" if firm.dialect == "bx" else None) == 1


def test_an_auction_is_started_and_answered(x, spoken, firm, series):
    call = series()
    x.set_away(call, "1.00", "1.20")
    with x.client(f"MAKER{next(_unused)}", **spoken) as maker:
        agency, contra = firm.start_auction("sell", 100, call, "1.05")
        assert (agency[54], contra[54]) == ("2", "1")
        maker.respond(maker.expect("R"), 100, "1.08", capacity="firm")
        x.advance(1000)
        assert fills(firm, agency) == fills(maker) == [(100, "1.08")]


def test_a_quote_trades_and_market_data_shows_it(firm, other, series):
    call = series()
    firm.subscribe(call)
    quote = firm.quote(call, "1.00", 5, "1.20", 5)
    other.order("buy", 2, call)
    assert fills(firm, quote) == [(2, "1.20")] and firm.expect("X")


@spoken_in("FIX.5.0SP2", "cboe", "miax")
@pytest.mark.parametrize(("side", "other_side"), [("buy", "sell"), ("sell", "buy")])
def test_a_package_is_replaced_and_trades(x, firm, other, series, side, other_side):
    legs = [("buy", 1, series()), ("sell", 1, series())]
    order = firm.replace(firm.complex_order(side, 5, legs, "0.30"), price="0.35", legs=legs)
    other.complex_order(other_side, 2, legs, "0.35")
    assert fills(firm, order)[0] == (2, "0.35")
    assert firm.cancel(order)["CumQty"] == "2"


@spoken_in("FIX.5.0SP2", "cboe", "miax")
def test_a_contingent_cross(firm, series):
    buy, _ = firm.cross(1000, series(), "1.10", contingent=True)
    assert fills(firm, buy) == [(1000, "1.10")]


@spoken_in("FIX.5.0SP2", "cboe", "bx")
def test_post_only_holds_through_a_replace(firm, other, series):
    call = series()
    other.order("sell", 1, call, "1.10")
    order = firm.replace(firm.order("buy", 1, call, "1.05", post_only=True), price="1.10")
    firm.expect("8", ClOrdID=order[11], OrdStatus="canceled", CumQty=0)


@spoken_in("FIX.5.0SP2", "cboe")
def test_self_trade_prevention(firm, series):
    call = series()
    resting = firm.order("sell", 1, call, "1.10", self_trade="cancel_newest")
    firm.order("buy", 1, call, "1.10", self_trade="cancel_oldest")
    firm.expect("8", ClOrdID=resting[11], OrdStatus="canceled", CumQty=0)


@pytest.mark.parametrize(
    ("dialect", "ask", "lacked"),
    [
        ("miax", lambda c, s: c.order("buy", 1, s, 1, post_only=True), "post-only"),
        ("bx", lambda c, s: c.order("buy", 1, s, 1, self_trade="cancel_both"), "self-trade"),
        ("bx", lambda c, s: c.complex_order("buy", 1, [("buy", 1, s)], 1), "complex orders"),
        ("bx", lambda c, s: c.cancel_all(), "mass cancel of every class"),
        ("bx", lambda c, s: c.cross(1, s, 1), "customer cross"),
        ("cboe", lambda c, s: c.cross(1, s, 1), "customer cross"),
        ("miax", lambda c, s: c.start_auction("buy", 1, s, 1, solicitation=True), "solicitation"),
    ],
)
def test_what_a_venue_lacks_is_not_sent_as_something_else(x, dialect, ask, lacked):
    client = x.client(f"FIRM{next(_unused)}", dialect=dialect)
    with pytest.raises(ValueError, match=f"the {dialect} dialect has no {lacked}"):
        ask(client, x.symbol())


def test_a_gap_is_recovered(x, firm, other, series):
    call = series()
    firm.order("buy", 1, call, "1.00")
    firm.disconnect()
    other.order("sell", 1, call)
    firm.reconnect()
    firm.expect("fill", PossDupFlag=True)


def test_the_target_and_the_dialect_choose_each_other(x, series):
    with x.client("NAMED", dialect="cboe", target="EDGX", password="s3cret") as named:
        assert named.order("buy", 1, series(), "0.05")["SenderCompID"] == "EDGX"
    with x.client("LATEST", "FIXT.1.1", password="s3cret") as latest:
        assert latest.version == "FIX.5.0SP2"
    with x.client("OWN", "FIX.4.2", target="ISE") as own:
        own.order("buy", 1, series(), "0.05", CustomerOrFirm=7)
        assert x.session("OWN")["dialect"] == "ise"
    with pytest.raises(ValueError, match="did you mean cboe"):
        Client("A", dialect="cobe")
    with pytest.raises(ValueError, match=r"use 'FIX\.4\.2' in the miax dialect"):
        Client("A", dialect="MIAX", version="FIX.4.4")


@spoken_in("FIX.5.0SP2", "cboe", "miax")
@pytest.mark.parametrize(("side", "shares"), [("buy", "1"), ("sell", "2")])
def test_a_buy_write_is_auctioned_with_last_priority(x, firm, series, side, shares):
    x.set_underlying("XYZ", "50.00")
    legs = [("buy", 100, "XYZ"), ("sell", 1, series())]
    agency, _ = firm.start_auction(side, 3, legs, "48.90", last_priority=True)
    x.advance(500)
    _, call, stock = firm.fills(agency)
    assert (str(call.last_px), stock.last_qty, stock[54]) == ("1.10", 300, shares)


def test_an_order_can_be_directed(firm, series):
    assert firm.order("buy", 1, series(), "1.00", directed_to="MM1")[150] == "0"


def test_where_a_spread_has_no_side_a_sale_buys_the_opposite_legs():
    with Exchange("demo") as x:
        legs = [("buy", 1, x.symbol("DEMO", 50)), ("sell", 1, x.symbol("DEMO", 55))]
        x.client("SELLER", dialect="phlx").complex_order("sell", 2, legs, "0.50")
        x.house_order("sell", 1, legs[0][2], "3.00"), x.house_order("buy", 1, legs[1][2], "2.00")
        buyer = x.client("BUYER")
        buyer.complex_order("buy", 2, legs, "0.50")
        assert buyer.fills()[0].last_qty == 2


@pytest.mark.parametrize("target", ["CBOE", "MIAX", "ISE", "AMXO", "PHLX"])
@pytest.mark.parametrize("side", ["buy", "sell"])
def test_packages_keep_the_venue_s_own_rules(target, side):
    guests = table("[guest]", validation="venue", auctions=True)
    with Exchange(build(option_class("XYZ", strikes=[50, 55]), guests)) as x:
        firm, maker = (x.client(name, target=target) for name in ("FIRM", "MAKER"))
        legs = [("buy", 1, x.symbol("XYZ", 50)), ("sell", 1, x.symbol("XYZ", 55))]
        firm.cancel(firm.complex_order("buy", 5, legs, "0.30", capacity="firm"), legs=legs)
        firm.cancel(firm.order(side, 5, legs[0][2], "0.30", capacity="firm"))
        firm.start_auction(side, 10, legs, "0.30")
        auction = maker.expect("R")
        better = Decimal(auction[44]) + Decimal("-0.02" if auction[54] == "1" else "0.02")
        maker.respond(auction, 4, better, capacity="firm")
        x.advance(1000)
        assert {fill.last_qty for fill in maker.fills()} == {4}
