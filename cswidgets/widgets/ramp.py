"""Colours for a range of values, and their colour bar."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_hex

from cswidgets import palette
from cswidgets.widgets import ticks


class Ramp:
    """Colours spread over a range of values, and the colour bar that explains them."""

    def __init__(self, colours: Sequence[str], label: str = "") -> None:
        self.colours = tuple(colours)
        self.label = label
        self.limits = (0.0, 1.0)
        self.ticks: ticks.Ticks = {}
        self.missing = ""  # what the grey means, when there is any

    @property
    def colormap(self) -> Colormap:
        ramp = LinearSegmentedColormap.from_list("", self.colours)
        return ramp.with_extremes(bad=palette.MISSING)

    def cover(self, values: Any) -> None:
        numbers = ticks.as_floats(values)
        numbers = numbers[np.isfinite(numbers)]
        if not numbers.size:
            self.ticks = {}
            return
        low, high = float(numbers.min()), float(numbers.max())
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            spare = max(0.5, 1e-6 * abs(low))
            low, high = low - spare, high + spare
        self.limits = (low, high)
        place = ticks.date_ticks if ticks.is_dates(values) else ticks.linear_ticks
        self.ticks = place(low, high, 4 if ticks.is_dates(values) else 5)

    def fractions(self, values: Any) -> np.ndarray:
        low, high = self.limits
        return np.clip((ticks.as_floats(values) - low) / (high - low), 0, 1)

    def colours_of(self, values: Any) -> list[str]:
        return [to_hex(colour) for colour in self.colormap(self.fractions(values))]

    def html(self) -> str:
        marks = "".join(
            f'<span style="left:{100 * self.fractions(value):.1f}%">{escape(text)}</span>'
            for value, text in self.ticks.items()
        )
        grey = f'<i style="background:{palette.MISSING}"></i>{escape(self.missing)}'
        return (
            '<div class="csw-ramp"><div class="csw-ramp-colours" style="background:'
            f'linear-gradient(to right,{",".join(self.colours)})"></div>'
            f'<div class="csw-ramp-ticks">{marks}</div><div class="csw-legend">'
            f"<span>{escape(self.label)}</span>"
            f'<span class="csw-key">{grey if self.missing else ""}</span></div></div>'
        )
