"""Fit a sketch's values by Fisher scoring. One run of the filter gives slopes and curvature."""

from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import SHARPEST
from cswidgets.core.search.arrival.likelihood import Likelihood
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.sketch import Name, Sketch, prior
from cswidgets.core.search.trust import stride

_NUDGE = 1e-6
_LONGEST_STRIDE = 0.8
"""In prior standard deviations."""


class Fitted(NamedTuple):
    sketch: Sketch
    log_likelihood: float
    occam: float
    """What the freedom of the values costs, by Laplace's approximation."""
    shift_errors: Array
    """(values held or free, steps): the standard error of moving all a step's dates together."""


class _Point(NamedTuple):
    position: Array
    """In prior standard deviations from the prior's mean."""
    log_likelihood: float
    slope: Array
    information: Array

    @property
    def height(self) -> float:
        return float(self.log_likelihood - self.position @ self.position / 2)


def _survey(
    likelihood: Likelihood, names: list[Name], centre: Array, unit: Array, position: Array
) -> _Point:
    nudged = position + _NUDGE * np.eye(len(names) + 1, len(names), -1)
    with np.errstate(all="ignore"):
        scored = likelihood(dict(zip(names, (centre + unit * nudged).T, strict=True)))
    if not np.isfinite(scored.log_likelihood).all():
        return _Point(position, -np.inf, 0 * position, np.eye(len(names)))

    def squared(values: Array) -> Array:
        slopes = values[1:] - values[0]
        return slopes @ slopes.T / _NUDGE**2

    information = squared(scored.residuals) + squared(scored.log_variances) / 4
    information += squared(scored.white_sums) - squared(scored.sums)
    information += squared(scored.coefficients / likelihood.deviations) + np.eye(len(names))
    slope = (scored.log_likelihood[1:] - scored.log_likelihood[0]) / _NUDGE - position
    return _Point(position, float(scored.log_likelihood[0]), slope, information)


def fit(panel: Panel, sketch: Sketch, steps: int = 25, tolerance: float = 0.03) -> Fitted:
    """Beside the values, each step's dates may all shift and its paces all stretch."""
    moves = [(kind, step) for kind in ("shift", "stretch") for step in range(sketch.n_steps)]
    names, likelihood, count = (
        [*sketch.values, *moves],
        Likelihood(panel, sketch),
        len(sketch.values),
    )
    centre, unit = prior(panel, sketch, names)
    start = np.append(list(sketch.values.values()), np.zeros(len(moves)))
    point = _survey(likelihood, names, centre, unit, (start - centre) / unit)
    tolerance, reach = max(tolerance, 1e-4 * len(panel.t)), _LONGEST_STRIDE
    for _ in range(steps):
        step, hoped = stride(point.slope, point.information, reach)
        if not hoped > tolerance:
            break
        trial = _survey(likelihood, names, centre, unit, point.position + step)
        gained, length = trial.height - point.height, np.abs(step).max()
        reach = length / 3 if gained < hoped / 4 else min(2 * reach, _LONGEST_STRIDE)
        point = trial if gained > 0 else point
    theta = centre + unit * point.position
    shifts, stretches = theta[count:].reshape(2, -1, 1)
    fitted = sketch.but(
        values=dict(zip(names, theta[:count].tolist(), strict=False)),
        dates=sketch.dates + shifts,
        log_paces=np.maximum(sketch.log_paces + stretches, np.log(SHARPEST * panel.spacing)),
    )
    values, vectors = np.linalg.eigh(point.information)
    covariance = vectors / np.maximum(values, 1.0) @ vectors.T
    distance = point.position[:count] @ point.position[:count]
    occam = (distance - np.linalg.slogdet(covariance[:count, :count])[1]) / 2
    held = np.linalg.inv((vectors * np.maximum(values, 1.0) @ vectors.T)[count:, count:])
    variances = np.array([held.diagonal(), covariance.diagonal()[count:]])
    errors = (unit[count:] * np.sqrt(variances))[:, : sketch.n_steps]
    return Fitted(fitted, point.log_likelihood, float(occam), errors)
