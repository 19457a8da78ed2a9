"""How a command tells its user of a mistake."""

import sys
from typing import NoReturn

import typer


def fail(message: str, status: int = 1) -> NoReturn:
    """One clear message and a non-zero exit."""
    print(f"strikepit: {message}", file=sys.stderr)
    raise typer.Exit(status)


def fail_with_faults(source: object, faults: list[str]) -> NoReturn:
    if len(faults) == 1:
        fail(f"{source}: {faults[0]}")
    fail("\n  ".join([f"{source} has {len(faults)} faults:", *faults]))
