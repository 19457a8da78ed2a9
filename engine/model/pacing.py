"""Work that grows with the book or the listing is a job, and goes in steps between other commands.

A step is bounded by a count and not by time, so that a replay stops each where it stopped.
"""

from collections import deque
from collections.abc import Iterator
from typing import Final, final

from engine.model.orders import Order

# Orders or series looked at, plus reports. A replay must take the same steps.
STEP: Final = 2_000

Job = Iterator[None]  # it yields after each step but its last


MARKET: Final = b""  # the owner of the jobs that are no session's


def goes_on(job: Job) -> bool:
    """Takes a step; returns whether any are left."""
    for _ in job:
        return True
    return False


@final
class Scheduler:
    """The unfinished jobs. No snapshot is made while there are any."""

    def __init__(self) -> None:
        self.waiting: dict[bytes, deque[Job]] = {}  # by owner, in the order of their turns

    def start(self, owner: bytes, job: Job) -> None:
        if goes_on(job):
            self.waiting.setdefault(owner, deque()).append(job)

    def step(self, owner: bytes) -> None:
        """A session's jobs are done in order, as its requests are. The market's take turns."""
        jobs = self.waiting.pop(owner)
        if not goes_on(jobs[0]):
            jobs.popleft()
        elif owner == MARKET:
            jobs.rotate(-1)
        if jobs:
            self.waiting[owner] = jobs


def finish(job: Job) -> None:
    """All at once, as when nobody can be waiting."""
    for _ in job:
        pass


def letting_go(orders: list[Order]) -> Iterator[Order]:
    """Empties the list as it goes, so that each order is freed when it is finished with."""
    orders.reverse()
    while orders:
        yield orders.pop()
