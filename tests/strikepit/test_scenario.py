"""`strikepit scenario`: the shipped scripts, the language, and the reports."""

import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from support.venues import NO_GUESTS, WALL_CLOCK, build, option_class, session
from typer.testing import CliRunner

from strikepit import Exchange
from strikepit.cli import app
from strikepit.scenario import reader, suite
from strikepit.scenario.script import ScriptError

ORDER = "let CALL = series XYZ 50 call\nA send D 11=$RUN 55=$CALL 54=buy 38=1 40=2 44=0.05\n"


def scenario(*arguments):
    result = CliRunner().invoke(app, ["scenario", *map(str, arguments)], catch_exceptions=False)
    return result.exit_code, result.output


@pytest.fixture(scope="module")
def exchange():
    with Exchange("bx", clock="manual") as running:
        yield running


@pytest.fixture
def play(exchange, tmp_path):
    def on_running_exchange(text, *flags):
        (tmp_path / "my.fix").write_text(text)
        ports = ["--fix-port", exchange.fix_port, "--http-port", exchange.http_port]
        return scenario(tmp_path / "my.fix", *ports, *flags)

    return on_running_exchange


# The matrices have cheaper tests of their own; one stands for them here.
@pytest.mark.parametrize("name", [*sorted(p.stem for p in suite.SHIPPED.glob("*.fix")), "h.1.a"])
def test_shipped(name):
    status, said = scenario(name)
    assert status == 0 and said.startswith(f"PASS  {name}"), said


def test_the_list_has_every_filing_and_a_script_can_be_copied():
    listed = scenario("--list")[1]
    assert len(listed.splitlines()) == len(suite.shipped())
    assert len(set(re.findall(r"SR-\w+-\d+-\d+", listed))) == 5
    assert scenario("--show", "halt")[1] == suite.shipped()["halt"].read_text()
    assert scenario("hlat") == (
        2,
        "strikepit: there is no file, folder or scenario hlat; did you mean halt?\n",
    )


def test_a_title_beyond_the_terminal_s_encoding_is_spelt_out(tmp_path):
    (tmp_path / "a.fix").write_text("# caf\u00e9\nadvance 1", "utf-8")
    command = [sys.executable, "-Pm", "strikepit", "scenario", "--show", tmp_path]
    shown = subprocess.run(command, env={"PYTHONIOENCODING": "ascii"}, capture_output=True)
    assert shown.stdout.startswith(b"# caf\\xe9\n"), shown.stderr


@pytest.mark.parametrize(
    ("text", "line", "fix"),
    [
        ("advnce 500", 1, "did you mean advance?"),
        ("\n# comment\nA sned D 11=a", 3, "did you mean send?"),
        ("A send D Prise=1", 1, "did you mean Price?"),
        ("A send NewOrderSingel", 1, "did you mean NewOrderSingle?"),
        ("A send 11=a", 1, "not a message type"),
        ("A send D 11=a\n  44 = 1", 2, "not a step"),
        ("A send D 44 = 1", 1, "no spaces around the ="),
        ('A send D 58="open', 1, "do not pair up"),
        ("A send D 58=\u201cx\u201d", 1, "curly"),
        ("A send D 58~x", 1, "is for an expect"),
        ("let CALL = x\nA send D 55=$CAL", 2, "did you mean CALL?"),
        ("A expect 8 11->X\n  41=$X", 2, "$X has no value"),
        ("A expect 0", 1, "Heartbeat itself"),
        ("A expect no", 1, "expect no fill"),
        ("A logon FIX.5.0", 1, "FIX.4.2"),
        ("A logon cobe", 1, "did you mean cboe?"),
        ("A logon miax FIX.4.4", 1, "use 'FIX.4.2' in the miax"),
        ("A logon bx port=1", 1, "target=COMP_ID"),
        ("A send H 11=a\nA send 8=FIX.4.2|35=H|11=a", 2, "put `A logon FIX.4.2` before"),
        ("A logon FIX.4.2\nA send 8=FIX.4.2|35=H|56=CBOE", 2, "put `A logon cboe` before"),
        ("A send 8=FIX.4.29=535=H", 1, "separators were lost"),
        ("A send H\n8=FIX.4.4|35=H|10=000|", 2, "needs a step before it"),
        ("A send D 11=a|58=order # 5", 1, "is this # part of the Text?"),
        ("A send D RoutingInst=P", 1, "no tag is called"),
        ("let X = 1\nA send D 55=${X.day}", 2, "has no value"),
        ("44=1", 1, "must follow a send"),
        ("advance soon", 1, "advance 500 ms"),
        ("away X 1,00 1,20", 1, "away $CALL 1.00 1.20"),
        ("away X 1.00 1.20 4", 1, "ask_size=5"),
        ("kill_switch A", 1, "kill_switch FIRM1 on"),
        ("kill-switch A on", 1, "did you mean kill_switch?"),
        ("reset_risk", 1, "reset_risk MM1"),
        ("call X for ever", 1, "for 10 min"),
        ("bust 7 please", 1, "bust $TRADE reinstate"),
        ("fill A", 1, "fill FIRM1 CLORDID"),
        ("cancel A a size=1", 1, "cancel $ORDER_ID"),
        ("restate A size=1", 1, "with either term"),
        ("let X = series XYZ call", 1, "series XYZ 50 call"),
        ("api POST /api/clock {ms: 1}", 1, "must be JSON"),
        ("api POST /api/clock " + "[" * 100_000, 1, "must be JSON"),
        ("api expect a=1", 1, "make one first"),
        ("venue nyse", 1, "one of bx"),
        ("venue\n[exchange]", 1, "never ends"),
        ("advance 1\nvenue bx", 2, "before the steps"),
        ("# only a comment", 0, "no steps"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_syntax_error_has_its_line_and_its_fix(tmp_path, text, line, fix):
    (tmp_path / "my.fix").write_text(text)
    with pytest.raises(ScriptError, match=re.escape(fix)) as fault:
        reader.read(tmp_path / "my.fix")
    assert fault.value.line == line


def test_every_syntax_error_is_reported_at_once_and_none_for_another(play):
    status, said = play(
        """let CALL = series XYZ call
        A sned D 11=a
            55=$CALL 200=${CALL.month}
        A expect 8 Prise=1 LstQty->Q
        A send D 38=$Q
        api FETCH /api/clock
        api expect clock=manual"""
    )
    assert status == 2 and re.findall(r"my\.fix:(\d+): ", said) == ["1", "2", "4", "4", "6"], said
    assert "more faults than these 50" in play("nonsense\n" * 1000)[1]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("11=a|58=order # 5|59=3", "11=a,58=order # 5,59=3"),
        ("58=order # 5;59=3 # a comment", "58=order # 5,59=3"),
        ("11=a|58=order # 5|", "11=a,58=order # 5"),
        ("11=a|58=order| # was 58=x|59=3", "11=a,58=order"),
        ("11=a 59=3 # was 59=0|18=G", "11=a,59=3"),
        ("11=a;b 58=x^2", "11=a;b,58=x^2"),
        ("09:30 : 8=FIX.4.4\x0135=D\x0158=a # b|c\x0110=000\x01 # a comment", "58=a # b|c"),
    ],
)
def test_a_comment_does_not_cut_a_value(tmp_path, fields, expected):
    (tmp_path / "my.fix").write_text(f"A send {'' if '8=FIX' in fields else 'D'} {fields}")
    [step] = reader.read(tmp_path / "my.fix").steps
    assert ",".join(map("".join, step.terms)) == expected


@pytest.mark.parametrize(
    ("begin", "target", "answer"),
    [("FIX.4.2", "THEIRS", "20=0"), ("FIXT.1.1", "X", "20="), ("FIX.4.2", "EDGX", "49=EDGX")],
)
def test_a_pasted_message_is_sent_in_its_own_version_and_dialect(play, begin, target, answer):
    status, said = play(
        f"""let CALL = series XYZ 50 call
        P{target} send 8={begin}|35=D|56={target}|11=$RUN|55=$CALL|54=1|38=1|40=2|44=0.05|10=000|
        P{target} expect 8 BeginString={begin} ExecType=new {answer}"""
    )
    assert status == 0, said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    clean = suite.shipped()["lmm-obligations"]
    text = clean.read_text().replace("\n", " \r\n") + "# caf\u00e9"
    (tmp_path / "my.fix").write_bytes(text.replace("LMM send", "LMM\tSEND").encode(encoding))
    assert reader.read(tmp_path / "my.fix").steps == reader.read(clean).steps


def test_the_forms_of_a_line(play):
    status, said = play(
        f"""{ORDER}
        A expect ExecutionReport ClOrdID=$RUN price=.050 LastPx= OrderID->ID  # a comment
        A send 8=FIX.4.4^A9=1^A35=H^A34=99^A49=OLD^A52=20010101-00:00:00^A11=${{RUN}}^A10=000^A
        A expect 8 | 37=$ID | 150=order_status # a | comment
        A send D 11="$RUN a|b # $$1" 55=NONE 54=1 38=1 40=1
        A expect 8 150=rejected 11~" a|b # $$1"
        api POST /api/clock {{"advance_ms": -1}}
        api expect 400 error=bad_request message~advance_ms
        fault A silence
        A send F 11=x$RUN 41=$RUN
        A reconnect
        A logout
        """
    )
    assert status == 0, said


@pytest.mark.parametrize(
    ("step", "line", "shown"),
    [
        ("A expect 8 44=0.06", 3, r"! Price \(44\) +0.06 +0.05"),
        ("A expect 8 58->WHY", 3, r"! Text \(58\) .*\(absent\)"),
        ("A expect nothing", 3, "expected nothing; it has 1 unread"),
        ("A send F 11=z$RUN 41=never\nadvance 1", 3, "A was refused: .*never"),
        ("A send D 54=1\nA expect nothing", 4, "Before that, at line 3, A was refused"),
        ("api GET /api/clock\napi expect clock=wall", 4, "! clock +wall +manual"),
        ("api GET /api/clock\napi expect nothing->X", 4, r"! nothing +\(any\) +\(absent\)"),
        ("api GET /api/clock\napi expect 404", 3, "should get 404"),
        ("A send 0 34=1", 3, "A was refused: MsgSeqNum too low"),
        ("fault A drop\nA send H 11=$RUN", 4, "A is not connected"),
        ("fill A never", 3, "A's ClOrdID never has no open order"),
        ("fill A $RUN price=0.06", 3, "past the limit of 0.05"),
        ("state NOSUCH halted", 3, "NOSUCH"),
        ("B logon password_env=NOT_SET_ANYWHERE", 3, "set the variable"),
        ("let X = xx\n" + "let X = $X$X\n" * 30, 25, "come to over"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_failure_has_its_line_and_its_cause(play, step, line, shown):
    status, said = play(ORDER + step)
    assert status == 1 and f"my.fix:{line}: " in said and re.search(shown, said), said


def test_an_order_is_acted_on_by_its_name_or_its_id(play):
    status, said = play(
        """let CALL = series XYZ 50 call
        HAND send D 11="a b" 55=$CALL 54=buy 38=10 40=2 44=0.10
        HAND expect 8 ExecType=new OrderID->ID
        fill HAND "a b" size=3 price=.05
        HAND expect fill LastQty=3 LastPx=0.05
        restate $ID price=0.15
        HAND expect 8 ExecType=restated Price=0.15 OrderQty=10
        orders HAND
        api expect 0.order_id=$ID 0.leaves=7
        cancel $ID
        HAND expect 8 ExecType=canceled
        orders NOBODY
        api expect 404"""
    )
    assert status == 0, said


def test_a_folder_is_reported_as_junit_whatever_its_text(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "a.fix").write_text("venue in/v.toml\nA expect nothing")
    venue = build(option_class("Q"), session("A"), **WALL_CLOCK, **NO_GUESTS)
    (tmp_path / "in" / "v.toml").write_text(venue)
    (tmp_path / "b<&\x1b.FIX").write_text(ORDER + "A expect 8 58=]]><x>\x1b[2J\x08\ufffe")
    (tmp_path / "in" / "c.fix").write_text("\nvenue\n[[class]\nend\nadvance 1")
    status, said = scenario(tmp_path, "--junit", tmp_path / "out" / "report.xml")
    assert status == 2 and "1 passed, 1 failed, 1 not played" in said and "\x1b" not in said
    report = ElementTree.parse(tmp_path / "out" / "report.xml").find("testsuite")
    assert [report.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert "]]><x>\\x1b[2J\\x08\\ufffe" in report.findtext("testcase/failure")
    assert "A -> 35=D" in report.findtext("testcase/system-out")
    assert "line 3" in report.findtext("testcase/error")
    for case in report.iter("testcase"):  # Jenkins's junit-10 schema allows no other attribute
        assert set(case.keys()) <= {"name", "time", "classname", "group"}


def test_the_house_trades_any_message_is_sent_and_a_reset_starts_afresh(tmp_path):
    rests = "A send D 11=a 55=$CALL 54=1 38=10 40=2 44=1.00\nA expect 8 11=a 150=0\n"
    (tmp_path / "a.fix").write_text(
        f"let CALL = series XYZ 50 call\n{rests}house sell 4 $CALL 1.00 time_in_force=ioc\n"
        "api expect fills.#=1\nA expect fill 32=4 151=6\nsend_to A 35=B|148=Hello there\n"
        f'A expect B 148="Hello there"\nreset\nA expect nothing\n{rests}'
        "house sell 1 $CALL\nA expect fill 32=1\nreset report\nA expect 8 150=4"
    )
    status, said = scenario(tmp_path / "a.fix")
    assert status == 0, said


def test_the_report_never_takes_a_scenario_s_place(tmp_path):
    (tmp_path / "a.fix").write_text(ORDER)
    assert scenario("--junit", tmp_path / "a.fix", "halt")[0] == 2
    assert (tmp_path / "a.fix").read_text() == ORDER


@pytest.mark.strikepit("miax", clock="wall")
def test_on_the_wall_clock_advance_waits(strikepit, tmp_path):
    (tmp_path / "a.fix").write_text(
        "let CALL = series XYZ 50 call\nA send R 131=r 146=1 55=$CALL\nadvance 0.6 s\n"
        "A expect AG 131=r\nadvance 1 h"
    )
    ports = ["--fix-port", strikepit.fix_port, "--http-port", strikepit.http_port]
    assert re.search("a.fix:5: .*wall clock", scenario(tmp_path, *ports)[1])
    strikepit.stop()
    status, said = scenario(tmp_path, *ports)
    assert status == 2 and "no exchange answers" in said
