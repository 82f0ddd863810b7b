"""The table of changes: when, where, how fast and how sure, in the inputs' own units."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from cswidgets.analysis.fit import LEVELS, Fit
from cswidgets.analysis.lines import trace
from cswidgets.core.arrays import Array, spread
from cswidgets.core.arrivals import QUANTILES, Arrivals
from cswidgets.core.crossings import Crossing, crossings
from cswidgets.core.uncertainty.integrated import step_draws

_INTEGRATED_UP_TO = 5000


def _drawn_intervals(fit: Fit, points: Array, column: int, found: list[Crossing]) -> Array:
    points = points[spread(len(points), 300)]
    x, draws = points[:, column], np.full((len(found), 200, 2), np.nan)
    for at, logits in enumerate(fit.logit_draws(points, 200)):
        drawn = crossings(x, logits)
        for k, change in enumerate(found):
            if alike := [other for other in drawn if other[:2] == change[:2]]:
                nearest = min(alike, key=lambda other: abs(other.midpoint - change.midpoint))
                draws[k, at] = nearest.midpoint, nearest.end - nearest.start
    intervals = np.full((len(found), 2, 2), np.nan)
    for k, quantity in np.ndindex(len(found), 2):
        values = draws[k, :, quantity]
        # Where a quarter of the draws have no such change, no interval is honest.
        if np.isfinite(values).mean() > 0.75:
            intervals[k, quantity] = np.nanquantile(values, LEVELS)
    return intervals


def _arrival_intervals(
    arrivals: Arrivals, points: Array, found: list[Crossing], spacing: float
) -> Array:
    assert arrivals.doubt is not None
    quantiles = (
        arrivals.places.blend(points[:1]).toarray()[0] @ arrivals.doubt.quantiles
    ).swapaxes(0, 1)
    intervals = np.array(
        [[np.interp(LEVELS, QUANTILES, own) for own in step] for step in quantiles]
    )
    intervals[:, 1] = np.exp(intervals[:, 1])
    # Within one gap between samples, no pace can be told from an instant.
    intervals[:, 1, 0] *= intervals[:, 1, 0] > spacing
    middles = np.median(quantiles[:, 0], axis=1)
    return intervals[[np.abs(middles - change.midpoint).argmin() for change in found]]


def _intervals(fit: Fit, points: Array, column: int, found: list[Crossing]) -> Array:
    """(change, midpoint or duration, low or high)."""
    spacing, drawn = fit.data.inputs.spacing[column], fit.step_draws
    if fit.arrivals is not None:
        if column == fit.arrivals.places.time:
            return _arrival_intervals(fit.arrivals, points, found, spacing)
        return _drawn_intervals(fit, points, column, found)
    is_abrupt = any(change.quartile_span < 2 * spacing for change in found)
    if drawn is None and is_abrupt and len(fit.y) <= _INTEGRATED_UP_TO:
        on_line = np.flatnonzero(np.delete(np.equal(fit.X, points[0]), column, axis=1).all(axis=1))
        on_line = on_line[np.argsort(fit.X[on_line, column], kind="stable")]
        x = fit.X[on_line, column]
        if len(x) >= 12 and x[0] < found[0].midpoint and found[-1].midpoint < x[-1]:
            drawn = step_draws(fit.process, fit.X[on_line], fit.y[on_line], found, column)
    if drawn is None:
        return _drawn_intervals(fit, points, column, found)
    intervals = np.quantile(drawn.thetas, LEVELS, axis=0).reshape(2, 2, -1).T
    intervals[:, 1] = np.exp(intervals[:, 1])
    return intervals


def change_table(fit: Fit, along: Hashable | None, intervals: bool) -> pd.DataFrame:
    at, column = fit.data.along(along)
    rows, changes, bounds = [], [], [np.empty((0, 2, 2))]
    for row, points, found in trace(fit.data, fit.process, at):
        rows += [row] * len(found)
        changes += found
        if found and intervals and fit.has_intervals:
            bounds.append(_intervals(fit, points, at, found))
        else:
            bounds.append(np.full((len(found), 2, 2), np.nan))
    old, new, midpoint, start, end, quartile_span = np.array(changes, dtype=float).reshape(-1, 6).T
    (midpoint_low, duration_low), (midpoint_high, duration_high) = np.concatenate(bounds).T
    duration, known_as = end - start, np.argsort(fit.order)
    results = pd.DataFrame(
        {
            "midpoint": column.decode(midpoint),
            "start": column.decode(start),
            "end": column.decode(end),
            "duration": column.decode_span(duration),
            "slope": 0.5 / (quartile_span * column.natural_unit),
            "from_regime": known_as[old.astype(int)],
            "to_regime": known_as[new.astype(int)],
            "midpoint_low": column.decode(np.minimum(midpoint_low, midpoint)),
            "midpoint_high": column.decode(np.maximum(midpoint_high, midpoint)),
            "duration_low": column.decode_span(np.minimum(duration_low, duration)),
            "duration_high": column.decode_span(np.maximum(duration_high, duration)),
        }
    )
    return beside(fit.data.rows(np.array(rows, dtype=np.intp), without=column.name), results)


def beside(inputs: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Both tables side by side. An input that is named like a result gives way."""
    clashes = {name: f"{name} (input)" for name in inputs.columns if name in results.columns}
    return pd.concat([inputs.rename(columns=clashes), results], axis=1)
