"""What a replay found, and how it says so."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final

from strikepit.client.expectation import Row, table
from strikepit.client.message import Message
from strikepit.client.names import MESSAGES
from strikepit.replay.log import Log, Place

_KINDS_SHOWN: Final = 20


@dataclass
class Outcome:
    shown: int  # how many differences to keep whole: the first in the log
    count: int = 0
    requests: int = 0
    answers: int = 0
    caused: Counter[str] = field(default_factory=Counter)
    kinds: Counter[str] = field(default_factory=Counter)  # of difference
    added: set[int] = field(default_factory=set)  # tags that only our answers have
    _texts: list[tuple[Place, str]] = field(default_factory=list)

    def differ(self, place: Place, kinds: list[str], text: str) -> None:
        self.count += 1
        self.kinds.update(kinds)
        self._texts.append((place, text))
        if len(self._texts) > 2 * self.shown:
            self._texts = sorted(self._texts)[: self.shown]

    def differences(self, log: Log) -> Iterator[str]:
        for place, text in sorted(self._texts)[: self.shown]:
            yield f"{log.where(place)}: {text}\n"

    def summary(self, log: Log, done: str, verdict: str = "") -> Iterator[str]:
        """Its last line is what was `done`, and then the verdict."""
        for place, fault in log.faults:
            yield f"{log.where(place)}: this message is left out, as {fault}"
        notes = {
            "Brought about as in the log": [f"{k} {n:,}" for k, n in self.caused.items() if n],
            "Not compared": [f"{n:,} {kind}" for kind, n in log.set_aside.items()],
            "Not played": [f"{n:,} {cause}" for cause, n in log.dropped.items()],
            "Tags that only our answers have": [str(tag) for tag in sorted(self.added)],
            "Differences": [f"{k} {n:,}" for k, n in self.kinds.most_common(_KINDS_SHOWN)],
        }
        yield from (f"{title}: {', '.join(parts)}." for title, parts in notes.items() if parts)
        if self.count and not verdict:
            verdict = f"{self.count:,} differ{'s' * (self.count == 1)}"
        elif log.dropped and not verdict:
            verdict = (
                f"those agree, but {log.dropped.total():,} of its messages could not be played"
            )
        yield f"{done}: {verdict or 'no difference'}."


def named(message: Message) -> str:
    name = MESSAGES.get(message.type, "message")
    return f"{'an' if name[0] in 'AEIOU' else 'a'} {name}"


def side_by_side(client: str, logged: Message, rows: list[Row], other: str) -> str:
    about = f" for {logged[11]}" if 11 in logged else ""
    heading = f"{client}'s {MESSAGES.get(logged.type, 'message')}{about} differs:"
    return f"{heading}\n{table(rows, 'the log', other)}"
