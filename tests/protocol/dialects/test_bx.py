import pytest
from support.dialects import BX, FIX44, TIME
from support.fix import OTHER_CLASS, expect

from server.commands import SetKillSwitch, SetState

order = BX.order


@pytest.fixture
def client(open_desk):
    return BX.log_on(open_desk, "GUEST")


@pytest.fixture
def other(open_desk):
    return open_desk.log_on("FIRM2")


@pytest.mark.parametrize(
    ("terms", "answers"),
    [
        ("", ["150=0|59=3|31=0|32=0", "32=5", "150=4"]),
        ("59=0", ["150=0|167=OPT|200=203012|205=20|541=20301220", "32=5"]),
        ("59=0|18=G", ["150=0", "150=4|14=0"]),
        ("59=0|110=3", ["150=0|59=3", "32=5", "150=4"]),
        ("59=0|111=2", ["150=0|!111", "32=5"]),
        ("59=0|76=POST", ["150=0", "150=4|14=0|58=POST ONLY REPRICE"]),
        ("59=0|76=DNR", ["150=0|76=DNR", "32=5"]),
        ("59=0|541=20301221", ["150=8"]),
    ],
)
def test_instructions(client, other, terms, answers):
    other.send(FIX44.order("x", 2, 5))
    expect(client.send(order("a", tif=terms)), *answers)


def test_an_order_with_no_capacity_is_a_customer_s(client, other):
    client.send(order("early"), order("late").replace("|47=F", ""))
    other.send(FIX44.order("x", 2))
    expect(client.take(), "11=late|39=2")


def test_541_may_stand_for_200_and_205(client):
    expect(client.send(order("a").replace("200=203012|205=20", "541=20301220")), "150=0|205=20")


def test_a_duplicate_is_ignored_and_logged(open_desk, client):
    expect(client.send(order("a"), order("a", size=5)), "150=0|38=10")
    assert open_desk.notes[-1].event == "duplicate_ignored"


def test_a_replace_keeps_what_it_leaves_out(client):
    client.send(order("a", tif="59=1") + "|1=ACCT")
    expect(client.send("35=G|11=b|41=a|55=XYZ|54=1|44=1.05"), "150=5|38=10|44=1.05|59=1|1=ACCT")


def test_a_purge_takes_one_class_and_the_kill_switch_is_told(open_desk, client):
    client.send(order("a"), order("b", symbol=OTHER_CLASS))
    expect(client.send(f"35=q|11=p|311=XYZ|530=2|{TIME}"), "11=a|150=4", "35=r|311=XYZ|531=8")
    expect(client.send("35=q|11=r|311=XYZ|530=8"), "35=r|531=8")
    expect(client.send("35=q|11=s|311=NOPE|530=2"), "35=r|311=NOPE|531=0")
    open_desk.run(SetKillSwitch(firm="GUEST", on=True))
    assert {reply.get(531) or reply[58] for reply in client.take()} == {"K", "KILLSWITCH TRIGGERED"}


def test_the_lone_customer_s_order_is_the_agency_order(open_desk, client):
    hearer = open_desk.log_on("MM1")
    swapped = BX.cross("x").replace("47=C", "47=B").replace("47=F", "47=C")
    expect(client.send(swapped), "150=0|11=x-contra", "150=0|11=x-agency")
    expect(hearer.take(), "35=R|54=2")


@pytest.mark.parametrize("terms", ["9373=P", "9373=P|9370=0"])
def test_a_response_finds_the_auction_in_its_series_or_is_cancelled(open_desk, client, terms):
    maker = BX.log_on(open_desk, "MAKER")
    expect(maker.send(order("early", 2, price="1.08", tif=terms)), "150=0", "150=4")
    client.send(BX.cross("x").replace("9373=P", "9373=P|9371=1"))
    expect(maker.send(order("r", 2, price="1.08", tif=terms)), "150=0")
    open_desk.wait(0.5)
    expect(maker.take(), "32=10|31=1.08")
    assert any(reply.matches("11=x-contra|32=10|31=1.08") for reply in client.take())


def test_the_day_s_end_and_the_fixed_texts(open_desk, client, other):
    expect(client.send(order("a").replace("202=50", "202=51")), "58=UNKNOWN SYMBOL")
    expect(client.send(BX.cancel("none", "c")), "35=9|37=Unknown|58=TARGET NOT FOUND")
    client.send(order("filled"), order("left"))
    other.send(FIX44.order("x", 2))
    expect(client.send(BX.cancel("filled", "d")), "39=2", "35=9|58=TARGET FILLED")
    open_desk.run(SetState(root="XYZ", state="closed"))
    expect(client.take(), "11=left|150=3|39=3")


def test_a_complex_order_is_refused_by_name(client):
    expect(client.send(FIX44.spread("s")), "35=j|58~NO COMPLEX ORDERS")
