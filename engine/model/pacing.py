"""Work that grows with the book or the listing is a job, and goes in steps between other commands.

A step is bounded by a count and not by time, so that a replay stops each where it stopped.
"""

from collections.abc import Iterator
from typing import Final

from engine.model.orders import Order

# Orders or series looked at, plus reports. It is part of the rules: changing it needs a revision.
STEP: Final = 2_000

Job = Iterator[None]  # it yields after each step but its last


def finish(job: Job) -> None:
    """All at once, as when nobody can be waiting."""
    for _ in job:
        pass


def letting_go(orders: list[Order]) -> Iterator[Order]:
    """Empties the list as it goes, so that each order is freed when it is finished with."""
    orders.reverse()
    while orders:
        yield orders.pop()
