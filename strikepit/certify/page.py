"""The report as one HTML file that loads nothing else."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.metadata import version
from importlib.resources import files
from string import Template
from typing import Final

from strikepit.certify.checklist import Result
from strikepit.certify.habits import Habit
from strikepit.certify.report import MAX_EVIDENCE, Report
from strikepit.certify.tap import Seen
from strikepit.client.names import MESSAGES, SECRETS, Names, printable, printable_lines

MAX_FIELDS: Final = 200  # shown of one message
MAX_VALUE: Final = 600
_TONES: Final = {"passed": "ok", "failed": "bad", "skipped": "warn", "not run": "faint"}
_VERDICTS: Final = {"Passed": "ok", "Failed": "bad", "Incomplete": "warn"}
_ENVELOPE: Final = (0, 8, 9, 10, 34, 35, 49, 52, 56)


def html(report: Report) -> str:
    session, names = report.session, report.names
    who = "No client logged on"
    if session:
        who = f"{session['comp_id']}, in {session['version']} and the {session['dialect']} dialect"
    none = "<p>None was seen.</p>"
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        verdict=report.verdict,
        tone=_VERDICTS[report.verdict],
        tally=_text(report.tally()),
        who=_text(who),
        started=f"{report.started:%Y-%m-%d %H:%M} UTC",
        release=version("strikepit"),
        caveats="".join(f"<li>{escape(caveat)}</li>" for caveat in report.caveats()),
        steps="".join(_step(result, names) for result in report.results),
        habits="".join(_habit(habit, names) for habit in report.habits) or none,
        unseen="".join(
            f"<li><b>{result.step.title}.</b> {escape(result.step.unseen)}</li>"
            for result in report.results
            if result.step.unseen
        ),
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _step(result: Result, names: Names) -> str:
    step, shown = result.step, result.evidence[-MAX_EVIDENCE:]
    rows = [(at, 0, _remark(text)) for at, text in result.asked]
    rows += [(seen.number, 1, _row(seen, names)) for seen in shown]
    left_out = len(result.evidence) - len(shown)
    return (
        f'<details id="{step.name}"{" open" * (result.outcome == "failed")}><summary>'
        f'<b class="{_TONES[result.outcome]}">{result.outcome}</b>'
        f"<span>{step.title}<small>{escape(printable_lines(result.text))}</small></span><code>{step.name}</code>"
        f"</summary><p>To pass: {escape(step.graded)}</p>"
        + (f"<p>The first {left_out:,} messages are left out.</p>" if left_out else "")
        + _table(row for *_, row in sorted(rows, key=lambda row: row[:2]))
        + "</details>"
    )


def _habit(habit: Habit, names: Names) -> str:
    rows = [_example(text, evidence, names) for text, evidence in habit.examples]
    return (
        f'<details><summary><b class="warn">{habit.count:,}</b><span>{habit.title}'
        f"<small>{habit.why}</small></span></summary>{_table(rows)}</details>"
    )


def _example(text: str, evidence: Sequence[Seen], names: Names) -> str:
    return _remark(text) + "".join(_row(seen, names) for seen in evidence)


def _table(rows: Iterable[str]) -> str:
    body = "".join(rows)
    return body and f"<table>{body}</table>"


def _remark(text: str) -> str:
    return f'<tr class="remark"><td colspan="4">{_text(text)}</td></tr>'


def _row(seen: Seen, names: Names) -> str:
    fields = [field for field in seen.message.fields if field[0] not in _ENVELOPE]
    body = " ".join(_field(tag, value, names) for tag, value in fields[:MAX_FIELDS])
    body += f" and {len(fields) - MAX_FIELDS:,} more" if len(fields) > MAX_FIELDS else ""
    note = f'<em class="warn">{seen.note}</em> ' if seen.note else ""
    name = _text(f"{seen.get(34)[:12]} {MESSAGES.get(seen.type, seen.type[:12])}")
    sender = "client" if seen.from_client else "exchange"
    routine = ' class="faint"' if seen.type in ("0", "1") and not note else ""
    return (
        f"<tr{routine}><td>{seen.time:%H:%M:%S}.{seen.time.microsecond // 1000:03}</td>"
        f'<td title="{_text(seen.session[:64])}">{sender}</td>'
        f"<td>{name}</td><td>{note}{body}</td></tr>"
    )


def _field(tag: int, value: str, names: Names) -> str:
    meaning = names.meanings.get(tag, {}).get(value, "").lower()
    shown = "***" if tag in SECRETS else _text(value[:MAX_VALUE])
    return f'<code title="{names.tags.get(tag, "unknown")} {meaning}"><i>{tag}=</i>{shown}</code>'
