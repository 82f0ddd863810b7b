"""Candidates with one regime and with a free surface, from random draws and informed guesses."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.arrival.times import Arrivals
from cswidgets.core.covariance import Process
from cswidgets.core.kernels import Peaks
from cswidgets.core.search import starts
from cswidgets.core.search.explanation import Candidate, best_of
from cswidgets.core.search.free.draws import random_trials
from cswidgets.core.search.free.evidence import judge
from cswidgets.core.search.free.guided import boundary
from cswidgets.core.search.free.matching import match
from cswidgets.core.search.optimise import Optimum, optimise
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task
from cswidgets.core.search.watch import Watch

_OVERWHELMING = 200.0
"""Nats of evidence that no further care could overturn."""
Stage = Callable[[Any, Callable[[], Any]], Any]
"""Takes a key and a computation, and may remember the result from an earlier fit."""


def on_surface(task: Task, process: Process) -> Process:
    """The same regimes on the user's surface, with weights as near the same as it allows."""
    weighting, X = task.softmax(process.n_regimes), task.X
    if process.form.weighting == weighting:
        return process
    return process.reweighted(weighting, match(weighting, X, process.weights(X), task.rng(2)))


def _near_arrivals(task: Task, arrivals: Arrivals) -> Array:
    """The user's surface, with weights as near those of arrival times as it allows."""
    # A sharp change lies between two samples, so the match needs points of its own there.
    X, count = task.X, 21 * min(len(arrivals.places), 10)
    extra = X[task.rng(2).integers(len(X), size=arrivals.n_changes * count)]
    places = arrivals.places.nearest(extra)[1][:, 0].reshape(-1, count)
    dates, log_paces = (
        np.take_along_axis(v, places, 1) for v in (arrivals.dates, arrivals.log_paces)
    )
    across = dates + np.exp(log_paces) * np.linspace(-1, 1, count)
    extra[:, arrivals.places.time] = across.ravel().clip(-1, 1)
    X = np.vstack([X, extra])
    return match(task.softmax(arrivals.n_regimes), X, arrivals.weights(X), task.rng(2))


def _advance(task: Task, process: Process, steps: int) -> Optimum:
    # A free surface would grow wiggles in the gaps of a sample, so it waits for all the data.
    moving = slice(process.form.surface.start if task.effort.is_sampled else None)
    objective = task.objective(process.form)
    return optimise(objective, process.theta, steps, task.effort.tolerance, task.on_step, moving)


def _judged(task: Task, start: Process) -> Candidate:
    process = _advance(task, start, 20).process
    return judge(process, *(task.objective(start.form, careful=flag) for flag in (True, False)))


def _one_regime(task: Task, rival: Candidate | None) -> Candidate:
    """It tries its rival's kernels too, so that no luck in the search counts as a change."""
    quiet, *options = starts.assorted(task, task.form(task.softmax(1)), np.empty(0))
    options.append(from_spectra(quiet.form, quiet.theta, task.X, task.y))
    lent = (
        [starts.borrowing(quiet, rival.process, i) for i in range(rival.n_regimes)] if rival else []
    )
    found = [_judged(task, starts.likeliest(options + lent, task.quick))]
    if rival is None or rival.evidence < found[0].evidence + _OVERWHELMING:
        found += [
            _judged(task, starts.likeliest(own, task.quick)) for own in ([quiet], lent) if own
        ]
    return best_of(found)


def with_own_kernels(task: Task, trial: Process) -> Process:
    """Algorithm 2 on the trial's surface, unless the trial's length-scales are the better start."""
    form = task.form(trial.form.weighting)
    lengthscales = np.exp(trial.theta[trial.form.noises.stop : trial.form.surface.start])
    carried = starts.plain(
        form, trial.surface_theta, task.X, task.y, lengthscales.reshape(form.n_regimes, -1), 0.5
    ).theta
    carried[: form.noises.stop] = trial.theta[: form.noises.stop]
    # Where there is little noise, only a kernel very like the trial's keeps what it has gained.
    alike = carried.copy()
    for (kernel, where), length in zip(chain(*form.factors), lengthscales, strict=True):
        spread = np.linspace(-0.1, 0.1, getattr(kernel, "n_components", 1) + 2)[1:-1]
        widths = (1 + spread) / (2 * np.pi * length)
        alike[where] = kernel.from_spectrum(
            Peaks(np.full(len(spread), 1 / len(spread)), widths * (0.2 + spread), widths)
        )
    options = [
        from_spectra(form, carried, task.X, task.y),
        Process(form, carried),
        Process(form, alike),
    ]
    return starts.likeliest(options, task.quick)


def _survivor(task: Task, n_regimes: int, guided: Process | None) -> Process | None:
    """Algorithm 1 on the user's surface, with `guided` as one more runner."""

    def loss(process: Process) -> float:
        return task.objective(process.form, careful=task.effort.is_sampled)(process.theta)[0]

    trials = random_trials(task, n_regimes, task.effort.trial_steps)
    leaders = sorted((trial.process for trial in trials), key=loss)[:2]
    if guided is not None:
        leaders = [on_surface(task, guided), *leaders[:1]]
        # A random start that is far behind a boundary already found will not catch up.
        leaders = leaders[: 1 + (loss(leaders[-1]) < loss(leaders[0]) + 0.1 * len(task.y))]
    optima = task.each(_advance, [(leader, 15) for leader in leaders])
    return min((optimum.process for optimum in optima), key=loss, default=None)


def search(task: Task, regime_counts: range, watch: Watch, stage: Stage) -> list[Candidate]:
    """One regime, and then those with a surface. With "auto", two regimes and three are tried."""
    found: list[Candidate] = []
    # The surfaces are found with RBF kernels, and the boundary with none of the user's choices.
    any_kernel = replace(task.settings.before_the_end, kernels=(), max_iter=None)
    any_surface = replace(any_kernel, surface=None, n_features=0, n_restarts=0, seed=0)
    for count in regime_counts[:2]:
        watch.begin(f"tracing the boundary of {count} regimes", 0.35)
        guided = stage(("boundary", count, any_surface), partial(boundary, task, count))
        watch.begin(f"random surfaces, {count} regimes", 0.6)
        survivor = stage(("race", count, any_kernel), partial(_survivor, task, count, guided))
        found.append(_judged(task, with_own_kernels(task, survivor)))
    watch.begin("one regime", 0.7)
    return [_one_regime(task, best_of(found) if found else None), *found]


def from_arrivals(task: Task, arrivals: Arrivals, watch: Watch) -> list[Candidate]:
    """One regime, and the user's own surface: started from arrival times, and by Algorithm 1."""
    found: list[Candidate] = []
    if arrivals.n_changes:
        watch.begin("random surfaces", 0.7)
        options = [arrivals]
        if arrivals.n_regimes == 2 and arrivals.n_changes > 1:  # a stiff surface can take but one
            for at in range(arrivals.n_changes):
                one = replace(
                    arrivals, dates=arrivals.dates[[at]], log_paces=arrivals.log_paces[[at]]
                )
                options.append(replace(one, sequence=(0, 1), posterior=None))
        form = task.form(task.softmax(arrivals.n_regimes))
        for surface in (_near_arrivals(task, option) for option in options):
            quiet, *others = starts.assorted(task, form, surface)
            others.append(from_spectra(form, quiet.theta, task.X, task.y))
            found.append(
                best_of(
                    [_judged(task, own) for own in (quiet, starts.likeliest(others, task.quick))]
                )
            )
        if (survivor := _survivor(task, arrivals.n_regimes, None)) is not None:
            found.append(_judged(task, with_own_kernels(task, survivor)))
    watch.begin("one regime", 0.75)
    return [_one_regime(task, best_of(found) if found else None), *found]
