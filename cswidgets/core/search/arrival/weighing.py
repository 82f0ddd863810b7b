"""Bring a sketch to its best, and weigh it: the log of the probability of the data under it."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import NEVER
from cswidgets.core.search.arrival import revision, scoring
from cswidgets.core.search.arrival.dating import Dating, date
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.profile import Trials, profile
from cswidgets.core.search.arrival.sketch import Sketch
from cswidgets.core.search.plan import Plan

_PER_CHANGE = 1.5
"""Nats: minus the log of the prior odds of each change."""
_MOST_ROUNDS = 2
_ONE_DATE = 0.25
"""The prior probability that all places change together."""
_REPLACEABLE = 15.0
"""Nats that the other parts may make up for, when one is dropped."""


class Weighed(NamedTuple):
    sketch: Sketch
    log_likelihood: float
    evidence: float
    given_dates: float
    """The evidence, were the dates and the paces known."""
    shift_errors: Array
    datings: tuple[Dating, ...] = ()
    """Empty while the dates' part in the evidence is only a guess."""


def best_of(found: list[Weighed]) -> Weighed:
    return max(found, key=lambda weighed: weighed.evidence)


def _log_prior_of_steps(sketch: Sketch) -> float:
    """Chance runs are short, so the segments' shares of the record are Dirichlet(2), not flat."""
    dates = [
        np.median(own[own < NEVER / 2]) if own.min() < NEVER / 2 else 1 for own in sketch.dates
    ]
    shares = np.maximum(np.diff([-1, *dates, 1]) / 2, 1e-4)
    return float(np.log(shares).sum() + gammaln(2 * len(shares)) - _PER_CHANGE * sketch.n_steps)


def _guessed_dates(panel: Panel, sketch: Sketch, shift_errors: Array) -> float:
    """About what a profile would charge: each date that is free pays for its precision."""
    counts = np.where(np.ptp(sketch.dates, axis=1) > 0, panel.n_places, 1)
    widths = 2.5 * shift_errors * np.sqrt(counts)
    widths = np.minimum(widths, np.exp(sketch.log_paces).mean(axis=1) + 2 * panel.spacing)
    return float((counts * np.log(widths.clip(panel.spacing, 2) / 2) - 1).sum())


def _revised(panel: Panel, plan: Plan, sketch: Sketch, residuals: revision.Residuals) -> Sketch:
    if not plan.is_plain:
        sketch = sketch.but(wild=residuals.wild)
    if panel.has_background and panel.n_places > 1:
        scales, spread = residuals.scales
        sketch = sketch.but(scales=scales, scale_spread=spread)
    return revision.with_best_terms(panel, sketch)


def _differ(panel: Panel, a: Sketch, b: Sketch) -> bool:
    by_scales = np.log(a.scales / b.scales) ** 2 @ np.diff(panel.starts) > 0.1 * panel.n_places
    by_wild = np.count_nonzero(a.wild != b.wild) > len(a.wild) // 2000
    return bool(by_scales or by_wild or a.terms != b.terms)


def settle(panel: Panel, plan: Plan, sketch: Sketch, rounds: int = 2) -> Weighed:
    """Fit the values and revise the choices, in turn."""
    for left in reversed(range(rounds)):
        fitted = scoring.fit(panel, sketch)
        if not np.isfinite(fitted.log_likelihood):
            return Weighed(sketch, -np.inf, -np.inf, -np.inf, fitted.shift_errors)
        sketch, residuals = fitted.sketch, revision.Residuals(panel, fitted.sketch)
        if not left:
            break
        revised = _revised(panel, plan, sketch, residuals)
        if not _differ(panel, sketch, revised):
            break
        sketch = revised
    likelihood = fitted.log_likelihood + residuals.wild_evidence * (not plan.is_plain)
    given = likelihood - fitted.occam - revision.cost_of_choices(panel, sketch)
    given += _log_prior_of_steps(sketch)
    if sketch.differ_in != "level":  # to scale up a step's cost is to scale down its gain
        given -= (residuals.excess - 1) * sketch.n_steps * (np.log(len(panel.t)) + _PER_CHANGE)
    guess = _guessed_dates(panel, sketch, fitted.shift_errors[1])
    return Weighed(sketch, likelihood, given + guess, given, fitted.shift_errors)


def pruned(panel: Panel, plan: Plan, weighed: Weighed) -> Weighed:
    """Without the parts that the evidence does not want."""
    sketch = weighed.sketch
    losses = revision.losses_without(panel, sketch)
    idle = [part for part, loss in losses.items() if loss < revision.PER_PART]
    if idle:
        weighed = settle(panel, plan, reduce(Sketch.without, idle, sketch))
    for part in sorted(losses.keys() - idle, key=losses.__getitem__):
        if losses[part] < _REPLACEABLE:
            other = settle(panel, plan, weighed.sketch.without(part))
            weighed = other if other.given_dates > weighed.given_dates else weighed
    return weighed


def _around(panel: Panel, sketch: Sketch, step: int) -> Array:
    """A window round a date that all places share, which the scoring has all but found."""
    middle, log_pace = sketch.dates[step, :1], sketch.log_paces[step, :1]
    reach = np.maximum(10 * panel.spacing, np.exp(log_pace))
    return np.array([[middle - reach, middle + reach], [log_pace - 3, log_pace + 3]])


def dated(
    panel: Panel,
    plan: Plan,
    weighed: Weighed,
    earlier: tuple[Dating, ...] = (),
    together: bool = False,
) -> Weighed:
    """With the dates and the paces integrated out, and set to the middle of their posterior."""
    sketch, together = weighed.sketch, together or panel.n_places == 1
    trials, steps = Trials(panel, sketch, together), range(sketch.n_steps)
    windows: list[Array | None] = [d.window for d in earlier]
    windows = windows or [_around(panel, sketch, k) if together else None for k in steps]
    datings = tuple(
        date(panel, profile(trials, k, plan.profile_shape, windows[k]), plan) for k in steps
    )
    everywhere = np.ones(panel.n_places)
    moved = sketch.but(
        dates=np.array([dating.dates for dating in datings]) * everywhere,
        log_paces=np.array([dating.log_paces for dating in datings]) * everywhere,
    )
    evidence = weighed.given_dates + sum(dating.gain for dating in datings)
    return weighed._replace(sketch=moved, evidence=evidence, datings=datings)


def _or_all_together(panel: Panel, plan: Plan, weighed: Weighed) -> Weighed:
    """A date that all places share trades off with their shocks, which their own profiles hold."""
    sketch, steps = weighed.sketch, np.array([weighed.sketch.dates, weighed.sketch.log_paces])
    is_near = sketch.dates.std(axis=1) < np.exp(sketch.log_paces.mean(axis=1)) / 4 + panel.spacing
    if not (is_near.all() and (sketch.has("shock") or sketch.has("drift"))):
        return weighed
    dates, log_paces = np.median(steps, axis=2, keepdims=True) * np.ones(panel.n_places)
    shared = settle(panel, plan, sketch.but(dates=dates, log_paces=log_paces))
    shared = dated(panel, plan, pruned(panel, plan, shared), together=True)
    return best_of([weighed, shared._replace(evidence=shared.evidence + np.log(_ONE_DATE))])


def _has_moved(before: Sketch, after: Weighed) -> bool:
    """Whether the typical date moved by much, for how well it is known."""
    errors = np.array([dating.quantiles[0].std(axis=1) for dating in after.datings])
    moves = np.abs(after.sketch.dates - before.dates).clip(max=2) / (errors + 1e-9)
    return bool(np.minimum(moves, 3).mean() > 0.4)


def _iterated(panel: Panel, plan: Plan, weighed: Weighed) -> Weighed:
    """Settle the values and profile the dates in turn, until the dates stay."""
    for _ in range(_MOST_ROUNDS):
        settled = settle(panel, plan, weighed.sketch)
        weighed = dated(panel, plan, settled, weighed.datings)
        if not _has_moved(settled.sketch, weighed):
            break
    return weighed


def _or_of_one_size(panel: Panel, plan: Plan, weighed: Weighed) -> Weighed:
    """Sizes of their own can stand in for places that do not change, and then neither gives way."""
    if not weighed.sketch.has("own_size"):
        return weighed
    alike = settle(panel, plan, weighed.sketch.without(("own_size", 0)), 1)
    if alike.given_dates < weighed.given_dates - 1.5 * panel.n_places:
        return weighed
    return best_of([weighed, _iterated(panel, plan, dated(panel, plan, alike, weighed.datings))])


def refined(panel: Panel, plan: Plan, weighed: Weighed, rivals: list[Weighed]) -> Weighed:
    """A candidate at its best, unless its first profile leaves it far behind its rivals."""
    if panel.n_places == 1:
        return dated(panel, plan, pruned(panel, plan, weighed))
    first = dated(panel, plan, weighed)
    if rivals and first.evidence < best_of(rivals).evidence - _REPLACEABLE:
        return first
    settled = pruned(panel, plan, settle(panel, plan, first.sketch))
    weighed = dated(panel, plan, settled, first.datings)
    if _has_moved(settled.sketch, weighed):
        weighed = _iterated(panel, plan, weighed)
    return _or_all_together(panel, plan, _or_of_one_size(panel, plan, weighed))
