"""Overviews that put the last input across and the target up."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cswidgets import palette
from cswidgets.analysis.ingredients import background
from cswidgets.analysis.plots import canvas
from cswidgets.analysis.plots.canvas import Picture, position
from cswidgets.analysis.plots.chances import date_chances
from cswidgets.analysis.plots.subject import Subject


def side_by_side(subject: Subject) -> Picture:
    """For each of a few lines, the fit above and the weights below."""
    figure, grid = _two_rows(subject, len(subject))
    changes = subject.changes(intervals=True)
    for line, (above, below) in enumerate(grid.T):
        on_line = subject.codes == line
        points = subject.points(np.array([line]), int(np.clip(2 * on_line.sum(), 400, 1500)))
        x = position(points[subject.along])
        canvas.dots(above, position(subject.times[on_line]), subject.y[on_line], label="data")
        _mark_errors(above, subject, on_line)
        above.plot(x, subject.mean(points), color=palette.FIT, lw=1.8, label="mean")
        exposures = subject.observed.exposures(points)
        low, high = (end / exposures for end in subject.model.interval(points))
        canvas.band(above, x, low, high, palette.FIT, "90% band")
        if (shared := background(subject.model._fitted, points)) is not None:
            shared = shared / exposures
            above.plot(x, shared, color=palette.BACKGROUND, lw=1, ls="-.", label="background")
        weights, low, high = subject.model.weights(points, return_interval=True)
        for k in range(weights.shape[1]):
            below.plot(x, weights[:, k], color=palette.regime(k), lw=1.8, label=f"regime {k}")
            canvas.band(below, x, low[:, k], high[:, k], palette.regime(k))
        if changes is not None:
            mark = _mark_known_dates if subject.has_known_dates else _mark_changes
            mark(above, below, changes[changes["line"] == line])
        if not subject.has_known_dates:
            _mark_chances(below, subject, line)
        canvas.style(above, canvas.shorten(subject.name(line), 28))
    _add_legends(grid)
    return figure


def projection(subject: Subject) -> Picture:
    """Scattered points with many inputs, seen along the last of them."""
    figure, grid = _two_rows(subject, 1)
    above, below = grid[:, 0]
    x = position(subject.times)
    canvas.dots(above, x, subject.y, label="data")
    canvas.dots(above, x, subject.mean(subject.X), palette.FIT, "mean at each point")
    for k, weights in enumerate(subject.model.weights(subject.X).T):
        canvas.dots(below, x, weights, palette.regime(k), f"regime {k}")
    _add_legends(grid)
    return figure


def _two_rows(subject: Subject, columns: int) -> tuple[Picture, np.ndarray]:
    figure = canvas.new_picture("overview", subject, subject.model.finding(), 4.8)
    grid = figure.subplots(
        2, columns, sharex=True, sharey="row", squeeze=False, height_ratios=(3, 2)
    )
    for column, (above, below) in enumerate(grid.T):
        canvas.style(above, y_label=None if column else subject.y.name)
        canvas.style(below, y_label=None if column else "weight")
        canvas.label_axis(below.xaxis, subject.times)
        below.set(ylim=(-0.04, 1.04), yticks=(0, 0.5, 1))
        for axes in (above, below):
            axes.margins(x=0.01)
            canvas.mark_events(axes, subject, named=axes is above and not column)
    return figure, grid


def _mark_errors(axes: Axes, subject: Subject, rows: np.ndarray) -> None:
    if (errors := subject.observed.standard_errors(subject.X[rows])) is not None:
        x, y = position(subject.times[rows]), subject.y[rows]
        axes.vlines(x, y - errors, y + errors, palette.DATA, lw=0.7, label="standard error")


def _mark_chances(axes: Axes, subject: Subject, line: int) -> None:
    chances = date_chances(subject.model._fitted, subject, line)
    if chances.probabilities.any():
        bars = chances.bars(position(chances.edges), subject.model.change_probability_)
        axes.bar(*bars, color=palette.CHANGE, alpha=0.45, lw=0, label="probability of the date")


def _mark_known_dates(above: Axes, below: Axes, changes: pd.DataFrame) -> None:
    for start in position(changes["start"]):
        above.axvline(start, color=palette.CHANGE, lw=1.2)
        below.axvline(start, color=palette.CHANGE, lw=1.2, label="known date")


def _mark_changes(above: Axes, below: Axes, changes: pd.DataFrame) -> None:
    names = ("midpoint", "start", "end", "midpoint_low", "midpoint_high")
    for midpoint, start, end, low, high in np.transpose([position(changes[n]) for n in names]):
        above.axvline(midpoint, color=palette.CHANGE, lw=1.2)
        below.axvline(midpoint, color=palette.CHANGE, lw=1.2, label="midpoint")
        if np.isfinite(high - low):
            below.plot(
                (low, high), (0.5, 0.5), color=palette.CHANGE, marker="|", label="its 90% interval"
            )
        if np.isfinite(end - start):
            below.axvspan(start, end, color=palette.CHANGE, alpha=0.1, lw=0, label="10-90% span")


def _add_legends(grid: np.ndarray) -> None:
    if grid.shape[1] == 1:
        for axes in grid[:, 0]:
            canvas.legend(axes)
    else:  # the top row has titles
        canvas.legend(grid[1, -1], of=grid.flat)
