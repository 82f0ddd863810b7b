"""Colour ramps and the heat map."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import bqplot as bq
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_hex
from traittypes import Array

from cswidgets import palette
from cswidgets.widgets import ticks
from cswidgets.widgets.parts import Part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cswidgets.widgets.chart import Chart

_TOP_LEVEL = 255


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
        grey = f'<i style="height:8px;background:{palette.MISSING}"></i>{escape(self.missing)}'
        return (
            '<div class="csw-ramp"><div class="csw-ramp-colours" style="background:'
            f'linear-gradient(to right,{",".join(self.colours)})"></div>'
            f'<div class="csw-ramp-ticks">{marks}</div><div class="csw-legend">'
            f"<span>{escape(self.label)}</span>"
            f'<span class="csw-key">{grey if self.missing else ""}</span></div></div>'
        )


def _levels_to_json(levels: np.ndarray, widget: Any) -> list[list[int | None]]:
    cells = np.nan_to_num(levels).astype(int).astype(object)
    cells[np.isnan(levels)] = None
    return cells.tolist()


class NullSafeHeatMap(bq.HeatMap):
    """Sends a missing cell as null: bqplot paints a NaN in its neighbour's colour."""

    color = Array(None, allow_none=True).tag(
        sync=True, scaled=True, rtype="Color", to_json=_levels_to_json
    )


class Heat(Part):
    """A grid of coloured cells with a colour bar. NaN is drawn as missing."""

    def __init__(
        self, chart: "Chart", colours: Sequence[str] = palette.VALUES, label: str = ""
    ) -> None:
        super().__init__(chart, colours[0], "")
        self.ramp = chart.ramp = Ramp(colours, label)
        self.values = np.full((2, 2), np.nan)
        # Cells travel as levels on a fixed scale, so a new range costs one repaint, not three.
        scale = bq.ColorScale(colors=list(colours), min=0, max=_TOP_LEVEL)
        self.mark = NullSafeHeatMap(
            x=[0.0, 1.0],
            y=[0.0, 1.0],
            color=self.values,
            null_color=palette.MISSING,
            scales={"x": chart.x.scale, "y": chart.y.scale, "color": scale},
            preserve_domain={"x": True, "y": True, "color": True},
            visible=False,
        )
        chart.add(self)

    def set(self, x: Any, y: Any, values: Any, limits: Any = None, fit_axes: bool = True) -> None:
        """Show `values[row, column]` at ascending `y[row]` and `x[column]`."""
        self.values = ticks.as_floats(values)
        self.ramp.cover(self.values if limits is None else limits)
        self.ramp.missing = "missing" if np.isnan(self.values).any() else ""
        levels = np.round(_TOP_LEVEL * self.ramp.fractions(self.values))
        centres = []
        for dimension, (axis, along) in enumerate(((self.chart.y, y), (self.chart.x, x))):
            at = ticks.as_floats(along)
            if len(at) == 1:  # bqplot needs two cells each way
                at, levels = at + [-0.25, 0.25], np.repeat(levels, 2, axis=dimension)
            if fit_axes:
                edges = np.array([1.5 * at[0] - 0.5 * at[1], 1.5 * at[-1] - 0.5 * at[-2]])
                axis.show(*(ticks.as_dates(edges) if ticks.is_dates(along) else edges))
            centres.append(at)
        with self.mark.hold_sync():
            self.mark.y, self.mark.x = centres
            if not np.array_equal(self.mark.color, levels, equal_nan=True):
                self.mark.color = levels
            self.mark.visible = True
        self.mark.scales["color"].colors = list(self.ramp.colours)
        self._set_shown(True)

    def clear(self) -> None:
        self.mark.visible = False
        self._set_shown(False)

    def paint(self, axes: "Axes") -> None:
        mark = self.mark
        colormap = self.ramp.colormap
        axes.pcolormesh(mark.x, mark.y, mark.color, cmap=colormap, vmin=0, vmax=_TOP_LEVEL)
