"""Durations in fixed buckets, cheap enough to count on every socket read."""

from bisect import bisect_left
from typing import Final

BOUNDS: Final = [  # nanoseconds: 10 us to 5 s
    int(step * 10**power) for power in range(4, 10) for step in (1, 2.5, 5)
]


class Histogram:
    def __init__(self) -> None:
        self.counts = [0] * (len(BOUNDS) + 1)
        self.total = 0

    def observe(self, nanoseconds: int) -> None:
        self.counts[bisect_left(BOUNDS, nanoseconds)] += 1
        self.total += nanoseconds
