"""Search over the user's own form of surface, from random draws and from informed guesses."""

import numpy as np

from cswidgets.core.covariance import Process
from cswidgets.core.search import starts
from cswidgets.core.search.draws import Trial, random_trials, try_surface
from cswidgets.core.search.evidence import Candidate, judge
from cswidgets.core.search.matching import match
from cswidgets.core.search.optimise import Optimum, optimise
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task
from cswidgets.core.search.texture import texture_guesses
from cswidgets.core.solvers.tiling import stretch
from cswidgets.core.weighting import Softmax, Steps

_SOFT = 1e-2


def on_surface(task: Task, process: Process) -> Process:
    """The same regimes and, as nearly as it can give them, the same weights on the user's surface."""
    weighting, X = task.softmax(process.form.n_regimes), task.X
    if process.form.weighting == weighting:
        return process
    if isinstance(steps := process.form.weighting, Steps) and task.inputs.is_series:
        # A sharp change lies between two samples, so the match needs points of its own there.
        midpoints, log_durations = process.surface_theta.reshape(2, steps.n_steps, 1)
        across = midpoints + np.exp(log_durations) * np.linspace(-1, 1, 21)
        X = np.vstack([X, across.reshape(-1, 1).clip(-1, 1)])
    return process.reweighted(weighting, match(weighting, X, process.weights(X), task.rng(2)))


def _guided_trials(task: Task, weighting: Softmax) -> list[Trial]:
    X, y, count = task.quick.X, task.quick.y, weighting.n_regimes
    guesses = texture_guesses(X * stretch(task.X, task.inputs), y, count)
    surfaces = [match(weighting, X, guess, task.rng(3), _SOFT) for guess in guesses]
    jobs = [(count, surface, 1000 + at, 25) for at, surface in enumerate(surfaces)]
    return task.each(try_surface, jobs)


def _with_own_kernels(task: Task, trial: Process) -> Process:
    """Algorithm 2 on the trial's surface, unless the trial's length-scales are the better start."""
    form = task.form(trial.form.weighting)
    lengthscales = np.exp(trial.theta[trial.form.noises.stop : trial.form.surface.start])
    carried = starts.plain(
        form, trial.surface_theta, task.X, task.y, lengthscales.reshape(form.n_regimes, -1), 0.5
    ).theta
    carried[: form.noises.stop] = trial.theta[: form.noises.stop]
    options = [Process(form, carried), from_spectra(form, carried, task.X, task.y)]
    return starts.likeliest(options, task.quick)


def _advance(task: Task, process: Process, steps: int) -> Optimum:
    tolerance = 0.05 if task.is_small else 0.5
    return optimise(task.objective(process.form), process.theta, steps, tolerance, task.on_step)


def fit_freeform(task: Task, n_regimes: int, stepped: Process | None) -> list[Candidate]:
    """Candidates on the user's surface. `stepped` is the best of the step-like ones."""
    trials = random_trials(task, n_regimes)
    if not task.inputs.is_series:
        trials += _guided_trials(task, task.softmax(n_regimes))
    trials.sort(key=lambda trial: trial.loss)
    kept = 1 if task.inputs.is_series else 2
    survivors = task.each(_advance, [(trial.process, 40) for trial in trials[:kept]])
    finalists = (
        [_with_own_kernels(task, min(survivors, key=lambda o: o.loss).process)] if trials else []
    )
    if stepped is not None and not task.inputs.is_series:
        finalists.append(on_surface(task, stepped))
        losses = [task.objective(process.form)(process.theta)[0] for process in finalists]
        if not task.is_small:
            finalists = [finalists[int(np.argmin(losses))]]
    optima = task.each(_advance, [(process, 60) for process in finalists])
    return [judge(optimum.process, task.objective(optimum.process.form)) for optimum in optima]
