"""What the pictures need from a model, and how its data lies along the last input."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from cswidgets.analysis.checks import Checks
from cswidgets.analysis.effect import Effect
from cswidgets.data.dataset import Dataset
from cswidgets.data.reading.names import role


class Model(Protocol):
    n_regimes_: int
    has_change_: bool | None

    def training_data(self) -> tuple[pd.DataFrame, pd.Series]: ...
    def predict(self, X: Any) -> Any: ...
    def interval(self, X: Any) -> tuple[np.ndarray, np.ndarray]: ...
    def weights(self, X: Any, return_interval: bool = False) -> Any: ...
    def changes(self, along: Hashable | None = None, intervals: bool = True) -> pd.DataFrame: ...
    def finding(self) -> str: ...
    def effect(self) -> Effect: ...
    def check(self) -> Checks: ...


def is_ordered(values: pd.Series) -> bool:
    return values.dtype.kind in "biufM"


def column_of(table: pd.DataFrame, name: Hashable) -> pd.Series:
    """An input's column in a table of results, where it gives way to a result of its name."""
    return table.get(f"{name} (input)", table.get(name)).rename(name)


def _keys(table: pd.DataFrame, names: list[Hashable]) -> pd.MultiIndex:
    columns = [column_of(table, name) for name in names]
    return pd.MultiIndex.from_arrays([c if is_ordered(c) else c.astype(str) for c in columns])


class Subject:
    """A model's data as lines: the series along the last input, one for each value of the rest."""

    def __init__(self, model: Model, data: Dataset | None) -> None:
        self.model, self.data = model, data
        self.X, self.y = model.training_data()
        varying = [name for name in self.X if self.X[name].nunique() > 1]
        self.along = [name for name in varying if is_ordered(self.X[name])][-1]
        self.others = [name for name in varying if name != self.along]
        self.time = self.X[self.along]
        self.line, self._lines = np.zeros(len(self.X), dtype=int), None
        if self.others:
            self.line, self._lines = _keys(self.X, self.others).factorize(sort=True)
        self.first_rows = np.unique(self.line, return_index=True)[1]
        self.n_lines = len(self.first_rows)

    @property
    def is_scattered(self) -> bool:
        return bool(self.others) and self.n_lines > len(self.X) / 3

    @cached_property
    def coordinates(self) -> list[Hashable]:
        """The longitude and the latitude, if those are the other inputs."""
        roles = {role(name): name for name in self.others if is_ordered(self.X[name])}
        is_map = len(self.others) == 2 and set(roles) == {"longitude", "latitude"}
        return [roles["longitude"], roles["latitude"]] if is_map else []

    def lines_in(self, table: pd.DataFrame) -> np.ndarray:
        """The line that each row of a table with the other inputs lies on, or -1."""
        if self._lines is None:
            return np.zeros(len(table), dtype=int)
        return self._lines.get_indexer(_keys(table, self.others))

    @cached_property
    def place_names(self) -> dict[int, str]:
        data = self.data
        if data is None or data.places is None or not self.others:
            return {}
        if not all(name in data.X for name in self.others):
            return {}
        lines, rows = np.unique(self.lines_in(data.X), return_index=True)
        return {int(n): str(data.places.iloc[row]) for n, row in zip(lines, rows, strict=True)}

    def name(self, line: int) -> str:
        if line in self.place_names:
            return self.place_names[line]
        values = {name: self.X[name].iloc[self.first_rows[line]] for name in self.others}
        return ", ".join(
            value if isinstance(value, str) else f"{name} {_short(value)}"
            for name, value in values.items()
        )

    def points(self, lines: np.ndarray, count: int) -> pd.DataFrame:
        """`count` evenly spaced points on each of these lines, a line at a time."""
        low, high = self.time.min(), self.time.max()
        if self.time.dtype.kind == "M":
            times = pd.date_range(low, high, periods=count, unit="us")
        else:
            times = pd.Index(np.linspace(float(low), float(high), count))
        points = self.X.iloc[np.repeat(self.first_rows[lines], count)].reset_index(drop=True)
        points[self.along] = times[np.tile(np.arange(count), len(lines))]
        return points

    def changes(self, intervals: bool) -> pd.DataFrame | None:
        """The changes with their `line`. A change that is not clear is not drawn."""
        if self.model.has_change_ is False:
            return None
        table = self.model.changes(intervals=intervals)
        if table.empty:
            return None
        results = table.iloc[:, len(self.others) :]
        return results.assign(line=self.lines_in(table))


def _short(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")
