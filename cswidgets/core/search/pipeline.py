"""A whole fit: propose, judge, choose, then optimise everything together."""

from dataclasses import dataclass

import numpy as np

from cswidgets.core.covariance import Process
from cswidgets.core.logdet import BOUNDS, ESTIMATES
from cswidgets.core.resources import blas_threads
from cswidgets.core.search import starts, stepwise
from cswidgets.core.search.evidence import Candidate
from cswidgets.core.search.finishing import finish, rough_out
from cswidgets.core.search.freeform import on_surface
from cswidgets.core.search.optimise import descend, directions
from cswidgets.core.search.selection import weigh_candidates, within_reach
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task
from cswidgets.core.search.watch import Report, Watch
from cswidgets.core.solvers.choice import resolve


@dataclass(frozen=True)
class Outcome:
    process: Process
    candidates: tuple[Candidate, ...] = ()
    """What the search weighed up, the chosen one first. Empty if it did not get that far."""
    converged: bool = False
    interrupted: bool = False
    n_spikes: int = 0
    n_judged: int = 0
    """The number of points on which the candidates were compared."""


def _warm_up(task: Task, watch: Watch, earlier: Process) -> None:
    """A few steps from an earlier fit, to have something good to show at once."""
    form = task.form(task.softmax(earlier.form.n_regimes))
    surface = on_surface(task, earlier).surface_theta
    theta = starts.with_surface(form, surface)
    if (form.kernels, form.shared_noise) == (earlier.form.kernels, earlier.form.shared_noise):
        theta[: form.surface.start] = earlier.theta[: form.surface.start]
    else:
        theta = from_spectra(form, theta, task.X, task.y).theta
    watch.begin("warm start", 0.03, Process(form, theta))
    objective = task.objective(form)
    descend(objective, theta, 0.1 * directions(objective), 10, on_step=watch)
    watch.hold()


def fit(task: Task, report: Report | None = None, earlier: Process | None = None) -> Outcome:
    """`earlier`, a fit of the same data, changes what is reported on the way, never the result."""
    settings, column = task.settings, task.inputs.numeric[-1]
    with blas_threads():
        proposals = stepwise.shortlist(task, column) if settings.n_regimes != 1 else []
        weighting, surface = (
            stepwise.steps_for(task, proposals[0], column)
            if proposals
            else (task.softmax(1), np.empty(0))
        )
        first = starts.plain(task.form(weighting), surface, task.X, task.y, 0.3, 0.1)
    task.on_step = watch = Watch(first, settings.n_regimes, report)
    candidates: list[Candidate] = []
    n_spikes = int(np.count_nonzero(task.y != task.raw_y))
    methods = [settings.logdet]
    if settings.logdet in BOUNDS + ESTIMATES or (settings.logdet == "exact" and not task.is_small):
        methods.insert(0, resolve("auto", len(task.y)))
    try:
        with blas_threads():
            if earlier is not None and settings.n_regimes in (None, earlier.form.n_regimes):
                _warm_up(task, watch, earlier)
            candidates, process = within_reach(task, weigh_candidates(task, watch, proposals))
            if task.is_sampled and not task.inputs.is_series:
                process = rough_out(task, watch, process)
        for left, method in enumerate(methods, 1 - len(methods)):
            with blas_threads(parallel=method == "exact" and not task.is_small):
                optimum = finish(task, watch, process, method, 1 + 0.12 * left)
            process, converged, interrupted = optimum.process, bool(optimum.converged), False
    except KeyboardInterrupt:
        process, converged, interrupted = watch.best, False, True
    n_judged = task.careful.n_scored if candidates else 0
    return Outcome(process, tuple(candidates), converged, interrupted, n_spikes, n_judged)
