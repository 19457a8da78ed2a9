"""What FIX's order state matrices, and its conditional rules, say that an exchange sends."""

import pytest
from support.fix import PUT, A, B, cross, expect, order, spread

from server.commands import AmendTrade


def replacement(former, ref, terms):
    return f"35=G|11={ref}|41={former}|55={A}|54=1|{terms}"


@pytest.fixture
def other(desk):
    return desk.log_on("FIRM2")


def test_a_4_2_report_that_is_no_fill_has_a_last_size_and_price_of_0(desk):
    replies = desk.log_on(version=42).send(order("a"), order("b", size=0), "35=F|11=c|41=a")
    expect(replies, *["32=0|31=0"] * 3)


def test_a_duplicate_is_refused_with_the_state_of_the_live_order(firm, other):
    [placed] = firm.send(order("a"))
    other.send(order("x", 2, 3))
    state = f"150=8|103=6|37={placed[37]}|39=1|38=10|14=3|151=7"
    expect(firm.send(order("a", size=99), order("a", symbol="NOPE")), "32=3", state, state)


def test_a_request_that_names_a_refused_replace_is_told_of_the_live_order(firm):
    firm.send(order("a"), replacement("a", "bad", "44=1.001"))
    expect(firm.send("35=F|11=c|41=bad"), "35=9|11=c|41=a|39=0")


def test_a_replace_keeps_its_size_price_and_repeated_fields_but_not_59_18_or_111(firm):
    firm.send(order("a") + "|59=1|111=5|18=f|1=ACCT|77=C|439=123")
    kept = "150=5|38=10|44=1.00|1=ACCT|77=O|439=123|59=0|!111|!18"
    expect(firm.send(replacement("a", "b", "77=O")), kept)


def test_an_order_may_be_named_by_its_order_id_alone(firm):
    order_id = firm.send(order("a"))[0][37]
    expect(firm.send(f"35=G|11=b|37={order_id}|55={A}|54=1|38=5"), "150=5|41=a")
    expect(firm.send(f"35=F|11=c|37={order_id}"), "150=4|41=b")
    expect(firm.send("35=F|11=d|37=999"), "35=9|102=1")


@pytest.mark.parametrize("terms", ["11=a", "11=c|54=2", f"11=c|55={B}", "11=c|201=0", "11=c|37=77"])
def test_a_cancel_that_does_not_fit_its_order_is_refused(firm, terms):
    firm.send(order("a"))
    expect(firm.send(f"35=F|41=a|{terms}"), "35=9|39=0")


def test_a_possible_resend_that_was_seen_is_not_acted_on_again(firm):
    sent = [order("a"), order("bad", size=0), replacement("a", "b", "38=5"), "35=F|11=c|41=no"]
    firm.send(*sent, "35=q|11=m|530=2|55=ABC")
    again = firm.send(*[f"{text}|97=Y" for text in [*sent, "35=q|11=m|530=7"]])
    expect(again, "17=0|39=0|38=5", "17=0|39=8|11=bad")


def test_a_strict_session_ignores_a_possible_resend_of_a_refused_order(make_desk, version):
    firm = make_desk(firm1='validation = "strict"').log_on("FIRM1", version)
    sent = [f"{text}|21=1|60=20300107-15:00:00" for text in (order("a"), order("bad", size=0))]
    firm.send(*sent)
    expect(firm.send(*[text.replace("|", "|97=Y|", 1) for text in sent]), "17=0|39=0|11=a")


def test_fix_5_does_not_require_a_symbol_so_its_lack_is_a_refusal(desk):
    replies = desk.log_on("FIRM1", 50).send("35=D|11=a|54=1|38=1|40=1")
    expect(replies, "35=8|39=8|58~Symbol (55) is missing")


def test_a_bust_takes_its_size_off_a_live_order_unless_it_is_reinstated(desk, firm, other):
    firm.send(order("a"))
    other.send(order("x", 2, 3), order("y", 2, 2))
    firm.take()
    desk.run(AmendTrade(id=1, action="bust"))
    expect(firm.take(), "38=7|14=2|151=5")
    desk.run(AmendTrade(id=2, action="bust", reinstate=True))
    expect(firm.take(), "38=7|14=0|151=7|39=0")


def test_a_4_2_bust_or_correction_has_the_exec_type_of_a_fill(desk, other):
    firm = desk.log_on(version=42)
    firm.send(order("a"), order("b"))
    other.send(order("x", 2, 13))
    firm.send("35=F|11=c|41=b")
    desk.run(AmendTrade(id=1, action="correct", price="0.90"))
    desk.run(AmendTrade(id=2, action="bust"))
    expect(firm.take(), "20=2|150=2|39=2", "20=1|150=1|39=4|14=0")


def test_an_order_s_own_fields_are_on_every_report_of_it(firm, other):
    fields = "1=A|77=C|18=f|526=S|528=A|76=B|109=C|439=D|440=E|453=1|448=P|447=D|452=11"
    routed = order("a").replace("35=D", "35=D|50=desk|115=firm|116=sub|142=NY")
    firm.send(f"{routed}|{fields}")
    other.send(order("x", 2, 3))
    repeated = f"57=desk|128=firm|129=sub|143=NY|{fields}"
    expect(firm.send("35=H|11=a", "35=F|11=c|41=a"), *[repeated] * 3)


def test_a_leg_s_report_has_its_own_id_and_position_effect(firm, other):
    legs = spread("s").replace("|54=1", "").replace("624=1", "624=1|564=O|654=first")
    firm.send(legs + "|564=C|654=second")
    other.send(spread("x", 2))
    expect(firm.take(), "442=3", "564=O|654=first", "564=C|654=second")


def test_a_cross_s_size_may_stand_outside_its_sides(firm):
    expect(firm.send(cross("x").replace("|38=100", "") + "|38=100"), "150=0|38=100", "38=100")
    expect(firm.send(cross("y", symbol=B) + "|38=60"), "150=8|58~(38)", "150=8")


def test_a_month_with_one_expiry_needs_no_day(firm):
    expect(firm.send(order("a", symbol="XYZ") + "|200=203012|201=0|202=50"), "150=0")
    expect(firm.send(f"35=q|11=m|530=1|55={PUT}"), "533=1", "150=4")


def test_a_mass_quote_s_entry_may_take_its_root_from_its_set(desk, version):
    entry = "299=e|200=203012|205=20|201=1|202=50|132=1|134=1"
    expect(
        desk.log_on("MM1", version).send(f"35=i|117=q|296=1|302=s|311=XYZ|295=1|{entry}"), "297=0"
    )
