"""Line plots as inline SVG. The page's style sheet gives them their colours."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Final

WIDTH, HEIGHT = 560, 260
LEFT, RIGHT, TOP, BOTTOM = 64, 24, 12, 44
MAX_POINTS: Final = 500
MARKED: Final = 60  # a line with no more points than this shows each

Points = list[tuple[float, float]]
Label = Callable[[float], str]


@dataclass(frozen=True)
class Axis:
    ticks: list[float]
    label: Label
    logarithmic: bool

    def share(self, value: float) -> float:
        """How far along the axis a value is, from 0 to 1."""
        low, high = self.ticks[0], self.ticks[-1]
        if self.logarithmic:
            return math.log(max(value, low) / low) / math.log(high / low)
        return (value - low) / (high - low)


def linear(values: list[float], label: Label) -> Axis:
    """From zero, in whole steps of 1, 2 or 5 times a power of ten."""
    most = max([1, *values])
    power = 10 ** max(0, math.floor(math.log10(most / 5)))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * 5 >= most)
    return Axis([step * n for n in range(math.ceil(most / step) + 1)], label, False)


def logarithmic(values: list[float], label: Label) -> Axis:
    low = math.floor(math.log10(max(1, min(values))))
    high = max(low + 1, math.ceil(math.log10(max(1, *values))))
    return Axis([10**power for power in range(low, high + 1)], label, True)


def _thinned(points: Points) -> Points:
    """A long run keeps the highest and lowest of each stretch, so that no stall is averaged out."""
    stride = math.ceil(2 * len(points) / MAX_POINTS)
    kept = set()
    for start in range(0, len(points), stride):
        stretch = sorted(points[start : start + stride], key=lambda point: point[1])
        kept |= {stretch[0], stretch[-1]}
    return sorted(kept)


def figure(title: str, x_title: str, x: Axis, y: Axis, lines: dict[str, Points]) -> str:
    def across(value: float) -> float:
        return round(LEFT + x.share(value) * (WIDTH - LEFT - RIGHT), 1)

    def up(value: float) -> float:
        return round(HEIGHT - BOTTOM - y.share(value) * (HEIGHT - TOP - BOTTOM), 1)

    marks = [f'<text x="{(WIDTH + LEFT - RIGHT) / 2}" y="{HEIGHT - 6}">{escape(x_title)}</text>']
    for tick in y.ticks:
        marks.append(f'<path class="grid" d="M{LEFT} {up(tick)}H{WIDTH - RIGHT}"/>')
        marks.append(f'<text class="y" x="{LEFT - 8}" y="{up(tick) + 4}">{y.label(tick)}</text>')
    for tick in x.ticks:
        marks.append(f'<text x="{across(tick)}" y="{HEIGHT - BOTTOM + 18}">{x.label(tick)}</text>')
    keys = []
    for number, (name, points) in enumerate(lines.items()):
        keys.append(f'<span class="key line{number}">{escape(name)}</span>')
        shown = _thinned(points) if points else []
        path = " ".join(f"{across(a)},{up(b)}" for a, b in shown)
        marks.append(f'<g class="line{number}"><polyline points="{path}"/>')
        for a, b in shown if len(shown) <= MARKED else []:
            tip = f"<title>{escape(name)} at {x.label(a)}: {y.label(b)}</title>"
            marks.append(f'<circle cx="{across(a)}" cy="{up(b)}" r="2.5">{tip}</circle>')
        marks.append("</g>")
    return (
        f"<figure><figcaption><b>{escape(title)}</b>{''.join(keys)}</figcaption>"
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(title)}">'
        f"{''.join(marks)}</svg></figure>"
    )
