"""The likelihood of a sketch, for many values of its parameters at once: the lanes.

The background's coefficients and the regimes' means have Gaussian priors, and are integrated out.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import steepness
from cswidgets.core.search.arrival.filter import System, solve, whiten
from cswidgets.core.search.arrival.panel import Panel, distinct_gaps
from cswidgets.core.search.arrival.sketch import Name, Sketch
from cswidgets.core.search.arrival.terms import Choice
from cswidgets.core.solvers.base import LOG_TWO_PI
from cswidgets.core.weighting import TEN_TO_NINETY

Lanes = dict[Name, Array]
MEAN_DEVIATION = 2.0
CONTROL_DEVIATION = 1.5
SET_ASIDE = 1e5
"""A noise variance under which a row says nothing."""
_OF_THE_WEIGHTS = ("shift", "stretch", "skew", "taper")
_ONE, _PER_SCALE, _TIME, _TARGET = range(4)


class _State(NamedTuple):
    carrier: int
    u: Array | float
    v: Array | float
    decay: Array | float = 1.0
    turn: Array | float = 0.0
    partner: int = 0
    """How far on the state is that this one rotates with."""


def lanes_of(sketch: Sketch, count: int = 1) -> Lanes:
    return {name: np.full(count, value) for name, value in sketch.values.items()}


def shape_of(values: Mapping[Name, Any]) -> tuple[Any, Any]:
    """The skew and the taper, within the range of the usual S-curves.

    Beyond it a transition's tail would serve as a slow volume knob.
    """
    skew, taper = (values.get((kind, 0), 0.0) for kind in ("skew", "taper"))
    return 0.8 * np.tanh(skew / 0.8), 3 * expit(2.4 * taper - np.log(9)) - 0.3


def step_weights(
    panel: Panel, sketch: Sketch, lanes: Lanes, dates: Array, log_paces: Array
) -> Array:
    """(regimes, rows, lanes), from (steps, places, lanes) dates and paces."""
    # Not quite zero, or the filter's states would decay to slow subnormal numbers.
    weights = np.full((sketch.n_regimes, len(panel.t), dates.shape[2]), 1e-20)
    remaining: Array | float = 1.0
    for regime, date, log_pace in zip(sketch.sequence, dates, log_paces, strict=False):
        progress = (panel.t[:, None] - date[panel.place]) * np.exp(-log_pace)[panel.place]
        shaped = steepness(progress, *shape_of(lanes))[0]
        odds = progress * np.exp(shaped, out=shaped) * -TEN_TO_NINETY
        passed = remaining / (1 + np.exp(odds.clip(-40, 40, out=odds), out=odds))
        weights[regime] += remaining - passed
        remaining = passed
    weights[sketch.sequence[-1]] += remaining
    return weights


def weights_of(panel: Panel, sketch: Sketch) -> Array:
    steps = sketch.dates[..., None], sketch.log_paces[..., None]
    return step_weights(panel, sketch, lanes_of(sketch), *steps)[..., 0]


def _processes(sizes: Lanes, regime: int, carrier: int, gaps: Array) -> list[_State]:
    states = []
    if (size := sizes.get(("rough", regime))) is not None:
        states.append(_State(carrier, size, size, _fade(gaps / sizes["rough_length", regime])))
    if (size := sizes.get(("smooth", regime))) is not None:
        rate = 1 / sizes["smooth_length", regime]
        frequency = np.hypot(sizes["frequency", regime], rate / 30)
        decay = _fade(gaps * rate)
        cosine, sine = decay * np.cos(gaps * frequency), decay * np.sin(gaps * frequency)
        states.append(_State(carrier, size, size, cosine, sine, 1))
        states.append(_State(carrier, 0.0, size * rate / frequency, cosine, -sine, -1))
    return states


def _fade(exponent: Array) -> Array:
    return np.exp(-np.minimum(exponent, 20.0))


def _system(
    starts: Array,
    gaps: tuple[Array, Array],
    states: list[_State],
    columns: list[int],
    fixed: Array,
    varying: Array,
    noise: Array,
) -> System:
    u, v = np.empty((2, len(states), noise.shape[1]))
    decays, turns = np.empty((2, len(gaps[0]), *u.shape))
    for at, state in enumerate(states):
        u[at], v[at], decays[:, at], turns[:, at] = state[1:5]
    partners = np.array([at + state.partner for at, state in enumerate(states)], dtype=np.intp)
    carriers = np.array([state.carrier for state in states], dtype=np.intp)
    arrays = (np.ascontiguousarray(array) for array in (fixed, varying, noise))
    return System(
        starts, gaps[1], decays, turns, partners, u, v, carriers, np.array(columns), *arrays
    )


class Scored(NamedTuple):
    """For each lane."""

    log_likelihood: Array
    coefficients: Array
    gram: Array
    """Of the whitened target and columns, in that order."""
    residuals: Array
    """(lanes, rows) innovations of each place by itself."""
    sums: Array
    white_sums: Array
    """(lanes, times): the innovations' scaled sums, before and after whitening for shocks."""
    log_variances: Array


class Likelihood:
    """Of sketches that differ from this one only in their values, dates and paces."""

    def __init__(self, panel: Panel, sketch: Sketch) -> None:
        self.panel, self.sketch = panel, sketch
        per_scale = 1 / sketch.scales[panel.place]
        target = np.where(sketch.wild, panel.calm, panel.y) * per_scale
        columns = [per_scale, *(panel.controls * per_scale)]
        deviations = [MEAN_DEVIATION]
        deviations += [CONTROL_DEVIATION * panel.whole_scatter] * len(panel.controls)
        self.spans: dict[Choice, Array] = {}
        """Where each term's coefficients are. The level and the controls come first."""
        self._owned: list[tuple[int, Array]] = []
        for choice in sorted(sketch.terms, key=lambda choice: choice.regime is not None):
            own = panel.columns[choice.term]
            self.spans[choice] = np.arange(len(own)) + len(deviations)
            deviations += [choice.term.deviation] * len(own)
            if choice.regime is None:
                columns += list(own)
            else:
                self._owned += [(choice.regime, column[:, None]) for column in own]
        self._fixed = np.array([np.ones(len(target)), per_scale, panel.t, target, *columns])
        self.deviations = np.array(deviations + [MEAN_DEVIATION] * (sketch.n_regimes - 1))
        """Of the coefficients' priors. The last are the other regimes' means, less the first's."""
        self._least = ((panel.floor * per_scale) ** 2 + SET_ASIDE * sketch.wild)[:, None]
        self._wild, self.kept = np.flatnonzero(sketch.wild), ~sketch.wild
        self._constant = (panel.stretch + np.log(per_scale) - LOG_TWO_PI / 2) @ self.kept
        self.has_shocks = sketch.has("shock") or sketch.has("drift")
        if self.has_shocks:
            times, slots = panel.slots
            self._counts = np.bincount(slots, self.kept)
            shares = self.kept / np.sqrt(np.maximum(self._counts, 1))[slots]
            self._summing = sparse.csc_array((shares, slots, np.arange(len(slots) + 1)))
            self._time_gaps = distinct_gaps(times)

    def weights(self, lanes: Lanes) -> Array:
        sketch, names = self.sketch, [name for name in lanes if name[0] in _OF_THE_WEIGHTS]
        table = np.array([lanes["noise", 0] * 0, *(lanes[name] for name in names)])
        # Most lanes differ from the first in their kernels alone, and share its weights.
        is_own = (table != table[:, :1]).any(axis=0)
        distinct = np.append(0, np.flatnonzero(is_own))
        own = {name: lanes[name][distinct] for name in names}
        moves = np.zeros((2, sketch.n_steps, 1, len(distinct)))
        for (kind, step), values in own.items():
            if kind in ("shift", "stretch"):
                moves[int(kind == "stretch"), step] = values
        steps = sketch.dates[..., None] + moves[0], sketch.log_paces[..., None] + moves[1]
        return step_weights(self.panel, sketch, own, *steps).take(is_own.cumsum() * is_own, axis=2)

    def system(self, lanes: Lanes, weights: Array, columns: Array | None = None) -> System:
        """It whitens the target and the linear terms, or else (count, rows, lanes) `columns`."""
        sketch, gaps, first = self.sketch, self.panel.gaps[0][:, None], len(self._fixed)
        sizes = {name: np.exp(values) for name, values in lanes.items()}
        regimes, varying = range(sketch.n_regimes), list(weights)
        if sketch.differ_in == "all":
            deviation = sum(weights[r] * sizes["noise", r] for r in regimes)
            states = [s for r in regimes for s in _processes(sizes, r, first + r, gaps)]
        elif sketch.differ_in == "scale":
            varying.append(sum(weights[r] * sizes.get(("gain", r), 1.0) for r in regimes))
            deviation = varying[-1] * sizes["noise", 0]
            states = _processes(sizes, 0, first + len(weights), gaps)
        else:
            deviation, states = sizes["noise", 0], _processes(sizes, 0, _ONE, gaps)
        own = [("own_level", _PER_SCALE), ("own_trend", _TIME)]
        for kind, carrier in [*own, *(("own_size", first + r) for r in regimes[1:])]:
            if (size := sizes.get((kind, 0))) is not None:
                states.append(_State(carrier, size, size))
        count = len(varying)
        if columns is None:
            varying += [weights[regime] * column for regime, column in self._owned]
            owned, means = (
                range(first + count, first + len(varying)),
                range(first + 1, first + len(weights)),
            )
            wanted = [*range(_TARGET, first), *owned, *means]
        else:
            varying += list(columns)
            wanted = list(range(first + count, first + len(varying)))
        stacked = weights if len(varying) == len(weights) else np.array(varying)
        noise = np.broadcast_to(deviation**2 + self._least, weights.shape[1:])
        panel = self.panel
        return _system(panel.starts, panel.gaps, states, wanted, self._fixed, stacked, noise.copy())

    def residual(self, coefficients: Array, weights: Array) -> Array:
        """(1, rows, lanes): the scaled target less the linear terms."""
        shared, others = np.split(coefficients, [len(self._fixed) - _TARGET - 1])
        owned, means = np.split(others, [len(self._owned)])
        levels = np.append(0.0, means)[:, None, None] * np.ones((len(self.kept), 1))
        for (regime, column), size in zip(self._owned, owned, strict=True):
            levels[regime] += size * column
        rest = self._fixed[_TARGET] - shared @ self._fixed[_TARGET + 1 :]
        return rest[None, :, None] - (levels * weights).sum(axis=0)

    def innovations(self, system: System) -> tuple[Array, Array]:
        """(lanes, columns, rows) innovations and (lanes, rows) log variances, 0 on wild rows."""
        self.panel.pulse()
        white, variances = whiten(system)
        white[:, :, self._wild], variances[self._wild] = 0.0, 1.0
        return white, np.log(variances).T

    def _shocks(self, lanes: Lanes, sums: Array) -> System:
        """Without shocks the scaled sums over places are white; with them they are not."""
        count, states = len(sums), []
        noise = np.ones((len(self._counts), count))
        if ("shock", 0) in lanes:
            noise += self._counts[:, None] * np.exp(2 * lanes["shock", 0])
        if ("drift", 0) in lanes:
            size, rate = np.exp(lanes["drift", 0]), np.exp(-lanes["drift_length", 0])
            states.append(_State(0, size, size, _fade(self._time_gaps[0][:, None] * rate)))
        starts, columns = np.array([0, len(noise)]), list(range(1, sums.shape[1] + 1))
        fixed, varying = np.sqrt(self._counts)[None], sums.transpose(1, 2, 0)
        return _system(starts, self._time_gaps, states, columns, fixed, varying, noise)

    def __call__(self, lanes: Lanes, weights: Array | None = None) -> Scored:
        weights = self.weights(lanes) if weights is None else weights
        white, log_variances = self.innovations(self.system(lanes, weights))
        gram, sums = white @ white.mT, np.empty((*white.shape[:2], 0))
        white_sums = sums
        if self.has_shocks:
            flat = white.reshape(-1, white.shape[2])
            sums = (self._summing @ flat.T).T.reshape(*white.shape[:2], -1)
            white_sums, variances = whiten(self._shocks(lanes, sums))
            gram += white_sums @ white_sums.mT - sums @ sums.mT
            log_variances = np.hstack([log_variances, np.log(variances).T])
        misfit, coefficients = integrate(gram, self.deviations)
        combination = np.hstack([np.ones((len(gram), 1)), -coefficients])[:, None]
        total = self._constant - (misfit + log_variances.sum(axis=1)) / 2
        own, summed, whitened = ((combination @ part)[:, 0] for part in (white, sums, white_sums))
        total = np.where(np.isfinite(total), total, -np.inf)
        return Scored(total, coefficients, gram, own, summed, whitened, log_variances)

    def shocks_at_rows(self, scored: Scored) -> Array:
        """What the shared shocks add to the first lane's innovations."""
        if not self.has_shocks:
            return np.zeros(len(self.kept))
        sums = scored.sums[:1]
        solved = solve(self._shocks(lanes_of(self.sketch), sums[None]))[0]
        return self._summing.T @ (sums[0] - solved)


def integrate(gram: Array, deviations: Array) -> tuple[Array, Array]:
    """Minus twice the log of the Gaussian integral over coefficients, and their posterior mean."""
    gram = np.where(np.isfinite(gram).all(axis=(1, 2), keepdims=True), gram, np.nan)
    precision = gram[:, 1:, 1:] * deviations * deviations[:, None] + np.eye(len(deviations))
    pull = gram[:, 1:, 0] * deviations
    solved = np.linalg.solve(precision, pull[..., None])[..., 0]
    misfit = gram[:, 0, 0] - (pull * solved).sum(axis=1) + np.linalg.slogdet(precision)[1]
    return misfit, solved * deviations
