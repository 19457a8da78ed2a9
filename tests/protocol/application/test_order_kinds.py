"""The fields that reach each kind of order. The engine's tests have the rules."""

import pytest
from support.fix import A, cross, expect, order, quote

from server.commands import SetAway, SetKillSwitch, SetState


@pytest.fixture
def other(desk):
    return desk.log_on("FIRM2")


@pytest.mark.parametrize("terms", ["40=3|99=1.10", "40=4|99=1.10|44=1.20"])
def test_a_stop_order(firm, other, terms):
    expect(firm.send(f"35=D|11=a|55={A}|54=1|38=5|{terms}"), f"150=0|{terms}")
    other.send(order("x", 2, price="1.15"), order("y", price="1.10"))
    assert firm.take()[-1].matches("32=5|31=1.15|99=1.10")


@pytest.mark.parametrize(
    ("terms", "answers"),
    [
        ("18=6", ["150=0|18=6", "150=4|14=0|58~post_only"]),
        ("59=3|110=6", ["150=0|110=6", "150=4|14=0|58~minimum"]),
        ("59=3|110=5", ["150=0", "32=5", "150=4"]),
        ("59=2", ["150=8|58~opening"]),
    ],
)
def test_an_instruction(firm, other, terms, answers):
    other.send(order("x", 2, 5))
    expect(firm.send(f"{order('a')}|{terms}"), *answers)


def test_what_the_opening_leaves_is_cancelled(desk, firm, other):
    desk.run(SetState(root="XYZ", state="pre_open"))
    expect(firm.send(order("a") + "|59=2"), "150=0|59=2")
    other.send(order("x", 2, 4))
    desk.run(SetState(root="XYZ", state="open"))
    expect(firm.take(), "32=4", "150=4|14=4")


@pytest.mark.parametrize(("code", "cancelled"), [(1, "b"), (2, "a"), (3, "ba")])
def test_self_trade_prevention_by_order(firm, code, cancelled):
    firm.send(order("a"))
    replies = firm.send(f"{order('b', 2)}|2964={code}")
    expect(replies, "150=0", *[f"11={ref}|150=4" for ref in cancelled])


@pytest.mark.parametrize(("kind", "size"), [(4, 5), (6, 1000)])
def test_an_immediate_cross(firm, kind, size):
    replies = firm.send(cross("x", size, kind=kind).replace("204=1", "204=0"))
    expect(replies, "150=0", "150=0", f"32={size}", f"32={size}")


def test_routing_unless_the_order_is_book_only(make_desk):
    desk = make_desk(xyz="routing = true")
    desk.run(SetAway(symbol=A, ask="1.00", ask_size=4))
    firm = desk.log_on()
    expect(firm.send(order("a") + "|18=h"), "150=0", "150=4|14=0")
    expect(firm.send(order("b")), "150=0", "32=4|851=3")


def test_a_tripped_market_maker_quotes_again_after_a_reset(make_desk, version):
    desk = make_desk(more="risk = { window_ms = 1000, trades = 1 }")
    maker = desk.log_on("MM2", version)
    maker.send(quote("q"))
    desk.log_on().send(order("x", 2, 1))
    expect(maker.take(), "32=1", "150=4|58~risk", "150=4|58~risk")
    expect(maker.send(quote("r")), "297=5|58~risk")
    expect(maker.send(quote("s") + "|7692=S"), "297=0")


def test_the_kill_switch(desk, firm):
    firm.send(order("a"))
    desk.run(SetKillSwitch(firm="FIRM1", on=True))
    expect(firm.send(order("b")), "11=a|150=4|58~kill_switch", "150=8|58~kill_switch")
    desk.run(SetKillSwitch(firm="FIRM1", on=False))
    expect(firm.send(order("c")), "150=0")
