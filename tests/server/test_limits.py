"""The limits that no other test reaches, and that the docs have them all."""

import ast
import os
import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from support.fix import A, B, cross, expect, order
from support.pit import DAY, Pit, xyz
from support.sockets import Peer, eventually, logged
from support.venues import venue

from config.checker import ValidationError, check
from config.schema import Venue
from engine.lmm import appointments
from engine.market import RECENT_TRADES
from engine.model.obligations import KEPT_MONTHS, KEPT_RECORDS
from engine.model.rules import ClassRules
from protocol.session import records
from protocol.session.session import SessionEvent
from server.api.metrics import MAX_SERIES_WALKED
from server.api.routing import KEPT_AUCTIONS
from server.logs import KEPT_EVENTS, SessionLog
from server.simulator import participants
from server.store import framed
from server.store.recovery import CHECKED_BYTES
from server.store.snapshots import SEGMENT_BYTES
from strikepit import ApiError, Exchange

ROOT = Path(__file__).parents[2]
MIB = 1_048_576
UNSEEN = {"MAX_PREAMBLE", "MAX_CACHED"}  # no user can tell where these stand


def named_limits():
    for package in ("config", "engine", "protocol", "server"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.parse(path.read_text()).body:
                name = node.target.id if isinstance(node, ast.AnnAssign) else ""
                if re.match("MAX_|KEPT_|RECENT_", name) and name not in UNSEEN:
                    module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
                    yield f"{module}.{name}", getattr(import_module(module), name)


def test_the_docs_state_the_value_of_every_named_limit():
    text = (ROOT / "docs" / "limits.md").read_text()
    stated = {int(re.sub("[,.]", "", number)) for number in re.findall(r"\d[\d,.]*", text)}
    stated |= {int(number) * MIB for number in re.findall(r"(\d+) MiB", text)}
    assert {name: value for name, value in named_limits() if value not in stated} == {}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"exchange": "keep_days = 3661"}, "3660"),
        ({"exchange": f"holidays = {['2030-01-01'] * 10_001}"}, "at most 10000"),
        ({"exchange": f"approved_lmms = {['A'] * 10_001}"}, "at most 10000"),
        ({"xyz": "exposure_ms = 3_600_001"}, "3600000"),
        ({"xyz": "max_leg_orders = 1_000_000_001"}, "1000000000"),
        ({"xyz": "shard = 1024"}, "1023"),
        ({"xyz": 'quarterly = ["+11y"]'}, "ten years"),
        ({"xyz": "quarterly = [2100-01-01]"}, "2000 to 2099"),
        ({"firm1": f'firm = "{"x" * 65}"'}, "1 to 64"),
        ({"firm1": f'password = "{"x" * 1025}"'}, "1024"),
        ({"more": '[[session]]\ncomp_id = "A"\n' * 5000}, "at most 5000"),
        ({"more": "[[class]]\n" * 20_000}, "at most 20000"),
        ({"more": '[[class]]\nroot = "SEVENTH"'}, "1 to 6"),
        ({"more": "[[class]]\nstrikes = [100000]"}, "99999.999"),
        ({"more": f"[[class]]\nstrikes = {[1] * 100_001}"}, "at most 100000"),
        ({"more": f"[[class]]\nexpiries = {['+1m'] * 1001}"}, "at most 1000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_venue_file_past_a_limit_is_told_the_limit(keys, said):
    with pytest.raises(ValidationError) as refusal:
        check(tomllib.loads(venue(**keys)), Venue)
    assert said in "\n".join(refusal.value.errors)


def test_a_request_past_a_limit_is_told_the_limit_and_a_scrape_stays_short():
    with Exchange(venue()) as exchange:
        for method, path, body, said in [
            ("GET", "/api/trades?limit=10001", None, "10000"),
            ("GET", f"/api/books/{A}?depth=10001", None, "10000"),
            ("GET", "/api/classes/XYZ/series?limit=10001", None, "10000"),
            ("GET", "/api/obligations?worst=10001", None, "10000"),
            ("POST", "/api/clock", {"advance_ms": 366 * DAY + 1}, str(366 * DAY)),
        ]:
            with pytest.raises(ApiError, match=said):
                exchange.api(method, path, body)
        strikes = list(range(100, 100 + MAX_SERIES_WALKED // 4))
        for listed, is_walked in ((strikes[:1], True), (strikes, False)):
            body = {"expiries": ["2030-02-15"], "strikes": listed}
            exchange.api("POST", "/api/classes/XYZ/series", body)
            exchange.advance(1000)
            assert ("XYZ300215" in exchange.api("GET", "/metrics")) == is_walked


def test_the_console_s_lists_are_cut_at_their_limits():
    with Exchange(venue()) as exchange:
        ticket = {"symbol": B, "side": "buy", "size": 1, "price": "0.01"}
        for _ in range(101):
            exchange.api("POST", "/api/console/orders", ticket)
        assert len(exchange.api("GET", "/api/console/orders")) == 100

        peer, paths = Peer(exchange).log_on(), []
        for number in range(KEPT_AUCTIONS + 1):
            exchange.advance(500)
            contra = peer.ask(cross(number, 1000))[-1]
            paths.append(f"/api/console/auctions/{int(contra[37]) + 1}")
        answer = f"|9385={paths[-1].rpartition('/')[2]}"
        peer.ask(*[order(f"r{number}", 2, 1, "1.05") + answer for number in range(201)])
        assert len(exchange.api("GET", paths[-1])["responses"]) == 200
        exchange.advance(500)
        assert len(exchange.api("GET", paths[-1])["allocations"]) == 200
        assert exchange.api("GET", paths[1])["auction"]["cause"] == "timer"
        with pytest.raises(ApiError, match="neither running nor recent"):
            exchange.api("GET", paths[0])


def test_the_simulator_stands_in_for_only_so_many_firms():
    simulated = check(tomllib.loads(venue(more="[simulator]\nenabled = true")), Venue)
    classes = [ClassRules(f"R{number}", lmm=f"F{number}") for number in range(601)]
    assert {"sim:F599", "sim:F600"} & participants.enlist(classes, simulated).keys() == {"sim:F599"}
    assert participants.firms_of(xyz(lmm="MM3")) == ["MM3", "LMM", "MM1"]


def test_only_recent_trades_can_be_amended():
    pit = Pit()
    pit.sell("BD1", RECENT_TRADES + 1, 100)
    for _ in range(RECENT_TRADES + 1):
        pit.buy("BD2", 1, 100)
    pit.exchange.amend_trade(2, 0, None)
    with pit.refused("unknown_trade", str(RECENT_TRADES)):
        pit.exchange.amend_trade(1, 0, None)


def test_old_obligation_records_and_days_are_forgotten():
    pit = Pit(lmm="LMM", expiries=["+1m"], strikes=[50_000])
    for number in range(KEPT_RECORDS + 1):
        appointments.excuse(pit.market, "LMM", [pit.xyz], 1, str(number))
    assert len(pit.market.obligations.records) == KEPT_RECORDS
    pit.exchange.advance(pit.market.now + (KEPT_MONTHS + 2) * 31 * DAY * 10**6)
    assert min(key[0] for key in pit.market.obligations.days).startswith("2030-08")


def test_old_session_events_are_forgotten_but_counted():
    book = SessionLog()
    for number in range(KEPT_EVENTS + 1):
        book.add(SessionEvent("logon", b"FIRM1", "", "", b""), number)
    assert (book.recent[0][0], book.counts["logon"]) == (1, KEPT_EVENTS + 1)


def test_a_full_segment_is_followed_by_a_snapshot_and_can_still_be_resent_from():
    with Exchange(venue()) as exchange:
        peer = Peer(exchange).log_on()
        peer.ask(order("a"))
        exchange.kill()
        padding = records.Record()
        padding.add(records.RECEIVED, b"FIRM1", bytes(MIB))
        with (exchange.data / "journal-000001.bin").open("ab") as segment:
            segment.writelines([framed.framed(padding.take())] * (SEGMENT_BYTES // MIB))
        exchange.start()
        peer.log_on().ask(order("b"))
        eventually(lambda: logged(exchange, "snapshot_written"))
        expect(peer.resent(), "11=a", "11=b")


def test_damage_too_far_back_to_check_at_the_start_is_never_resent():
    with Exchange(venue()) as exchange:
        peer = Peer(exchange).log_on()
        peer.ask(order("sound"))
        peer.close()
        exchange.stop()
        segment = exchange.data / "journal-000001.bin"
        segment.write_bytes(segment.read_bytes().replace(b"11=sound", b"11=wrong"))
        os.truncate(segment, CHECKED_BYTES)
        exchange.start()
        peer.log_on().send("35=2|7=1|16=0")
        assert not any(reply[35] == "8" for reply in peer.last_words())
        eventually(lambda: "journal-000001.bin is damaged" in exchange.logs())
