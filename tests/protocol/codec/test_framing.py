"""Each case runs whole, byte by byte, and with another message after it."""

import pytest
from support.fix import framed, raw, with_checksum

from protocol.codec.framing import (
    FRAMED,
    GARBLED,
    INCOMPLETE,
    MAX_BODY,
    MAX_LOGON_BODY,
    OVERSIZE,
    Framer,
)

GOOD, NEXT = framed("35=0|34=2"), framed("35=1|34=3|112=" + "x" * 60)
WELL_FRAMED = {
    "plain": GOOD,
    "4.2": framed("35=0|34=2", "FIX.4.2"),
    "padded length": with_checksum(raw("8=FIX.4.4|9=0000000010|35=0|34=2|")),
    "a trailer inside data": framed("35=0|95=8|96=|10=000|"),
    "a message inside data": framed(f"35=0|95={len(GOOD)}|96={GOOD.decode()}"),
    "high bytes": framed("35=0|58=\xff\xfe\x80"),
}
SPOILED = {
    "noise": (b"hello there", "start with 8=FIX"),
    "a line end": (b"\r\n\r\n\r\n", "start with 8=FIX"),
    "9=-1": (raw("8=FIX.4.4|9=-1|35=0|10=000|"), "BodyLength"),
    "9=abc": (raw("8=FIX.4.4|9=abc|35=0|10=000|"), "BodyLength"),
    "9=": (raw("8=FIX.4.4|9=|35=0|10=000|"), "BodyLength"),
    "9=+5": (with_checksum(raw("8=FIX.4.4|9=+5|35=0|")), "BodyLength"),
    "9=1_0": (with_checksum(raw("8=FIX.4.4|9=1_0|35=0|34=2|")), "BodyLength"),
    "9=0": (with_checksum(raw("8=FIX.4.4|9=0|")), "MsgType"),
    "no length": (raw("8=FIX.4.4|35=0|34=2|10=000|"), "BodyLength"),
    "endless length": (raw("8=FIX.4.4|9=" + "0" * 100), "BodyLength"),
    "endless version": (b"8=FIX" + b"4" * 100, "BodyLength"),
    "too short": (with_checksum(raw("8=FIX.4.4|9=3|35=0|34=2|")), "does not end at CheckSum"),
    "wrong checksum": (GOOD[:-4] + b"999\x01", f"should be {GOOD[-4:-1].decode()}"),
    "long checksum": (GOOD[:-1] + b"0\x01", "CheckSum"),
    "type not third": (framed("34=2|35=0"), "MsgType"),
}


def outcomes(data, piece):
    """Each message or fault, in order."""
    framer, found = Framer(), []
    for at in range(0, len(data), piece):
        framer.feed(data[at : at + piece])
        while (outcome := framer.next()) != INCOMPLETE:
            whole = framer.data[framer.start : framer.at]
            found.append((outcome, whole if outcome == FRAMED else framer.fault))
            if outcome == OVERSIZE:
                return found
    return found


@pytest.fixture(params=[10**9, 1, 7], ids=["whole", "bytes", "pieces"])
def piece(request):
    return request.param


@pytest.mark.parametrize("data", WELL_FRAMED.values(), ids=WELL_FRAMED)
def test_a_well_framed_message_comes_out_whole(data, piece):
    assert outcomes(data, piece) == [(FRAMED, data)]
    assert outcomes(data + NEXT + NEXT[:30], piece) == [(FRAMED, data), (FRAMED, NEXT)]
    assert outcomes(data[:-1], piece) == []


@pytest.mark.parametrize(("data", "fault"), SPOILED.values(), ids=SPOILED)
def test_a_garbled_message_is_skipped_and_the_next_is_read(data, fault, piece):
    [(outcome, text)] = outcomes(data, piece)
    assert outcome == GARBLED and fault in text
    assert outcomes(GOOD + data + NEXT, piece) == [(FRAMED, GOOD), (outcome, text), (FRAMED, NEXT)]


def test_a_length_that_is_too_long_costs_only_what_it_covers(piece):
    data = with_checksum(raw("8=FIX.4.4|9=30|35=0|")) + NEXT + GOOD
    assert [found for outcome, found in outcomes(data, piece) if outcome == FRAMED] == [GOOD]


@pytest.mark.parametrize("length", [MAX_LOGON_BODY + 1, 999_999_999, 10**30])
def test_a_huge_length_is_refused_before_its_body_comes(length, piece):
    [(outcome, text)] = outcomes(raw(f"8=FIX.4.4|9={length}|"), piece)
    assert outcome == OVERSIZE and f"limit of {MAX_LOGON_BODY}" in text


def test_noise_is_not_kept():
    framer = Framer()
    for _ in range(50):
        framer.feed(b"x" * 10_000)
        while framer.next() != INCOMPLETE:
            pass
    assert len(framer.data) < 10_010


def test_a_session_takes_a_message_of_the_largest_size_and_no_larger(desk):
    firm = desk.log_on()
    size = int(firm.encode("35=0|34=2|58=", desk.seconds).split(b"\x01")[1][2:])
    assert firm.send("35=0|58=" + "x" * (MAX_BODY - size)) == [] and desk.numbers() == (3, 2)
    [logout] = firm.send_bytes(raw(f"8=FIX.4.4|9={MAX_BODY + 1}|"))
    assert logout.matches(f"35=5|58~limit of {MAX_BODY}") and firm.closed
