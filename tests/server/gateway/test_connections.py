"""Clients that misbehave on real sockets, and TLS."""

import http.client
import resource
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
from support.fix import A, expect, order
from support.sockets import Peer, contents, eventually, logged, read_journal
from support.venues import venue

from protocol.session.outbox import MAX_HELD
from server.gateway.listener import MAX_PENDING_LOGONS
from server.logs import LINES_A_MINUTE
from server.store.folder import DataFolder
from strikepit import Exchange


@pytest.fixture
def exchange():
    with Exchange(venue()) as running:
        yield running


def cause_bytes(peer, size, first=lambda: None):
    """Sends short requests with long answers. Returns what the last message will match."""
    padding = "x" * 250
    peer.ask(*[order(f"{n}{padding}", price="0.01") + f"|1={padding}" for n in range(100)])
    refs = [f"{number}{padding}" for number in range(int(size // 95_000))]
    first()
    peer.send(*[f"35=AF|584={ref}|585=7" for ref in refs])
    return f"584={refs[-1]}|912=Y"


def test_a_client_that_falls_behind_the_journal_s_oldest_file_is_dropped():
    def read_on():
        with suppress(OSError):
            slow.sock.recv(1 << 20)
        return logged(exchange, "slow_reader")

    with Exchange(venue("max_journal_gb = 0.002")) as exchange:
        slow, busy = Peer(exchange).log_on(), Peer(exchange, "FIRM2").log_on()
        slow.ask("35=V|262=m|263=1|264=0|265=0|267=1|269=0|146=1|55=" + A)
        for turn in range(3):  # each order has the whole book sent again
            prices = [f"{1 + (400 * turn + n) // 20}.{n % 20 * 5:02}" for n in range(400)]
            busy.ask(*[order(price, price=price) for price in prices])
        last = DataFolder(exchange.data).segments()[-1]
        busy.ask(*[order(number, 2, price="99.00") + "|59=3" for number in range(6000)])
        eventually(lambda: DataFolder(exchange.data).segments()[0] >= last)
        assert "no longer has" in eventually(read_on)[0]["text"]


def test_a_client_that_stops_reading_is_dropped_and_recovers_while_others_trade(exchange):
    """With the other connections that take ten seconds to be found out, to wait only once."""
    stuck, other = Peer(exchange).log_on(), Peer(exchange, "FIRM2").log_on()
    silenced, stranger = Peer(exchange, "MM1").log_on(), Peer(exchange).connect()
    steady = Peer(exchange, "MM2").log_on()
    stuck.ask(order("a"))
    cause_bytes(steady, 2 * MAX_HELD)
    cause_bytes(silenced, 1.2 * MAX_HELD, lambda: exchange.fault("MM1", "silence"))
    cause_bytes(stuck, 3 * MAX_HELD)
    expect(other.ask(order("b", 2)), "150=0", "39=2")

    eventually(lambda: steady.sock.recv(1000) and len(logged(exchange, "slow_reader")) > 1)
    assert {line["session"] for line in logged(exchange, "slow_reader")} == {"FIRM1", "MM1"}
    assert exchange.api("GET", "/api/sessions/FIRM1")["next_in"] < stuck.number, "all was read"
    assert stranger.last_words() == [] and other.ask() == []
    last = exchange.api("GET", "/api/sessions/FIRM1")["next_out"] - 1
    stuck.log_on().send(f"35=4|36={stuck.number + 1}", f"35=2|7=105|16={last}")
    resent = [reply for reply in stuck.until(f"34={last}|43=Y") if 43 in reply]
    assert [int(reply[34]) for reply in resent] == list(range(105, last + 1))
    assert any(reply.matches("11=a|39=2") for reply in resent)


def test_a_slow_client_that_reads_on_gets_everything_and_so_does_its_resend(exchange):
    slow, other = Peer(exchange).log_on(), Peer(exchange, "FIRM2").log_on()
    last = cause_bytes(slow, 2 * MAX_HELD)
    eventually(lambda: sum(map(len, contents(exchange.data).values())) > MAX_HELD)
    first = slow.until(last)
    assert [int(reply[34]) for reply in first] == list(range(103, len(first) + 103))

    slow.send("35=2|7=103|16=0")
    expect(other.ask(order("a")), "150=0")  # while megabytes of the resend are still unread
    assert [reply.body() for reply in slow.ask()] == [reply.body() for reply in first]


def test_probes_leave_no_line_in_the_log_and_noise_leaves_few(exchange):
    before = exchange.logs()
    for _ in range(200):
        Peer(exchange).connect().close()
    Peer(exchange).log_on().ask()
    assert "logon" in exchange.logs().removeprefix(before).splitlines()[0]
    for _ in range(2 * LINES_A_MINUTE + 20):
        noisy = Peer(exchange).connect()
        noisy.sock.sendall(b"GET / HTTP/1.0\r\n\r\n")
        assert noisy.last_words() == []
    assert 0 < len(logged(exchange, "not_fix")) <= 2 * LINES_A_MINUTE  # a minute may have turned


def test_connections_that_never_log_on_make_way_for_one_that_does(exchange):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2 * MAX_PENDING_LOGONS)), hard))
    first = Peer(exchange).log_on()
    with ExitStack() as stack:
        for _ in range(MAX_PENDING_LOGONS + 1):
            stack.enter_context(socket.create_connection(("127.0.0.1", exchange.fix_port)))
        expect(Peer(exchange, "FIRM2").log_on().ask(order("a")), "150=0")
    assert logged(exchange, "connection_limit") and first.ask() == []


@pytest.fixture
def few_files(tmp_path, monkeypatch):
    """They leave room for 32 FIX connections."""
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\nulimit -n 80\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))


def test_past_the_limit_on_connections_the_newest_is_closed(few_files):
    with Exchange(venue('unknown_sessions = "accept"')) as exchange:
        peers = [Peer(exchange, f"GUEST{number}").log_on() for number in range(32)]
        assert Peer(exchange).connect().last_words() == []
        expect(peers[0].ask(order("a")), "150=0")


def test_a_client_s_last_orders_count_though_it_closes_at_once(exchange):
    peer = Peer(exchange).log_on()
    peer.send(*[order(number) for number in range(600)])
    peer.sock.shutdown(socket.SHUT_WR)
    assert len(peer.last_words()) == 600


def test_stopping_logs_everyone_out_whether_or_not_they_answer(exchange):
    peer = Peer(exchange).log_on()
    assert exchange.stop() == 0
    expect(peer.last_words(), "35=5|34=2|58~stopping")


@pytest.fixture
def certificate(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    more = ["-addext", "subjectAltName=DNS:localhost", "-out", cert, "-keyout", key]
    subprocess.run(["openssl", *request.split(), *more], check=True, capture_output=True)
    return cert, key


def test_tls_on_both_ports(certificate):
    cert, key = certificate
    trust = ssl.create_default_context(cafile=cert)
    with Exchange(venue(), args=["--tls-cert", cert, "--tls-key", key]) as exchange:
        stranger = Peer(exchange).connect()
        web = http.client.HTTPSConnection("localhost", exchange.http_port, context=trust)
        web.request("GET", "/readyz")
        assert web.getresponse().read() == b"ready\n"
        web.close()

        Peer(exchange).connect().close()
        plain = Peer(exchange).connect()
        plain.send("35=A|98=0|108=0")
        assert plain.last_words() == []
        refused = Peer(exchange, "NOBODY", tls=trust).connect()
        refused.send("35=A|98=0|108=0")
        expect(refused.last_words(), "35=5|58~not a session")

        peer = Peer(exchange, tls=trust).log_on()
        assert len(peer.ask(*[order(number) for number in range(600)])) == 600
        peer.until(cause_bytes(peer, 2_000_000))
        exchange.fault("FIRM1", "drop")
        peer.log_on().close()
        eventually(lambda: not exchange.api("GET", "/api/sessions/FIRM1")["online"])
        peer.log_on().send("35=5")
        expect(peer.last_words(), "35=5")
        assert stranger.last_words() == []  # it never began a handshake
        peer.log_on()
        assert exchange.stop() == 0
        expect(peer.last_words(), "35=5|58~stopping")
        assert "error" not in exchange.logs()


def test_unfinished_tls_handshakes_count_toward_the_limit(few_files, certificate):
    cert, key = certificate
    with Exchange(venue(), args=["--tls-cert", cert, "--tls-key", key]) as exchange:
        with ExitStack() as stack:
            for port in [exchange.fix_port, exchange.http_port] * 100:
                stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            peer = Peer(exchange, tls=ssl.create_default_context(cafile=cert)).log_on()
            peer.ask(order("a"))
            exchange.api("POST", "/api/end-of-day")  # which opens a new file
            expect(peer.ask(), "39=C")
        assert logged(exchange, "connection_limit") and exchange.stop() == 0


def test_a_password_is_in_no_log_journal_or_answer():
    settings = venue(firm1='password = "right-s3cret"')
    with Exchange(settings, args=["--log-level", "debug"]) as exchange:
        for terms in ("554=wrong-s3cret", "95=3|96=long-s3cret", "554=right-s3cret|56=NYSE"):
            refused = Peer(exchange).connect()
            refused.send(f"35=A|98=0|108=0|{terms}")
            assert "s3cret" not in expect(refused.last_words(), "35=5").text
        peer = Peer(exchange, version=42).log_on("108=0|95=12|96=right-s3cret|925=new-s3cret")
        peer.ask(order("a") + "|554=right-s3cret", "35=1|554=right-s3cret")
        seen = [exchange.api("GET", path) for path in ("/api/sessions", "/metrics")]
        exchange.stop()
        assert len(logged(exchange, "logon_refused")) == 3
        assert "s3cret" not in repr([seen, exchange.logs(), contents(exchange.data)])
        assert "RawData=***" in read_journal(exchange.data, "show")
