"""Finds scenarios, plays each, and reports on them to a terminal and as JUnit XML."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final, Literal

from rich.console import Console
from rich.text import Text

from strikepit import junit
from strikepit.client.names import printable, printable_lines, suggestion
from strikepit.errors import StrikepitError
from strikepit.harness.remote import RemoteExchange
from strikepit.scenario.player import Player
from strikepit.scenario.reader import read
from strikepit.scenario.script import Script, ScriptError

SHIPPED: Final = Path(__file__).with_name("shipped")
MATRICES: Final = SHIPPED / "matrices"
_LABELS: Final = {
    "pass": ("PASS ", "green"),
    "failure": ("FAIL ", "bold red"),
    "error": ("ERROR", "bold yellow"),
}


@dataclass
class Result:
    """A `failure` is an unmet expectation; an `error` is a script that could not start."""

    path: Path
    title: str = ""
    outcome: Literal["pass", "failure", "error"] = "pass"
    faults: Sequence[tuple[int, str]] = ()  # each with its line
    conversation: str = ""
    seconds: float = 0

    @property
    def name(self) -> str:
        return printable(self.path.stem if SHIPPED in self.path.parents else str(self.path))

    def explanation(self) -> str:
        places = (f"{self.path}{f':{line}' if line else ''}: {text}" for line, text in self.faults)
        return printable_lines("\n".join(places))


def shipped() -> dict[str, Path]:
    paths = sorted(SHIPPED.rglob("*.fix"), key=lambda path: (path.parent, path.stem))
    return {path.stem: path for path in paths}


def find(arguments: Iterable[str]) -> Iterator[Path]:
    """Files, the `.fix` files under folders, and shipped scenarios or `matrices` by name."""
    for argument in arguments:
        path = Path(argument)
        if path.is_dir():
            found = sorted(p for p in path.rglob("*") if p.suffix.lower() == ".fix" and p.is_file())
            if not found:
                raise LookupError(f"there is no .fix file under {argument}")
            yield from (p for p in found if not p.name.startswith("._"))  # macOS leaves those
        elif path.exists():
            yield path
        elif argument.lower() == MATRICES.name:
            yield from find([str(MATRICES)])
        elif argument.lower() in shipped():
            yield shipped()[argument.lower()]
        else:
            fix = suggestion(argument, shipped()) or "; --list names those that are shipped"
            raise LookupError(f"there is no file, folder or scenario {argument}{fix}")


def play(path: Path, exchange_for: Callable[[Script], RemoteExchange], timeout: float) -> Result:
    result, began = Result(path, outcome="error"), time.monotonic()
    try:
        script = read(path)
        result.title = script.title
        with exchange_for(script) as exchange:
            _ = exchange.comp_id  # so that a missing exchange is an error, not a failure
            result.outcome = "failure"
            try:
                Player(exchange, timeout).play(script)
            finally:
                result.conversation = exchange.conversation(last=200)
        result.outcome = "pass"
    except ScriptError as error:
        result.faults = error.faults
    except StrikepitError as error:
        result.faults = [(0, str(error))]
    result.seconds = time.monotonic() - began
    return result


def show(console: Console, result: Result, verbose: bool) -> None:
    title = (printable(result.title), "dim")
    console.print(Text.assemble(_LABELS[result.outcome], " ", result.name, "  ", title))
    if verbose and result.conversation:
        console.print(Text(result.conversation))
    if result.outcome != "pass":
        explanation = Text(f"\n{result.explanation()}\n")
        explanation.highlight_regex(r"(?m)^  ! .*$", "bold red")
        console.print(explanation)


def count(results: list[Result], outcome: str) -> int:
    return sum(result.outcome == outcome for result in results)


def as_junit(results: list[Result]) -> bytes:
    return junit.document(
        junit.Case(
            "scenario",
            result.name,
            result.seconds,
            result.outcome.removeprefix("pass"),
            result.explanation(),
            result.conversation,
        )
        for result in results
    )
