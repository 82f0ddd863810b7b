"""Optimise a Gaussian process with a free surface."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array, Index
from cswidgets.core.covariance import Process
from cswidgets.core.information import information
from cswidgets.core.objective import Objective
from cswidgets.core.search.trust import Point, minimise

OnStep = Callable[[Process, float], None]


class Optimum(NamedTuple):
    process: Process
    loss: float
    converged: bool
    n_evaluations: int


def directions(objective: Objective, moving: slice | Index = slice(None)) -> Array:  # noqa: B008
    """A column for each free parameter, one prior deviation long."""
    return np.diag(objective.form.prior[1])[:, moving]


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


def _feasible(objective: Objective, theta: Array) -> Point:
    """A start with noise enough for the algebra: no descent can leave one where that fails."""
    theta = theta.copy()
    for _ in range(12):
        loss, gradient = objective(theta)
        if np.isfinite(loss):
            break
        theta[objective.form.noises] += 1.0
    return Point(theta, loss, gradient)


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
    ratio, form = objective.problem.n_scored / guide.problem.n_scored, objective.form
    point, converged, count = minimise(
        lambda theta: Point(theta, *objective(theta)),
        lambda theta: curvature(guide, theta, basis, ratio),
        _feasible(objective, theta),
        basis,
        steps,
        tolerance,
        on_step=lambda point: on_step(Process(form, point.theta), point.loss) if on_step else None,
    )
    return Optimum(Process(form, point.theta), point.loss, converged, count)
