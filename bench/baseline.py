"""The exchange beside a venue on QuickFIX C++: the same driver and bytes, in alternating runs."""

import json
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Final

from bench.figures import BenchError, Finding, Run, Scale, alternate, medians, require
from bench.venue import FIRST_EXPIRY
from strikepit import Exchange

SOURCES: Final = Path(__file__).with_name("native")
BUILDS: Final = {
    "drive": ["cc", "-O2", SOURCES / "drive.c"],
    "baseline": [
        *("c++", "-O2", "-std=c++14", "-w", SOURCES / "baseline.cpp"),
        *("-lquickfix", "-lpthread", "-ldl"),
    ],
}
VENUE: Final = f"""
[[class]]
root = "XYZ"
expiries = [{FIRST_EXPIRY}]
strikes = [50]

[[session]]
comp_id = "FIRM1"
"""
IN_FLIGHT: Final = 40  # reports: the driver does not wait for the last order's fills


@contextmanager
def built(name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, name)
        try:
            subprocess.run([*map(str, BUILDS[name]), "-o", program], check=True)
        except (OSError, subprocess.CalledProcessError):
            raise BenchError(f"cannot build {name}; install g++ and libquickfix-dev") from None
        yield program


def drive(driver: Path, port: int, orders: int, window: int) -> Run:
    command = [str(word) for word in (driver, port, orders, window)]
    done = subprocess.run(command, capture_output=True, text=True)
    require(not done.returncode, done.stderr.strip())
    return dict(json.loads(done.stdout))


def _measure(driver: Path, port: int, scale: Scale) -> Run:
    flood = drive(driver, port, scale.size(100_000), 500)
    time.sleep(0.3)  # for the acceptor to see that the last connection has gone
    single = drive(driver, port, scale.size(10_000), 1)
    return single | {key: flood[key] for key in ("orders", "orders_per_s", "reports")}


def _quickfix(program: Path, driver: Path, scale: Scale) -> Run:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with (
        tempfile.TemporaryDirectory() as store,
        subprocess.Popen([program, str(port), store], stdout=subprocess.PIPE) as process,
    ):
        try:
            require(process.stdout and process.stdout.readline(), "the baseline did not start")
            return _measure(driver, port, scale)
        finally:
            process.kill()


def _strikepit(driver: Path, scale: Scale) -> Run:
    with Exchange(VENUE) as exchange:
        return _measure(driver, exchange.fix_port, scale)


def against_quickfix(scale: Scale) -> list[Finding]:
    with built("drive") as driver, built("baseline") as program:
        sides = {
            "baseline": partial(_quickfix, program, driver, scale),
            "strikepit": partial(_strikepit, driver, scale),
        }
        runs = alternate(scale.rounds(3), sides)
    theirs, ours = medians(runs, "reports")
    require(abs(theirs - ours) <= IN_FLIGHT, f"{ours} reports, and the baseline sent {theirs}")
    theirs, ours = medians(runs, "orders_per_s")
    figure = f"{ours / theirs:.1f} times the baseline ({ours:,.0f} against {theirs:,.0f})"
    findings = [Finding("orders a second", figure, "at least 6 times", ours >= 6 * theirs, runs)]
    for name, share, target in (("p50", 1, "no worse"), ("p99", 0.5, "at most half")):
        theirs, ours = medians(runs, f"{name}_us")
        figure = f"{ours:.0f} us against the baseline's {theirs:.0f} us"
        findings.append(Finding(f"round trip {name}", figure, target, ours <= share * theirs, runs))
    return findings
