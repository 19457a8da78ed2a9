"""What a step is, and how it can end."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from inspect import cleandoc
from typing import Any, Literal

from strikepit.certify.tap import Seen

Outcome = Literal["passed", "failed", "skipped", "not run"]
# It takes the trial, and may return a remark.
Play = Callable[[Any], Awaitable[str | None]]


class FailError(Exception):
    """What the client did wrong, and what would be right."""


class SkipError(Exception):
    """Why a step cannot be tried with this client or venue."""


@dataclass(frozen=True)
class Step:
    """`unseen` is what matters in this step too, but does not show on the wire."""

    name: str
    group: str
    title: str
    graded: str
    unseen: str
    play: Play


@dataclass(eq=False)
class Result:
    step: Step
    outcome: Outcome = "not run"
    text: str = ""
    # Each with how many messages had been seen by then.
    asked: list[tuple[int, str]] = field(default_factory=list)
    evidence: list[Seen] = field(default_factory=list)
    seconds: float = 0


def step(group: str, title: str, unseen: str = "") -> Callable[[Play], Step]:
    """The function's name is the step's, and its docstring says what is graded."""

    def described(play: Play) -> Step:
        graded = " ".join(cleandoc(play.__doc__ or "").split())
        return Step(play.__name__.replace("_", "-"), group, title, graded, unseen, play)

    return described
