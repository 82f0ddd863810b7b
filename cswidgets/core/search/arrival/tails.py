"""Student's t for the innovations, so that a lone outbreak does not date a change of scatter."""

import numpy as np
from scipy.special import gammaln

from cswidgets.core.arrays import Array
from cswidgets.core.arrival.panel import Panel

_FREEDOMS = (2.0, 3.0, 5.0, 8.0)
_STEPS = 4


def student(panel: Panel, squares: Array, freedom: float) -> tuple[Array, Array]:
    """Each place's log likelihood at its best scale, and the squares as that density weighs them.

    The rows are the last axis.
    """
    scales = 3 * np.exp(panel.by_place(np.log(squares + 1e-3)) / panel.sizes)
    for _ in range(_STEPS):
        ratios = squares / scales[..., panel.place]
        weighed = (freedom + 1) * ratios / (freedom + ratios)
        scales = np.maximum(scales * panel.by_place(weighed) / panel.sizes, 1e-6)
    misfit = (freedom + 1) * panel.by_place(np.log1p(squares / scales[..., panel.place] / freedom))
    constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(np.pi * freedom) / 2
    return panel.sizes * (constant - np.log(scales) / 2) - misfit / 2, weighed


def degrees_of_freedom(panel: Panel, squares: Array) -> float | None:
    """The likeliest, or None where a Gaussian does about as well."""
    variances = panel.by_place(squares) / panel.sizes + 1e-6
    gaussian = -panel.sizes @ (np.log(2 * np.pi * variances) + 1) / 2
    scores = [student(panel, squares, freedom)[0].sum() for freedom in _FREEDOMS]
    best = int(np.argmax(scores))
    return _FREEDOMS[best] if scores[best] > gaussian + np.log(len(panel)) else None
