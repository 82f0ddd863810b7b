"""Find the periods that the background may have. The evidence decides later whether it has."""

import numpy as np
from scipy.ndimage import median_filter

from cswidgets.core.arrays import Array
from cswidgets.core.background import Term, harmonics
from cswidgets.core.search.spectrum import empirical_spectrum

_FEWEST_CYCLES = 2.5
_CONTRASTS = (7.0, 15.0)
"""How far the first and the second peak must stand above the spectrum around them."""


def _without(t: Array, y: Array, period: float, spacing: float, memory: float) -> Array:
    """The residual of a season, after each value has lost `memory` times the one before."""
    terms = [Term(0.0, 1), Term(0.0, 2), *(Term(period, h) for h in harmonics(period, spacing))]
    columns = np.vstack([y, np.ones(len(t)), *(term.columns(t) for term in terms)])
    columns[:, 1:] -= memory * columns[:, :-1]
    columns[:, 0] *= np.sqrt(1 - memory**2)
    gram = columns @ columns.T
    ridge = 1e-8 * len(t) * np.eye(len(gram) - 1)
    return columns[0] - np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0]) @ columns[1:]


def _refined(t: Array, y: Array, frequency: float, spacing: float, usual: Array) -> float:
    """The likeliest period near a peak. One of the `usual` ones is preferred, as is a whole
    number of samples."""
    rest = _without(t, y, 1 / frequency, spacing, 0.0)
    memory = float(np.clip(rest[1:] @ rest[:-1] / (rest @ rest + 1e-300), 0, 0.95))

    def loss(frequency: float) -> float:
        rest = _without(t, y, 1 / frequency, spacing, memory)
        return len(t) / 2 * float(np.log(rest @ rest + 1e-12))

    for reach in (0.16, 0.04, 0.01):
        nearby = frequency + reach * np.linspace(-1, 1, 5)
        losses = np.array([loss(option) for option in nearby])
        at = int(losses.argmin())
        frequency, least = nearby[at], losses[at]
    if 0 < at < 4 and (bend := losses[at - 1] - 2 * least + losses[at + 1]) > 0:
        frequency += (losses[at - 1] - losses[at + 1]) / bend * reach / 4
    gaps = np.diff(t)
    sample = gaps[gaps < 1.3 * np.median(gaps)].mean()
    for period in [*usual, sample * np.rint(1 / frequency / sample)]:
        if abs(1 / period - frequency) < 0.25 and loss(1 / period) < least + 3:
            return float(period)
    return float(1 / frequency)


def find_periods(t: Array, y: Array, spacing: float, usual: Array) -> tuple[float, ...]:
    """Up to two, from one value for each of the distinct times."""
    periods: list[float] = []
    if len(t) < 10:
        return ()
    y = y - np.polyval(np.polyfit(t, y, 2), t)
    for wanted in _CONTRASTS:
        frequencies, power = empirical_spectrum(t, y, spacing, np.zeros(len(t), dtype=np.intp))
        contrast = power / (median_filter(power, 25, mode="mirror") + 1e-12)
        is_peak = (
            (contrast > wanted) & (power >= np.roll(power, 1)) & (2 * frequencies > _FEWEST_CYCLES)
        )
        for period in periods:
            known = np.array(harmonics(period, spacing)) / period
            is_peak &= np.abs(frequencies - known[:, None]).min(axis=0) > 0.75
        if not is_peak.any():
            break
        periods.append(_refined(t, y, frequencies[np.argmax(power * is_peak)], spacing, usual))
        y = _without(t, y, periods[-1], spacing, 0.0)
    return tuple(periods)
