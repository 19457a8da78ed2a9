"""Which journal records hold a session's messages, so that none need be kept in memory."""

from array import array
from bisect import bisect_left, bisect_right
from typing import Final, final

# Records in which a session was sent only shared messages share a row, or each of many subscribers
# would keep one for every quote. A row spans at most this many, as a resend may read them all.
SPAN: Final = 64
KEPT_EARLIER: Final = 10_000  # records from before a reset, for whoever follows its messages


@final
class SentIndex:
    def __init__(self, shared: "array[int]") -> None:
        """`shared` has the positions of all the records that hold shared messages."""
        self.shared = shared
        self.firsts = array("q")  # the session's next outbound number as each row began
        self.positions = array("q")  # of each row's first record
        self.spans = bytearray()  # how many of `shared` follow that in the row
        self.earlier = array("q")

    def add(self, first: int, position: int, only_shared: bool) -> None:
        if only_shared and self.spans:
            span = len(self.shared) - bisect_right(self.shared, self.positions[-1])
            if span <= SPAN:
                self.spans[-1] = span
                return
        self.firsts.append(first)
        self.positions.append(position)
        self.spans.append(0)

    def records(self, row: int) -> list[int]:
        position = self.positions[row]
        start = bisect_right(self.shared, position) if self.spans[row] else 0
        return [position, *self.shared[start : start + self.spans[row]]]

    def row_at(self, position: int) -> int:
        """The first that may hold that position or a later one."""
        return max(0, bisect_right(self.positions, position) - 1)

    def after_reset(self) -> "SentIndex":
        new, rows = SentIndex(self.shared), len(self.positions)
        last = [
            one for row in range(max(0, rows - KEPT_EARLIER), rows) for one in self.records(row)
        ]
        new.earlier = (self.earlier + array("q", last))[-KEPT_EARLIER:]
        return new

    def forget_before(self, position: int) -> None:
        """Drops the rows of records that have been deleted."""
        gone = bisect_left(self.positions, position)
        del self.firsts[:gone], self.positions[:gone], self.spans[:gone]
