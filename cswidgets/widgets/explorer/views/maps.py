"""A colour for each place: on the US map, at its coordinates, or in a list of names."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.widgets.cells import cells
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.views.states import States
from cswidgets.widgets.parts import Line, Points
from cswidgets.widgets.ramp import Ramp
from cswidgets.widgets.text import Text
from cswidgets.widgets.ticks import as_floats


class PlaceMap:
    """A chart that shows one value for each line, and reports clicks."""

    def __init__(self, chart: Chart, names: list[str]) -> None:
        self.chart, self._names, self._readings = chart, names, [""] * len(names)
        self.tooltip = Text().add_class("csw-tooltip")
        self.ramp = chart.ramp = Ramp(palette.TIMING)
        self.colours: list[str] = []
        self._drawn = list(range(len(names)))  # the line of each point

    def show(
        self,
        values: Any,
        label: str,
        colours: Sequence[str] = palette.TIMING,
        limits: Any = None,
        missing: str = "",
        interval: tuple[Any, Any] | None = None,
    ) -> None:
        self._readings = [f"{label}: {reading}" for reading in _readings(values, interval, missing)]
        ramp = self.ramp
        ramp.colours, ramp.label = tuple(colours), label
        ramp.cover(values if limits is None else limits)
        ramp.missing = missing if np.isnan(as_floats(values)).any() else ""
        self.colours = ramp.colours_of(values)
        self._draw(values, values if limits is None else limits)

    def point_at(self, line: int) -> None:
        self.tooltip.set(f"{self._names[line]}. {self._readings[line]}")

    def _hoverable(self, points: Points, on_pick: Callable[[int], None]) -> None:
        """The points lie above the pane that takes clicks, so they pass on their own."""
        points.mark.tooltip = self.tooltip
        points.mark.on_hover(lambda _, event: self.point_at(self._drawn[event["data"]["index"]]))
        points.mark.on_element_click(lambda _, event: on_pick(self._drawn[event["data"]["index"]]))

    def highlight(self, line: int) -> None:
        raise NotImplementedError

    def _draw(self, values: Any, extent: Any) -> None:
        raise NotImplementedError


def _readings(values: Any, interval: tuple[Any, Any] | None, missing: str) -> list[str]:
    """Each value and its interval in words, all to one precision."""
    columns = [pd.Series(own).reset_index(drop=True) for own in (values, *(interval or ()))]
    known = pd.DataFrame(columns).notna().to_numpy().T
    words = np.reshape(cells(pd.concat(columns)), (len(columns), -1)).T
    return [
        (missing or "not known")
        if not has[0]
        else value + (f" (90% interval {ends[0]} to {ends[1]})" if ends and has.all() else "")
        for (value, *ends), has in zip(words, known, strict=True)
    ]


def map_of(lines: Lines, on_pick: Callable[[int], None], height: int) -> PlaceMap:
    if lines.state_codes is not None:
        return StatesMap(lines.state_codes, lines.names, on_pick, height)
    if lines.coordinates is not None:
        return ScatterMap(lines, on_pick, height)
    return NameList(lines.names, on_pick, height)


class StatesMap(PlaceMap):
    def __init__(
        self, codes: list[int], names: list[str], on_pick: Callable[[int], None], height: int
    ) -> None:
        super().__init__(Chart(height=height, width=400), names)
        self._codes = codes
        self.chart.add_class("csw-map")
        self.chart.figure.axes = []
        self.chart.fit_room()
        self.states = States(self.chart, codes, self.tooltip)

        def clicked(mark: Any, event: dict[str, Any]) -> None:
            if event["data"]["id"] in codes:
                on_pick(codes.index(event["data"]["id"]))

        def hovered(mark: Any, event: dict[str, Any]) -> None:
            if event["data"]["id"] in codes:
                self.point_at(codes.index(event["data"]["id"]))
            else:
                self.tooltip.set("No data.")

        self.states.mark.on_element_click(clicked)
        self.states.mark.on_hover(hovered)

    def highlight(self, line: int) -> None:
        self.states.outline(self._codes[line])

    def _draw(self, values: Any, extent: Any) -> None:
        self.states.set(dict(zip(self._codes, self.colours, strict=True)))


class ScatterMap(PlaceMap):
    def __init__(self, lines: Lines, on_pick: Callable[[int], None], height: int) -> None:
        assert lines.coordinates is not None
        east, north = lines.coordinates
        super().__init__(Chart("", str(east), str(north), height=height, width=400), lines.names)
        self._x, self._y = as_floats(lines.keys[east]), as_floats(lines.keys[north])
        self.chart.x.cover(self._x, pad=0.08)
        self.chart.y.cover(self._y, pad=0.08)
        size = 15 if len(lines) <= 80 else 8
        self.ring = Points(self.chart, palette.INK, size=size + 7, fill=False)

        def clicked(x: float, y: float) -> None:
            across = (self._x - x) / np.ptp(self.chart.x.limits)
            up = (self._y - y) / np.ptp(self.chart.y.limits)
            on_pick(int(np.hypot(1.5 * across, up).argmin()))

        self.chart.on_click(clicked)
        self.points = Points(self.chart, palette.MISSING, size=size, stroke=palette.DATA)
        self._hoverable(self.points, on_pick)

    def highlight(self, line: int) -> None:
        self.ring.set(self._x[[line]], self._y[[line]])

    def _draw(self, values: Any, extent: Any) -> None:
        self.points.set(self._x, self._y, self.colours)


class NameList(PlaceMap):
    """Places with no position: a row each, with the value along the row."""

    def __init__(self, names: list[str], on_pick: Callable[[int], None], height: int) -> None:
        super().__init__(Chart(height=height, width=400), names)
        self._rows = np.arange(len(names))
        self._line = 0
        self.chart.y.name(names, most=height // 18)
        self.cursor = Line(self.chart, palette.INK, width=1, dash="dotted")
        size = 13 if len(names) <= 20 else 7
        self.chart.on_click(lambda x, y: on_pick(int(np.abs(self._rows - y).argmin())))
        self.points = Points(self.chart, palette.MISSING, size=size, stroke=palette.DATA)
        self._hoverable(self.points, on_pick)

    def highlight(self, line: int) -> None:
        self._line = line
        self.cursor.set(self.chart.x.limits, [line, line])

    def _draw(self, values: Any, extent: Any) -> None:
        self.chart.x.label, self.ramp.label = self.ramp.label, ""
        self.ramp.missing = ""  # a place with no value has no dot
        self.chart.x.cover(extent, pad=0.08)
        self._drawn = np.flatnonzero(np.isfinite(as_floats(values))).tolist()
        self.points.set(values, self._rows, self.colours)
        self.highlight(self._line)
