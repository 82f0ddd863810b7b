"""A whole fit: propose and weigh in each family, choose, and finish."""

from collections.abc import Callable
from functools import cached_property, partial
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
from cswidgets.core.search.preview import as_asked, first_guess, warm_up
from cswidgets.core.search.task import Task
from cswidgets.core.search.watch import Report, Watch
from cswidgets.core.solvers.choice import resolve
from cswidgets.core.weighting import Weighting

_MAY_BE_A_FIELD, _IS_A_FIELD = 0.3, 0.75
"""Correlations between neighbouring places, which the arrival family takes to be independent."""
_FAR_AHEAD = 0.3
"""Nats for each point over one regime in independent places, that leave arrival times no chance."""
_MOST_REMEMBERED = 40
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
        self.stages: list[tuple[Any, Any]] = []

    def stage(self, key: Any, compute: Callable[[], T]) -> T:
        """`key` holds all that the result depends on, but for the data."""
        if not (found := [result for other, result in self.stages if other == key]):
            self.stages.append((key, result := compute()))
            return result
        return found[0]

    def task(self, setting: Setting, weighting: Weighting | None = None) -> Task:
        """The places' own means are taken out under the arrival times that the search found."""
        weights = np.ones((1, len(self.sample.X)))
        if weighting is not None:
            weights = weighting.evaluate(weighting.prior[0], self.sample.X)[0]
        y = setting.left_for_regimes(self.sample, weights)
        task = Task(self.sample.X[setting.kept], y, self.sample.inputs, self.settings)

        def follow(process: Process, loss: float) -> None:
            self.watch.offer(
                lambda: (as_asked(task, process), setting), process.form.n_regimes, loss
            )

        task.on_step = follow
        return task

    def _started(self, timed: arrival.Timed) -> tuple[Task, Process, Index | None]:
        task, (differ_in, lengths) = self.task(timed.setting, timed.arrivals), timed.hints
        weighting = self._weighting(task, timed.arrivals)
        return task, *starts.from_hints(
            task, weighting, "all" if self.plan.is_plain else differ_in, lengths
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
            process = starts.plain(form, form.weighting.prior[0], task.X, task.y, 0.3, 0.1)
            return process, own.setting

        self.watch.begin(stage, until)
        self.watch.offer(snapshot, n_regimes)

    @cached_property
    def _first(self) -> arrival.Found:
        self.watch.begin("one regime and its background", 0.1)
        return arrival.one_regime(self.sample, self.plan, self.watch.pulse)

    def _look(self) -> tuple[float, float]:
        """The evidence of one regime in independent places, and how alike neighbours are then."""
        return self._first.alone.evidence, self._first.likeness

    def _free_family(self) -> tuple[Setting, list[Candidate]]:
        """One regime comes first. The scores are put in the units of the other family's."""
        setting = flat_setting(self.sample, self.plan)
        shift = np.log(setting.background.scales[0] / self.sample.unit)
        count, share = len(setting.kept), setting.kept.mean()
        found = free.search(self.task(setting), self.plan.regime_counts, self.watch, self.stage)
        return setting, [
            Candidate(c.process, *(np.divide(c[1:], share) - count * shift)) for c in found
        ]

    def _arrival_family(self) -> list[arrival.Timed]:
        return arrival.search(self.sample, self.plan, self._first, self._show)

    def _as_candidate(self, timed: arrival.Timed) -> Candidate:
        """Its kernels have no values yet, and it needs none to be compared."""
        task = Task(self.sample.X, self.sample.target(False), self.sample.inputs, self.settings)
        form = task.form(self._weighting(task, timed.arrivals))
        return Candidate(Process(form, form.prior[0]), timed.log_likelihood, timed.evidence)

    def _families(self) -> tuple[list[arrival.Timed], Setting | None, list[Candidate]]:
        """The candidates with arrival times, and those with a free surface in their setting."""
        plan, alone, likeness = self.plan, -np.inf, 0.0 if self.plan.has_lines else 1.0
        if plan.has_lines and plan.has_coordinates:
            alone, likeness = self.stage(("look", plan.has_background, plan.is_plain), self._look)
        flat = None
        fields: list[Candidate] = []
        if plan.is_lattice or likeness > _MAY_BE_A_FIELD:
            flat, fields = self._free_family()
        # A change in scatter puts any surface far ahead, so only alike neighbours let one count.
        rivals = fields if plan.is_lattice and likeness > _MAY_BE_A_FIELD else fields[:1]
        is_ahead = any(c.evidence > alone + _FAR_AHEAD * len(self.sample.X) for c in rivals)
        if is_ahead or likeness > _IS_A_FIELD:
            return [], flat, fields
        return self.stage(plan.arrival_settings, self._arrival_family), flat, fields

    def choose(self) -> Choice:
        timed, flat, fields = self._families()
        candidates = [*map(self._as_candidate, timed), *fields]
        chosen = best_of([c for c in candidates if self.settings.n_regimes in (None, c.n_regimes)])
        others = [c for c in candidates if c is not chosen]
        if flat is not None and any(c is chosen for c in fields):
            return Choice([chosen, *others], chosen.process, None, flat)
        [winner] = [own for own, c in zip(timed, candidates, strict=False) if c is chosen]
        task, start, ties = self._started(winner)
        if self.settings.surface is not None and chosen.n_regimes > 1:
            start, rivals = free.instead_of(task, start, chosen, self.watch)
            others, ties = others + rivals, None
        return Choice([chosen, *others], start, ties, winner.setting)


def fit(
    sample: Sample, settings: Settings, report: Report | None = None, earlier: Outcome | None = None
) -> Outcome:
    """`earlier`, a fit of the same data, saves work and shapes the reports, never the result."""
    search, usual = Search(sample, settings, report), resolve("auto", len(sample.X))
    # A kernel or a surface of the user's own may have been altered since it was last used.
    modules = [type(part).__module__ for part in (*settings.kernels, settings.surface) if part]
    if earlier and all(module.startswith("cswidgets.") for module in modules):
        search.stages = earlier.stages[-_MOST_REMEMBERED:]
    watch, methods = search.watch, [settings.logdet]
    candidates: list[Candidate] = []
    if settings.logdet in BOUNDS + ESTIMATES or (settings.logdet, usual) == ("exact", "tiles"):
        methods.insert(0, usual)
    before_the_end = settings.before_the_end
    try:
        with blas_threads():
            if earlier is not None and settings.n_regimes in (None, earlier.process.form.n_regimes):
                is_known = any(key == before_the_end for key, _ in search.stages)
                warm_up(search.task, earlier, watch, steps=0 if is_known else 2)
            candidates, process, ties, setting = search.stage(before_the_end, search.choose)
        weighting = candidates[0].process.form.weighting
        task = search.task(setting, weighting if isinstance(weighting, Arrivals) else None)
        for at, method in enumerate(methods):
            watch.begin(f"joint optimisation ({method})", 0.88 if at + 1 < len(methods) else 1.0)
            watch.is_held = False
            key = (before_the_end, method) if at == 0 else settings
            with blas_threads(parallel=(method, usual) == ("exact", "tiles")):
                optimum = search.stage(key, partial(finish, task, process, ties, method))
            process = optimum.process
    except KeyboardInterrupt:
        process, setting = watch.best()
        found = tuple(candidates)
        return Outcome(process, setting, found, False, True, len(sample.X), 0, search.stages)
    finally:
        watch.end()
    n_judged = int(setting.kept.sum())
    return Outcome(
        process,
        setting,
        tuple(candidates),
        optimum.converged,
        False,
        n_judged,
        optimum.n_evaluations,
        search.stages,
    )
