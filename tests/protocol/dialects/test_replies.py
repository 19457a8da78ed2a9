"""Rows of the venues' replies, a table at a time."""

import pytest
from support.dialects import CBOE, TIME
from support.fix import A, expect, order
from support.snapshots import stored
from support.speaker import Speaker

from engine.model.orders import NO_INSTRUCTIONS
from protocol.application import snapshot
from server.commands import AmendTrade, EndDay, SetAway, SetEveryState, SetKillSwitch

UNKNOWN = {55: "NOSUCH"}


def sell(desk, size, ref="x", price="0.50"):
    peer = desk.log_on(f"SELLER{ref}")
    peer.send(order(ref, 2, size, price))


@pytest.mark.parametrize(
    ("name", "msg_type", "terms", "answers"),
    [
        ("nyse", "D", {}, ["50=GUEST|9730=5|20004=0.50|20006=0|440=999"]),
        ("nyse", "D", {440: 12, 7928: 0}, ["440=12|7928=T"]),
        ("nyse", "D", UNKNOWN, ["150=8|!442"]),
        ("nyse", "D", {38: None}, ["35=3|373=1|371=38|789=3"]),
        ("nyse", "D", {110: 1}, ["58=R000: unsupported: MinQty (110) is 1, bu"]),
        ("ise", "D", {111: 3} | UNKNOWN, ["150=8|111=3"]),
        ("ise", "D", {100: "CHBC"}, ["150=8|58~broker"]),
        ("ise", "D", {58: "mine"}, ["150=0|58=mine|!424"]),
        ("ise", "D", {59: 1}, ["424=10|425=0|426=0.00"]),
        ("ise", "D", {110: 1, 58: "mine", 541: None}, ["48=XYZ|541=20301220|58~minimum"]),
        ("ise", "D", {59: 3}, ["150=0|!58", "150=4|58~ioc"]),
        ("ise", "AB", {110: 1}, ["150=8|442=2|77=O|54=1|202=50|48=XYZ", "150=8|54=2|202=55|38=10"]),
        ("cboe", "D", {59: 1}, ["424=10|425=0|426=0.00|9730=A"]),
        ("miax", "D", {40: 1, 44: None} | UNKNOWN, ["150=8|44=0"]),
        ("miax", "H", {11: "nosuch", 38: None, 40: None, 44: None, 59: None}, ["39=8|44=0"]),
        ("bx", "D", {64: "x", 111: "x", 126: "x"}, ["150=0"]),
        ("phlx", "D", {40: 1, 44: None}, ["150=0", "150=4|103=16|58=BUY MKT NO OFFER"]),
        ("phlx", "F", {41: "nosuch"}, ["35=9|102=1|!39"]),
        *[(name, "H", {}, ["35=j|380=3"]) for name in ("ise", "phlx")],
        *[(name, "q", {530: 7}, ["35=j|380=3"]) for name in ("ise", "phlx")],
        *[("nyse", kind, {530: 7}, ["35=3|373=11"]) for kind in "Hq"],
        ("phlx", "H", {50: "ABCD"}, ["35=j|57=ABCD"]),
        ("nyse", "D", {43: "Y"}, ["150=0"]),
        ("nyse", "F", {37: 0, 20025: "GUEST", 20027: 3}, ["150=4|54=1|55=XYZ"]),
    ],
)
def test_a_request_s_answer(open_desk, name, msg_type, terms, answers):
    expect(Speaker(open_desk, name).send(msg_type, terms), *answers)


@pytest.mark.parametrize(
    ("name", "terms", "told"),
    [
        ("nyse", {}, "30=ARCO|!58|!20019|!20020"),
        ("ise", {58: "mine"}, "58=mine|!30"),
        ("ise", {}, "!58"),
    ],
)
def test_a_fill(open_desk, name, terms, told):
    speaker = Speaker(open_desk, name)
    speaker.send("D", terms)
    sell(open_desk, 4)
    expect(speaker.peer.take(), f"32=4|{told}")


@pytest.mark.parametrize(
    ("name", "told"), [("miax", "207=XCBO"), ("phlx", "9882=W"), ("cboe", "375=AMEX")]
)
def test_a_routed_fill_names_a_market(make_desk, name, told):
    desk = make_desk(xyz="routing = true", unknown_sessions="accept")
    desk.run(SetAway(symbol=A, ask="0.45"))
    expect(Speaker(desk, name).send("D", {}), "150=0", f"150=2|{told}")


@pytest.mark.parametrize(("name", "answers"), [("ise", ["20=1|76=999|!424|!37"]), ("phlx", [])])
def test_a_bust(open_desk, name, answers):
    speaker = Speaker(open_desk, name)
    speaker.send("D", {59: 1})
    sell(open_desk, 4)
    speaker.peer.take()
    open_desk.run(AmendTrade(id=1, action="bust"))
    expect(speaker.peer.take(), *answers)


@pytest.mark.parametrize("name", ["cboe", "ise"])
def test_a_carried_order_tells_today_s_fills_from_earlier_ones(open_desk, name):
    speaker = Speaker(open_desk, name)
    speaker.send("D", {59: 1})
    sell(open_desk, 4)
    expect(speaker.peer.take(), "424=10|425=4|426=0.50")
    open_desk.run(EndDay())
    open_desk.run(SetEveryState(state="open"))
    expect(speaker.send("G", {41: "o1", 59: 1, 44: "0.60"}), "150=5|424=6|425=0")
    sell(open_desk, 1, "y")
    expect(speaker.peer.take(), "14=5|424=6|425=1|426=0.60")


@pytest.mark.parametrize(
    ("name", "tif", "told"),
    [
        ("nyse", 1, "150=3|39=3|58=R104: Done for Day"),
        ("nyse", 0, "150=3|39=3|58=R104: Done for Day"),
        ("bx", 0, "150=3|20=3"),
        ("phlx", 0, "150=3|151=10"),
    ],
)
def test_the_close(open_desk, name, tif, told):
    speaker = Speaker(open_desk, name)
    speaker.send("D", {59: tif})
    open_desk.run(EndDay())
    expect(speaker.peer.take(), told)


def test_a_nyse_acknowledgement_says_where_the_order_stands(open_desk):
    nyse = Speaker(open_desk, "nyse", "108=30|95=4|96=00N0")
    open_desk.run(SetAway(symbol=A, bid="0.40", ask="0.60"))
    expect(nyse.send("D", {44: "0.30", 7928: 0}), "9730=1|7928=N")
    expect(nyse.send("D", {44: "0.30"}), "!9730")
    expect(nyse.send("D", {44: "0.40"}), "9730=4")
    expect(nyse.send("D", {44: "0.70"}), "150=0|44=0.70|20004=0.60|20006=1")
    expect(nyse.send("D", {44: "0.70", 20003: 3}), "150=0", "150=4")


@pytest.mark.parametrize(("asks", "count"), [(0, 0), (1, 1), (2, 2)])
def test_a_nyse_logon_asks_to_hear_of_refreshes_and_repricing(open_desk, asks, count):
    nyse = Speaker(open_desk, "nyse", f"108=30|95=4|96=0{asks}T0")
    open_desk.run(SetAway(symbol=A, ask="0.45"))
    nyse.send("D", {111: 3})
    sell(open_desk, 3, price="0.40")
    open_desk.run(SetAway(symbol=A, ask="0.60"))
    told = ["20007=2|38=3|39=0|151=0", "150=D|378=3|38=7|39=0|151=0|20004=0.50|20006=0"]
    expect(nyse.peer.take(), "32=3", *told[:count])


def test_nyse_s_session_messages(open_desk):
    nyse = Speaker(open_desk, "nyse")
    expect(nyse.peer.send("35=5"), "35=5|1409=0|789=3|50=GUEST")
    late = open_desk.connect("GUEST", 42, 1)
    late.target = "ARCO"
    expect(late.send("35=A|98=0|108=30"), "35=3|371=34|789=3")
    assert late.closed
    wrong = open_desk.connect("GUEST", 42, 3)
    wrong.target = "ARCO"
    expect(wrong.send("35=A|98=1|108=30"), "35=5|1409=5|789=1")


def test_a_nyse_fill_names_a_market_maker_on_the_other_side(open_desk):
    nyse, maker = Speaker(open_desk, "nyse"), Speaker(open_desk, "nyse", comp_id="OTHER")
    nyse.send("D", {})
    maker.send("D", {50: "MM01", 54: 2, 204: 4})
    expect(nyse.peer.take(), "20016=4|20019=MM01")


@pytest.mark.parametrize(
    ("name", "terms", "paid"), [("cboe", {}, "0.45"), ("phlx", {76: "DNR"}, "0.50")]
)
def test_an_order_is_repriced_unasked(open_desk, name, terms, paid):
    speaker = Speaker(open_desk, name)
    open_desk.run(SetAway(symbol=A, ask="0.45"))
    expect(speaker.send("D", terms), "150=0")
    open_desk.run(SetAway(symbol=A, ask="0.60"))
    sell(open_desk, 1, price="0.40")
    expect(speaker.peer.take()[-1:], f"31={paid}")


def test_cboe_rejects_a_possible_resend_and_marks_an_order_that_takes(open_desk):
    cboe = CBOE.log_on(open_desk, "GUEST")
    expect(cboe.send(CBOE.order("a").replace("35=D", "35=D|97=Y")), "150=8|58~PossResend")
    sell(open_desk, 4)
    expect(cboe.send(CBOE.order("b")), "150=0|9730=R", "32=4")


def test_a_cboe_reserve_keeps_its_place_with_a_new_display_and_tells_of_its_refresh(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.send("D", {111: 2}), cboe.send("D", {}), cboe.send("G", {41: "o1", 111: 3})
    sell(open_desk, 2)
    expect(cboe.peer.take(), "11=o3|32=2", "11=o3|150=D|378=4|151=8|198~9")


def test_cboe_s_decrements(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.send("D", {7928: "dF"})
    expect(cboe.send("D", {54: 2, 38: 4, 7928: "DF"}), "150=0", "11=o2|150=4", "150=D|38=10|151=6")
    expect(cboe.send("G", {41: "o1", 38: 9}), "150=5|38=9|151=5")
    cboe.send("D", {44: "0.60", 7928: "NF"})
    replies = cboe.send("D", {54: 2, 38: 4, 7928: "DF"})
    expect(replies, "150=0", "11=o5|150=4", "11=o4|150=4")


def test_an_ise_kill_switch_is_not_for_another_firm(open_desk):
    ise, kill = Speaker(open_desk, "ise"), "35=UDA|1770=k|1772=1|1324=D|1671=1|1691={}|1693=59"
    open_desk.log_on("FIRM2"), ise.send("D", {})
    expect(ise.peer.send(kill.format("FIRM2")), "35=UDB|1882=2|1883=2|1881=99|58~own firm")
    expect(ise.peer.send(kill.format("GUEST")), "150=4", "35=UDB|1882=0")


@pytest.mark.parametrize(
    ("name", "told"), [("bx", "37~GUEST-GUEST-"), ("phlx", "57=FIRM|37~GUEST-FIRM-")]
)
def test_a_kill_switch_s_notice(open_desk, name, told):
    speaker = Speaker(open_desk, name)
    speaker.send("D", {59: 3})
    open_desk.run(SetKillSwitch(firm="GUEST", on=True))
    expect(speaker.peer.take(), f"35=r|531=K|{told}")


def test_bx_passes_over_its_time_and_gives_a_refused_purge_no_id(open_desk):
    bx = Speaker(open_desk, "bx")
    expect(bx.peer.send("35=q|11=p|530=2|311=NOSUCH|60=x"), "35=r|531=0|532=2|!37")


def test_a_miax_logon_needs_no_encrypt_method(open_desk):
    peer = open_desk.connect("GUEST", 42)
    peer.target = "MIAX"
    expect(peer.send("35=A|108=30"), "35=A")
    expect(peer.send(f"35=H|11=a|55=XYZ|{TIME}"), "39=8")


def test_a_snapshot_keeps_an_order_s_notes_and_earlier_fills(open_desk):
    Speaker(open_desk, "ise").send("D", {59: 1, 58: "mine"})
    sell(open_desk, 4)
    open_desk.run(EndDay())
    again = snapshot.load(stored(snapshot.dump(open_desk.trading)))
    given = again.market.participants["GUEST"].open[b"o1"].instructions
    assert (given.notes, given.carried) == (b"58=mine\x01", [4, 200])


@pytest.mark.parametrize("name", ["cboe", "miax", "bx", "ise", "nyse", "phlx"])
def test_an_ordinary_order_needs_no_notes(open_desk, name):
    Speaker(open_desk, name).send("D", {})
    [resting] = open_desk.trading.market.participants["GUEST"].open.values()
    assert resting.instructions is NO_INSTRUCTIONS
