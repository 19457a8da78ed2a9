"""What became of the requests in a stretch of time. Workers send these; the parent adds them up."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Final

MAX_REASONS: Final = 50
OTHER_REASONS: Final = "other reasons"
# An HDR histogram of three digits keeps this many bits. Counting at the same precision first
# spares the hot path a call into the histogram, and keeps a tally small at any rate.
PRECISION: Final = 11

Durations = defaultdict[int, int]  # how often each number of microseconds was seen


def no_durations() -> Durations:
    return defaultdict(int)


def note(durations: Durations, nanoseconds: int) -> None:
    microseconds = nanoseconds // 1000
    spare = microseconds.bit_length() - PRECISION
    durations[microseconds >> spare << spare if spare > 0 else microseconds] += 1


def reason_in(text: str) -> str:
    """Strikepit's name for a refusal; from another acceptor, its text less ids and numbers."""
    named = re.search(r"(?:^|entry \S+: )([a-z_]+): ", text)
    return named[1] if named else re.sub(r"\S*[0-9]\S*", "#", text)[:80]


@dataclass
class Tally:
    sent: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    accepted: defaultdict[str, Durations] = field(default_factory=lambda: defaultdict(no_durations))
    unanswered: Durations = field(default_factory=no_durations)  # how long each had waited
    lag: Durations = field(default_factory=no_durations)  # our delay, from due to written
    refused: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)  # of each reason's text
    too_late: int = 0  # cancels and replaces whose order had gone
    unsent: int = 0
    fills: int = 0

    def refuse(self, reason: str, text: str, count: int = 1) -> None:
        if reason not in self.refused and len(self.refused) >= MAX_REASONS:
            reason = OTHER_REASONS
        self.refused[reason] += count
        self.examples.setdefault(reason, text)

    def add(self, other: "Tally") -> None:
        for kind, count in other.sent.items():
            self.sent[kind] += count
        pairs = [(self.accepted[kind], theirs) for kind, theirs in other.accepted.items()]
        for ours, theirs in [*pairs, (self.unanswered, other.unanswered), (self.lag, other.lag)]:
            for microseconds, count in theirs.items():
                ours[microseconds] += count
        for reason, count in other.refused.items():
            self.refuse(reason, other.examples[reason], count)
        self.too_late += other.too_late
        self.unsent += other.unsent
        self.fills += other.fills

    def count_sent(self) -> int:
        return sum(self.sent.values())

    def count_accepted(self) -> int:
        return sum(sum(durations.values()) for durations in self.accepted.values())

    def count_unanswered(self) -> int:
        return sum(self.unanswered.values())
