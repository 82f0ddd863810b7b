"""Data with its truth, as SVG: it takes the page's colours, and a class's worth is instant."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from matplotlib.ticker import MaxNLocator

from cswidgets import palette
from cswidgets.homework.answers import Interval

_WIDTH, _HEIGHT = 280, 150
_LEFT, _RIGHT, _TOP, _BOTTOM = 30, 268, 22, 128


@dataclass(frozen=True)
class Panel:
    """One line of the data as dots, on its signal. What is marked on it is clipped to the axes."""

    title: str
    positions: Sequence[float]
    values: Sequence[float | None]
    signal: Sequence[float]
    limits: Interval

    def band(self, interval: Interval) -> str:
        left, right = map(self._x, interval)
        shape = f"M{left} {_TOP}H{right}V{_BOTTOM}H{left}z"
        return f'<path d="{shape}" fill="{palette.CHANGE}" opacity="0.35"/>'

    def bar(self, position: float, interval: Interval) -> str:
        shape = f"M{self._x(position)} {self._y(interval[0])}V{self._y(interval[1])}"
        return f'<path d="{shape}" stroke="{palette.CHANGE}" stroke-width="7" opacity="0.7"/>'

    def rule(self, position: float) -> str:
        shape = f"M{self._x(position)} {_TOP}V{_BOTTOM}"
        return f'<path d="{shape}" stroke="currentColor" stroke-dasharray="4 3"/>'

    def svg(self, marks: list[str]) -> str:
        shapes = [*marks]
        for position, value in zip(self.positions, self.values, strict=True):
            if value is not None:
                centre = f'cx="{self._x(position)}" cy="{self._y(value)}"'
                shapes.append(f'<circle {centre} r="1.8" fill="{palette.DATA}"/>')
        points = zip(map(self._x, self.positions), map(self._y, self.signal), strict=True)
        curve = " ".join(f"{x},{y}" for x, y in points)
        shapes.append(f'<polyline points="{curve}" fill="none" stroke="currentColor"/>')
        shapes.append(f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="gray"/>')
        below = [(self._x(t), _BOTTOM + 14, "middle", t) for t in _ticks(0, self.positions[-1], 7)]
        beside = [(_LEFT - 4, self._y(t) + 4, "end", t) for t in _ticks(*self.limits, 4)]
        for left, top, anchor, tick in (*below, *beside):
            shapes.append(f'<text x="{left}" y="{top:.1f}" text-anchor="{anchor}">{tick:g}</text>')
        title = escape(self.title)
        return (
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{title}">'
            f'<text x="{_LEFT}" y="15" font-weight="bold">{title}</text>{"".join(shapes)}</svg>'
        )

    def _x(self, position: float) -> float:
        return round(float(np.interp(position, (0, self.positions[-1]), (_LEFT, _RIGHT))), 1)

    def _y(self, value: float) -> float:
        return round(float(np.interp(value, self.limits, (_BOTTOM, _TOP))), 1)


def _ticks(low: float, high: float, most: int) -> list[float]:
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [tick for tick in ticks if low <= tick <= high]
