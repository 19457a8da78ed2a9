"""`strikepit check`."""

from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from strikepit.commands.output import fail_with_errors


def check(
    file: Annotated[str, typer.Argument(help="A venue file, or a shipped venue's name.")],
) -> None:
    """List a venue file's errors, each with its key and the fix."""
    from config import consistency, loader
    from config.checker import ValidationError
    from config.rules import class_rules
    from engine.model.calendar import resolve_expiry

    try:
        venue = loader.load(loader.find(file))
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
