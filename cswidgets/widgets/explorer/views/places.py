"""Places, or named groups, by time: a map, one place's series, and every place at once."""

import ipywidgets as widgets
import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.analysis.finding import first_and_last
from cswidgets.analysis.layout import even_steps
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.lines import Lines, bins, cell_means
from cswidgets.widgets.explorer.panel import Drawing, Host, Scene
from cswidgets.widgets.explorer.views.maps import map_of
from cswidgets.widgets.explorer.views.series import SeriesCharts, View
from cswidgets.widgets.heat import Heat
from cswidgets.widgets.layout import bar, column, row
from cswidgets.widgets.parts import Dots, Rules
from cswidgets.widgets.text import cell, shorten
from cswidgets.widgets.ticks import as_floats, is_dates

_FRAMES = 300
_BEATS = 90
_IDLE_SHARE = 0.25
"""Of Play's time, what is spread evenly. The rest goes to where the weights move."""
_MOST_COLUMNS = 900
_COLOURINGS = {
    "midpoint": "Midpoint",
    "slope": "Slope",
    "duration": "Duration",
    "uncertainty": "Uncertainty",
    "weight": "Weight in time",
}


class PlacesView(View):
    def __init__(self, lines: Lines, host: Host) -> None:
        self.lines = lines
        self._frames = even_steps(lines.times, _FRAMES)
        self._later_weight = np.full((len(lines), _FRAMES), np.nan)
        self._changes: pd.DataFrame | None = None  # each line's main change
        self._shown: pd.DataFrame | None = None  # the table that those were picked from
        self._several = False
        self._painted: object = None
        self.first_line = int(np.bincount(lines.codes).argmax())

        self.map = map_of(lines, self._pick, height=275)
        self.colouring = widgets.Dropdown(
            options=[(label, key) for key, label in _COLOURINGS.items()], description="Colour by"
        )
        by_name = sorted((shorten(name, 40), line) for line, name in enumerate(lines.names))
        self.place = widgets.Dropdown(options=by_name, value=self.first_line, description="Show")
        labels = [(cell(_rounded(self._frames, i)), i) for i in range(_FRAMES)]
        self.time = widgets.SelectionSlider(
            options=labels, description="Time", layout={"flex": "1 1 200px"}
        )
        self.play = widgets.Play(max=_BEATS - 1, interval=140, show_repeat=False)
        self._schedule = np.linspace(0, _FRAMES - 1, _BEATS).round().astype(int)
        self.play.observe(host.guarded(self._beat), "value")
        self.series = SeriesCharts(lines, heights=(205, 160), width=470)
        self._make_heat_map()
        self.cursors = [
            Rules(chart, palette.INK, width=1.5) for chart in (self.series.bottom, self.heat.chart)
        ]

        self.colouring.observe(host.guarded(self._colour_map), "value")
        self.time.observe(host.guarded(self._time_moved), "value")
        self.place.observe(lambda _: host.focus(self.place.value), "value")
        super().__init__(
            row(
                column(
                    bar(self.colouring, self.place).add_class("csw-pickers"),
                    self.map.chart,
                    bar(self.play, self.time).add_class("csw-pickers"),
                ),
                column(self.series.top, self.series.bottom),
            ),
            self.heat.chart,
        )
        self._colour_map()
        self.focus(self.first_line)

    def focus(self, line: int) -> None:
        self.map.highlight(line)
        self.series.show_data(self.lines.codes == line, shorten(self.lines.names[line], 40))

    def outline(self, scene: Scene, drawing: Drawing) -> None:
        fit, lines = scene.fit, self.lines
        if self._painted is not fit:
            weights = fit.model.weights(lines.at(np.arange(len(lines)), self._frames))
            # Arrival times come with their intervals. A free surface's take a while.
            is_dated = fit.settled and fit.model._fitted.has_arrival_times
            changes = fit.changes_with_intervals if is_dated else fit.changes
            with drawing():
                self._later_weight = 1 - weights[:, 0].reshape(len(lines), _FRAMES)
                self._schedule = _schedule(self._later_weight)
                self._show_changes(changes)

    def update(self, scene: Scene, drawing: Drawing) -> None:
        fit, lines = scene.fit, self.lines
        self.series.update(scene, lines.at(scene.line, lines.curve_times), scene.line, drawing)
        if self._painted is not fit:
            changes = fit.changes_with_intervals if fit.settled else fit.changes
            with drawing():
                if changes is not self._shown:
                    self._show_changes(changes)
                self._painted = fit

    def _show_changes(self, changes: pd.DataFrame) -> None:
        self._shown, owners = changes, self.lines.locate(changes)
        self.midpoints.set(changes["midpoint"], owners)
        # Of a place's several changes the map shows the one nearest in time to the others'.
        when = as_floats(changes["midpoint"])
        order = np.argsort(np.abs(when - (np.median(when) if len(when) else 0)))
        ranked = changes.set_axis(owners).iloc[order]
        self._several = ranked.index.has_duplicates
        self._changes = ranked[~ranked.index.duplicated()].reindex(range(len(self.lines)))
        self._colour_map()

    def _colour_map(self) -> None:
        key, changes, along = self.colouring.value, self._changes, self.lines.along
        now = self._frames[[self.time.index]]
        for cursor in self.cursors:
            cursor.set(now if key == "weight" else [])
        which = "the main change" if self._several else "the change"
        if changes is None:
            self.map.chart.title = "Waiting for a fit"
            self.map.show(np.full(len(self.lines), np.nan), "")
        elif key == "weight":
            self.map.chart.title = f"How far the change has gone by {self.time.label}"
            weights = self._later_weight[:, self.time.index]
            self.map.show(weights, "weight that regime 0 has lost", palette.WEIGHTS, (0, 1))
        elif key == "midpoint":
            self.map.chart.title = f"When {which} came{self._extremes(changes)}"
            self.map.show(
                changes["midpoint"],
                f"midpoint ({along})",
                missing="no change",
                interval=(changes["midpoint_low"], changes["midpoint_high"]),
            )
        elif key == "slope":
            self.map.chart.title = f"How fast {which} was"
            label = f"slope (weight per {'year' if is_dates(self.lines.times) else along})"
            self.map.show(changes["slope"].abs(), label, missing="not reached")
        elif key == "duration":
            self.map.chart.title = f"How long {which} took"
            self._show_lengths(
                "from 10% to 90%", *(changes[f"duration{end}"] for end in ("", "_low", "_high"))
            )
        else:
            self.map.chart.title = f"How unsure the time of {which} is"
            self._show_lengths(
                "width of the 90% interval", changes["midpoint_high"] - changes["midpoint_low"]
            )

    def _extremes(self, changes: pd.DataFrame) -> str:
        ends = first_and_last(changes[changes["midpoint"].notna()])
        named = [f"{shorten(self.lines.names[line], 20)} {end}" for end, line in ends.items()]
        return f": {', '.join(named)}" if named else ""

    def _show_lengths(self, label: str, *spans: pd.Series) -> None:
        """`spans` are the lengths, and perhaps the ends of their intervals."""
        unit = str(self.lines.along)
        if is_dates(self.lines.times):
            days = [pd.to_timedelta(span) / pd.Timedelta(days=1) for span in spans]
            unit, length = ("years", 365.25) if days[0].max() > 730 else ("days", 1)
            spans = tuple(span / length for span in days)
        interval = (spans[1], spans[2]) if len(spans) > 1 else None
        self.map.show(spans[0], f"{label} ({unit})", missing="not known", interval=interval)

    def _make_heat_map(self) -> None:
        lines = self.lines
        rows = np.arange(len(lines))  # from west to east, where there are coordinates
        height = int(np.clip(60 + 14 * len(lines), 130, 250))
        chart = Chart("Every place", str(lines.along), height=height, width=600)
        self.heat = Heat(chart, palette.VALUES, lines.target)
        times, columns = bins(lines.times, _MOST_COLUMNS)
        values = cell_means(lines.codes, columns, lines.y, (len(lines), len(times)))
        low, high, top = np.nanquantile(values, [0, 0.95, 1])
        if top - low > 3 * (high - low) > 0:  # a few peaks would leave the rest one colour
            top = high
            self.heat.ramp.label = f"{lines.target} (the highest 5% share the last colour)"
        self.heat.set(times, rows, values, (low, top))
        chart.y.name(lines.names, most=(height - 46) // 14)
        self.midpoints = Dots(chart, palette.CHANGE, "midpoint", size=5 if len(lines) > 20 else 9)
        chart.on_click(lambda x, y: self._pick(int(np.abs(rows - y).argmin())))

    def _pick(self, line: int) -> None:
        self.place.value = line

    def _beat(self) -> None:
        self.time.index = int(self._schedule[self.play.value])

    def _time_moved(self) -> None:
        if self.colouring.value == "weight":
            self._colour_map()
        else:
            self.colouring.value = "weight"


def _schedule(weights: np.ndarray) -> np.ndarray:
    """The frame at each beat of Play."""
    motion = np.abs(np.diff(weights, axis=1)).sum(axis=0)
    pace = _IDLE_SHARE / len(motion) + (1 - _IDLE_SHARE) * motion / (motion.sum() + 1e-9)
    elapsed = np.append(0, pace.cumsum())
    beats = np.linspace(0, elapsed[-1], _BEATS)
    return np.interp(beats, elapsed, np.arange(_FRAMES)).round().astype(int)


def _rounded(frames: pd.Index, index: int) -> object:
    if is_dates(frames) and frames[1] - frames[0] >= pd.Timedelta(days=1):
        return frames[index].normalize()
    return frames[index]
