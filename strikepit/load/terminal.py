"""Live progress on standard error, and the report as text."""

import sys
from typing import Final, Self

from rich import progress as bars
from rich.console import Console

from strikepit.load import summary
from strikepit.load.results import Measure, Report, Second, Setup

REASONS_SHOWN: Final = 10


class Progress:
    """A bar on a terminal; anywhere else, a plain line a second."""

    def __init__(self, setup: Setup, seconds: float) -> None:
        self._setup = setup
        self._bar = bars.Progress(
            bars.BarColumn(bar_width=12),
            bars.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=2,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("", total=seconds)

    def __enter__(self) -> Self:
        _say(summary.heading(self._setup))
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def second(self, second: Second) -> None:
        line = (
            f"{second.until:>4.0f} s {second.accepted:>9,} accepted {second.refused:>6,} refused"
            f"  p50 {summary.at(second.latency_us, 'p50'):>7}"
            f"  p99 {summary.at(second.latency_us, 'p99'):>7}"
        )
        if self._bar.disable:
            _say(line)
        else:
            self._bar.update(self._task, completed=second.until, description=line)

    def step(self, step: Measure) -> None:
        missed = "; ".join(check.text for check in step.checks if not check.passed)
        _say(f"{step.offered_rate:,.0f} a second: {missed or 'within the bounds'}")


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def aligned(table: summary.Table) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table
    ]


def text(report: Report) -> str:
    parts = [aligned(summary.steps(report))] if report.steps else []
    parts.append([summary.headline(report), summary.outcomes(report.result)])
    parts.append(aligned(summary.latencies(report)))
    refused = [
        f"{refusal.count:,} refused, {refusal.reason}\n    such as: {refusal.example}"
        for refusal in report.refusals[:REASONS_SHOWN]
    ]
    if len(report.refusals) > REASONS_SHOWN:
        refused.append("--json and --html list the other reasons")
    checks = [f"{'ok    ' if check.passed else 'FAILED'} {check.text}" for check in report.checks]
    parts += [refused, report.warnings, [*checks, summary.verdict(report)]]
    return "".join("\n" + "\n".join(lines) + "\n" for lines in parts if lines)
