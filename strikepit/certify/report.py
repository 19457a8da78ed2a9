"""What a certification came to, in a line and as JUnit XML."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Final

from strikepit import junit
from strikepit.certify.checklist import Outcome, Result
from strikepit.certify.habits import Habit
from strikepit.certify.tap import Seen
from strikepit.client.names import OWN, Names, printable
from strikepit.harness.remote import message_line

MAX_EVIDENCE: Final = 300  # messages of one step; the last are kept


@dataclass
class Report:
    results: list[Result]
    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    session: dict[str, Any] = field(default_factory=dict)  # the API's view of it
    names: Names = OWN
    habits: list[Habit] = field(default_factory=list)
    stopped: str = ""  # why it ended early

    def count(self, outcome: Outcome) -> int:
        return sum(result.outcome == outcome for result in self.results)

    @property
    def verdict(self) -> str:
        if self.count("failed"):
            return "Failed"
        return "Passed" if self.count("passed") and not self.count("not run") else "Incomplete"

    def tally(self) -> str:
        others: tuple[Outcome, ...] = ("failed", "skipped", "not run")
        counts = [f"{self.count('passed')} of {len(self.results)} steps passed"]
        counts += [f"{self.count(outcome)} {outcome}" for outcome in others if self.count(outcome)]
        return ", ".join(counts) + (f": {self.stopped}." if self.stopped else ".")

    def headline(self) -> str:
        return printable(f"{self.verdict}. {self.tally()}")

    def junit(self) -> bytes:
        kinds = {"passed": "", "failed": "failure", "skipped": "skipped", "not run": "error"}
        return junit.document(
            junit.Case(
                {"classname": f"certify.{result.step.group}", "name": result.step.name},
                result.seconds,
                kinds[result.outcome],
                printable(result.text or f"not run: {self.stopped}"),
                "\n".join(map(_line, result.evidence[-MAX_EVIDENCE:])),
            )
            for result in self.results
        )


def _line(seen: Seen) -> str:
    line = message_line(seen.session, seen.from_client, seen.message)
    return f"{line} ({seen.note})" if seen.note else line
