"""What every row shares: its scale, alternating runs, and the form of a result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import median

Run = dict[str, float]
Runs = dict[str, list[Run]]  # by the name of the side that was measured


class BenchError(Exception):
    """A row did not do the work that it claims to measure, so it has no figure."""


@dataclass(frozen=True)
class Scale:
    quick: bool
    chosen_rounds: int | None
    steady_seconds: int

    def size(self, full: int) -> int:
        return max(1, full // 200) if self.quick else full

    def rounds(self, usual: int) -> int:
        return self.chosen_rounds or (1 if self.quick else usual)


@dataclass
class Finding:
    what: str
    figure: str
    target: str
    met: bool | None
    runs: Runs


def require(condition: object, fault: str) -> None:
    if not condition:
        raise BenchError(fault)


def alternate(rounds: int, sides: Mapping[str, Callable[[], Run]]) -> Runs:
    """Each side in turn, so that a machine that drifts treats them alike."""
    runs: Runs = {name: [] for name in sides}
    for _ in range(rounds):
        for name, measure in sides.items():
            runs[name].append(measure())
    return runs


def medians(runs: Runs, key: str) -> list[float]:
    return [median(run[key] for run in side) for side in runs.values()]


def share_of_rate(what: str, runs: Runs, least: float) -> Finding:
    """The second side's rate as a share of the first's."""
    plain, loaded = medians(runs, "rate")
    figure = f"{loaded / plain:.0%} ({loaded:,.0f} against {plain:,.0f} requests a second)"
    return Finding(what, figure, f"at least {least:.0%}", loaded / plain >= least, runs)
