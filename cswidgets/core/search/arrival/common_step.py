"""A cheap guess at the dates of one step that is the same in every place that takes it.

A place by itself must learn the step's size and its date together. Given the size that the others
show, its date is far surer, and it can also be seen not to change.
"""

from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import NEVER
from cswidgets.core.search.arrival.panel import Panel

_ROUNDS = 6
_NEVER_ODDS = 0.15
_CUTS = 24


class Guess(NamedTuple):
    together: float
    """The best date for all places at once."""
    dates: Array
    strength: float
    """The step's squared z-score at `dates`."""


def _centred(panel: Panel, columns: Array) -> Array:
    return columns - (panel.by_place(columns) / np.diff(panel.starts))[..., panel.place]


def _fitted(panel: Panel, y: Array, shapes: Array, passed: Array) -> tuple[Array, Array]:
    """What the step adds at each row once it has passed, and the residuals."""
    design = _centred(panel, np.vstack([shapes * passed, shapes]))
    sizes = np.linalg.solve(design @ design.T + 1e-6 * np.eye(len(design)), design @ y)
    return sizes[: len(shapes)] @ shapes, y - sizes @ design


def _running(panel: Panel, values: Array) -> Array:
    """Sums from the start of each row's place up to that row."""
    totals = values.cumsum()
    return totals - (totals - values)[panel.starts[:-1]][panel.place]


def _long_run_variance(rest: Array) -> float:
    memory = np.clip(rest[1:] @ rest[:-1] / (rest @ rest + 1e-12), 0, 0.8)
    return float(rest.var() * (1 + memory) / (1 - memory)) + 1e-12


def _first_after(panel: Panel, y: Array, step: Array, variance: float) -> Array:
    """The probability that each row is its place's first after the step, if it takes it."""
    pull, area, size = (
        panel.by_place(own)[panel.place] - _running(panel, own) + own
        for own in (_centred(panel, y) * step, step, step**2)
    )
    counts = np.diff(panel.starts)[panel.place]
    gains = (pull - (size - area**2 / counts) / 2) / variance
    best = np.maximum.reduceat(gains, panel.starts[:-1]).clip(0)
    odds = np.exp(gains - best[panel.place]) / counts
    return odds / (panel.by_place(odds) + _NEVER_ODDS * np.exp(-best))[panel.place]


def common_step(panel: Panel, y: Array, shapes: Array) -> Guess:
    """The step changes the coefficients of (count, rows) `shapes`: a level, or a season."""
    y, slots = _centred(panel, y), panel.slots[1]
    cuts = np.quantile(panel.t, np.arange(2, _CUTS - 1) / _CUTS)
    together = min(cuts, key=lambda cut: _fitted(panel, y, shapes, panel.t > cut)[1].var())
    passed, counts = 1.0 * (panel.t > together), np.bincount(slots)
    for _ in range(_ROUNDS):
        step, rest = _fitted(panel, y, shapes, passed)
        rest -= (np.bincount(slots, rest) / (counts + 2) * (counts > 1))[slots]  # shared shocks
        first = _first_after(panel, rest + step * passed, step, _long_run_variance(rest))
        passed = _running(panel, first)
    takes = panel.by_place(first)
    dates = panel.by_place(first * panel.t) / (takes + 1e-12) - panel.spacing / 2
    dates = np.where(takes > 0.5, dates, NEVER)
    rest, alone = (_fitted(panel, y, shapes, panel.t > own)[1] for own in (dates[panel.place], 2))
    strength = (alone @ alone - rest @ rest) / _long_run_variance(rest)
    return Guess(float(together), dates, float(strength))
