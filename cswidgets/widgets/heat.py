"""The heat map."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import bqplot as bq
import numpy as np
from traittypes import Array

from cswidgets import palette
from cswidgets.widgets import ticks
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.parts import Part
from cswidgets.widgets.ramp import Ramp

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOP_LEVEL = 255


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
        self, chart: Chart, colours: Sequence[str] = palette.VALUES, label: str = ""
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
        self.mark.scales["color"].colors = list(self.ramp.colours)
        self._set_shown(True)

    def clear(self) -> None:
        self._set_shown(False)

    def paint(self, axes: "Axes") -> None:
        mark = self.mark
        colormap = self.ramp.colormap
        axes.pcolormesh(mark.x, mark.y, mark.color, cmap=colormap, vmin=0, vmax=_TOP_LEVEL)
