"""Each fault on demand, as a client sees it. test_quickfix.py has the recovery from each."""

import itertools
import select
import time

import pytest
from support.fix import expect, order, with_checksum
from support.sockets import Peer, eventually
from support.venues import venue

from protocol.session.connection import MAX_RESENDS
from server.gateway.faulty_transport import MAX_DELAYED
from strikepit import ApiError, Exchange

HOUR = 3_600_000
names = (f"GUEST{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def exchange():
    with Exchange(venue('unknown_sessions = "accept"')) as running:
        yield running


@pytest.fixture
def peer(exchange):
    """Whatever is done to it, a session beside it has a plain day."""
    bystander = Peer(exchange, next(names)).log_on()
    yield Peer(exchange, next(names)).log_on()
    expect(bystander.ask(order("a")), "34=2|150=0|!43")


def view(peer):
    return peer.exchange.api("GET", f"/api/sessions/{peer.name}")


def is_unanswered(peer, *texts):
    peer.send(*texts)
    eventually(lambda: view(peer)["next_in"] == peer.number)
    return not select.select([peer.sock], [], [], 0)[0]


def test_delay(exchange, peer):
    exchange.fault(peer.name, "delay", ms=150)
    began = time.monotonic()
    expect(peer.ask(order("a")), "150=0")
    assert time.monotonic() - began >= 0.15


@pytest.mark.parametrize("fault", ["delay", "silence"])
def test_what_is_held_back_comes_in_order_when_the_fault_is_cleared(exchange, peer, fault):
    exchange.fault(peer.name, fault, ms=HOUR)
    assert is_unanswered(peer, order("a")) and is_unanswered(peer, order("b"))
    exchange.fault(peer.name, "clear")
    expect(peer.ask(), "34=2|11=a", "34=3|11=b")


def test_more_than_a_delay_holds_waits_behind_it(exchange, peer):
    exchange.fault(peer.name, "delay", ms=HOUR)
    count = MAX_DELAYED // 500_000 + 2
    assert is_unanswered(peer, *[f"35=1|112={number:<500000}" for number in range(count)])
    exchange.fault(peer.name, "clear")
    assert [int(reply[112][:9]) for reply in peer.ask()] == list(range(count))


def test_silence_ends_by_itself_or_with_the_connection(exchange, peer):
    exchange.fault(peer.name, "silence", ms=100)
    expect(peer.ask(order("a")), "150=0")
    exchange.fault(peer.name, "delay", ms=HOUR)
    assert is_unanswered(peer, order("b"))
    exchange.fault(peer.name, "silence")
    exchange.fault(peer.name, "delay", ms=1)
    assert is_unanswered(peer, order("c"))
    peer.close()
    eventually(lambda: not view(peer)["online"])
    expect(peer.log_on().resent(4), "11=b", "11=c")


def test_drop(exchange, peer):
    exchange.fault(peer.name, "drop")
    assert peer.last_words() == []
    assert peer.log_on().logon[34] == "2"


def test_skip(exchange, peer):
    exchange.fault(peer.name, "skip", count=3)
    expect(peer.ask(order("a")), "34=5")
    expect(peer.ask("35=2|7=2|16=5"), "35=4|34=2|123=Y|36=5", "34=5|11=a")


def test_duplicate(exchange, peer):
    peer.send(order("a"))
    [first] = peer.until("11=a")
    exchange.fault(peer.name, "duplicate")
    assert expect(peer.ask(), "43=Y").body() == first.body()


def test_duplicates_cannot_pile_up(exchange, peer):
    exchange.fault(peer.name, "silence")
    for _ in range(MAX_RESENDS):
        exchange.fault(peer.name, "duplicate")
    with pytest.raises(ApiError, match="waiting to be read"):
        exchange.fault(peer.name, "duplicate")


def test_a_spoiled_message_is_whole_when_resent(exchange, peer):
    exchange.fault(peer.name, "spoil_checksum")
    peer.send(order("a"))
    spoiled = peer.sock.recv(4096)
    assert b"11=a" in spoiled and with_checksum(spoiled[:-7]) != spoiled
    expect(peer.resent(), "34=2|11=a")


def test_a_fault_that_cannot_be_says_why(exchange, peer):
    for name, fault, terms, why in [
        ("FIRM1", "drop", {}, "must be logged on"),
        ("NOBODY", "skip", {}, "no session NOBODY"),
        (peer.name, "delay", {}, "needs its length"),
        (peer.name, "delay", {"ms": HOUR + 1}, "3600000"),
        (peer.name, "skip", {"count": 1_000_001}, "1000000"),
    ]:
        with pytest.raises(ApiError, match=why):
            exchange.fault(name, fault, **terms)


def test_an_operator_logs_a_session_out_or_resets_it(exchange, peer):
    exchange.api("POST", f"/api/sessions/{peer.name}/disconnect")
    expect(peer.last_words(), "35=5|58~an operator")
    peer.log_on().ask(order("a"))
    exchange.api("POST", f"/api/sessions/{peer.name}/reset")
    expect(peer.last_words(), "35=5|58~from number 1")
    peer.number = 1
    assert peer.log_on().logon[34] == "1" and peer.resent() == []
