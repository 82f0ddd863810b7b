"""Allow for a straight trend when candidates are compared.

A stationary kernel pays dearly for one, so without this a step would often win on a mere drift.
"""

from dataclasses import replace

import numpy as np

from cswidgets.core.objective import whiten
from cswidgets.core.search import starts
from cswidgets.core.search.evidence import Candidate, best_of, judge
from cswidgets.core.search.optimise import optimise
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task


def allow_for_trend(task: Task, candidate: Candidate) -> Candidate:
    """The same candidate, with the evidence that it has beside a trend added to its own."""
    process, ties, X = candidate.process, candidate.ties, task.X
    design = np.column_stack([X[:, 0], process.weights(X).T])
    slope = np.linalg.lstsq(design, task.y)[0][0]
    y = task.y - slope * X[:, 0]
    quick, careful = (
        replace(own, problem=replace(own.problem, y=own.problem.y - slope * own.problem.X[:, 0]))
        for own in (task.objective(process.form, ties, flag) for flag in (False, True))
    )
    quiet = starts.plain(process.form, process.surface_theta, X, y, 0.3, 0.03)
    spectral = from_spectra(process.form, process.theta, X, y)
    options = [starts.tied(option, ties) for option in (quiet, spectral)]
    optima = [optimise(quick, option.theta, 40, task.tolerance).process for option in options]
    fitted, _, evidence, _ = best_of([judge(optimum, careful, quick) for optimum in optima])
    if not np.isfinite(evidence):
        return candidate
    # The slope has a standard normal prior, and is integrated out.
    ramp, levels, _ = whiten(fitted, replace(careful.problem, y=careful.problem.X[:, 0]))
    ramp = ramp - levels @ np.linalg.lstsq(levels, ramp)[0]
    evidence -= (slope**2 + np.log1p(ramp @ ramp)) / 2
    return candidate._replace(evidence=float(np.logaddexp(candidate.evidence, evidence)))
