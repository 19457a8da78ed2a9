"""Trading time, which follows the wall clock but never runs backward."""


class TradingClock:
    def __init__(self) -> None:
        self.ahead = 0  # of the wall clock, which has stepped back or is behind the data folder
        self._steady = 0

    def read(self, last: int, wall: int, steady: int) -> int:
        """While the wall clock is behind, time goes on by the steady one, until it is put right."""
        now = wall
        if self.ahead or wall < last:
            now = max(wall, last + (steady - self._steady if self._steady else 0))
            self.ahead = now - wall
        self._steady = steady
        return now
