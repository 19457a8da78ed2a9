"""A user's own dialect, and the shipped venues as files to copy."""

import tomllib

import pytest
from support.dialects import CBOE, FIX44, MIAX, parts
from support.fix import A, expect
from support.venues import session
from typer.testing import CliRunner

from config.checker import ValidationError
from protocol.dialects import catalog
from protocol.dialects.description import describe
from server import dialect_files
from strikepit.cli import app

MINE = """
name = "mine"
extends = "cboe"
target_comp_ids = ["MYEX"]
ignore = [6001]
repeat = [6002]
refuse = [6003]
replace_restates = [59]
capacity = { tag = 6004, values = { R = "customer", H = "firm" }, default = "firm" }
time_in_force = { default = "ioc", values = { D = "day", I = "ioc" } }
instruction = [{ tag = 6005, values = { PO = "post_only" } }]
reports = { fields = { 6006 = "always" }, fill_fields = { 30 = "XMYX" } }
"""
MASS_CANCEL = '[mass_cancel]\ninstruction = [{ tag = 6001, values = { A = "all" } }]'
ORDER = f"35=D|{parts(A)}|54=1|38=10|40=2|44=1.00|11="


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.output


@pytest.fixture
def mine(make_desk, tmp_path):
    (tmp_path / "mine.toml").write_text(MINE)
    return make_desk(dialects=[str(tmp_path / "mine.toml")], unknown_sessions="accept")


def test_every_part_of_a_file_takes_effect(mine):
    client, other = mine.log_on("GUEST", 42, target="MYEX"), mine.log_on("FIRM2")
    expect(client.send(ORDER + "a"), "49=MYEX|150=0|59=I|6006=always", "150=4")
    expect(client.send(ORDER + "b|6003=x"), "150=8|58~6003|6006=always")
    expect(client.send(ORDER + "c|59=0"), "150=8|58~D (day) or I (ioc)")
    expect(client.send(ORDER + "d|59=D|6001=x|6002=back"), "150=0|!6001|6002=back|!30")
    client.send(ORDER + "e|59=D|6004=R")
    other.send(FIX44.order("x", 2), FIX44.order("y", 2, price="1.05"))
    expect(client.take(), "11=e|39=2|30=XMYX|9730=A")
    expect(client.send(ORDER.replace("1.00", "1.05") + "f|59=D|6005=PO"), "150=0", "58~post_only")
    expect(client.send("35=G|11=g|41=d|38=5|44=1.00"), "150=5|59=I|6002=back", "150=4")


@pytest.mark.parametrize(
    ("name", "target", "market_maker", "post_only", "no_59"),
    [
        ("nyse", "ARCO", "204=3", "9416=N|20003=3", "150=8"),
        ("ise", "ISE", "204=4", "18=6", "150=0|59=0"),
    ],
)
def test_a_session_may_name_a_shipped_venue(
    make_desk, name, target, market_maker, post_only, no_59
):
    desk = make_desk(more=session("THEM", dialect=name, firm="MM1"))
    client = desk.log_on("THEM", 42, target=target)
    expect(client.send(MIAX.order("a", tif="")), no_59)
    expect(client.send(MIAX.order("b", who=market_maker)), f"49={target}|{parts(A)}|{market_maker}")
    assert desk.trading.sessions.by_name[b"THEM"].participant.open[b"b"].capacity == "market_maker"
    expect(client.send(f"{MIAX.order('c', 2)}|{post_only}"), "150=0", "150=4|58~post_only")
    expect(client.send(MIAX.replace("b", "d", size=5, who=market_maker)), "150=5|38=5")
    expect(client.send(MIAX.cancel("d", "e")), "150=4")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ('extends = "cbeo"', "cboe"),
        ('name = "FIX.4.4"', "a shipped dialect's"),
        ("ignore = [44]", "Price (44), whose meaning is fixed"),
        ("refuse = [49]", "SenderCompID (49)"),
        ("ignore = [6001]\nrefuse = [6001]", "keep one"),
        ("repeat = [17]", "ExecID (17), which a report cannot be given"),
        ("repeat = [554]", "Password (554)"),
        ('reports = { fields = { 39 = "0" } }', "OrdStatus (39)"),
        ('instruction = [{ tag = 6001, values = { P = "postonly" } }]', "post_only"),
        ('capacity = { values = { C = "cust" } }', "customer"),
        ("repaet = [6001]", "repeat"),
        ('reports = { fields = { 6001 = "a\\u0001b" } }', "reports.fields"),
        ('reports = { on = { "is_complex=1" = { 6001 = "x" } } }', "is_complex is Y or N"),
        ("reports = { copied_header = [49] }", "copied_header has 49"),
        ('reports = { notices = { purge = { 11 = "x" } } }', "only an answer may have"),
        (f"{MASS_CANCEL}\nmessage = 'F'\nfirm_tag = 44", "firm_tag is Price (44)"),
        (MASS_CANCEL, 'message is missing: add it, such as "F"'),
    ],
)
def test_a_fault_in_a_file_is_named(text, why):
    with pytest.raises(ValidationError) as raised:
        dialect_files.checked({"name": "mine", "extends": "FIX.4.4"} | tomllib.loads(text))
    assert why in " ".join(raised.value.errors)


@pytest.mark.parametrize("name", ["cboe", "miax", "bx", "ise", "nyse", "phlx"])
def test_a_copy_of_a_shipped_file_says_all_that_it_says(tmp_path, name):
    status, text = command("dialect", name)
    (tmp_path / "copy.toml").write_text(text.replace(f'name = "{name}"', 'name = "copy"', 1))
    assert status == 0 and command("check", tmp_path / "copy.toml")[0] == 0
    copy, shipped = dialect_files.named("copy.toml", tmp_path), catalog.shipped(name)
    assert describe(copy) == describe(shipped) | {"name": "copy"}
    assert copy.table.report_fields == shipped.table.report_fields


@pytest.mark.parametrize(
    ("mistake", "why"),
    [
        ('[capacity]\nvalues = { C = "cust" }', "customer"),
        ('[messages.D]\nlayout = "11! [ 55"', "layout"),
        ('[refusals.texts]\nhalt = "arrêt"', "ASCII"),
        ('[cross]\nwithin_nbbo = ["9"]', "cross.types"),
        ('[reports.on]\nfil = { 6001 = "x" }', "fill"),
        ('[reports]\nfields = { 6001 = "{trad_id}" }', "trade_id"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, mistake, why):
    (tmp_path / "mine.toml").write_text(f'name = "mine"\nextends = "cboe"\n\n{mistake}\n')
    status, said = command("check", tmp_path / "mine.toml")
    assert status and why in said and ("line 5" in said or "mine.toml:5" in said), said


def test_a_mistake_in_a_long_list_of_checks_has_its_own_line(tmp_path):
    checks = "".join(f'  {{ on = "{kinds}", why = "no" }},\n' for kinds in ("D", "D ZZ", "F"))
    (tmp_path / "mine.toml").write_text(f'name = "mine"\nextends = "cboe"\nchecks = [\n{checks}]')
    assert "line 5: checks[2]" in command("check", tmp_path / "mine.toml")[1]


def test_a_file_s_capacity_tag_holds_in_a_cross(mine):
    client = mine.log_on("GUEST", 42, target="MYEX")
    cross = CBOE.cross("x").replace("47=C", "6004=R").replace("47=F", "6004=H")
    expect(client.send(cross), "11=x-agency|150=0", "11=x-contra|150=0")


def test_a_file_s_capacity_tag_holds_where_a_side_has_allocations(make_desk, tmp_path):
    capacity = 'capacity = { tag = 6004, values = { R = "customer", H = "firm" } }'
    (tmp_path / "own.toml").write_text(
        f'name = "own"\nextends = "FIX.4.4"\ntarget_comp_ids = ["OWN"]\n{capacity}'
    )
    desk = make_desk(dialects=[str(tmp_path / "own.toml")], unknown_sessions="accept")
    cross = FIX44.cross("x").replace("204=0", "6004=R").replace("204=1", "6004=H")
    expect(desk.log_on("GUEST", 44, target="OWN").send(cross), "150=0", "150=0")
