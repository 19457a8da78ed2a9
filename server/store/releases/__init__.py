"""Earlier releases, each an archive of its source. A release replays only what it wrote."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, Final
from zipfile import ZipFile

import msgspec

from server.errors import ServeError

COMMITS: Final = {1: "ba69dd6", 2: "cbd78e9"}  # by the format that each wrote
HERE: Final = Path(__file__).parent


def run(
    number: int, tasks: str, data: Path, first: int, last: int, out: Path | None = None
) -> Iterator[tuple[str, Any]]:
    """Has the release of that format do some of `child`'s tasks on those segments.

    It only reads `data`. Yields what it says, which is something about twenty times a second.
    """
    with TemporaryDirectory(dir=out) as source, TemporaryFile(dir=source) as complaint:
        with ZipFile(HERE / f"{COMMITS[number]}.zip") as archive:
            archive.extractall(source)
        # It takes our path as it is, behind its own source.
        arguments = [number, tasks, data, first, last, out or source, source, *sys.path]
        with subprocess.Popen(
            [sys.executable, "-I", "-B", HERE / "child.py", *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=complaint,
            start_new_session=True,  # a Ctrl-C is for us, and it ends when its input does
        ) as child:
            for line in child.stdout or ():
                yield msgspec.json.decode(line, type=tuple[str, Any])
            child.wait()
        if child.returncode:
            complaint.seek(0)
            why = complaint.read().decode(errors="replace").strip()[-2000:] or "it was killed"
            raise ServeError(f"release {COMMITS[number]} could not replay {data}: {why}")
