"""What a fit is made of, for pictures: its kitchen sinks, its components and its background."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cswidgets.analysis.fit import Fit
from cswidgets.analysis.regimes import density_of
from cswidgets.analysis.surface.fit import SurfaceFit
from cswidgets.core.arrays import Array
from cswidgets.core.surfaces import RKS
from cswidgets.core.weighting import Softmax


class Sinks(NamedTuple):
    terms: Array
    """(features, points). Empty if the surface has none."""
    total: Array
    meaning: str


def kitchen_sinks(fit: Fit, X: Any) -> Sinks:
    """Those of the second regime of a free surface."""
    points = fit.data.encode(X)
    logits = fit.outcome.process.logits(points)
    none, later = np.empty((0, len(points))), min(1, fit.n_regimes - 1)
    weighting = fit.process.form.weighting if isinstance(fit, SurfaceFit) else None
    if not (later and isinstance(weighting, Softmax) and isinstance(weighting.surface, RKS)):
        return Sinks(none, logits[fit.order[later]] - logits[fit.order[0]], "log-odds")
    assert isinstance(fit, SurfaceFit)
    own = np.split(fit.process.surface_theta, fit.n_regimes - 1)[0]
    terms = weighting.surface._terms(own, fit.data.inputs.features(points))
    terms *= 1 if list(fit.order).index(1) > list(fit.order).index(0) else -1
    return Sinks(terms, terms.sum(axis=0), "log-odds")


class Component(NamedTuple):
    spectrum: pd.DataFrame
    is_idle: bool


def components(fit: Fit, regime: int) -> list[Component]:
    """Along the last input."""
    return [
        Component(density_of(fit, None, own.covariance), own.is_idle)
        for own in fit.components(regime)
    ]


def background(fit: Fit, X: Any) -> Array | None:
    """With the first regime's mean, in y's units. None if it is the same everywhere."""
    data, points = fit.data, fit.data.encode(X)
    if (mean := fit.shared(points, data.encode_controls(X))) is None:
        return None
    return data.observed.exposures(data.named(X)) * data.decode_target(fit.averaged(points, mean))
