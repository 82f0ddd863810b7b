"""A whole fit: search along time, or for a free surface, or both, and finish the winner."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from cswidgets.core.arrays import Array
from cswidgets.core.arrival import reported
from cswidgets.core.arrival.likelihood import Method
from cswidgets.core.arrival.model import Model
from cswidgets.core.arrival.posterior import Posterior
from cswidgets.core.covariance import Process
from cswidgets.core.logdet import BOUNDS, ESTIMATES
from cswidgets.core.resources import blas_threads
from cswidgets.core.search.arrival import preparation, scales, stages
from cswidgets.core.search.arrival.bounded import BoundedObjective
from cswidgets.core.search.arrival.fitting import Fitted, optimised
from cswidgets.core.search.explanation import Candidate, Outcome, Setting, best_of
from cswidgets.core.search.finishing import finish
from cswidgets.core.search.free import family as free
from cswidgets.core.search.free.setting import flat_setting, setting_from
from cswidgets.core.search.plan import MOST_REGIMES, Sample, Settings, plan_for
from cswidgets.core.search.preview import as_asked, first_guess, warm_up
from cswidgets.core.search.task import Task
from cswidgets.core.search.watch import Report, Watch
from cswidgets.core.solvers.choice import require_feasible, resolve

_MAY_BE_A_FIELD, _IS_A_FIELD = 0.3, 0.75
"""Correlations between neighbouring places, which the model along time takes to be unrelated."""
_FAR_AHEAD = 0.3
"""Nats for each point over one regime in unrelated places, that leave arrival times no chance."""
_MOST_REMEMBERED = 40
T = TypeVar("T")


class Choice(NamedTuple):
    candidates: list[Candidate]
    """The chosen one first."""
    setting: Setting | None
    timed: Fitted | None = None
    """The chosen one, if it has arrival times."""
    n_favoured: int = 0


def _likeness(fitted: Fitted) -> float:
    """The correlation between neighbouring places that their shared shocks do not explain."""
    panel = fitted.model.panel
    nearest = KDTree(panel.places.coordinates).query(panel.places.coordinates, 2)[1][:, 1]
    signs = sparse.csr_array((np.sign(fitted.innovations), (panel.place, panel.times[1]))).sign()
    products = signs.multiply(signs[nearest])
    return float(np.sin(np.pi / 2 * products.sum() / (products.nnz + 10)))


class Search:
    """The stages of one fit. Each depends on the data and on some settings, and on nothing else."""

    def __init__(self, sample: Sample, settings: Settings, report: Report | None) -> None:
        self.sample, self.settings, self.plan = sample, settings, plan_for(sample, settings)
        self.watch = watch = Watch(
            partial(first_guess, sample, self.plan, settings), settings.n_regimes, report
        )
        self.stages: list[tuple[Any, Any]] = []

        def show(stage: str, model: Model) -> None:
            watch.begin(stage, 0.5 if model.arrivals.posterior is None else 0.8)
            watch.offer(lambda: (model, None), model.n_regimes)

        self.along_time = stages.Search(
            self.plan, Method(settings.logdet_along_time, watch.pulse), show
        )

    def stage(self, key: Any, compute: Callable[[], T]) -> T:
        """`key` holds all that the result depends on, but for the data."""
        if not (found := [result for other, result in self.stages if other == key]):
            self.stages.append((key, result := compute()))
            return result
        return found[0]

    def task(self, setting: Setting) -> Task:
        y = setting.left_for_regimes(self.sample)
        task, watch = (
            Task(self.sample.X[setting.kept], y, self.sample.inputs, self.settings),
            self.watch,
        )

        def follow(process: Process, loss: float) -> None:
            watch.offer(lambda: (as_asked(task, process), setting), process.n_regimes, loss)

        task.on_step = follow
        return task

    @cached_property
    def _kept(self) -> Array:
        return preparation.rows_to_keep(self.sample, self.plan)

    @cached_property
    def _first(self) -> list[Fitted]:
        self.watch.begin("one regime and its background", 0.1)
        panel = preparation.prepare(self.sample, self.plan, self._kept)
        return scales.one_regime(self.along_time, panel)

    def _look(self) -> tuple[float, float]:
        """The evidence of one regime in unrelated places, and how alike neighbours are then."""
        first = self._first[-1]
        return first.evidence / self._kept.mean(), _likeness(first)

    def _timed(self) -> list[Fitted]:
        """One regime, and then the candidates with arrival times, the best first."""
        found = self.stage(
            (self.plan.arrival_settings, self.settings.logdet_along_time),
            lambda: scales.candidates(self.along_time, self.sample, self._kept, self._first),
        )
        if self.settings.surface is not None:
            return found
        kernels = self.settings.kernels
        return self.along_time.finish(
            [own._replace(model=own.model.but(kernels=kernels)) for own in found]
        )

    def _as_candidate(self, fitted: Fitted) -> Candidate:
        model = preparation.unrounded(fitted.model, self.sample)
        likelihood = reported.log_likelihood(Posterior(model, self.along_time.method), model.theta)
        return Candidate(model, likelihood, fitted.evidence)

    def _in_common_units(self, setting: Setting, found: list[Candidate]) -> list[Candidate]:
        """Likelihoods in y's units, and evidence in those of the model along time."""
        sample = self.sample
        shift = np.log(setting.background.scale(sample.X[setting.kept])).sum()
        return [
            Candidate(
                c.process,
                c.log_likelihood - shift,
                c.evidence - shift + setting.kept.sum() * np.log(sample.unit),
            )
            for c in found
        ]

    def _require_room(self) -> None:
        sample, settings = self.sample, self.settings
        method = resolve(settings.logdet, len(sample.X))
        require_feasible(method, sample.X, sample.inputs, settings.n_regimes or MOST_REGIMES)

    def _fields(self) -> tuple[Setting | None, list[Candidate], bool]:
        """Free surfaces if the data may be a field, and whether arrival times have a chance."""
        plan, alone, likeness = self.plan, -np.inf, 0.0 if self.plan.has_lines else 1.0
        if plan.needs_arrivals:
            return None, [], True
        if plan.is_plain and not plan.has_background and not plan.regime_counts:
            likeness = 1.0  # a plain Gaussian process
        elif plan.has_lines and plan.has_coordinates:
            key = (
                "look",
                plan.has_background,
                plan.is_plain,
                plan.shares_noise,
                self.settings.logdet_along_time,
            )
            alone, likeness = self.stage(key, self._look)
        if not (plan.is_lattice or likeness > _MAY_BE_A_FIELD):
            return None, [], True
        self._require_room()
        setting = flat_setting(self.sample, plan)
        found = free.search(self.task(setting), plan.regime_counts, self.watch, self.stage)
        fields = self._in_common_units(setting, found)
        # A change in scatter puts any surface far ahead, so only alike neighbours let one count.
        rivals = fields if plan.is_lattice and likeness > _MAY_BE_A_FIELD else fields[:1]
        bar = alone + _FAR_AHEAD * len(self.sample.X)
        is_ahead = any(c.evidence / setting.kept.mean() > bar for c in rivals)
        return setting, fields, not (is_ahead or likeness > _IS_A_FIELD)

    def _chosen_first(self, candidates: list[Candidate]) -> list[Candidate]:
        wanted = self.settings.n_regimes
        chosen = best_of([c for c in candidates if wanted in (None, c.n_regimes)])
        return [chosen, *(c for c in candidates if c is not chosen)]

    def choose(self) -> Choice:
        if self.settings.surface is not None:
            self._require_room()
        setting, fields, has_chance = self._fields()
        timed = self._timed() if has_chance else []
        if setting is not None and timed:  # the two may have set different rows aside
            ratio = len(timed[0].model.panel) / setting.kept.sum()
            fields = [c._replace(evidence=c.evidence * ratio) for c in fields]
        candidates = self._chosen_first([*map(self._as_candidate, timed), *fields])
        if isinstance(candidates[0].process, Process):
            return Choice(candidates, setting)
        [winner] = [own for own in timed if own.model.arrivals is candidates[0].process.arrivals]
        if self.settings.surface is None:
            return Choice(candidates, None, winner)
        # The user's own surface is fitted and judged by itself, on the best background.
        best = max(timed, key=lambda fitted: fitted.evidence).model
        setting = setting_from(self.sample, self.plan, Posterior(best, self.along_time.method))
        arrivals = (winner if winner.model.n_regimes > 1 else timed[:2][-1]).model.arrivals
        found = free.from_arrivals(self.task(setting), arrivals, self.watch)
        return Choice(
            self._chosen_first(self._in_common_units(setting, found)),
            setting,
            None,
            winner.model.arrivals.n_changes,
        )

    def finish_timed(self, candidates: list[Candidate], fitted: Fitted) -> Outcome:
        settings, search, sample = self.settings, self.along_time, self.sample
        if settings.logdet in BOUNDS + ESTIMATES:
            self.watch.begin(f"joint optimisation ({settings.logdet})", 1.0)
            posterior = Posterior(fitted.model, search.method)
            slack = reported.Slack(
                posterior, sample.X, sample.inputs, settings.logdet, settings.window
            )
            bounded = optimised(
                BoundedObjective(fitted.model, search.method, slack), settings.max_iter or 20
            )
            if not settings.hold_surface:
                bounded = search.dated(bounded, bounded.model.arrivals.has_own_dates, [])[0]
            fitted = bounded._replace(evidence=fitted.evidence)
            candidates = [self._as_candidate(fitted), *candidates[1:]]
        model = candidates[0].process
        details = fitted.converged, False, len(model.panel), fitted.n_evaluations
        is_screened = self.plan.n_screened < model.panel.n_places and self.plan.onsets is None
        n_screened = self.plan.n_screened * (is_screened and bool(self.plan.regime_counts))
        return Outcome(model, None, tuple(candidates), *details, self.stages, n_screened)

    def finish_free(self, candidates: list[Candidate], setting: Setting) -> Outcome:
        settings, usual = self.settings, resolve("auto", len(self.sample.X))
        methods, task = [resolve(settings.logdet, len(self.sample.X))], self.task(setting)
        if methods[0] in BOUNDS + ESTIMATES or (methods[0], usual) == ("exact", "tiles"):
            methods.insert(0, usual)
        process = candidates[0].process
        for at, method in enumerate(methods):
            self.watch.begin(
                f"joint optimisation ({method})", 0.88 if at + 1 < len(methods) else 1.0
            )
            self.watch.is_held = False
            key = ("finish", settings.before_the_end, method) if at == 0 else settings
            with blas_threads(parallel=(method, usual) == ("exact", "tiles")):
                optimum = self.stage(key, partial(finish, task, process, method))
            process = optimum.process
        details = optimum.converged, False, int(setting.kept.sum()), optimum.n_evaluations
        return Outcome(process, setting, tuple(candidates), *details, self.stages)


def fit(
    sample: Sample, settings: Settings, report: Report | None = None, earlier: Outcome | None = None
) -> Outcome:
    """`earlier`, a fit of the same data, saves work and shapes the reports, never the result."""
    search = Search(sample, settings, report)
    # A kernel or a surface of the user's own may have been altered since it was last used.
    modules = [type(part).__module__ for part in (*settings.kernels, settings.surface) if part]
    if earlier and all(module.startswith("cswidgets.") for module in modules):
        search.stages = earlier.stages[-_MOST_REMEMBERED:]
    watch, key = search.watch, ("choose", settings.before_the_end, settings.logdet_along_time)
    candidates: list[Candidate] = []
    try:
        with blas_threads():
            if earlier is not None and settings.n_regimes in (None, earlier.process.n_regimes):
                is_known = any(other == key for other, _ in search.stages)
                warm_up(search.task, earlier, watch, steps=0 if is_known else 2)
            candidates, setting, timed, n_favoured = search.stage(key, search.choose)
            if timed is not None:
                return search.finish_timed(candidates, timed)
        assert setting is not None
        return replace(search.finish_free(candidates, setting), n_favoured=n_favoured)
    except KeyboardInterrupt:
        found = tuple(candidates)
        return Outcome(*watch.best(), found, False, True, len(sample.X), 0, search.stages)
    finally:
        watch.end()
