"""Candidates with one regime and with a free surface, from random draws and informed guesses."""

from dataclasses import replace

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import Arrivals
from cswidgets.core.covariance import Form, Process
from cswidgets.core.kernels import RBF
from cswidgets.core.search import starts
from cswidgets.core.search.explanation import Candidate, best_of
from cswidgets.core.search.free.draws import random_trials
from cswidgets.core.search.free.evidence import changes_by_line, judge
from cswidgets.core.search.free.matching import match
from cswidgets.core.search.free.texture import Guess, texture_guesses
from cswidgets.core.search.optimise import Optimum, optimise
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task
from cswidgets.core.search.watch import Watch
from cswidgets.core.solvers.tiling import stretch

_SOFT = 1e-2
_OVERWHELMING = 200.0
"""Nats of evidence that no further care could overturn."""


def on_surface(task: Task, process: Process) -> Process:
    """The same regimes on the user's surface, with weights as near the same as it allows."""
    weighting, X, steps = task.softmax(process.form.n_regimes), task.X, process.form.weighting
    if steps == weighting:
        return process
    if isinstance(steps, Arrivals):
        # A sharp change lies between two samples, so the match needs points of its own there.
        rows = task.rng(2).integers(len(X), size=(steps.n_steps, 21 * min(len(steps.places), 10)))
        places = steps.places.nearest(X[rows.ravel()])[1][:, 0].reshape(rows.shape)
        dates, log_paces = (
            np.take_along_axis(v, places, 1) for v in (steps.dates, steps.log_paces)
        )
        extra = X[rows.ravel()]
        across = dates + np.exp(log_paces) * np.linspace(-1, 1, rows.shape[1])
        extra[:, steps.places.time] = across.ravel().clip(-1, 1)
        X = np.vstack([X, extra])
    return process.reweighted(weighting, match(weighting, X, process.weights(X), task.rng(2)))


def _advance(task: Task, process: Process, steps: int) -> Optimum:
    # A free surface would grow wiggles in the gaps of a sample, so it waits for all the data.
    moving = slice(process.form.surface.start if task.effort.is_sampled else None)
    objective = task.objective(process.form)
    return optimise(objective, process.theta, steps, task.effort.tolerance, task.on_step, moving)


def _judged(task: Task, start: Process) -> Candidate:
    process = _advance(task, start, 20).process
    return judge(process, *(task.objective(start.form, careful=flag) for flag in (True, False)))


def _plain_starts(task: Task, form: Form, surface: Array) -> list[Process]:
    spacing = np.array(task.inputs.spacing)
    shapes = ((0.3, 0.03), (2 * spacing, 0.8), (3 * spacing, 0.99), (6 * spacing, 0.8))
    return [starts.plain(form, surface, task.X, task.y, *shape) for shape in shapes]


def _one_regime(task: Task, rival: Candidate | None) -> Candidate:
    """It tries its rival's kernels too, so that no luck in the search counts as a change."""
    quiet, *options = _plain_starts(task, task.form(task.softmax(1)), np.empty(0))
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


def _from_guess(task: Task, guess: Guess) -> Process:
    """The kernels are fitted inside the guess's regions, and then the surface to those kernels.

    Fitted all at once, one regime would take the boundary that the guess has not quite found.
    """
    weighting, tolerance = task.softmax(len(guess.weights)), task.effort.tolerance
    form, surface = (
        task.form(weighting, RBF()),
        match(weighting, task.X, guess.weights, task.rng(3), _SOFT),
    )
    rows = guess.is_inside if guess.is_inside.mean() > 0.25 else slice(None)
    inside = Task(task.X[rows], task.y[rows], task.inputs, task.settings)
    start = starts.likeliest(_plain_starts(inside, form, surface), inside.quick)
    regimes, steps = slice(form.surface.start), task.effort.trial_steps
    theta = optimise(
        inside.objective(form), start.theta, steps, tolerance, moving=regimes
    ).process.theta
    return optimise(
        task.objective(form), theta, steps + 4, tolerance, task.on_step, form.surface
    ).process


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


def _survivor(task: Task, trials: list[Trial], guided: list[Process]) -> Candidate:
    """The end of Algorithm 1, then Algorithm 2 and a joint optimisation."""

    def loss(process: Process) -> float:
        return task.objective(process.form, careful=task.effort.is_sampled)(process.theta)[0]

    # A guess's kernels have not yet met its boundaries, so it races other guesses first.
    leaders = sorted(guided, key=loss)[:2]
    leaders += sorted((trial.process for trial in trials), key=loss)[: 3 - len(leaders)]
    optima = task.each(_advance, [(leader, 10) for leader in leaders])
    best = _advance(task, min((optimum.process for optimum in optima), key=loss), 15).process
    return _judged(task, _with_own_kernels(task, best))


def search(task: Task, regime_counts: range, watch: Watch) -> list[Candidate]:
    """With "auto", two regimes and three are tried."""
    found: list[Candidate] = []
    for count in regime_counts[:2]:
        watch.begin(f"random surfaces, {count} regimes", 0.6)
        trials = random_trials(task, count, task.effort.trial_steps)
        guesses = texture_guesses(task.X * stretch(task.X, task.inputs), task.y, count)
        guided = task.each(_from_guess, [(guess,) for guess in guesses])
        found.append(_survivor(task, trials, guided))
    watch.begin("one regime", 0.7)
    return [_one_regime(task, best_of(found) if found else None), *found]


def instead_of(
    task: Task, timed: Process, weighed: Candidate, watch: Watch
) -> tuple[Process, list[Candidate]]:
    """The user's own surface where arrival times won: from those, or from Algorithm 1.

    The one that loses is returned too, with its evidence measured from that of `weighed`.
    """
    watch.begin("random surfaces", 0.7)
    steps, options = timed.form.weighting, [on_surface(task, timed)]
    assert isinstance(steps, Arrivals)
    followed, wanted = (changes_by_line(p, task.X).sum() for p in (options[0], timed))
    if steps.n_regimes == 2 and followed < wanted:  # the surface is too stiff for all the steps
        for at in range(steps.n_steps):
            one = replace(
                steps, sequence=(0, 1), dates=steps.dates[[at]], log_paces=steps.log_paces[[at]]
            )
            start = starts.plain(task.form(one), one.prior[0], task.X, task.y, 0.3, 0.5)
            options.append(on_surface(task, start))
    found = [_judged(task, option) for option in options]
    if trials := random_trials(task, timed.form.n_regimes, task.effort.trial_steps):
        found.append(_survivor(task, trials, []))
    best = best_of(found)
    gaps = np.subtract(weighed[1:], best[1:])
    return best.process, [Candidate(c.process, *(gaps + c[1:])) for c in found if c is not best]
