"""A whole fit: propose, judge, choose, then optimise everything together."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cswidgets.core.covariance import Process
from cswidgets.core.logdet import BOUNDS, ESTIMATES
from cswidgets.core.objective import Objective, Problem
from cswidgets.core.resources import blas_threads
from cswidgets.core.search import starts, stepwise
from cswidgets.core.search.evidence import Candidate, best_of, changes_by_line
from cswidgets.core.search.freeform import fit_freeform, on_surface, release
from cswidgets.core.search.optimise import Optimum, descend, directions, optimise
from cswidgets.core.search.scan import Proposal
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import QUICK_EXACT_UP_TO, Task
from cswidgets.core.search.trend import allow_for_trend
from cswidgets.core.solvers.blocks import tiled
from cswidgets.core.solvers.choice import resolve, solvers_for
from cswidgets.core.solvers.tiling import make_tiles

_CONTENDERS = 3
_OVERWHELMING = 200.0
"""Nats of evidence that no further care could overturn."""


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


Report = Callable[[str, float, Process], bool | None]
"""Takes the stage, the share done and the best model so far. Returns True to stop."""


class _Watch:
    """Keeps the best model so far, so that there is always something to show or to stop with."""

    def __init__(self, start: Process, n_regimes: int | None, report: Report | None) -> None:
        self.best, self._loss, self._n_regimes, self._report = start, np.inf, n_regimes, report
        self._stage, self._done, self._until = "", 0.0, 0.0

    def begin(self, stage: str, until: float, start: Process | None = None) -> None:
        """`start` replaces the best so far, for a stage whose loss is on another scale."""
        self._stage, self._done, self._until = stage, self._until, until
        if start is not None:
            self.best, self._loss = start, np.inf
        self(self.best, np.inf)

    def hold(self) -> None:
        """Keep showing the present model, not the search's trials, until a stage replaces it."""
        self._loss = -np.inf

    def __call__(self, process: Process, loss: float) -> None:
        if loss < self._loss and self._n_regimes in (None, process.form.n_regimes):
            self.best, self._loss = process, loss
        self._done += (self._until - self._done) / 100  # the number of steps is not known ahead
        if self._report is not None and self._report(self._stage, self._done, self.best):
            raise KeyboardInterrupt


def _changing(
    task: Task, watch: _Watch, proposals: list[Proposal], alone: Candidate
) -> list[Candidate]:
    """Candidates with several regimes. On a series steps lead, elsewhere free surfaces do."""
    wanted = task.settings.n_regimes
    if task.inputs.is_series:
        watch.begin("step-like surfaces", 0.5)
        stepped = stepwise.fit_steps(task, proposals, alone)
        watch.begin("random surfaces", 0.65)
        return stepped + fit_freeform(task, stepped[0].process.form.n_regimes, proposals)
    watch.begin("random surfaces", 0.5)
    found = [c for n in ([wanted] if wanted else [2, 3]) for c in fit_freeform(task, n, proposals)]
    if task.is_small or best_of(found).evidence < alone.evidence + _OVERWHELMING:
        watch.begin("step-like surfaces", 0.65)
        stepped = stepwise.fit_steps(task, proposals, alone)
        found += [*stepped, release(task, stepped[0].process)]
    return found


def _search(task: Task, watch: _Watch, proposals: list[Proposal]) -> list[Candidate]:
    """All candidates, the chosen one first."""
    wanted = task.settings.n_regimes
    watch.begin("one regime", 0.1)
    alone = stepwise.fit_one_regime(task)
    if wanted == 1:
        return [stepwise.refit_carefully(task, alone)]

    found = _changing(task, watch, proposals, alone)
    found.sort(key=lambda candidate: -candidate.evidence)

    watch.begin("weighing the evidence", 0.75)
    if found[0].evidence < alone.evidence + _OVERWHELMING:
        alone = stepwise.challenge(task, alone, found[0].process)
    close = sum(c.evidence > found[0].evidence - 15 for c in found[:_CONTENDERS])
    jobs = [(candidate,) for candidate in [alone, *found[: max(close, 1)]]]
    alone, *contenders = task.each(stepwise.refit_carefully, jobs)
    # The others keep their distance from the leader, on the scale of the careful likelihood.
    lift = contenders[0].log_likelihood - found[0].log_likelihood
    rise = min(c.evidence - q.evidence for c, q in zip(contenders, found, strict=False))
    others = [
        c._replace(log_likelihood=c.log_likelihood + lift, evidence=c.evidence + rise)
        for c in found[len(contenders) :]
    ]
    if task.inputs.is_series and contenders[0].evidence < alone.evidence + _OVERWHELMING:
        alone, *contenders = task.each(allow_for_trend, [(c,) for c in [alone, *contenders]])
    chosen = best_of([alone, *contenders] if wanted is None else contenders)
    return [chosen, *(c for c in [alone, *contenders, *others] if c is not chosen)]


def _within_reach(task: Task, candidates: list[Candidate]) -> tuple[list[Candidate], Process]:
    """The best candidate whose changes the user's surface can follow, moved first, and on it."""
    first, *others = candidates
    others.sort(key=lambda candidate: -candidate.evidence)
    for candidate in [first, *(c for c in others if c.process.form.n_regimes > 1)]:
        process = on_surface(task, candidate.process)
        if not task.inputs.is_series or np.array_equal(
            *(changes_by_line(p, task.X) for p in (process, candidate.process))
        ):
            return [candidate, *(c for c in candidates if c is not candidate)], process
    return candidates, on_surface(task, first.process)


def _finish(task: Task, watch: _Watch, process: Process, method: str, until: float) -> Optimum:
    """Optimise all parameters on all the data as it is, by the given log determinant."""
    settings, form, n = task.settings, process.form, len(task.y)
    watch.begin(f"joint optimisation ({method})", until, process)
    solvers = (
        task.tiles if method == "tiles" else solvers_for(method, process, task.X, settings.window)
    )
    problem = Problem(task.X, task.raw_y, solvers)
    objective = Objective(form, problem, settings.exclusivity, settings.exclusivity > 0)
    is_costly = method != "tiles" and not task.is_small
    steps = settings.max_iter or (40 if is_costly else 300)
    tolerance = max(2e-4 * n, 0.02) if form.n_regimes > 1 or not task.is_small else 1e-3
    guide = replace(objective, problem=task.quick) if n > QUICK_EXACT_UP_TO else None

    def run(hold_surface: bool) -> Optimum:
        moving = slice(form.surface.start if hold_surface else None)
        return optimise(
            objective,
            process.theta,
            steps,
            tolerance,
            watch,
            moving,
            guide,
            not is_costly and not task.is_sampled,
        )

    if method in BOUNDS:
        return run(settings.hold_surface)
    optimum = run(hold_surface=False)
    before, after = (changes_by_line(p, task.X) for p in (process, optimum.process))
    has_grown = (
        after[0] != before[0] if task.inputs.is_series else after.max() > max(before.max(), 1)
    )
    if has_grown and settings.exclusivity > 0 and (task.inputs.is_series or task.is_small):
        # The evidence did not pay for that change, which is often one round a single outlier.
        watch.begin("joint optimisation, with the changes held", until, process)
        return run(hold_surface=True)
    return optimum


def _rough_out(task: Task, watch: _Watch, process: Process) -> Process:
    """From a sample to all the data the surface has far to go, and crude tiles are quicker."""
    watch.begin("shaping the surface on all the data", 0.85, process)
    tiles = make_tiles(task.X, task.inputs, 64, 12)
    quick = task.objective(process.form)
    rough = replace(quick, problem=Problem(task.X, task.y, tiled(task.X, task.inputs, tiles)))
    return optimise(rough, process.theta, 130, 2e-4 * len(task.y), watch, guide=quick).process


def _warm_up(task: Task, watch: _Watch, earlier: Process) -> None:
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
    task.on_step = watch = _Watch(first, settings.n_regimes, report)
    candidates: list[Candidate] = []
    n_spikes = int(np.count_nonzero(task.y != task.raw_y))
    methods = [settings.logdet]
    if settings.logdet in BOUNDS + ESTIMATES or (settings.logdet == "exact" and not task.is_small):
        methods.insert(0, resolve("auto", len(task.y)))
    try:
        with blas_threads():
            if earlier is not None and settings.n_regimes in (None, earlier.form.n_regimes):
                _warm_up(task, watch, earlier)
            candidates, process = _within_reach(task, _search(task, watch, proposals))
            if task.is_sampled and not task.inputs.is_series:
                process = _rough_out(task, watch, process)
        for left, method in enumerate(methods, 1 - len(methods)):
            with blas_threads(parallel=method == "exact" and not task.is_small):
                optimum = _finish(task, watch, process, method, 1 + 0.12 * left)
            process, converged, interrupted = optimum.process, bool(optimum.converged), False
    except KeyboardInterrupt:
        process, converged, interrupted = watch.best, False, True
    n_judged = task.careful.n_scored if candidates else 0
    return Outcome(process, tuple(candidates), converged, interrupted, n_spikes, n_judged)
