"""A report in words and tables, the same for the terminal and the page."""

from strikepit.load.results import (
    PERCENTILES,
    Latency,
    Measure,
    Report,
    Setup,
    duration_text,
    percentile_text,
)

Table = list[list[str]]  # the first row is the heading


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def heading(setup: Setup) -> str:
    return (
        f"{setup.mix} mix on {', '.join(setup.acceptors)}:"
        f" {_counted(setup.sessions, f'{setup.version} session', f'{setup.version} sessions')},"
        f" {_counted(setup.processes, 'process', 'processes')}, {setup.series:,} series,"
        f" seed {setup.seed}"
    )


def headline(report: Report) -> str:
    result = report.result
    rate = f"{result.rate:,.0f} accepted a second"
    if result.offered_rate is None:
        return f"{rate}, flat out for {result.seconds:.1f} s"
    if report.setup.mode != "ramp":
        return f"{rate}, of {result.offered_rate:,g} offered, for {result.seconds:.1f} s"
    if result.has_passed():
        return f"Highest rate within the bounds: {rate}"
    return f"No rate was within the bounds; the last tried was {result.offered_rate:,.0f} a second"


def outcomes(result: Measure) -> str:
    return (
        f"{result.sent:,} sent: {result.accepted:,} accepted, {result.too_late:,} too late,"
        f" {result.refused:,} refused, {result.unanswered:,} unanswered; {result.fills:,} fills"
    )


def verdict(report: Report) -> str:
    return "Interrupted" if report.interrupted else "Passed" if report.passed else "Failed"


def at(latency: Latency, name: str) -> str:
    return duration_text(latency[name]) if latency else "-"


def latencies(report: Report) -> Table:
    def row(name: str, sent: str, accepted: str, latency: Latency) -> list[str]:
        return [name, sent, accepted, *(at(latency, percentile) for percentile in PERCENTILES)]

    result = report.result
    table = [["request", "sent", "accepted", *map(percentile_text, PERCENTILES)]]
    table.append(row("all", f"{result.sent:,}", f"{result.accepted:,}", result.latency_us))
    for name, kind in report.kinds.items():
        table.append(row(name, f"{kind.sent:,}", f"{kind.accepted:,}", kind.latency_us))
    if result.generator_lag_us:
        table.append(row("(generator lag)", "", "", result.generator_lag_us))
    return table


def steps(report: Report) -> Table:
    table = [["step", "offered/s", "accepted/s", "p50", "p99", "generator lag p99", "bounds"]]
    for number, step in enumerate(report.steps, 1):
        rates = [f"{step.offered_rate or 0:,.0f}", f"{step.rate:,.0f}"]
        times = [at(step.latency_us, "p50"), at(step.latency_us, "p99")]
        within = "within" if step.has_passed() else "outside"
        table.append([str(number), *rates, *times, at(step.generator_lag_us, "p99"), within])
    return table
