"""The data folder: its lock, its format, and the journal segments and snapshots in it.

Snapshot N is the state just before segment N.
"""

import fcntl
import os
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, Final

import msgspec

from engine.model import revisions
from server.errors import ServeError
from server.store import framed, pieces

FORMAT: Final = 2
OFFSET_BITS: Final = 40  # a position in the journal is a segment's number, then an offset in it
_DAY: Final = 86_400 * 1_000_000_000
_FORMAT_FILE: Final = "format.json"
_OURS: Final = re.compile(r"((journal|snapshot)-[0-9]{6,}\.bin|format\.json)(\.part)?")
_EMPTY_SEGMENT: Final = 256  # bytes: no segment with a record after its heading is this small


class Format(msgspec.Struct):
    format: int
    shard: str = "0/1"
    revision: int = revisions.FIRST  # the latest that any of the journal was written under


class Heading(msgspec.Struct):
    """A segment's first record."""

    segment: int
    release: str
    time: int  # the trading time as it began


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock: int | None = None

    def lock(self) -> None:
        """Locks the directory itself, so that a refused start leaves no trace in it."""
        self.path.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise ServeError(
                f"the data folder {self.path} is locked: another exchange is using it. Stop that"
                " one, or give this one its own --data"
            ) from None
        self._lock = descriptor

    def unlock(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def segment_path(self, number: int) -> Path:
        return self.path / f"journal-{number:06d}.bin"

    def snapshot_path(self, number: int) -> Path:
        return self.path / f"snapshot-{number:06d}.bin"

    def files(self) -> list[Path]:
        return sorted(path for path in self.path.iterdir() if _OURS.fullmatch(path.name))

    def _numbers(self, kind: str) -> list[int]:
        whole = [path.stem.partition("-") for path in self.files() if path.suffix == ".bin"]
        return sorted(int(number) for name, _, number in whole if name == kind)

    def segments(self) -> list[int]:
        return self._numbers("journal")

    def snapshots(self) -> list[int]:
        return self._numbers("snapshot")

    def read_format(self) -> Format | None:
        """None for a folder that has never traded."""
        path = self.path / _FORMAT_FILE
        if not path.exists():
            sizes = [self.segment_path(number).stat().st_size for number in self.segments()]
            if sum(sizes) > _EMPTY_SEGMENT:
                raise self.incomplete(path)
            return None
        try:
            found = msgspec.json.decode(path.read_bytes(), type=Format)
        except msgspec.DecodeError:
            raise framed.DamageError(path, 0) from None
        if found.format > FORMAT:
            raise ServeError(
                f"{self.path} is in data format {found.format}, newer than this release's"
                f" {FORMAT}. Upgrade Strikepit, or give another --data"
            )
        if found.revision > revisions.CURRENT:
            raise ServeError(
                f"{self.path} has traded by revision {found.revision} of the rules, newer than this"
                f" release's {revisions.CURRENT}. Upgrade Strikepit, or give another --data"
            )
        return found

    def incomplete(self, missing: Path) -> ServeError:
        return ServeError(
            f"{missing} is missing. Nothing was changed: restore it, or start with --fresh, which"
            " moves the rest aside"
        )

    def write_format(self, shard: str) -> None:
        """Call it before anything of this release's is written, so that older ones keep out."""
        wanted = Format(FORMAT, shard, revisions.CURRENT)
        if self.read_format() != wanted:
            self._write(self.path / _FORMAT_FILE, [msgspec.json.encode(wanted), b"\n"])

    def begin_segment(self, heading: Heading, sync: bool = True) -> None:
        data = framed.framed(msgspec.json.encode(heading))
        self._write(self.segment_path(heading.segment), [data], sync)

    def heading(self, number: int) -> Heading:
        path = self.segment_path(number)
        heading = msgspec.json.decode(next(framed.scan(path, False))[1], type=Heading)
        if heading.segment != number:
            raise framed.DamageError(path, 0)
        return heading

    def records(self, first: int, last: int | None = None) -> Iterator[tuple[int, bytes]]:
        """The position and payload of each record from segment `first` to `last`, or the end."""
        newest = max([first, *self.segments()])
        for number in range(first, (newest if last is None else last) + 1):
            if not self.segment_path(number).exists():
                raise self.incomplete(self.segment_path(number))
            for offset, payload in framed.scan(self.segment_path(number), number == newest):
                if offset:
                    yield number << OFFSET_BITS | offset, payload

    def write_snapshot(self, number: int, state: dict[str, Any]) -> None:
        # A snapshot that outlived its journal would know of messages that cannot be resent.
        for earlier in self.segments():
            _sync(self.segment_path(earlier))
        self._write(self.snapshot_path(number), map(framed.framed, pieces.split(state)))

    def read_snapshot(self, number: int) -> dict[str, Any]:
        path = self.snapshot_path(number)
        state = pieces.join(framed.scan(path, False), partial(_read_again, path))
        if state is None:
            raise framed.DamageError(path, path.stat().st_size)
        return state

    def _write(self, path: Path, data: Iterable[bytes], sync: bool = True) -> None:
        """The file appears whole or not at all."""
        part = path.with_name(path.name + ".part")
        try:
            with part.open("wb") as file:
                file.writelines(data)
            if sync:
                _sync(part)
            part.rename(path)
        finally:
            part.unlink(missing_ok=True)
        if sync:
            _sync(self.path)

    def remove_parts(self) -> None:
        for path in self.files():
            if path.suffix == ".part":
                path.unlink()

    def prune(self, keep_days: int) -> None:
        """Deletes all that precedes the first snapshot of so many days back; with 0, the newest.

        Only days with a snapshot count: a month switched off must not cost a client its reports.
        """
        newest_first = self.snapshots()[::-1]
        firsts = list({self.heading(n).time // _DAY: n for n in newest_first}.values())
        cut = firsts[min(keep_days, len(firsts) - 1)] if keep_days else newest_first[0]
        for number in self.snapshots():
            if number < cut:
                self.snapshot_path(number).unlink()
        for number in self.segments():
            if number < cut:
                self.segment_path(number).unlink()

    def move_aside(self) -> Path | None:
        """Into a folder inside this one, which may be a mount point and so cannot be renamed."""
        files = self.files()
        if not files:
            return None
        stamp = f"old-{datetime.now(UTC):%Y%m%d-%H%M%S}"
        names = (self.path / (f"{stamp}-{n}" if n else stamp) for n in count())
        aside = next(name for name in names if not name.exists())
        aside.mkdir()
        for path in files:
            path.rename(aside / path.name)
        return aside


def _read_again(path: Path, offset: int) -> bytes:
    with path.open("rb", buffering=0) as file:
        payload = framed.read_at(file.fileno(), offset)
    if payload is None:
        raise framed.DamageError(path, offset)
    return payload


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        framed.sync(descriptor)
    finally:
        os.close(descriptor)
