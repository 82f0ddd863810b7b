"""The probability of a change's date, as bars for the plots and the Explorer."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cswidgets.analysis.fit import Fit
from cswidgets.analysis.layout import Layout
from cswidgets.core.arrays import Array, spread

_MOST_BARS = 300
_DRAWS = 400


class Chances(NamedTuple):
    edges: pd.Index
    """Times of the data."""
    probabilities: Array
    """Of a midpoint between each time and the next, given that there was a change."""

    def bars(self, edges: Array, sure: float | None) -> tuple[Array, Array, Array]:
        """Centres, heights and widths, from the edges as they lie on an axis.

        The tallest is as high as `sure`, the probability that there was a change at all.
        """
        shown, widths = self.probabilities > 0, np.diff(edges)
        density = (self.probabilities / widths)[shown]
        tallest = min(self.probabilities.sum(), 1) * (1 if sure is None else sure)
        heights = tallest * density / density.max(initial=0)
        return (edges[:-1] + widths / 2)[shown], heights, widths[shown]


def date_chances(fit: Fit, lines: Layout, line: int) -> Chances:
    times = pd.Index(lines.times.unique()).sort_values()
    times = times[spread(len(times), _MOST_BARS + 1)]
    if fit.n_regimes == 1 or not fit.has_intervals:
        return Chances(times, np.zeros(len(times) - 1))
    draws = fit.weight_draws(fit.data.encode(lines.at(line, times)), _DRAWS)
    return Chances(times, (np.diff(draws.argmax(axis=1)) != 0).mean(axis=0))
