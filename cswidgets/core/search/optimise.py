"""Fisher scoring in a trust region, with secant updates between the information matrices.

A sharp change's position is known a million times better than a faint kernel's length-scale, which
a method without curvature takes hundreds of steps to find out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array, Index
from cswidgets.core.covariance import Process
from cswidgets.core.information import information
from cswidgets.core.objective import Objective
from cswidgets.core.search.trust import stride

OnStep = Callable[[Process, float], None]
_PATIENCE = 5
_STEPS_PER_MATRIX = 5
_WILD = 1e5
"""Nats lost by a step that says nothing of the curvature where it began."""
_REACH = 0.15, 1.0
"""At first and at most, in prior standard deviations."""


class Optimum(NamedTuple):
    process: Process
    loss: float
    converged: bool
    n_evaluations: int


def directions(objective: Objective, moving: slice | Index = slice(None)) -> Array:  # noqa: B008
    """A column for each free parameter, one prior deviation long. Tied ones share a column."""
    scale = objective.form.prior[1]
    leaders = np.arange(len(scale)) if objective.ties is None else objective.ties
    return scale[:, None] * (leaders[:, None] == np.unique(leaders[moving]))


def curvature(objective: Objective, theta: Array, basis: Array, ratio: float = 1.0) -> Array:
    """Of the loss along the columns of `basis`, were there `ratio` times as much data."""
    try:
        with np.errstate(all="ignore"):
            found = basis.T @ information(Process(objective.form, theta), objective.problem) @ basis
    except np.linalg.LinAlgError:
        found = np.full((basis.shape[1],) * 2, np.nan)
    return ratio * (found if np.isfinite(found).all() else np.zeros(found.shape)) + np.eye(
        len(found)
    )


def _feasible(objective: Objective, theta: Array) -> tuple[Array, float, Array]:
    """A start with noise enough for the algebra: no descent can leave one where that fails."""
    theta = theta.copy()
    for _ in range(12):
        loss, gradient = objective(theta)
        if np.isfinite(loss):
            break
        theta[objective.form.noises] += 1.0
    return theta, loss, gradient


def _updated(matrix: Array, step: Array, change: Array) -> Array:
    """The BFGS update, with Powell's damping where the loss is flatter than expected."""
    expected = matrix @ step
    bend, seen = step @ expected, step @ change
    share = 1.0 if seen >= 0.2 * bend else 0.8 * bend / (bend - seen)
    change = share * change + (1 - share) * expected
    return matrix + np.outer(change, change) / (step @ change) - np.outer(expected, expected) / bend


def optimise(
    objective: Objective,
    theta: Array,
    steps: int,
    tolerance: float = 0.02,
    on_step: OnStep | None = None,
    moving: slice | Index = slice(None),  # noqa: B008
    guide: Objective | None = None,
) -> Optimum:
    """Up to `steps` evaluations, or until a few gain less than `tolerance` nats.

    `guide` is a likeness of the objective on tiles, which is good enough for its curvature.
    """
    basis, guide = directions(objective, moving), guide or objective
    ratio, reach = objective.problem.n_scored / guide.problem.n_scored, _REACH[0]
    theta, loss, gradient = _feasible(objective, theta)
    allowed = steps
    losses, age, matrix = [loss], _STEPS_PER_MATRIX, np.empty(0)
    while np.isfinite(loss):
        if age >= _STEPS_PER_MATRIX:
            matrix, age = curvature(guide, theta, basis, ratio), 0
        step, hoped = stride(-gradient @ basis, matrix, reach)
        has_stalled = len(losses) > _PATIENCE and losses[-_PATIENCE - 1] - loss < tolerance
        if has_stalled or hoped < tolerance / 10 or steps == 0:
            return Optimum(
                Process(objective.form, theta),
                loss,
                bool(has_stalled or hoped < tolerance),
                1 + allowed - steps,
            )
        trial, trial_gradient = objective(theta + basis @ step)
        steps, gained, length = steps - 1, loss - trial, np.abs(step).max()
        if gained > -_WILD:  # a step that fails shows the steep side of a bent valley
            matrix = _updated(matrix, step, (trial_gradient - gradient) @ basis)
        if gained > 0:
            theta, loss, gradient, age = theta + basis @ step, trial, trial_gradient, age + 1
            losses.append(loss)
        if not gained > hoped / 4:
            reach = length / (2 if gained > 0 else 4)
        elif gained > hoped * 0.6:
            reach = min(max(reach, 2 * length), _REACH[1])
        if on_step is not None:
            on_step(Process(objective.form, theta), loss)
    return Optimum(Process(objective.form, theta), loss, False, 1)
