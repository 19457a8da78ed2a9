"""How far the HTTP port and the console look, and what is left out past that."""

import asyncio
import socket
from itertools import combinations, islice

import pytest
from support.fix import A, B, order
from support.sockets import Peer
from support.venues import venue

from protocol.session import records
from server.api import site
from server.api.console_market import MAX_EXPIRIES, STRATEGIES_READ, TRADES_READ
from server.api.guard import Guard
from server.store import framed
from server.store.transcript import LARGEST_RECORD
from strikepit import Exchange


@pytest.fixture
def exchange():
    with Exchange(venue()) as exchange:
        yield exchange


@pytest.mark.asyncio
@pytest.mark.parametrize(
    "sent", [b"", b"GET /he", b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"]
)
async def test_an_idle_connection_is_closed(monkeypatch, sent):
    monkeypatch.setattr(site, "IDLE_SECONDS", 0.5)
    port, listener = site.Site(Guard(True, b"")), socket.create_server(("127.0.0.1", 0))
    await port.open(listener, None, 10)
    reader, writer = await asyncio.open_connection(*listener.getsockname())
    writer.write(sent)
    await asyncio.wait_for(reader.read(), 30)
    assert reader.at_eof()
    writer.close()
    await port.close()


def test_a_last_price_is_looked_for_only_in_recent_trades(exchange):
    def last_of_a():
        rows = exchange.api("GET", "/api/console/chains/XYZ")["rows"]
        return next(row["call"]["last"] for row in rows if row["call"]["symbol"] == A)

    peer = Peer(exchange).log_on()
    peer.ask(order("a", 1), order("b", 2), order("rest", 1, TRADES_READ, symbol=B))
    peer.ask(*[order(number, 2, 1, symbol=B) for number in range(TRADES_READ - 1)])
    assert last_of_a() == "1.00"
    peer.ask(order("one more", 2, 1, symbol=B))
    assert last_of_a() is None


def test_only_so_many_expiries_are_offered(exchange):
    days = [f"+{week}w" for week in range(1, 502)], [f"+{7 * week + 1}d" for week in range(501)]
    for expiries in days:
        exchange.api("POST", "/api/classes/XYZ/series", {"expiries": expiries, "strikes": [1]})
    assert len(exchange.api("GET", "/api/console/chains/XYZ")["expiries"]) == MAX_EXPIRIES


def test_a_class_s_strategies_are_looked_for_only_among_the_newest(exchange):
    def spread(ref, root, strikes):
        legs = [
            f"600={root}301220C{k:05d}000|623=1|624={s}" for k, s in zip(strikes, "12", strict=True)
        ]
        return f"35=AB|11={ref}|54=1|55={root}|38=1|40=2|44=0.01|555=2|{'|'.join(legs)}"

    def listed():
        return len(exchange.api("GET", "/api/console/strategies?root=XYZ")["strategies"])

    strikes = list(range(1, 102))
    exchange.api(
        "POST", "/api/classes", {"root": "NEW", "expiries": "2030-12-20", "strikes": strikes}
    )
    pairs = islice(combinations(strikes, 2), STRATEGIES_READ)
    *newer, newest = [spread(number, "NEW", pair) for number, pair in enumerate(pairs)]
    peer = Peer(exchange).log_on()
    peer.ask(spread("oldest", "XYZ", (50, 55)), *newer)
    assert listed() == 1
    peer.ask(newest)
    assert listed() == 0


def test_a_record_too_large_to_show_is_skipped(exchange):
    peer = Peer(exchange).log_on()
    peer.ask(order("before"))
    numbers = exchange.session("FIRM1")
    exchange.kill()
    large = records.Record()
    large.add(records.RECEIVED, b"FIRM1", bytes(LARGEST_RECORD))
    large.add_pair(records.NUMBERS, b"FIRM1", numbers["next_in"], numbers["next_out"])
    with (exchange.data / "journal-000001.bin").open("ab") as segment:
        segment.write(framed.framed(large.take()))
    exchange.start()
    skipped, *older = exchange.api("GET", "/api/console/sessions/FIRM1/messages")["messages"]
    assert skipped["message"] is None
    assert "D" in [line["message"]["type"] for line in older]
