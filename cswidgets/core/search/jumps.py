"""Separate the jumps in a series from its trend and cycles, which would mislead the scan."""

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.covariance import Process

_WORTH_TRYING = 9.0
"""A squared z-score."""


def without_background(alone: Process, X: Array, y: Array, most: int) -> tuple[Array, int]:
    """The series less what one regime explains beside its jumps, and the number of those.

    Jumps are added one at a time, each where generalised least squares gains the most.
    """
    mean, covariance = alone.marginal(X)
    precision = np.linalg.inv(covariance + 1.0)  # the constant leaves the level free
    # Entry t of a sum from the end is the product with a step that starts at row t.
    with_steps = precision[:, ::-1].cumsum(axis=1)[:, ::-1]
    gram, gains = with_steps[::-1].cumsum(axis=0)[::-1], (y - mean) @ with_steps
    allowed = np.flatnonzero(np.diff(X[:, 0]) > 0) + 1
    allowed, chosen = allowed[(allowed >= 3) & (allowed <= len(y) - 3)], np.empty(0, dtype=np.intp)
    while len(allowed) and len(chosen) < most:
        overlaps = np.linalg.solve(gram[np.ix_(chosen, chosen)], gram[np.ix_(chosen, allowed)])
        variances = gram[allowed, allowed] - (overlaps * gram[np.ix_(chosen, allowed)]).sum(axis=0)
        scores = (gains[allowed] - gains[chosen] @ overlaps) ** 2 / np.maximum(variances, 1e-9)
        if len(chosen) and scores.max() < _WORTH_TRYING:
            break
        chosen = np.append(chosen, allowed[scores.argmax()])
        allowed = allowed[np.abs(allowed - chosen[-1]) >= 3]
    heights = np.linalg.solve(gram[np.ix_(chosen, chosen)], gains[chosen])
    steps = (np.arange(len(y))[:, None] >= chosen) @ heights
    return steps + precision @ (y - mean - steps) / precision.diagonal(), len(chosen)
