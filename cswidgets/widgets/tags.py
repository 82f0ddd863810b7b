"""Names written on the curves themselves, where there are too many curves for a legend."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import bqplot as bq
import numpy as np

from cswidgets import palette
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.parts import Part
from cswidgets.widgets.room import ROOM
from cswidgets.widgets.ticks import as_floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = 12  # pixels
_MOST_PLACES = 50


class Tags(Part):
    """Make these after the curves, so that no curve covers them."""

    def __init__(self, chart: Chart) -> None:
        super().__init__(chart, palette.INK, "")
        scales = {"x": chart.x.scale, "y": chart.y.scale}
        self.mark = bq.Label(scales=scales, colors=[self.colour], align="middle")
        self.fit_room()
        chart.add(self)

    def set(self, x: Any, curves: Any, names: Iterable[Any]) -> None:
        """Name each row of `curves` where it is furthest from the others. The axes are linear."""
        x, curves = as_floats(x), as_floats(curves)
        stride = -(-len(x) // _MOST_PLACES)
        inner = slice(stride, -stride, stride)  # a tag at an end would be cut in half
        x, curves = x[inner], curves[:, inner]
        across, up = (
            values * axis.length / np.ptp(axis.limits)
            for values, axis in ((x, self.chart.x), (curves, self.chart.y))
        )
        chosen: list[int] = []
        for row, own in enumerate(up):
            others = np.abs(np.delete(up, row, axis=0) - own)
            worth = others.min(axis=0, initial=2 * _SIZE)
            for earlier, at in enumerate(chosen):
                gap = np.hypot(across - across[at], own - up[earlier, at])
                worth -= 10 * np.maximum(1.3 * _SIZE - gap, 0)
            chosen.append(int(worth.argmax()))
        texts = [str(name) for name in names]
        with self.mark.hold_sync():
            self.mark.text = texts
            self._send(x[chosen], curves[np.arange(len(curves)), chosen])

    def fit_room(self) -> None:
        self.mark.default_size = _SIZE * ROOM.scale

    def paint(self, axes: "Axes") -> None:
        for x, y, text in zip(self.mark.x, self.mark.y, self.mark.text, strict=True):
            axes.text(x, y, text, fontsize=8, weight="bold", ha="center", va="center")
