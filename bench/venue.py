"""The venues that are measured, and what can be seen of a running one from outside."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import IO, Any, Final

from prometheus_client.parser import text_string_to_metric_families

from bench.figures import BenchError, require
from engine.model.symbols import osi_symbol
from strikepit import Exchange

GUESTS: Final = '[exchange]\nunknown_sessions = "accept"\n'
FIRST_EXPIRY: Final = date(2060, 12, 17)
STRIKES: Final = range(26, 76)  # so that an expiry has 100 series
CPU: Final = "process_cpu_seconds_total"
MEMORY: Final = "process_resident_memory_bytes"
SETTLE_SECONDS: Final = 60


def _expiry(number: int) -> date:
    return FIRST_EXPIRY + timedelta(weeks=number)


def listing(root: str, expiries: int = 1, more: str = "") -> str:
    """A class that has market makers, and that any guest may quote in."""
    days = ", ".join(str(_expiry(number)) for number in range(expiries))
    return (
        f'[[class]]\nroot = "{root}"\nexpiries = [{days}]\nstrikes = {list(STRIKES)}\n'
        f'lmm = "LMM"\nmarket_makers = ["MM1", "MM2"]\nopen_quoting = true\n{more}\n'
    )


def symbols(root: str, *expiries: int) -> list[bytes]:
    return [
        osi_symbol(root, _expiry(number), call, strike * 1000).encode()
        for number in expiries
        for call in (True, False)
        for strike in STRIKES
    ]


class Metrics:
    """One scrape. A name is without its `strikepit_`."""

    def __init__(self, exchange: Exchange) -> None:
        families = text_string_to_metric_families(exchange.api("GET", "/metrics"))
        self._samples = [sample for family in families for sample in family.samples]

    def total(self, name: str, **labels: str) -> float:
        named = [sample for sample in self._samples if sample.name == f"strikepit_{name}"]
        require(named or not name.startswith("process_"), "memory and CPU are read only on Linux")
        return sum(sample.value for sample in named if labels.items() <= sample.labels.items())

    def require(self, name: str, expected: float) -> None:
        require(self.total(name) == expected, f"{name} is {self.total(name):.0f}, not {expected}")


def cpu_seconds(exchange: Exchange) -> float:
    """Finer than the metric, which counts hundredths of a second."""
    return int(Path(f"/proc/{exchange.pid}/schedstat").read_text().split()[0]) / 1e9


def peak_memory(pid: int) -> int:
    """0 once it has ended."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return 1024 * int(found[1])
    return 0


def children(exchange: Exchange) -> list[int]:
    """The process that is making a snapshot, if any is."""
    listed = Path(f"/proc/{exchange.pid}/task/{exchange.pid}/children")
    return list(map(int, listed.read_text().split())) if listed.exists() else []


def settle(*exchanges: Exchange) -> None:
    """Lets any snapshot finish, so that one side's does not take a core from the other's run."""
    deadline = time.monotonic() + SETTLE_SECONDS
    for exchange in exchanges:
        while children(exchange) and time.monotonic() < deadline:
            time.sleep(0.05)


class Load:
    """A `strikepit load` that is running."""

    def __init__(self, process: "subprocess.Popen[str]", output: IO[str]) -> None:
        self._process = process
        self._output = output

    def seconds(self) -> Iterator[int]:
        """Yields as each second of its run ends."""
        assert self._process.stderr is not None
        for line in self._process.stderr:
            if line.startswith("strikepit: "):
                raise BenchError(line.strip())
            if " p99 " in line and line.split()[1] == "s":
                yield int(line.split()[0])

    def report(self) -> dict[str, Any]:
        _, complaint = self._process.communicate()
        self._output.seek(0)
        output = self._output.read()
        require(output, f"strikepit load gave no report: {complaint}")
        report: dict[str, Any] = json.loads(output)
        failed = [check["text"] for check in report["checks"] if not check["passed"]]
        require(not failed, f"strikepit load failed: {failed} {report['refusals'][:1]}")
        return report


@contextmanager
def load(*flags: object) -> Iterator[Load]:
    command = [sys.executable, "-P", "-m", "strikepit", "load", "--json=-", "--max-refused=1"]
    command += map(str, flags)
    with (
        tempfile.TemporaryFile("w+") as output,  # a long run's report would fill a pipe
        subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE, text=True) as process,
    ):
        try:
            yield Load(process, output)
        finally:
            process.kill()
