"""What holds in every dialect, and between any two."""

from itertools import product
from xml.etree import ElementTree

import pytest
from support import dialects
from support.dialects import BX, CBOE, FIX42, FIX44, FIX50, MIAX
from support.fix import PUT, A, expect
from support.venues import session

from protocol.codec.quickfix_xml import quickfix_xml
from protocol.dialects import catalog
from server.commands import AmendTrade

every_dialect = pytest.mark.parametrize("speaker", dialects.ALL, ids=repr)
every_pair = pytest.mark.parametrize(("one", "other"), [*product(dialects.ALL, repeat=2)], ids=repr)


def named(comp_id, speaker, **keys):
    return session(comp_id, dialect=speaker.name if speaker in dialects.VENUES else None, **keys)


@every_dialect
def test_an_order_s_life_and_its_resend(open_desk, speaker):
    client = speaker.log_on(open_desk, "GUEST")
    told = client.send(speaker.order("a"), speaker.replace("a", "b", size=8))
    open_desk.log_on("FIRM2").send(FIX44.order("x", 2, 3))
    told += client.send(speaker.cancel("b", "c"), speaker.cancel("c", "d"))
    sender = f"49={speaker.target}"
    expect(
        told,
        f"{sender}|150=0|77=O",
        "150=5|38=8",
        "32=3|151=5",
        "150=4|14=3",
        f"35=9|102={2 if speaker is dialects.BX else 0}",
    )
    again = [reply for reply in client.send("35=2|7=1|16=0") if reply[35] != "4"]
    assert [reply.body() for reply in again] == [reply.body() for reply in told]


@every_dialect
@pytest.mark.parametrize(("who", "first"), [("customer", "late"), ("professional", "early")])
def test_only_a_customer_has_priority(open_desk, speaker, who, first):
    client = speaker.log_on(open_desk, "GUEST")
    client.send(speaker.order("early"), speaker.order("late", who=getattr(speaker, who)))
    open_desk.log_on("FIRM2").send(FIX44.order("x", 2))
    expect(client.take(), f"11={first}|39=2")


@every_pair
def test_one_dialect_s_response_trades_in_another_s_auction(make_desk, one, other):
    desk = make_desk(more=named("HEARS", other, auctions=True), unknown_sessions="accept")
    broker, maker = one.log_on(desk, "BROKER"), other.log_on(desk, "HEARS")
    expect(broker.send(one.cross("x")), "150=0|11=x-agency", "150=0|11=x-contra")
    announced = expect(maker.take(), f"35=R|{other.series(A)}")
    expect(maker.send(other.response("r", announced[131], 30)), "150=0")
    assert desk.trading.market.series[A].depth(-1, 0) == []
    desk.wait(0.5)
    expect(maker.take(), "11=r|32=30|31=1.08|39=2")
    assert [r[14] for r in broker.take() if r[11] == "x-agency"][-1] == "100"


@every_pair
def test_a_drop_copy_holds_the_same_facts_in_its_own_dialect(make_desk, one, other):
    more = named("COPY", other, role="drop_copy", firm="GUEST")
    desk = make_desk(more=more, unknown_sessions="accept")
    copy, client = other.log_on(desk, "COPY"), one.log_on(desk, "GUEST")
    client.send(one.order("a", symbol=PUT, who=one.professional) + "|1=ACCT|439=123")
    desk.log_on("FIRM2").send(FIX44.order("x", 2, symbol=PUT))
    desk.run(AmendTrade(id=1, action="bust"))
    by_parts = one in dialects.VENUES or other in dialects.VENUES
    series = "55=XYZ|201=0|202=50" if by_parts else f"55={PUT}"
    clearing = "439=123" if other.version == 42 or one is other else "448=123|452=4"
    facts = f"115=GUEST|11=a|{series}|1=ACCT|77=O|{clearing}"
    facts += f"|{other.professional}" if other in dialects.VENUES else ""
    bust = "35=UCC" if other is CBOE else "35=8"
    expect(copy.take(), f"{facts}|150=0", f"{facts}|32=10|39=2", f"{facts}|{bust}|19~")


@pytest.mark.parametrize("one", [FIX42, FIX50, CBOE, MIAX], ids=repr)
@pytest.mark.parametrize("other", [FIX44, CBOE, MIAX], ids=repr)
def test_complex_orders_trade_with_each_other(open_desk, one, other):
    buyer, seller = one.log_on(open_desk, "BUYER"), other.log_on(open_desk, "SELLER")
    expect(buyer.send(one.spread("b")), "150=0|442=3")
    net = "-0.50" if other in dialects.VENUES else "0.50"
    sold = seller.send(other.spread("s", 2))
    expect(sold, "150=0", f"442=3|31={net}|39=2", "442=2|54=2", "442=2|54=1")
    expect(buyer.take(), "442=3|31=0.50|39=2", "442=2|54=1", "442=2|54=2")


@pytest.mark.parametrize(
    ("speaker", "added", "removed"),
    [
        (FIX42, "!851", "!851"),
        (FIX44, "851=1", "851=2"),
        (FIX50, "851=1", "851=2"),
        (CBOE, "9730=A", "9730=R"),
        (MIAX, "9730=M|1003=1", "9730=T|1003=1"),
        (BX, "9882=A", "9882=R"),
    ],
    ids=repr,
)
def test_a_fill_says_who_took_liquidity(open_desk, speaker, added, removed):
    maker, taker = speaker.log_on(open_desk, "MAKER"), speaker.log_on(open_desk, "TAKER")
    maker.send(speaker.order("a"))
    expect(taker.send(speaker.order("b", 2)), "150=0", removed)
    expect(maker.take(), added)


@pytest.mark.parametrize("target", ["CBOE", "CTWO", "BATS", "EDGX"])
def test_we_answer_under_the_name_that_a_guest_chose(open_desk, target):
    client = open_desk.log_on("GUEST", 42, target=target)
    expect(client.send(CBOE.order("a")), f"49={target}|47=F")


@pytest.mark.parametrize(
    ("comp_id", "version", "why"),
    [("GUEST", 44, "cboe is FIX.4.2"), ("FIRM1", 42, 'dialect = "cboe"')],
)
def test_a_logon_that_cannot_be_in_that_dialect_is_told_why(open_desk, comp_id, version, why):
    logon = "35=A|56=CBOE|98=0|108=30"
    expect(open_desk.connect(comp_id, version).send(logon), f"35=5|49=CBOE|58~{why}")


def test_a_session_changes_its_dialect_only_with_a_reset_and_keeps_its_orders(open_desk):
    client = FIX44.log_on(open_desk, "GUEST")
    client.send(FIX44.order("a", symbol=PUT))
    client.drop()
    expect(open_desk.connect("GUEST", 42, 3).send("35=A|56=MIAX|98=0|108=30"), "35=5|58~141=Y")
    client = MIAX.log_on(open_desk, "GUEST", "108=30|141=Y")
    expect(client.send(MIAX.cancel("a", "c")), "150=4|55=XYZ|200=203012|205=20|201=0|204=1")


def test_a_5_0_logon_must_be_for_service_pack_2(desk):
    expect(desk.connect(version=50).send("35=A|98=0|108=30|1137=7"), "35=5|58~1137")
    client = desk.log_on(version=50)
    expect(client.send(FIX50.order("a").replace("35=D", "35=D|1128=6")), "150=8|58~(1128)")
    expect(client.send(FIX50.order("b").replace("35=D", "35=D|1128=9")), "150=0")


def test_the_transport_dictionary_lists_the_version_where_quickfix_j_looks_for_it():
    xml = quickfix_xml(catalog.shipped("FIX.5.0SP2").dictionary, "FIXT.1.1")
    values = ElementTree.fromstring(xml).findall("fields/field[@number='1128']/value")
    assert [value.get("enum") for value in values] == ["9"]
