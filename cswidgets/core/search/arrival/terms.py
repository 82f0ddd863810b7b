"""The linear terms that the evidence takes or leaves: a stiff trend, and seasons' harmonics."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.background import Term, harmonics

_OWN_HARMONICS = 2


class Choice(NamedTuple):
    """A term, and the regime that has it: None for all of them, the background."""

    term: Term
    regime: int | None = None

    @property
    def is_trend(self) -> bool:
        return not self.term.period


@cache
def choices(periods: tuple[float, ...], spacing: float, n_regimes: int) -> tuple[Choice, ...]:
    seasons = [Term(period, h) for period in periods for h in harmonics(period, spacing)]
    shared = [Choice(term) for term in [Term(0.0, 1), Term(0.0, 2), *seasons]]
    regimes = range(n_regimes if n_regimes > 1 else 0)
    return (*shared, *(Choice(s, r) for r in regimes for s in seasons if s.order <= _OWN_HARMONICS))


def cost(options: tuple[Choice, ...], taken: Array, n_times: int) -> Array:
    """Minus the log prior odds of each row of `taken`. A period pays once for being sought."""
    periods = np.array([option.term.period for option in options])
    has_period = taken @ (periods[:, None] == np.unique(periods[periods > 0])) > 0
    return 1.0 * taken.sum(axis=-1) + np.log(n_times / 4) * has_period.sum(axis=-1)
