"""Overviews in colour: two inputs as a plane, and many lines as places by time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgb

from cswidgets import palette
from cswidgets.analysis.plots import canvas
from cswidgets.analysis.plots.canvas import Picture, position
from cswidgets.analysis.plots.subject import Subject
from cswidgets.core.arrays import spread
from cswidgets.data import states

_MOST_CELLS_ACROSS = 1000
_MOST_NAMED_LINES = 60
_MIDPOINT: dict[str, Any] = {"color": palette.CHANGE, "label": "midpoint", "linestyle": ""}
_MIDPOINT |= {"marker": "o", "markersize": 5, "markeredgecolor": "white", "markeredgewidth": 0.6}


def plane(subject: Subject) -> Picture:
    """Data, mean and weights over two inputs, and the true weights where they are known."""
    model, X, data = subject.model, subject.X, subject.data
    truth = data.truth if data and data.truth is not None and data.X.equals(X) else None
    panels = {
        "Data": _value_style(subject.y, subject.y),
        "Posterior mean": _value_style(subject.mean(X), subject.y),
        "Fitted surface": _weight_style(model.weights(X)),
    }
    if truth is not None:
        panels["True surface"] = _weight_style(truth)
    figure = canvas.new_picture("overview", subject, model.finding(), 3.5 if truth is None else 6.6)
    shape = (1, 3) if truth is None else (2, 2)
    grid = figure.subplots(*shape, sharex=True, sharey=True).ravel()
    across, up = X[subject.others[0]], subject.times
    marks = []
    for axes, (title, (values, options)) in zip(grid, panels.items(), strict=True):
        marks.append(_paint_plane(axes, position(across), position(up), values, options))
        canvas.style(axes, title)
        canvas.label_axis(axes.xaxis, across)
        canvas.label_axis(axes.yaxis, up)
        canvas.mark_events(axes, subject, named=False, vertical=False)
        axes.label_outer()
    side = "bottom" if truth is None else "right"
    _value_bar(marks[0], list(grid[:2]), subject, side)
    _weight_key(marks[-1], list(grid[2:]), max(model.n_regimes_, 2), side)
    if (changes := subject.changes(intervals=False)) is not None and not subject.is_scattered:
        x = position(across)[subject.first_rows[changes["line"]]]
        grid[2].plot(x, position(changes["midpoint"]), **_MIDPOINT)
        canvas.legend(grid[2])
    return figure


def places(subject: Subject) -> Picture:
    """Data and weights with a row for each line, earliest change first, under any map."""
    model = subject.model
    changes = subject.changes(intervals=model._fitted.has_arrival_times or not subject.coordinates)
    midpoints = pd.Series(np.nan, range(len(subject)))
    if changes is not None:
        earliest = pd.Series(position(changes["midpoint"])).groupby(changes["line"]).min()
        midpoints = earliest.reindex(midpoints.index)
    lines = np.argsort(midpoints.to_numpy(), kind="stable")
    lines = lines[spread(len(lines), _MOST_NAMED_LINES)]
    heights = [3.9] * bool(subject.coordinates) + [max(2.8, 1.5 + 0.11 * len(lines))]
    figure = canvas.new_picture("overview", subject, model.finding(), sum(heights))
    parts = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    if subject.coordinates:
        _map(figure.add_subplot(parts[0].subgridspec(1, 1)[0]), subject, midpoints.to_numpy())
    pair = parts[-1].subgridspec(1, 2)
    left, right = pair.subplots(sharex=True, sharey=True, squeeze=False)[0]

    rows = np.arange(len(lines))
    row_of = pd.Index(lines).get_indexer(subject.codes)
    shown = row_of >= 0
    values, options = _value_style(subject.y[shown], subject.y)
    x = position(subject.times)[shown]
    mesh = _paint_cells(left, x, row_of[shown], values, options)
    _value_bar(mesh, [left], subject, "bottom")
    if np.ma.is_masked(mesh.get_array()):
        left.plot([], [], "s", color=palette.MISSING, label="missing")
        canvas.legend(left)
    points = subject.points(lines, 300)
    values, options = _weight_style(model.weights(points))
    x = position(points[subject.along])
    mesh = _paint_cells(right, x, np.repeat(rows, 300), values, options)
    _weight_key(mesh, [right], max(model.n_regimes_, 2), "bottom")
    if changes is not None:
        if len(unchanged := rows[midpoints.iloc[lines].isna()]):
            end = np.full(len(unchanged), np.quantile(x, 0.97))
            right.plot(end, unchanged, "x", color=palette.INK, ms=5, label="no change")
        _mark_midpoints(right, changes, pd.Index(lines).get_indexer(changes["line"]))
    some = f", {len(lines)} of {len(subject):,}" * (len(lines) < len(subject))
    for axes, title in ((left, f"Data{some}"), (right, "Weights")):
        canvas.style(axes, title)
        canvas.label_axis(axes.xaxis, subject.times)
        canvas.mark_events(axes, subject, named=axes is right)
    left.set_yticks(rows, [canvas.shorten(subject.name(line), 34) for line in lines])
    left.tick_params(axis="y", labelsize=7 if len(lines) > 15 else 9, length=0)
    right.tick_params(axis="y", length=0)
    left.set_ylim(len(lines) - 0.5, -0.5)
    return figure


def _mark_midpoints(axes: Axes, changes: pd.DataFrame, rows: np.ndarray) -> None:
    changes, rows = changes[rows >= 0], rows[rows >= 0]
    midpoint, low, high = (position(changes[f"midpoint{end}"]) for end in ("", "_low", "_high"))
    axes.plot(midpoint, rows, **_MIDPOINT)
    if np.isfinite(low).any():
        axes.hlines(rows, low, high, color=palette.CHANGE, lw=1, label="90% interval")
    canvas.legend(axes)


def _map(axes: Axes, subject: Subject, midpoints: np.ndarray) -> None:
    longitude, latitude = (
        subject.X[name].iloc[subject.first_rows] for name in subject.coordinates or ()
    )
    x, y, changed = position(longitude), position(latitude), np.isfinite(midpoints)
    size = float(np.clip(12_000 / len(x), 12, 210))
    dark_until = -np.inf
    if not changed.all():
        axes.scatter(x[~changed], y[~changed], size, palette.MISSING, label="no clear change")
    if changed.any():
        timing = canvas.ramp(palette.TIMING)
        marks = axes.scatter(
            x[changed],
            y[changed],
            size,
            midpoints[changed],
            cmap=timing,
            edgecolors="white",
            lw=0.5,
        )
        bar = axes.figure.colorbar(marks, ax=axes, shrink=0.85, pad=0.02)
        canvas.label_axis(bar.ax.yaxis, subject.times, named=False)
        bar.set_label("midpoint of the first change")
        dark_until = float(np.interp(0.6, (0, 1), marks.get_clim()))
    for line, name in subject.place_names.items():
        if line >= 0 and name in states.BY_NAME:
            is_dark = midpoints[line] < dark_until
            colour = "white" if is_dark else palette.INK
            code = states.BY_NAME[name].postal
            axes.text(x[line], y[line], code, size=6.5, ha="center", va="center", color=colour)
    axes.set_aspect(1 / max(np.cos(np.radians(y.mean())), 0.2), adjustable="datalim")
    axes.margins(0.07)
    canvas.style(axes, "When each place changed")
    canvas.label_axis(axes.xaxis, longitude)
    canvas.label_axis(axes.yaxis, latitude)
    canvas.legend(axes)


def _value_style(values: Any, target: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    low, high = np.quantile(target, (0.02, 0.98))  # so that a few peaks do not darken the rest
    if low == high:
        low, high = target.min(), target.max()
    return np.asarray(values), {"cmap": canvas.ramp(palette.VALUES), "vmin": low, "vmax": high}


def _weight_style(weights: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    """Two regimes as a ramp; more as a blend of their colours."""
    if weights.shape[1] <= 2:
        return 1 - weights[:, 0], {"cmap": canvas.ramp(palette.WEIGHTS), "vmin": 0, "vmax": 1}
    colours = np.array([to_rgb(palette.regime(k)) for k in range(weights.shape[1])])
    return np.clip(weights @ colours, 0, 1), {}


def _value_bar(mark: Any, axes: list[Axes], subject: Subject, side: str) -> None:
    label = canvas.shorten(subject.y.name)
    extend = "both" if subject.y.min() < mark.norm.vmin else "max"
    axes[0].figure.colorbar(mark, ax=axes, location=side, label=label, extend=extend, **_bar(side))


def _weight_key(mark: Any, axes: list[Axes], n_regimes: int, side: str) -> None:
    if n_regimes == 2:
        label = "weight of regime 1"
        axes[0].figure.colorbar(mark, ax=axes, location=side, label=label, **_bar(side))
        return
    colours = ListedColormap([palette.regime(k) for k in range(n_regimes)])
    key = ScalarMappable(Normalize(-0.5, n_regimes - 0.5), colours)
    axes[0].figure.colorbar(
        key, ax=axes, location=side, label="regime", ticks=range(n_regimes), **_bar(side)
    )


def _bar(side: str) -> dict[str, Any]:
    return {"aspect": 25, "pad": 0.02, "shrink": 0.9 if side == "bottom" else 1.0}


def _paint_plane(
    axes: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, options: dict[str, Any]
) -> Any:
    if len(np.unique(x)) * len(np.unique(y)) <= 4 * len(x):
        return _paint_cells(axes, x, y, values, options)
    size = float(np.clip(8000 / len(x), 3, 40))
    return axes.scatter(x, y, size, values, linewidths=0, rasterized=True, **options)


def _cells_along(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres of the cells on one axis, and the cell of each value."""
    if len(np.unique(values)) > _MOST_CELLS_ACROSS:
        step = np.ptp(values) / _MOST_CELLS_ACROSS
        values = np.round(values / step) * step
    return np.unique(values, return_inverse=True)


def _paint_cells(
    axes: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, options: dict[str, Any]
) -> Any:
    """The mean value, or colour, in each cell. A cell with no point is drawn as missing."""
    (across, columns), (up, rows) = _cells_along(x), _cells_along(y)
    sums = np.zeros((len(up), len(across), *values.shape[1:]))
    counts = np.zeros_like(sums)
    np.add.at(sums, (rows, columns), values)
    np.add.at(counts, (rows, columns), 1)
    missing = np.nan if values.ndim == 1 else np.array(to_rgb(palette.MISSING))
    means = np.where(counts > 0, sums / np.maximum(counts, 1), missing)
    return axes.pcolormesh(across, up, means, shading="nearest", rasterized=True, **options)
