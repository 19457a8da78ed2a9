"""How a command reports an error to its user."""

import sys
from typing import NoReturn

import typer


def fail(message: str, status: int = 1) -> NoReturn:
    """One clear message and a non-zero exit."""
    print(f"strikepit: {message}", file=sys.stderr)
    raise typer.Exit(status)


def fail_with_errors(source: object, errors: list[str]) -> NoReturn:
    if len(errors) == 1:
        fail(f"{source}: {errors[0]}")
    fail("\n  ".join([f"{source} has {len(errors)} errors:", *errors]))
