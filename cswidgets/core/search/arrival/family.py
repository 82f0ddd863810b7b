"""The search among sketches: one regime first, then proposals for steps, then the leaders."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import spread
from cswidgets.core.arrivals import Arrivals
from cswidgets.core.search.arrival import proposals
from cswidgets.core.search.arrival.conversion import Hints, arrivals_of, hints_of, setting_of
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.revision import Residuals
from cswidgets.core.search.arrival.setup import blank
from cswidgets.core.search.arrival.sketch import Sketch
from cswidgets.core.search.arrival.starts import started
from cswidgets.core.search.arrival.weighing import Weighed, best_of, pruned, refined, settle
from cswidgets.core.search.explanation import Difference, Setting
from cswidgets.core.search.plan import Plan, Sample

_IN_CONTENTION = 8.0
"""Nats within which a candidate may yet overtake the best."""
_LOGARITHM = 3.0
"""Nats by which the logarithm must beat the data's own scale."""
_DIFFERENCES: tuple[Difference, ...] = ("level", "scale", "all")

Show = Callable[[str, "Found"], None]


class Found(NamedTuple):
    panel: Panel
    is_log: bool
    alone: Weighed
    changing: list[Weighed]
    """The best first."""

    @property
    def likeness(self) -> float:
        return Residuals(self.panel, self.alone.sketch).likeness

    @property
    def evidence(self) -> float:
        return best_of([self.alone, *self.changing[:1]]).evidence


class Timed(NamedTuple):
    """A candidate of this family, in the model's own terms."""

    arrivals: Arrivals
    setting: Setting
    hints: Hints
    log_likelihood: float
    evidence: float


def _timed(plan: Plan, found: Found, weighed: Weighed) -> Timed:
    setting = setting_of(plan, replace(found.panel, pulse=_nothing), weighed, found.is_log)
    return Timed(arrivals_of(plan, weighed), setting, hints_of(weighed), *map(float, weighed[1:3]))


def _nothing() -> None:
    pass


def one_regime(
    sample: Sample, plan: Plan, pulse: Callable[[], None] = _nothing, is_log: bool = False
) -> Found:
    panel, sketch = blank(sample, plan, is_log, pulse)
    return Found(panel, is_log, settle(panel, plan, started(panel, sketch), 3), [])


def _varied(panel: Panel, plan: Plan, weighed: Weighed, proposal: Sketch) -> Weighed:
    """The best of nearby explanations: other ways to differ, and abrupt where it was proposed."""
    sketch, found = weighed.sketch, [weighed]
    for difference in _DIFFERENCES:
        if difference != sketch.differ_in:
            other = started(panel, sketch.but(differ_in=difference), (sketch,))
            found.append(settle(panel, plan, other))
    best = best_of(found).sketch
    if panel.n_places == 1 and best.log_paces.max() > np.log(2 * panel.spacing):
        paces = np.full(best.log_paces.shape, np.log(panel.spacing))
        found.append(settle(panel, plan, best.but(dates=proposal.dates, log_paces=paces)))
    return best_of(found)


def _screened(found: Found, plan: Plan, show: Show) -> list[Weighed]:
    """A candidate for each proposal that is worth fitting, the best first."""
    panel, alone, tried = found.panel, found.alone.sketch, []
    for family in proposals.families(panel, alone, plan.most_changes, plan.regime_counts):
        best, setbacks = -np.inf, 0
        for proposal in family:
            weighed = settle(panel, plan, started(panel, proposal, (alone,)))
            tried.append((weighed, proposal))
            tried.sort(key=lambda pair: -pair[0].evidence)
            show("proposing changes", found._replace(changing=[tried[0][0]]))
            best, setbacks = max(best, weighed.evidence), setbacks + (weighed.evidence < best)
            if setbacks == 2:
                break
    cutoff, candidates = tried[0][0].evidence - _IN_CONTENTION - panel.n_places, []
    seen: list[Sketch] = []
    for weighed, proposal in tried:
        if any(_alike(panel, weighed.sketch, other) for other in seen):
            continue
        seen.append(weighed.sketch)
        is_leader = len(seen) <= 2 and weighed.evidence > cutoff
        candidates.append(_varied(panel, plan, weighed, proposal) if is_leader else weighed)
    return sorted(candidates, key=lambda weighed: -weighed.evidence)


def _alike(panel: Panel, a: Sketch, b: Sketch) -> bool:
    reach = 2 * panel.spacing + np.exp(a.log_paces) / 4
    return a.sequence == b.sequence and bool((np.abs(a.dates - b.dates) < reach).all())


def _leaders(found: Found, plan: Plan, show: Show) -> list[Weighed]:
    """Profile the dates of those in contention. The others keep their distance from them."""
    panel, screened = found.panel, _screened(found, plan, show)
    leaders: list[Weighed] = []
    for weighed in screened[:2]:
        # The guess at the dates' cost is off by a nat or two for each place.
        if leaders and weighed.evidence < screened[0].evidence - 2 - panel.n_places:
            break
        leaders.append(refined(panel, plan, weighed, leaders))
        show("dating the changes", found._replace(changing=[best_of(leaders)]))
    rise = best_of(leaders).evidence - screened[0].evidence - 1e-6
    others = [other._replace(evidence=other.evidence + rise) for other in screened[len(leaders) :]]
    return sorted(leaders, key=lambda weighed: -weighed.evidence) + others


def _on_all_places(found: Found, plan: Plan, show: Show) -> list[Weighed]:
    """Many places are screened on a sample of them, and only the winner meets them all."""
    panel, alone = found.panel, found.alone.sketch
    part, places, rows = panel.subset(spread(panel.n_places, plan.n_screened))
    if part.n_places == panel.n_places:
        return _leaders(found, plan, show)

    def widened(weighed: Weighed) -> Weighed:
        sketch, wild, scales = weighed.sketch, alone.wild.copy(), alone.scales.copy()
        wild[rows], steps = sketch.wild, np.array([sketch.dates, sketch.log_paces])
        everywhere = np.median(steps.clip(None, 1), axis=2, keepdims=True) * np.ones(panel.n_places)
        everywhere[..., places] = steps
        whole = alone.but(wild=wild, scales=scales, dates=everywhere[0], log_paces=everywhere[1])
        return weighed._replace(
            sketch=whole.but(
                **{n: getattr(sketch, n) for n in ("values", "terms", "sequence", "differ_in")}
            ),
            datings=(),
        )

    def show_part(stage: str, so_far: Found) -> None:
        show(stage, found._replace(changing=[widened(so_far.changing[0])]))

    few = alone.subset(places, rows)
    first, *others = _leaders(
        Found(part, found.is_log, found.alone._replace(sketch=few), []), plan, show_part
    )
    start = widened(first)
    start = start._replace(
        sketch=started(panel, start.sketch, (first.sketch,)), given_dates=-np.inf
    )
    whole = refined(panel, plan, start, [])
    rise, lift = whole.evidence - first.evidence, whole.log_likelihood - first.log_likelihood
    return [
        whole,
        *(
            widened(o)._replace(evidence=o.evidence + rise, log_likelihood=o.log_likelihood + lift)
            for o in others
        ),
    ]


def _with_changes(found: Found, plan: Plan, show: Show) -> Found:
    panel, alone = found.panel, found.alone
    changing = _on_all_places(found, plan, show) if plan.regime_counts else []
    options = [pruned(panel, plan, alone)]
    if changing and changing[0].evidence < alone.evidence + 20 * _IN_CONTENTION:
        # One regime tries its rival's choices too, so that no luck in the search counts as change.
        rival = changing[0].sketch
        start = alone.sketch.but(terms=panel.choices(), wild=rival.wild)
        options.append(pruned(panel, plan, settle(panel, plan, started(panel, start, (rival,)), 3)))
    return found._replace(alone=best_of(options), changing=changing)


def _on_best_scale(sample: Sample, plan: Plan, first: Found, show: Show) -> Found:
    """`first` is one regime on the data's own scale. The logarithm is searched if it promises."""
    found = _with_changes(first, plan, show)
    if not plan.tries_logarithm:
        return found
    logged = one_regime(sample, plan, first.panel.pulse, is_log=True)
    promise = pruned(logged.panel, plan, logged.alone).evidence
    if found.evidence > found.alone.evidence:
        steps = found.changing[0].sketch
        kept = {name: getattr(steps, name) for name in ("sequence", "dates", "log_paces")}
        for difference in {"level", steps.differ_in}:
            start = logged.alone.sketch.but(differ_in=difference, **kept)
            weighed = pruned(
                logged.panel, plan, settle(logged.panel, plan, started(logged.panel, start))
            )
            dates_part = found.changing[0].evidence - found.changing[0].given_dates
            promise = max(promise, weighed.given_dates + dates_part)
    # A value that is wild on both scales has no say between them, however much a log tames it.
    both = found.alone.sketch.wild & logged.alone.sketch.wild
    raw, tamed = (
        Residuals(own.panel, own.alone.sketch).wild_densities[both].sum() for own in (found, logged)
    )
    bar = found.evidence + _LOGARITHM + tamed - raw
    if promise < bar - 2:
        return found
    logged = _with_changes(logged, plan, show)
    return logged if logged.evidence > bar else found


def search(
    sample: Sample,
    plan: Plan,
    first: Found,
    show: Callable[[str, float, int, Callable[[], Timed]], None] = lambda *_: None,
) -> list[Timed]:
    """One regime, and then the candidates with changes, the best first.

    `show` gets the stage, the share done by its end, and the best so far with its regimes.
    """

    def show_best(stage: str, found: Found) -> None:
        best = found.changing[0]
        until = 0.6 if best.datings else 0.4
        show(stage, until, best.sketch.n_regimes, partial(_timed, plan, found, best))

    found = _on_best_scale(sample, plan, first, show_best)
    leaders = [_timed(plan, found, weighed) for weighed in [found.alone, *found.changing[:1]]]
    # The others are only ever compared, so they need no background of their own.
    return leaders + [
        Timed(
            arrivals_of(plan, other), leaders[1].setting, hints_of(other), *map(float, other[1:3])
        )
        for other in found.changing[1:]
    ]
