"""Starting, controlling and ending an exchange from Python."""

import os
import shutil
import socket
import ssl
import subprocess
import sys
import sysconfig
import time
import venv
from pathlib import Path

import pytest

import strikepit as package
from strikepit import ApiError, DisconnectedError, Exchange, RemoteExchange, StartError

SMALL = '[[class]]\nroot = "XYZ"\nexpiries = ["+1m"]\nstrikes = [50]\n[[session]]\ncomp_id = "A"\n'


def python(code, executable=sys.executable, **options):
    command = [executable, "-P", "-c", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_it_restarts_on_the_same_ports_and_data_and_leaves_nothing():
    with Exchange("bx", clock="manual") as exchange:
        client, call, ports = exchange.client("A"), exchange.symbol(), exchange.url
        client.order("buy", 1, call, "1.00")
        exchange.kill()
        exchange.start()
        client.reconnect()
        assert len(client.book(call).bids) == 1 and exchange.url == ports
        assert exchange.stop() == 0
        exchange.start()
    with pytest.raises(ProcessLookupError):
        os.kill(exchange.pid, 0)
    assert not exchange.data.parent.exists()
    assert exchange.logs().count('"ready"') == 3


def test_the_controls_and_a_remote_exchange(monkeypatch):
    monkeypatch.setenv("STRIKEPIT_SHARD", "nonsense")
    monkeypatch.setenv("http_proxy", "http://127.0.0.1:1")
    secrets = {"STRIKEPIT_ADMIN_TOKEN": "t0ken", "STRIKEPIT_SESSION_PASSWORD": "pa55"}
    with Exchange(env=secrets, args=["--log-level", "error"]) as own:
        address = own.host, own.fix_port, own.http_port
        assert own.api("GET", "/api/trades") == [] and own.client("OWN").connected
        with pytest.raises(ApiError) as refused:
            RemoteExchange(*address).symbol()
        assert (refused.value.status, refused.value.error) == (401, "token_required")
        with RemoteExchange(*address, token="t0ken", password="pa55") as remote:
            put = remote.symbol("XYZ", 47.5, "put")
            assert put.endswith("P00047500")
            remote.set_away(put, 1.1, None)
            assert remote.api("GET", f"/api/books/{put}")["away"] == {"bid": "1.10", "ask": None}
            remote.set_state("XYZ", "halted")
            assert remote.api("GET", f"/api/books/{put}")["state"] == "halted"
            with pytest.raises(ApiError, match="wall clock"):
                remote.advance(1)
            with pytest.raises(LookupError, match="no such call"):
                remote.symbol("XYZ", 1)
            remote.client("A B")
            assert remote.session("A B")["online"]
        assert own.api("GET", "/readyz") == "ready\n"


def test_a_failed_start_gives_the_exchange_s_own_words():
    with pytest.raises(StartError, match=r"the venue: .*strkes.*strikes"):
        Exchange(SMALL.replace("strikes", "strikes = [1]\nstrkes")).__enter__()


def test_the_clock_flag_counts_when_the_venue_is_checked():
    venue = f"[exchange]\nstart_time = 2030-06-03T14:00:00Z\n{SMALL}"
    with Exchange(venue, clock="manual") as exchange:
        assert exchange.api("GET", "/api/clock")["trading_date"] == "2030-06-03"


@pytest.mark.skipif(not shutil.which("openssl"), reason="it takes openssl to make a certificate")
def test_tls(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*make.split(), "-out", cert, "-keyout", key], check=True, capture_output=True)
    with Exchange(args=["--tls-cert", cert, "--tls-key", key]) as exchange:
        assert exchange.client("A").order("buy", 1, exchange.symbol(), 1)["OrdStatus"] == "0"
        with pytest.raises(DisconnectedError, match="certificate"):
            exchange.client("B", tls=ssl.create_default_context())
        flags = f"--running --fix-port={exchange.fix_port} --http-port={exchange.http_port}"
        demo = [sys.executable, "-Pm", "strikepit", "demo", *flags.split(), "--tls-cert", cert]
        assert "followed the rules" in subprocess.run(demo, capture_output=True, text=True).stdout


def test_it_ends_when_its_parent_is_killed(tmp_path):
    code = """if True:
        import os, strikepit
        exchange = strikepit.Exchange().__enter__()
        print(exchange.fix_port, flush=True)
        os.kill(os.getpid(), 9)"""
    port = int(python(code, env={**os.environ, "TMPDIR": str(tmp_path)}).stdout)
    deadline = time.monotonic() + 60
    while is_listening(port):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_an_install_that_only_pythonpath_shows(tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    (tmp_path / "config.py").write_text("raise SystemExit('the user\\'s config')")
    path = [tmp_path, Path(package.__file__).parents[1], sysconfig.get_path("purelib")]
    code = "import strikepit\nwith strikepit.Exchange() as x: print(x.client('A').connected)"
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path))}
    done = python(code, tmp_path / "bare" / "bin" / "python", env=env, cwd=tmp_path)
    assert done.stdout == "True\n", done.stderr


def test_the_public_names_load_none_of_the_exchange():
    code = """if True:
        import sys
        from strikepit import *
        import strikepit.harness.post_mortem
        print(sorted({"config", "engine", "protocol", "server"} & set(sys.modules)))"""
    assert python(code).stdout == "[]\n"
