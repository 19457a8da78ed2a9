"""Crosses whose contra side has several allocations."""

import pytest
from support.dialects import CBOE, MIAX
from support.fix import expect


def cboe(cross, *allocations):
    head, _, rest = cross.partition("54=2|78=1|")
    tail = rest.partition("9946=GIVE|")[2]
    entries = [f"80={size}|11=c{at}|{more}" for at, (size, more) in enumerate(allocations)]
    return f"{head}54=2|109=SIDE|78={len(entries)}|{'|'.join(entries)}|{tail}"


@pytest.mark.parametrize("cross", [CBOE.cross("x"), CBOE.package_cross("x")])
def test_each_of_cboe_s_is_an_order_with_its_own_fields(open_desk, cross):
    client = CBOE.log_on(open_desk, "GUEST")
    replies = client.send(cboe(cross, (60, "47=F"), (40, "47=M|1=second")))
    expect(replies, "11=x-agency|38=100", "11=c0|38=60|47=F|!1", "11=c1|38=40|47=M|1=second")
    assert [reply[109] for reply in replies[1:]] == ["SIDE", "SIDE"]
    open_desk.wait(1)
    filled = {r[11]: r[14] for r in client.take() if r[39] == "2" and r.get(442) != "2"}
    assert filled == {"x-agency": "100", "c0": "60", "c1": "40"}


def test_the_contra_side_may_come_first(open_desk):
    cross = CBOE.cross("x", 1000, kind=2).replace("550=1", "550=2")
    cross = cross.replace("78=1|80=1000|11=x-agency", "78=2|80=1|11=one|47=F|80=999|11=two")
    replies = CBOE.log_on(open_desk, "GUEST").send(cross)
    expect(replies[:3], "11=x-contra|54=2", "11=one|38=1|54=1", "11=two|38=999|47=C")


@pytest.mark.parametrize("sizes", [[60, 30], [100, 0], [10] * 9 + [5, 5]])
def test_each_is_told_of_a_refusal(open_desk, sizes):
    cross = cboe(CBOE.cross("x"), *[(size, "47=F") for size in sizes])
    told = [f"150=8|11=c{at}|38={size}" for at, size in enumerate(sizes)]
    expect(CBOE.log_on(open_desk, "GUEST").send(cross), "150=8|11=x-agency|38=100", *told)


def test_each_is_checked_and_has_its_pending_report(make_desk):
    held = '[guest]\nvalidation = "venue"\npending_reports = true'
    logon = "50=0001|57=TEST|108=30"
    client = CBOE.log_on(make_desk(unknown_sessions="accept", more=held), "GUEST", logon)
    cross = CBOE.cross("x").replace("35=s", "35=s|50=0001|57=TEST")
    good = "47=F|77=O|9946=GIVE"
    replies = client.send(cboe(cross, (60, good), (40, "47=F|9946=GIVE")))
    expect(replies, *["150=A"] * 3, *["150=8|58~opening nor closing"] * 3)
    replies = client.send(cboe(cross, (60, good), (40, good)))
    expect(replies[2::3], "150=A|11=c1|38=40", f"150=0|11=c1|37={replies[2][37]}")


def test_miax_s_share_their_side_s_id(open_desk):
    client = MIAX.log_on(open_desk, "GUEST")
    split = "78=2|80=60|204=1|467=P|80=40|467=Q|204=2"
    replies = client.send(MIAX.cross("x").replace("78=1|80=100|77=O|204=1", split))
    expect(replies[1:], "11=x-contra|38=60|467=P|204=1", "11=x-contra|38=40|467=Q|204=2")
    open_desk.wait(1)
    done = [reply for reply in client.take() if reply[39] == "2" and reply[54] == "2"]
    expect(sorted(done, key=lambda r: r[467]), "11=x-contra|14=60", "11=x-contra|14=40")
