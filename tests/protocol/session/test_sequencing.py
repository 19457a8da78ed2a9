"""Heartbeats, gaps, duplicates and resends, as the FIX session specification has them."""

import pytest
from support.fix import expect, framed, order, spread, stamp

from protocol.session.connection import MAX_AHEAD, MAX_AHEAD_BYTES, MAX_RESENDS
from protocol.session.outbox import MAX_HELD, SLICE

AGAIN = "43=Y|122=20300107-15:00:00"


def test_a_quiet_line_gets_a_heartbeat_a_test_request_and_then_a_logout(desk, firm):
    for seconds, patterns in [
        (29, []),
        (1, ["35=0|!112"]),
        (5, []),
        (1, ["35=1"]),
        (35, []),
        (1, ["35=5|58~no answer"]),
    ]:
        desk.wait(seconds)
        expect(firm.take(), *patterns)
    assert firm.closed


def test_any_message_answers_a_test_request(desk, firm):
    desk.wait(30)
    desk.wait(6)
    firm.send("35=0")
    desk.wait(35)
    expect(firm.take(), "35=0")


def test_an_interval_of_zero_means_no_heartbeats(desk):
    firm = desk.log_on(terms="108=0")
    desk.wait(10_000)
    assert firm.take() == [] and not firm.closed


def test_the_answer_to_a_test_request_follows_all_that_was_caused_before_it(firm):
    replies = firm.send(order("a"), "35=2|7=2|16=2", "35=1|112=x")
    expect(replies, "35=8|!43", "35=8|43=Y", "35=0|112=x")


@pytest.mark.parametrize(
    ("text", "patterns"),
    [
        ("35=0|49=FIRM2", ["35=3|371=49|373=9", "35=5"]),
        ("35=0|56=NYSE", ["35=3|371=56|373=9", "35=5"]),
        ("35=0|52=20300107-15:02:01", ["35=3|371=52|373=10", "35=5"]),
        ("35=0|43=Y|122=20300107-15:00:01", ["35=3|371=122|373=10", "35=5"]),
        ("35=0|!34", ["35=5|58~MsgSeqNum"]),
        ("35=0|34=+2", ["35=5|58~MsgSeqNum"]),
        ("35=0|34=" + "9" * 30, ["35=5|58~MsgSeqNum"]),
        ("35=0|34=1", ["35=5|58~MsgSeqNum too low, expecting 2 but received 1"]),
    ],
)
def test_a_header_that_cannot_be_trusted_ends_the_connection(firm, text, patterns):
    expect(firm.send(text, order("never")), *patterns)
    assert firm.closed


def test_the_version_cannot_change_within_a_connection(desk, firm):
    other = framed(f"35=0|34=2|49=FIRM1|56=EXCHANGE|52={stamp(desk.seconds)}", "FIX.4.1")
    expect(firm.send_bytes(other), "35=5|58~BeginString")


def test_a_garbled_message_is_ignored_and_then_asked_for(desk, firm):
    assert firm.send_bytes(firm.encode(order("a"), desk.seconds)[:-4] + b"xxx\x01") == []
    expect(firm.send(order("b")), "35=2|7=2|16=0")
    expect(firm.send(f"{order('a')}|34=2|{AGAIN}"), "11=a", "11=b")


def test_messages_behind_a_gap_wait_and_are_acted_on_once_in_order(desk, firm):
    expect(firm.send(order("c") + "|34=4", order("d") + "|34=5"), "35=2|7=2|16=0")
    resent = [f"{order(ref)}|34={number}|{AGAIN}" for number, ref in enumerate("abcd", 2)]
    expect(firm.send(*resent), *(f"150=0|11={ref}" for ref in "abcd"))
    assert desk.numbers()[0] == 6


def test_a_logon_ahead_of_a_gap_is_answered_before_the_gap_is_asked_for(desk, version):
    firm = desk.connect(version=version, number=5)
    expect(firm.send("35=A|98=0|108=30"), "35=A|34=1", "35=2|34=2|7=1|16=0")
    expect(firm.send(f"35=4|34=1|{AGAIN}|123=Y|36=6", order("a")), "150=0")


def test_when_both_sides_have_a_gap_each_asks_once(desk, firm):
    firm.send(order("a"))
    expect(firm.send("35=2|34=5|7=2|16=0"), "35=8|34=2|43=Y", "35=2|34=3|7=3|16=0")
    assert firm.send(f"35=4|34=3|{AGAIN}|123=Y|36=6") == []
    expect(firm.send("35=1|34=6|112=level"), "35=0|34=4|112=level")


def test_a_second_gap_is_asked_for_when_the_first_has_closed(firm):
    expect(firm.send("35=0|34=3", order("b") + "|34=5"), "35=2|7=2")
    expect(firm.send(f"35=4|34=2|{AGAIN}|123=Y|36=3"), "35=2|7=4")
    expect(firm.send(f"{order('a')}|34=4|{AGAIN}"), "11=a", "11=b")


def test_a_gap_that_has_stopped_closing_is_asked_for_again(desk, firm):
    expect(firm.send("35=0|34=3"), "35=2|7=2")
    desk.wait(10)
    assert firm.send("35=0|34=4") == []
    desk.wait(1)
    expect(firm.send("35=0|34=5"), "35=2|7=2")


def test_a_logout_is_answered_even_behind_a_gap_which_stays_open(desk, firm):
    expect(firm.send("35=5|34=9"), "35=5")
    assert firm.closed and desk.numbers()[0] == 2


@pytest.mark.parametrize(
    ("count", "padding"), [(MAX_AHEAD, 1), (MAX_AHEAD_BYTES // 500_100, 500_000)]
)
def test_messages_behind_a_gap_cannot_pile_up(desk, count, padding):
    firm, text = desk.log_on(), f"35=0|354={padding}|355=" + "x" * padding
    firm.number += 1
    expect(firm.send(*[text] * count), "35=2")
    expect(firm.send(text), "35=5|58~behind the gap at 2")


def test_a_possible_duplicate_is_acted_on_only_if_it_is_new(firm):
    expect(firm.send(f"{order('a')}|{AGAIN}"), "150=0")
    assert firm.send(f"{order('a')}|34=2|{AGAIN}") == []
    expect(firm.send(f"{order('a')}|34=2|43=Y"), "35=3|371=122|373=1")
    assert not firm.closed


def test_a_possible_resend_is_acted_on_only_if_its_id_is_new(firm):
    expect(firm.send(order("a") + "|97=Y"), "150=0")
    expect(firm.send(order("a") + "|97=Y"), "17=0|39=0|37=1")


@pytest.mark.parametrize(
    ("fields", "patterns", "expected"),
    [
        ("34=2|123=Y|36=9", [], 9),
        ("34=2|123=Y|36=2", ["35=3|371=36|373=5"], 3),
        ("34=5|123=Y|36=9", ["35=2|7=2"], 2),
        (f"34=1|{AGAIN}|123=Y|36=9", [], 2),
        ("34=1|123=Y|36=9", ["35=5|58~too low"], 2),
        ("34=0|36=9", [], 9),
        ("34=77|123=N|36=9", [], 9),
        ("34=2|36=2", [], 2),
        ("34=2|36=1", ["35=3|371=36|373=5"], 2),
        ("34=2|36=" + "9" * 30, ["35=3|371=36|373=5"], 2),
    ],
)
def test_sequence_reset(desk, firm, fields, patterns, expected):
    expect(firm.send(f"35=4|{fields}"), *patterns)
    assert desk.numbers()[0] == expected


def test_a_resent_message_differs_only_in_its_header(desk, firm):
    firm.send("35=1|112=x")
    first = firm.send(order("a"), order("b", 2, price="1.05"), spread("s"))
    first += firm.send("35=V|262=m|263=0|146=1|55=XYZ", "35=x|320=l", "35=1")
    desk.wait(5)
    fill, *again = firm.send("35=2|7=1|16=0")
    expect([fill], "35=4|34=1|43=Y|123=Y|36=3")
    assert [reply.body() for reply in again] == [reply.body() for reply in first]
    assert {(r[43], r[122], r[52]) for r in again} == {("Y", first[0][52], "20300107-15:00:05.000")}
    assert [reply.body() for reply in firm.send("35=2|7=3|16=0")] == [r.body() for r in first]


@pytest.mark.parametrize(
    ("asked", "patterns"),
    [
        ("7=1|16=0", ["34=1|36=2", "34=2|11=a", "34=3|36=5", "34=5|11=b", "34=6|36=7"]),
        ("7=2|16=2", ["34=2|11=a"]),
        ("7=3|16=3", ["35=4|34=3|36=4"]),
        ("7=4|16=5", ["35=4|34=4|36=5", "34=5|11=b"]),
        ("7=5|16=999999", ["34=5|11=b", "35=4|34=6|36=7"]),
        ("7=0|16=0", ["35=3|371=7"]),
        ("7=5|16=2", ["35=3|371=16"]),
        ("7=7|16=0", ["35=3|371=7|58~last message sent was 6"]),
    ],
)
def test_a_resend_fills_the_gaps_where_session_messages_were(firm, asked, patterns):
    firm.send(order("a"), "35=1|112=x")
    firm.send("35=1|112=y", order("b"), "35=1|112=z")
    expect(firm.send(f"35=2|{asked}"), *patterns)


def test_reports_owed_to_a_session_that_was_offline_come_by_resend(desk, firm, version):
    firm.send(order("a"))
    firm.drop()
    desk.log_on("FIRM2").send(order("b", 2))
    again = desk.connect(version=version, number=3)
    expect(again.send("35=A|98=0|108=30"), "35=A|34=4")
    expect(again.send("35=2|7=3|16=0"), "35=8|34=3|43=Y|39=2|32=10", "35=4|34=4|36=5")


def test_resend_requests_cannot_pile_up(desk, firm):
    firm.is_reading = False
    firm.send(*["35=2|7=1|16=1"] * MAX_RESENDS)
    assert not firm.closed
    firm.send("35=2|7=1|16=1")
    assert firm.closed and f"over {MAX_RESENDS} resend" in desk.notes[-1].text


def fall_behind(firm):
    """Has far more sent to a peer that is not reading than is held in memory."""
    firm.is_reading = False
    count = MAX_HELD // 100_000 + 20
    for number in range(count):
        firm.send(f"35=1|112={number:<100000}")
    return count


def test_a_reader_far_behind_costs_no_more_memory_and_loses_nothing(desk):
    firm = desk.log_on()
    count = fall_behind(firm)
    assert firm.connection.outbox.is_behind() and firm.connection.outbox.held <= MAX_HELD
    firm.is_reading = True
    replies = firm.send(order("a"))
    assert [int(reply[112][:9]) for reply in replies[:-1]] == list(range(count))
    assert (
        replies[-1].matches(f"34={count + 2}|11=a|!43") and not firm.connection.outbox.is_behind()
    )


def test_a_resend_that_is_overtaken_by_a_reset_sends_none_of_the_new_numbers(desk):
    old = desk.log_on()
    old.send(order("a"))
    old.is_reading = False
    old.send("35=2|7=2|16=0")
    old.drop()
    desk.log_on(terms="108=30|141=Y").send(order("b"))
    old.is_reading = True
    old.drain()
    assert old.take() == []


def test_a_long_resend_is_read_a_slice_at_a_time(desk):
    firm = desk.log_on()
    firm.send(*[order("x" * 250 + str(number)) for number in range(1000)])
    firm.is_reading = False
    firm.send("35=2|7=2|16=0")
    slices = []
    while not firm.connection.outbox.is_empty():
        slices.append(firm.connection.outbox.pull(desk.journal.get))
    assert len(slices) > 3 and max(map(len, slices)) < 1.2 * SLICE
    assert b"".join(slices).count(b"\x0143=Y\x01") == 1000
