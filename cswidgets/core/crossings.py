"""Read the changes off the regimes' logits along one line."""

from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array

TENTH, QUARTER = np.log(9.0), np.log(3.0)


class Crossing(NamedTuple):
    from_regime: int
    to_regime: int
    midpoint: float
    start: float
    """Where the new regime has 10% of the pair's weight; NaN if it never has so little."""
    end: float
    quartile_span: float


def _reach(x: Array, odds: Array, level: float) -> float:
    """Where `odds` first rises to `level`. Log-odds are smooth even where the weights jump."""
    beyond = np.flatnonzero(odds >= level)
    if not len(beyond):
        return np.nan
    at = slice(max(beyond[0] - 1, 0), beyond[0] + 1)
    return float(np.interp(level, odds[at], x[at]))


def crossings(x: Array, logits: Array, observed: Array | None = None) -> list[Crossing]:
    """`logits` is (regimes, len(x)). A regime that leads at no `observed` position is skipped."""
    leaders = logits.argmax(axis=0)
    starts = np.flatnonzero(np.diff(leaders, prepend=-1))
    stops = np.append(starts[1:], len(x))
    if observed is not None:
        seen = np.searchsorted(observed, x[stops - 1], "right") > np.searchsorted(
            observed, x[starts]
        )
        starts, stops = starts[seen], stops[seen]
        is_new = np.diff(leaders[starts], prepend=-1) != 0
        starts, stops = starts[is_new], stops[np.append(is_new[1:], True)[: len(stops)]]
    found = []
    for k in range(1, len(starts)):
        old, new = int(leaders[starts[k - 1]]), int(leaders[starts[k]])
        odds = logits[new] - logits[old]
        forward, backward = slice(stops[k - 1] - 1, stops[k]), slice(starts[k - 1], starts[k] + 1)
        after = [_reach(x[forward], odds[forward], level) for level in (0.0, QUARTER, TENTH)]
        before = [
            _reach(x[backward][::-1], -odds[backward][::-1], level) for level in (QUARTER, TENTH)
        ]
        found.append(Crossing(old, new, after[0], before[1], after[2], after[1] - before[0]))
    return found


def line_positions(observed: Array, count: int) -> Array:
    """Evenly spaced positions over the range, and the observed ones unless they are very many."""
    even = np.linspace(observed[0], observed[-1], count)
    return np.union1d(even, observed) if len(observed) <= 8 * count else even
