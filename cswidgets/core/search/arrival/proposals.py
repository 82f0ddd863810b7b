"""Where changes might be. Each family of proposals runs from few changes to many."""

from collections import Counter

import numpy as np

from cswidgets.core.arrays import Array, spread
from cswidgets.core.background import Term
from cswidgets.core.search.arrival.common_step import common_step
from cswidgets.core.search.arrival.likelihood import Likelihood, lanes_of
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.scan import Proposal, Scan
from cswidgets.core.search.arrival.sketch import Sketch
from cswidgets.core.search.arrival.starts import without_background

_WORTH_TRYING = 9.0
"""A squared z-score."""
_JUMPS_TRIED = 400


def _stepped(panel: Panel, alone: Sketch, dates: Array, proposal: Proposal) -> Sketch:
    """Steps that start gradual: a gradient sharpens a change more surely than it widens one."""
    dates = dates * np.ones(panel.n_places)
    lengths = np.diff([-1, *np.median(dates, axis=1), 1])
    paces = np.minimum(lengths[1:], lengths[:-1]).clip(0) / 8 + panel.spacing
    terms = alone.terms
    if not proposal.level_only:  # a season may come or go
        choices = panel.choices(max(proposal.sequence) + 1)
        terms = tuple(c for c in choices if c.regime is not None or c in terms and c.is_trend)
    return alone.but(
        terms=terms,
        sequence=proposal.sequence,
        dates=dates,
        log_paces=np.log(paces)[:, None] * np.ones(panel.n_places),
        differ_in="level" if proposal.level_only else "all",
    )


def _up_to_the_favourite(criteria: Array) -> int:
    """Autocorrelation and slow changes make a scan see too many changes, seldom too few."""
    return int(np.argmin(criteria)) + 1 if len(criteria) else 0


def _together(panel: Panel, y: Array, level_only: bool, most: int, counts: range) -> list[Proposal]:
    found = Scan(panel.t, y, panel.place, level_only, panel.floor, panel.periods).proposals(
        most, counts
    )
    favourite = _up_to_the_favourite(np.array([criterion for criterion, _ in found]))
    return [proposal for _, proposal in found[:favourite]]


def _apart(
    panel: Panel, alone: Sketch, y: Array, level_only: bool, most: int, counts: range
) -> list[Sketch]:
    """Each place by itself, through the regimes in the order that most places take."""
    by_count: dict[int, dict[int, tuple[float, Proposal]]] = {}
    for place, rows in enumerate(map(slice, panel.starts[:-1], panel.starts[1:])):
        if rows.stop - rows.start >= 6:
            scan = Scan(
                panel.t[rows], y[rows], panel.place[rows], level_only, panel.floor, panel.periods
            )
            for scored in scan.proposals(most, counts):
                by_count.setdefault(len(scored[1].midpoints), {})[place] = scored
    sketches, criteria = [], []
    for found in by_count.values():
        own = np.array([proposal.midpoints for _, proposal in found.values()]).T
        dates = np.median(own, axis=1, keepdims=True) * np.ones(panel.n_places)
        dates[:, list(found)] = own
        [(sequence, _)] = Counter(p.sequence for _, p in found.values()).most_common(1)
        sketches.append(_stepped(panel, alone, dates, Proposal((), sequence, level_only)))
        criteria.append(np.mean([criterion for criterion, _ in found.values()]))
    return sketches[: _up_to_the_favourite(np.array(criteria))]


def _in_season(panel: Panel, alone: Sketch, y: Array) -> list[Sketch]:
    """One change of the season alone, at one date and at each place's own."""
    guess = common_step(panel, y, Term(panel.periods[0], 1).columns(panel.t))
    if guess.strength < _WORTH_TRYING + 3 * panel.n_places:
        return []
    options = [np.array([[guess.together]]), guess.dates[None]][: panel.n_places]
    return [
        _stepped(panel, alone, dates, Proposal((), (0, 1), False)).but(differ_in="level")
        for dates in options
    ]


def _jumps(panel: Panel, alone: Sketch, most: int) -> tuple[Array, int]:
    """Shifts in level that show only against one regime's trend and cycles, and their number.

    They are added one at a time, each where generalised least squares gains the most.
    """
    times = panel.slots[0]
    cuts = times[2:-1][spread(max(len(times) - 3, 0), min(_JUMPS_TRIED, 10**6 // len(panel.t)))]
    if not len(cuts):
        return panel.y, 0
    steps = (panel.t >= cuts[:, None]).astype(float)
    likelihood, lanes = Likelihood(panel, alone), lanes_of(alone)
    white = likelihood.innovations(likelihood.system(lanes, likelihood.weights(lanes)))[0][0]
    lanes = lanes_of(alone, len(cuts))
    system = likelihood.system(lanes, likelihood.weights(lanes), steps.T[None])
    columns = likelihood.innovations(system)[0][:, 0]
    known = np.linalg.qr(white[1:].T)[0]
    target, columns = (own - own @ known @ known.T for own in (white[0], columns))
    chosen: list[int] = []
    rest, is_open = columns, np.ones(len(cuts), dtype=bool)
    while is_open.any() and len(chosen) < most:
        sizes = np.einsum("ij,ij->i", rest, rest) + 1e-9
        scores = (rest @ target) ** 2 / sizes * is_open
        if chosen and scores.max() < _WORTH_TRYING:
            break
        chosen.append(at := int(scores.argmax()))
        rest = rest - np.outer(rest @ rest[at] / sizes[at], rest[at])
        is_open &= np.abs(cuts - cuts[at]) > 2.5 * panel.spacing
    heights = np.linalg.lstsq(columns[chosen].T, target)[0]
    noise = (target - heights @ columns[chosen]) * np.abs(heights).min(initial=1e9) / 3
    return heights @ steps[chosen] + noise, len(chosen)


def families(panel: Panel, alone: Sketch, most: int, counts: range) -> list[list[Sketch]]:
    """Sketches with steps and no values of their own yet."""
    level = without_background(panel, alone, with_trend=False)
    texture = without_background(
        panel, alone.but(terms=tuple(c for c in alone.terms if c.is_trend))
    )
    shifts = _together(panel, level, True, most, counts)
    clean, count = _jumps(panel, alone, most)
    jumps = (
        Scan(panel.t, clean, panel.place, True, 1e-6).proposals(count, counts)[-1:] if count else []
    )
    hidden = [
        proposal
        for _, proposal in jumps
        if not any(
            other.sequence == proposal.sequence
            and np.allclose(other.midpoints, proposal.midpoints, rtol=0, atol=2 * panel.spacing)
            for other in shifts
        )
    ]
    if not shifts and not hidden:  # too few rows for the scans
        cuts = np.quantile(panel.t, np.arange(1, counts.start) / counts.start)
        shifts = [Proposal(tuple(cuts), tuple(range(counts.start)), True)]
    found = [
        [_stepped(panel, alone, np.array(p.midpoints)[:, None], p) for p in proposals]
        for proposals in (shifts, hidden, _together(panel, texture, False, most, counts))
    ]
    if panel.n_places > 1:
        apart = _apart(panel, alone, level, True, most, counts)
        if apart and apart[0].n_steps == 1:
            dates = common_step(panel, level, np.ones((1, len(level)))).dates
            apart[0] = apart[0].but(dates=dates[None])
        found += [apart, _apart(panel, alone, texture, False, most, counts)]
    if panel.periods and 2 in counts:
        found.append(_in_season(panel, alone, texture))
    return found
