"""What a fit is made of, for pictures: its kitchen sinks, its components and its background."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cswidgets.analysis.fit import Fit
from cswidgets.analysis.regimes import density_of
from cswidgets.core.arrays import Array
from cswidgets.core.kernels import SpectralMixture
from cswidgets.core.surfaces import RKS
from cswidgets.core.weighting import Softmax

_IDLE = 0.03
"""The share of a regime's variance, noise included, below which a component does nothing."""


class Sinks(NamedTuple):
    terms: Array
    """(features, points). Empty if the surface has none."""
    total: Array
    meaning: str


def kitchen_sinks(fit: Fit, X: Any) -> Sinks:
    """Those of the first change, or of the second regime of a free surface."""
    points, weighting, theta = (
        fit.data.encode(X),
        fit.process.form.weighting,
        fit.process.surface_theta,
    )
    if fit.arrivals is not None:
        terms = fit.arrivals.sinks(theta, points)[:, 0]
        return Sinks(terms, terms.sum(axis=0), "log of the pace's skew")
    logits = fit.process.logits(points)
    none, later = np.empty((0, len(points))), min(1, fit.n_regimes - 1)
    if not (later and isinstance(weighting, Softmax) and isinstance(weighting.surface, RKS)):
        return Sinks(none, logits[fit.order[later]] - logits[fit.order[0]], "log-odds")
    own = np.split(theta, fit.n_regimes - 1)[0]
    terms = weighting.surface._terms(own, fit.data.inputs.features(points))
    terms *= 1 if list(fit.order).index(1) > list(fit.order).index(0) else -1
    return Sinks(terms, terms.sum(axis=0), "log-odds")


class Component(NamedTuple):
    spectrum: pd.DataFrame
    is_idle: bool


def _one_component(size: float, theta: Array, lags: Array) -> Array:
    return size * SpectralMixture(1).value(theta, lags)


def components(fit: Fit, regime: int) -> list[Component]:
    """Along the last input. One that is faint, or repeats a stronger one, is idle."""
    own, at, process = fit.internal(regime), fit.data.along(None)[0], fit.process
    kernel, where = process.form.factors[own][at]
    if not isinstance(kernel, SpectralMixture):
        return []
    signal, thetas = process.amplitudes[own] ** 2, process.theta[where].reshape(3, -1).T
    peaks = kernel.peaks(process.theta[where])
    total = signal + process.form.noise_deviations(process.theta)[own] ** 2
    centres, widths, found = np.abs(peaks.frequencies), peaks.widths, []
    # Bhattacharyya's overlap between each two peaks, which is 1 where they coincide.
    spread = np.add.outer(widths**2, widths**2)
    overlap = np.sqrt(2 * np.outer(widths, widths) / spread)
    overlap *= np.exp(-(np.subtract.outer(centres, centres) ** 2) / (4 * spread))
    order = np.argsort(-peaks.shares, kind="stable")
    for rank, q in enumerate(order):
        variance, is_repeat = signal * peaks.shares[q], any(overlap[q, order[:rank]] > 0.9)
        size = fit.background.usual_scale**2 * variance
        spectrum = density_of(fit, None, partial(_one_component, size, thetas[q]))
        found.append(Component(spectrum, bool(is_repeat or variance < _IDLE * total)))
    return found


def background(fit: Fit, X: Any) -> Array | None:
    """With the first regime's mean, in y's units. None if it is the same everywhere."""
    own, points = fit.background, fit.data.encode(X)
    if not (own.terms or any(own.spreads[:2]) or len(own.control_slopes)):
        return None
    first = fit.coefficients(points, 0)
    mean = fit.restored(points, fit.data.encode_controls(X), first, fit.process.means @ first)
    return fit.data.decode_target(mean)
