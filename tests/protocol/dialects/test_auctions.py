"""Rows of the venues' crosses, auctions and complex orders."""

import pytest
from support import fix
from support.dialects import BX, CBOE, FIX44, MIAX, TIME, parts
from support.fix import A, B, expect
from support.speaker import Speaker

from engine.auctions.quotations import MAX_OVERLAPPING
from server.commands import SetAway, SetEveryState, SetKillSwitch

LEGS = "555=2|654=1|600=XYZ|608=OC|611=20301220|612=50|564=O|624=1|623={}|654=2|600=XYZ|608=OC"
LEGS += "|611=20301220|612=55|564=O|624=2|623={}"


def ise_cross(kind, size=100):
    sides = "54=1|11=a|77=O|204=0|54=2|11=c|77=O|204=1"
    return f"35=s|548=x|549={kind}|38={size}|40=2|44=1.10|{parts(A)}|{TIME}|552=2|{sides}"


def listed(extra="", agency="40=2|44=1.20", origin="47"):
    """BX's or PHLX's pair, whose start price is 1.10."""
    codes = ("C", "F") if origin == "47" else ("0", "1")
    first = f"67=1|11=a|{parts(A)}|54=1|38=100|{agency}|{origin}={codes[0]}|77=O"
    second = f"67=2|11=c|{parts(A)}|54=2|38=100|40=2|44=1.10|{origin}={codes[1]}|77=O"
    return f"35=E|9373=P{extra}|73=2|{first}|{second}"


def respond(desk, size=30, price="1.08"):
    peer = desk.log_on("FIRM2")
    peer.send(FIX44.response("r", next(iter(desk.trading.market.auctions)), size, price))
    return peer


@pytest.mark.parametrize(("name", "origin"), [("bx", "47"), ("phlx", "204")])
def test_the_initiator_may_only_better_its_prices(open_desk, name, origin):
    speaker = Speaker(open_desk, name)
    replies = speaker.peer.send(listed("|9371=2|9372=1.09", origin=origin))
    expect(replies, "11=a|44=1.20", "11=c|44=1.10")
    worse = respond(open_desk, price="1.10")
    terms = {41: "c", 54: 2, 38: 100, int(origin): "F" if name == "bx" else 1}
    terms |= {50: None, 9371: 2}
    for price, limit in (("1.11", "1.05"), ("1.10", "1.09"), ("1.08", "1.09")):
        expect(speaker.send("G", terms | {44: price, 9372: limit})[-1:], "35=9")
    expect(speaker.send("G", terms | {41: "a", 54: 1, 44: "1.00", 9372: "1.00"})[-1:], "35=9")
    expect(speaker.send("G", terms | {44: "1.07", 9372: "1.05"})[-1:], "150=5|44=1.07|9372=1.05")
    expect(worse.take(), "150=4|58~response_price")
    open_desk.wait(1)
    expect(speaker.peer.take()[-2:], "11=a|14=100|31=1.07|44=1.20", "14=100|44=1.07")


def test_phlx_marks_the_agency_order_s_fills_and_a_sweep_of_either_order(open_desk):
    phlx = Speaker(open_desk, "phlx")
    replies = phlx.peer.send(listed(agency="40=1|18=f", origin="204"))
    expect(replies, "11=a|40=1|!44|18=f", "11=c|18=f")
    respond(open_desk)
    open_desk.wait(1)
    assert [r[17][0] for r in phlx.peer.take() if r[11] == "a"] == ["b", "c", "c"]


def test_a_contingent_cross_of_one_leg_is_reported_as_a_leg(open_desk):
    leg = "555=1|654=1|600=XYZ|608=OC|611=20301220|612=50|564=O|{}=C|624=1|623=1"
    orders = "|".join(f"67={n}|11=o{n}|38=1000|40=2|44=1.10|204=1" for n in (1, 2))
    replies = Speaker(open_desk, "phlx").peer.send(f"35=EB|9373=Q|73=2|{orders}|{leg.format(9376)}")
    expect(replies, "442=2|167=MLEG|77=O|!564", "442=2|77=C", "17~q", "17~q")
    sides = "552=2|11=a|204=1|11=c|204=1"
    ise = Speaker(open_desk, "ise", comp_id="OTHER").peer
    replies = ise.send(f"35=As|38=1000|44=1.10|548=x|549=Q|{sides}|{leg.format(9564)}")
    expect(replies[:2], "77=O|!564", "77=C|!564")


def test_a_nyse_cross_gives_back_each_order_s_terms_and_names_the_other_s(open_desk):
    sides = "54=1|11=a|40=2|44=1.10|203=E|204=0|54=2|11=c|40=9|44=1.05|203=C|204=1"
    nyse = Speaker(open_desk, "nyse").peer
    replies = nyse.send(f"35=s|38=100|{parts(A)}|548=x|9202=P|552=2|{sides}")
    expect(replies, "40=2|44=1.10", "40=9|44=1.05")
    open_desk.wait(1)
    expect(nyse.take()[:2], "20020=P|20021=C", "20020=P|20021=E")


def test_a_facilitation_has_its_own_codes(open_desk):
    ise, other = Speaker(open_desk, "ise"), Speaker(open_desk, "ise", comp_id="OTHER")
    ise.peer.send(ise_cross("F"))
    other.send("D", {54: 2, 44: "1.08", 9385: next(iter(open_desk.trading.market.auctions))})
    open_desk.wait(1)
    expect(other.peer.take(), "9730=36")
    assert {reply[9730] for reply in ise.peer.take() if reply[32] != "0"} == {"35"}


@pytest.mark.parametrize(
    ("kind", "named", "answers"),
    [
        ("F", "a", ["41=a|150=4", "11=c|150=4"]),
        ("S", "c", ["41=c|150=4", "11=a|150=4"]),
        ("P", "a", ["35=9"]),
    ],
)
def test_which_of_ise_s_crosses_can_be_cancelled(open_desk, kind, named, answers):
    ise = Speaker(open_desk, "ise").peer
    ise.send(ise_cross(kind, 500))
    expect(ise.send(f"35=F|11=z|41={named}|{TIME}"), *answers)
    open_desk.wait(1)
    assert len(ise.take()) == (4 if kind == "P" else 0)


def renamed(cross):
    return cross.replace("548=x", "548=y").replace("11=a", "11=b").replace("11=c", "11=d")


@pytest.mark.parametrize("second", "PFS")
@pytest.mark.parametrize("first", "PFS")
def test_ise_s_auctions_overlap_but_for_two_pims(open_desk, first, second):
    ise = Speaker(open_desk, "ise").peer
    ise.send(ise_cross(first, 500))
    is_refused = first == second == "P"
    told = "58~auction_running" if is_refused else "150=0"
    expect(ise.send(renamed(ise_cross(second, 500))), told, told)
    open_desk.wait(1)
    filled = "".join(report[11] for report in ise.take() if report[39] == "2")
    assert filled == ("ac" if is_refused else "acbd")


def test_an_order_ends_overlapping_auctions_in_turn_for_as_long_as_it_lasts(open_desk):
    ise, other = Speaker(open_desk, "ise").peer, open_desk.log_on()
    other.send(fix.order("bid", 1, 1, "1.00"))
    ise.send(ise_cross("F", 10)), ise.send(renamed(ise_cross("F", 10)))
    ise.send(ise_cross("F", 10).replace("=x", "=z").replace("=a", "=e").replace("=c", "=f"))
    expect(other.send(fix.order("o", 2, 14, "1.00")), "150=0", "32=10|31=1.05", "32=4|31=1.05")
    assert [a.order.cl_ord_id for a in open_desk.trading.market.auctions.values()] == [b"e"]


def test_overlapping_auctions_have_a_limit(open_desk):
    ise, cross = Speaker(open_desk, "ise").peer, ise_cross("F")
    ise.send(*[cross.replace("|11=", f"|11={n}") for n in range(MAX_OVERLAPPING)])
    assert len(open_desk.trading.market.auctions) == MAX_OVERLAPPING
    expect(ise.send(cross), "58~auction_running", "150=8")


def test_a_cross_of_another_dialect_has_its_series_to_itself(open_desk):
    ise, other = Speaker(open_desk, "ise"), open_desk.log_on()
    other.send(fix.cross("x"))
    expect(ise.peer.send(ise_cross("F"))[:1], "58~auction_running")
    open_desk.wait(1), other.take()
    expect(ise.peer.send(renamed(ise_cross("F")))[:1], "150=0")
    expect(other.send(fix.cross("y"))[:1], "58~auction_running")
    expect(ise.send("D", {9202: "B", 38: 50, 59: 3}), "150=0")


@pytest.mark.parametrize(("kind", "status"), [("F", "4"), ("S", "4"), ("P", "2")])
def test_a_kill_reaches_the_pairs_that_a_cancel_could(open_desk, kind, status):
    ise = Speaker(open_desk, "ise").peer
    ise.send(ise_cross(kind, 500))
    open_desk.run(SetKillSwitch(firm="GUEST", on=True))
    open_desk.wait(1)
    expect(ise.take()[-2:], f"11=a|39={status}", f"11=c|39={status}")
    assert not open_desk.trading.market.auctions


def ise_spread_cross(kind, net):
    sides = f"552=2|11=a|204=0|11=c|204={int(kind != 'C')}"
    return f"35=As|38=1000|44={net}|548=x|549={kind}|{sides}|{LEGS.format(1, 1)}"


@pytest.mark.parametrize("kind", "FSCQ")
def test_an_ise_cross_of_packages_keeps_each_leg_at_or_within_its_nbbo(open_desk, kind):
    open_desk.run(SetAway(symbol=A, bid="1.90", ask="2.10"))
    open_desk.run(SetAway(symbol=B, bid="1.00", ask="1.10"))
    book, ise = open_desk.log_on(), Speaker(open_desk, "ise").peer
    book.send(FIX44.order("o", 2, 1, "2.00"), FIX44.order("b", 1, 1, "1.00", B))
    expect(ise.send(ise_spread_cross(kind, "0.79"))[:1], "58~no_leg_prices")
    reports = ise.send(renamed(ise_spread_cross(kind, "1.00")))
    open_desk.wait(1)
    assert {r[31] for r in reports + ise.take() if r[32] != "0"} == {"2.00", "1.00"}


def test_a_facilitation_s_guarantee_outlasts_the_away_market(open_desk):
    ise = Speaker(open_desk, "ise").peer
    ise.send(ise_spread_cross("F", "0.50"))
    open_desk.run(SetAway(symbol=A, bid="1.90", ask="2.10"))
    open_desk.run(SetAway(symbol=B, bid="1.00", ask="1.10"))
    open_desk.wait(1)
    expect(ise.take()[-2:], "39=2", "39=2")


def test_an_initiator_may_become_a_market_order(open_desk):
    bx = Speaker(open_desk, "bx")
    bx.peer.send(listed("|9371=1"))
    expect(bx.send("G", {41: "c", 54: 2, 38: 100, 47: "F", 40: 1, 44: None, 9371: 1}), "150=5")
    open_desk.wait(1)
    expect(bx.peer.take()[-1:], "39=2|31=1.10")


def phlx_pair(legs, first=""):
    orders = f"67=1|11=a|38=1|40=2|44=1.00|204=0{first}|67=2|11=c|38=1|40=2|44=-1.00|204=1"
    return f"35=EB|9373=P|73=2|{orders}|{legs}"


def test_a_phlx_response_to_a_package_gets_its_own_price_back(open_desk):
    phlx = Speaker(open_desk, "phlx").peer
    expect(phlx.send(phlx_pair(LEGS.format(1, 1), "|9371=1")), *["150=0|9371=1"] * 4)
    reverse = LEGS.replace("624=1", "624=x").replace("624=2", "624=1").replace("=x", "=2")
    response = f"35=AB|11=r|38=1|40=2|44=-0.97|59=3|204=1|9373=P|{reverse.format(1, 1)}"
    expect(phlx.send(response), *["150=0|44=-0.97"] * 2)


def test_a_rejected_phlx_cross_of_packages_has_no_leg_s_fields(open_desk):
    unlisted = phlx_pair(LEGS.format(1, 1).replace("612=55", "612=99"))
    expect(Speaker(open_desk, "phlx").peer.send(unlisted), *["150=8|442=3|!77"] * 2)


def test_cboe_s_auction_fill_has_a_second_character(open_desk):
    cboe = CBOE.log_on(open_desk, "GUEST")
    expect(cboe.send(CBOE.cross("x").replace("|9946=GIVE", "|22027=info")), "22027=info", "150=0")
    open_desk.wait(1)
    expect(cboe.take()[:2], "9730=Cb", "9730=Cb")


@pytest.mark.parametrize(
    ("name", "terms"), [("cboe", {9370: 3}), ("bx", {9373: "P"}), ("nyse", {59: 5})]
)
def test_a_response_can_be_replaced(open_desk, name, terms):
    open_desk.log_on().send(fix.cross("x"))
    speaker, own = Speaker(open_desk, name), {54: 2, 59: terms.get(59, 0)}
    expect(speaker.send("D", own | terms | {44: "1.09"}), "150=0")
    expect(speaker.send("G", own | {41: "o1", 44: "1.11"}), "35=9")
    expect(speaker.send("G", own | {41: "o1", 44: "1.07", 38: 20}), "150=5|44=1.07|151=20")
    open_desk.wait(1)
    expect(speaker.peer.take(), "11=o3|32=20|31=1.07")


def test_a_response_in_the_exchange_s_own_dialect_cannot(open_desk):
    BX.log_on(open_desk, "GUEST").send(BX.cross("x"))
    expect(respond(open_desk).send(FIX44.replace("r", "s", 2, 30, "1.07")), "35=9|58~in_auction")


@pytest.fixture
def auctioning(make_desk):
    return make_desk(xyz="complex_auction_ms = 100", unknown_sessions="accept")


def test_a_complex_market_order_that_asks_is_auctioned_with_no_price(make_desk):
    desk = make_desk(
        xyz="complex_auction_ms = 100", firm1="auctions = true", unknown_sessions="accept"
    )
    listener, ise = desk.log_on(), Speaker(desk, "ise")
    ise.send("AB", {9202: "A", 40: 1, 44: None})
    [told] = listener.take()
    assert 44 not in told
    listener.send(FIX44.spread("r", 2, 4) + f"|59=9|9385={told[131]}")
    desk.wait(1)
    expect(ise.peer.take(), "32=4", "32=4", "150=4|58~market_order", "150=4")


def test_an_ise_replace_ends_a_complex_auction_and_may_start_another(auctioning):
    ise, running = Speaker(auctioning, "ise"), auctioning.trading.market.auctions
    ise.send("AB", {9202: "A"})
    [first] = running
    expect(ise.send("AC", {41: "o1", 44: "0.55", 9202: "A"}), "150=5", "150=5")
    assert len(running) == 1 and first not in running
    ise.send("AC", {41: "o2", 44: "0.60"})
    assert not running


def test_a_miax_complex_order_starts_an_auction_only_if_it_asks(auctioning):
    miax, running = Speaker(auctioning, "miax"), auctioning.trading.market.auctions
    miax.send("AB", {})
    assert not running
    miax.send("AB", {44: "0.60", 9018: "A"})
    assert running


def test_a_miax_leg_has_the_net_price(open_desk):
    miax = MIAX.log_on(open_desk, "GUEST")
    expect(miax.send(MIAX.spread("a"), MIAX.spread("b", 2))[-1:], "442=2|44~0.50")


def test_phlx_brings_ratios_to_lowest_terms(open_desk):
    head = "35=AB|11=a|167=MLEG|38=2|40=2|44=0.50|59=0|204=0"
    replies = Speaker(open_desk, "phlx").peer.send(f"{head}|{LEGS.format(100, 200)}")
    expect(replies, "150=0|38=200|44=0.50", "150=0|38=400")


@pytest.mark.parametrize(
    ("speaker", "answer"), [(CBOE, "150=0"), (MIAX, "150=0"), (FIX44, "150=8")], ids=repr
)
def test_ratios_beyond_three_to_one(open_desk, speaker, answer):
    spread = speaker.spread("a").replace("623=1", "623=5", 1)
    expect(speaker.log_on(open_desk, "GUEST").send(spread), answer)


@pytest.fixture
def early(open_desk):
    open_desk.run(SetEveryState(state="pre_open"))
    return open_desk


@pytest.mark.parametrize("name", ["cboe", "ise"])
def test_a_complex_order_for_the_opening_trades_there_or_is_cancelled(early, name):
    speaker, other = Speaker(early, name), early.log_on()
    expect(speaker.send("AB", {59: 2})[:1], "150=0")
    expect(other.send(fix.spread("o", 2, 4) + "|59=2"), "150=8|58~opening_terms")
    other.send(fix.order("p", 2, 4, "1.00"), fix.order("q", 1, 4, "0.50", B))
    early.run(SetEveryState(state="open"))
    expect(speaker.peer.take()[-1:], "150=4|14=4")


def test_miax_s_other_order_for_the_opening(early):
    miax = Speaker(early, "miax")
    expect(miax.send("D", {59: "A"}), "150=8|58~no settlement auction")
    expect(miax.send("D", {59: 9}), "150=0|59=9")
    early.run(SetEveryState(state="open"))
    expect(miax.peer.take(), "150=4|59=9")
