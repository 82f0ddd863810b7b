"""The curvature of the log likelihood, from one pass over the tiles: the average information.

Finite differences would need a gradient for every parameter. This costs about three in all, and is
never negative.
"""

from functools import reduce

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.covariance import Process
from cswidgets.core.objective import Problem, terms_of
from cswidgets.core.solvers.base import Lags, Moves
from cswidgets.core.solvers.blocks import Blocks

_NUDGE = 1e-6


def _kernel_moves(process: Process, regime: int, columns: list[Lags]) -> tuple[list[int], Array]:
    """The parameters of one regime on one axis, and the (pairs, parameters) slopes of its table."""
    values, slopes = [], []
    positions: list[int] = []
    for column, distances, pairs in columns:
        kernel, where = process.form.factors[regime][column]
        theta, value = process.theta[where], kernel.value(process.theta[where], distances)
        nudged = [kernel.value(theta + h, distances) for h in _NUDGE * np.eye(len(theta))]
        slopes.append(
            ((np.reshape(nudged, (len(theta), len(value))) - value).T / _NUDGE).take(pairs, axis=0)
        )
        values.append(value.take(pairs)[:, None])
        positions += range(where.start, where.stop)
    whole = [
        reduce(np.multiply, values[:at] + values[at + 1 :], own) for at, own in enumerate(slopes)
    ]
    return positions, np.hstack(whole)


def information(process: Process, problem: Problem) -> Array:
    """A (parameters, parameters) matrix."""
    form, theta, X = process.form, process.theta, problem.X
    weights, amplitudes = process.weights(X), process.amplitudes
    by_surface = form.weighting.jacobian(process.surface_theta, X).transpose(1, 2, 0)
    deviations, regimes = form.noise_deviations(theta), np.arange(form.n_regimes)
    scales = np.zeros((form.n_regimes, len(X), len(theta)))
    mean, deviation = np.zeros((2, len(X), len(theta)))
    scales[regimes, :, form.amplitudes.start + regimes] = amplitudes[:, None] * weights
    scales[:, :, form.surface] = amplitudes[:, None, None] * by_surface
    mean[:, form.means], mean[:, form.surface] = (
        weights.T,
        np.tensordot(process.means, by_surface, 1),
    )
    by_noise = weights.T * np.exp(2 * theta[form.noises]) / deviations
    deviation[:, form.noises] = (
        by_noise.sum(axis=1, keepdims=True) if form.shared_noise else by_noise
    )
    deviation[:, form.surface] = np.tensordot(deviations, by_surface, 1)
    noise, total = 2 * (deviations @ weights)[:, None] * deviation, np.zeros((len(theta),) * 2)
    for solver in problem.solvers:
        assert isinstance(solver, Blocks)
        tables = [
            [_kernel_moves(process, r, columns) for columns in solver.lags]
            for r in regimes.tolist()
        ]
        total += solver.information(
            terms_of(process, solver, weights, problem.y), Moves(tables, scales, mean, noise)
        )
    return total
