"""How well a candidate explains the data, once its freedom and the search are paid for.

The regimes' parameters are integrated out by Laplace's approximation, so that one costs only as
much as the data pin it down. The surface pays for its freedom, and for each return.
"""

import numpy as np

from cswidgets.core.arrays import Array, rows_by_line
from cswidgets.core.covariance import Process
from cswidgets.core.objective import Objective, whiten
from cswidgets.core.search.explanation import Candidate
from cswidgets.core.search.optimise import curvature, directions
from cswidgets.core.solvers.base import LOG_TWO_PI
from cswidgets.core.weighting import overlap


def changes_by_line(process: Process, X: Array) -> Array:
    """How often the leading regime changes along the last input, where the others are the same."""
    order, lines = rows_by_line(X, process.form.inputs.numeric[-1])
    leaders = process.weights(X[order]).argmax(axis=0)
    is_change = (np.diff(leaders, prepend=0) != 0) & (np.diff(lines, prepend=-1) == 0)
    return np.bincount(lines, is_change)


def _cost_of_surface(process: Process, objective: Objective) -> float:
    form, problem = process.form, objective.problem
    if form.n_regimes == 1:
        return 0.0
    X = problem.X[problem.scored]
    freedom = 1.5 * (form.n_regimes - 1) * X.shape[1] * np.log(len(X))
    counts = changes_by_line(process, X)
    changes = max(counts.max() - 1, 0) * np.log(len(X) / len(counts))
    weights = process.weights(X)
    # A regime that never leads is only a volume knob, whose gain can grow with n.
    is_knob = len(np.unique(weights.argmax(axis=0))) < form.n_regimes
    return float(
        freedom + changes + objective.cost_of_mixing(overlap(weights)[0])[0] + is_knob * len(X)
    )


def judge(process: Process, objective: Objective, guide: Objective | None = None) -> Candidate:
    """`guide` is a cheaper likeness of the objective, good enough for its curvature."""
    try:
        white, _, log_determinant = whiten(process, objective.problem)
    except np.linalg.LinAlgError:
        return Candidate(process, -np.inf, -np.inf)
    likelihood = float(-(white @ white + log_determinant + len(white) * LOG_TWO_PI) / 2)
    regimes = slice(process.form.surface.start)
    hessian = curvature(guide or objective, process.theta, directions(objective, regimes))
    occam = np.log(np.maximum(np.linalg.eigvalsh(hessian), 1.0)).sum() / 2
    distance = objective.prior_distance(process.theta)[0][regimes]
    evidence = likelihood - distance @ distance / 2 - occam
    evidence -= _cost_of_surface(process, objective)
    return Candidate(process, likelihood, float(np.nan_to_num(evidence, nan=-np.inf)))
