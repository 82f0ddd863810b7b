"""A whole fit: propose and weigh in each family, choose, and finish."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cswidgets.core.arrays import Index
from cswidgets.core.arrivals import Arrivals
from cswidgets.core.covariance import Process
from cswidgets.core.logdet import BOUNDS, ESTIMATES
from cswidgets.core.resources import blas_threads
from cswidgets.core.search import starts
from cswidgets.core.search.arrival import family as arrival
from cswidgets.core.search.explanation import Candidate, Outcome, Setting, best_of
from cswidgets.core.search.finishing import finish
from cswidgets.core.search.free import family as free
from cswidgets.core.search.free.setting import flat_setting
from cswidgets.core.search.plan import Sample, Settings, plan_for
from cswidgets.core.search.preview import first_guess, warm_up
from cswidgets.core.search.task import Task
from cswidgets.core.search.watch import Report, Watch
from cswidgets.core.solvers.choice import resolve
from cswidgets.core.weighting import Weighting

_PLAINLY_A_FIELD, _SOMEWHAT_A_FIELD = 0.3, 0.03
"""Nats for each point by which neighbouring places predict each other better than time does."""
T = TypeVar("T")


class Choice(NamedTuple):
    candidates: list[Candidate]
    """The chosen one first."""
    start: Process
    ties: Index | None
    setting: Setting


class Search:
    """The stages of one fit. Each depends on the data and on some settings, and on nothing else."""

    def __init__(self, sample: Sample, settings: Settings, report: Report | None) -> None:
        self.sample, self.settings, self.plan = sample, settings, plan_for(sample, settings)
        self.watch = Watch(
            partial(first_guess, sample, self.plan, settings), settings.n_regimes, report
        )
        self.known: list[tuple[Any, Any]] = []
        self.stages: list[tuple[Any, Any]] = []

    def stage(self, key: Any, compute: Callable[[], T]) -> T:
        """`key` holds all that the result depends on, but for the data."""
        found = [result for other, result in self.known if other == key]
        self.stages.append((key, result := found[0] if found else compute()))
        return result

    def task(self, setting: Setting, weighting: Weighting | None = None) -> Task:
        """The places' own means are taken out under the arrival times that the search found."""
        weights = np.ones((1, len(self.sample.X)))
        if weighting is not None:
            weights = weighting.evaluate(weighting.prior[0], self.sample.X)[0]
        y = setting.left_for_regimes(self.sample, weights)
        task = Task(self.sample.X[setting.kept], y, self.sample.inputs, self.settings)
        task.on_step = self.watch.follower(setting)
        return task

    def _started(self, timed: arrival.Timed) -> tuple[Task, Process, Index | None]:
        task, weighting = self.task(timed.setting, timed.arrivals), timed.arrivals
        ties_in = "all" if self.plan.is_plain else timed.hints.differ_in
        return task, *starts.from_hints(
            task, self._weighting(task, weighting), ties_in, timed.hints.lengths
        )

    def _weighting(self, task: Task, arrivals: Arrivals) -> Weighting:
        if not arrivals.n_steps:
            return task.softmax(1)
        return arrivals.with_features(self.settings.n_features, self.settings.seed)

    def _show(self, stage: str, until: float, n_regimes: int, timed: Callable[[], Any]) -> None:
        def snapshot() -> tuple[Process, Setting]:
            own = timed()
            task = self.task(own.setting, own.arrivals)
            form = task.form(self._weighting(task, own.arrivals))
            return starts.plain(
                form, form.weighting.prior[0], task.X, task.y, 0.3, 0.1
            ), own.setting

        self.watch.begin(stage, until)
        self.watch.offer(snapshot, n_regimes)

    def _along_time(self, as_field: float) -> tuple[list[arrival.Timed], bool]:
        """The arrival family, best first, and whether a free surface might yet beat it."""
        self.watch.begin("one regime and its background", 0.1)
        first = arrival.one_regime(self.sample, self.plan, self.watch.pulse)
        lead = as_field - first.alone.evidence
        if lead > _PLAINLY_A_FIELD * len(self.sample.X):
            return [], True
        found = arrival.search(self.sample, self.plan, first, self._show)
        gain = max(timed.evidence for timed in found) - first.alone.evidence
        # It might if one smooth field explains much, or half of what the arrival times explain.
        return found, lead > min(gain / 2, _SOMEWHAT_A_FIELD * len(self.sample.X))

    def _as_field(self) -> tuple[Setting, float]:
        self.watch.begin("one regime, as a field", 0.05)
        setting = flat_setting(self.sample, self.plan)
        return setting, free.likelihood_of_field(self.task(setting)) if self.plan.has_lines else 0

    def _in_common_units(self, setting: Setting, score: float) -> float:
        per_row = score / setting.kept.sum() - np.log(
            setting.background.scales[0] / self.sample.unit
        )
        return float(per_row * len(setting.kept))

    def choose(self) -> Choice:
        plan, settings, timed, may_be_free = self.plan, self.settings, [], True
        flat, as_field = None, -np.inf
        if plan.may_be_field:
            flat, likelihood = self.stage(
                ("field", plan.is_plain, settings.shared_noise), self._as_field
            )
            as_field = self._in_common_units(flat, likelihood)
        if plan.has_lines:
            key = (*plan.arrival_settings, settings.shared_noise)
            timed, may_be_free = self.stage(key, partial(self._along_time, as_field))
        scratch = self.task(timed[0].setting, timed[0].arrivals) if timed else None
        candidates = []
        for own in timed:
            assert scratch is not None
            form = scratch.form(self._weighting(scratch, own.arrivals))
            candidates.append(
                Candidate(Process(form, form.prior[0]), own.log_likelihood, own.evidence)
            )
        if flat is not None and may_be_free:
            for found in free.search(self.task(flat), plan.regime_counts, self.watch):
                scores = (self._in_common_units(flat, score) for score in found[1:])
                candidates.append(Candidate(found.process, *scores))
        wanted = [c for c in candidates if settings.n_regimes in (None, c.n_regimes)]
        chosen = best_of(wanted)
        others = [c for c in candidates if c is not chosen]
        if (at := [c is chosen for c in candidates].index(True)) >= len(timed):
            assert flat is not None
            return Choice([chosen, *others], chosen.process, None, flat)
        task, start, ties = self._started(timed[at])
        if settings.surface is not None and chosen.n_regimes > 1:
            start, rivals = free.instead_of(task, start, chosen, self.watch)
            others, ties = others + rivals, None
        return Choice([chosen, *others], start, ties, timed[at].setting)


def fit(
    sample: Sample, settings: Settings, report: Report | None = None, earlier: Outcome | None = None
) -> Outcome:
    """`earlier`, a fit of the same data, saves work and shapes the reports, never the result."""
    search, usual = Search(sample, settings, report), resolve("auto", len(sample.X))
    search.known = earlier.stages if earlier else []
    watch, candidates, methods = search.watch, [], [settings.logdet]
    if settings.logdet in BOUNDS + ESTIMATES or (settings.logdet, usual) == ("exact", "tiles"):
        methods.insert(0, usual)
    before_the_end = replace(settings, logdet="", window=0, hold_surface=False, n_jobs=None)
    try:
        with blas_threads():
            if earlier is not None and settings.n_regimes in (None, earlier.process.form.n_regimes):
                warm_up(search.task, earlier, watch)
            candidates, process, ties, setting = search.stage(before_the_end, search.choose)
        weighting = candidates[0].process.form.weighting
        task = search.task(setting, weighting if isinstance(weighting, Arrivals) else None)
        for at, method in enumerate(methods):
            watch.begin(f"joint optimisation ({method})", 0.88 if at + 1 < len(methods) else 1.0)
            watch.is_held = False
            task.on_step(process, np.inf)
            key = (before_the_end, method) if at == 0 else settings
            with blas_threads(parallel=(method, usual) == ("exact", "tiles")):
                optimum = search.stage(key, partial(finish, task, process, ties, method))
            process = optimum.process
    except KeyboardInterrupt:
        process, setting = watch.best()
        found = tuple(candidates)
        return Outcome(
            process, setting, found, False, True, len(sample.X), search.known + search.stages
        )
    n_judged = int(setting.kept.sum())
    return Outcome(
        process, setting, tuple(candidates), optimum.converged, False, n_judged, search.stages
    )
