"""L-BFGS in coordinates where the loss is about equally curved in all directions.

A sharp change's position is known a million times better than a faint kernel's length-scale. One
Hessian by finite differences costs fewer evaluations than L-BFGS needs to find that out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from cswidgets.core.arrays import Array, Index
from cswidgets.core.covariance import Process
from cswidgets.core.objective import Objective

OnStep = Callable[[Process, float], None]
_PATIENCE = 5


class Optimum(NamedTuple):
    process: Process
    loss: float
    converged: bool
    n_steps: int


def directions(objective: Objective, moving: slice | Index = slice(None)) -> Array:  # noqa: B008
    """A column for each free parameter, one prior deviation long. Tied ones share a column."""
    scale = objective.form.prior[1]
    leaders = np.arange(len(scale)) if objective.ties is None else objective.ties
    return scale[:, None] * (leaders[:, None] == np.unique(leaders[moving]))


def curvature(objective: Objective, theta: Array, basis: Array, step: float = 1e-5) -> Array:
    """The loss's Hessian along the columns of `basis`."""
    gradient = objective(theta)[1]
    moved = [objective(theta + step * column) for column in basis.T]
    rows = np.array([(slope - gradient) * np.isfinite(loss) for loss, slope in moved]) @ basis
    return (rows + rows.T) / (2 * step)


def whitened(basis: Array, hessian: Array, flattest: float) -> Array:
    """Directions of unit curvature."""
    values, vectors = np.linalg.eigh(hessian)
    return basis @ vectors / np.sqrt(np.maximum(np.abs(values), flattest))


def descend(
    objective: Objective,
    theta: Array,
    basis: Array,
    steps: int,
    tolerance: float = 0.02,
    on_step: OnStep | None = None,
) -> Optimum:
    """Up to `steps` iterations along `basis`, or until a few gain less than `tolerance` nats."""
    best, lowest, losses, stalled = theta, np.inf, [], False

    def loss_and_slope(position: Array) -> tuple[float, Array]:
        nonlocal best, lowest
        trial = theta + basis @ position
        loss, gradient = objective(trial)
        if loss < lowest:
            best, lowest = trial, loss
        # The line search backs away from a finite wall, but gives up at an infinite one.
        return (loss if np.isfinite(loss) else min(lowest, 1e30) + 1e3), gradient @ basis

    def after_step(intermediate_result: OptimizeResult) -> None:
        nonlocal stalled
        losses.append(lowest)
        if on_step is not None:
            on_step(Process(objective.form, best), lowest)
        if len(losses) > _PATIENCE and losses[-_PATIENCE - 1] - lowest < tolerance:
            stalled = True
            raise StopIteration

    options = {"maxiter": steps, "maxfun": 2 * steps + 10, "maxcor": 30, "ftol": 0.0}
    result = minimize(
        loss_and_slope,
        np.zeros(basis.shape[1]),
        jac=True,
        method="L-BFGS-B",
        callback=after_step,
        options={**options, "gtol": min(tolerance, np.sqrt(tolerance) / 4), "maxls": 12},
    )
    ran_out = result.status == 1 and not stalled
    return Optimum(
        Process(objective.form, best),
        lowest,
        bool(np.isfinite(lowest)) and not ran_out,
        len(losses),
    )


def _with_enough_noise(objective: Objective, theta: Array) -> Array:
    """A start at which the algebra works: no descent can leave one where it fails."""
    theta = theta.copy()
    for _ in range(12):
        if np.isfinite(objective(theta)[0]):
            break
        theta[objective.form.noises] += 1.0
    return theta


def optimise(
    objective: Objective,
    theta: Array,
    steps: int,
    tolerance: float = 0.02,
    on_step: OnStep | None = None,
    moving: slice | Index = slice(None),  # noqa: B008
    guide: Objective | None = None,
    confirm: bool = False,
) -> Optimum:
    """Descend in rounds, each with a fresh Hessian: of `guide`, a cheaper likeness, if given.

    With `confirm`, a stall counts as convergence only if the next round gains little too.
    """
    basis = directions(objective, moving)
    guide = guide or objective
    ratio = objective.problem.n_scored / guide.problem.n_scored
    # Nothing is flatter than the prior, and a sample of the data says little about flat directions.
    flattest = 10 * ratio if ratio > 1 else 1.0
    round_length = max(30, basis.shape[1])
    previous, theta = np.inf, _with_enough_noise(objective, theta)
    while True:
        local = whitened(basis, ratio * curvature(guide, theta, basis), flattest)
        optimum = descend(objective, theta, local, min(round_length, steps), tolerance, on_step)
        theta, steps = optimum.process.theta, steps - max(optimum.n_steps, 5)
        is_confirmed = not confirm or previous - optimum.loss < 10 * tolerance
        if steps <= 0 or (optimum.converged and is_confirmed) or not np.isfinite(optimum.loss):
            return optimum
        previous = optimum.loss
