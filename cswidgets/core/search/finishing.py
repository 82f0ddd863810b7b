"""The final optimisation: the free surface that was asked for, on all the kept rows."""

from dataclasses import replace

import numpy as np

from cswidgets.core.covariance import Process
from cswidgets.core.logdet import BOUNDS
from cswidgets.core.objective import Objective, Problem
from cswidgets.core.search.optimise import Optimum, optimise
from cswidgets.core.search.task import Task
from cswidgets.core.solvers.choice import solvers_for


def finish(task: Task, process: Process, method: str) -> Optimum:
    """Optimise by the given log determinant."""
    task.on_step(process, np.inf)
    settings, form, effort = task.settings, process.form, task.effort
    solvers = (
        task.tiles if method == "tiles" else solvers_for(method, process, task.X, settings.window)
    )
    problem = Problem(task.X, task.y, solvers)
    objective = Objective(form, problem, settings.exclusivity, settings.exclusivity != 0)
    is_costly = method != "tiles" and not effort.is_small
    steps = settings.max_iter or (40 if is_costly else 300)
    tolerance = (
        1e-4 if settings.exclusivity == 0 and effort.is_small else max(2e-4 * len(task.y), 0.02)
    )
    guide = replace(objective, problem=task.quick)
    moving = slice(form.surface.start if method in BOUNDS and settings.hold_surface else None)
    return optimise(objective, process.theta, steps, tolerance, task.on_step, moving, guide)
