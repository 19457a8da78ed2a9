"""What a certification came to, in a line and as JUnit XML."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Final

from strikepit import junit
from strikepit.certify.checklist import Outcome, Result
from strikepit.certify.habits import Habit
from strikepit.certify.tap import Seen
from strikepit.certify.trial import MASS_CANCEL
from strikepit.client.names import OWN, Names, printable, printable_lines
from strikepit.harness.remote import message_line

MAX_EVIDENCE: Final = 300  # messages of one step; the last are kept
_NOTHING: Final = "Nothing was tested."


@dataclass
class Report:
    results: list[Result]
    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    session: dict[str, Any] = field(default_factory=dict)  # the API's view of it
    names: Names = OWN
    habits: list[Habit] = field(default_factory=list)
    stopped: str = ""  # why it ended early
    left_out: list[str] = field(default_factory=list)  # what this kind of run does not check

    def count(self, outcome: Outcome) -> int:
        return sum(result.outcome == outcome for result in self.results)

    @property
    def verdict(self) -> str:
        if self.count("failed"):
            return "Failed"
        return "Incomplete" if self.is_empty or self.count("not run") else "Passed"

    @property
    def is_empty(self) -> bool:
        """Whether no step after the logon was graded."""
        return not any(result.outcome in ("passed", "failed") for result in self.results[1:])

    def unchecked(self) -> list[str]:
        """Each completes "Not checked:"."""
        found = {
            "the steps that were skipped": [r for r in self.results if r.outcome == "skipped"],
            "the steps that were not run": [r for r in self.results if r.outcome == "not run"],
            "which orders it shows as open, where it used a mass cancel": [
                r for r in self.results if r.text == MASS_CANCEL
            ],
        }
        return self.left_out + [
            f"{what} ({', '.join(result.step.name for result in results)})"
            for what, results in found.items()
            if results
        ]

    def tally(self) -> str:
        others: tuple[Outcome, ...] = ("failed", "skipped", "not run")
        counts = [f"{self.count('passed')} of {len(self.results)} steps passed"]
        counts += [f"{self.count(outcome)} {outcome}" for outcome in others if self.count(outcome)]
        ending = f": {self.stopped}." if self.stopped else "."
        return f"{_NOTHING} " * self.is_empty + ", ".join(counts) + ending

    def headline(self) -> str:
        return printable(f"{self.verdict}. {self.tally()}")

    def caveats(self) -> list[str]:
        return [printable(f"Not checked: {what}.") for what in self.unchecked()]

    def junit(self) -> bytes:
        kinds = {"passed": "", "failed": "failure", "skipped": "skipped", "not run": "error"}
        cases = [
            junit.Case(
                f"certify.{result.step.group}",
                result.step.name,
                result.seconds,
                kinds[result.outcome],
                printable_lines(result.text or f"not run: {self.stopped}"),
                "\n".join(map(_line, result.evidence[-MAX_EVIDENCE:])),
            )
            for result in self.results
        ]
        if self.is_empty and not self.count("failed") and not self.count("not run"):
            cases.append(junit.Case("certify", "verdict", 0, "error", _NOTHING, ""))
        return junit.document(cases, "\n".join([self.headline(), *self.caveats()]))


def _line(seen: Seen) -> str:
    line = message_line(seen.session, seen.from_client, seen.message)
    return f"{line} ({seen.note})" if seen.note else line
