"""How late auctions end, as their initiator sees it, while the exchange is busy with the blend."""

import select
import time
from collections import deque
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import Final

from bench.figures import Finding, Run, Scale, alternate, medians, require
from bench.flood import new_ref, sessions
from bench.venue import GUESTS, Metrics, listing, load, symbols
from strikepit import Exchange
from strikepit.load.wire import Wire, field, timestamp

LENGTH: Final = 0.5  # seconds
# The blend keeps to XYZ, or its orders would end the auctions early, as the rules say they must.
VENUE: Final = GUESTS + listing("XYZ", 2) + listing("AUC", 30)
AUCTIONED: Final = symbols("AUC", *range(30))
CROSS: Final = (
    b"548=%b\x01549=2\x01550=0\x01552=2\x0154=1\x0111=%b\x0138=60\x01204=0\x01"
    b"54=2\x0111=C%b\x0138=60\x01204=1\x0155=%b\x0140=2\x0144=2.00\x01"
)


@lru_cache(maxsize=4)
def _whole_seconds(stamp: bytes) -> float:
    return datetime.strptime(stamp.decode(), "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC).timestamp()


class Initiator:
    """Starts auctions at an even pace. It shares the exchange's wall clock."""

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.starts: dict[bytes, float] = {}  # no later than each running auction's true start
        self.free = deque(AUCTIONED)
        self.late: list[float] = []
        self.running: list[int] = []

    def run(self, running: int, seconds: float) -> None:
        self.wire.socket.setblocking(False)
        gap, began, started = LENGTH / running, time.monotonic(), 0
        while started * gap < seconds or self.starts:
            wait = began + started * gap - time.monotonic()
            require(wait > -30, "the auctions did not end")
            if started * gap >= seconds:
                wait = 0.1
            elif wait <= 0:
                if self.free:  # else auctions are so late that every series has one
                    self._start(self.free.popleft())
                started += 1
            if self.wire.unsent:
                self.wire.flush()
            if select.select([self.wire.socket], [], [], max(0, wait))[0]:
                self._hear()

    def _start(self, symbol: bytes) -> None:
        ref = new_ref()
        self.starts[ref] = time.time()
        self.running.append(len(self.starts))
        self.wire.queue(b"s", CROSS % (ref, ref, ref, symbol), timestamp())

    def _hear(self) -> None:
        messages, now = self.wire.read(), time.time()
        for message in messages:
            ref = field(message, 11)
            if ref not in self.starts:
                continue
            status = field(message, 39)
            if status == b"0":  # TransactTime is cut to the millisecond, so this errs toward late
                whole, _, fraction = field(message, 60).partition(b".")
                accepted = _whole_seconds(whole) + float(b"0." + fraction)
                self.starts[ref] = max(self.starts[ref], accepted)
            else:
                require(status in b"12", f"an auction did not fill: {self.wire.reason(message)}")
                self.late.append(now - self.starts.pop(ref) - LENGTH)
                self.free.append(field(message, 55))


def _highest_rate(seconds: float) -> float:
    flags = ("--mix=blend", "--classes=XYZ", "--flat-out", f"--duration={seconds}")
    with Exchange(VENUE) as exchange, load(f"--port={exchange.fix_port}", *flags) as blend:
        return float(blend.report()["result"]["rate"])


def _run(running: int, rate: float, seconds: float) -> Run:
    flags = ("--mix=blend", "--classes=XYZ", f"--rate={rate:.0f}", f"--duration={seconds + 2}")
    with Exchange(VENUE) as exchange, load(f"--port={exchange.fix_port}", *flags) as blend:
        next(blend.seconds(), None)
        with sessions(exchange) as (wire,):
            initiator = Initiator(wire)
            initiator.run(running, seconds)
        blend_rate = blend.report()["result"]["rate"]
        ended = Metrics(exchange).total("auctions_total", kind="price_improvement")
    late = sorted(initiator.late)
    require(ended >= len(late) > 0, "the auctions did not run")
    return {
        "auctions": len(late),
        "running": sorted(initiator.running)[len(initiator.running) // 2],
        "blend_rate": blend_rate,
        "early": sum(seconds < 0 for seconds in late),
        "p50_ms": 1000 * late[len(late) // 2],
        "p99_ms": 1000 * late[len(late) * 99 // 100],
        "max_ms": 1000 * late[-1],
    }


def lateness(scale: Scale) -> list[Finding]:
    highest = _highest_rate(0.3 if scale.quick else 5)
    run = partial(_run, scale.size(1000), highest / (20 if scale.quick else 2), scale.size(6))
    runs = alternate(scale.rounds(3), {"strikepit": run})
    (running,), (rate,) = medians(runs, "running"), medians(runs, "blend_rate")
    (p50,), (p99,) = medians(runs, "p50_ms"), medians(runs, "p99_ms")
    early, ended = (sum(run[key] for run in runs["strikepit"]) for key in ("early", "auctions"))
    what = f"{running:,.0f} running, and the blend at {rate:,.0f} of {highest:,.0f} a second"
    figure = f"{early:.0f} of {ended:,.0f} early; p50 {p50:.1f} ms and p99 {p99:.1f} ms late"
    return [Finding(what, figure, "never early; p99 under 5 ms", not early and p99 < 5, runs)]
