"""Algorithm 1: try many surfaces on a simple model with RBF kernels, and keep the likeliest."""

from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.covariance import Process
from cswidgets.core.kernels import RBF
from cswidgets.core.search import starts
from cswidgets.core.search.optimise import optimise
from cswidgets.core.search.task import Task
from cswidgets.core.weighting import Weighting

_KERNEL_DRAWS = 4


class Trial(NamedTuple):
    path: list[tuple[Process, float]]
    """The model and its loss, as drawn and after each step of the partial optimisation."""

    @property
    def process(self) -> Process:
        return self.path[-1][0]

    @property
    def loss(self) -> float:
        return self.path[-1][1]


def try_surface(
    task: Task, weighting: Weighting, surface: Array, index: int, steps: int = 15
) -> Trial:
    form, rng = task.form(weighting, RBF()), task.rng(1, index)
    problem, shortest = task.quick, np.log(np.minimum(task.inputs.spacing, 0.5) * 1.5)
    options = []
    for _ in range(_KERNEL_DRAWS):
        lengthscales = np.exp(shortest * rng.uniform(0.2, 1.0, (form.n_regimes, 1)))
        signal = 1 - 10 ** rng.uniform(-2.5, -0.1)
        options.append(starts.plain(form, surface, problem.X, problem.y, lengthscales, signal))
    start, objective = starts.likeliest(options, problem), task.objective(form)
    path = [(start, objective(start.theta)[0])]

    def record(process: Process, loss: float) -> None:
        path.append((process, loss))
        task.on_step(process, loss)

    optimise(objective, start.theta, steps, task.effort.tolerance, record)
    return Trial(path)


def random_trials(task: Task, n_regimes: int, steps: int = 15) -> list[Trial]:
    """One trial for each restart, from surfaces drawn from their prior."""
    weighting, count = task.softmax(n_regimes), task.settings.n_restarts
    jobs = [(weighting, weighting.draw(task.rng(0, at)), at, steps) for at in range(count)]
    return task.each(try_surface, jobs)
