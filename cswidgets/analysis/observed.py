"""How y was observed: measured, perhaps with known errors, or counted out of an exposure."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from cswidgets.analysis.columns import tidy, to_numbers
from cswidgets.analysis.controls import control_names
from cswidgets.core.arrays import Array
from cswidgets.core.arrival.observations import Counts

LIKELIHOODS = ("gaussian", "counts", "binomial")


def _require(is_sound: Array, values: pd.Series, need: str) -> None:
    if not is_sound.all():
        row = int(is_sound.argmin())
        raise ValueError(
            f"In {values.name!r}, row {values.index[row]} is {values.iloc[row]:g}, but {need}."
        )


def _numbers(frame: pd.DataFrame, name: Hashable) -> Array:
    return to_numbers(tidy(frame[name]), f"column {name!r}")


class Observed(NamedTuple):
    likelihood: str = "gaussian"
    exposure: Hashable | None = None
    errors: Hashable | None = None
    """Both are columns of X."""

    @property
    def is_counted(self) -> bool:
        return self.likelihood != "gaussian"

    @property
    def is_binomial(self) -> bool:
        return self.likelihood == "binomial"

    @property
    def columns(self) -> list[Hashable]:
        return [name for name in (self.exposure, self.errors) if name is not None]

    def among(self, columns: pd.Index, controls: list[Hashable]) -> "Observed":
        """With names for what may have been given as positions."""
        names: list[Hashable] = []
        for argument, given in (("exposure", self.exposure), ("standard_errors", self.errors)):
            if not isinstance(given, Hashable):
                raise ValueError(
                    f"{argument} is the name of a column of X, not a {type(given).__name__}: "
                    "put the values in X."
                )
            name = None if given is None else control_names([given], columns, argument)[0]
            if name in controls:
                raise ValueError(f"Column {name!r} cannot be both {argument} and a control.")
            names.append(name)
        return Observed(self.likelihood, *names)

    def exposures(self, frame: pd.DataFrame) -> Array:
        if self.exposure is None:
            return np.ones(len(frame))
        values = _numbers(frame, self.exposure)
        column = pd.Series(values, frame.index, name=self.exposure)
        _require(
            values > 0, column, "an exposure must be above 0: drop rows where none was at risk"
        )
        if self.is_binomial:
            _require(values % 1 == 0, column, "a number of trials must be whole")
        return values

    def standard_errors(self, frame: pd.DataFrame) -> Array | None:
        if self.errors is None or self.errors not in frame:
            return None
        values = _numbers(frame, self.errors)
        column = pd.Series(values, frame.index, name=self.errors)
        _require(values >= 0, column, "a standard error cannot be negative")
        return values

    def require_sound(self, frame: pd.DataFrame, target: pd.Series) -> None:
        self.standard_errors(frame)
        if not self.is_counted:
            return
        y, exposures = target.to_numpy(), self.exposures(frame)
        _require(y >= 0, target, "a count cannot be negative")
        _require(y % 1 == 0, target, "a count must be whole: give the events, and not their rate")
        if self.is_binomial:
            trials = "1: name the trials with exposure=" if self.exposure is None else ""
            trials = trials or f"the trials in {self.exposure!r}"
            _require(y <= exposures, target, f"successes cannot be more than {trials}")

    def counts(self, frame: pd.DataFrame, y: Array) -> Counts | None:
        return Counts(y, self.exposures(frame), self.is_binomial) if self.is_counted else None

    def rate(self, eta: Array) -> Array:
        if not self.is_counted:
            return eta
        return expit(eta) if self.is_binomial else np.exp(np.minimum(eta, 100.0))

    def averaged(self, eta: Array, overdispersion: Array) -> Array:
        """The eta whose rate is the mean of those that scatter so far round this one."""
        if self.is_binomial:
            return eta / np.sqrt(1 + np.pi / 8 * overdispersion**2)
        return eta + overdispersion**2 / 2 * self.is_counted

    def at_most(self, events: Array, eta: Array, deviation: Array, exposures: Array) -> Array:
        """The probability of no more than so many events, where eta itself is Gaussian."""
        normals = stats.norm.ppf((np.arange(100) + 0.5) / 100)[:, None]
        rates = self.rate(eta + deviation * normals)
        if self.is_binomial:
            return stats.binom.cdf(events, exposures, rates).mean(axis=0)
        return stats.poisson.cdf(events, exposures * rates).mean(axis=0)

    def quantile(self, share: float, eta: Array, deviation: Array, exposures: Array) -> Array:
        """Of the number of events, by bisection."""
        most = exposures * (1 if self.is_binomial else 2 * self.rate(eta + 3 * deviation))
        low, high = (
            np.full(len(eta), -1.0),
            np.ceil(most).clip(max=1e15) + 10 * (not self.is_binomial),
        )
        while (high - low > 1).any():
            middle = np.ceil((low + high) / 2)
            is_enough = self.at_most(middle, eta, deviation, exposures) >= share
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return high


GAUSSIAN = Observed()
