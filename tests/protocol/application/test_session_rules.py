"""Privacy, drop copies, cancel on disconnect and a session's own limits."""

import pytest
from support.fix import A, cross, expect, order, quote, spread

from server.commands import RefuseNext

COPY = '[[session]]\ncomp_id = "COPY"\nrole = "drop_copy"\n'
SNAPSHOT = f"35=V|262=m|263=0|146=1|55={A}"


def test_no_firm_sees_cancels_or_replaces_another_s_order(desk, firm, version):
    [placed] = firm.send(order("mine"))
    other = desk.log_on("FIRM2", version)
    for text in [
        "35=F|11=c|41={}|37=" + placed[37],
        "35=F|11=c|41={}|109=FIRM1|115=FIRM1",
        order("r").replace("35=D", "35=G|41={}"),
        "35=H|11={}|37=" + placed[37],
        "35=AJ|693=h|694=1|11={}|38=1|44=1",
    ]:
        [real], [unreal] = other.send(text.format("mine")), other.send(text.format("none"))
        assert real[58] == unreal[58].replace("none", "mine") and real.get(37, "NONE") == "NONE"
    expect(other.send("35=AF|584=m|585=7", "35=q|11=m|530=7"), "911=0", "533=0")
    expect(other.send(order("mine")), "150=0")
    expect(firm.send("35=H|11=mine"), "39=0|151=10")


def test_a_market_maker_cannot_cancel_another_s_quote_or_response(desk):
    first, second = desk.log_on("MM1"), desk.log_on("MM2")
    first.send(quote("q"))
    desk.log_on().send(cross("x"))
    auction = first.take()[0][131]
    first.send(order("r", 2, price="1.10") + f"|9385={auction}")
    second.send("35=Z|117=q|298=4", f"35=Z|117=r|298=4|131={auction}")
    expect(first.send(SNAPSHOT, "35=H|11=r"), "268=2", "39=0")


def test_a_drop_copy_gets_its_firm_s_reports_and_no_others(make_desk, version):
    desk = make_desk(more=COPY + 'firm = "FIRM1"')
    copy, firm = desk.log_on("COPY", version), desk.log_on("FIRM1", version)
    desk.log_on("FIRM2").send(order("theirs", 2, 4))
    told = firm.send(order("a"), order("bad", size=0), "35=F|11=c|41=a")
    firm.send("35=H|11=c", "35=H|11=never")
    copies = copy.take()
    expect(copies, *[f"56=COPY|115=FIRM1|17={report[17]}|150={report[150]}" for report in told])
    assert {report.get(797) for report in copies} == {None if version == 42 else "Y"}


@pytest.mark.parametrize(("copies", "firms"), [('["MM1"]', ["MM1"]), ('["*"]', ["MM1", "GUEST"])])
def test_a_drop_copy_may_follow_more_firms(make_desk, copies, firms):
    desk = make_desk(exchange='unknown_sessions = "accept"', more=f"{COPY}copies = {copies}")
    copy = desk.log_on("COPY")
    for name in ("MM1", "GUEST"):
        desk.log_on(name).send(order("a"))
    assert [report[115] for report in copy.take()] == firms


@pytest.mark.parametrize(
    ("versions", "named", "copied"),
    [
        ((44, 42), "541=20301220|461=OCXXXX", "20=0|200=203012|205=20|!541|!461|!548"),
        ((44, 42), "200=203012|541=20301220", "200=203012|205=20|!541"),
        ((42, 44), "200=203012|205=20", "541=20301220|!205|!20"),
    ],
)
def test_a_drop_copy_reads_in_its_own_version(make_desk, versions, named, copied):
    desk = make_desk(more=COPY + 'firm = "FIRM1"')
    firm, copy = desk.log_on("FIRM1", versions[0]), desk.log_on("COPY", versions[1])
    firm.send(cross("x", symbol=f"XYZ|{named}|201=1|202=50"))
    for report in (reports := copy.take()):
        assert len(report.fields) == len(report)
    expect(reports, copied, copied)


def test_a_drop_copy_only_listens_and_recovers_by_resend(make_desk):
    desk = make_desk(more=COPY + 'firm = "FIRM1"')
    desk.log_on().send(order("a"))
    copy = desk.log_on("COPY")
    expect(copy.send("35=2|7=1|16=1"), "35=8|11=a|43=Y")
    for text in (order("b"), "35=F|11=c|41=a", "35=q|11=m|530=7", quote("q")):
        expect(copy.send(text), "58~only listens")
    expect(copy.send(SNAPSHOT), "35=W|268=1")


@pytest.mark.parametrize("leave", [lambda peer: peer.drop(), lambda peer: peer.send("35=5")])
def test_cancel_on_disconnect(make_desk, leave):
    desk = make_desk(more="cancel_on_disconnect = true")
    maker, firm = desk.log_on("MM2"), desk.log_on()
    maker.send(quote("q"), order("a") + "|59=1", spread("s", net="-5"))
    firm.send(order("stays", price="0.90"))
    firm.drop()
    leave(maker)
    expect(desk.log_on("FIRM2").send(SNAPSHOT), "268=1|270=0.90")
    resent = desk.log_on("MM2", number=maker.number).send("35=2|7=5|16=0")
    cancels = [report for report in resent if report[35] == "8"]
    expect(cancels, "11=a|150=4|58=cancel_on_disconnect", "11=s|150=4")


def test_a_refused_logon_cancels_nothing(make_desk):
    desk = make_desk(firm1="cancel_on_disconnect = true")
    firm = desk.log_on()
    firm.send(order("a"))
    desk.connect().send("35=A|98=0|108=30")
    expect(firm.send("35=H|11=a"), "39=0")


def test_a_rate_limit_refuses_orders_and_never_cancels(make_desk):
    desk = make_desk(firm1="max_messages_per_second = 2")
    firm = desk.log_on()
    replies = firm.send(order("a"), order("b"), order("c"), "35=F|11=x|41=a")
    expect(replies, "150=0", "150=0", "150=8|103=3|58~over 2 messages a second", "150=4")
    desk.wait(1)
    expect(firm.send(order("c")), "150=0")


def test_limits_on_size_and_open_orders(make_desk):
    firm = make_desk(firm1="max_order_size = 50\nmax_open_orders = 1").log_on()
    expect(firm.send(order("a", size=51)), "150=8|103=3|58~from 1 to 50")
    expect(firm.send(order("a", size=50), order("b")), "150=0", "150=8|58~limit of 1 open")
    expect(firm.send("35=F|11=c|41=a", order("b")), "150=4", "150=0")


def test_an_operator_can_have_the_next_orders_refused(desk, firm):
    firm.send(order("a"))
    desk.run(RefuseNext(comp_id="FIRM1", count=2))
    replies = firm.send("35=F|11=c|41=a", order("b"), spread("s"), order("b"))
    expect(replies, "150=4", "150=8|58~send it again", "150=8", "150=0")
