"""A log that nobody reads, and what differs on macOS."""

import fcntl
import json
import os
import resource
import subprocess
import sys

import pytest
from support.fix import expect, order
from support.sockets import Peer
from support.venues import venue

from server import connection_limits
from server.logs import MAX_BACKLOG
from server.store import framed
from strikepit import Exchange, private

LINES = 2 * MAX_BACKLOG // 1000
LOGGER = f"""
import sys
from server import logs
logs.configure("json", "info")
for number in range({LINES}):
    logs.log.info("line", number=number, text="x" * 1000)
print(logs.STDOUT.dropped, file=sys.stderr, flush=True)
logs.STDOUT.flush(60)
"""


def test_lines_that_nobody_reads_are_dropped_whole_and_counted():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", LOGGER], cwd=private.FOLDER, **pipes) as process:
        dropped = int(process.stderr.readline())
        *kept, warning = map(json.loads, process.stdout)
    assert [line["number"] for line in kept] == list(range(LINES - dropped))
    assert (warning["event"], warning["lines"]) == ("log_lines_dropped", dropped)


def test_a_refused_limit_on_files_is_asked_for_lower(monkeypatch):
    granted = []

    def grant(_, limits):
        if limits[0] > 10_240:
            raise ValueError("current limit exceeds maximum limit")
        granted.append(limits[0])

    monkeypatch.setattr(resource, "getrlimit", lambda _: (256, resource.RLIM_INFINITY))
    monkeypatch.setattr(resource, "setrlimit", grant)
    limits = connection_limits.per_port()
    assert 5_000 < sum(limits) == granted[0] - connection_limits.SPARE_FILES


@pytest.mark.parametrize("is_supported", [True, False])
def test_a_sync_flushes_the_drive_where_it_can(monkeypatch, is_supported):
    calls = []

    def control(_, command):
        calls.append(command)
        if not is_supported:
            raise OSError

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    framed.sync(0)
    assert calls == ([51] if is_supported else [51, "fsync"])


def test_busy_polling_trades_and_stops_as_usual():
    with Exchange(venue(), env={"STRIKEPIT_BUSY_POLL": "1"}) as exchange:
        expect(Peer(exchange).log_on().ask(order("a")), "39=0")
        assert exchange.stop() == 0
