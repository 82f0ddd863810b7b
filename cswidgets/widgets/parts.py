"""Things drawn in a chart. Each is made once and then updated in place with `set`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import bqplot as bq
import numpy as np

from cswidgets import palette
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.ticks import as_floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MATPLOTLIB_DASHES = {"solid": "-", "dashed": "--", "dotted": ":"}


class Part:
    """A bqplot mark with its legend entry. It is in the legend only while it shows something."""

    mark: Any

    def __init__(self, chart: Chart, colour: str, label: str) -> None:
        self.chart = chart
        self.colour = colour
        self.label = label
        self.shown = False

    def clear(self) -> None:
        self._send([], [])

    def swatch(self, colour: str) -> str:
        """The CSS of this part's sample in the legend."""
        return f"height:10px;background:{colour}"

    def paint(self, axes: "Axes") -> None:
        """Draw the same thing with matplotlib."""
        raise NotImplementedError

    def _send(self, x: Any, y: Any, **others: Any) -> None:
        x, y = as_floats(x), as_floats(y)
        if self.chart.x.log:
            y = np.where(x > 0, y, np.nan)
            x = np.where(x > 0, x, self.chart.x.limits[0])
        if self.chart.y.log and self.mark.scales["y"] is self.chart.y.scale:
            y = np.where(y > 0, y, np.nan)
        # bqplot finds gaps by y alone, and logs an error if the last point is one.
        known = np.flatnonzero(np.isfinite(x + y))
        end = known[-1] + 1 if len(known) else 0
        x, y = np.nan_to_num(x)[:end], np.where(np.isnan(x), np.nan, y)[:end]
        with self.mark.hold_sync():
            for name, value in {"x": x, "y": y, **others}.items():
                if not _same(getattr(self.mark, name), value):
                    setattr(self.mark, name, value)
        self._set_shown(bool(end))

    def _set_shown(self, shown: bool) -> None:
        self.shown = shown
        self.chart.refresh_legend()


class Line(Part):
    """A curve, or several of one colour when `y` has a row for each."""

    def __init__(
        self,
        chart: Chart,
        colour: str,
        label: str = "",
        width: float = 2,
        dash: str = "solid",
        opacity: float = 1,
    ) -> None:
        super().__init__(chart, colour, label)
        self.mark = bq.Lines(
            scales=self._scales(),
            colors=[colour],
            stroke_width=width,
            line_style=dash,
            opacities=[opacity],
            enable_hover=False,
        )
        chart.add(self)

    def set(self, x: Any, y: Any) -> None:
        x, y = as_floats(x), as_floats(y)
        if y.ndim == 2:
            x, y = _joined(np.broadcast_to(x, y.shape)), _joined(y)
        self._send(x, y)

    def recolour(self, colour: str) -> None:
        self.colour = colour
        self.mark.colors = self.mark.fill_colors = [colour]

    def swatch(self, colour: str) -> str:
        return f"border-top:{max(2, int(self.mark.stroke_width))}px {self.mark.line_style} {colour}"

    def paint(self, axes: "Axes") -> None:
        axes.plot(
            self.mark.x,
            self.mark.y,
            color=self.colour,
            linewidth=0.7 * self.mark.stroke_width,
            linestyle=_MATPLOTLIB_DASHES[self.mark.line_style],
            alpha=self.mark.opacities[0],
            label=self.label,
            transform=self._transform(axes),
        )

    def _scales(self) -> dict[str, Any]:
        return {"x": self.chart.x.scale, "y": self.chart.y.scale}

    def _transform(self, axes: "Axes") -> Any:
        full_height = self.mark.scales["y"] is not self.chart.y.scale
        return axes.get_xaxis_transform() if full_height else axes.transData


class Dots(Line):
    """Plain dots, drawn as one path, so that tens of thousands stay quick."""

    def __init__(
        self, chart: Chart, colour: str = palette.DATA, label: str = "", size: float = 5
    ) -> None:
        super().__init__(chart, colour, label, width=size, opacity=0.85)

    def set(self, x: Any, y: Any) -> None:
        x, y = as_floats(x), as_floats(y)
        self._send(_joined(x.reshape(-1, 1)), _joined(y.reshape(-1, 1)))

    def swatch(self, colour: str) -> str:
        return f"width:7px;height:7px;border-radius:50%;background:{colour}"

    def paint(self, axes: "Axes") -> None:
        size = 0.7 * self.mark.stroke_width
        axes.plot(
            self.mark.x, self.mark.y, "o", ms=size, mew=0, color=self.colour, label=self.label
        )


class Rules(Line):
    """Vertical lines of the chart's full height."""

    def set(self, x: Any) -> None:  # type: ignore[override]
        x = np.ravel(as_floats(x))
        super().set(np.column_stack([x, x]), np.tile([0.0, 1.0], (len(x), 1)))

    def _scales(self) -> dict[str, Any]:
        return {"x": self.chart.x.scale, "y": self.chart.figure.scale_y}


class Band(Line):
    """The area between two curves."""

    def __init__(self, chart: Chart, colour: str, label: str = "", opacity: float = 0.25) -> None:
        Part.__init__(self, chart, colour, label)
        self.mark = bq.Lines(
            scales=self._scales(),
            colors=[colour],
            stroke_width=0,
            fill="inside",
            fill_colors=[colour],
            fill_opacities=[opacity],
            enable_hover=False,
        )
        chart.add(self)

    def set(self, x: Any, low: Any, high: Any) -> None:  # type: ignore[override]
        x, low, high = np.broadcast_arrays(as_floats(x), as_floats(low), as_floats(high))
        known = np.isfinite(x + low + high)
        x, low, high = x[known], low[known], high[known]
        self._send(np.r_[x, x[::-1]], np.r_[low, high[::-1]])

    def swatch(self, colour: str) -> str:
        return f"height:10px;background:{colour};opacity:{self.mark.fill_opacities[0] + 0.1:.2f}"

    def paint(self, axes: "Axes") -> None:
        axes.fill(
            self.mark.x,
            self.mark.y,
            color=self.colour,
            linewidth=0,
            alpha=self.mark.fill_opacities[0],
            label=self.label,
            transform=self._transform(axes),
        )


class Bars(Band):
    """Upright bars from `base` to `heights`."""

    def __init__(self, chart: Chart, colour: str, label: str = "", opacity: float = 0.8) -> None:
        super().__init__(chart, colour, label, opacity)

    def set(self, x: Any, heights: Any, width: Any = 0.8, base: float = 0) -> None:  # type: ignore[override]
        x, half = as_floats(x), np.asarray(width) / 2
        self._boxes(x - half, x + half, base, as_floats(heights))

    def _boxes(self, *edges: Any) -> None:
        sides = np.array(np.broadcast_arrays(*edges), dtype=float).reshape(4, -1)
        left, right, bottom, top = sides[:, np.isfinite(sides).all(axis=0)]
        x = np.column_stack([left, left, right, right])
        self._send(_joined(x), _joined(np.column_stack([bottom, top, top, bottom])))


class Spans(Bars):
    """Shaded stretches of the x axis, of the chart's full height."""

    def __init__(self, chart: Chart, colour: str, label: str = "", opacity: float = 0.16) -> None:
        super().__init__(chart, colour, label, opacity)

    def set(self, starts: Any, ends: Any) -> None:  # type: ignore[override]
        self._boxes(as_floats(starts), as_floats(ends), 0.0, 1.0)

    def _scales(self) -> dict[str, Any]:
        return {"x": self.chart.x.scale, "y": self.chart.figure.scale_y}


class Points(Part):
    """Markers that can each have a colour, or be dragged. `options` go to `bqplot.Scatter`."""

    def __init__(
        self, chart: Chart, colour: str, label: str = "", size: float = 9, **options: Any
    ) -> None:
        super().__init__(chart, colour, label)
        scales = {"x": chart.x.scale, "y": chart.y.scale}
        self.mark = bq.Scatter(scales=scales, colors=[colour], default_size=int(size**2), **options)
        chart.add(self)

    def set(self, x: Any, y: Any, colours: Sequence[str] | None = None) -> None:
        x, y = as_floats(x), as_floats(y)
        known = np.isfinite(x + y)
        kept = [] if colours is None else np.asarray(colours)[known].tolist()
        self._send(x[known], y[known], colors=kept or [self.colour])

    def swatch(self, colour: str) -> str:
        return f"width:9px;height:9px;border-radius:50%;background:{colour}"

    def paint(self, axes: "Axes") -> None:
        mark = self.mark
        faces = mark.colors if mark.fill else "none"
        size = 0.5 * mark.default_size
        axes.scatter(
            mark.x, mark.y, size, facecolors=faces, edgecolors=mark.colors, label=self.label
        )


def _joined(rows: np.ndarray) -> np.ndarray:
    """The rows end to end, with a gap after each."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return old is not None and np.array_equal(old, new, equal_nan=True)
    return bool(old == new)
