"""A cheap scan for step-like changes along time, by dynamic programming.

It only proposes. The sketch fits the proposals and judges them.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array, Index, spread
from cswidgets.core.background import Term


class Proposal(NamedTuple):
    midpoints: tuple[float, ...]
    sequence: tuple[int, ...]
    level_only: bool


@cache
def _sequences(n_changes: int, n_regimes: int) -> list[tuple[int, ...]]:
    """Ways to visit every regime, numbered by first visit, with a real change at each step."""
    found: list[tuple[int, ...]] = [(0,)]
    for left in reversed(range(n_changes)):
        found = [
            (*path, label)
            for path in found
            for label in range(min(max(path) + 2, n_regimes))
            if label != path[-1] and max(*path, label) + 1 + left >= n_regimes
        ]
    return [path for path in found if max(path) + 1 == n_regimes]


def _lagged(y: Array, place: Index, count: int) -> list[Array]:
    """The `count` values before each row in its place."""
    rows, starts = np.arange(len(y)), np.searchsorted(place, place)
    # Near the start, later values stand in: the process is reversible.
    return [
        y[np.where(rows - lag >= starts, rows - lag, np.minimum(rows + lag, len(y) - 1))]
        for lag in range(1, count + 1)
    ]


class Scan:
    """Segments that differ in level only, or in all that an autoregression and a season can tell.

    Rows are in order of place and then of time, and all places change together.
    """

    def __init__(
        self,
        t: Array,
        y: Array,
        place: Index,
        level_only: bool,
        floor: float,
        periods: tuple[float, ...] = (),
    ) -> None:
        self.level_only, self._floor, self._n = level_only, floor**2, len(y)
        self._positions, slots = np.unique(t, return_inverse=True)
        regressors = []
        if not level_only:
            regressors = [column for period in periods[:1] for column in Term(period, 1).columns(t)]
            regressors += _lagged(y, place, 2 if len(y) < 120 or regressors else 4)
        self._order, design = len(regressors), np.array([np.ones(len(y)), *regressors, y])
        moments = np.array([[np.bincount(slots, a * b) for a in design] for b in design])
        self._totals = np.pad(moments.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
        self._shortest = min(max(3 + 3 * self._order, len(y) // 70), len(y) // 3)

    def _cost(self, moments: Array) -> Array:
        """The squared error, or with free variances minus the log likelihood."""
        count = np.maximum(moments[0, 0], 1)
        while len(moments) > 1:  # eliminate one regressor after another
            pivot = moments[0, 0] * (1 + 1e-9) + 1e-9
            moments = moments[1:, 1:] - moments[1:, :1] * moments[:1, 1:] / pivot
        error = np.maximum(moments[0, 0], 0)
        if self.level_only:
            return error
        return count / 2 * np.log(error / np.maximum(count - self._order - 1, 1) + self._floor)

    def _between(self, starts: Index, stops: Index) -> Array:
        moments = self._totals[:, :, stops] - self._totals[:, :, starts]
        is_long = moments[0, 0] >= self._shortest
        return np.where(is_long, self._cost(np.where(is_long, moments, 0.0)), np.inf)

    def _segmentations(self, most_changes: int) -> Iterator[list[int]]:
        """The best cuts for 1, 2, ... changes on a coarse lattice, each then placed exactly."""
        cuts = spread(len(self._positions) + 1, (20 if self.level_only else 7) * (most_changes + 1))
        costs = self._between(cuts[:, None], cuts[None, :])
        best, trail = costs[0], []
        for _ in range(most_changes):
            options = best[:, None] + costs
            trail.append(options.argmin(axis=0))
            best = options.min(axis=0)
            if not np.isfinite(best[-1]):
                return
            path = [len(cuts) - 1]
            for previous in reversed(trail):
                path.insert(0, previous[path[0]])
            edges = [0, *cuts[path]]
            for k in range(1, len(edges) - 1):
                inner = np.arange(edges[k - 1] + 1, edges[k + 1])
                left, right = np.array([edges[k - 1]]), np.array([edges[k + 1]])
                edges[k] = inner[
                    (self._between(left, inner) + self._between(inner, right)).argmin()
                ]
            yield edges

    def proposals(self, most_changes: int, regime_counts: range) -> list[tuple[float, Proposal]]:
        """For each number of changes the best proposal, with its information criterion."""
        found, per_regime = [], 1 if self.level_only else self._order + 2
        for edges in self._segmentations(most_changes):
            n_changes = len(edges) - 2
            options = [path for count in regime_counts for path in _sequences(n_changes, count)]
            if not options:
                continue
            members = np.array(options)[:, :, None] == np.arange(max(map(max, options)) + 1)
            segments = np.diff(self._totals[:, :, edges])
            used = members.any(axis=1)
            cost = (self._cost(np.einsum("abs,osr->abor", segments, members)) * used).sum(axis=1)
            if self.level_only:
                cost = self._n / 2 * np.log(cost / self._n + self._floor)
            criteria = cost + np.log(self._n) * (n_changes + per_regime * used.sum(axis=1) / 2)
            inner = np.array(edges[1:-1])
            midpoints = (self._positions[inner - 1] + self._positions[inner]) / 2
            proposal = Proposal(tuple(midpoints), options[criteria.argmin()], self.level_only)
            found.append((float(criteria.min()), proposal))
        return found
