"""`strikepit certify` with clients that pass, and what it reports."""

import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import pytest
from support.candidate import Candidate, Certify, OurEngine, QuickFixEngine
from support.pages import ROOT
from support.sockets import eventually
from support.venues import NO_GUESTS, build, option_class, session
from typer.testing import CliRunner

from strikepit import Message
from strikepit.certify import passive
from strikepit.certify.steps import STEPS
from strikepit.cli import app

ALL_PASSED = {step.name: "passed" for step in STEPS if step.group != "routing"}


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.output


def with_quickfix(folder, *flags):
    dictionary = command("dictionary", "FIX.4.4")[1]
    with (
        Certify(folder, "--timeout=30", "--positions", *flags) as certify,
        closing(QuickFixEngine(folder / "quickfix", certify.port, dictionary)) as engine,
    ):
        assert Candidate(certify, engine).run() == 0, certify.said
    assert "Habit" not in certify.said
    return certify.outcomes()


def test_quickfix_passes_every_step_and_its_log_replays_with_no_difference(tmp_path):
    """A replay cannot bring about others' auctions, or a venue's risk limits."""
    outcomes = with_quickfix(tmp_path / "orders", "--with=complex,quotes")
    outcomes |= with_quickfix(tmp_path / "others", "--only=auctions,packages,quoting,market-data")
    assert outcomes == ALL_PASSED
    [log] = (tmp_path / "orders").glob("quickfix/log/FIX*.messages.*")
    status, said = command("replay", log, "--scenario", tmp_path / "log.fix")
    assert status == 0 and re.search(r"compared \d\d answers: no difference", said), said
    status, said = command("scenario", tmp_path / "log.fix")
    assert status == 0, said


def test_a_client_passes_in_each_dialect_when_held_to_its_venue_s_rules(tmp_path):
    own = (ROOT / "strikepit/certify/venue.toml").read_text()
    (tmp_path / "held.toml").write_text(own.replace("[guest]", '[guest]\nvalidation = "venue"'))
    flags = ["--with=all", "--positions", "--timeout=30", f"--config={tmp_path / 'held.toml'}"]

    def outcomes(name):
        options = {"version": name} if name.startswith("FIX") else {"target": name}
        with (
            Certify(tmp_path / name, *flags) as certify,
            closing(OurEngine(certify.port, **options)) as engine,
        ):
            assert Candidate(certify, engine).run() == 0, certify.said
        return certify.outcomes()

    venues = ["CBOE", "ISE", "MIAX", "AMXO", "PHLX", "NSDQ"]
    with ThreadPoolExecutor(4) as pool:
        *others, miax, nyse, phlx, bx = pool.map(outcomes, ["FIX.4.2", "FIX.5.0SP2", *venues])
    no_bust = "skipped: the {} dialect has no report of a bust"
    assert others == [ALL_PASSED] * 4
    assert miax == ALL_PASSED | {"bust": no_bust.format("miax")}
    assert nyse == ALL_PASSED | {"stock-leg": "skipped: the nyse dialect has no stock legs"}
    assert phlx == ALL_PASSED | {"bust": no_bust.format("phlx")}
    skipped = ["complex-order", "package-auction", "stock-leg"]
    assert bx == ALL_PASSED | {"bust": no_bust.format("bx")} | dict.fromkeys(
        skipped, "skipped: the bx dialect has no complex orders"
    )


class WritesLegsWrongly(Candidate):
    def on_buy_write(self, ask):
        super().on_buy_write(ask, shares=1)

    def on_start_package_auction(self, ask):
        super().on_start_package_auction(SimpleNamespace(**vars(ask) | {"legs": ask.legs[::-1]}))


def test_a_client_that_writes_its_legs_wrongly_fails_the_packages_steps(tmp_path):
    with (
        Certify(tmp_path, "--only=packages", "--timeout=30") as certify,
        closing(OurEngine(certify.port)) as engine,
    ):
        assert WritesLegsWrongly(certify, engine).run() == 1
    assert "but it would sell 1 XYZ" in certify.outcomes()["package-auction"]
    assert "and buy 1 XYZ" in certify.outcomes()["stock-leg"]


class Careless(Candidate):
    """It passes, with every habit."""

    def on_order(self, ask):
        terms = self.terms({55: ask.symbol, 54: 1}, ask.size, ask.price)
        self.send("D", terms | {1: "<b>acct</b>\x1b", 5999: "mine"})

    def on_logout(self, ask):
        report = next(iter(self.orders.values())).report
        self.send("F", self.naming(report) | {11: report[11]})
        self.send("D", {11: "no more"})
        super().on_logout(ask)


def test_the_report_has_the_evidence_and_the_habits_and_no_password(tmp_path):
    firm = session("CANDIDATE", password="s3cret", pending_reports=True)
    (tmp_path / "venue.toml").write_text(build(option_class("ABC"), firm, **NO_GUESTS))
    flags = ["--config=venue.toml", "--only=Replace_Chain, bust,auctions,logout", "--skip=auction"]
    with (
        Certify(tmp_path, *flags) as certify,
        closing(OurEngine(certify.port, password="s3cret")) as engine,
    ):
        assert Careless(certify, engine).run() == 0, certify.said
    assert certify.outcomes()["auction"] == "skipped: by --skip"
    assert "set auctions = true" in certify.outcomes()["auction-response"]
    assert re.findall(r"Habit: (.*) \(", certify.said) == [
        "Reused ClOrdIDs",
        "Terms dropped by a replace",
        "Requests on dead orders",
        "Messages that broke a session rule",
        "Tags that we did not use",
    ]
    page = certify.report.read_text()
    for text in ("4 of 6 steps passed, 2 skipped", "OrderCancelReplaceRequest", "554=</i>***"):
        assert text in page
    assert "&lt;b&gt;acct&lt;/b&gt;\\x1b" in page and "Account (1)" in page and "tag 5999" in page
    assert "s3cret" not in page + certify.said
    junit = (tmp_path / "junit.xml").read_text()
    for caveat in ("positions (--positions", "the steps that were skipped (auction, auction-r"):
        assert all(f"Not checked: {caveat}" in text for text in (page, certify.said, junit))


def test_a_run_that_grades_only_the_logon_has_tested_nothing(tmp_path):
    with Certify(tmp_path, "--only=fills", "--skip=fills") as certify:
        assert Candidate(certify, OurEngine(certify.port)).run() == 1
    assert "Incomplete. Nothing was tested." in certify.said
    assert certify.outcomes()["verdict"] == "error: Nothing was tested."


def test_a_step_can_be_skipped_while_a_logon_is_awaited(tmp_path):
    with Certify(tmp_path, "--only=order") as certify:
        for name in ("logon", "order"):
            eventually(lambda name=name: certify.state()["step"] == name)
            certify.exchange.api("POST", "/api/certification/skip", {"step": name})
        assert certify.process.wait(60) == 1
    assert certify.outcomes()["order"] == "skipped: by the user"


class Unusual(Candidate):
    """It names every Heartbeat, gap-fills a lost order but shows it as open, and mass cancels.

    Its engine passes over all that comes behind a gap.
    """

    def __init__(self, certify, engine):
        super().__init__(certify, engine)
        send, engine.session.receive = engine.session.send, self.receive_in_sequence
        engine.session.send = lambda kind, fields: send(
            kind, fields or [(112, "beat")] * (kind == "0")
        )

    def receive_in_sequence(self, message):
        session = self.engine.session
        if int(message[34]) <= session.next_in or message.type in ("A", "2"):
            type(session).receive(session, message)
        else:
            session.send("2", [(7, session.next_in), (16, 0)])

    def on_order(self, ask):
        super().on_order(ask)
        self.engine.client.forget()
        if "will be lost" in ask.text:
            lost = Message([(11, f"c{next(self._ids) - 1}"), (55, ask.symbol), (54, "1")])
            self.orders["lost"] = SimpleNamespace(report=lost, leaves=10)

    def on_cancel_open(self, ask):
        if self.certify.state()["step"] == "order":
            self.engine.client.cancel_all()
        else:
            super().on_cancel_open(ask)

    def on_logon(self, _):
        self.engine.client.logon(reset=False)


def test_what_fix_allows_fails_no_step_and_is_no_habit(tmp_path):
    flags = [
        "--only=heartbeats,order,client-gap,duplicates,dropped-line",
        "--positions",
        "--timeout=30",
    ]
    with Certify(tmp_path, *flags) as certify, closing(OurEngine(certify.port)) as engine:
        assert Unusual(certify, engine).run() == 0, certify.said
    assert set(certify.outcomes().values()) == {"passed"} and "Habit" not in certify.said
    assert "with a gap fill" in certify.said and "a mass cancel (order)" in certify.said


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_still_reports_and_logs_its_client_out(tmp_path, number):
    with Certify(tmp_path, "--only=order") as certify:
        with socket.create_connection(("127.0.0.1", certify.port)) as stray:
            stray.sendall(b"GET / HTTP/1.1\r\n\r\n")
            assert stray.recv(1) == b""
        engine = OurEngine(certify.port)
        Candidate(certify, engine).run(until=lambda state: state["step"] == "order")
        certify.process.send_signal(number)
        assert certify.process.wait(60) == 1
    assert engine.session.logout is not None
    assert certify.outcomes() == {"logon": "passed", "order": "error: not run: it was interrupted"}
    assert "Incomplete" in certify.report.read_text() and "Traceback" not in certify.said


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--with", "auctons"], "did you mean auctions?"),
        (["--report", "."], "--report . cannot be written"),
        (["--passive"], "--passive needs --duration"),
        (["--passive", "--duration=1", "--positions"], "--positions is for the checklist"),
        (["--seed=1"], "--seed needs --passive"),
        (["--config", "nowhere.toml"], "nowhere.toml"),
        (["--fix-port", "TAKEN"], "choose another --fix-port"),
    ],
)
def test_what_cannot_start_says_why(tmp_path, monkeypatch, flags, fault):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "certification.html").write_text("the last run's")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = [flag.replace("TAKEN", str(taken.getsockname()[1])) for flag in flags]
        status, said = command("certify", "--fix-port=0", "--http-port=0", *flags)
    assert status == 2 and fault in said
    assert (tmp_path / "certification.html").read_text() == "the last run's"


def test_the_manual_has_each_step_as_it_is_graded():
    page = (ROOT / "docs" / "certify.md").read_text()
    assert [s.name for s in STEPS if f"| `{s.name}` | {s.group} | {s.graded} |" not in page] == []
    assert [s.name for s in passive.STEPS[1:] if f"| `{s.name}` | {s.graded} |" not in page] == []
    assert len(command("certify", "--list")[1].splitlines()) == len(STEPS)
