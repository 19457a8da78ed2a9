"""Crosses of packages, stock legs, directed orders and repricing, in each dialect."""

import pytest
from support import dialects, fix
from support.desk import Desk
from support.dialects import CBOE, MIAX
from support.fix import A, B, expect

from server.commands import AmendTrade, SetAway, SetStockPrice

COPY = '[[session]]\ncomp_id = "COPY"\nrole = "drop_copy"\ncopies = ["*"]\n'
everywhere = pytest.mark.parametrize("speaker", dialects.ALL, ids=repr)
with_packages = pytest.mark.parametrize("speaker", [s for s in dialects.ALL if s.spread], ids=repr)


@pytest.fixture
def desk():
    desk = Desk(xyz="directed_orders = true", more=COPY, unknown_sessions="accept")
    desk.run(SetStockPrice(name="XYZ", price="50.00"))
    yield desk
    desk.check_journal()


def fills(replies):
    return [reply for reply in replies if reply.get(32, "0") != "0"]


@with_packages
def test_a_buy_write_is_auctioned_and_busted_whole(desk, speaker):
    broker, maker, copy = speaker.log_on(desk, "GUEST"), desk.log_on("MM1"), desk.log_on("COPY")
    expect(broker.send(speaker.package_cross("x", 10, "48.90", True)), "150=0", "150=0")
    auction = expect(maker.take(), "35=R|55=XYZ|54=1|44=48.90|600=XYZ|608=E|623=100")[131]
    maker.send(fix.order("r", 2, 10, "48.85", "XYZ") + f"|59=9|9385={auction}")
    desk.wait(0.5)
    stock = {CBOE: "167=EQ", MIAX: "461=ES"}.get(speaker, "167=CS")
    legs = "442=2|54=2|32=10|31=1.15", f"442=2|55=XYZ|{stock}|54=1|32=1000|31=50.00"
    told = fills(broker.take())
    expect(told, "11=x-agency|442=3|54=1|32=10|31=48.85", *legs)
    assert len([reply for reply in copy.take() if reply.matches("55=XYZ|167=CS|32=1000")]) == 2
    desk.run(AmendTrade(id=1, action="bust", package=True))
    undone = [f"19={fill[17]}|54={fill[54]}|32={fill[32]}|31={fill[31]}" for fill in told]
    expect(broker.take(), *(undone[1:] if speaker is CBOE else undone))  # Cboe busts only legs


@pytest.mark.parametrize(("speaker", "limit"), [(CBOE, "-0.48"), (MIAX, "0.48")], ids=repr)
def test_an_auto_match_limit_is_from_the_venue_s_point_of_view(desk, speaker, limit):
    replies = speaker.log_on(desk, "GUEST").send(
        f"{speaker.package_cross('x')}|9040=2|9044={limit}"
    )
    expect(replies, "150=0|44=0.50", "150=0|44=0.50")
    (auction,) = desk.trading.market.auctions.values()
    assert auction.contra.price * auction.contra.orientation() == 48


@pytest.mark.parametrize("speaker", [CBOE, MIAX], ids=repr)
def test_each_side_has_its_own_position_effects(desk, speaker):
    cross = speaker.package_cross("x").replace(
        "564=O", "564=O|9564=C" if speaker is MIAX else "564=O"
    )
    broker = speaker.log_on(desk, "GUEST")
    broker.send(cross.replace("47=F", "47=F|22019=CC")), desk.wait(0.5)
    assert {(r[11], r[564]) for r in broker.take() if r[442] == "2"} == {
        ("x-agency", "O"),
        ("x-contra", "C"),
    }


@pytest.mark.parametrize(
    ("named", "first"), [("54=2", "11=x-contra|150=0"), ("54=2|550=1", "58~cross_terms")]
)
def test_cboe_s_agency_side_is_named_once(desk, named, first):
    expect(
        CBOE.log_on(desk, "GUEST").send(CBOE.package_cross("x").replace("550=1", named))[:1], first
    )


@everywhere
def test_last_priority(desk, speaker):
    broker, maker = speaker.log_on(desk, "GUEST"), desk.log_on("MM1")
    first, _, rest = speaker.cross("x").partition("|")
    broker.send(f"{first}|{speaker.last_priority}|{rest}")
    maker.send(dialects.FIX44.response("r", maker.take()[0][131], 100, "1.10")), desk.wait(0.5)
    expect(maker.take(), "32=100")
    expect(broker.take(), "11=x-agency|39=2", "11=x-contra|39=4|14=0")
    expect(
        broker.send(f"{speaker.order('a')}|{speaker.last_priority}"),
        "150=0" if speaker is dialects.BX else "150=8",
    )


@everywhere
def test_a_directed_order_stays_directed_when_it_is_replaced(desk, speaker):
    makers = [desk.log_on(name) for name in ("MM1", "MM2")]
    for maker in makers:
        maker.send(fix.quote("q", size=50))
    client = speaker.log_on(desk, "GUEST")
    client.send(f"{speaker.order('a', size=20)}|{speaker.directed.format('MM2')}")
    client.send(speaker.replace("a", "b", size=20, price="1.20"))
    expect(makers[1].take(), "32=12|58~directed_entitlement")


@pytest.mark.parametrize(
    ("code", "paid"), [("M", "1.20"), ("m", "1.20"), ("S", "1.15"), ("P", "1.15")]
)
def test_cboe_s_display_indicator_reprices_and_reports_keep_the_limit(desk, code, paid):
    desk.run(SetAway(symbol=A, ask="1.15"))
    client = CBOE.log_on(desk, "GUEST")
    expect(client.send(CBOE.order("a", price="1.20") + f"|9479={code}"), "150=0|44=1.20")
    desk.run(SetAway(symbol=A, ask="1.30"))
    desk.log_on().send(fix.order("s", 2))
    expect(client.take(), f"150=D|378=6|44=1.20|9690={paid}", f"44=1.20|31={paid}")


@pytest.mark.parametrize(
    ("speaker", "asks"), [(dialects.FIX44, "2964=101"), (CBOE, "7928=DF")], ids=repr
)
def test_a_decrement_is_a_restatement(desk, speaker, asks):
    client = speaker.log_on(desk, "GUEST")
    client.send(f"{speaker.order('a', 2, 4)}|{asks}")
    expect(
        client.send(f"{speaker.order('b')}|{asks}"), "150=0", "11=a|150=4", "150=D|378=5|38=6|151=6"
    )


@pytest.mark.parametrize(
    ("speaker", "told"),
    [
        (dialects.FIX42, ["150=D|378=4|!636"]),
        (dialects.FIX44, ["150=D|378=4|636=Y"]),
        (dialects.FIX50, ["150=L|!378|636=Y"]),
        (CBOE, []),
    ],
    ids=repr,
)
def test_an_elected_stop_s_owner_is_told_where_its_dialect_does_that(desk, speaker, told):
    client = speaker.log_on(desk, "GUEST")
    client.send(speaker.order("a").replace("40=2", "40=4|99=1.00"))
    desk.log_on().send(fix.order("b"))
    expect(client.take(), *told)


@pytest.mark.parametrize(
    ("legs", "why"),
    [
        (f"600=ABC|608=E|623=100|624=1|600={A}|624=2", "leg_class: the stock leg is ABC"),
        (f"600=XYZ|608=E|624=1|600={A}|624=2", "missing_field: leg XYZ needs its shares"),
        ("600=XYZ|608=E|623=1|624=1|600=XYZ|608=E|623=1|624=2", "leg_count: no leg is an option"),
        (
            f"600=XYZ|608=E|612=50|623=1|624=1|600={A}|624=2",
            "marked as stock, but has LegStrikePrice",
        ),
        (f"600={B}|624=5|600={A}|624=1", "unsupported"),
    ],
)
def test_a_bad_stock_leg_is_refused(desk, legs, why):
    expect(desk.log_on().send(fix.spread("a").replace(fix.SPREAD, f"555=2|{legs}")), f"58~{why}")
