"""The blend flat out, on two classes in one process and then in two."""

from contextlib import ExitStack
from functools import partial
from typing import Final

from bench.figures import Finding, Run, Scale, alternate, medians, require
from bench.venue import CPU, GUESTS, Metrics, listing, load
from strikepit import Exchange

VENUE: Final = GUESTS + listing("XYZ", 2, "shard = 0") + listing("ABC", 2, "shard = 1")
SESSIONS: Final = 4  # over all shards


def _run(count: int, seconds: float) -> Run:
    with ExitStack() as stack:
        shards = [
            stack.enter_context(Exchange(VENUE, args=[f"--shard={index}/{count}"]))
            for index in range(count)
        ]
        before = sum(Metrics(shard).total(CPU) for shard in shards)
        places = ",".join(f"{shard.host}:{shard.fix_port}" for shard in shards)
        where = (f"--api={shards[0].url}", f"--shards={places}", f"--sessions={SESSIONS // count}")
        with load(*where, "--mix=blend", "--flat-out", f"--duration={seconds}") as blend:
            result = blend.report()["result"]
        after = [Metrics(shard) for shard in shards]
    require(all(metrics.total("quotes_total") for metrics in after), "a shard had no flow")
    spent = sum(metrics.total(CPU) for metrics in after) - before
    return {
        "rate": result["rate"],
        "cpu_us": 1e6 * spent / result["accepted"],
        "generator_busy": result["generator_busy"],
    }


def two_against_one(scale: Scale) -> list[Finding]:
    seconds = 0.3 if scale.quick else 3
    sides = {"one": partial(_run, 1, seconds), "two": partial(_run, 2, seconds)}
    runs = alternate(scale.rounds(3), sides)
    (one, two), (cpu_one, cpu_two) = medians(runs, "rate"), medians(runs, "cpu_us")
    figure = (
        f"{two / one:.2f} times ({two:,.0f} against {one:,.0f} blend requests a second, at"
        f" {cpu_two:.0f} against {cpu_one:.0f} us of the exchange's CPU each)"
    )
    return [Finding("two shards against one", figure, "none; it needs a core for each", None, runs)]
