"""`strikepit replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from strikepit.commands.output import fail, write_file

if TYPE_CHECKING:
    from strikepit.replay.log import Log
    from strikepit.replay.playing import Outcome

_FAULTS_SHOWN: Final = 10


def replay(
    path: Annotated[
        Path, typer.Argument(metavar="LOG", help="A FIX log, or - for standard input.")
    ],
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the log as a scenario too.")
    ] = None,
    client: Annotated[
        list[str] | None,
        typer.Option(metavar="COMP_ID", help="Play only this client.", show_default="every one"),
    ] = None,
    dialect: Annotated[
        str | None,
        typer.Option(metavar="FILE|NAME", help="Its dialect.", show_default="by TargetCompID"),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="TAG,...", help="Do not compare these fields.")
    ] = None,
    show: Annotated[int, typer.Option(min=0, help="How many differences to print in full.")] = 20,
) -> None:
    """Play the client's side of a FIX log afresh, and show where our answers differ."""
    from strikepit.client.names import OWN
    from strikepit.errors import StrikepitError
    from strikepit.harness.exchange import Exchange
    from strikepit.replay import log, playing, stage, venue
    from strikepit.scenario.suite import plain

    try:
        ignored = [OWN.tag_number(tag) for tag in " ".join(ignore or []).replace(",", " ").split()]
    except ValueError as error:
        fail(f"--ignore: {error}", 2)
    if scenario and scenario.resolve() == path.resolve():
        fail(f"--scenario {scenario} would write over the log; give it another name", 2)
    try:
        read = log.read(path, client or [])
        write_file("--scenario", scenario, b"")  # now, so that a bad path wastes no run
        toml = venue.toml(read, dialect)
        with Exchange(toml) as exchange:
            played = stage.Stage(exchange)
            outcome = playing.Replay(read, played, ignored).play()
    except StrikepitError as error:
        fail(plain(f"{path}: {error}"), 2)
    lines = [plain(f"# A replay of {path.name!r}"), "venue", toml, "end", *played.steps, ""]
    write_file("--scenario", scenario, "\n".join(lines).encode())
    for line, text in outcome.differences[:show]:
        print(plain(f"{path}:{line}: {text}\n"))
    for line, fault in read.faults[:_FAULTS_SHOWN]:
        print(plain(f"{path}:{line}: this message is left out, as {fault}"))
    print(plain("\n".join(_summary(read, outcome))))
    raise typer.Exit(1 if outcome.differences else 0)


def _summary(log: "Log", outcome: "Outcome") -> list[str]:
    left_out = {
        "of market data, listings or announcements": outcome.not_compared,
        "pending reports": log.pending_reports,
        "damaged": len(log.faults),
    }
    notes = {
        "Brought about as in the log": [f"{kind} {n:,}" for kind, n in outcome.caused.items()],
        "Not compared": [f"{n:,} {kind}" for kind, n in left_out.items() if n],
        "Tags that only our answers have": [str(tag) for tag in sorted(outcome.added)],
        "Differences": [f"{kind} {n:,}" for kind, n in outcome.kinds.most_common(20)],
    }
    count = len(outcome.differences)
    verdict = f"{count:,} differ{'s' * (count == 1)}" if count else "no difference"
    if not outcome.answers:
        verdict = f"the log has no answers, and we refused {count:,}"
    return [
        *(f"{title}: {', '.join(parts)}." for title, parts in notes.items() if parts),
        f"Played {outcome.requests:,} requests, compared {outcome.answers:,} answers: {verdict}.",
    ]
