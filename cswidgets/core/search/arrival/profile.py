"""Every place's likelihood for the date and the pace of one step, on a grid that closes in."""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import NEVER, SHARPEST, SLOWEST
from cswidgets.core.search.arrival.likelihood import Likelihood, lanes_of, step_weights
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.revision import excess
from cswidgets.core.search.arrival.sketch import Sketch

_NEGLIGIBLE = 8.0
"""Nats below a place's best."""
_MOST_ZOOMS = 6
_FLOATS_AT_ONCE = 400_000


class Profile(NamedTuple):
    window: Array
    """(date or log pace, low or high, places)."""
    table: Array
    """(places, dates, paces) log likelihoods, on equal cells that fill the window."""
    present: Array
    never: Array
    """Each place's log likelihood as the sketch stands, and without the step."""


class Trials:
    """Each place's log likelihood when one step is moved, and all else is held.

    `together`, all places move as one and there is one likelihood, in which nothing linear is held.
    """

    def __init__(self, panel: Panel, sketch: Sketch, together: bool = False) -> None:
        self.count = 1 if together else panel.n_places
        self.panel, self.sketch, self._likelihood = panel, sketch, Likelihood(panel, sketch)
        self._scored = self._likelihood(lanes_of(sketch))
        self._shocks = self._likelihood.shocks_at_rows(self._scored)
        self._counts = panel.by_place(self._likelihood.kept.astype(float))
        own = (self._scored.residuals[0] - self._shocks)[self._likelihood.kept]
        self._excess = 1.0 if sketch.differ_in == "level" else excess(own, panel.n_places)

    def __call__(self, step: int, dates: Array, log_paces: Array, wanted: Array) -> Array:
        """All are (places, trials), but for which places are `wanted`: the others get nonsense."""
        if not wanted.all():
            found = np.zeros(dates.shape)
            found[wanted] = self._only(wanted)(
                step, dates[wanted], log_paces[wanted], wanted[wanted]
            )
            return found
        size = max(_FLOATS_AT_ONCE // len(self.panel.t), 32)
        pieces = [slice(at, at + size) for at in range(0, dates.shape[1], size)]
        with np.errstate(all="ignore"):
            found = np.hstack([self._batch(step, dates[:, at], log_paces[:, at]) for at in pieces])
        return np.where(np.isfinite(found), found / self._excess, -1e12)

    def _only(self, wanted: Array) -> "Trials":
        """The same trials for some of the places, with the coefficients and the shocks of all."""
        part, (panel, places, rows) = copy(self), self.panel.subset(np.flatnonzero(wanted))
        part.panel, part.sketch = panel, self.sketch.subset(places, rows)
        part._likelihood = Likelihood(panel, part.sketch)
        part._shocks, part._counts = self._shocks[rows], self._counts[places]
        return part

    def _batch(self, step: int, dates: Array, log_paces: Array) -> Array:
        panel, sketch, likelihood = self.panel, self.sketch, self._likelihood
        moved = np.repeat(np.array([sketch.dates, sketch.log_paces])[..., None], dates.shape[1], 3)
        moved[:, step] = dates, log_paces
        lanes = lanes_of(sketch, dates.shape[1])
        weights = step_weights(panel, sketch, lanes, *moved)
        if self.count == 1:
            return likelihood(lanes, weights).log_likelihood[None]
        residual = likelihood.residual(self._scored.coefficients[0], weights)
        white, log_variances = likelihood.innovations(likelihood.system(lanes, weights, residual))
        misfit = panel.by_place((white[:, 0] - self._shocks) ** 2)
        if sketch.scale_spread:  # a place's own scale trades off with its date
            freedom = 0.5 / sketch.scale_spread**2
            misfit = (self._counts + freedom) * np.log(misfit + freedom / sketch.scales**2)
        return -(misfit + panel.by_place(log_variances)).T / 2


def _limits(panel: Panel, sketch: Sketch, step: int) -> Array:
    """A step comes between its neighbours, and a regime lasts for more than a sample or two."""
    ends = np.ones((1, panel.n_places))
    dates = np.vstack([-ends, np.sort(sketch.dates.clip(-1, 1), axis=0), ends])
    before, after = dates[step], dates[step + 2]
    margin = np.minimum(1.5 * panel.spacing, (after - before) / 4)
    low, high = before + margin, np.maximum(after - margin, before + margin + panel.spacing / 10)
    paces = np.log([[SHARPEST * panel.spacing], [SLOWEST]]) * ends
    return np.array([[low, high], paces])


def _closer(window: Array, limits: Array, best_at: Array) -> Array:
    """The window round the nodes that matter, opened up where they reach its edge."""
    count, (low, high) = best_at.shape[1], window
    matters, width = best_at > best_at.max(axis=1, keepdims=True) - _NEGLIGIBLE, high - low
    first, last = matters.argmax(axis=1), matters[:, ::-1].argmax(axis=1)
    moves = [np.where(at == 0, -width, (at - 1) * width / (count - 1)) for at in (first, last)]
    return np.array([low + moves[0], high - moves[1]]).clip(*limits)


def profile(trials: Trials, step: int, shape: tuple[int, int], window: Array | None) -> Profile:
    """`shape` counts the dates and the paces to try. Without a window it starts from all."""
    panel, sketch = trials.panel, trials.sketch
    count = trials.count
    limits = _limits(panel, sketch, step)[..., :count]
    window = limits if window is None else window.clip(limits[:, :1], limits[:, 1:])
    is_empty = (window[:, 1] - window[:, 0] < 1e-9)[:, None]
    window, table = np.where(is_empty, limits, window), np.empty((count, *shape))
    ends = np.column_stack([sketch.dates[step], np.full(panel.n_places, NEVER)])[:count]
    pending, paces = (
        np.ones(count, dtype=bool),
        sketch.log_paces[step][:count, None].repeat(2, axis=1),
    )
    present, never = trials(step, ends, paces, pending).T
    for zoom in range(_MOST_ZOOMS):
        dates, paces = (
            np.linspace(window[at][0], window[at][1], shape[at], axis=1) for at in (0, 1)
        )
        nodes = np.repeat(dates, shape[1], axis=1), np.tile(paces, shape[0])
        table[pending] = trials(step, *nodes, pending).reshape(-1, *shape)[pending]
        wanted = np.array(
            [_closer(window[at], limits[at], table.max(axis=2 - at)) for at in (0, 1)]
        )
        ratios = np.diff(wanted, axis=1)[:, 0] / np.diff(window, axis=1)[:, 0]
        has_moved = (wanted[:, 0] < window[:, 0]) | (wanted[:, 1] > window[:, 1])
        # Too few nodes matter to show the shape, or those at an edge do.
        pending &= ((ratios * (np.array(shape)[:, None] - 1) < [[9.5], [3.5]]) | has_moved).any(
            axis=0
        )
        if not pending.any() or zoom == _MOST_ZOOMS - 1:
            break
        window = np.where(pending, wanted, window)
    table = np.maximum(table, table.max(axis=(1, 2), keepdims=True) - 200)
    for axis, count in ((2, 30), (1, max(2 * shape[0], 64))):
        cells = (np.arange(count) + 0.5) / count
        table = PchipInterpolator(np.linspace(0, 1, table.shape[axis]), table, axis=axis)(cells)
    return Profile(window, table, present, never)
