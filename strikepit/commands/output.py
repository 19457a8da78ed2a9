"""How a command reports an error to its user, and writes the files that it is asked for."""

import sys
from pathlib import Path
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


def write_file(flag: str, path: Path | None, data: bytes) -> None:
    if path is None:
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        fail(f"{flag} {path} cannot be written ({error.strerror})", 2)


def refuse_given(why: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            fail(f"--{name.replace('_', '-')} {why}", 2)
