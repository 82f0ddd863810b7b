"""The final optimisation: the Gaussian process that was asked for, on all the kept rows."""

from dataclasses import replace

import numpy as np

from cswidgets.core.arrays import Index
from cswidgets.core.arrivals import Arrivals
from cswidgets.core.covariance import Process
from cswidgets.core.logdet import BOUNDS
from cswidgets.core.objective import Objective, Problem
from cswidgets.core.search.optimise import Optimum, optimise
from cswidgets.core.search.task import Task
from cswidgets.core.solvers.choice import solvers_for


def _moving(task: Task, process: Process, method: str) -> Index:
    form, settings = process.form, task.settings
    positions, first = np.arange(len(process.theta)), form.surface.start
    if method in BOUNDS:
        return positions[:first] if settings.hold_surface else positions
    if isinstance(form.weighting, Arrivals) and settings.exclusivity is None:
        # The middle of the dates' posterior is a better estimate than any optimum.
        return np.delete(positions, slice(first, first + 2 * form.weighting.n_steps))
    return positions


def finish(task: Task, process: Process, ties: Index | None, method: str) -> Optimum:
    """Optimise by the given log determinant."""
    task.on_step(process, np.inf)
    settings, form, effort = task.settings, process.form, task.effort
    solvers = (
        task.tiles if method == "tiles" else solvers_for(method, process, task.X, settings.window)
    )
    # Arrival times have a prior on their pace instead.
    strength = settings.exclusivity or (
        0.0 if isinstance(form.weighting, Arrivals) else settings.exclusivity
    )
    objective = Objective(
        form, Problem(task.X, task.y, solvers), strength, settings.exclusivity != 0, ties
    )
    is_costly = method != "tiles" and not effort.is_small
    steps = settings.max_iter or (40 if is_costly else 300)
    tolerance = (
        1e-4 if settings.exclusivity == 0 and effort.is_small else max(2e-4 * len(task.y), 0.02)
    )
    guide = replace(objective, problem=task.quick)
    moving = _moving(task, process, method)
    return optimise(objective, process.theta, steps, tolerance, task.on_step, moving, guide)
