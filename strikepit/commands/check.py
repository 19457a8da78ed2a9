"""`strikepit check`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from strikepit.commands.output import fail_with_errors


def check(
    file: Annotated[str, typer.Argument(help="A venue or dialect file, or a shipped one's name.")],
) -> None:
    """List a venue or dialect file's errors, each with its key and the fix."""
    from config import consistency, loader
    from config.checker import ValidationError
    from config.rules import class_rules
    from engine.model.calendar import resolve_expiry
    from server import dialect_files

    path = loader.find(file)
    try:
        is_example = file.lower() in dialect_files.examples() and not path.is_file()
        if is_example or {"name", "extends"} & {key.lower() for key in loader.read(path)}:
            dialect = dialect_files.load(file, Path())
            print(f"ok: the dialect {dialect['name']} extends {dialect['extends']}")
            return
        venue = loader.load(path)
        dialect_files.gather(venue, path.parent)
    except ValidationError as error:
        fail_with_errors(file, error.errors)
    today = datetime.now(ZoneInfo(venue.exchange.time_zone)).date()
    if venue.exchange.start_time:
        today = datetime.fromisoformat(venue.exchange.start_time).date()
    for rules in map(class_rules, venue.classes):
        expiries = sorted({resolve_expiry(text, today) for text in rules.expiries})
        live = [expiry for expiry in expiries if expiry >= today]
        span = " to ".join(map(str, sorted({*live[:1], *live[-1:]}))) or "never"
        series = 2 * len(live) * len(rules.strikes)
        print(f"{rules.root}: {series} series expiring {span}, {rules.algorithm}, {rules.ticks}")
    for warning in consistency.warnings(venue, today):
        print(f"warning: {warning}")
    print(f"ok: {len(venue.classes)} class(es), {len(venue.sessions)} session(s)")
