"""Guards against data that is not Gaussian, which a second regime would be quick to exploit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaln

from cswidgets.core.arrays import Array
from cswidgets.core.covariance import LEAST_NOISE

_REACH = 15
_SPIKE = 3.5


def noise_floor(y: Array) -> float:
    """For rounded values or counts, the noise at which a run of equal ones has probability 1."""
    values, counts = np.unique(y, return_counts=True)
    if len(values) < 2 or counts.max() < max(4, 0.05 * len(y)):
        return LEAST_NOISE
    # One gap may be the change itself, between two levels without noise.
    if np.count_nonzero(np.diff(y)) < max(4, 0.02 * len(y)):
        return LEAST_NOISE
    resolution = np.abs(np.delete(values, counts.argmax()) - values[counts.argmax()]).min()
    return max(float(resolution / np.sqrt(2 * np.pi)), LEAST_NOISE)


def pull_in_spikes(y: Array, floor: float) -> Array:
    """A series in which isolated outliers are brought near their neighbours.

    A running median follows steps, and the scale is that of the rougher side, so changes in level
    and in variance pass through untouched.
    """
    if len(y) < 12:
        return y
    level = np.median(sliding_window_view(np.pad(y, 3, mode="reflect"), 7), axis=1)
    jumps = np.abs(np.diff(y))
    reach = min(_REACH, len(jumps))
    local = np.quantile(sliding_window_view(jumps, reach), 0.6, axis=1) / 1.19
    sides = np.pad(local, reach, mode="edge")
    scale = np.maximum(np.maximum(sides[: len(y)], sides[reach:]), floor * 2)
    offset = y - level
    return np.where(np.abs(offset) > _SPIKE * scale, level + 2 * scale * np.sign(offset), y)


def tail_gain(white: Array) -> float:
    """How much likelier standardised residuals are under Student's t than under the normal."""
    squares, gain = white**2, 0.0
    normal = -(squares.sum() + len(white) * np.log(2 * np.pi)) / 2
    for degrees in (3.0, 6.0, 15.0):
        variance = (degrees - 2) / degrees
        for _ in range(8):
            weights = (degrees + 1) / (degrees + squares / variance)
            variance = max(float(np.mean(weights * squares)), 0.15)
        constant = gammaln((degrees + 1) / 2) - gammaln(degrees / 2)
        constant -= np.log(np.pi * degrees * variance) / 2
        tails = (degrees + 1) / 2 * np.log1p(squares / (degrees * variance)).sum()
        gain = max(gain, len(white) * constant - tails - normal)
    return float(gain)
