"""Leg prices where a ratio is too large to try every sum: a search, which gives up in the end."""

from typing import Final, final

MAX_TRIES: Final = 2_000


@final
class Search:
    """For the steps in each leg whose sum by ratio is the least that is no less than is wanted."""

    def __init__(self, ratios: list[int], widths: list[int], most: int) -> None:
        """No leg takes more steps than its width, and no sum may pass what is wanted by `most`."""
        self.found: list[int] | None = None
        self._ratios, self._widths = ratios, widths
        # The smallest ratio comes last, to make up the difference.
        self._turns = [at for _, at in sorted([(-ratio, at) for at, ratio in enumerate(ratios)])]
        self._steps = [0] * len(ratios)
        self._most = most
        self._tries = MAX_TRIES

    def run(self, turn: int, wanted: int, room: int) -> None:
        """`room` is the most that the legs from this turn on can add."""
        if turn == len(self._turns):
            self._tries -= 1
            if -wanted <= self._most:
                self.found, self._most = list(self._steps), -wanted - 1
            return
        at = self._turns[turn]
        ratio, width = self._ratios[at], self._widths[at]
        rest = room - ratio * width
        low, high = max(0, -((rest - wanted) // ratio)), min(width, max(0, -(-wanted // ratio)))
        even = min(max(low, width * wanted // max(room, 1)), high)
        far = max(even - low, high - even)
        if turn == len(self._turns) - 2:  # what the last leg cannot make up then only repeats
            far = min(far, self._ratios[self._turns[-1]])
        for tried in range(2 * far + 1):
            step = even + (tried + 1) // 2 * (1 if tried % 2 else -1)
            if self._most < 0 or not self._tries:
                return
            if low <= step <= high:
                self._steps[at] = step
                self.run(turn + 1, wanted - ratio * step, rest)
