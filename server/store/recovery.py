"""Rebuilds the exchange from a data folder. It only reads, so a refused start changes nothing."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from typing import Final

from engine.model import revisions
from protocol.application import replay, snapshot
from protocol.application.acceptor import Acceptor
from protocol.application.counters import Counters
from protocol.session.counters import MessageCounters
from server import commands
from server.errors import ServeError
from server.store import framed
from server.store.folder import OFFSET_BITS, DataFolder

# Older files are needed only for resends, and are checked again then; this bounds the start.
CHECKED_BYTES: Final = 256 * 1_048_576


class Recovery:
    """The state as of the newest snapshot; `steps` brings it up to date."""

    def __init__(self, folder: DataFolder, until: int | None = None) -> None:
        """With `until`, it stops short of that segment."""
        self.folder = folder
        self.last = None if until is None else until - 1
        snapshots = [n for n in folder.snapshots() if until is None or n < until]
        if not snapshots:
            raise folder.incomplete(folder.snapshot_path(min(folder.segments(), default=1)))
        self.first = snapshots[-1]
        self.acceptor = snapshot.load(folder.read_snapshot(self.first))
        self.records = 0
        self.end = 0  # the position after the last whole record

    def steps(self) -> Iterator[None]:
        """Yields after each record, so that the caller can do other things meanwhile."""
        folder, acceptor = self.folder, self.acceptor
        run = partial(commands.replay, acceptor)
        for position, payload in folder.records(self.first, self.last):
            if not replay.replay(acceptor, payload, position, run):
                raise self._differs(f"record {self.records + 1} comes to other trades or reports")
            self.records += 1
            self.end = position + framed.HEADER_SIZE + len(payload)
            yield
        segments = folder.segments()
        heading = next(framed.scan(folder.segment_path(segments[-1]), True))[1]
        self.end = max(self.end, (segments[-1] << OFFSET_BITS) + framed.HEADER_SIZE + len(heading))
        forget_deleted(acceptor, folder)
        acceptor.counters, acceptor.traffic = Counters(), MessageCounters()

    def check_older_files(self) -> Iterator[None]:
        folder, budget = self.folder, CHECKED_BYTES
        for number in range(self.first - 1, min(folder.segments(), default=self.first) - 1, -1):
            if not folder.segment_path(number).exists():
                raise folder.incomplete(folder.segment_path(number))
            for path in (folder.segment_path(number), folder.snapshot_path(number)):
                budget -= path.stat().st_size if path.exists() else 0
                if budget > 0 and path.exists():
                    yield from (None for _ in framed.scan(path, False))

    def check_unsummed(self) -> Iterator[None]:
        """The first revision's records carry no check, so their stored reports stand in for it."""
        if self.acceptor.market.revision == revisions.FIRST and any(
            self.folder.records(self.first)
        ):
            for _, difference in verify(self.folder, self.first):
                if difference:
                    raise self._differs(difference)
                yield

    def _differs(self, how: str) -> ServeError:
        release = self.folder.heading(self.first).release
        return ServeError(
            f"release {release} did not stop cleanly, and this build would trade its orders"
            f" differently: {how}. Nothing was changed: start that build on {self.folder.path},"
            " stop it with SIGTERM, then upgrade"
        )


def verify(folder: DataFolder, first: int) -> Iterator[tuple[int, str]]:
    """Replays from snapshot `first`. Yields each record's count of reports, and any difference."""
    acceptor = snapshot.load(folder.read_snapshot(first))
    run = partial(commands.replay, acceptor)
    for position, payload in folder.records(first):
        yield replay.verify(acceptor, payload, position, run)


def forget_deleted(acceptor: Acceptor, folder: DataFolder) -> None:
    oldest = folder.segments()[0] << OFFSET_BITS
    del acceptor.shared_positions[: bisect_left(acceptor.shared_positions, oldest)]
    for session in acceptor.sessions.values():
        session.index.forget_before(oldest)
