"""The step of a trust-region method, in units of the parameters' prior standard deviations."""

import numpy as np

from cswidgets.core.arrays import Array

_DAMPINGS = np.append(0.0, 2.0 ** np.arange(45))[:, None]


def stride(slope: Array, curvature: Array, reach: float) -> tuple[Array, float]:
    """Newton's step uphill, damped in its flattest directions until it is within reach.

    The gain that it should bring comes with it. Nothing is taken to be flatter than the prior.
    """
    values, vectors = np.linalg.eigh(curvature)
    values, along = np.maximum(values, 1.0), slope @ vectors
    steps = along / (values + _DAMPINGS)
    is_within = np.abs(steps @ vectors.T).max(axis=1) <= reach
    step = steps[is_within.argmax()] * is_within.any()
    return vectors @ step, float(step @ along - step**2 @ values / 2)
