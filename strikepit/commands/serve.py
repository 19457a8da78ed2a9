"""`strikepit serve`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from strikepit.commands.address import spellings
from strikepit.commands.output import fail, fail_with_errors


def _option(name: str, text: str, **more: Any) -> Any:
    variable = "STRIKEPIT_" + name.partition("/")[0].upper().replace("-", "_")
    return typer.Option(*spellings(name), envvar=variable, help=text, **more)


def serve(
    config: Annotated[
        str,
        _option(
            "config", "A venue file, or demo, bx, cboe, c2, miax or protected.", metavar="FILE|NAME"
        ),
    ] = "demo",
    data: Annotated[
        Path | None,
        _option(
            "data", "The folder for the journal.", metavar="DIR", show_default="strikepit-data"
        ),
    ] = None,
    fresh: Annotated[bool, _option("fresh", "Move old data aside, deleting nothing.")] = False,
    host: Annotated[str, _option("host", "The address to listen on.")] = "127.0.0.1",
    fix_port: Annotated[int, _option("fix-port", "0 picks a free one.", min=0, max=65535)] = 9878,
    http_port: Annotated[int, _option("http-port", "0 picks a free one.", min=0, max=65535)] = 9879,
    shard: Annotated[
        str, _option("shard", "Serve shard I of N, counting from 0.", metavar="I/N")
    ] = "0/1",
    simulator: Annotated[
        bool | None,
        _option(
            "simulator/--no-simulator", "Run the simulated market.", show_default="the venue's"
        ),
    ] = None,
    clock: Annotated[
        Literal["wall", "manual"] | None,
        _option("clock", "manual: time moves by POST /api/clock.", show_default="the venue's"),
    ] = None,
    symbols: Annotated[
        list[Path] | None,
        _option("symbols", "List this file's series. May be repeated.", metavar="FILE"),
    ] = None,
    unknown_series: Annotated[
        Literal["refuse", "list"] | None,
        _option(
            "unknown-series",
            "list: list a series when a client names it.",
            show_default="the venue's",
        ),
    ] = None,
    tls_cert: Annotated[Path | None, _option("tls-cert", "PEM; puts TLS on both ports.")] = None,
    tls_key: Annotated[Path | None, _option("tls-key", "The certificate's PEM key.")] = None,
    busy_poll: Annotated[
        bool, _option("busy-poll", "Never sleep: a shorter round trip, for a whole core.")
    ] = False,
    log_format: Annotated[
        Literal["auto", "text", "json"], _option("log-format", "auto: text on a terminal.")
    ] = "auto",
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"],
        _option("log-level", "The lowest level to log."),
    ] = "info",
) -> None:
    """Run the exchange."""
    from config import loader, secrets
    from config.checker import ValidationError
    from config.shards import Shard
    from config.symbols import files
    from server import app, dialect_files, logs
    from server.errors import ServeError
    from server.options import Options

    try:
        part = Shard.parse(shard)
    except ValueError as fix:
        fail(f"--shard {shard}: {fix}")
    logs.configure(log_format, log_level)
    path = loader.find(config)
    default_data = Path("strikepit-data" + (f"-shard-{part.index}" if part.count > 1 else ""))
    try:
        venue = loader.load(path, clock, symbols or [], unknown_series)
        if simulator is not None:
            venue.simulator.enabled = simulator
        options = Options(
            venue=venue,
            venue_name=config,
            dialects=dialect_files.gather(venue, path.parent),
            symbols=files.gather(venue, path.parent),
            secrets=secrets.gather(venue, path.parent),
            data=(data or default_data).expanduser(),
            fresh=fresh,
            host=host,
            fix_port=fix_port,
            http_port=http_port,
            shard=part,
            tls_cert=tls_cert,
            tls_key=tls_key,
            busy_poll=busy_poll,
            readable=logs.is_readable(log_format),
        )
        app.serve(options)
    except ValidationError as error:
        fail_with_errors(config, error.errors)
    except ServeError as error:
        fail(str(error))
