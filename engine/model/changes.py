"""The books that a command has changed, which `reevaluate` looks at once it is done."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

if TYPE_CHECKING:
    from engine.model.instruments import Series
    from engine.model.strategies import Strategy


@final
class Changes:
    def __init__(self) -> None:
        self.series: list[Series] = []
        self.strategies: list[Strategy] = []

    def touch(self, series: Series) -> None:
        """Notes a series, if anything there depends on its book."""
        if not series.changed and (
            series.watchers
            or series.unopened
            or series.leg_book.strategies
            or series.bids.all_or_none is not None
            or series.offers.all_or_none is not None
        ):
            series.changed = True
            self.series.append(series)

    def touch_strategy(self, strategy: Strategy) -> None:
        if not strategy.stale:
            strategy.stale = True
            self.strategies.append(strategy)
