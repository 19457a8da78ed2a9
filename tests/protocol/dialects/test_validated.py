"""Ways of a venue that a session meets only under venue validation."""

import pytest
from support.fix import expect
from support.speaker import Speaker

from server.commands import EndDay, SetEveryState

HELD = 'validation = "venue"\n'


@pytest.fixture
def desk_for(make_desk):
    return lambda guest: make_desk(more=f"[guest]\n{guest}", unknown_sessions="accept")


def log_on(desk, target, terms, number=1, name="GUEST"):
    peer = desk.connect(name, 42, number)
    peer.target = target
    return peer, peer.send(f"35=A|98=0|108=30|{terms}")


@pytest.mark.parametrize("name", ["bx", "miax"])
@pytest.mark.parametrize(("validation", "sent"), [("", "A03D"), (HELD, "03")])
def test_a_report_that_the_venue_lacks_is_not_sent(desk_for, name, validation, sent):
    desk = desk_for(f"{validation}pending_reports = true\ndone_for_day = true")
    client = Speaker(desk, name)
    replies = client.send("D", {59: 1})
    desk.run(EndDay()), desk.run(SetEveryState(state="open"))
    assert "".join(reply[150] for reply in replies + client.peer.take()) == sent


@pytest.mark.parametrize("target", ["NSDQ", "PHLX"])
def test_a_reset_is_passed_over(desk_for, target):
    desk = desk_for(HELD)
    peer, replies = log_on(desk, target, "141=Y")
    expect(replies, "35=A|34=1|!141")
    peer.drop()
    _, replies = log_on(desk, target, "141=Y")
    assert expect(replies, "35=5|34=2|58~too low")[58].endswith("log on with 34=2")
    expect(log_on(desk, target, "141=Y", 2)[1], "35=A|34=3|!141")


@pytest.mark.parametrize(
    ("guest", "flag", "told"),
    [
        ("", "Y", "35=A|141=Y"),
        (HELD, "N", "35=A"),
        (HELD, "Y", "35=5|58~takes no 141"),
        (f"{HELD}reset_on_logon = true", "Y", "35=A"),
    ],
)
def test_nyse_refuses_a_reset(desk_for, guest, flag, told):
    desk = desk_for(guest)
    Speaker(desk, "nyse").peer.drop()
    expect(log_on(desk, "ARCO", f"141={flag}|553=GUEST|554=none", 1 + (flag == "N"))[1], told)


@pytest.mark.parametrize("target", ["NOPE", "CBOE"])
@pytest.mark.parametrize(("validation", "told"), [("", ["35=5|58~TargetCompID"]), (HELD, [])])
def test_ise_does_not_answer_a_wrong_target(make_desk, target, validation, told):
    desk = make_desk(firm1=f'{validation}dialect = "ise"')
    peer, replies = log_on(desk, target, "141=Y", name="FIRM1")
    expect(replies, *told)
    assert peer.closed
    assert target in desk.notes[-1].text


def test_cboe_s_logon_needs_its_sub_ids(desk_for):
    expect(log_on(desk_for(HELD), "CBOE", "141=Y")[1], "35=5|58~SenderSubID (50)")


def test_phlx_compares_the_start_of_a_text(desk_for):
    phlx = Speaker(desk_for(HELD), "phlx")
    phlx.send("D", {58: "1234567890123"})
    expect(phlx.send("G", {41: "o1", 58: "X234567890123"}), "35=9")
    expect(phlx.send("G", {41: "o1", 58: "1234567890123XYZ"}), "150=E", "150=5")
