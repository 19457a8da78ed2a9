"""`strikepit certify` with clients that pass, and what it reports."""

import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from support.candidate import Candidate, Certify, OurEngine, QuickFixEngine
from support.pages import ROOT
from support.venues import NO_GUESTS, build, option_class, session
from typer.testing import CliRunner

from strikepit.certify.steps import STEPS
from strikepit.cli import app

ALL_PASSED = {step.name: "passed" for step in STEPS}


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.output


def with_quickfix(folder, *flags):
    dictionary = command("dictionary", "FIX.4.4")[1]
    with (
        Certify(folder, "--timeout=30", *flags) as certify,
        closing(QuickFixEngine(folder / "quickfix", certify.port, dictionary)) as engine,
    ):
        assert Candidate(certify, engine).run() == 0, certify.said
    assert "Habit" not in certify.said
    return certify.outcomes()


def test_quickfix_passes_every_step_and_its_log_replays_with_no_difference(tmp_path):
    """A replay cannot bring about others' auctions, or a venue's risk limits."""
    outcomes = with_quickfix(tmp_path / "orders", "--with=complex,quotes")
    outcomes |= with_quickfix(tmp_path / "others", "--only=auctions,quoting,market-data")
    assert outcomes == ALL_PASSED
    [log] = (tmp_path / "orders").glob("quickfix/log/FIX*.messages.*")
    status, said = command("replay", log, "--scenario", tmp_path / "log.fix")
    assert status == 0 and re.search(r"compared \d\d answers: no difference", said), said
    status, said = command("scenario", tmp_path / "log.fix")
    assert status == 0, said


def test_a_client_passes_in_each_dialect(tmp_path):
    def outcomes(name):
        options = {"version": name} if name.startswith("FIX") else {"dialect": name}
        with (
            Certify(tmp_path / name, "--with=all", "--timeout=30") as certify,
            closing(OurEngine(certify.port, **options)) as engine,
        ):
            assert Candidate(certify, engine).run() == 0, certify.said
        return certify.outcomes()

    with ThreadPoolExecutor(5) as pool:
        *others, bx = pool.map(outcomes, ["FIX.4.2", "FIX.5.0SP2", "cboe", "miax", "bx"])
    assert others == [ALL_PASSED] * 4
    assert bx == ALL_PASSED | {"complex-order": "skipped: the bx dialect has no complex orders"}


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
    assert "out of its position" in page and "s3cret" not in page + certify.said


def test_an_interrupted_run_still_reports(tmp_path):
    with Certify(tmp_path, "--only=order") as certify:
        with socket.create_connection(("127.0.0.1", certify.port)) as stray:
            stray.sendall(b"GET / HTTP/1.1\r\n\r\n")
            assert stray.recv(1) == b""
        engine = OurEngine(certify.port)
        Candidate(certify, engine).run(until=lambda state: state["step"] == "order")
        certify.process.send_signal(signal.SIGINT)
        assert certify.process.wait(60) == 1
    assert certify.outcomes() == {"logon": "passed", "order": "error: not run: it was interrupted"}
    assert "Incomplete" in certify.report.read_text() and "Traceback" not in certify.said


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--with", "auctons"], "did you mean auctions?"),
        (["--report", "."], "--report . cannot be written"),
        (["--config", "nowhere.toml"], "nowhere.toml"),
        (["--fix-port", "TAKEN"], "choose another --fix-port"),
    ],
)
def test_what_cannot_start_says_why(tmp_path, monkeypatch, flags, fault):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = [flag.replace("TAKEN", str(taken.getsockname()[1])) for flag in flags]
        status, said = command("certify", "--fix-port=0", "--http-port=0", *flags)
    assert status == 2 and fault in said


def test_the_manual_has_each_step_as_it_is_graded():
    page = (ROOT / "docs" / "certify.md").read_text()
    assert [s.name for s in STEPS if f"| `{s.name}` | {s.group} | {s.graded} |" not in page] == []
    assert len(command("certify", "--list")[1].splitlines()) == len(STEPS)
