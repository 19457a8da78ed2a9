"""Ways of a venue that a session meets only under venue validation."""

import pytest
from support.dialects import parts
from support.fix import A, expect, order
from support.speaker import Speaker

from server.commands import EndDay, HoldNext, Release, SetAway, SetEveryState

HELD = 'validation = "venue"\n'


@pytest.fixture
def desk_for(make_desk):
    return lambda guest: make_desk(more=f"[guest]\n{guest}", unknown_sessions="accept")


def log_on(desk, target, terms, number=1, name="GUEST"):
    peer = desk.connect(name, 42, number)
    peer.target = target
    return peer, peer.send(f"35=A|98=0|108=30|{terms}")


@pytest.mark.parametrize("name", ["bx", "miax"])
@pytest.mark.parametrize(("validation", "sent"), [("", "A03D"), (HELD, "03")])
def test_a_report_that_the_venue_lacks_is_not_sent(desk_for, name, validation, sent):
    desk = desk_for(f"{validation}pending_reports = true\ndone_for_day = true")
    client = Speaker(desk, name)
    replies = client.send("D", {59: 1})
    desk.run(EndDay()), desk.run(SetEveryState(state="open"))
    assert "".join(reply[150] for reply in replies + client.peer.take()) == sent


@pytest.mark.parametrize("target", ["NSDQ", "PHLX"])
def test_a_reset_is_passed_over(desk_for, target):
    desk = desk_for(HELD)
    peer, replies = log_on(desk, target, "141=Y")
    expect(replies, "35=A|34=1|!141")
    peer.drop()
    _, replies = log_on(desk, target, "141=Y")
    assert expect(replies, "35=5|34=2|58~too low")[58].endswith("log on with 34=2")
    expect(log_on(desk, target, "141=Y", 2)[1], "35=A|34=3|!141")


@pytest.mark.parametrize(
    ("guest", "flag", "told"),
    [
        ("", "Y", "35=A|141=Y"),
        (HELD, "N", "35=A"),
        (HELD, "Y", "35=5|58~takes no 141"),
        (f"{HELD}reset_on_logon = true", "Y", "35=A"),
    ],
)
def test_nyse_refuses_a_reset(desk_for, guest, flag, told):
    desk = desk_for(guest)
    Speaker(desk, "nyse").peer.drop()
    expect(log_on(desk, "ARCO", f"141={flag}|553=GUEST|554=none", 1 + (flag == "N"))[1], told)


@pytest.mark.parametrize("target", ["NOPE", "CBOE"])
@pytest.mark.parametrize(("validation", "told"), [("", ["35=5|58~TargetCompID"]), (HELD, [])])
def test_ise_does_not_answer_a_wrong_target(make_desk, target, validation, told):
    desk = make_desk(firm1=f'{validation}dialect = "ise"')
    peer, replies = log_on(desk, target, "141=Y", name="FIRM1")
    expect(replies, *told)
    assert peer.closed
    assert target in desk.notes[-1].text


def test_cboe_s_logon_needs_its_sub_ids(desk_for):
    expect(log_on(desk_for(HELD), "CBOE", "141=Y")[1], "35=5|58~SenderSubID (50)")


def test_phlx_compares_the_start_of_a_text(desk_for):
    phlx = Speaker(desk_for(HELD), "phlx")
    phlx.send("D", {58: "1234567890123"})
    expect(phlx.send("G", {41: "o1", 58: "X234567890123"}), "35=9")
    expect(phlx.send("G", {41: "o1", 58: "1234567890123XYZ"}), "150=E", "150=5")


def test_a_held_order_has_no_pending_report_where_the_venue_has_none(desk_for):
    desk = desk_for(HELD)
    miax = Speaker(desk, "miax")
    desk.run(HoldNext(comp_id="GUEST", count=1))
    expect(miax.send("D", {}))
    expect(miax.peer.send("35=H|50=MPID|11=o1|55=XYZ|54=1"))
    desk.run(Release(comp_id="GUEST", count=None))
    expect(miax.peer.take(), "150=0|20=0", "150=0|20=3")


def test_bx_has_one_pending_status(desk_for):
    bx = Speaker(desk_for(f"{HELD}pending_reports = true"), "bx")
    bx.send("D", {})
    expect(bx.send("G", {41: "o1", 38: 5}), "150=E|39=6", "150=5")


@pytest.mark.parametrize(("validation", "ended"), [("", "3"), (HELD, "4")])
def test_cboe_cancels_a_day_order_that_is_done(desk_for, validation, ended):
    desk = desk_for(f"{validation}done_for_day = true")
    cboe = Speaker(desk, "cboe")
    cboe.send("D", {47: "F"}), cboe.send("D", {47: "F", 59: 1})
    desk.run(EndDay())
    expect(cboe.peer.take(), f"11=o1|150={ended}|39={ended}", "11=o2|150=3")


@pytest.mark.parametrize(
    ("guest", "kind", "terms", "told"),
    [
        ("", "D", {18: "1"}, "book"),
        ("floor = true", "D", {18: "1"}, "floor"),
        ("floor = true", "D", {}, "book"),
        ("floor = true", "AB", {18: "G"}, "book"),
        (HELD, "D", {18: "1"}, "not_on_floor"),
        (HELD, "AB", {18: "G"}, "floor_terms"),
    ],
)
def test_cboe_sends_to_the_floor_what_needs_a_broker(desk_for, guest, kind, terms, told):
    desk = desk_for(guest)
    reply = Speaker(desk, "cboe").send(
        kind, {22303: "X", 47: "M", 167: "MLEG" if kind == "AB" else "OPT"} | terms
    )[0]
    place = "floor" if desk.trading.market.auctions else "book"
    assert told in (reply[58] if reply[150] == "8" else place)


@pytest.mark.parametrize(("limit", "told"), [("1.60", "150=0"), ("1.61", "58~TOO FAR ABOVE ASK")])
def test_phlx_checks_an_agency_order_s_limit(desk_for, limit, told):
    desk = desk_for(HELD)
    desk.run(SetAway(symbol=A, bid="0.70", ask="0.80"))
    terms = f"50=FIRM|{parts(A)}|38=50|59=3|40=2|77=O"
    pair = f"67=1|11=a|{terms}|54=1|44={limit}|204=0|67=2|11=c|{terms}|54=2|44=0.75|204=1"
    expect(Speaker(desk, "phlx").peer.send(f"35=E|9373=P|9371=1|73=2|{pair}"), told, told)


def test_a_size_that_is_checked_is_not_one_that_a_replace_counts_from(desk_for):
    phlx = Speaker(desk_for(HELD), "phlx")
    legs = "555=2|" + "|".join(
        f"654={n}|600=XYZ|608=OC|611=20301220|612={45 + 5 * n}|564=O|624={n}|623={2 * n}"
        for n in (1, 2)
    )
    terms = f"50=FIRM|167=MLEG|40=2|44=0.10|59=0|204=0|{legs}"
    expect(phlx.peer.send(f"35=AB|{terms}|11=a|38=50"), "38=100", "38=200")
    expect(phlx.peer.send(f"35=AC|{terms}|11=b|41=a|38=20")[2:], "150=5|38=40", "150=5|38=80")
    cboe = Speaker(desk_for(HELD), "cboe")
    cboe.send("D", {47: "F", 7928: "DF"}), cboe.send("D", {47: "F", 54: 2, 38: 4, 7928: "DF"})
    expect(cboe.send("G", {41: "o1", 38: 6, 44: "0.40"}), "150=5|38=6|151=6")


@pytest.mark.parametrize(
    ("validation", "bid", "told"), [("", 20, "A"), (HELD, 20, "AS"), (HELD, 50, "A")]
)
def test_cboe_marks_the_fill_of_an_order_that_set_the_nbbo(desk_for, validation, bid, told):
    desk = desk_for(validation)
    desk.run(SetAway(symbol=A, bid=f"0.{bid}", ask="0.90"))
    cboe = Speaker(desk, "cboe")
    cboe.send("D", {47: "F"})
    other = desk.log_on("FIRM2")
    other.send(order("joins", 1, 4, "0.50")), cboe.send("G", {41: "o1", 38: 8})
    other.send(order("x", 2, 4, "0.50"))
    expect(cboe.peer.take(), f"150=1|9730={told}")


@pytest.mark.parametrize("named", ["", "|109=QQQQ"])
def test_bx_s_default_mnemonic_is_only_the_firm(desk_for, named):
    bx = Speaker(desk_for(HELD), "bx")
    bx.send("D", {109: "ABCD"}), bx.send("D", {109: None if named else "EFGH"})
    expect(bx.peer.send(f"35=q|11=p|530=2|311=XYZ{named}"), "35=r|531=8")
