import json
import os
import pty
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from strikepit import Client, Exchange

COMMAND = [sys.executable, "-I", "-m", "strikepit"]
FREE_PORTS = {"STRIKEPIT_FIX_PORT": "0", "STRIKEPIT_HTTP_PORT": "0"}


def run(folder, *arguments):
    environment = os.environ | FREE_PORTS | {"COLUMNS": "200"}
    options = {"cwd": folder, "env": environment, "timeout": 60}
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, **options)


def test_on_a_terminal_it_says_how_to_connect_and_that_works(tmp_path):
    ours, theirs = pty.openpty()
    environment = os.environ | FREE_PORTS | {"NO_COLOR": "1", "TERM": "dumb"}
    process = subprocess.Popen([*COMMAND, "serve"], cwd=tmp_path, env=environment, stdout=theirs)
    os.close(theirs)
    try:
        screen = ""
        while "Ctrl-C" not in screen:
            screen += os.read(ours, 4096).decode(errors="replace")
        port = int(re.search(r"FIX 4.2, 4.4 or 5.0 +127.0.0.1:(\d+)", screen)[1])
        symbol = re.search(r"A symbol to trade +(\w+)", screen)[1]
        with Client("ANYONE", port=port) as client:
            order = client.order("buy", 1, symbol)
            assert [fill.last_qty for fill in client.fills(order)] == [1]
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert (tmp_path / "strikepit-data" / "format.json").exists()
    finally:
        process.kill()
        process.wait()
        os.close(ours)


def test_sigterm_logs_clients_out_and_every_log_line_is_json():
    with Exchange("miax") as exchange:
        client = exchange.client("FIRM1")
        assert exchange.stop() == 0
        logouts = [m for way, m in client.history if way != "sent" and m.type == "5"]
        assert [logout.text for logout in logouts] == ["the exchange is stopping"]
        events = [json.loads(line)["event"] for line in exchange.logs().splitlines()]
        assert events[-4:] == ["ready", "logon", "logout", "stopped"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["serve", "--config", "absent.toml"], "give a venue file, or one of bx, c2, cboe"),
        (["serve", "--config", "bad.toml"], "did you mean strikes?"),
        (["check", "bad.toml"], "did you mean strikes?"),
        (["check", "."], "cannot be read"),
        (["serve", "--data", "bad.toml"], "--data"),
        (["serve", "--shard", "2/2"], "I from 0 to N-1"),
        (["serve", "--tls-cert", "absent.pem"], "absent.pem does not exist"),
        (["serve", "--tls-cert", "bad.toml"], "give --tls-cert a PEM certificate"),
        (["serve", "--fix-port", "70000"], "65535"),
        (["dictionary", "FIX.5.0"], "FIX.4.4"),
    ],
    ids=str,
)
def test_a_mistake_gets_one_clear_message(tmp_path, arguments, said):
    (tmp_path / "bad.toml").write_text('[[class]]\nroot = "X"\nexpiries = ["+1m"]\nstrike = [5]')
    result = run(tmp_path, *arguments)
    assert result.returncode in (1, 2)
    assert said in result.stderr
    assert "Traceback" not in result.stderr + result.stdout


@pytest.mark.parametrize("flag", ["--fix-port", "--http-port"])
def test_a_busy_port_is_named(tmp_path, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run(tmp_path, "serve", flag, str(port))
    said = f"port {port} on 127.0.0.1 is in use; stop what has it, or choose another {flag}"
    assert (result.returncode, result.stderr) == (1, f"strikepit: {said}\n")
    assert list(tmp_path.iterdir()) == []


def test_check_passes_a_good_file_and_warns_of_a_likely_slip(tmp_path):
    text = '[[class]]\nroot = "X"\nexpiries = [2020-01-17, "+1m"]\nstrikes = [5]'
    (tmp_path / "venue.toml").write_text(text)
    result = run(tmp_path, "check", "venue.toml")
    assert result.returncode == 0
    for said in ("X: 2 series", "nobody can log on", "2020-01-17, which has passed"):
        assert said in result.stdout


def test_the_docs_have_every_flag(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "venue.md").read_text()
    flags = set(re.findall(r"--[a-z-]+", run(tmp_path, "serve", "--help").stdout))
    assert flags - {"--help"} == set(re.findall(r"`(--[a-z-]+)`", page))
