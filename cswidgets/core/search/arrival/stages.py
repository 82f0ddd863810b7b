"""The search for arrival times, stage by stage.

1. One regime is fitted, with its background.
2. Changes in level and slope are proposed, and each proposal is fitted.
3. Unless one of those is plain to see, so are changes in scatter and rhythm.
4. The leaders get the user's kernel, and their dates are integrated out.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cswidgets.core.arrays import Array, spread
from cswidgets.core.arrival import priors
from cswidgets.core.arrival.likelihood import Method
from cswidgets.core.arrival.model import OWN_TREND, SEASON_DRIFT, SHAPE, Model
from cswidgets.core.arrival.panel import Panel
from cswidgets.core.arrival.posterior import Posterior
from cswidgets.core.arrival.terms import CURVE, TREND, Term
from cswidgets.core.arrival.times import DatePosterior
from cswidgets.core.search.arrival import levels, own_dates, parts, texture
from cswidgets.core.search.arrival.dating import Dating, date, pace_after_onset
from cswidgets.core.search.arrival.fitting import Fitted, best_of, settled, with_best_guess
from cswidgets.core.search.arrival.preparation import prepare
from cswidgets.core.search.arrival.profile import Trials, profile
from cswidgets.core.search.arrival.proposals import Proposal, started
from cswidgets.core.search.arrival.spread import without_spread
from cswidgets.core.search.plan import Plan, Sample

_IN_CONTENTION = 8.0
"""Nats within which a candidate may yet overtake the best."""
_PLAIN_TO_SEE, _TOWERING = 0.25, 10.0
"""The square of a move's mean size, over the variance that it leaves. A blip is not plain."""
_LOGARITHM = 3.0
"""Nats by which the logarithm must beat the data's own scale."""
_MOST_ROUNDS, _FEW_CYCLES = 4, 6


def _ranked(found: list[Fitted]) -> list[Fitted]:
    return sorted(found, key=lambda fitted: -fitted.evidence)


@dataclass(frozen=True)
class Search:
    plan: Plan
    method: Method
    show: Callable[[str, Model], None]
    """Gets the stage, and the best model so far."""

    def one_regime(self, panel: Panel) -> list[Fitted]:
        """With scatter that may follow the level, but first without if the level towers over it.

        The eye dates such a move with even weights, and uneven ones would let its tail do so.
        """
        is_even = panel.law and panel.law.prominence > _TOWERING and self.plan.onsets is None
        start = parts.first_model(replace(panel, law=None, spread_cost=0.0) if is_even else panel)
        start = start.retimed(is_onset=self.plan.onsets is not None)
        found = [self._improved(parts.first_fit(start, self.method, 3))]
        if is_even:
            weighted = settled(found[0].model.but(panel=panel, follows_level=True), self.method)
            found += [self._improved(weighted)] if weighted.evidence > found[0].evidence else []
        return found

    def dated(
        self, fitted: Fitted, apart: bool, earlier: list[Dating]
    ) -> tuple[Fitted, list[Dating]]:
        """With the dates and the paces integrated out, and set to the middle of their posterior."""
        model, plan, panel = fitted.model, self.plan, fitted.model.panel
        if not model.arrivals.n_changes or not np.isfinite(fitted.evidence):
            return fitted, []
        trials, datings = Trials(model, self.method, not apart, plan.exclusivity), []
        for change in range(model.arrivals.n_changes):
            if model.arrivals.is_onset:
                datings.append(pace_after_onset(trials, change))
                continue
            window = (
                earlier[change].window if earlier else None if apart else _around(model, change)
            )
            shape = (25, 6) if apart else (33, 7) if model.changes_scatter else (17, 7)
            datings.append(date(panel, profile(trials, change, shape, window), plan))
        each = np.ones(panel.n_places)
        dates = np.array([dating.dates * each for dating in datings])
        log_paces = np.array([dating.log_paces * each for dating in datings])
        draws = np.array([dating.draws * each[:, None] for dating in datings])
        never = np.array([dating.never * each for dating in datings])
        model = model.retimed(
            dates=dates, log_paces=log_paces, posterior=DatePosterior(draws.swapaxes(0, 1), never)
        )
        model = with_best_guess(model, self.method)
        evidence = fitted.given_dates + sum(dating.gain for dating in datings)
        return fitted._replace(model=model, evidence=evidence), datings

    def released(self, fitted: Fitted, bar: float = -np.inf) -> Fitted:
        """Each place's dates and the values that all share, in turn, while `bar` is in reach."""
        best, datings = self.dated(fitted, True, [])
        for _ in range(_MOST_ROUNDS):
            again, datings = self.dated(settled(best.model, self.method), True, datings)
            gain, best = again.evidence - best.evidence, best_of([best, again])
            if gain < 1 + best.model.panel.n_places / 10 or best.evidence + 3 * gain < bar:
                break
        if best.evidence > bar and (fewer := own_dates.without_faint(best.model, self.method)):
            best = best_of([best, self.dated(settled(fewer, self.method), True, datings)[0]])
        return best

    def _fitted(self, start: Model) -> Fitted:
        fitted = parts.first_fit(start, self.method)
        if len(parts.owners(start)) > 1:
            return parts.with_own_rhythms(fitted, self.plan.n_oscillators, self.method)
        return fitted

    def _screened(self, starts: list[Model]) -> list[Fitted]:
        """Fit each start. The leaders' other choices are revised, and their places get dates."""
        found = []
        for start in starts:
            found.append(self._fitted(start))
            self.show("proposing changes", best_of(found).model)
        found = _ranked(found)
        if not found:
            return found
        if found[0].model.panel.n_places > 1 and self.plan.onsets is None:
            found = self._with_own_dates(found)
        # Only a near rival that tells another story is worth the same care.
        first, *others = found
        rivals = [
            fitted
            for fitted in others
            if fitted.evidence > first.evidence - _IN_CONTENTION
            and fitted.model.arrivals.sequence != first.model.arrivals.sequence
        ]
        chosen = [id(fitted) for fitted in (first, *rivals[:1])]
        return _ranked([self._improved(own) if id(own) in chosen else own for own in found])

    def _with_own_dates(self, found: list[Fitted]) -> list[Fitted]:
        """Release the best start of each kind, if what its places may gain puts the lead in reach."""
        kept = [fitted for fitted in found if not fitted.model.arrivals.has_own_dates]
        reach, seen = _IN_CONTENTION + 3 * found[0].model.panel.n_places, set()
        for fitted in found:
            model, bar = fitted.model, best_of(kept).evidence if kept else -np.inf
            kind = id(fitted) if model.arrivals.has_own_dates else _kind(model)
            is_plain = model.arrivals.n_changes == 1 and Term("bend", 0) not in model.terms
            if kind not in seen and fitted.evidence > (
                bar - reach if is_plain else found[0].evidence - _IN_CONTENTION / 2
            ):
                kept.append(self.released(fitted, bar))
                self.show("dating the changes", best_of(kept).model)
            seen.add(kind)
        return _ranked(kept)

    def _improved(self, fitted: Fitted) -> Fitted:
        """The dates' part in the evidence stays as it was measured."""
        cost = fitted.given_dates - fitted.evidence
        again = settled(fitted.model, self.method, 1) if fitted.model.arrivals.posterior else fitted
        better = parts.improved(again, self.plan.n_oscillators, self.method)
        return (
            better._replace(evidence=better.given_dates - cost) if again is not fitted else better
        )

    def in_level(self, steady: Posterior) -> list[Fitted]:
        plan, panel = self.plan, steady.model.panel
        proposals = _shortlist(levels.propose(steady, plan.regime_counts, plan.most_changes))
        if panel.n_places > 1 and 2 in plan.regime_counts:
            proposals += own_dates.propose(steady)
        base = steady.model.without(OWN_TREND).but(follows_level=panel.law is not None)
        starts = [started(base, own) for own in proposals or [_even(plan)]]
        if fast := _without_slow_seasons(base):
            found = levels.propose(
                Posterior(fast, self.method), plan.regime_counts, plan.most_changes
            )
            starts += [started(fast, own) for own in found[:1]]
        if panel.n_places > 2 and panel.shares_times and 2 in plan.regime_counts:
            starts.append(started(steady.model.but(is_proportional=False), own_dates.lone(steady)))
        return self._screened(starts)

    def in_scatter(self, steady: Posterior) -> list[Fitted]:
        model, plan, panel = steady.model, self.plan, steady.model.panel
        slow = tuple(term for term in steady.estimate.design.steady if not term.period)
        y = model.working.values - steady.estimate.background(steady.points, slow)[0]
        scan = texture.Scan(panel, y / model.scales[panel.place])
        proposals = list(scan.proposals(plan.regime_counts, plan.most_changes))
        if not proposals:
            return []
        favourite = max(proposals, key=lambda proposal: proposal.score)
        kinds = ["scatter"] * (not plan.shares_noise) + ["season"] * bool(panel.periods)
        starts, trend = [], tuple(term for term in model.terms if term in (TREND, CURVE))
        for proposal in proposals[:1] + [favourite] * (
            favourite is not proposals[0] and favourite.score > 0
        ):
            start = started(model, proposal._replace(terms=trend))
            for kind in kinds + ["kernel"] * (proposal.score > -_IN_CONTENTION):
                starts.append(parts.with_own_scatter(start, kind, plan.shares_noise))
        if panel.periods and panel.n_places > 1 and 2 in plan.regime_counts:
            # Places that lose a season at different dates show the scan no date at all.
            middle = started(model, _even(plan)._replace(terms=trend))
            starts.append(parts.with_own_scatter(middle, "season", plan.shares_noise))
        return self._screened(starts)

    def _prominence(self, fitted: Fitted, steady: Fitted) -> float:
        """The square of the level's mean move, over the variance that it leaves."""
        if fitted.evidence <= steady.evidence or fitted.model.changes_scatter:
            return 0.0
        posterior, panel = Posterior(fitted.model, self.method), fitted.model.panel
        estimate, scales = posterior.estimate, fitted.model.scales[panel.place]
        moves = estimate.changes(posterior.points, estimate.course(posterior.points))[0]
        left = posterior.residuals(estimate)[:, 0] / scales
        scatter = min(left.var(), 8 * panel.running_mean(left).var())
        return float(np.abs(panel.within(moves) / scales).mean() ** 2 / (scatter + 1e-300))

    def changes(self, steady: Fitted) -> list[Fitted]:
        """Candidates with changes, the best first."""
        if (onsets := self.plan.onsets) is not None:
            sequence, paces = (
                tuple(range(len(onsets) + 1)),
                np.full((len(onsets), 1), steady.model.panel.spacing),
            )
            steps = tuple(Term("step", regime) for regime in sequence[1:])
            trend = tuple(term for term in steady.model.terms if term in (TREND, CURVE))
            start = started(steady.model, Proposal(0.0, sequence, onsets, paces, trend + steps))
            return self._screened([start.retimed(is_onset=True)])
        posterior = Posterior(steady.model, self.method)
        found = self.in_level(posterior)
        if steady.model.panel.counts or any(
            self._prominence(own, steady) > _PLAIN_TO_SEE for own in found
        ):
            return found
        return _ranked(found + self.in_scatter(posterior))

    def rival(self, steady: Fitted, leader: Fitted) -> Fitted:
        """One regime tries the leader's noise too, so that a lucky search is not a change."""
        model = leader.model
        if leader.evidence < steady.evidence - _IN_CONTENTION:
            return steady
        timed = [
            p
            for p in model.values
            if p == SHAPE or p.kind == "gain" or (p.own_term and p.own_term.is_timed)
        ]
        values = {p._replace(regime=None): own for p, own in model.without(*timed).values.items()}
        start = model.but(
            values=values,
            arrivals=steady.model.arrivals,
            terms=steady.model.terms,
            guess=steady.model.guess,
            panel=steady.model.panel,
            follows_level=steady.model.follows_level,
        )
        return best_of([steady, settled(start, self.method)])

    def finished(self, fitted: Fitted, is_dated: bool) -> Fitted:
        model, method = fitted.model, self.method
        apart, start = model.arrivals.has_own_dates, parts.with_users_kernels(model, method)
        final = settled(start, method, 1, steps=self.plan.most_steps, tolerance=0.5)
        if not is_dated:
            return final
        return self.dated(final, apart, [])[0]

    def candidates(self, steady: Fitted) -> list[Fitted]:
        """One regime, and then those with changes, the best first."""
        if not self.plan.regime_counts:
            return [steady]
        panel = steady.model.panel
        places = spread(panel.n_places, self.plan.n_screened)
        if len(places) == panel.n_places or self.plan.onsets is not None:
            found = self.changes(steady)
        else:
            few = settled(_on_some(steady.model, places), self.method, 1)
            # So few places cannot tell fine differences, so a change that is plain to see goes first.
            best = max(
                self.changes(few), key=lambda own: self._prominence(own, few) > _PLAIN_TO_SEE
            )
            whole = settled(_on_all(best.model, steady.model, places), self.method, 1)
            found = _ranked([whole, self.released(whole)])
        return [self.rival(steady, found[0]), *found]

    def _stands_out(self, found: list[Fitted]) -> bool:
        """Whether the best of these candidates is a move of the level that nobody could miss."""
        best, steady = best_of(found), found[0]
        is_sure = best.evidence > steady.evidence + 2 * _IN_CONTENTION
        return self._prominence(best, steady) > (_PLAIN_TO_SEE if is_sure else _TOWERING)

    def _on_one_scale(self, steadies: list[Fitted]) -> list[Fitted]:
        found = self.candidates(steadies[0])
        is_final = len(steadies) == 1 or self._stands_out(found)
        return found if is_final else self.candidates(steadies[1])

    def on_best_scale(self, sample: Sample, kept: Array, first: list[Fitted]) -> list[Fitted]:
        """The candidates of y, or of its logarithm. `first` is one regime on y's own scale."""
        found = self._on_one_scale(first)
        best = best_of(found)
        if not self.plan.tries_logarithm or (_levels_off(best.model) and self._stands_out(found)):
            return found
        steadies = self.one_regime(prepare(sample, self.plan, kept, is_log=True))
        if steadies[-1].evidence < found[0].evidence - 2:
            return found
        rival = best_of(logged := self._on_one_scale(steadies))
        if rival.evidence < best.evidence + _LOGARITHM:
            return found
        # The logarithm of an S-curve is halfway long before the data are.
        is_s_curve = _s_curves(best.model) + _s_curves(rival.model)
        is_seen = self._prominence(best, found[0]) > _PLAIN_TO_SEE
        return found if is_s_curve and is_seen and self._prominence(rival, logged[0]) else logged

    def finish(self, candidates: list[Fitted]) -> list[Fitted]:
        """The best for each number of regimes, and the leader's near rivals."""
        steady, *changing = candidates
        finished: list[Fitted] = []
        seen = set()
        for fitted in changing:
            is_near = fitted.evidence > changing[0].evidence - 3 and len(finished) < 3
            if is_near and any(_alike(fitted.model, other.model) for other in finished):
                continue
            if is_near or fitted.model.n_regimes not in seen:
                seen.add(fitted.model.n_regimes)
                finished.append(
                    self.finished(fitted, is_near or fitted.model.arrivals.has_own_dates)
                )
                self.show("dating the changes", best_of(finished).model)
        finished = _ranked(finished)
        if finished and finished[0].model.arrivals.posterior is None:
            finished = _ranked([self.dated(finished[0], False, [])[0], *finished[1:]])
        return [self.finished(steady, False), *finished]


def _without_slow_seasons(model: Model) -> Model | None:
    """A season that comes round only a few times may be as many steps up and down."""
    terms = tuple(term for term in model.terms if term.period < 2 / _FEW_CYCLES)
    return model.but(terms=terms).without(SEASON_DRIFT) if terms != model.terms else None


def _s_curves(model: Model) -> list[int]:
    changes = range(model.arrivals.n_changes)
    return [k for k in changes if priors.is_gradual(model, k) and priors.has_step(model, k)]


def _levels_off(model: Model) -> bool:
    """Whether an S-curve ends within the record, as no steady growth does."""
    ends = model.arrivals.dates + np.exp(model.arrivals.log_paces) / 2
    return any(np.median(ends[change]) < 1 for change in _s_curves(model))


def _kind(model: Model) -> tuple:
    """What differs between its regimes."""
    own = [part for part in (*model.terms, *model.values) if part.regime is not None]
    bends = [term for term in model.terms if term.kind == "bend"]
    return model.arrivals.sequence, frozenset(part.kind for part in own + bends)


def _alike(a: Model, b: Model) -> bool:
    one, other = a.arrivals, b.arrivals
    if (
        one.sequence != other.sequence
        or set(a.terms) != set(b.terms)
        or a.arrivals.has_own_dates != b.arrivals.has_own_dates
    ):
        return False
    return bool(
        (np.abs(one.dates - other.dates) < 2 * a.panel.spacing + np.exp(one.log_paces) / 4).all()
    )


def _around(model: Model, change: int) -> Array:
    """A window round a date that all places share, which the optimiser has all but found."""
    middle, log_pace = model.arrivals.dates[change, :1], model.arrivals.log_paces[change, :1]
    reach = np.maximum(8 * model.panel.spacing, np.exp(log_pace))
    return np.array([[middle - reach, middle + reach], [log_pace - 3, log_pace + 3]])


def _shortlist(proposals: list[Proposal]) -> list[Proposal]:
    """The few best, and the best with each number of regimes and of each kind of single change."""
    chosen, seen = [], set()
    for rank, proposal in enumerate(proposals):
        is_near = proposal.score > proposals[0].score - _IN_CONTENTION
        kinds = frozenset(term.kind for term in proposal.terms if term.is_timed)
        kind = proposal.n_regimes, len(proposal.sequence) == 2 and kinds
        is_new = kind not in seen and (
            is_near
            or len(proposal.sequence) <= 3
            or proposal.score > proposals[0].score - 40
            and len(proposal.sequence) < len(proposals[0].sequence)
        )
        if (is_near and rank < 3) or is_new:
            chosen.append(proposal)
            seen.add(kind)
    return chosen


def _even(plan: Plan) -> Proposal:
    """For data too short to be scanned."""
    count = plan.regime_counts.start
    dates = np.linspace(-1, 1, count + 1)[1:-1, None]
    steps = tuple(Term("step", regime) for regime in range(1, count))
    return Proposal(0.0, tuple(range(count)), dates, 0 * dates + 0.5 / count, steps)


def _on_some(model: Model, places: Array) -> Model:
    panel, none = model.panel.only(places), np.empty((0, len(places)))
    guess = None if model.guess is None else model.guess[np.isin(model.panel.place, places)]
    model = model.but(panel=panel, scales=model.scales[places], guess=guess)
    return model.retimed(places=panel.places, dates=none, log_paces=none)


def _on_all(model: Model, steady: Model, places: Array) -> Model:
    """The other places start at the usual date."""
    timing = np.array([model.arrivals.dates, model.arrivals.log_paces])
    everywhere = np.median(timing.clip(None, 1), axis=2, keepdims=True) * np.ones(
        steady.panel.n_places
    )
    everywhere[..., places] = timing
    whole = model.but(
        panel=steady.panel if model.has_spread else without_spread(steady).panel,
        scales=steady.scales,
        scale_spread=steady.scale_spread,
        guess=steady.guess,
    )
    return whole.retimed(
        places=steady.panel.places, dates=everywhere[0], log_paces=everywhere[1], posterior=None
    )
