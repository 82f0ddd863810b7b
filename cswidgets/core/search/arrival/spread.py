"""Seasons and scatter that follow the level, measured from the data alone.

    swell = 1 + k level
    log spread = a log(level - least + c) + b log(greatest - level + c)

The spread's first term is scatter that grows with the level, and the second lets it fall again
near a ceiling. It is a gamma regression of the squared second differences, as in quasi-likelihood.
"""

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.arrival.panel import Panel
from cswidgets.core.arrival.terms import season_terms, steady_columns

_OFFSETS = (0.01, 0.1, 1.0)
"""c, as a share of the level's range."""
_LOUDEST = 12.0
"""A square counts as at most this many times the expected one, for a step is no scatter."""


def _regress(panel: Panel, squares: Array, features: Array) -> tuple[float, Array]:
    """The log likelihood and the log variances, with a level of its own for each place."""
    features = features - (panel.by_place(features) / panel.sizes)[:, panel.place]
    projection = np.linalg.pinv(features @ features.T) @ features
    logs, own = np.zeros(len(squares)), np.log(panel.by_place(squares) / panel.sizes)
    for _ in range(15):
        misses = np.minimum(squares * np.exp(-logs - own[panel.place]), _LOUDEST) - 1
        logs += projection @ misses @ features
        own += panel.by_place(misses) / panel.sizes
    total = logs + own[panel.place]
    ratios = squares * np.exp(-total)
    tamed = np.minimum(ratios, _LOUDEST) + _LOUDEST * np.log(np.maximum(ratios / _LOUDEST, 1))
    return float(-(total + tamed).sum() / 2), logs


def level_spread(panel: Panel, level: Array, rest: Array) -> tuple[Array, float]:
    """Each row's factor, and the nats that its coefficients cost. `rest` has no season."""
    firsts = panel.starts[:-1]
    low, high = (end.reduceat(level, firsts)[panel.place] for end in (np.minimum, np.maximum))
    share = (level - low) / (high - low + 1e-9)
    parts = [np.diff(own, 2) ** 2 for own in np.split(rest, firsts[1:])]
    squares = np.concatenate(
        [
            np.pad(own, 1, mode="edge") if len(own) else np.full(size, panel.units.jitter**2)
            for own, size in zip(parts, panel.sizes, strict=True)
        ]
    )
    squares += 6 * panel.units.floor**2
    options = [np.empty((0, len(level)))]
    for offset in _OFFSETS:
        both = np.log([share + offset, 1 - share + offset])
        options += [both[:1], both]
    costs = np.array([len(own) * (np.log(len(level)) / 2 + 1) for own in options])
    scores, logs = zip(*(_regress(panel, squares, own) for own in options), strict=True)
    best = int(np.argmax(np.array(scores) / 2 - costs))  # neighbouring differences overlap
    return np.exp(logs[best] / 2), float(costs[best])


def level_swell(panel: Panel, level: Array, rest: Array) -> Array:
    """Each row's factor, by least squares on what the level leaves; 1 unless that is clear."""
    if not panel.periods:
        return np.ones(len(level))
    seasons = np.vstack([steady_columns(term, panel.rows) for term in season_terms(panel)])
    both = np.vstack([seasons, seasons * level])
    gram, pulls, eye = both @ both.T, both @ rest, np.eye(len(seasons))
    rates = (
        np.append(0.0, np.linspace(-1 / level.max(), -1 / level.min(), 61))
        if level.min() < 0 < level.max()
        else np.zeros(1)
    )
    mixes = np.array([np.hstack([eye, rate * eye]) for rate in rates])
    own = (mixes @ pulls)[..., None]
    explained = (own * np.linalg.solve(mixes @ gram @ mixes.mT + 1e-9 * eye, own)).sum(axis=(1, 2))
    scores = -len(rest) / 4 * np.log(np.maximum(rest @ rest - explained, 1e-12))
    return 1 + level * rates[np.argmax(scores - np.log(len(rest)) / 2 * (rates != 0))]
