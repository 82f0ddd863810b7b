"""Search over the user's own form of surface, from random draws and from informed guesses."""

import numpy as np

from cswidgets.core.covariance import Process
from cswidgets.core.search import starts
from cswidgets.core.search.draws import Trial, random_trials, try_surface
from cswidgets.core.search.evidence import Candidate, judge
from cswidgets.core.search.matching import match
from cswidgets.core.search.optimise import Optimum, optimise
from cswidgets.core.search.scan import Proposal
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.stepwise import steps_for
from cswidgets.core.search.task import Task
from cswidgets.core.search.texture import texture_guesses
from cswidgets.core.solvers.tiling import stretch
from cswidgets.core.weighting import Steps

_SOFT = 1e-2


def on_surface(task: Task, process: Process) -> Process:
    """The same regimes on the user's surface, with weights as near the same as it allows."""
    weighting, X = task.softmax(process.form.n_regimes), task.X
    if process.form.weighting == weighting:
        return process
    steps, along = process.form.weighting, None
    if isinstance(steps, Steps):
        # A sharp change lies between two samples, so the match needs points of its own there.
        midpoints, log_durations = process.surface_theta.reshape(2, steps.n_steps, 1)
        across = (midpoints + np.exp(log_durations) * np.linspace(-1, 1, 21)).ravel()
        extra, along = X[task.rng(2).integers(len(X), size=len(across))], steps.column
        extra[:, along] = across.clip(-1, 1)
        X = np.vstack([X, extra])
    theta = match(weighting, X, process.weights(X), task.rng(2), along=along)
    return process.reweighted(weighting, theta)


def _guided_trials(task: Task, n_regimes: int, proposals: list[Proposal]) -> list[Trial]:
    """Trials from the data's texture, and from the scan's simplest proposals."""
    weighting, X, column = task.softmax(n_regimes), task.X, task.inputs.numeric[-1]
    guesses = texture_guesses(X * stretch(X, task.inputs), task.y, n_regimes)
    surfaces: list[tuple] = [
        (weighting, match(weighting, X, g, task.rng(3), _SOFT)) for g in guesses
    ]
    simplest = [p for p in proposals if p.sequence == tuple(range(n_regimes))]
    surfaces += [steps_for(task, proposal, column) for proposal in simplest[-1:]]
    return task.each(
        try_surface,
        [(*own, 1000 + at, 12 if task.is_sampled else 25) for at, own in enumerate(surfaces)],
    )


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
    # A free surface would grow wiggles in the gaps of a sample, so it waits for all the data.
    is_held = task.is_sampled and not isinstance(process.form.weighting, Steps)
    moving = slice(process.form.surface.start if is_held else None)
    objective = task.objective(process.form)
    return optimise(objective, process.theta, steps, task.tolerance, task.on_step, moving)


def fit_freeform(task: Task, n_regimes: int, proposals: list[Proposal]) -> list[Candidate]:
    """Algorithm 1, then Algorithm 2 and a joint optimisation: one candidate, or none."""
    trials = random_trials(task, n_regimes, 15 if task.is_small else 8)
    if not task.inputs.is_series:
        trials += _guided_trials(task, n_regimes, proposals)
    if not trials:
        return []

    def loss(process: Process) -> float:
        return task.objective(process.form, careful=task.is_sampled)(process.theta)[0]

    leaders = sorted((trial.process for trial in trials), key=loss)
    optima = task.each(
        _advance, [(p, 40) for p in leaders[: 1 if task.inputs.is_series or task.is_sampled else 2]]
    )
    survivor = min((optimum.process for optimum in optima), key=loss)
    if not task.is_sampled:
        survivor = on_surface(task, survivor)
    return [_judged(task, _with_own_kernels(task, survivor))]


def release(task: Task, stepped: Process) -> Candidate:
    """Let steps along one input bend with the others."""
    return _judged(task, on_surface(task, stepped))


def _judged(task: Task, start: Process) -> Candidate:
    return judge(_advance(task, start, 60).process, task.objective(start.form))
