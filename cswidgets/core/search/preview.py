"""Something to show before the search has found anything. No result depends on it."""

from collections.abc import Callable

import numpy as np

from cswidgets.core.arrival.priors import USUAL_PACE
from cswidgets.core.background import Background
from cswidgets.core.covariance import Process
from cswidgets.core.search import starts
from cswidgets.core.search.explanation import Outcome, Setting
from cswidgets.core.search.free.family import on_surface, with_own_kernels
from cswidgets.core.search.free.guided import Supple
from cswidgets.core.search.optimise import optimise
from cswidgets.core.search.plan import Plan, Sample, Settings
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task
from cswidgets.core.search.watch import Watch
from cswidgets.core.weighting import Softmax, Steps


def first_guess(sample: Sample, plan: Plan, settings: Settings) -> tuple[Process, Setting]:
    """The regimes take equal turns."""
    count, y = settings.n_regimes or 1, sample.target(False)
    level, scale = np.median(sample.values) + sample.unit * y.mean(), sample.unit * y.std()
    background = Background.flat(plan.places, level, scale, np.zeros(sample.controls.shape[1]))
    task = Task(sample.X, (y - y.mean()) / y.std(), sample.inputs, settings)
    steps = Steps(plan.places.time, tuple(range(count)), count)
    surface = np.append(np.linspace(-1, 1, count + 1)[1:-1], [np.log(USUAL_PACE)] * (count - 1))
    process = starts.plain(task.form(steps), surface, task.X, task.y, 0.3, 0.1)
    return process, Setting(background, np.ones(len(y), dtype=bool))


def as_asked(task: Task, process: Process) -> Process:
    """A step of the search in the user's own kernels and surface, so that it can be saved."""
    if isinstance(weighting := process.form.weighting, Softmax) and isinstance(
        weighting.surface, Supple
    ):
        process = on_surface(task, process)
    if process.form.kernels != task.form(process.form.weighting).kernels:
        process = with_own_kernels(task, process)
    return process


def warm_up(
    task_for: Callable[[Setting], Task], earlier: Outcome, watch: Watch, steps: int
) -> None:
    """An earlier fit under the new settings, and a few steps from there.

    Arrival times are shown as they were, for the search along time is soon done.
    """
    old, setting = earlier.process, earlier.setting
    if (
        setting is None
        or not isinstance(old, Process)
        or not isinstance(old.form.weighting, Softmax)
    ):
        watch.best = lambda: (old, setting)
        watch.begin("warm start", 0.03)
        watch.is_held = True
        return
    task = task_for(setting)
    moved = on_surface(task, old)
    form = task.form(moved.form.weighting)
    theta = starts.with_surface(form, moved.surface_theta)
    if (form.kernels, form.shared_noise) == (old.form.kernels, old.form.shared_noise):
        theta[: form.surface.start] = old.theta[: form.surface.start]
    else:
        theta = from_spectra(form, theta, task.X, task.y).theta
    start = Process(form, theta)
    watch.best = lambda: (start, earlier.setting)
    watch.begin("warm start", 0.03)
    if steps:
        optimise(task.objective(form), theta, steps, on_step=task.on_step)
    watch.is_held = True
