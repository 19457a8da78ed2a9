"""Ways in which one venue departs from the rest, each told by a key or an effect of its file."""

import pytest
from support.dialects import BX, CBOE, FIX44, MIAX, TIME, parts
from support.fix import A, expect, order
from support.speaker import Speaker

from engine.model.controls import MAX_LOCKOUTS
from server.commands import (
    AmendTrade,
    Reset,
    ResetRisk,
    SetAway,
    SetEveryState,
    SetKillSwitch,
    SetStockPrice,
)

LEG = "600=XYZ|608=OC|611=20301220|623=1|564=O"


def desk_with(make_desk, xyz="", guest=""):
    return make_desk(xyz=xyz, more=f"[guest]\n{guest}", unknown_sessions="accept")


def test_at_bx_both_orders_of_a_cross_have_its_auto_match_terms(open_desk):
    bx = BX.log_on(open_desk, "GUEST")
    told = "9371=2|9372=1.05"
    expect(bx.send(f"{BX.cross('x')}|{told}"), f"150=0|{told}", f"150=0|{told}")
    better = BX.replace("x-contra", "y", 2, 100, "1.09")
    expect(bx.send(better), f"150=5|{told}")
    any_price = BX.replace("y", "z", 2, 100, "1.09") + "|9371=1"
    expect(bx.send(any_price), "150=5|9371=1|!9372")


def test_at_cboe_9479_l_slides_a_lock_and_rejects_a_cross(open_desk):
    open_desk.run(SetAway(symbol=A, bid="0.30", ask="0.45"))
    cboe = Speaker(open_desk, "cboe")
    expect(cboe.send("D", {9479: "L"}), "150=8|58~L: ")
    expect(cboe.send("D", {9479: "L", 44: "0.45"}), "150=0")
    expect(cboe.send("D", {9479: "N", 44: "0.40"}), "150=0")


@pytest.mark.parametrize("terms", [{59: 3}, {7928: "NF"}])
def test_at_cboe_an_order_that_asks_is_exposed(make_desk, terms):
    desk = desk_with(make_desk, "exposure_ms = 100")
    desk.run(SetAway(symbol=A, bid="0.30", ask="0.45"))
    cboe = Speaker(desk, "cboe")
    cboe.send("D", terms | {9303: "B"})
    assert not desk.trading.market.auctions
    expect(cboe.send("D", terms | {9303: "BS"}), "150=0")
    assert len(desk.trading.market.auctions) == 1
    desk.wait(1)
    assert [reply[150] for reply in cboe.peer.take()] == ["4"] * (59 in terms)


def test_at_cboe_a_complex_order_that_asks_is_auctioned(make_desk):
    desk = desk_with(make_desk, "complex_auction_ms = 100")
    Speaker(desk, "cboe").send("AB", {7928: "NF", 9303: "BS"})
    assert len(desk.trading.market.auctions) == 1


def test_at_cboe_an_auction_s_prevention_is_only_for_responses(open_desk):
    cboe = CBOE.log_on(open_desk, "GUEST")
    cboe.send(CBOE.order("own", 2, 10, "1.10", who=CBOE.customer) + "|7928=NF")
    cboe.send(CBOE.cross("x").replace("54=1|", "54=1|7928=NF|"))
    (auction,) = open_desk.trading.market.auctions
    expect(cboe.send(CBOE.response("r", auction) + "|7928=NF"), "150=0", "150=4|58~V: ")
    open_desk.wait(2)
    expect([reply for reply in cboe.take() if reply[11] == "own"], "150=2")


def test_at_cboe_a_new_stop_price_keeps_a_stop_its_place(open_desk):
    cboe, other = Speaker(open_desk, "cboe"), open_desk.log_on("FIRM2")
    stop = {40: 4, 38: 1, 44: "1.05"}
    cboe.send("D", stop | {99: "1.10"}), cboe.send("D", stop | {99: "1.05"})
    expect(cboe.send("G", stop | {41: "o1", 99: "1.05"}), "150=5")
    other.send(order("s", 2, 2, "1.05"), order("b", 1, 1, "1.05"))
    expect(cboe.peer.take(), "11=o3|150=2")


def test_at_cboe_a_prevented_match_names_the_other_order(open_desk):
    cboe = Speaker(open_desk, "cboe")
    first = cboe.send("D", {7928: "BF"})[0][37]
    new, *cancels = cboe.send("D", {7928: "BF", 54: 2})
    assert {(one[37], one[198]) for one in cancels} == {(first, new[37]), (new[37], first)}
    expect(cboe.send("D", {59: 3}), "150=0", "150=4|!198")


def test_at_cboe_a_package_s_fill_has_its_contra_and_only_its_legs_are_busted(open_desk):
    cboe, other = CBOE.log_on(open_desk, "GUEST"), CBOE.log_on(open_desk, "OTHER")
    cboe.send(CBOE.spread("a") + "|22016=F")
    other.send(CBOE.spread("b", 2) + "|439=123")
    expect(cboe.take(), "442=3|337=OTHER|375=123|22016=F", "442=2", "442=2")
    open_desk.run(AmendTrade(id=1, action="bust", package=True))
    expect(cboe.take(), "35=UCC|442=2", "35=UCC|442=2")


def test_a_cboe_mass_cancel_may_be_of_one_routing_firm(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.send("D", {}), cboe.send("D", {7933: "RRRR"}), cboe.send("D", {7933: "SSSS"})
    expect(cboe.peer.send(f"35=F|11=m|7700=A|7933=RRRR|{TIME}"), "11=o2|150=4")


def test_miax_always_gives_a_side_and_a_reason(open_desk):
    miax = MIAX.log_on(open_desk, "GUEST")
    expect(miax.send("35=H|11=nosuch|55=XYZ"), "39=8|54=1")
    expect(miax.send(MIAX.spread("s").replace("555=2", "555=3")), "35=3|373=6")


def test_at_nyse_an_id_is_always_a_number(open_desk):
    nyse = Speaker(open_desk, "nyse")
    expect(nyse.send("D", {55: "NOPE"}), "150=8|37=0")
    expect(nyse.send("F", {41: "nosuch", 40: None, 44: None}), "35=9|37=0")


def test_at_nyse_a_reduction_is_pending_as_a_modify(make_desk):
    nyse = Speaker(desk_with(make_desk, guest="pending_reports = true"), "nyse")
    nyse.send("D", {})
    expect(nyse.send("G", {41: "o1", 38: 5}), "150=M|39=M", "150=5")
    expect(nyse.send("G", {41: "o2", 38: 4, 44: "0.45"}), "150=E|39=E", "150=5")


def test_at_nyse_a_correction_is_a_new_deal(open_desk):
    nyse = Speaker(open_desk, "nyse")
    nyse.send("D", {})
    deal = nyse.send("D", {54: 2})[-1][9483]
    open_desk.run(AmendTrade(id=int(deal), action="correct", size=4))
    ours, theirs = nyse.peer.take()
    assert ours[9483] == theirs[9483] != deal == ours[30002]


def test_at_ise_a_halt_cancels_an_order_that_only_adds(open_desk):
    ise = Speaker(open_desk, "ise")
    ise.send("D", {}), ise.send("D", {18: 6})
    open_desk.log_on("FIRM2").send(order("x", 1, 1, "0.50") + "|18=6")
    open_desk.run(SetEveryState(state="halted"))
    expect([reply for reply in ise.peer.take() if reply[35] == "8"], "11=o2|150=4|58~halt")
    assert len(open_desk.trading.market.participants["FIRM2"].open) == 1


def test_at_ise_a_package_for_the_opening_has_its_own_liquidity_code(open_desk):
    open_desk.run(SetEveryState(state="pre_open"))
    ise = Speaker(open_desk, "ise")
    ise.send("AB", {59: 2})
    legs = f"555=2|654=1|{LEG}|612=50|624=2|654=2|{LEG}|612=55|624=1"
    ise.peer.send(f"35=AB|11=b|38=10|40=2|44=-0.50|59=2|204=0|{legs}")
    open_desk.run(SetEveryState(state="open"))
    expect([reply for reply in ise.peer.take() if reply[35] == "8"], *["9730=16"] * 4)


def test_at_phlx_a_reject_takes_the_place_of_the_pending_report(open_desk):
    phlx = Speaker(open_desk, "phlx")
    phlx.send("D", {})
    expect(phlx.send("F", {41: "o1", 54: 2}), "35=9|102=2|!37")
    expect(phlx.send("F", {41: "o1"}), "150=6|151=10", "150=4")
    phlx.send("AB", {})
    expect(phlx.send("AC", {41: "o4", 38: 0, 167: None}), "35=9|167=MLEG")


def test_at_phlx_a_stop_is_not_routed(make_desk):
    desk = desk_with(make_desk, "routing = true")
    desk.run(SetAway(symbol=A, bid="0.30", ask="1.00"))
    phlx = Speaker(desk, "phlx")
    phlx.send("D", {})
    expect(phlx.send("D", {40: 4, 99: "0.50", 44: "1.00", 76: "FIND"}), "150=0")


@pytest.mark.parametrize(
    ("terms", "is_directed"),
    [({}, True), ({204: 5}, False), ({40: 4, 99: "2.00"}, False)],
)
def test_at_phlx_some_orders_cannot_be_directed(open_desk, terms, is_directed):
    Speaker(open_desk, "phlx").send("D", terms | {79: "MM1"})
    (entered,) = open_desk.trading.market.participants["GUEST"].open.values()
    assert bool(entered.clearing.directed_to) == is_directed


def test_at_phlx_a_stock_leg_may_have_any_symbol(open_desk):
    open_desk.run(SetStockPrice(name="XYZ", price="50.00"))
    legs = f"555=2|654=1|600=OTHER|608=ES|623=100|624=1|654=2|{LEG}|612=50|624=2"
    replies = Speaker(open_desk, "phlx").peer.send(f"35=AB|11=a|38=1|40=2|44=49|59=0|204=0|{legs}")
    assert {(reply[150], reply[55]) for reply in replies} == {("0", "OTHER"), ("0", "XYZ")}


def test_at_phlx_a_contra_with_no_price_has_the_opposite_one(open_desk):
    orders = "67=1|11=a|38=1000|40=2|44=1.00|204=0|67=2|11=b|38=1000|204=1"
    legs = f"555=2|654=1|{LEG}|612=50|624=1|654=2|{LEG}|612=55|624=2"
    replies = Speaker(open_desk, "phlx").peer.send(f"35=EB|9373=Q|73=2|{orders}|{legs}")
    assert {(reply[11], reply[44]) for reply in replies} == {("a", "1.00"), ("b", "-1.00")}


def test_at_cboe_only_a_trade_elects_a_stop(open_desk):
    cboe, other = Speaker(open_desk, "cboe"), open_desk.log_on("FIRM2")
    other.send(order("s", 2, 20, "1.05"), order("b", 1, 1, "1.00"))
    expect(cboe.send("D", {40: 4, 99: "1.00", 44: "1.05"}), "150=0")
    other.send(order("c", 1, 1, "1.01"))
    expect(cboe.peer.take())
    other.send(order("t", 2, 1, "1.01"))
    expect(cboe.peer.take(), "150=2")


@pytest.mark.parametrize(
    ("name", "shown", "spread", "sizes"),
    [("cboe", 2000, 200, range(1800, 2201, 100)), ("ise", 10, 4, range(6, 15))],
)
def test_a_reserve_order_s_refresh_is_drawn_from_its_range(open_desk, name, shown, spread, sizes):
    Speaker(open_desk, name).send("D", {38: 90_000, 111: shown, 8020: spread})
    (reserve,) = open_desk.trading.market.participants["GUEST"].open.values()
    seller, seen = open_desk.log_on("FIRM2"), set()
    for number in range(20):
        seller.send(order(f"s{number}", 2, reserve.shown, "0.50"))
        seen.add(reserve.shown)
    assert len(seen) > 3 and seen <= set(sizes)


def test_a_cboe_lockout_is_of_one_clearing_firm_and_needs_a_reset_of_its_own_level(open_desk):
    peer = CBOE.log_on(open_desk, "GUEST")

    def send(ref, firm, more=""):
        return peer.send(CBOE.order(ref).replace("35=D", f"35=D|115={firm}") + more)

    peer.send(f"35=F|115=AAAA|11=m|7700=FML|55=XYZ|{TIME}")
    expect(send("a", "GGGG", "|7692=S"), "150=0")
    for more in ("", "|7692=F", "|7692=G"):
        expect(send("b", "AAAA", more), "150=8|58~s: ")
    expect(send("b", "AAAA", "|7692=SF"), "150=0")
    peer.send(f"35=F|115=AAAA|11=n|7700=FML|{TIME}")
    for more in ("|7692=S", "|7692=G"):
        expect(send("c", "AAAA", more), "150=8|58~f: ")
    expect(send("c", "AAAA", "|7692=F"), "150=0")


def test_a_firm_s_lockouts_are_limited(open_desk):
    peer = CBOE.log_on(open_desk, "GUEST")
    peer.send(*[f"35=F|115=F{n}|11=m{n}|7700=FML|{TIME}" for n in range(MAX_LOCKOUTS + 5)])
    assert len(open_desk.trading.market.controls["GUEST"].lockouts) == MAX_LOCKOUTS + 1


@pytest.mark.parametrize(
    ("name", "terms", "routed_at"),
    [
        ("cboe", {9303: "S"}, "0.50"),
        ("cboe", {9303: "X"}, "0.45"),
        ("cboe", {9303: "R"}, None),
        ("bx", {76: "SRCH"}, "0.50"),
        ("bx", {76: "SEEK"}, None),
        ("phlx", {}, "0.50"),
        ("phlx", {76: "FIND"}, None),
        ("phlx", {204: 1}, None),
        ("nyse", {20002: 1}, "0.50"),
    ],
)
def test_a_resting_order_is_routed_again(make_desk, name, terms, routed_at):
    desk = desk_with(make_desk, "routing = true")
    speaker = Speaker(desk, name)
    speaker.send("D", terms)
    for offer in ("0.50", "0.45"):
        desk.run(SetAway(symbol=A, bid="0.30", ask=offer))
    assert [reply[31] for reply in speaker.peer.take()] == [routed_at] * bool(routed_at)


def test_at_nyse_only_a_reduction_keeps_its_order_id(open_desk):
    nyse = Speaker(open_desk, "nyse")
    first = nyse.send("D", {})[0][37]
    expect(nyse.send("G", {41: "o1", 38: 5}), f"150=5|37={first}")
    second = nyse.send("G", {41: "o2", 38: 5, 44: "0.55"})[0][37]
    assert second != first
    expect(nyse.peer.send(f"35=F|115=MPID|11=c|41=o3|37={second}"), f"150=4|37={second}")
    open_desk.log_on().send(FIX44.cross("x"))
    first = nyse.send("D", {54: 2, 44: "1.08", 59: 5})[0][37]
    second = nyse.send("G", {41: "o4", 54: 2, 44: "1.07", 59: 5})[0][37]
    open_desk.wait(1)
    assert second != first
    expect(nyse.peer.take(), f"31=1.07|37={second}")


def test_at_nyse_an_amendment_names_the_latest_deal(open_desk):
    nyse = Speaker(open_desk, "nyse")
    nyse.send("D", {})
    deal = nyse.send("D", {54: 2})[-1][9483]
    trade_id = int(deal)
    for size in (8, 6, 0):
        open_desk.run(
            AmendTrade(id=trade_id, action="correct" if size else "bust", size=size or None)
        )
        one, other = nyse.peer.take()
        assert one[30002] == other[30002] == deal
        assert one[9483] == other[9483] and (one[9483] == deal) == (size == 0)
        deal = one[9483]


def test_at_nyse_an_order_may_move_only_once_or_only_offset_an_imbalance(open_desk):
    open_desk.run(SetAway(symbol=A, bid="0.20", ask="0.35"))
    nyse = Speaker(open_desk, "nyse")
    nyse.send("D", {20003: 4})
    for offer, told in (("0.40", []), ("0.45", ["150=4"])):
        open_desk.run(SetAway(symbol=A, bid="0.20", ask=offer))
        expect(nyse.peer.take(), *told)
    open_desk.run(SetEveryState(state="pre_open"))
    expect(nyse.send("D", {9416: 8, 59: 2, 44: "0.40"}), "150=0|9416=8")
    nyse.send("D", {54: 2, 44: "0.40"})
    open_desk.run(SetEveryState(state="open"))
    expect(nyse.peer.take(), "150=4|14=0")


@pytest.mark.parametrize(("name", "terms"), [("ise", {18: "6 1"}), ("nyse", {9416: "N"})])
def test_an_order_that_only_adds_rests_short_of_our_own_offer(open_desk, name, terms):
    seller, speaker = open_desk.log_on(), Speaker(open_desk, name)
    seller.send(order("a", 2, 5, "0.45"))
    expect(speaker.send("D", terms), "150=0|44=0.50")
    seller.send(order("b", 2, 5, "0.05"))
    assert float(speaker.peer.take()[0][31]) < 0.45


def test_at_ise_a_block_has_its_own_codes(open_desk):
    ise, other = Speaker(open_desk, "ise"), Speaker(open_desk, "ise", comp_id="OTHER")
    expect(ise.send("D", {9202: "B", 38: 50, 59: 3}), "150=0|9202=B")
    other.send("D", {54: 2, 9385: next(iter(open_desk.trading.market.auctions))})
    open_desk.wait(1)
    expect(ise.peer.take() + other.peer.take(), "9730=32", "150=4", "9730=33")


def test_at_ise_an_order_that_lacks_a_field_of_ise_s_gets_a_business_reject(make_desk):
    ise = Speaker(desk_with(make_desk, guest='validation = "venue"'), "ise")
    expect(ise.send("D", {204: None}), "35=j|379=o1|380=0|372=D")
    expect(ise.send("D", {77: None}), "35=j|379=o2")


def test_at_bx_an_order_may_wait_a_second(open_desk):
    open_desk.log_on().send(order("a", 2, 10, "0.50"))
    bx = Speaker(open_desk, "bx")
    expect(bx.send("D", {76: "WAIT"}), "150=0")
    open_desk.wait(1)
    expect(bx.peer.take(), "150=2")


def test_at_cboe_9479_r_rejects_what_could_only_lock_or_cross(open_desk):
    open_desk.run(SetAway(symbol=A, bid="0.30", ask="0.45"))
    cboe = Speaker(open_desk, "cboe")
    expect(cboe.send("D", {9479: "R", 44: "0.45"}), "150=8|58~L: away_market: its price locks")
    expect(cboe.send("D", {9479: "R", 44: "0.40"}), "150=0")
    open_desk.log_on("FIRM2").send(order("x", 2, 4, "0.45"))
    expect(cboe.send("D", {9479: "R"}), "150=0", "150=1", "150=4|58~L: ")


def test_at_nyse_an_ioc_in_its_auction_outlasts_a_mass_cancel_and_a_disconnect(make_desk):
    desk = desk_with(make_desk, "complex_auction_ms = 100")
    nyse = Speaker(desk, "nyse", "108=30|95=4|96=20T0")
    nyse.send("AB", {59: 3, 9416: "C"})
    expect(nyse.peer.send("35=F|115=MPID|11=m|37=0|20025=GUEST|20027=3"), "150=4|37=0")
    nyse.peer.drop()
    assert len(desk.trading.market.auctions) == 1


def test_at_ise_a_kill_switch_may_name_a_firm_that_the_session_sends_for(open_desk):
    ise = Speaker(open_desk, "ise")
    terms = f"{parts(A)}|54=1|38=1|40=2|44=0.50|204=0|77=O|{TIME}"
    ise.peer.send(f"35=D|50=ABCD|11=a|{terms}", f"35=D|50=WXYZ|11=b|{terms}", f"35=D|11=c|{terms}")
    kill = "35=UDA|1770=k|1772=1|1324=D|1671=1|1691=ABCD|1693=59"
    expect(ise.peer.send(kill), "150=4|11=a", "35=UDB|1882=0")
    open_desk.run(ResetRisk(firm="GUEST"))
    replies = ise.peer.send(f"35=D|50=ABCD|11=d|{terms}", f"35=D|11=e|{terms}")
    expect(replies, "150=8|58~kill switch is on for ABCD", "150=0")
    open_desk.run(SetKillSwitch(firm="GUEST", on=False))
    expect(ise.peer.send(f"35=D|50=ABCD|11=f|{terms}"), "150=0")


def test_at_phlx_each_mnemonic_has_its_notice_of_the_kill_switch(open_desk):
    phlx = Speaker(open_desk, "phlx")
    phlx.send("D", {59: 3}), phlx.send("D", {50: "ABCD", 59: 3})
    open_desk.run(SetKillSwitch(firm="GUEST", on=True))
    first, second = phlx.peer.take()
    switch = first[37].removeprefix("GUEST-FIRM-")
    expect([first, second], "35=r|57=FIRM", f"35=r|57=ABCD|37=GUEST-ABCD-{switch}")


def test_at_bx_no_header_field_but_50_returns(open_desk):
    sent = BX.order("x").replace("35=D", "35=D|50=DESK|115=OB|116=OS|142=LOC")
    expect(BX.log_on(open_desk, "GUEST").send(sent), "150=0|57=DESK|!128|!129|!143")


def test_at_cboe_a_lockout_bars_no_replace(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.send("D", {59: 1})
    cboe.peer.send(f"35=F|115=EFID|11=m|7700=FSLBP|7695=m|{TIME}")
    expect(cboe.send("D", {}), "150=8|58~locked_out")
    expect(cboe.send("G", {41: "o1", 38: 5}), "150=5")


def test_at_cboe_a_crossed_package_has_its_legs_liquidity(open_desk):
    cboe = CBOE.log_on(open_desk, "GUEST")
    cboe.send(CBOE.package_cross("x"))
    open_desk.wait(1)
    assert {(reply[442], reply[9730]) for reply in cboe.take()} == {("3", "Cb"), ("2", "Cb")}


def test_at_ise_a_leg_order_s_other_leg_has_its_own_liquidity(open_desk):
    ise = Speaker(open_desk, "ise")
    ise.send("D", {202: 55, 44: "0.50"}), ise.send("D", {54: 2, 44: "1.50"})
    ise.send("AB", {})
    replies = ise.send("D", {54: 2, 44: "1.00"})
    assert [reply[9730] for reply in replies[1:]] == ["21", "23", "25", "24"]


def test_at_ise_a_refused_kill_switch_gives_back_both_parties(open_desk):
    parties = "1671=2|1691=GUEST|1693=59|1691=PORT|1693=55"
    replies = Speaker(open_desk, "ise").peer.send(f"35=UDA|1770=k|1772=1|1324=D|{parties}")
    assert parties in repr(expect(replies, "35=UDB|1882=2|58~(1693) is 55"))


@pytest.mark.parametrize(("kind", "sent", "told"), [("F", 0, 0), ("P", 4, 3), ("C", 3, 3)])
def test_at_ise_a_cross_s_time_in_force_returns(open_desk, kind, sent, told):
    sides = "552=2|54=1|11=a|204=0|77=O|54=2|11=b|204=0|77=O"
    cross = f"35=s|548=x|549={kind}|59={sent}|{parts(A)}|38=50|40=2|44=0.50|{sides}"
    assert {reply[59] for reply in Speaker(open_desk, "ise").peer.send(cross)} == {str(told)}


def test_at_ise_a_reject_has_its_root_s_underlying(make_desk):
    ise = Speaker(desk_with(make_desk, 'underlying = "UND"'), "ise")
    expect(ise.send("D", {44: "0.501"}), "150=8|48=UND")
    expect(ise.send("D", {55: "NOPE"}), "150=8|48=NOPE")


@pytest.mark.parametrize("target", ["NSDQ", "PHLX"])
def test_at_bx_and_phlx_a_logon_s_57_is_passed_over(open_desk, target):
    peer = open_desk.log_on("GUEST", 42, terms="57=QQ|108=30", target=target)
    expect(peer.send("35=1|112=x"), "35=0|!50")


SETTINGS = 'cancel_on_disconnect = true\nself_trade_prevention = "cancel_oldest"'


@pytest.mark.parametrize(
    ("guest", "sent", "told"),
    [("", "", "00T0"), (SETTINGS, "", "20O0"), (SETTINGS, "|95=4|96=11N0", "21N0")],
)
def test_at_nyse_a_logon_s_answer_has_the_session_s_settings(make_desk, guest, sent, told):
    peer = desk_with(make_desk, guest=guest).connect("GUEST", 42)
    peer.target = "ARCO"
    expect(peer.send(f"35=A|98=0|108=30{sent}"), f"35=A|96={told}")


@pytest.mark.parametrize(
    ("options", "first", "second", "trades"),
    [("", "0", "0", False), ("", "0", "N", False), ("", "T", "T", True), ("00T0", "0", "0", True)],
)
def test_at_nyse_a_session_s_prevention_is_a_default(make_desk, options, first, second, trades):
    desk = desk_with(make_desk, guest=SETTINGS)
    nyse = Speaker(desk, "nyse", f"108=30|95=4|96={options}" if options else "108=30")
    expect(nyse.send("D", {7928: first}), f"7928={'T' if trades else 'O'}")
    nyse.send("D", {7928: second, 54: 2})
    assert bool(desk.trading.market.trades) == trades


def test_at_nyse_a_session_s_cancel_on_disconnect_spares_a_gtc_order(make_desk):
    desk = desk_with(make_desk, guest=SETTINGS)
    nyse = Speaker(desk, "nyse")
    nyse.send("D", {}), nyse.send("D", {59: 1}), nyse.peer.drop()
    assert [one.tif for one in desk.trading.market.orders_of("GUEST")] == ["gtc"]


def test_at_cboe_a_replace_to_a_market_order_may_have_a_price(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.send("D", {1: "ACCT", 9324: "od"})
    expect(cboe.send("G", {41: "o1", 44: "0.501"}), "35=9|1=ACCT|9324=od")
    expect(cboe.send("G", {41: "o1", 40: 1}), "150=5|40=1|!44", "150=4")
    expect(cboe.send("D", {40: 1}), "150=8|58~has none")


@pytest.mark.parametrize(
    ("sent", "named", "gone"),
    [
        (["ABCD", "EFGH", None], "|109=ABCD", "o1"),
        (["ABCD", "EFGH", None], "", "o3"),
        (["ABCD", "GUEST", None], "|109=GUEST", "o2 o3"),
        (["ABCD", None], "|109=PORT", "o2"),
        (["ABCD", "EFGH"], "", "o1 o2"),
    ],
)
def test_at_bx_a_purge_is_for_one_mnemonic(open_desk, sent, named, gone):
    bx = Speaker(open_desk, "bx")
    for mnemonic in sent:
        bx.send("D", {109: mnemonic})
    replies = bx.peer.send(f"35=q|11=p|530=2|311=XYZ{named}")
    expect(replies, *[f"150=4|11={ref}" for ref in gone.split()], "35=r|531=8")


def test_at_ise_a_kill_switch_is_for_one_firm(open_desk):
    ise, kill = Speaker(open_desk, "ise"), "35=UDA|{}1770=k|1772=1|1324=D|1671=1|1691={}|1693=59"
    terms = f"{parts(A)}|54=1|38=1|40=2|44=0.50|204=0|77=O|{TIME}"
    ise.peer.send(f"35=D|50=ABCD|11=a|{terms}", f"35=D|11=b|{terms}")
    expect(ise.peer.send(kill.format("", "GUEST")), "150=4|11=b", "35=UDB|1882=0")
    expect(ise.peer.send(kill.format("50=NEW1|", "NEW1")), "35=UDB|1882=0")
    for header, told in [("50=ABCD|", "0"), ("", "8"), ("50=NEW1|", "8")]:
        expect(ise.peer.send(f"35=D|{header}11=c{header[3:7]}|{terms}"), f"150={told}")


@pytest.mark.parametrize(("before", "after", "shown"), [(5, 0, 10), (None, 3, 3), (5, 3, 5)])
def test_at_cboe_no_change_of_max_floor_loses_a_place(open_desk, before, after, shown):
    cboe, other = Speaker(open_desk, "cboe"), open_desk.log_on("FIRM2")
    cboe.send("D", {111: before}), other.send(order("behind", 1, 10, "0.50"))
    cboe.send("G", {41: "o1", 111: after})
    other.send(order("x", 2, 10, "0.50"))
    expect(cboe.peer.take(), f"32={shown}", *["150=D"] * (shown < 10))


def test_past_its_rate_cboe_cancels_for_a_replace_and_nyse_marks_a_request(make_desk):
    desk = desk_with(make_desk, guest="max_messages_per_second = 1")
    cboe, nyse = Speaker(desk, "cboe"), Speaker(desk, "nyse", comp_id="OTHER")
    cboe.send("D", {})
    expect(cboe.send("D", {}), "150=8|58~K: ")
    expect(cboe.send("G", {11: "o1", 41: "o1", 38: 5}), "150=4|41=o1")
    assert [nyse.send("D", {44: price})[0][20005] for price in (1, 1, 1.001)] == ["0", "1", "1"]
    expect(nyse.peer.send("35=F|115=MPID|11=c|41=o1"), "150=4|20005=1")
    bulk = nyse.peer.send("35=F|115=MPID|11=m|37=0|20025=OTHER|20027=3")
    expect(bulk, "11=o2|20005=0", "37=0|20005=1")
    desk.wait(1)
    expect(nyse.send("D", {}), "150=0|20005=0")


def test_at_phlx_what_slides_at_the_opening_is_routed(make_desk):
    desk = desk_with(make_desk, "routing = true")
    desk.run(SetEveryState(state="pre_open")), desk.run(SetAway(symbol=A, bid="0.30", ask="0.45"))
    phlx = Speaker(desk, "phlx")
    phlx.send("D", {76: "SRCH"}), phlx.send("D", {76: "DNR"})
    desk.run(SetEveryState(state="open"))
    expect(phlx.peer.take(), "11=o1|150=2|31=0.45")


@pytest.mark.parametrize(
    ("name", "terms", "told"),
    [
        ("phlx", {40: 3, 44: None, 99: 0}, "150=8|58=INVALID STOP PRICE"),
        ("cboe", {22100: "W001"}, "150=0|22100=W001"),
    ],
)
def test_a_field_is_named_or_given_back(open_desk, name, terms, told):
    expect(Speaker(open_desk, name).send("D", terms), told)


def test_a_refused_allocation_is_named_by_its_own_id(open_desk):
    expect(Speaker(open_desk, "ise").peer.send("35=J|70=ALLOC|73=1|11=x"), "35=j|379=ALLOC")


def test_a_reset_forgets_which_mnemonics_a_session_has_used(open_desk):
    bx = Speaker(open_desk, "bx")
    bx.send("D", {})
    open_desk.run(Reset())
    bx.send("D", {109: "ABCD"})
    expect(bx.peer.send("35=q|11=p|530=2|311=XYZ"), "150=4|11=o2", "35=r")
