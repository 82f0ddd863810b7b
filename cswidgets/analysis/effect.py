"""What difference a change made: the data against one regime carried on."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from cswidgets.analysis.changes import beside
from cswidgets.analysis.columns import rounded
from cswidgets.analysis.fit import LEVELS, Fit
from cswidgets.analysis.lines import lines_of
from cswidgets.core.arrays import Array, Index, spread
from cswidgets.core.posterior import DensePosterior

_LONGEST_LINE = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Effect:
    """Observed less counterfactual, with 90% intervals, in y's units."""

    table: pd.DataFrame
    """A row for each observation, by line and then along the input."""
    totals: pd.DataFrame
    """A row for each line."""
    sentence: str
    along: Hashable

    def __repr__(self) -> str:
        return self.sentence


def _deviations(fit: Fit, rows: Index, coefficients: Array, count: int) -> Array:
    """(len(rows), count) draws of a line's effect about its mean, given the regimes' means."""
    kept = spread(len(rows), _LONGEST_LINE)
    X, posterior = fit.data.X[rows[kept]], fit.posterior
    if not isinstance(posterior, DensePosterior):
        posterior = DensePosterior(fit.process, X, fit.data.y[rows[kept]])
    covariance = posterior.covariance(X, coefficients[:, rows[kept]])
    factor, pivots, rank, _ = lapack.dpstrf(covariance, lower=1)  # the covariance is often singular
    draws = np.empty((len(X), count))
    normals = np.random.default_rng(1).standard_normal((rank, count))
    draws[pivots - 1] = np.tril(factor)[:, :rank] @ normals
    return draws[np.searchsorted(kept, np.arange(len(rows)))]


def _trend_draws(
    fit: Fit, column: int, coefficients: Array, count: int
) -> tuple[Array | None, bool]:
    """Shifts of the effect by a trend that the change may have absorbed, and if one is likely."""
    if not isinstance(fit.posterior, DensePosterior):
        return None, False
    trend, rng = fit.posterior.trend(column, fit.data.X, coefficients), np.random.default_rng(2)
    slopes = rng.normal(trend.slope, trend.slope_error, count)
    return np.outer(
        trend.shift, slopes * (rng.random(count) < trend.probability)
    ), trend.probability > 0.5


def _with_interval(name: str, values: Array) -> dict[str, Array]:
    """Column 0 of `values` is the estimate, and the others are draws."""
    low, high = np.quantile(values[:, 1:], LEVELS, axis=1)
    low, high = np.minimum(low, values[:, 0]), np.maximum(high, values[:, 0])
    return {name: values[:, 0], f"{name}_low": low, f"{name}_high": high}


def effect(fit: Fit, regime: int, along: Hashable | None) -> Effect:
    data, (at, column) = fit.data, fit.data.along(along)
    coefficients = fit.process.weights(data.X)
    coefficients[fit.internal(regime)] -= 1
    mean = fit.posterior.mean(data.X, coefficients)
    errors = fit.posterior.mean_errors(data.X, coefficients)
    count = 1000 if len(data.y) <= 3000 else 200
    shifts = np.random.default_rng(0).standard_normal((errors.shape[1], count))

    drift, is_trending = _trend_draws(fit, at, coefficients, 2 * count)

    labels, first = lines_of(data, at)
    order = np.lexsort((data.X[:, at], labels))
    observed, parts = data.target.to_numpy()[data.order], []
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        drawn = _deviations(fit, rows, coefficients, count) + errors[rows] @ shifts
        latent = mean[rows, None] + np.column_stack([np.zeros(len(rows)), drawn, -drawn])
        if drift is not None:
            latent[:, 1:] += drift[rows]
        # Both worlds get the same noise, so the effect is exactly zero where the regime holds.
        otherwise = data.decode_target(data.y[rows, None] - latent)
        pointwise = observed[rows, None] - otherwise
        columns = {
            "observed": observed[rows],
            **_with_interval("counterfactual", otherwise),
            **_with_interval("effect", pointwise),
            **_with_interval("cumulative", pointwise.cumsum(axis=0)),
        }
        parts.append(pd.DataFrame(columns))
    ends = [part.filter(like="cumulative").to_numpy()[-1] for part in parts]
    totals = pd.DataFrame(ends, columns=["total", "total_low", "total_high"])
    return Effect(
        beside(data.rows(order), pd.concat(parts, ignore_index=True)),
        beside(data.rows(first, without=column.name), totals),
        _sentence(fit, regime, totals, is_trending),
        column.name,
    )


def _sentence(fit: Fit, regime: int, totals: pd.DataFrame, is_trending: bool) -> str:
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
    if is_trending:
        sentence += " A steady trend may explain part of it, which the interval allows for."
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
