"""Propose one step with a date for each place.

Each place is scanned alone, and again as its difference from the others, which is free of any
trend that they share. The step's usual size is learned from all places, so those that never take
it stand out.
"""

import numpy as np
from scipy.special import logsumexp

from cswidgets.core.arrays import Array, spread
from cswidgets.core.arrival.likelihood import Method, solver_for
from cswidgets.core.arrival.model import Model
from cswidgets.core.arrival.panel import Panel
from cswidgets.core.arrival.posterior import Posterior
from cswidgets.core.arrival.terms import TREND, Term
from cswidgets.core.arrival.times import NEVER, Timing
from cswidgets.core.search.arrival.levels import assumed_noise, irregular
from cswidgets.core.search.arrival.proposals import Proposal

_NEVER = 0.2
_FAINT = 0.25
"""Of the usual step."""
_SIZE_SPREADS = np.array([0.15, 0.5])


def _scan(
    panel: Panel, y: Array, precisions: Array, terms: tuple[Term, ...], is_lone=False
) -> Proposal:
    times = panel.times[0]
    cuts = ((times[1:] + times[:-1]) / 2)[spread(len(times) - 1, 32)]
    paces = np.array([max(panel.spacing, 0.05), 0.25, 0.7])
    dates, paces = np.tile(cuts, len(paces)), paces.repeat(len(cuts))
    steps = Timing(dates[None, :, None], np.log(paces)[None, :, None]).passages(panel.t)
    noise = assumed_noise(panel.t, panel.starts, precisions, 1.0, panel.spacing)
    white = solver_for(noise).whiten(np.column_stack([np.ones(len(y)), y]), steps)[0].T
    ones, others = white[0], white[1:]
    others = (
        others - (panel.by_place(others * ones) / panel.by_place(ones**2))[:, panel.place] * ones
    )
    pulls, sizes = panel.by_place(others[1:] * others[0]), panel.by_place(others[1:] ** 2) + 1e-9
    if is_lone:
        at, place = np.unravel_index((pulls**2 / sizes).argmax(), pulls.shape)
        found = np.where(np.arange(panel.n_places) == place, dates[at], NEVER)[None]
        return Proposal(0.0, (0, 1), found, paces[[[at]]], (*terms, Term("step", 1)))
    left = panel.by_place(others[0] ** 2) - (pulls**2 / sizes).max(axis=0)
    variances = (left + 10 * left.sum() / len(y) + 1e-9) / (panel.sizes + 8)
    pulls, sizes = pulls / variances, sizes / variances
    own = np.take_along_axis(pulls / sizes, (pulls**2 / sizes).argmax(axis=0)[None], 0)[0]
    usual = np.quantile(own, (0.15, 0.5, 0.85))[:, None, None, None]
    doubt = (usual * _SIZE_SPREADS[:, None, None]) ** 2
    # The log likelihood ratio of a step whose size is Gaussian round the usual one.
    gains = usual * pulls - usual**2 * sizes / 2
    gains = (
        gains
        + (doubt * (pulls - usual * sizes) ** 2 / (1 + doubt * sizes) - np.log1p(doubt * sizes)) / 2
    )
    gains = gains.reshape(-1, *pulls.shape)
    by_place = logsumexp(gains, axis=1) + np.log((1 - _NEVER) / len(dates))
    scores = np.logaddexp(by_place, np.log(_NEVER)).sum(axis=1)
    best = scores.argmax()
    at, changes = gains[best].argmax(axis=0), by_place[best] > np.log(_NEVER)
    changes[by_place[best].argmax()] = True
    pace = np.exp(np.log(paces[at])[changes].mean())
    found = np.where(changes, dates[at], NEVER)[None]
    return Proposal(scores[best], (0, 1), found, np.array([[pace]]), (*terms, Term("step", 1)))


def propose(steady: Posterior) -> list[Proposal]:
    panel, (y, precisions) = steady.model.panel, irregular(steady)
    found = [_scan(panel, y, precisions, ())]
    if panel.shares_times and panel.has_background:
        found.append(_scan(panel, y - panel.by_time(y)[panel.times[1]], precisions, (TREND,)))
    return found


def lone(steady: Posterior) -> Proposal:
    """The one place that parts furthest from the others. Its own scale would hide that."""
    panel, y = (
        steady.model.panel,
        irregular(steady)[0] * steady.model.sizes[steady.model.panel.place],
    )
    y = panel.within(y - panel.by_time(y)[panel.times[1]])
    found = _scan(
        panel, y, np.ones(len(y)), tuple(t for t in steady.model.terms if t.kind == "trend"), True
    )
    return found


def without_faint(model: Model, method: Method) -> Model | None:
    """With places that hardly move taken never to change, if there are any.

    Dating alone cannot find this: such places widen the spread of the steps, which excuses them.
    """
    if model.arrivals.n_changes != 1 or model.changes_scatter:
        return None
    posterior, panel, dates = Posterior(model, method), model.panel, model.arrivals.dates
    estimate, points = posterior.estimate, posterior.points
    moves = estimate.changes(points, estimate.course(points, 1))[0]
    sizes, is_dated = panel.by_place(moves) / panel.sizes / model.sizes, dates[0] < NEVER / 2
    if not is_dated.any():
        return None
    usual = np.quantile(np.abs(sizes[is_dated]), 0.75)
    is_faint = is_dated & (np.abs(sizes) < _FAINT * usual)
    if not is_faint.any():
        return None
    return model.retimed(dates=np.where(is_faint, NEVER, dates), posterior=None)
