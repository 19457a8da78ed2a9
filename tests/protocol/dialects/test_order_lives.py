"""What a venue keeps of an order's header, and who hears of the order, through its whole life."""

from datetime import date

import pytest
from support import venues
from support.dialects import CBOE, FIX44, TIME, parts
from support.fix import A, cross, expect, order
from support.speaker import Speaker

from server.commands import AmendTrade, EndDay, SetAway, SetEveryState

WEEKLY = venues.option_class("XYZW", [date(2030, 12, 20)], [50], underlying="XYZ")


def desk_with(make_desk, more="", xyz=""):
    return make_desk(xyz=xyz, more=more, unknown_sessions="accept")


def log_on(desk, target, terms):
    peer = desk.connect("OTHER", 42)
    peer.target = target
    return peer.send(f"35=A|98=0|108=30|{terms}")


def test_a_replace_keeps_each_header_field_that_it_leaves_out(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.peer.send(CBOE.order("a").replace("35=D", "35=D|50=U1|115=AAAA|116=DESK"))
    expect(cboe.send("G", {41: "a"}), "150=5|57=0001|128=AAAA|129=DESK")
    expect(cboe.send("G", {41: "o1", 116: "NEW"}), "150=5|129=DESK")
    expect(cboe.send("G", {41: "a", 116: "NEW", 1: "ACCOUNT"}), "35=9|129=NEW|1=ACCOUNT")
    cancel = f"35=F|115=AAAA|11=m|7700=FB|7695=m|{TIME}"
    expect(cboe.peer.send(cancel), "150=4|128=AAAA", "7696=1")


def test_a_nyse_replace_drops_the_desk(open_desk):
    nyse = Speaker(open_desk, "nyse")
    nyse.send("D", {116: "DESK"})
    expect(nyse.send("G", {41: "o1"}), "150=5|128=MPID|!116")
    expect(nyse.send("F", {41: "o1"}), "35=9|41=o1")


def test_cboe_s_risk_root_is_the_underlying(make_desk):
    cboe = Speaker(desk_with(make_desk, WEEKLY), "cboe")
    cboe.send("D", {}), cboe.send("D", {55: "XYZW"})
    cancel = f"35=F|115=AAAA|11=m|7700=ASL|7695=m|55=XYZW|{TIME}"
    expect(cboe.peer.send(cancel), "7696=2")
    expect(cboe.send("D", {}), "58~locked_out")
    expect(cboe.send("D", {7692: "S"}), "150=0")
    expect(cboe.send("D", {55: "XYZW"}), "150=0")


def test_cboe_s_cross_tells_its_auction_and_who_clears_the_other_side(open_desk):
    cboe = CBOE.log_on(open_desk, "GUEST")
    acks = cboe.send(CBOE.cross("x"))
    [auction] = open_desk.trading.market.auctions
    expect(acks, f"9370={auction}", f"9370={auction}")
    open_desk.wait(1)
    expect(cboe.take()[:1], "337=GIVE")


def test_cboe_s_bust_of_a_leg_has_its_position_effect(open_desk):
    cboe = CBOE.log_on(open_desk, "GUEST")
    cboe.send(CBOE.spread("a")), cboe.send(CBOE.spread("b", 2))
    open_desk.run(AmendTrade(id=1, action="bust", package=True))
    expect(cboe.take(), *["35=UCC|77=O|!564"] * 4)


def test_a_nyse_drop_copy_is_the_original_under_its_session_s_name(make_desk):
    table = venues.session("DC", role="drop_copy", copies=["*"], dialect="nyse")
    desk = desk_with(make_desk, table)
    copy, nyse = Speaker(desk, "nyse", comp_id="DC").peer, Speaker(desk, "nyse")
    header = "50=GUEST|128=MPID|!115"
    nyse.send("D", {116: "DESK"}), nyse.send("D", {55: "NOSUCH"}), nyse.send("F", {41: "zz"})
    nyse.send("F", {37: 0, 20025: "GUEST", 20027: 3})
    told = ["150=0|116=DESK", "150=8|40=2", "35=9|41=zz", "150=4|11=o1", "150=4|37=0"]
    expect(copy.take(), *[f"{header}|{one}" for one in told])


@pytest.mark.parametrize(("level", "left"), [(1, 1), (2, 0)])
def test_nyse_s_lesser_cancel_on_disconnect_spares_a_response(open_desk, level, left):
    open_desk.log_on().send(cross("x"))
    nyse = Speaker(open_desk, "nyse", logon=f"108=30|95=4|96={level}0T0")
    nyse.send("D", {54: 2, 44: "1.09", 59: 5})
    nyse.peer.drop()
    [auction] = open_desk.trading.market.auctions.values()
    assert len(auction.responses) == left


def test_nyse_routes_a_routable_ioc(make_desk):
    desk = desk_with(make_desk, xyz="routing = true")
    desk.run(SetAway(symbol=A, bid="0.30", ask="0.45"))
    expect(Speaker(desk, "nyse").send("D", {59: 3, 9303: "R"}), "150=0", "150=2|9730=X")


def test_nyse_has_no_pending_new_and_marks_a_refresh(make_desk):
    desk = desk_with(make_desk, "[guest]\npending_reports = true")
    nyse = Speaker(desk, "nyse", logon="108=30|95=4|96=01T0")
    expect(nyse.send("D", {111: 3}), "150=0")
    desk.log_on().send(order("s", 2, 3, "0.50"))
    expect(nyse.peer.take(), "150=1", "20007=2|9730=1")
    expect(nyse.send("F", {41: "o1"}), "150=6", "150=4")


def test_bx_tells_the_firm_s_other_port_whose_orders_were_purged(make_desk):
    ports = [venues.session(name, firm="F", dialect="bx") for name in ("ONE", "TWO")]
    desk = desk_with(make_desk, "\n".join(ports))
    one, two = (Speaker(desk, "bx", comp_id=name).peer for name in ("ONE", "TWO"))
    one.send(f"35=q|11=q|109=ABCD|311=XYZ|530=2|{TIME}")
    expect(two.take(), "35=r|531=7|109=ABCD")


def test_an_order_in_one_series_cannot_answer_a_package_s_auction(open_desk):
    open_desk.log_on().send(FIX44.package_cross("x"))
    [auction] = open_desk.trading.market.auctions
    response = f"35=D|11=r|{parts(A)}|54=2|38=10|40=2|44=0.49|204=1|77=O|9385={auction}|{TIME}"
    expect(Speaker(open_desk, "ise").peer.send(response), "150=8|58~response_series")


def test_an_acknowledgement_has_the_size_from_before_a_decrement(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.send("D", {38: 4, 7928: "DF"})
    replies = cboe.send("D", {54: 2, 7928: "DF"})
    expect(replies, "150=0|38=10|151=10", "150=4|11=o1", "150=D|38=6|151=6")


@pytest.mark.parametrize("name", ["cboe", "nyse"])
def test_a_bust_leaves_the_size_that_a_replace_goes_by(open_desk, name):
    speaker = Speaker(open_desk, name)
    speaker.send("D", {})
    open_desk.log_on().send(order("s", 2, 4, "0.50"))
    open_desk.run(AmendTrade(id=1, action="bust")), speaker.peer.take()
    expect(speaker.send("G", {41: "o1", 44: "0.45"}), "150=5|38=10|151=6")
    expect(speaker.send("G", {41: "o2", 38: 12}), "150=5|38=12|151=8")


@pytest.mark.parametrize("name", ["ise", "phlx"])
def test_a_carried_order_is_not_restated(make_desk, name):
    desk = desk_with(make_desk, "[guest]\ndone_for_day = true")
    speaker = Speaker(desk, name)
    speaker.send("D", {59: 1})
    desk.run(EndDay()), desk.run(SetEveryState(state="open"))
    expect(speaker.peer.take(), "150=3")


def test_phlx_keeps_a_clearing_account_and_no_third_party(open_desk):
    phlx = Speaker(open_desk, "phlx")
    expect(phlx.send("D", {116: "DESK", 440: "SUB"}), "440=SUB|!129")
    expect(phlx.send("G", {41: "o1"})[-1:], "150=5|440=SUB")


@pytest.mark.parametrize("target", ["NSDQ", "PHLX"])
def test_nasdaq_passes_over_a_logon_s_next_number_and_test_flag(open_desk, target):
    expect(log_on(open_desk, target, "789=9|464=Y"), "35=A|!789|!464")


def test_nyse_asks_for_the_gap_before_a_logout_and_cuts_a_refusal_short(make_desk):
    desk = desk_with(make_desk, '[guest]\nvalidation = "venue"')
    peer = Speaker(desk, "nyse", comp_id="OTHER").peer
    expect(peer.send("35=5|34=9"), "35=2|7=2")
    peer.drop()
    [logout] = log_on(desk, "ARCO", "553=OTHER|554=x|95=4|96=30T0")
    assert (logout[35], len(logout[58])) == ("5", 100)


def test_a_nyse_modify_is_pending_in_each_leg_too(make_desk):
    nyse = Speaker(desk_with(make_desk, "[guest]\npending_reports = true"), "nyse")
    nyse.send("AB", {})
    expect(nyse.send("AC", {41: "o1", 38: 5})[:3], *["150=M|39=M"] * 3)
