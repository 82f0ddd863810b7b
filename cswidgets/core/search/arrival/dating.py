"""From the places' profiles to the posterior of one step's dates and paces."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import NEVER, QUANTILES, SHARPEST, SLOWEST, USUAL_PACE
from cswidgets.core.search.arrival import pooling
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.pooling import Cells, Pooled
from cswidgets.core.search.arrival.profile import Profile
from cswidgets.core.search.plan import Plan

_ABRUPT = 0.2
"""The prior probability that a change falls between two samples."""
_NEVER_SHARES, _NEVER_ODDS = (0.0, 0.15, 0.4, 0.7), (0.6, 0.15, 0.15, 0.1)
_DATE_SPREADS = (0.0, 0.01, 0.02, 0.04, 0.08, 0.14, 0.22, 0.33, 0.5)
_PACE_SPREADS = (0.0, 0.15, 0.3, 0.6, 1.2)
_MAP_LENGTHS = (1.5, 1.0, 0.6)


class Dating(NamedTuple):
    dates: Array
    log_paces: Array
    quantiles: Array
    """(date or log pace, places, QUANTILES), given that the place changes."""
    never: Array
    """The probability that it does not."""
    gain: float
    """The log evidence, less the log likelihood at the dates that the profile started from."""
    window: Array


def _date_prior(edges: Array, spacing: float) -> Array:
    return np.diff(edges) / 2


def _pace_prior(edges: Array, spacing: float) -> Array:
    """A change is abrupt, or its duration is log-normal round a tenth of the record."""

    def below(log_pace: Array) -> Array:
        abrupt = np.clip((log_pace - np.log(SHARPEST * spacing)) / -np.log(SHARPEST), 0, 1)
        return _ABRUPT * abrupt + (1 - _ABRUPT) * ndtr((log_pace - np.log(USUAL_PACE)) / 1.2)

    return np.diff(below(edges)) / np.diff(below(np.log([SHARPEST * spacing, SLOWEST])))


def _rebinned(masses: Array, low: Array, high: Array, edges: Array) -> Array:
    """(places, cells) masses on equal cells from low to high, shared out between other edges."""
    count, totals = masses.shape[1], np.pad(masses.cumsum(axis=1), ((0, 0), (1, 0)))
    position = ((edges - low[:, None]) / (high - low)[:, None] * count).clip(0, count)
    cell = np.minimum(position.astype(np.intp), count - 1)
    below = np.take_along_axis(totals, cell, 1) + (position - cell) * np.take_along_axis(
        masses, cell, 1
    )
    return np.diff(below).clip(0)


class _Axis:
    """The dates or the paces: each place's own cells, and cells that all places share."""

    def __init__(self, window: Array, count: int, shared: int) -> None:
        self._low, self._high = window
        self.edges = np.linspace(self._low, self._high, count + 1, axis=1)
        self.shared = np.linspace(self._low.min(), self._high.max(), shared + 1)

    def cells(self, likelihood: Array, base: Array, never: Array) -> Cells:
        masses = _rebinned(likelihood * np.diff(self.edges), self._low, self._high, self.shared)
        centres = (self.shared[1:] + self.shared[:-1]) / 2
        return Cells(centres, base, masses / np.diff(self.shared), never)

    def own(self, prior: Array) -> Array:
        low, high = (np.full(len(prior), self.shared[at]) for at in (0, -1))
        return _rebinned(prior, low, high, self.edges)

    def quantiles(self, masses: Array) -> Array:
        totals = np.pad((masses + 1e-250).cumsum(axis=1), ((0, 0), (1, 0)))
        pairs = zip(totals, self.edges, strict=True)
        return np.array([np.interp(QUANTILES * total[-1], total, edges) for total, edges in pairs])


def _map_features(coordinates: Array, n_features: int, seed: int) -> Array:
    """(maps, places, count): a plane, alone and with kitchen sinks of a few lengths and sizes."""
    rng, places = np.random.default_rng([seed, 5]), coordinates - coordinates.mean(axis=0)
    plane, maps = 1.2 * places / np.sqrt((places**2).sum(axis=1).mean() + 1e-12), []
    for length in _MAP_LENGTHS:
        angles = places @ rng.standard_normal((n_features, places.shape[1])).T / length
        waves = np.hstack([np.cos(angles), np.sin(angles)]) / np.sqrt(n_features)
        maps += [np.hstack([plane, size * waves]) for size in (0.6, 2.0)]
    features = np.array([np.hstack([plane, 0 * waves]), *maps])
    if features.shape[2] > len(places):  # more features than places say no more
        features = np.asarray(np.linalg.qr(features.mT, mode="r")).mT
    return features


def _pool_dates(cells: Cells, maps: Array | None) -> Pooled:
    parts = [pooling.unrelated(cells, share) for share in _NEVER_SHARES]
    for spread in _DATE_SPREADS:
        parts += pooling.around_a_centre(cells, spread, _NEVER_SHARES)
    odds = np.outer([1, 3, *[1] * (len(_DATE_SPREADS) - 1)], _NEVER_ODDS).ravel().tolist()
    plain = pooling.mixed(parts, odds, cells)
    if maps is None:
        return plain
    # The maps' sizes follow the scatter that the places show without one.
    posterior = plain.prior * cells.likelihood
    posterior /= (
        posterior.sum(axis=1, keepdims=True) + (plain.never * cells.never)[:, None] + 1e-250
    )
    shares = posterior.sum(axis=0) / (posterior.sum() + 1e-250)
    size = np.sqrt(shares @ (cells.centres - shares @ cells.centres) ** 2) + cells.width
    features = np.concatenate([np.full((*maps.shape[:2], 1), 0.6), size * maps], axis=2)
    spreads = size * np.array([0.05, 0.15, 0.35, 0.7])
    mapped = pooling.around_maps(
        cells,
        np.repeat(features, len(spreads), axis=0),
        np.tile(spreads, len(maps)),
        float(np.clip(plain.never.mean(), 1e-3, 0.7)),
    )
    odds = np.repeat([len(maps) - 1, *[1] * (len(maps) - 1)], len(spreads))
    return pooling.mixed([plain, *mapped], [3.0, *(odds / odds.sum())], cells)


def _pool_paces(cells: Cells) -> Pooled:
    """Whether a place changes belongs to the dates, so here both count in full."""
    parts = [p for spread in _PACE_SPREADS for p in pooling.around_a_centre(cells, spread, (0.5,))]
    pooled = pooling.mixed(parts, [3.0] + [1.0] * (len(parts) - 1), cells)
    return Pooled(
        pooled.log_evidence + len(cells.never) * np.log(2), 2 * pooled.prior, pooled.never
    )


def date(panel: Panel, profile: Profile, plan: Plan) -> Dating:
    """Dates and paces are pooled in turn, each under what the other places say of the other."""
    best = np.maximum(profile.table.max(axis=(1, 2)), profile.never - 300)
    table, never = np.exp(profile.table - best[:, None, None]), np.exp(profile.never - best)
    dates = _Axis(profile.window[0], table.shape[1], 160)
    paces = _Axis(profile.window[1], table.shape[2], 48)
    on_dates, on_paces = (
        _date_prior(dates.edges, panel.spacing),
        _pace_prior(paces.edges, panel.spacing),
    )
    on_never, shared = np.zeros(len(table)), 0.0
    maps = _map_features(panel.coordinates, plan.n_features, plan.seed) if plan.has_map else None
    for use_maps in (None, maps) if len(table) > 1 else ():
        base = _date_prior(dates.shared, panel.spacing)
        cells = dates.cells(np.einsum("pde,pe->pd", table, on_paces), base, never)
        by_date = _pool_dates(cells, use_maps)
        on_dates, on_never = dates.own(by_date.prior), by_date.never
        by_pace = np.einsum("pde,pd->pe", table, on_dates)
        # Each place's own part is counted by both poolings, and must be counted once.
        twice = np.log((by_pace * on_paces).sum(axis=1) + on_never * never + 1e-250).sum()
        base = _pace_prior(paces.shared, panel.spacing)
        pooled = _pool_paces(paces.cells(by_pace, base, on_never * never))
        on_paces, shared = (
            paces.own(pooled.prior),
            by_date.log_evidence + pooled.log_evidence - twice,
        )
    posterior = table * on_dates[:, :, None] * on_paces[:, None]
    own = posterior.sum(axis=(1, 2)) + on_never * never + 1e-250
    evidence = shared if len(table) > 1 else np.log(own[0])
    quantiles = np.array(
        [dates.quantiles(posterior.sum(axis=2)), paces.quantiles(posterior.sum(axis=1))]
    )
    never_odds = on_never * never / own
    # The mean has the least error, but may fall between two modes.
    middle = quantiles[0].mean(axis=1).clip(quantiles[0, :, 25], quantiles[0, :, 74])
    return Dating(
        np.where(never_odds > 0.5, NEVER, middle),
        _usual_pace(quantiles[1], panel.spacing),
        quantiles,
        never_odds,
        float(evidence + (best - profile.present).sum()),
        profile.window,
    )


def _usual_pace(quantiles: Array, spacing: float) -> Array:
    """The median of the likelier kind of change, abrupt or gradual."""
    n_abrupt, count = (quantiles < np.log(spacing)).sum(axis=1), quantiles.shape[1]
    middle = np.where(2 * n_abrupt > count, n_abrupt // 2, (n_abrupt + count) // 2)
    return quantiles[np.arange(len(quantiles)), middle]
