"""Logging on and off, passwords and resets."""

import pytest
from support.fix import BEGIN_STRINGS, expect, framed, order, stamp

from protocol.application.admission import MAX_SESSIONS
from protocol.codec.framing import MAX_LOGON_BODY

LOGON = "35=A|98=0|108=30"
GUESTS = 'unknown_sessions = "accept"'


def test_a_logon_is_answered_in_its_version_and_nothing_follows(desk, version):
    answer = f"8={BEGIN_STRINGS[version]}|35=A|34=1|49=EXCHANGE|56=FIRM1|98=0|108=17|!141"
    expect(desk.connect(version=version).send("35=A|98=0|108=17"), answer)


def test_sub_ids_are_turned_round_on_every_message(desk):
    firm = desk.log_on(terms="108=30|50=TRADER|57=TEST")
    expect(firm.send(order("a")), "35=8|50=TEST|57=TRADER")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("35=0", "must be a Logon"),
        (LOGON + "|49=NOBODY", "add a [[session]]"),
        (LOGON + "|56=NYSE", "use EXCHANGE"),
        (LOGON + "|52=20300107-14:57:59", "over 120 s"),
        (LOGON + "|52=20300107-15:02:01", "send the time in UTC"),
        (LOGON + "|52=19700101-00:00:00", "over 120 s"),
        (LOGON + "|!34", "MsgSeqNum (34) is required"),
        (LOGON + "|141=Y|34=2", "must be number 1"),
        ("35=A|98=1|108=30", "send 0"),
        ("35=A|98=0", "HeartBtInt (108) is required"),
        ("35=A|98=0|108=-1", "0 to 86400"),
        ("35=A|98=0|108=86401", "0 to 86400"),
    ],
)
def test_a_bad_logon_is_told_why_and_changes_nothing(desk, version, text, why):
    peer = desk.connect(version=version)
    expect(peer.send(text, order("a")), f"35=5|58~{why}")
    assert peer.closed and desk.numbers() == (1, 1)


def test_a_clock_at_the_edge_of_the_skew_is_accepted(desk):
    desk.log_on(terms=f"108=86400|52={stamp(desk.seconds - 120)}")


def test_another_version_of_fix_is_refused_in_that_version(desk):
    logon = framed(f"35=A|34=1|49=FIRM1|56=EXCHANGE|52={stamp(desk.seconds)}", "FIX.4.3")
    expect(desk.connect().send_bytes(logon), "8=FIX.4.3|35=5|58~FIX.4.2, FIX.4.4, FIXT.1.1")


@pytest.mark.parametrize("data", [b"GET / HTTP/1.1\r\n", b"8=FIX.4.4\x019=%d\x01" % 8193])
def test_what_is_not_a_small_fix_message_ends_a_new_connection(desk, data):
    peer = desk.connect()
    assert MAX_LOGON_BODY == 8192 and peer.send_bytes(data) == [] and peer.closed


def test_a_connection_has_ten_seconds_to_log_on(desk):
    peer = desk.connect()
    desk.wait(9)
    peer.send_bytes(b"8=FIX.4.4")
    assert not peer.closed
    desk.wait(1.1)
    assert peer.closed


def test_a_second_connection_cannot_take_or_reset_a_session(desk, firm, version):
    expect(desk.connect(version=version).send(LOGON + "|141=Y"), "35=5|58~already logged on")
    expect(firm.send("35=1|112=x"), "35=0|34=2")


def test_a_client_that_reconnects_too_soon_is_sent_nothing_that_it_would_count(desk, firm, version):
    again = desk.connect(version=version, number=2)
    assert again.send(LOGON) == [] and again.closed
    assert "already logged on" in desk.notes[-1].text


def test_numbers_carry_on_from_one_connection_to_the_next(desk, firm, version):
    expect(firm.send("35=5"), "35=5|34=2")
    assert firm.closed
    expect(desk.connect(version=version, number=3).send(LOGON), "35=A|34=3")


def test_a_logon_with_too_low_a_number_is_logged_out(desk, firm, version):
    firm.drop()
    again = desk.connect(version=version)
    expect(again.send(LOGON), "35=5|58~too low, expecting 2 but received 1; log on with 34=2")
    assert again.closed and desk.numbers()[0] == 2


def test_a_reset_is_answered_with_the_flag_as_number_one_and_keeps_orders(desk, firm, version):
    firm.send(order("a"))
    firm.drop()
    again = desk.connect(version=version)
    expect(again.send(LOGON + "|141=Y"), "35=A|34=1|141=Y")
    expect(again.send("35=F|11=c|41=a"), "35=8|34=2|150=4")
    expect(again.send("35=2|7=1|16=0"), "35=4|34=1|36=2", "35=8|34=2|150=4|43=Y")


def test_a_reset_may_come_in_the_middle_of_a_connection(firm):
    replies = firm.send(order("a"), LOGON + "|141=Y|34=1", "35=1|112=x|34=2", "35=2|7=1|16=0|34=3")
    expect(replies, "35=8|34=2", "35=A|34=1|141=Y", "35=0|34=2", "35=4|34=1|36=3")


def test_a_second_logon_without_the_flag_ends_the_connection(firm):
    expect(firm.send(LOGON), "35=5|58~second Logon")
    assert firm.closed


def test_reset_on_logon_needs_no_flag(make_desk):
    desk = make_desk(firm1="reset_on_logon = true")
    desk.log_on().send("35=5")
    expect(desk.connect().send(LOGON), "35=A|34=1|!141")


def test_changing_version_takes_a_reset(desk):
    desk.log_on(version=42).drop()
    expect(desk.connect(number=2).send(LOGON), "35=5|58~send 141=Y")
    expect(desk.connect().send(LOGON + "|141=Y"), "8=FIX.4.4|35=A")


def test_next_expected_number_brings_what_was_missed_unasked(desk):
    firm = desk.log_on()
    firm.send(order("a"))
    firm.drop()
    replies = desk.connect(number=3).send(LOGON + "|789=2")
    expect(replies, "35=A|34=3|789=4", "35=8|34=2|43=Y|11=a", "35=4|34=3|123=Y|36=4")


def test_next_expected_number_cannot_be_one_that_was_never_sent(desk):
    expect(desk.connect().send(LOGON + "|789=5"), "35=5|58~our next is 1")


@pytest.mark.parametrize("fields", ["553=me|554=s3cret", "95=6|96=s3cret", "96=s3cret"])
def test_the_right_password_logs_on_and_is_not_kept(desk, version, fields):
    desk.trading.admission.passwords = {b"FIRM1": b"s3cret"}
    desk.log_on(version=version, terms=f"108=30|{fields}|925=n3wer")
    journal = b"".join(desk.journal.values())
    assert b"=***" in journal and b"s3cret" not in journal and b"n3wer" not in journal


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ("", "a password is required"),
        ("|554=s3cre", "the password is wrong"),
        ("|554=s3cret ", "the password is wrong"),
        ("|554=S3CRET", "the password is wrong"),
        ("|95=2|96=s3cret", "malformed"),
    ],
)
def test_a_wrong_password_with_a_reset_leaves_the_session_as_it_was(desk, fields, why):
    desk.trading.admission.passwords = {b"FIRM1": b"s3cret"}
    firm = desk.log_on(terms="108=30|554=s3cret")
    firm.send(order("a"), "35=5")
    logout = expect(desk.connect().send(f"{LOGON}|141=Y{fields}"), f"35=5|34=1|58~{why}")
    assert desk.numbers() == (4, 4)
    note = desk.notes[-1]
    assert "s3cre" not in (logout.text + note.text + note.detail.decode()).lower()


def test_a_reset_in_the_middle_of_a_connection_needs_the_password_too(desk):
    desk.trading.admission.passwords = {b"FIRM1": b"s3cret"}
    firm = desk.log_on(terms="108=30|554=s3cret")
    expect(firm.send(LOGON + "|141=Y|34=1"), "35=5|34=2|58~password")


def test_off_loopback_a_session_with_no_password_is_refused(desk):
    desk.trading.admission.require_passwords = True
    expect(desk.connect().send(LOGON + "|554=any"), "35=5|58~allow_no_password")


def test_the_guests_password_does_not_open_a_named_session(make_desk):
    desk = make_desk(exchange=GUESTS)
    desk.trading.admission.passwords, desk.trading.admission.guest_password = (
        {b"FIRM1": b"own"},
        b"guest",
    )
    expect(desk.connect("FIRM1").send(LOGON + "|554=guest"), "35=5|58~wrong")
    expect(desk.connect("NEW").send(LOGON), "35=5|58~required")
    assert b"NEW" not in desk.trading.sessions.by_name
    desk.log_on("NEW", terms="108=30|554=guest")


@pytest.mark.parametrize("name", ["x" * 65, "caf\xe9", "a\x1bb"])
def test_a_guests_name_is_short_printable_ascii(make_desk, name):
    desk = make_desk(exchange=GUESTS)
    desk.log_on("x" * 64)
    expect(desk.connect(name).send(LOGON), "35=5|58~1 to 64 printable")


def test_there_is_a_limit_to_sessions(make_desk):
    desk = make_desk(exchange=GUESTS)
    sessions = desk.trading.sessions.by_name
    real = dict(sessions)
    sessions.update({b"%d" % n: sessions[b"FIRM2"] for n in range(MAX_SESSIONS - len(real))})
    expect(desk.connect("ONE MORE").send(LOGON), f"35=5|58~limit of {MAX_SESSIONS}")
    desk.log_on("FIRM1")
    sessions.clear()
    sessions.update(real)
