"""Against an acceptor that is not ours, and that stalls, refuses, forgets or goes away."""

import json
import os
import pty
import signal
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from support.loading import (
    ONE_SYMBOL,
    MockAcceptor,
    accept,
    failed,
    finish,
    load,
    refusal_to_start,
    start_load,
)
from support.sockets import eventually


def test_it_needs_only_comp_ids_and_a_symbol():
    flags = ["--target=THEM", "--senders=US", "--symbols=IBM", "--fix-version=FIX.4.2"]
    with MockAcceptor() as mock:
        env = {"STRIKEPIT_SESSION_PASSWORD": "sesame"}
        report = load(mock.port, *flags, "--username=me", "--count=600", "--rate=3000", env=env)
    assert (report["result"]["sent"], report["result"]["accepted"]) == (600, 600)
    assert set(report["kinds"]) == {"order", "cancel", "replace"}
    assert mock.heard[0].matches("8=FIX.4.2|35=A|49=US|56=THEM|141=Y|96=sesame|553=me")
    assert {request[55] for request in mock.requests} == {"IBM"}
    assert mock.heard[-1][35] == "5"
    assert "sesame" not in json.dumps(report)


def test_a_stall_delays_every_request_that_was_due_in_it():
    def stall(request, number):
        time.sleep(1 if number == 20 else 0)
        return accept(request)

    with MockAcceptor(stall) as mock:
        report = load(
            mock.port, *ONE_SYMBOL, "--rate=200", "--count=300", "--max-p99=.5s", status=1
        )
    latency = report["result"]["latency_us"]
    # Two thirds were due during the stall. A sender that waited for answers would blame only one.
    assert latency["max"] >= 1e6 and latency["p90"] >= 0.8e6 and latency["p50"] >= 0.2e6
    assert [text[:3] for text in failed(report)] == ["p99"]
    assert max(second["latency_us"].get("max", 0) for second in report["timeline"]) >= 1e6
    assert sum(second["accepted"] for second in report["timeline"]) == 300


def test_it_counts_what_it_had_no_time_to_send():
    with MockAcceptor(lambda *_: []) as mock:
        flags = ["--rate=10000000", "--duration=0.2", "--timeout=2"]
        report = load(mock.port, *ONE_SYMBOL, *flags, status=1)
    result = report["result"]
    assert result["unsent"] and result["sent"] + result["unsent"] == 2_000_000
    assert result["generator_lag_us"]["p99"] > 10_000


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the worker in /proc")
def test_it_says_when_it_cannot_keep_up_itself():
    with MockAcceptor() as mock:
        process = start_load(mock.port, *ONE_SYMBOL, "--rate=100", "--duration=3", "--json=-")
        eventually(lambda: mock.requests)
        worker = int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text())
        os.kill(worker, signal.SIGSTOP)
        time.sleep(1)  # the fault itself
        os.kill(worker, signal.SIGCONT)
        output, text = finish(process, 0)
    assert json.loads(output)["result"]["generator_limited"] and "was itself the limit" in text


def test_a_forgotten_order_fails_the_run_and_a_pending_report_is_no_answer():
    def forget(request, number):
        return [f"35=8|150=A|39=A|11={request[11]}"] if number == 7 else accept(request)

    with MockAcceptor(forget) as mock:
        report = load(mock.port, *ONE_SYMBOL, "--count=20", "--timeout=2", status=1)
    assert "19 of 20 requests answered" in failed(report)
    assert report["result"]["latency_us"]["max"] >= 2e6


def test_a_silent_acceptor_ends_the_run():
    with MockAcceptor(lambda *_: []) as mock:
        report = load(mock.port, *ONE_SYMBOL, "--duration=1h", "--timeout=2", status=1)
    assert "answered nothing for 2 s" in failed(report)[0]
    assert report["result"]["unanswered"] == report["result"]["sent"] > 0


@pytest.mark.parametrize(
    ("last", "said"), [(None, "the connection"), (["35=5|58=closing"], "logged it out: closing")]
)
def test_an_acceptor_that_goes_away_stops_every_process(last, said):
    def leave(request, number):
        return last if number > 30 and request[49] == "LOAD1" else accept(request)

    with MockAcceptor(leave) as mock:
        flags = ["--sessions=2", "--processes=2", "--duration=1h", "--rate=100"]
        report = load(mock.port, *ONE_SYMBOL, *flags, status=1)
    assert said in failed(report)[0] and "LOAD1" in failed(report)[0]
    assert report["result"]["accepted"] > 0


def test_refusals_are_counted_by_reason_and_are_not_throughput(tmp_path):
    def refuse(request, number):
        return [
            [f"35=8|150=8|39=8|11={request[11]}|58=Order {number} is <b>over\x1b[31m</b> credit"],
            [f"35=3|45={request[34]}|58=Tag not defined"],
            [f"35=j|379={request[11]}|380=0"],
            accept(request),
        ][number % 4]

    with MockAcceptor(refuse) as mock:
        flags = ["--count=100", f"--html={tmp_path}/r.html"]
        report = load(mock.port, *ONE_SYMBOL, *flags, status=1)
    assert {refusal["reason"]: refusal["count"] for refusal in report["refusals"]} == {
        "order: Order # is # credit": 25,
        "order: Tag not defined": 25,
        "order: no reason given": 25,
    }
    result = report["result"]
    assert result["rate"] == pytest.approx(25 / result["seconds"], rel=0.02)
    assert failed(report) == ["75% refused; at most 5%"]
    assert "\x1b" not in report["text"] and "<b>over?[31m</b>" in report["text"]
    assert "&lt;b&gt;over" in (tmp_path / "r.html").read_text()


def test_an_order_whose_replace_is_refused_is_not_left_behind():
    book = set()

    def no_replaces(request, _):
        if request[35] == "G":
            return [f"35=9|11={request[11]}|41={request[41]}|39=0|102=2|58=no replaces"]
        book.discard(request.get(41))
        book.update([request[11]] if request.get(59) == "0" else [])
        return accept(request)

    with MockAcceptor(no_replaces) as mock:
        report = load(mock.port, *ONE_SYMBOL, "--flat-out", "--count=1500", "--max-refused=50")
    assert report["refusals"][0]["reason"] == "replace: no replaces"
    assert book == set()


def test_it_answers_a_test_request():
    def ask(request, number):
        return [*(["35=1|112=there?"] if number == 1 else []), *accept(request)]

    with MockAcceptor(ask) as mock:
        load(mock.port, *ONE_SYMBOL, "--count=5")
    assert any(message.matches("35=0|112=there?") for message in mock.heard)


def test_the_seed_and_the_index_decide_the_flow_and_the_senders():
    def flow(*flags, **env):
        with MockAcceptor() as mock:
            load(mock.port, *ONE_SYMBOL, "--flat-out", "--count=400", *flags, env=env)
        terms = [[request.get(tag) for tag in (35, 54, 38, 44, 59)] for request in mock.requests]
        return mock.requests[0][49], terms

    first, pod = flow(), flow(JOB_COMPLETION_INDEX="2")
    assert flow() == first
    assert flow("--seed=2")[1] != first[1]
    assert (first[0], pod[0]) == ("LOAD1", "LOAD3") and pod[1] != first[1]


def test_a_ramp_stays_under_what_the_acceptor_can_do():
    def slowly(request, _):
        time.sleep(0.01)
        return accept(request)

    with MockAcceptor(slowly) as mock:
        flags = ["--ramp", "--rate=40", "--step=0.5", "--max-p99=400ms", "--duration=6"]
        report = load(mock.port, *ONE_SYMBOL, *flags)
    assert 0 < report["result"]["rate"] <= 100
    assert all(check["passed"] for check in report["result"]["checks"])
    assert len(report["steps"]) > 1 and "Highest rate within the bounds" in report["text"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_gives_the_report_so_far(tmp_path, number):
    with MockAcceptor() as mock:
        flags = ["--duration=1h", "--rate=200", f"--json={tmp_path}/r.json"]
        process = start_load(mock.port, *ONE_SYMBOL, *flags, process_group=0)
        eventually(lambda: len(mock.requests) > 20)
        os.killpg(process.pid, number)
        output, _ = finish(process, 130)
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["interrupted"] and not report["passed"] and report["result"]["accepted"] >= 20
    assert output.endswith("Interrupted\n") and mock.heard[-1][35] == "5"


def test_progress_is_plain_lines_unless_on_a_terminal():
    screen, terminal = pty.openpty()
    with MockAcceptor() as mock:
        flags = [mock.port, *ONE_SYMBOL, "--rate=20", "--duration=1.1"]
        _, plain = finish(start_load(*flags), 0)
        process = start_load(*flags, stderr=terminal, env={"TERM": "xterm"})
        os.close(terminal)
        drawn = b""
        with suppress(OSError), open(screen, "rb", buffering=0) as file:
            while data := file.read(4096):
                drawn += data
        process.communicate()
    assert "   1 s " in plain and "\x1b" not in plain and "\r" not in plain
    assert b"\x1b[" in drawn and b"accepted" in drawn and process.returncode == 0


@pytest.mark.parametrize(
    ("logon", "said"),
    [
        (["35=5|58=sesame is wrong"], "refused the Logon: *** is wrong"),
        (None, "closed the connection at the Logon"),
        ([], "did not answer the Logon in 1 s"),
    ],
)
def test_a_failed_logon_says_why_and_what_to_check(logon, said):
    with MockAcceptor(logon=logon) as mock:
        env = {"STRIKEPIT_SESSION_PASSWORD": "sesame"}
        timeout = "--timeout=1" if logon == [] else "--timeout=60"
        complaint = refusal_to_start(mock.port, *ONE_SYMBOL, timeout, env=env)
    assert said in complaint and "--senders" in complaint


def test_an_acceptor_with_no_list_asks_for_symbols():
    with MockAcceptor() as mock:
        assert "with --symbols" in refusal_to_start(mock.port)
        assert "two or more OSI" in refusal_to_start(mock.port, *ONE_SYMBOL, "--mix=complex")


def test_mistakes_are_found_before_anything_is_sent(tmp_path):
    (tmp_path / "old.json").write_text("kept")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = f"--port={closed.getsockname()[1]}"
        for flags, said in [
            ([f"--json={tmp_path}/old.json", f"--html={tmp_path}/new.html"], "cannot connect to"),
            ([f"--html={tmp_path}/absent/r.html"], "r.html: it cannot be written"),
            ([f"--json={tmp_path}"], "Is a directory"),
            (["--flat-out", "--ramp"], "sets its own rate"),
            (["--rate=nan"], "--rate nan"),
            (["--max-p99=fast"], "such as 250us"),
            (["--mix=everything"], "blend"),
        ]:
            assert said in refusal_to_start(port, *flags)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.json", "kept")]
