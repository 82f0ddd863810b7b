"""A penalty on turning back, for large data in which the search found one change on each line.

Tens of thousands of points that are not quite Gaussian can pay for a return to the old regime in
any quiet spell. The search judged that there is none, and the last stages should keep to that.
"""

import numpy as np

from cswidgets.core.arrays import Array, rows_by_line
from cswidgets.core.covariance import Process
from cswidgets.core.search.evidence import changes_by_line

_FREE_RETREAT = 0.3
"""How far the new regime's weight may fall back at no cost: too little to make a change."""
_STIFFNESS = 25.0


class OneWay:
    def __init__(self, process: Process, X: Array) -> None:
        self._order, lines = rows_by_line(X, process.form.inputs.numeric[-1])
        self._offsets = 2.0 * lines  # so that a running maximum restarts on each line
        self._new = process.order_of_appearance(X)[1]

    @classmethod
    def if_found(cls, process: Process, X: Array) -> "OneWay | None":
        is_one_change = (
            process.form.n_regimes == 2 and np.mean(changes_by_line(process, X) == 1) > 0.9
        )
        return cls(process, X) if is_one_change else None

    def __call__(self, weights: Array) -> tuple[float, Array]:
        """The penalty, and its gradient in the weights."""
        level = weights[self._new, self._order] + self._offsets
        highest = np.maximum.accumulate(level)
        peaks = np.maximum.accumulate(np.arange(len(level)) * (level == highest))
        retreat = np.maximum(highest - level - _FREE_RETREAT, 0.0)
        gradient = np.zeros(weights.shape)
        gradient[self._new, self._order] = (
            2 * _STIFFNESS * (np.bincount(peaks, retreat, len(level)) - retreat)
        )
        return float(_STIFFNESS * retreat @ retreat), gradient
