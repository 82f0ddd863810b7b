"""How well a fit did, in the four figures by which settings are compared."""

from typing import Any, NamedTuple

import numpy as np

from cswidgets.model import ChangeSurface


class Scores(NamedTuple):
    error: float
    """Held out, as a percentage of the variance."""
    likelihood: float
    evidence: float
    """Against one regime."""
    is_exact: bool
    basis: Any
    """Two likelihoods can be compared only if this is equal: the scale, and the rows kept."""


def scores_of(model: ChangeSurface) -> Scores:
    fit = model._fitted
    alone, data = fit.alone, fit.data
    return Scores(
        100 * model.check().nmse,
        model.log_marginal_likelihood(),
        fit.outcome.candidates[0].evidence - alone.evidence if alone else np.nan,
        fit.has_exact_likelihood,
        (data.transform, data.observed.is_counted, np.flatnonzero(~fit.kept).tolist()),
    )
