"""Orders, cancels, replaces and status, singly and in mass, in both versions."""

import pytest
from support.fix import OTHER_CLASS, A, B, expect, order, spread

from protocol.codec.message import MAX_ID
from protocol.codec.writer import MAX_TEXT
from server.commands import AmendTrade, SetAway, SetState


def replacement(former, ref, **terms):
    return order(ref, **terms).replace("35=D", f"35=G|41={former}")


def test_an_order_is_acknowledged_with_its_own_terms(firm, version):
    report = expect(
        firm.send(order("a") + "|1=ACCT|77=O|59=1|111=4"),
        f"35=8|11=a|150=0|39=0|55={A}|54=1|38=10|40=2|44=1.00|59=1|111=4|1=ACCT|77=O|151=10|14=0"
        "|6=0.00|60=20300107-15:00:00.000",
    )
    assert report.get(20) == ("0" if version == 42 else None)


def test_fills_are_told_in_each_version_s_words_with_their_rule(desk, firm, version):
    seller = desk.log_on("FIRM2")
    seller.send(order("x", 2, 1, "1.00"), order("y", 2, 2, "1.01"))
    partial, filled = ("1", "2") if version == 42 else ("F", "F")
    expect(
        firm.send(order("a", size=3, price="1.05")),
        "150=0",
        f"150={partial}|39=1|32=1|31=1.00|151=2|14=1|6=1.00|58~price_time",
        f"150={filled}|39=2|32=2|31=1.01|151=0|14=3|6=1.006667",
    )
    expect(seller.take(), "11=x|39=2", "11=y|39=2")


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (order("a") + "|59=3", "150=4|14=4|58~ioc"),
        (order("a") + "|59=4", "150=4|14=0|58~fok"),
        (order("a") + "|18=G", "150=0|14=0"),
        (order("a") + "|110=10", "150=0|14=0"),
        (f"35=D|11=a|55={A}|54=1|38=10|40=1", "150=4|14=4|40=1|!44|58~market_order"),
    ],
)
def test_conditions(desk, firm, text, last):
    desk.log_on("FIRM2").send(order("x", 2, 4))
    expect(firm.send(text)[-1:], last)


def test_only_a_sweep_order_ignores_the_away_market(desk, firm):
    desk.log_on("FIRM2").send(order("x", 2))
    desk.run(SetAway(symbol=A, bid="0.50", ask="0.90"))
    expect(firm.send(order("a")), "150=0", "150=4|14=0")
    expect(firm.send(order("b") + "|18=f"), "150=0", "39=2")


def test_a_good_till_date_order_expires_at_its_time(desk, firm):
    firm.send(order("a") + "|59=6|126=20300107-15:00:02.5")
    desk.wait(2.4)
    assert firm.take() == []
    desk.wait(0.1)
    expect(firm.take(), "150=C|39=C|151=0|126=20300107-15:00:02.5")


@pytest.mark.parametrize(
    ("capacity", "first"), [("204=0", "a"), ("47=C", "a"), ("204=8", "x"), ("47=A", "x")]
)
def test_a_customer_goes_first(desk, firm, capacity, first):
    firm.send(order("x"), f"{order('a')}|{capacity}")
    desk.log_on("FIRM2").send(order("s", 2))
    expect(firm.take(), f"11={first}|39=2")


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        (order("a", symbol="NOPE"), f"103=1|55=NOPE|58~such as {A}"),
        (order("a", symbol="XYZ"), "103=1|58~XYZ is a class, not a series"),
        (order("a", symbol="XYZ") + "|541=20301220|201=1|202=51", "103=1|58~no series"),
        (order("a", symbol="XYZ") + "|541=21301220|201=1|202=50", "103=1|58~2130-12-20"),
        (order("a", symbol="XYZ") + "|200=203002|205=31|201=1|202=50", "58~is not a date"),
        (order("a") + "|167=CS", "58~only OPT is listed"),
        (order("a", size=0), "103=3|58~size 0 must be from 1 to 10000000"),
        (order("a", size=-5), "103=3|!38"),
        (order("a", size=10_000_001), "103=3|38=10000001"),
        (order("a", size="1.5"), "58~is 1.5; send a whole number|!38"),
        (order("a", size=10**11), "58~far too large"),
        (order("a", price="9" * 30), "58~far too large"),
        (order("a", price="0"), "58~must be from 0.01 to 99999.99"),
        (order("a", price="-1"), "58~must be from 0.01"),
        (order("a", price="100000"), "58~to 99999.99"),
        (order("a", price="1.001"), "58~at most 2 decimals"),
        (order("a", side=5), "54=5|58~1 to buy or 2 to sell"),
        (f"35=D|11=a|55={A}|54=1|38=1|40=2", "58~Price (44) is missing"),
        (f"35=D|11=a|55={A}|54=1|40=1", "58~OrderQty (38) is missing"),
        (f"35=D|11=a|55={A}|54=1|38=1|40=P", "58~1 (market), 2 (limit)"),
        (order("a") + "|59=5", "58~0 (day), 1 (gtc)"),
        (order("a") + "|59=6", "58~needs ExpireTime"),
        (order("a") + "|59=6|432=00000229", "58~in the future"),
        (order("a") + "|59=6|126=19690101-00:00:00", "58~in the future"),
        (order("a") + "|59=9", "58~must name its auction"),
        (order("a") + "|204=3", "58~0 (customer), 1 (firm)"),
        (order("a") + "|18=M", "58~G (all-or-none)"),
        (order("a") + "|18=G\tf", "58~G (all-or-none)"),
        (order("a") + "|110=5", "58~the whole size"),
        (order("a") + "|111=2|18=G", "58~reserve"),
        (order("a") + "|1=" + "x" * (MAX_ID + 1), f"58~use at most {MAX_ID}"),
        (order("x" * (MAX_ID + 1)), f"58~ClOrdID (11) is {MAX_ID + 1} bytes"),
    ],
)
def test_a_bad_order_is_refused_with_what_would_be_right(firm, text, refusal):
    expect(firm.send(text), f"35=8|150=8|39=8|37=NONE|151=0|14=0|{refusal}")
    expect(firm.send(order("a")), "150=0")


def test_a_strike_is_never_read_from_its_first_digits_alone(firm):
    named = order("a", symbol="ABC") + "|541=20301220|201=1|202=" + "10".zfill(MAX_ID)
    expect(firm.send(named), "150=0")
    expect(firm.send(named.replace("11=a", "11=b") + "0"), "150=8")


def test_a_text_is_cut_at_its_limit(firm):
    entries = "|".join(f"299={'x' * 250}{n}|55={A}|132=1|134=1" for n in range(5))
    [answer] = firm.send(f"35=i|117=q|296=1|302=s|295=5|{entries}")
    assert len(answer[58]) == MAX_TEXT


def test_an_id_is_used_once_a_day(firm):
    firm.send(order("a"), "35=F|11=c|41=a")
    for ref in "ac":
        expect(firm.send(order(ref)), "150=8|103=6|58~send a new one")


def test_a_halted_class_takes_no_immediate_order(desk, firm):
    desk.run(SetState(root="XYZ", state="halted"))
    expect(firm.send(order("a") + "|59=3"), "150=8|103=2|58~XYZ is halted")


def test_cancel(firm):
    [placed] = firm.send(order("a"))
    expect(firm.send("35=F|11=c|41=a"), f"35=8|37={placed[37]}|11=c|41=a|150=4|39=4|151=0")
    expect(firm.send("35=F|11=d|41=c"), f"35=9|37={placed[37]}|11=d|41=c|39=4|434=1|102=0")
    expect(firm.send("35=F|11=e|41=zz"), "35=9|37=NONE|39=8|102=1|58~no order zz")


def test_replace(desk, firm, version):
    [placed] = firm.send(order("a"))
    status = "5" if version == 42 else "0"
    expect(
        firm.send(replacement("a", "b", size=8, price="1.02")),
        f"37={placed[37]}|11=b|41=a|150=5|39={status}|38=8|44=1.02|151=8",
    )
    desk.log_on("FIRM2").send(order("x", 2, 3))
    expect(firm.take(), "11=b|32=3")
    expect(firm.send(replacement("b", "c", size=5)), "150=5|39=1|38=5|14=3|151=2")
    expect(firm.send(replacement("c", "d", size=3)), "150=5|39=2|38=3|14=3|151=0")


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        (replacement("zz", "c"), "102=1|39=8"),
        (replacement("a", "c"), "58~was replaced; name it b"),
        (replacement("b", "a"), "58~was used today"),
        (replacement("b", "c", side=2), "102=2|58~a replace keeps both"),
        (replacement("b", "c", symbol=B), "58~a replace keeps both"),
        (replacement("b", "c") + "|204=0", "58~a replace keeps that"),
        (replacement("b", "c", price="1.001"), "39=0|58~2 decimals"),
    ],
)
def test_a_refused_replace_leaves_the_order_as_it_was(firm, text, refusal):
    firm.send(order("a"), replacement("a", "b", size=7))
    expect(firm.send(text), f"35=9|434=2|{refusal}")
    expect(firm.send("35=H|11=b"), "39=0|38=7|44=1.00")


def test_status_of_open_finished_refused_and_unknown_orders(desk, firm, version):
    firm.send(order("open", price="0.50"), order("done"), order("bad", size=0))
    desk.log_on("FIRM2").send(order("x", 2))
    firm.take()
    marked = "20=3" if version == 42 else "150=I|790=req"
    for ref, state in [
        ("open", "39=0|151=10"),
        ("done", "39=2|14=10|6=1.00|151=0"),
        ("bad", "39=8"),
        ("never", "39=8|103=5"),
    ]:
        expect(firm.send(f"35=H|11={ref}|790=req"), f"35=8|11={ref}|{marked}|{state}")


@pytest.fixture
def four_orders(firm):
    sell = order("b", 2, price="2.00", symbol=B)
    firm.send(order("a"), sell, order("c", symbol=OTHER_CLASS), spread("s", net="-3"))


SCOPES = [(f"1|55={A}", "as"), ("2|55=XYZ", "abs"), ("2|311=ABC", "c"), ("7", "abcs")]


@pytest.mark.usefixtures("four_orders")
@pytest.mark.parametrize(("scope", "refs"), [*SCOPES, ("7|54=2", "b")])
def test_mass_cancel(firm, scope, refs):
    cancels = [f"150=4|11={ref}" for ref in refs]
    answer = f"35=r|11=m|531={scope[0]}|533={len(refs)}"
    expect(firm.send(f"35=q|11=m|530={scope}"), answer, *cancels)


@pytest.mark.usefixtures("four_orders")
@pytest.mark.parametrize(("scope", "refs"), SCOPES)
def test_mass_status(firm, scope, refs):
    last = {ref: "Y" if ref == refs[-1] else "N" for ref in refs}
    reports = [f"11={ref}|39=0|584=m|911={len(refs)}|912={last[ref]}" for ref in refs]
    expect(firm.send(f"35=AF|584=m|585={scope}"), *reports)


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("35=q|11=m|530=1|55=NOPE", "35=r|531=0|532=1|58~no series"),
        ("35=q|11=m|530=2|55=NOPE", "35=r|531=0|532=2|58~no class NOPE"),
        ("35=q|11=m|530=3", "35=r|531=0|532=0|58~7 (all)"),
        ("35=q|11=m|530=7", "35=r|531=7|533=0"),
        ("35=AF|584=m|585=7", "35=8|39=8|911=0|912=Y"),
        ("35=AF|584=m|585=3", "35=j|372=AF|379=m"),
    ],
)
def test_mass_requests_that_find_nothing(firm, text, answer):
    expect(firm.send(text), answer)


def test_a_correction_and_a_bust_name_the_report_that_they_undo(desk, firm, version):
    desk.log_on("FIRM2").send(order("x", 2))
    fill = firm.send(order("a"))[-1]
    desk.run(AmendTrade(id=1, action="correct", size=6))
    marks = ("20=2", "20=1") if version == 42 else ("150=G", "150=H")
    corrected = expect(firm.take(), f"{marks[0]}|19={fill[17]}|32=6|14=6")
    desk.run(AmendTrade(id=1, action="bust"))
    expect(firm.take(), f"{marks[1]}|19={corrected[17]}|14=0")
