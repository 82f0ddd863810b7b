"""The likelihood and the log determinant of a fit, in y's units."""

import warnings
from typing import Any

import numpy as np

from cswidgets.analysis.fit import Fit
from cswidgets.core.covariance import Process
from cswidgets.core.notices import ApproximationWarning
from cswidgets.core.objective import Objective, Problem, log_likelihood, terms_of, whiten
from cswidgets.core.solvers.choice import resolve, solvers_for
from cswidgets.core.solvers.kronecker import Kronecker


def log_marginal_likelihood(fit: Fit, theta: Any = None, eval_gradient: bool = False) -> Any:
    fitted = fit.process.theta
    theta = fitted if theta is None else np.asarray(theta, dtype=float)
    if theta.shape != fitted.shape:
        raise ValueError(f"theta must have the shape of theta_, {fitted.shape}, not {theta.shape}.")
    if eval_gradient:
        loss, gradient = Objective(fit.process.form, fit.problem, weak_priors=False)(theta)
        return float(-loss - fit.unit_shift), -gradient
    try:
        return log_likelihood(Process(fit.process.form, theta), fit.problem) - fit.unit_shift
    except np.linalg.LinAlgError:
        return -np.inf


def log_determinant(fit: Fit, method: str) -> float:
    process = fit.process
    method = resolve(method, len(fit.y))
    solvers = solvers_for(method, process, fit.X, fit.settings.window)
    if isinstance(solver := solvers[0], Kronecker):
        value = solver.log_determinant(terms_of(process, solver, process.weights(fit.X), fit.y))
        if not solver.converged:
            message = f'The "{method}" estimate had not converged, so it may be biased.'
            warnings.warn(message, ApproximationWarning, stacklevel=3)
    else:
        value = whiten(process, Problem(fit.X, fit.y, solvers))[2]
    return value + 2 * fit.unit_shift
