"""Brings a folder that an earlier release wrote to today's format.

The new files are made in a folder inside it. Writing format.json is the one step that counts: a
kill before it leaves the old folder as it was, and a start after it only has files left to move.
"""

import shutil
import time
from collections.abc import Generator, Iterator
from typing import Any, Final

import structlog

from server.release import RELEASE
from server.store import migrations, recovery, releases
from server.store.folder import FORMAT, DataFolder, Format, Heading, make_folder, move, sync

PROGRESS_EVERY: Final = 2.0  # seconds
log = structlog.get_logger()


class Upgrade:
    def __init__(self, folder: DataFolder, found: Format) -> None:
        self.folder = folder
        self.staging = folder.staging()
        self._found = found
        self._earlier = dict(found.earlier)
        self._first = folder.newest_snapshot()
        self._last = max([self._first, *folder.segments()])
        self._bytes = self._end = 0
        self._stage, self._told = "", 0.0
        self._began = time.monotonic()

    def steps(self) -> Generator[None, None, None]:
        """Leaves in `staging` a snapshot of today's format, and the segments that are new."""
        folder, number = self.folder, self._found.format
        log.info("upgrade_started", data=str(folder.path), format=number, to_format=FORMAT)
        self.abandon()
        make_folder(self.staging.path)
        newest = folder.segment_path(self._last)
        if self._last > self._first and not newest.stat().st_size:  # they did not sync a new one
            log.warning("empty_segment_dropped", file=str(newest))
            self._last -= 1
        for _, payload in folder.records(self._first, newest=self._last):
            self._bytes += len(payload)
            yield
        self._end = folder.end(self._last)
        if self._bytes:
            yield from self._run(number, "verify replay")
        source, state = self._newest_snapshot()
        if migrations.format_of(state) == 1:  # the second release is the migration from it
            self._earlier[1] = source - 1
            yield from self._run(2, "replay")
            source, state = self._newest_snapshot()
        self._tell("migrate")
        segment = max(source, self._last + 1)
        self._earlier[migrations.format_of(state)] = segment - 1
        self.staging.begin_segment(Heading(segment, RELEASE, state["market"]["now"]))
        self.staging.write_snapshot(segment, migrations.to_today(state))

    def _newest_snapshot(self) -> tuple[int, dict[str, Any]]:
        holder = self.staging if self.staging.snapshots() else self.folder
        return holder.newest_snapshot(), holder.read_snapshot(holder.newest_snapshot())

    def _run(self, number: int, tasks: str) -> Iterator[None]:
        data, first, last = self.folder.path, self._first, self._last
        for kind, value in releases.run(number, tasks, data, first, last, self.staging.path):
            if kind == "progress":
                done = {"percent": 100 * value[1] // self._bytes} if value[1] else {}
                self._tell(value[0], release=releases.COMMITS[number], **done)
            elif value[2]:
                raise recovery.differs(self.folder, releases.COMMITS[number], value[2])
            yield

    def _tell(self, stage: str, **more: object) -> None:
        if stage != self._stage or time.monotonic() > self._told + PROGRESS_EVERY:
            self._stage, self._told = stage, time.monotonic()
            log.info("upgrade_progress", stage=stage, **more)

    def commit(self) -> None:
        self.folder.drop_torn(self._end)
        for segment in range(self._first, self._last + 1):
            sync(self.folder.segment_path(segment))
        self.folder.write_format(Format(FORMAT, self._found.shard, self._earlier))
        finish(self.folder, FORMAT)
        log.info("upgrade_finished", seconds=round(time.monotonic() - self._began, 3))

    def abandon(self) -> None:
        shutil.rmtree(self.staging.path, ignore_errors=True)


def finish(folder: DataFolder, number: int) -> None:
    """Moves in what is left of the upgrade that gave the folder that format."""
    staging = folder.staging(number)
    if staging.path.exists():
        move(staging.files(), folder.path)
        shutil.rmtree(staging.path)
