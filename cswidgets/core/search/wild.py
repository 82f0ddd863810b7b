"""Wild values: rows that are likelier to be slips than to come from the model are set aside."""

import numpy as np
from scipy.special import betaln

from cswidgets.core.arrays import Array

_WIDTH = 3.0
"""A wild value is Cauchy round its prediction, this many standard deviations wide."""
_SHARE = (2.0, 400.0)
"""The Beta prior on the share of wild rows."""
_MOST_LIKELY_SHARE = 0.01
_GROSS = 50.0


def _log_density(z: Array) -> Array:
    return -np.log(np.pi * _WIDTH) - 2 * np.log(np.hypot(1, z / _WIDTH))


def is_wild(z: Array, n_wild: int) -> Array:
    """From each row's distance to its prediction by the others, in standard deviations."""
    share = min((n_wild + _SHARE[0]) / (len(z) + sum(_SHARE)), _MOST_LIKELY_SHARE)
    # Extremes that are common, such as outbreaks, belong to the data and raise the bar.
    common = np.quantile(np.abs(z), max(0.95 - 3 / len(z), 0.5))
    z = np.minimum(np.abs(z) / np.clip(common / 1.8, 1.0, 4.0), 1e3)
    return np.log(share) + _log_density(z) > -(z**2 + np.log(2 * np.pi)) / 2


def log_densities(z: Array, deviations: Array) -> Array:
    return _log_density(z) - np.log(deviations)


def log_prior(is_wild: Array) -> float:
    """Of setting aside just these rows."""
    count = np.count_nonzero(is_wild)
    return float(betaln(_SHARE[0] + count, _SHARE[1] + len(is_wild) - count) - betaln(*_SHARE))


def suspects(offsets: Array, scales: Array) -> Array:
    """Where a search starts: rows far from their neighbours' median, for the scatter there.

    Spikes that are common, such as every December's, are a pattern.
    """
    ratios = np.abs(offsets) / scales
    return ratios > np.clip(2 * np.quantile(ratios, 0.95), 5.0, _GROSS)
