"""One line of data with its fit and its regime weights."""

from typing import Any

import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.analysis.ingredients import background
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.fit import Fit, differences
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.panel import Drawing, Panel, Scene
from cswidgets.widgets.explorer.settings import describe
from cswidgets.widgets.layout import row
from cswidgets.widgets.parts import Band, Dots, Line, Rules, Spans
from cswidgets.widgets.ticks import as_floats


class View(Panel):
    """A main picture. It shows the data as soon as it is made, before there is any fit."""

    first_line = 0

    def focus(self, line: int) -> None:
        """Show at once which line is in focus. Its fit follows in `update`."""


class SeriesCharts:
    """Two charts on one time axis: the data and the fit, and the weights."""

    def __init__(self, lines: Lines, heights: tuple[int, int], width: int) -> None:
        self.lines = lines
        along = str(lines.along)
        self.top = top = Chart("Data and fit", along, lines.target, height=heights[0], width=width)
        self.band = Band(top, palette.FIT, "90% band")
        self.dots = Dots(top, label="data")
        self.background = Line(top, palette.BACKGROUND, "background", 1.5, "dash_dotted")
        self.pinned_mean = Line(top, palette.PINNED, dash="dashed")
        self.mean = Line(top, palette.FIT, "posterior mean", width=2.5)
        self.top_midpoints = Rules(top, palette.CHANGE, width=1.5)

        self.bottom = bottom = Chart("Weights", along, "weight", height=heights[1], width=width)
        self.spans = Spans(bottom, palette.CHANGE, "10–90% span")
        self.midpoints = Rules(bottom, palette.CHANGE, "midpoint", width=1.5)
        self.intervals = Line(bottom, palette.CHANGE, "its 90% interval", width=5)
        self.rivals = Rules(bottom, palette.PINNED, "rival answers", dash="dotted")
        self.pinned_weights = Line(bottom, palette.PINNED, "pinned", 1.2, "dashed")
        self.weights: list[tuple[Band, Line]] = []
        for name, when in lines.data.events.items():
            Rules(top, palette.EVENT, str(name), width=1, dash="dashed").set([when])
            Rules(bottom, palette.EVENT, width=1, dash="dashed").set([when])
        for chart in (top, bottom):
            chart.x.cover(lines.times, pad=0.01)
        bottom.y.show(-0.04, 1.04)
        self._observed, self._title = lines.y, top.title

    def show_data(self, rows: Any, name: str = "") -> None:
        """Show these rows, and take away the fit of whatever was there before."""
        self._observed = self.lines.y[rows]
        self.top.title = self._title = name or "Data and fit"
        self.dots.width = 5 if len(self._observed) < 400 else 3
        self.mean.width = 2.5 if len(self._observed) < 400 else 1.5
        self.dots.set(self.lines.times[rows], self._observed)
        self.top.y.cover(self._observed)
        for part in (self.band, self.mean, self.background, self.pinned_mean, self.top_midpoints):
            part.clear()

    def update(self, scene: Scene, X: pd.DataFrame, line: int | None, drawing: Drawing) -> None:
        """Draw the fit at `X`, with the changes of `line` if `X` lies on one."""
        fit, times = scene.fit, X[self.lines.along]
        weights = fit.model.weights(X)
        changes = self._on_line(fit.changes, line)
        with drawing():
            self._draw_weights(times, weights)
            self._draw_changes(changes)
            unclear = fit.model.has_change_ is False
            self.bottom.title = "Weights (no clear change)" if unclear else "Weights"
            for part in (self.intervals, self.rivals):
                part.clear()
            if not fit.predicts_quickly:
                self.mean.clear()
                self.band.clear()
                self.top.title = self._title + " (working out the mean…)" * fit.settled
        if fit.settled or fit.predicts_quickly:
            mean, shared = fit.model.predict(X), background(fit.model._fitted, X)
            with drawing():
                self.background.set(*((times, shared) if shared is not None else ([], [])))
                self.mean.set(times, mean)
                if not fit.predicts_quickly:
                    self.top.title = f"{self._title} (working out the band…)"
        self._update_pinned(scene, X, drawing)
        if fit.settled or len(self.lines.y) <= 500:
            low, high = fit.model.interval(X)
            with drawing():
                self.band.set(times, low, high)
                self.top.title = self._title
                if fit.settled:
                    self._make_room(low, high)
        else:
            with drawing():
                self.band.clear()
        if fit.settled:
            self._update_uncertainty(fit, X, line, drawing)

    def _update_pinned(self, scene: Scene, X: pd.DataFrame, drawing: Drawing) -> None:
        if scene.pinned is None:
            with drawing():
                self.pinned_mean.clear()
                self.pinned_weights.clear()
            return
        model, times = scene.pinned.model, X[self.lines.along]
        mean, weights = model.predict(X), model.weights(X)
        how = describe(differences(scene.pinned.settings, scene.fit.settings))
        with drawing():
            self.pinned_mean.label = f"pinned: {how}" if how else "pinned"
            self.pinned_mean.set(times, mean)
            self.pinned_weights.set(times, weights.T)

    def _update_uncertainty(
        self, fit: Fit, X: pd.DataFrame, line: int | None, drawing: Drawing
    ) -> None:
        weights, low, high = fit.model.weights(X, return_interval=True)
        changes = self._on_line(fit.changes_with_intervals, line)
        ends = self._within_data(changes["midpoint_low"], changes["midpoint_high"])
        ends = ends[(changes["midpoint_low"].notna() | changes["midpoint_high"].notna()).to_numpy()]
        rivals = fit.model.rivals()["midpoint"] if len(self.lines) == 1 else []
        with drawing():
            for regime in range(weights.shape[1]):
                self.weights[regime][0].set(X[self.lines.along], low[:, regime], high[:, regime])
            self.intervals.set(ends, np.full(ends.shape, 0.5))
            self.rivals.set(rivals)

    def _draw_weights(self, times: pd.Series, weights: np.ndarray) -> None:
        while len(self.weights) < weights.shape[1]:
            regime = len(self.weights)
            colour = palette.regime(regime)
            band = Band(self.bottom, colour, opacity=0.2)
            self.weights.append((band, Line(self.bottom, colour, f"regime {regime}", width=2.5)))
        for regime, (band, curve) in enumerate(self.weights):
            band.clear()
            if regime < weights.shape[1]:
                curve.set(times, weights[:, regime])
            else:
                curve.clear()

    def _draw_changes(self, changes: pd.DataFrame) -> None:
        self.midpoints.set(changes["midpoint"])
        self.top_midpoints.set(changes["midpoint"])
        open_ended = changes[["start", "end"]].isna().to_numpy().any()
        self.spans.label = "10–90% span (end not reached)" if open_ended else "10–90% span"
        # Shading stops at the midpoint on a side whose level is never reached.
        self.spans.set(*(changes[side].fillna(changes["midpoint"]) for side in ("start", "end")))

    def _within_data(self, lows: pd.Series, highs: pd.Series) -> np.ndarray:
        """Intervals as rows, where one that is open at an end runs off the chart."""
        first, last = self.bottom.x.limits
        return np.column_stack(
            [np.nan_to_num(as_floats(lows), nan=first), np.nan_to_num(as_floats(highs), nan=last)]
        )

    def _make_room(self, *curves: np.ndarray) -> None:
        """Widen the axis for the band, but never so far that the data is squashed."""
        if len(self._observed):
            low, high = self._observed.min(), self._observed.max()
            spare = 0.5 * (high - low) or np.inf
            self.top.y.cover(self._observed, np.clip(curves, low - spare, high + spare))

    def _on_line(self, changes: pd.DataFrame, line: int | None) -> pd.DataFrame:
        return changes[self.lines.locate(changes) == line]


class SeriesView(View):
    """One input."""

    def __init__(self, lines: Lines) -> None:
        self.series = SeriesCharts(lines, heights=(230, 230), width=430)
        self.series.show_data(slice(None))
        self._X = lines.at(0, lines.curve_times)
        super().__init__(row(self.series.top, self.series.bottom))

    def update(self, scene: Scene, drawing: Drawing) -> None:
        self.series.update(scene, self._X, 0, drawing)
