"""What difference a change made: the data against one regime carried on."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from cswidgets.analysis.changes import beside
from cswidgets.analysis.columns import rounded
from cswidgets.analysis.fit import LEVELS, Fit
from cswidgets.analysis.lines import lines_of
from cswidgets.core.arrays import Array, Index, spread
from cswidgets.core.covariance import Process
from cswidgets.core.posterior import DensePosterior

_LONGEST_LINE = 2000
_EMPTIEST = 5
_TIMINGS = 50


@dataclass(frozen=True, eq=False, repr=False)
class Effect:
    """Observed less counterfactual, with 90% intervals, in y's units."""

    table: pd.DataFrame
    """A row for each observation, by line and then along the input."""
    totals: pd.DataFrame
    """A row for each line, all over the same span: the model fills a line's gaps."""
    sentence: str
    along: Hashable

    def __repr__(self) -> str:
        return self.sentence


class _Line(NamedTuple):
    """The rows of one line, and the points at which its effect is wanted: those rows come first."""

    rows: Index
    X: Array
    controls: Array


def _lines(fit: Fit, at: int) -> list[_Line]:
    """A line gets points where it has gaps, so that all totals cover the same span."""
    data = fit.data
    labels, first = lines_of(data, at)
    order, times = np.lexsort((data.X[:, at], labels)), np.unique(data.X[:, at])
    by_line, lines = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1), []
    # Lines that each have times of their own share no grid to be filled.
    is_grid = len(times) * len(first) <= _EMPTIEST * len(labels)
    for rows in by_line:
        own = data.X[rows, at]
        missing = np.setdiff1d(times, own) if is_grid else times[:0]
        filled = np.repeat(data.X[rows[:1]], len(missing), axis=0)
        filled[:, at] = missing
        nearest = rows[np.searchsorted(own, missing).clip(max=len(rows) - 1)]
        controls = fit.controls[np.append(rows, nearest)]
        lines.append(_Line(rows, np.vstack([data.X[rows], filled]), controls))
    return lines


@dataclass(frozen=True)
class _OnOneLine(Process):
    """A process that looks its kernels up, between points that differ in one column only."""

    column: int
    grid: Array

    @cached_property
    def _tables(self) -> list[Array]:
        lags = np.abs(self.grid[:, None] - self.grid)
        return [self.kernel(regime, self.column, lags) for regime in range(self.form.n_regimes)]

    def correlation(
        self, regime: int, A: Array, B: Array, columns: tuple[int, ...] | None = None
    ) -> Array:
        rows, cells = (np.searchsorted(self.grid, own[:, self.column]) for own in (A, B))
        return self._tables[regime].take(rows, axis=0).take(cells, axis=1)


def _deviations(
    fit: Fit, line: _Line, at: int, process: Process, coefficients: Array, count: int
) -> Array:
    """(points, 2 count) draws of a line's effect about its mean."""
    order, posterior = np.argsort(line.X[:, at], kind="stable"), fit.posterior
    chosen = spread(len(order), _LONGEST_LINE)
    X, coefficients = line.X[order[chosen]], coefficients[:, order[chosen]]
    if not isinstance(posterior, DensePosterior):
        rows = (fit.kept.cumsum() - 1)[line.rows[fit.kept[line.rows]]]
        rows = rows[spread(len(rows), _LONGEST_LINE)] if len(rows) else np.zeros(1, dtype=np.intp)
        posterior = posterior.given_only(rows, True, process if len(rows) > 1 else None)
    covariance = posterior.covariance(X, coefficients, fit.background.design(X, None, coefficients))
    factor, pivots, rank, _ = lapack.dpstrf(covariance, lower=1)  # the covariance is often singular
    draws = np.empty((len(X), count))
    draws[pivots - 1] = np.tril(factor)[:, :rank] @ _normals(count)[:rank]
    draws += np.tile(fit.errors_of_timing(X, _TIMINGS), count // _TIMINGS)
    draws = draws[np.searchsorted(chosen, np.argsort(order))]
    return np.hstack([draws, -draws])


@lru_cache(maxsize=1)
def _normals(count: int) -> Array:
    return np.random.default_rng(1).standard_normal((_LONGEST_LINE, count))


def _with_interval(name: str, values: Array) -> dict[str, Array]:
    """Column 0 of `values` is the estimate, and the others are draws."""
    low, high = np.quantile(values[:, 1:], LEVELS, axis=1)
    low, high = np.minimum(low, values[:, 0]), np.maximum(high, values[:, 0])
    return {name: values[:, 0], f"{name}_low": low, f"{name}_high": high}


def effect(
    fit: Fit,
    regime: int,
    along: Hashable | None,
    report: Callable[[float], None] = lambda share: None,
) -> Effect:
    """`report` gets the share done before each line, and may raise to stop."""
    data, (at, column) = fit.data, fit.data.along(along)
    lines, count = _lines(fit, at), 500 if len(data.y) <= 3000 else 100
    X, controls = (np.vstack([getattr(line, name) for line in lines]) for name in ("X", "controls"))
    coefficients = fit.process.weights(X) - fit.coefficients(X, regime)
    mean = fit.posterior.mean(X, coefficients) + fit.background.own(X, coefficients)
    scales, observed = fit.background.scale(X), data.target.to_numpy()[data.order]
    # Without a transform the effect does not depend on the value, and any stand-in will do.
    stand_ins = fit.latent(X, controls, None, False)[0] if data.transform else np.zeros(len(X))
    process, times = fit.process, np.unique(data.X[:, at])
    if len(lines) > 1 and len(times) <= _LONGEST_LINE:
        process = _OnOneLine(process.form, process.theta, at, times)
    parts, ends, start = [], [], 0
    for line in lines:
        report(start / len(X))
        own, n_rows = slice(start, start := start + len(line.X)), len(line.rows)
        drawn = _deviations(fit, line, at, process, coefficients[:, own], count)
        latent = scales[own, None] * (mean[own, None] + np.pad(drawn, ((0, 0), (1, 0))))
        values = stand_ins[own]
        values[:n_rows] = np.where(fit.kept[line.rows], data.values[line.rows], values[:n_rows])
        # Both worlds get the same noise, so the effect is exactly zero where the regime holds.
        pointwise = data.decode_target(values[:, None]) - data.decode_target(
            values[:, None] - latent
        )
        columns = {
            "observed": observed[line.rows],
            **_with_interval("counterfactual", observed[line.rows, None] - pointwise[:n_rows]),
            **_with_interval("effect", pointwise[:n_rows]),
            **_with_interval("cumulative", pointwise[:n_rows].cumsum(axis=0)),
        }
        parts.append(pd.DataFrame(columns))
        ends.append(pd.DataFrame(_with_interval("total", pointwise.sum(axis=0, keepdims=True))))
    totals, order = (
        pd.concat(ends, ignore_index=True),
        np.concatenate([line.rows for line in lines]),
    )
    return Effect(
        beside(data.rows(order), pd.concat(parts, ignore_index=True)),
        beside(data.rows(lines_of(data, at)[1], without=column.name), totals),
        _sentence(fit, regime, totals, _span(fit, at, len(totals), len(X) > len(order))),
        column.name,
    )


def _span(fit: Fit, at: int, n_lines: int, is_filled: bool) -> str:
    if n_lines == 1:
        return ""
    column, spacing = fit.data.along(fit.data.columns[at].name)[1], fit.data.inputs.spacing[at]
    if not is_filled and len(np.unique(fit.data.X[:, at])) * n_lines > len(fit.data.X):
        return " Each series is summed at its own times, so the totals are not comparable."
    first, last = (column.describe(end, spacing) for end in column.decode(np.array([-1.0, 1.0])))
    filled = ", with unreported times filled in by the model" * is_filled
    return f" Every total covers the same span, {first} to {last}{filled}."


def _sentence(fit: Fit, regime: int, totals: pd.DataFrame, span: str) -> str:
    if fit.n_regimes == 1:
        return "With one regime there is no change, and so no effect."
    total, low, high = totals.sort_values("total").iloc[len(totals) // 2]
    if total < 0:
        low, high = -high, -low
    where = f" in the median of {len(totals):,} series" * (len(totals) > 1)
    sentence = (
        f"Over the record{where}, the sum of {fit.data.target.name} was {rounded(abs(total), 3)} "
        f"{'lower' if total < 0 else 'higher'} than if regime {regime} had held throughout (90% "
        f"interval {rounded(low, 3)} to {rounded(high, 3)}). This assumes that regime {regime} "
        "would have carried on as it was, and credits the change with all that differed."
    )
    sentence += span
    if not fit.has_change:
        sentence += " The change itself is not clear."
    if (
        not isinstance(fit.posterior, DensePosterior)
        or len(fit.data.y) / len(totals) > _LONGEST_LINE
    ):
        sentence += (
            f" Intervals are approximate, from up to {_LONGEST_LINE:,} points of each series."
        )
    return sentence
