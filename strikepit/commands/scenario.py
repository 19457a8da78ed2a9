"""`strikepit scenario`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strikepit.client.names import printable_lines
from strikepit.commands.address import FixPort, Host, HttpPort, TlsCert, remote, was_typed
from strikepit.commands.output import fail, write_file

if TYPE_CHECKING:
    from strikepit.harness.remote import RemoteExchange
    from strikepit.scenario.script import Script


def scenario(
    context: typer.Context,
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE...", help="Files, folders, or shipped scenarios' names."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Run every shipped scenario.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="List the shipped scenarios.")] = False,
    show: Annotated[bool, typer.Option("--show", help="Print them, to copy and change.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show the messages.")] = False,
    timeout: Annotated[
        float, typer.Option(min=0.1, max=3600, help="Seconds to wait for a message.")
    ] = 10,
    config: Annotated[
        str, typer.Option(metavar="FILE|NAME", help="The venue of scenarios that name none.")
    ] = "demo",
    running: Annotated[
        bool,
        typer.Option("--running", help="Use the running exchange, as a host or port flag does."),
    ] = False,
    host: Host = "127.0.0.1",
    fix_port: FixPort = 9878,
    http_port: HttpPort = 9879,
    tls_cert: TlsCert = None,
) -> None:
    """Run scripted FIX conversations, each on a fresh exchange, and check what comes back."""
    from rich.console import Console

    from strikepit.harness.exchange import Exchange
    from strikepit.scenario import suite

    def exchange_for(script: "Script") -> "RemoteExchange":
        if running or was_typed(context, "host", "fix_port", "http_port"):
            return remote(host, fix_port, http_port, tls_cert)
        return Exchange(script.venue or config, clock="manual")

    paths = _paths([*(files or []), *(suite.shipped() if every or listing else [])])
    if listing or show:
        _print(paths, listing)
        return
    if junit and junit.suffix.lower() == ".fix":
        fail(f"--junit {junit} would write over a scenario; give it a name such as report.xml", 2)
    write_file("--junit", junit, b"")  # now: a bad path wastes no run, and no old report survives
    console = Console(highlight=False, soft_wrap=True)
    results = []
    for path in paths:
        results.append(suite.play(path, exchange_for, timeout))
        suite.show(console, results[-1], verbose)
    write_file("--junit", junit, suite.as_junit(results))
    passed, failed, errors = (suite.count(results, kind) for kind in ("pass", "failure", "error"))
    console.print(f"{passed} passed, {failed} failed" + (f", {errors} not played" * (errors > 0)))
    raise typer.Exit(2 if errors else 1 if failed else 0)


def _paths(arguments: list[str]) -> list[Path]:
    from strikepit.scenario import suite

    if not arguments:
        fail("name a scenario file or folder; --list names those that are shipped", 2)
    try:
        return list(suite.find(arguments))
    except (LookupError, OSError) as error:
        fail(printable_lines(str(error)), 2)


def _print(paths: list[Path], titles_only: bool) -> None:
    from strikepit.scenario import reader
    from strikepit.scenario.script import ScriptError

    width = max((len(path.stem) for path in paths), default=0)
    for path in paths:
        try:
            text = f"{path.stem:{width}}  {reader.read(path).title}" if titles_only else None
            print(printable_lines(text or reader.read_text(path).expandtabs().rstrip()))
        except ScriptError as error:
            fail(printable_lines(f"{path}: {error}"), 2)
