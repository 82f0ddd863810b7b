"""How well a candidate explains the data, once its freedom and the search are paid for.

The regimes' parameters are integrated out by Laplace's approximation, so that one costs only as
much as the data pin it down. Each change pays for the choice of its place.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from cswidgets.core.arrays import Array, Index, rows_by_line
from cswidgets.core.covariance import Process
from cswidgets.core.objective import Objective, whiten
from cswidgets.core.search.optimise import curvature, directions
from cswidgets.core.search.robust import tail_gain
from cswidgets.core.solvers.base import LOG_TWO_PI
from cswidgets.core.weighting import Steps, overlap

_PER_CHANGE = 1.0
"""Nats. With _DRIFT, set on simulated series for a few percent of false alarms."""
_DRIFT = 15.0
_DEGENERATE = 20.0


class Candidate(NamedTuple):
    process: Process
    log_likelihood: float
    evidence: float
    ties: Index | None = None


def _cost_of_changes(weights: Array) -> float:
    """For a series: a log of the places that each change could have been in."""
    n, leaders = weights.shape[1], weights.argmax(axis=0)
    runs = np.diff(np.flatnonzero(np.diff(leaders, prepend=-1, append=-1)))
    n_changes, mixing = len(runs) - 1, n - np.vdot(weights, weights)
    places = n / max(mixing / max(n_changes, 1) / 2, 1.0)
    # A change that takes up most of the record is a trend.
    cost = max(n_changes, 1) * (np.log(places) + _PER_CHANGE) + _DRIFT * (2 * mixing / n) ** 2
    # Chance runs are short: the prior on the segments' shares is Dirichlet(2), not flat.
    cost -= np.log(runs / n).sum() + gammaln(2 * len(runs))
    # A regime that never leads is only a volume knob, whose gain can grow with n.
    is_degenerate = runs.min() < min(3, n // 4) or len(set(leaders)) < len(weights)
    return float(cost + (_DEGENERATE + n) * is_degenerate)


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
    if isinstance(form.weighting, Steps):
        return _cost_of_changes(process.weights(X[np.argsort(X[:, form.weighting.column])]))
    weights = process.weights(X)
    freedom = 1.5 * (form.n_regimes - 1) * X.shape[1] * np.log(len(X))
    if form.inputs.is_series:
        changes = _cost_of_changes(weights[:, np.argsort(X[:, 0])])
    else:
        counts = changes_by_line(process, X)
        changes = np.maximum(counts - 1, 0).sum() * np.log(len(X) / len(counts))
    return float(freedom + changes + objective.exclusivity * overlap(weights)[0])


def judge(process: Process, objective: Objective, guide: Objective | None = None) -> Candidate:
    """`guide` is a cheaper likeness of the objective, good enough for its curvature."""
    try:
        white, _, log_determinant = whiten(process, objective.problem)
    except np.linalg.LinAlgError:
        return Candidate(process, -np.inf, -np.inf, objective.ties)
    likelihood = float(-(white @ white + log_determinant + len(white) * LOG_TWO_PI) / 2)
    regimes = slice(process.form.surface.start)
    hessian = curvature(guide or objective, process.theta, directions(objective, regimes))
    occam = np.log(np.maximum(np.linalg.eigvalsh(hessian), 1.0)).sum() / 2
    distance = objective.prior_distance(process.theta)[0][regimes]
    evidence = likelihood + tail_gain(white) - distance @ distance / 2 - occam
    evidence -= _cost_of_surface(process, objective)
    return Candidate(
        process, likelihood, float(np.nan_to_num(evidence, nan=-np.inf)), objective.ties
    )


def best_of(candidates: list[Candidate]) -> Candidate:
    return max(candidates, key=lambda candidate: candidate.evidence)
