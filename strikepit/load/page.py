"""The report as one HTML file that loads nothing else."""

from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template

from strikepit.load import plots, summary
from strikepit.load.plots import Points
from strikepit.load.results import Report, duration_text


def html(report: Report) -> str:
    checks = [
        f'<li class="{"ok" if check.passed else "bad"}"><b>{"ok" if check.passed else "failed"}</b>'
        f" {escape(check.text)}</li>"
        for check in report.checks
    ]
    checks += [f'<li class="warn"><b>note</b> {escape(text)}</li>' for text in report.warnings]
    refusals = [["reason", "count", "example"]]
    refusals += [[r.reason, f"{r.count:,}", r.example] for r in report.refusals]
    tables = [
        _table("Latency", summary.latencies(report)),
        _table("Steps", summary.steps(report)),
        _table("Refusals", refusals),
    ]
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        verdict=summary.verdict(report),
        tone="ok" if report.passed else "bad",
        headline=escape(summary.headline(report)),
        heading=escape(summary.heading(report.setup)),
        started=escape(report.setup.started),
        outcomes=escape(summary.outcomes(report.result)),
        checks="".join(checks),
        figures="\n".join(_figures(report)),
        tables="\n".join(tables),
    )


def _table(title: str, table: summary.Table) -> str:
    if len(table) < 2:
        return ""
    heading = "".join(f"<th>{escape(cell)}</th>" for cell in table[0])
    rows = ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in table[1:]]
    body = "".join(f"<tr>{row}</tr>" for row in [heading, *rows])
    return f'<section class="{title.lower()}"><h2>{title}</h2><table>{body}</table></section>'


def _whole(value: float) -> str:
    return f"{value:,.0f}"


def _latency_figure(title: str, x_title: str, x: plots.Axis, lines: dict[str, Points]) -> str:
    times = [time for points in lines.values() for _, time in points]
    if not times:
        return ""
    return plots.figure(title, x_title, x, plots.logarithmic(times, duration_text), lines)


def _figures(report: Report) -> Iterator[str]:
    timeline = report.timeline
    if timeline:
        seconds = plots.linear([timeline[-1].until], _whole)
        counts: dict[str, Points] = {
            name: [(s.until, getattr(s, name) / s.length) for s in timeline]
            for name in ("accepted", "sent", "refused")
        }
        most = plots.linear([count for points in counts.values() for _, count in points], _whole)
        yield plots.figure("Requests a second", "seconds", seconds, most, counts)
        lines: dict[str, Points] = {
            name: [(s.until, s.latency_us[name]) for s in timeline if s.latency_us]
            for name in ("p50", "p99", "max")
        }
        yield _latency_figure("Latency over time", "seconds", seconds, lines)
    if report.spectrum_us:  # plotted as one in so many, which gives each further nine equal room
        tail: Points = [(round(100 / (100 - p), 2), time) for p, time in report.spectrum_us]
        nines = plots.logarithmic([one_in for one_in, _ in tail], lambda n: f"{100 - 100 / n:g}%")
        yield _latency_figure("Latency by percentile", "percentile", nines, {"latency": tail})
    steps = [(step.offered_rate or 0, step.latency_us) for step in report.steps if step.latency_us]
    lines = {name: sorted((rate, at[name]) for rate, at in steps) for name in ("p50", "p99")}
    rates = plots.linear([rate for rate, _ in steps], _whole)
    yield _latency_figure("Latency by rate", "requests offered a second", rates, lines)
