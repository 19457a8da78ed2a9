"""What each venue allows of a complex order, and Strikepit's own dialect does not."""

import re
from datetime import date

import pytest
from support import fix, venues
from support.dialects import CBOE, FIX44, MIAX, TIME
from support.fix import A, B, expect
from support.speaker import Speaker

from server.commands import SetAway, SetStockPrice


def with_ratios(text, first, second):
    return text.replace("623=1|624=1", f"623={first}|624=1").replace("=1|624=2", f"={second}|624=2")


@pytest.mark.parametrize("venue", [CBOE, MIAX])
def test_a_ratio_may_pass_50(open_desk, venue):
    client = venue.log_on(open_desk, "GUEST")
    expect(client.send(with_ratios(venue.spread("a"), 99_999, 1)), "150=0")
    expect(client.send(with_ratios(venue.spread("b"), 100_000, 1)), "150=8|58~at most 99999")


@pytest.mark.parametrize(("name", "most"), [("ise", 9_999), ("nyse", 999_999), ("phlx", 99_999)])
def test_so_may_one_that_is_within_three_of_another(open_desk, name, most):
    peer = Speaker(open_desk, name).peer
    order = CBOE.spread("a").replace("47=F", "204=1")
    order = MIAX.spread("a") if name == "nyse" else order
    assert peer.send(with_ratios(order, most + 1, most))[0][150] == "8"
    assert peer.send(with_ratios(order, most, most - 1))[0][150] == "0"


def test_cboe_defines_and_trades_a_spread_of_two_roots(make_desk):
    weekly = venues.option_class("XYZW", [date(2030, 12, 20)], [55], underlying="XYZ")
    client = CBOE.log_on(make_desk(more=weekly, unknown_sessions="accept"), "GUEST")
    two = ("L2|600=XYZ", "L2|600=XYZW")
    legs = with_ratios(CBOE.legs(1, False), 60, 1).replace(*two)
    expect(client.send(f"35=c|11=d|167=MLEG|{TIME}|{legs}"), "35=d")
    expect(client.send(CBOE.spread("a").replace(*two)), "150=0")
    fills = client.send(CBOE.spread("b", 2, 4).replace(*two))
    assert {r[55] for r in fills if r.get(442) == "2"} == {"XYZ", "XYZW"}
    expect(client.send(f"35=F|11=m|7700=A|55=XYZW|{TIME}"), "150=4|11=a")


def test_a_complex_order_may_be_a_reserve_at_cboe_only(open_desk):
    cboe, own = CBOE.log_on(open_desk, "GUEST"), open_desk.log_on()
    expect(own.send(FIX44.spread("a").replace("35=AB", "35=AB|111=2")), "58~reserve_terms")
    expect(cboe.send(CBOE.spread("a") + "|111=2"), "150=0|111=2")
    expect(cboe.send(f"35=G|11=b|41=a|38=10|44=0.50|111=3|{TIME}"), "150=5|111=3")
    own.send(FIX44.spread("c", 2, 2))
    expect(cboe.take()[-1:], "150=D|151=8")


@pytest.mark.parametrize(
    ("name", "tag", "value"),
    [("cboe", 9303, "DL"), ("nyse", 9303, "C"), ("ise", 1092, 2), ("miax", 9018, "P")],
)
def test_an_order_may_keep_from_the_legs(open_desk, name, tag, value):
    maker, speaker = open_desk.log_on(), Speaker(open_desk, name)
    maker.send(fix.order("a", 2, 50, "1.50"), fix.order("b", 1, 50, "1.00", symbol=B))
    open_desk.run(SetAway(symbol=A, bid="1.00", ask="1.45"))
    assert {reply[150] for reply in speaker.send("AB", {tag: value})} == {"0"}
    assert speaker.send("AB", {})[-1][150] == "2"


def test_nyse_has_a_wider_range_of_net_prices(open_desk):
    nyse = Speaker(open_desk, "nyse")
    expect(open_desk.log_on().send(FIX44.spread("a", net="100000")), "58~price_range")
    expect(nyse.send("AB", {44: "214748.37"}), "150=8")
    expect(nyse.send("AB", {44: "214748.36"})[:1], "150=0|44=214748.36")
    expect(nyse.send("AC", {41: "o2", 44: "-214748.36"})[:1], "150=5")


@pytest.mark.parametrize("name", ["ise", "phlx"])
@pytest.mark.parametrize(
    ("side", "limit", "too_far", "met"),
    [(1, "48.9099", "48.91", "48.90"), (2, "48.9001", "48.90", "48.91")],
)
def test_a_limit_with_stock_may_have_four_decimals(open_desk, name, side, limit, too_far, met):
    open_desk.run(SetStockPrice(name="XYZ", price="50.00"))
    peer, other = Speaker(open_desk, name).peer, open_desk.log_on()
    written = limit if side == 1 else f"-{limit}"
    order = CBOE.buy_write("a", side, 1, "1").replace("47=F", "204=1")
    order = re.sub(r"\|44=[^|]*", f"|44={written}", order)
    expect(peer.send(order), *[f"150=0|44={written}"] * 2)
    expect(other.send(FIX44.buy_write("b", 3 - side, 1, too_far)), "150=0")
    other.send(FIX44.buy_write("c", 3 - side, 1, met))
    expect(peer.take(), *[f"150=2|44={written}"] * 2)
    expect(peer.send(CBOE.spread("d", net="0.5001").replace("47=F", "204=1"))[:1], "150=8")
