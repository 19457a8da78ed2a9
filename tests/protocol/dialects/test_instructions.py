"""What a venue's instruction does to an order, over its life and in its reports."""

import pytest
from support.dialects import CBOE, FIX44, MIAX, TIME, parts
from support.fix import A, B, expect, order, quote
from support.snapshots import stored
from support.speaker import Speaker

from protocol.application import snapshot
from server.commands import AmendTrade, SetAway

ROUTING, EXPOSURE = "routing = true", "exposure_ms = 100"
ISE_PAIR = "552=2|54=1|11=a|77=O|204=0|76=12|439=34|54=2|11=c|77=O|204=1"
ISE_CROSS = f"35=s|548=k|549=P|{parts(A)}|38=50|40=2|44=1.00|{TIME}|{{}}|{ISE_PAIR}"


@pytest.fixture
def desk_with(make_desk):
    def make(xyz="", guest="", offer=None, **keys):
        desk = make_desk(xyz=xyz, more=f"[guest]\n{guest}", unknown_sessions="accept", **keys)
        if offer:
            desk.run(SetAway(symbol=A, bid="0.10", ask=offer))
        return desk

    return make


def bids(desk):
    return desk.trading.market.series[A].depth(1)


def phlx_cross(terms, contra):
    orders = [
        f"67={n}|11=s{n}|50=FIRM|{parts(A)}|54={n}|38=500|40=2|44=1.00|77=O|204={who}|18=G"
        for n, who in ((1, 0), (2, contra))
    ]
    return f"35=E|{terms}|73=2|{'|'.join(orders)}"


# Replaces


@pytest.mark.parametrize("name", ["bx", "cboe", "miax"])
def test_a_replace_keeps_a_sweep_that_its_reports_keep(desk_with, name):
    desk = desk_with(ROUTING, offer="0.60")
    speaker = Speaker(desk, name)
    speaker.send("D", {18: "f"})
    expect(speaker.send("G", {41: "o1", 44: "0.60"}), "150=5|18=f")
    assert bids(desk) == [(60, 10)]


@pytest.mark.parametrize(("terms", "outcome"), [({18: "h"}, "150=2"), ({8601: 1}, "150=4")])
def test_at_ise_a_replace_keeps_only_what_its_kept_tags_asked(desk_with, terms, outcome):
    ise = Speaker(desk_with(ROUTING, offer="0.60"), "ise")
    ise.send("D", terms)
    expect(ise.send("G", {41: "o1", 44: "0.60"}), "150=5|!18", outcome)


def test_at_phlx_an_order_that_was_all_or_none_is_never_routed(desk_with):
    desk = desk_with(ROUTING, offer="0.60")
    phlx = Speaker(desk, "phlx")
    phlx.send("D", {18: "G"}), phlx.send("G", {41: "o1"})
    desk.run(SetAway(symbol=A, bid="0.10", ask="0.50"))
    expect(phlx.send("G", {41: "o2", 44: "0.70"}), "150=E", "150=5|!18")


@pytest.mark.parametrize(("new", "replace"), [("D", "G"), ("AB", "AC")])
def test_at_nyse_a_replace_may_change_the_capacity(open_desk, new, replace):
    nyse = Speaker(open_desk, "nyse")
    was = nyse.send(new, {204: 1})[0]
    now = nyse.send(replace, {41: "o1", 204: 0, 38: 5})[0]
    assert (now[150], now[204]) == ("5", "0") and now[37] != was[37]
    assert open_desk.trading.market.participants["GUEST"].open[b"o2"].capacity == "customer"


def test_at_phlx_a_solicited_order_may_better_its_price(open_desk):
    phlx = Speaker(open_desk, "phlx")
    phlx.peer.send(phlx_cross("9373=S", 1))
    terms = {41: "s2", 54: 2, 38: 500, 204: 1, 18: "G"}
    for fault in ({44: "1.01"}, {40: 1, 44: None}, {44: "0.99", 9371: 1}):
        expect(phlx.send("G", terms | fault), "35=9")
    expect(phlx.send("G", terms | {44: "0.99"}), "150=E", "150=5|44=0.99")
    open_desk.wait(2)
    expect(phlx.peer.take(), "150=2|31=0.99", "150=2|31=0.99")


# Exposure and auctions


@pytest.mark.parametrize(
    ("terms", "is_exposed"),
    [
        ({}, False),
        ({9303: "RS", 9400: "SWPA"}, False),
        ({9303: "B", 9400: "ROUT"}, False),
        ({9303: "RL", 9400: "ROUT"}, False),
        ({9400: "ROUT"}, True),
        ({9303: "R", 9400: "ROUT", 7928: "NF"}, True),
        ({9303: "BS"}, True),
    ],
)
def test_which_orders_cboe_exposes(desk_with, terms, is_exposed):
    desk = desk_with(EXPOSURE, offer="0.45")
    Speaker(desk, "cboe").send("D", terms)
    assert len(desk.trading.market.auctions) == is_exposed


@pytest.mark.parametrize(
    ("target", "default", "terms", "is_exposed"),
    [
        ("AMXO", 0, {}, True),
        ("ARCO", 0, {}, False),
        ("AMXO", 8, {20001: 0}, False),
        ("AMXO", 8, {20001: 4, 7928: "N"}, True),
        ("AMXO", 4, {7928: "N"}, True),
        ("AMXO", 4, {20001: 8}, False),
    ],
)
def test_which_orders_nyse_exposes(desk_with, target, default, terms, is_exposed):
    desk = desk_with(EXPOSURE, offer="0.45")
    Speaker(desk, "nyse", f"108=30|95=4|96=00T{default}", target=target).send("D", terms)
    assert len(desk.trading.market.auctions) == is_exposed
    again = snapshot.load(stored(snapshot.dump(desk.trading)))
    ours, restored = [one.market.participants["GUEST"] for one in (desk.trading, again)]
    assert ours.must_ask_exposure == restored.must_ask_exposure


def test_at_cboe_prevention_leaves_a_complex_order_its_auction(desk_with):
    desk = desk_with("complex_auction_ms = 100")
    Speaker(desk, "cboe").send("AB", {7928: "NF"})
    assert len(desk.trading.market.auctions) == 1


def test_at_cboe_an_auction_s_prevention_spares_an_order_that_comes_later(open_desk):
    cboe = CBOE.log_on(open_desk, "GUEST")
    cboe.send(CBOE.cross("x").replace("54=1|", "54=1|7928=NF|"))
    cboe.send(CBOE.order("own", 2, 10, "1.05") + "|7928=NF")
    open_desk.wait(2)
    expect([reply for reply in cboe.take() if reply[11] == "own"], "150=2")


def test_at_cboe_a_sweep_takes_better_prices_before_its_auction(desk_with):
    desk = desk_with(ROUTING)
    desk.run(SetAway(symbol=A, bid="0.10", ask="1.05", ask_size=20))
    desk.log_on("FIRM2").send(order("x", 2, 10, "1.00"), order("y", 2, 5, "1.10"))
    cboe = CBOE.log_on(desk, "GUEST")
    replies = cboe.send(CBOE.cross("x") + "|18=s")
    expect(replies, "150=0|44=1.10", "150=0", "32=10|31=1.00", "32=20|31=1.05|9730=X")
    assert [auction.size for auction in desk.trading.market.auctions.values()] == [70]
    desk.wait(2)
    last = {reply[11]: reply for reply in cboe.take()}
    expect([last["x-agency"], last["x-contra"]], "150=2|14=100", "150=4|14=65")


def test_at_cboe_a_package_may_sweep_too(open_desk):
    other = open_desk.log_on("FIRM2")
    other.send(order("a", 2, 10, "1.00"), order("b", 1, 10, "0.55", symbol=B))
    other.send(FIX44.spread("package", 2, 20, "0.40"))
    cboe = CBOE.log_on(open_desk, "GUEST")
    expect(cboe.send(CBOE.package_cross("x")), "150=8", "150=8")
    replies = cboe.send(CBOE.package_cross("y") + "|18=s")
    fills = [reply for reply in replies if reply[442] == "3" and reply[32] != "0"]
    expect(fills, "32=20|31=0.40", "32=10|31=0.45")
    assert [auction.size for auction in open_desk.trading.market.auctions.values()] == [70]


def test_at_cboe_a_sweep_may_leave_no_auction(desk_with):
    desk = desk_with(offer="1.05")
    cboe = CBOE.log_on(desk, "GUEST")
    expect(cboe.send(CBOE.cross("x") + "|18=s"), "150=8|58~routes nothing", "150=8")
    expect(cboe.send(CBOE.cross("y", 1000, kind=2) + "|18=s"), "150=8|58~only for a price", "150=8")
    desk.log_on("FIRM2").send(order("x", 2, 100, "1.00"))
    replies = cboe.send(CBOE.cross("z", price="1.05") + "|18=s")
    expect(replies, "150=0", "150=0", "150=2|31=1.00", "11=z-contra|150=4")
    assert not desk.trading.market.auctions


@pytest.mark.parametrize(
    ("flags", "told"),
    [("H", "!54|!38|!44"), ("I Q", "!54|!38|44=0.50"), ("P C", "54=1|38=50|!44|109=GUEST")],
)
def test_at_ise_a_block_may_hide_its_terms(desk_with, flags, told):
    ise = Speaker(desk_with(guest="auctions = true"), "ise")
    expect(ise.send("D", {38: 50, 59: 3, 9202: "B", 9203: flags}), "150=0", f"35=R|{told}")


@pytest.mark.parametrize(("flags", "told"), [("E", "109=GUEST|76=12|439=34"), ("M", "!76|439=34")])
def test_at_ise_an_auction_may_show_its_parties(desk_with, flags, told):
    desk = desk_with(guest="auctions = true")
    other = desk.log_on("MM1")
    replies = Speaker(desk, "ise").peer.send(ISE_CROSS.format(f"9203={flags}"))
    expect(replies[-1:], f"35=R|{told}")
    expect(other.take(), "35=R|!109|!439")


# Other instructions


def test_at_cboe_a_market_order_s_minimum_counts(open_desk):
    open_desk.log_on("FIRM2").send(order("x", 2, 3, "0.50"))
    replies = Speaker(open_desk, "cboe").send("D", {40: 1, 44: None, 110: 5})
    expect(replies, "150=0|59=3", "150=4|14=0|58~minimum_quantity")


def test_at_cboe_an_order_that_is_not_held_goes_to_the_floor(desk_with):
    desk = desk_with(guest="floor = true")
    cboe = Speaker(desk, "cboe")
    expect(cboe.send("D", {18: 1, 22303: "D"}), "150=0")
    assert [auction.kind for auction in desk.trading.market.auctions.values()] == ["floor"]
    for terms in ({18: 1, 22303: "D"}, {22303: "D"}):
        expect(cboe.send("AB", terms), "150=8|58~only a simple order")


def test_at_cboe_an_order_for_the_close_waits_through_a_replace(desk_with):
    desk = desk_with(exchange='schedule = { open = "09:30", close = "10:05" }')
    cboe = Speaker(desk, "cboe", "108=0")
    expect(cboe.send("D", {59: 7}), "150=0|59=7")
    expect(cboe.send("G", {41: "o1", 38: 20, 44: "0.55"}), "150=5|59=7|151=20")
    desk.wait(119)
    assert bids(desk) == []
    desk.wait(1)
    expect(cboe.send("D", {59: 7}), "150=0")
    assert bids(desk) == [(55, 20), (50, 10)]
    desk.wait(180)
    expect([reply for reply in cboe.peer.take() if reply[35] == "8"], "150=4|59=7", "150=4")


def test_an_order_for_the_close_needs_a_schedule(open_desk):
    expect(Speaker(open_desk, "cboe").send("D", {59: 7}), "150=8|58~a schedule")


def test_at_ise_an_order_that_only_adds_is_repriced_once(desk_with):
    desk = desk_with(offer="0.45")
    Speaker(desk, "ise").send("D", {18: "6 1"})
    first = bids(desk)
    desk.run(SetAway(symbol=A, bid="0.10", ask="1.20"))
    assert bids(desk) == first != []


@pytest.mark.parametrize(("named", "sizes"), [("MM2PR", 2), ("MM2DO", 1)])
def test_at_ise_a_directed_order_is_a_regular_one(desk_with, named, sizes):
    desk = desk_with("directed_orders = true")
    for maker in ("MM1", "MM2"):
        desk.log_on(maker).send(quote("q", "0.30", "0.50", 20))
    assert len(Speaker(desk, "ise").send("D", {7901: named})) == 1 + sizes


# Reports


def test_an_auto_matching_contra_is_reported_at_the_price_that_it_sent(open_desk):
    crosses = [
        (Speaker(open_desk, "ise", comp_id="I").peer, ISE_CROSS.format("9043=1")),
        (CBOE.log_on(open_desk, "C"), CBOE.cross("x", price="1.00") + "|9040=2|9044=0.95"),
        (MIAX.log_on(open_desk, "M"), MIAX.cross("x", price="1.00") + "|9040=1"),
    ]
    for peer, cross in crosses:
        replies = peer.send(cross)
        open_desk.wait(2)
        assert {(one[40], one[44]) for one in replies + peer.take()} == {("2", "1.00")}


def test_at_miax_a_cross_s_fill_has_its_auction(open_desk):
    miax = MIAX.log_on(open_desk, "GUEST")
    miax.send(MIAX.cross("x"))
    (auction_id,) = open_desk.trading.market.auctions
    open_desk.wait(2)
    assert {fill[9385] for fill in miax.take()} == {str(auction_id)}


def test_at_nyse_a_bust_repeats_its_fill(open_desk):
    nyse, other = Speaker(open_desk, "nyse"), Speaker(open_desk, "nyse", comp_id="OTHER")
    nyse.send("D", {}), other.send("D", {54: 2, 38: 4, 204: 3, 439: 12})
    (fill,) = nyse.peer.take()
    assert fill[20016] == "3"
    open_desk.run(AmendTrade(id=1, action="correct", size=3))
    open_desk.run(AmendTrade(id=1, action="bust"))
    same = [f"{tag}={fill[tag]}" for tag in (38, 30, 9730, 375, 337, *range(20016, 20020))]
    expect(nyse.peer.take(), "|".join(["20=2", *same]), "|".join(["20=1|151=6", *same]))


@pytest.mark.parametrize("name", ["miax", "bx"])
@pytest.mark.parametrize(("guest", "count"), [("", 1), ('validation = "venue"', 0)])
def test_a_venue_that_reports_no_bust_does_so_under_its_validation(desk_with, name, guest, count):
    desk = desk_with(guest=guest)
    speaker = Speaker(desk, name)
    desk.log_on("FIRM2").send(order("x", 2, 10, "0.50"))
    expect(speaker.send("D", {}), "150=0", "150=2")
    desk.run(AmendTrade(id=1, action="bust"))
    assert len(speaker.peer.take()) == count


def test_at_nyse_a_cancel_s_report_has_its_own_desk(open_desk):
    nyse = Speaker(open_desk, "nyse")
    nyse.send("D", {116: "D1"})
    cancel = "35=F|115=MPID|116=D9|11=c|41=o1|54=1|55=XYZ"
    expect(nyse.peer.send(cancel), "150=4|128=MPID|116=D9")


def test_at_phlx_a_cross_of_two_customers_marks_its_agency_fill(open_desk):
    replies = Speaker(open_desk, "phlx").peer.send(phlx_cross("9373=P|9371=1", 0))
    assert {one[11]: one[17][0] == "c" for one in replies[2:]} == {"s1": True, "s2": False}


@pytest.mark.parametrize("name", ["phlx", "ise", "nyse", "cboe"])
def test_a_rejected_stop_has_its_stop_price(open_desk, name):
    expect(Speaker(open_desk, name).send("D", {202: 99, 40: 4, 99: "1.10"}), "150=8|99=1.10")


@pytest.mark.parametrize(("name", "more"), [("bx", ""), ("ise", "|48=XYZ")])
def test_a_pending_report_has_the_usual_fields(desk_with, name, more):
    speaker = Speaker(desk_with(guest="pending_reports = true"), name)
    replies = speaker.send("D", {200: None, 205: None})
    expect(replies, f"150=A|200=203012|205=20{more}", "150=0")


def test_at_miax_a_business_reject_always_has_an_id(open_desk):
    expect(MIAX.log_on(open_desk, "GUEST").send("35=E|66=a"), "35=j|379=NONE")


# Sessions


def test_nyse_resends_no_reject(open_desk):
    peer = Speaker(open_desk, "nyse").peer
    expect(peer.send("35=D|11=x"), "35=3|34=2")
    expect(peer.send("35=2|7=2|16=2"), "35=4|34=2|36=3")


def test_nyse_drops_a_message_that_is_ahead_of_a_gap(open_desk):
    nyse = Speaker(open_desk, "nyse")
    nyse.peer.number = 3
    expect(nyse.send("D", {}), "35=2|7=2|16=0")
    nyse.peer.number = 2
    expect(nyse.peer.send("35=4|123=Y|36=3"))
    expect(nyse.send("D", {}), "150=0|11=o2")
