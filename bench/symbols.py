"""A symbol file as large as the whole US listing, against one a tenth of its size."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from random import Random
from typing import Final

from bench.figures import Finding, Run, Runs, Scale, alternate, medians, require
from bench.venue import CPU, FIRST_EXPIRY, Metrics, peak_memory
from strikepit import Exchange

CLASSES: Final = 5_000
EXPIRIES: Final = [FIRST_EXPIRY + timedelta(weeks=number) for number in range(10)]
STRIKES: Final = 15  # in an expiry, so that a class has 300 series
ORDERS: Final = 200
STAGES: Final = {"new": "on a new folder", "killed": "after a kill", "stopped": "after a stop"}
MOST_SECONDS: Final = 20
MOST_BYTES: Final = 10**9
HEADER: Final = (
    "Root Symbol|Options Closing Type|Options Type|Expiration Date|Explicit Strike Price|"
    "Underlying Symbol|Underlying Issue Name|Pending\n"
)


def _series(number: int) -> Iterator[tuple[str, date, str, int]]:
    """A class's, with strikes in thousandths. Classes differ in price, as real ones do."""
    for expiry in EXPIRIES:
        for step in range(STRIKES):
            for right in "CP":
                yield f"R{number}", expiry, right, 1000 * (10 + number % 900) + 500 * step


def write_file(path: Path, classes: int) -> None:
    """In Nasdaq's form, which is the longest."""
    days = {expiry: f"{expiry:%m/%d/%Y}" for expiry in EXPIRIES}
    with path.open("w") as file:
        file.write(HEADER)
        for number in range(classes):
            file.writelines(
                f"{root}|N|{right}|{days[expiry]}|{strike / 1000:.3f}|{root}|{root} Holdings, Inc."
                " - Common Stock|N\n"
                for root, expiry, right, strike in _series(number)
            )


def _start(exchange: Exchange, stage: str) -> Run:
    began = time.perf_counter()
    exchange.start()
    seconds = time.perf_counter() - began
    return {f"{stage}_s": seconds, f"{stage}_cpu_s": Metrics(exchange).total(CPU)}


def _first_orders(exchange: Exchange, classes: int) -> float:
    """The mean seconds to a fill, for a market order in a series that nobody has named."""
    dice, client = Random(1), exchange.client("FIRM1")
    chosen = {dice.choice(list(_series(dice.randrange(classes)))) for _ in range(ORDERS)}
    began = time.perf_counter()
    for root, expiry, right, strike in sorted(chosen):
        order = client.order("buy", 1, f"{root}{expiry:%y%m%d}{right}{strike:08d}")
        client.expect("fill", ClOrdID=order[11])
    return (time.perf_counter() - began) / len(chosen)


def _check(path: Path) -> Run:
    command = [sys.executable, "-P", "-m", "strikepit", "check", f"--symbols={path}"]
    began, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:  # its own rusage would count the memory that it forked from
            peak = max(peak, peak_memory(process.pid))
            time.sleep(0.005)
    require(process.returncode == 0, "strikepit check refused the file")
    return {"check_s": time.perf_counter() - began, "check_peak": peak}


def _run(path: Path, classes: int) -> Run:
    exchange = Exchange("demo", args=[f"--symbols={path}"], simulator=True)
    try:
        run = _start(exchange, "new")
        run["order_s"], peaks = _first_orders(exchange, classes), [peak_memory(exchange.pid)]
        exchange.kill()
        run |= _start(exchange, "killed")
        peaks.append(peak_memory(exchange.pid))
        began = time.perf_counter()
        exchange.stop()
        run["snapshot_s"] = time.perf_counter() - began
        run |= _start(exchange, "stopped")
        Metrics(exchange).require("series", classes * len(EXPIRIES) * STRIKES * 2)
        return run | {"peak": max(*peaks, peak_memory(exchange.pid))} | _check(path)
    finally:
        exchange.close()


def _pair(runs: Runs, key: str, unit: str, per: float = 1) -> str:
    small, large = medians(runs, key)
    return f"{large / per:.1f} {unit} against {small / per:.1f}"


def large_file(scale: Scale) -> list[Finding]:
    sizes = {"tenth": scale.size(CLASSES // 10), "whole": scale.size(CLASSES)}
    with tempfile.TemporaryDirectory() as folder:
        for name, classes in sizes.items():
            write_file(Path(folder, name), classes)
        sides = {name: partial(_run, Path(folder, name), n) for name, n in sizes.items()}
        runs = alternate(scale.rounds(3), sides)
    what = f"{sizes['whole'] * len(EXPIRIES) * STRIKES * 2:,} series against a tenth"

    def finding(name: str, figure: str, key: str, most: float, target: str) -> Finding:
        small, large = medians(runs, key)
        target += ", and at most 11 times the tenth's"
        return Finding(f"{what}: {name}", figure, target, large <= min(most, 11 * small), runs)

    in_time = (MOST_SECONDS, f"within {MOST_SECONDS} s")
    findings = []
    for stage, name in STAGES.items():
        figure = f"{_pair(runs, f'{stage}_s', 's')}; CPU {_pair(runs, f'{stage}_cpu_s', 's')}"
        findings.append(finding(f"ready {name}", figure, f"{stage}_s", *in_time))
    for name, key in (("a stop, with its snapshot", "snapshot_s"), ("strikepit check", "check_s")):
        findings.append(finding(name, _pair(runs, key, "s"), key, *in_time))
    for name, key in (("peak memory", "peak"), ("peak memory of check", "check_peak")):
        findings.append(finding(name, _pair(runs, key, "MB", 1e6), key, MOST_BYTES, "within 1 GB"))
    order = _pair(runs, "order_s", "ms", 1e-3)
    return [*findings, Finding(f"{what}: a first order's fill", order, "none", None, runs)]
