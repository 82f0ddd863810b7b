"""Progress reports, and the best model so far."""

from collections.abc import Callable

import numpy as np

from cswidgets.core.covariance import Process

Report = Callable[[str, float, Process], bool | None]
"""Takes the stage, the share done and the best model so far. Returns True to stop."""


class Watch:
    """Keeps the best model so far, so that there is always something to show or to stop with."""

    def __init__(self, start: Process, n_regimes: int | None, report: Report | None) -> None:
        self.best, self._loss, self._n_regimes, self._report = start, np.inf, n_regimes, report
        self._stage, self._done, self._until = "", 0.0, 0.0

    def begin(self, stage: str, until: float, start: Process | None = None) -> None:
        """`start` replaces the best so far, for a stage whose loss is on another scale."""
        self._stage, self._done, self._until = stage, self._until, until
        if start is not None:
            self.best, self._loss = start, np.inf
        self(self.best, np.inf)

    def hold(self) -> None:
        """Keep showing the present model, not the search's trials, until a stage replaces it."""
        self._loss = -np.inf

    def __call__(self, process: Process, loss: float) -> None:
        if loss < self._loss and self._n_regimes in (None, process.form.n_regimes):
            self.best, self._loss = process, loss
        self._done += (self._until - self._done) / 100  # the number of steps is not known ahead
        if self._report is not None and self._report(self._stage, self._done, self.best):
            raise KeyboardInterrupt
