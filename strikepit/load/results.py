"""The report of a run, which is also the JSON, and the arithmetic that makes it from tallies."""

from collections.abc import Iterable
from typing import Final

from hdrh.histogram import HdrHistogram
from msgspec import Struct

from strikepit.load.plan import MAX_SECONDS, Mix, Mode, Thresholds
from strikepit.load.tally import Durations, Tally
from strikepit.load.worker import Ending

PERCENTILES: Final = {"p50": 50, "p90": 90, "p99": 99, "p999": 99.9, "p9999": 99.99, "max": 100}
SPECTRUM: Final = [round(100 - 100 / 10 ** (step / 10), 6) for step in range(1, 51)]
BUSY: Final = 0.9  # flat out, a process that is busier than this is the bottleneck
NOTICEABLE_LAG: Final = 1000  # microseconds

Latency = dict[str, int]  # microseconds, by the names in PERCENTILES; empty if nothing was timed


class Second(Struct):
    """What happened in the `length` seconds before `until`."""

    until: float
    length: float
    sent: int
    accepted: int
    refused: int
    latency_us: Latency


class Kind(Struct):
    sent: int
    accepted: int
    latency_us: Latency


class Refusal(Struct):
    reason: str
    count: int
    example: str


class Check(Struct):
    passed: bool
    text: str


class Measure(Struct):
    """One stage. `rate` counts accepted requests only."""

    offered_rate: float | None
    seconds: float
    rate: float
    sent: int
    accepted: int
    too_late: int
    refused: int
    unanswered: int
    unsent: int
    fills: int
    latency_us: Latency
    generator_lag_us: Latency
    generator_busy: float
    generator_limited: bool
    checks: list[Check]

    def has_passed(self) -> bool:
        return all(check.passed for check in self.checks)


class Setup(Struct):
    started: str
    acceptors: list[str]
    version: str
    mix: Mix
    mode: Mode
    seed: int
    index: int
    sessions: int
    processes: int
    series: int


class Report(Struct):
    """For a ramp, `result`, `kinds` and `spectrum_us` are its best step's."""

    setup: Setup
    passed: bool
    interrupted: bool
    checks: list[Check]
    warnings: list[str]
    result: Measure
    kinds: dict[str, Kind]
    refusals: list[Refusal]
    steps: list[Measure]
    spectrum_us: list[tuple[float, int]]
    timeline: list[Second]


def _at_percentiles(parts: Iterable[Durations], percentiles: Iterable[float]) -> dict[float, int]:
    histogram = HdrHistogram(1, 3 * MAX_SECONDS * 10**6, 3)
    for durations in parts:
        for microseconds, count in durations.items():
            histogram.record_value(microseconds, count)
    if not histogram.get_total_count():
        return {}
    return dict(histogram.get_percentile_to_value_dict(list(percentiles)))


def _latency(parts: Iterable[Durations]) -> Latency:
    found = _at_percentiles(parts, PERCENTILES.values())
    return {name: found[percentile] for name, percentile in PERCENTILES.items() if found}


def _timed(tally: Tally) -> list[Durations]:
    """Leaves out refusals, which are quick, and includes unanswered requests."""
    return [*tally.accepted.values(), tally.unanswered]


def spectrum(tally: Tally) -> list[tuple[float, int]]:
    """As far toward 100% as the number of requests can tell."""
    timed = tally.count_accepted() + tally.count_unanswered()
    known = [percentile for percentile in SPECTRUM if timed * (100 - percentile) >= 100]
    return sorted(_at_percentiles(_timed(tally), known).items()) if known else []


def second_of(until: float, length: float, tally: Tally) -> Second:
    counts = (tally.count_sent(), tally.count_accepted(), tally.refused.total())
    return Second(round(until, 3), round(length, 3), *counts, _latency(_timed(tally)))


def kinds(tally: Tally) -> dict[str, Kind]:
    return {
        kind: Kind(sent, sum(tally.accepted[kind].values()), _latency([tally.accepted[kind]]))
        for kind, sent in sorted(tally.sent.items(), key=lambda item: -item[1])
    }


def refusals(tally: Tally) -> list[Refusal]:
    return [Refusal(why, count, tally.examples[why]) for why, count in tally.refused.most_common()]


def duration_text(microseconds: float) -> str:
    if microseconds < 999.5:
        return f"{microseconds:.0f} us"
    if microseconds < 999_500:
        return f"{microseconds / 1000:.3g} ms"
    return f"{microseconds / 1e6:.2f} s"


def percentile_text(name: str) -> str:
    return name if name == "max" else f"p{PERCENTILES[name]:g}"


def measure(tally: Tally, ending: Ending, rate: float | None, thresholds: Thresholds) -> Measure:
    latency, lag = _latency(_timed(tally)), _latency([tally.lag])
    if rate is None:
        limited = ending.busy >= BUSY
    else:
        limited = lag.get("p99", 0) > max(NOTICEABLE_LAG, latency.get("p99", 0) / 2)
    result = Measure(
        offered_rate=rate,
        seconds=round(ending.seconds, 3),
        rate=round(tally.count_accepted() / ending.seconds, 1) if ending.seconds else 0,
        sent=tally.count_sent(),
        accepted=tally.count_accepted(),
        too_late=tally.too_late,
        refused=tally.refused.total(),
        unanswered=tally.count_unanswered(),
        unsent=tally.unsent,
        fills=tally.fills,
        latency_us=latency,
        generator_lag_us=lag,
        generator_busy=round(ending.busy, 2),
        generator_limited=limited,
        checks=[],
    )
    result.checks = _checks(result, thresholds)
    return result


def _checks(result: Measure, thresholds: Thresholds) -> list[Check]:
    answered = result.sent - result.unanswered
    checks = [Check(not result.unanswered, f"{answered:,} of {result.sent:,} requests answered")]
    if result.unsent:
        checks.append(Check(False, f"{result.unsent:,} requests were due and never sent"))
    if not result.accepted:
        checks.append(Check(False, "no request was accepted"))
    percent, most = 100 * result.refused / max(1, result.sent), thresholds.max_refused_percent
    checks.append(Check(percent <= most, f"{percent:.3g}% refused; at most {most:g}%"))
    for name, seconds in thresholds.latency.items():
        if result.latency_us:
            found, bound = result.latency_us[name], round(seconds * 1e6)
            text = f"{percentile_text(name)} {duration_text(found)}; at most {duration_text(bound)}"
            checks.append(Check(found <= bound, text))
    return checks
