"""A long steady flow, and recovery after a crash."""

import time
from functools import partial
from pathlib import Path
from typing import Final

from bench import baseline
from bench.figures import Finding, Run, Scale, alternate, medians, require
from bench.venue import GUESTS, MEMORY, Metrics, listing, load
from strikepit import Exchange

STEADY_VENUE: Final = GUESTS + listing("XYZ", 2) + listing("ABC", 2, 'algorithm = "pro_rata"')
STEADY_RATE: Final = 3000
SCRAPE_EVERY: Final = 5  # seconds
# A finished order is remembered as its id, a packed record and their entry in a dictionary.
BYTES_AN_ID: Final = 300
IDS: Final = {"D": 1, "F": 1, "G": 1, "AB": 1, "s": 2}  # that a message of each type uses up


def _ids(metrics: Metrics) -> float:
    return sum(
        ids * metrics.total("messages_total", direction="in", type=msg_type)
        for msg_type, ids in IDS.items()
    )


def steady(scale: Scale) -> list[Finding]:
    seconds, every = (3, 1) if scale.quick else (scale.steady_seconds, SCRAPE_EVERY)
    rate = 100 if scale.quick else STEADY_RATE
    flags = ("--mix=blend", f"--rate={rate}", f"--duration={seconds}")
    with Exchange(STEADY_VENUE) as exchange:
        with load(f"--port={exchange.fix_port}", *flags) as blend:
            scrapes = [Metrics(exchange) for second in blend.seconds() if second % every == 0]
            report = blend.report()
        scrapes.append(Metrics(exchange))
    # The first fifth is left out of the growth: the books are still filling.
    warm, last, result = scrapes[len(scrapes) // 5], scrapes[-1], report["result"]
    require(result["fills"], "the flow did not trade")
    require(not last.total("snapshots_total", outcome="failed"), "a snapshot failed")
    ids, grown = _ids(last) - _ids(warm), last.total(MEMORY) - warm.total(MEMORY)
    run = {
        "longest_wait_ms": result["latency_us"]["max"] / 1000,
        "p99_ms": result["latency_us"]["p99"] / 1000,
        "generator_longest_lag_ms": result["generator_lag_us"]["max"] / 1000,
        "snapshots": last.total("snapshots_total", outcome="written"),
        "bytes_an_id": grown / max(1, ids),
    }
    slow = [
        {"second": second["until"], "longest_wait_ms": second["latency_us"]["max"] / 1000}
        for second in report["timeline"]
        if second["latency_us"].get("max", 0) > 20_000
    ]
    runs = {"strikepit": [run], "seconds with a pause": slow}
    what = f"{seconds} s of the blend at {rate:,} a second, with {run['snapshots']:.0f} snapshots"
    pause = (
        f"longest wait {run['longest_wait_ms']:.1f} ms, p99 {run['p99_ms']:.1f} ms (the generator"
        f" itself was at most {run['generator_longest_lag_ms']:.1f} ms late)"
    )
    growth = (
        f"{grown / 2**20:.0f} MiB for {ids:,.0f} order ids, {run['bytes_an_id']:.0f} bytes each"
    )
    lean = run["bytes_an_id"] < BYTES_AN_ID
    return [
        Finding(what, pause, "no pause over 20 ms", run["longest_wait_ms"] <= 20, runs),
        Finding("memory growth", growth, f"what the ids need: under {BYTES_AN_ID}", lean, runs),
    ]


def _crash(driver: Path, orders: int) -> Run:
    with Exchange(baseline.VENUE) as exchange:
        arrival = orders / baseline.drive(driver, exchange.fix_port, orders, 500)["orders_per_s"]
        before = Metrics(exchange)
        exchange.kill()
        began = time.perf_counter()
        exchange.start()
        seconds = time.perf_counter() - began
        before.require("orders_total", orders)
        Metrics(exchange).require("open_orders", before.total("open_orders"))
    snapshots = before.total("snapshots_total", outcome="written")
    return {"arrival_s": arrival, "recovery_s": seconds, "snapshots": snapshots}


def recovery(scale: Scale) -> list[Finding]:
    orders = scale.size(1_000_000)
    with baseline.built("drive") as driver:
        runs = alternate(scale.rounds(3), {"strikepit": partial(_crash, driver, orders)})
    (arrival,), (seconds,) = medians(runs, "arrival_s"), medians(runs, "recovery_s")
    figure = f"{seconds:.1f} s; they arrived in {arrival:.1f} s"
    what = f"recovery of {orders:,} orders after a kill"
    return [Finding(what, figure, "faster than they arrived", seconds < arrival, runs)]
