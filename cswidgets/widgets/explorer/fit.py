"""A fit as the Explorer holds it, and a bounded memory of earlier ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from cswidgets.analysis.arrival.fit import ArrivalFit
from cswidgets.core.covariance import Process
from cswidgets.core.solvers.choice import ONE_FACTORISATION_UP_TO
from cswidgets.data.dataset import Dataset
from cswidgets.model import ChangeSurface
from cswidgets.widgets.explorer.scores import Scores, scores_of

Settings = dict[str, Any]

_MOST_FITS = 32
# A model keeps an n-by-n factor up to ONE_FACTORISATION_UP_TO rows, and no more memory beyond.
_MOST_FLOATS = 4 * ONE_FACTORISATION_UP_TO**2


@dataclass(frozen=True, eq=False)
class Fit:
    data: Dataset
    settings: Settings
    model: ChangeSurface
    settled: bool = True  # False for a step on the way, which has no intervals and no verdict
    origin: str = ""  # a label for a fit that was not made here and now
    seconds: float = math.nan
    means: dict[int, np.ndarray] = field(default_factory=dict)  # along each line that was drawn

    @cached_property
    def scores(self) -> Scores:
        return scores_of(self.model)

    @property
    def is_along_time(self) -> bool:
        return isinstance(self.model._fitted, ArrivalFit)

    @property
    def changes_scatter(self) -> bool:
        """Along time, whether each regime has a scatter of its own."""
        fit = self.model._fitted
        return isinstance(fit, ArrivalFit) and fit.model.changes_scatter

    @property
    def has_known_dates(self) -> bool:
        return self.settings.get("at") is not None

    @property
    def tried_a_surface(self) -> bool:
        return any(isinstance(c.process, Process) for c in self.model._fitted.outcome.candidates)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """The changes without their intervals, which is quick."""
        return self._if_clear(self.model.changes(intervals=False))

    @cached_property
    def changes_with_intervals(self) -> pd.DataFrame:
        return self._if_clear(self.model.changes()) if len(self.changes) else self.changes

    @property
    def predicts_quickly(self) -> bool:
        """On large data a posterior takes seconds, so the steps of a fit show only the weights."""
        return len(self.data.y) <= ONE_FACTORISATION_UP_TO

    def is_of(self, data: Dataset, settings: Settings) -> bool:
        return self.data is data and same_settings(self.settings, settings)

    def _if_clear(self, changes: pd.DataFrame) -> pd.DataFrame:
        """A model that was told to use two regimes does so even where one does as well."""
        is_shown = self.has_known_dates or self.model.has_change_ is not False
        return changes if is_shown else changes.iloc[:0]


class FitCache:
    """The most recently used fits, bounded in number and in memory."""

    def __init__(self) -> None:
        self._fits: list[Fit] = []

    def __len__(self) -> int:
        return len(self._fits)

    def find(self, data: Dataset, settings: Settings) -> Fit | None:
        return next((fit for fit in self._fits if fit.is_of(data, settings)), None)

    def add(self, fit: Fit) -> None:
        fits = [old for old in self._fits if not old.is_of(fit.data, fit.settings)] + [fit]
        while len(fits) > _MOST_FITS or sum(map(_floats_held, fits)) > _MOST_FLOATS:
            del fits[0]
        self._fits = fits

    def clear(self) -> None:
        self._fits = []


def same_settings(a: Settings, b: Settings) -> bool:
    return not differences(a, b)


def differences(settings: Settings, other: Settings) -> Settings:
    """The entries of `settings` that `other` has differently."""
    return {name: value for name, value in settings.items() if not _same(value, other.get(name))}


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    plain = str | Real | date
    return a is b or (isinstance(a, plain) and isinstance(b, plain) and a == b)


def _floats_held(fit: Fit) -> int:
    return min(len(fit.data.y), ONE_FACTORISATION_UP_TO) ** 2
