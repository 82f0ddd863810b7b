"""Things drawn in a chart. Each is made once and then updated in place with `set`."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import bqplot as bq
import numpy as np

from cswidgets import palette
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.room import ROOM
from cswidgets.widgets.shapes import DASHES, GLYPHS, MARKERS
from cswidgets.widgets.ticks import as_floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLAINLY_WIDER = 1.6


class Part:
    """A bqplot mark with its legend entry. It is in the legend only while it shows something."""

    mark: Any

    def __init__(self, chart: Chart, colour: str, label: str) -> None:
        self.chart = chart
        self.colour = colour
        self.label = label
        self._filled = self._veiled = False

    @property
    def shown(self) -> bool:
        return self._filled and not self._veiled

    def veil(self, veiled: bool) -> None:
        """Keep the part out of sight, whatever it is set to meanwhile."""
        self._veiled = veiled
        self._set_shown(self._filled)

    def fit_room(self) -> None:
        """Take the size that projector mode asks for."""

    def clear(self) -> None:
        self._send([], [])

    def swatch(self) -> str:
        """This part's sample in the legend: SVG in a box of 30 by 12, in the current colour."""
        return '<path d="M5 1h20v10h-20z"/>'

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
        self._filled = shown
        self.mark.visible = self.shown
        self.chart.refresh_legend()


class Line(Part):
    """A curve, or several of one colour when `y` has a row for each.

    With no `dash`, one that has a label takes the first that sets it apart from the chart's other
    curves, so that no two differ by colour alone. A `marker` goes on every point.
    """

    def __init__(
        self,
        chart: Chart,
        colour: str,
        label: str = "",
        width: float = 2,
        dash: str | None = None,
        opacity: float = 1,
        marker: str | None = None,
    ) -> None:
        super().__init__(chart, colour, label)
        self._width = width
        self.mark = bq.Lines(
            scales=self._scales(),
            colors=[colour],
            line_style=dash or "solid",
            marker=marker,
            opacities=[opacity],
            enable_hover=False,
        )
        if label and dash is None:
            self._stand_apart()
        self.fit_room()
        chart.add(self)

    @property
    def width(self) -> float:
        return self._width

    @width.setter
    def width(self, width: float) -> None:
        self._width = width
        self.fit_room()

    def fit_room(self) -> None:
        self.mark.stroke_width = self._width * ROOM.scale
        self.mark.marker_size = round(40 * ROOM.scale**2)

    def looks_like(self, other: object) -> bool:
        """Whether nothing but colour tells the two apart."""
        if not isinstance(other, Line) or type(other) is not type(self):
            return False
        thin, thick = sorted((self._width, other._width))
        return self._form() == other._form() and thick <= _PLAINLY_WIDER * thin

    def set(self, x: Any, y: Any) -> None:
        x, y = as_floats(x), as_floats(y)
        if y.ndim == 2:
            x, y = _joined(np.broadcast_to(x, y.shape)), _joined(y)
        self._send(x, y)

    def recolour(self, colour: str) -> None:
        self.colour = colour
        self.mark.colors = self.mark.fill_colors = [colour]

    def swatch(self) -> str:
        line = (
            f'<path d="M2 6h26" stroke="currentColor" stroke-width="{self._width}" opacity='
            f'"{self.mark.opacities[0]}" stroke-dasharray="{DASHES[self.mark.line_style][1]}"/>'
        )
        return line + (MARKERS[self.mark.marker][1] if self.mark.marker else "")

    def paint(self, axes: "Axes") -> None:
        axes.plot(
            self.mark.x,
            self.mark.y,
            color=self.colour,
            linewidth=0.7 * self._width,
            linestyle=DASHES[self.mark.line_style][0],
            marker=MARKERS[self.mark.marker][0] if self.mark.marker else None,
            markersize=4,
            alpha=self.mark.opacities[0],
            label=self.label,
            transform=self._transform(axes),
        )

    def _form(self) -> object:
        return self.mark.line_style, self.mark.marker

    def _stand_apart(self) -> None:
        others = [part for part in self.chart.parts if part.label]
        for width, dash in product((self._width, self._width / 2), DASHES):
            self._width, self.mark.line_style = width, dash
            if not any(map(self.looks_like, others)):
                return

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
        super().__init__(chart, colour, label, size, "solid", 0.85)

    def set(self, x: Any, y: Any) -> None:
        x, y = as_floats(x), as_floats(y)
        self._send(_joined(x.reshape(-1, 1)), _joined(y.reshape(-1, 1)))

    def swatch(self) -> str:
        return f'<circle cx="15" cy="6" r="{min(self._width / 2 + 0.5, 6)}"/>'

    def paint(self, axes: "Axes") -> None:
        size = 0.7 * self._width
        axes.plot(
            self.mark.x, self.mark.y, "o", ms=size, mew=0, color=self.colour, label=self.label
        )


class Glyphs(Line):
    """Like dots, and as quick, but of one of the shapes in `GLYPHS`. Set the axes first."""

    def __init__(self, chart: Chart, colour: str, label: str, shape: str) -> None:
        self._strokes = GLYPHS[shape]
        super().__init__(chart, colour, label, 1.2, "solid", 0.9)

    def set(self, x: Any, y: Any) -> None:
        outline = np.vstack([[*stroke, (np.nan, np.nan)] for stroke in self._strokes])
        sides = zip((x, y), outline.T, (self.chart.x, self.chart.y), strict=True)
        self._send(
            *(
                np.add.outer(as_floats(at), 3 * own * np.ptp(axis.limits) / axis.length).ravel()
                for at, own, axis in sides
            )
        )

    def swatch(self) -> str:
        path = "".join(
            "M" + "L".join(f"{15 + 5 * x} {6 - 5 * y}" for x, y in stroke)
            for stroke in self._strokes
        )
        return f'<path d="{path}" fill="none" stroke="currentColor" stroke-width="1.5"/>'

    def _form(self) -> object:
        return self._strokes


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
        self._width = 0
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

    def swatch(self) -> str:
        return f'<g opacity="{self.mark.fill_opacities[0] + 0.1:.2f}">{Part.swatch(self)}</g>'

    def _form(self) -> object:
        return self.mark.fill_opacities[0] > 0.5  # pale or dark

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
        self.mark = bq.Scatter(scales=scales, colors=[colour], **options)
        self._size = size
        self.fit_room()
        chart.add(self)

    def fit_room(self) -> None:
        self.mark.default_size = int((self._size * ROOM.scale) ** 2)

    def set(self, x: Any, y: Any, colours: Sequence[str] | None = None) -> None:
        x, y = as_floats(x), as_floats(y)
        known = np.isfinite(x + y)
        kept = [] if colours is None else np.asarray(colours)[known].tolist()
        self._send(x[known], y[known], colors=kept or [self.colour])

    def swatch(self) -> str:
        return MARKERS[self.mark.marker][1]

    def paint(self, axes: "Axes") -> None:
        mark = self.mark
        axes.scatter(
            mark.x,
            mark.y,
            0.5 * self._size**2,
            marker=MARKERS[mark.marker][0],
            facecolors=mark.colors if mark.fill else "none",
            edgecolors=mark.colors,
            label=self.label,
        )


def _joined(rows: np.ndarray) -> np.ndarray:
    """The rows end to end, with a gap after each."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return old is not None and np.array_equal(old, new, equal_nan=True)
    return bool(old == new)
