"""A data set seen as lines along its last input: one for each place, group or slice."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cswidgets.data import states
from cswidgets.data.dataset import Dataset
from cswidgets.data.reading.names import role
from cswidgets.widgets.text import cell
from cswidgets.widgets.ticks import as_floats, is_dates

_FEWEST_CURVE_POINTS, _MOST_CURVE_POINTS = 200, 1500


class Lines:
    def __init__(self, data: Dataset) -> None:
        self.data = data
        self.target = "y" if data.y.name is None else str(data.y.name)
        usable = data.X.notna().all(axis=1).to_numpy() & np.isfinite(as_floats(data.y))
        self.rows = np.flatnonzero(usable)
        self.X = data.X.iloc[self.rows].reset_index(drop=True)
        varying = [name for name, values in self.X.items() if values.nunique() > 1]
        ordered = [name for name in varying if not is_text(self.X[name])]
        if not ordered:
            raise ValueError(
                f"None of the inputs {list(data.X.columns)} has numbers or dates that vary where "
                f"{self.target!r} is known, so there is nothing to change along."
            )
        self.along = ordered[-1]
        self._constants = {name: self.X[name].iloc[0] for name in self.X if name not in varying}
        self.y = as_floats(data.y)[self.rows]
        self.times = self.X[self.along]
        others = [name for name in varying if name != self.along]
        self.codes = np.zeros(len(self.X), dtype=int)  # the line of each row
        if others:
            self.codes = self.X.groupby(others, observed=True).ngroup().to_numpy()
        self._first_rows = np.unique(self.codes, return_index=True)[1]
        self.keys = self.X[others].iloc[self._first_rows].reset_index(drop=True)

    def __len__(self) -> int:
        return len(self._first_rows)

    @cached_property
    def names(self) -> list[str]:
        if self.data.places is not None:
            return [str(name) for name in self.data.places.iloc[self.rows[self._first_rows]]]
        parts = [
            [str(v) if is_text(values) else f"{name} {cell(v)}" for v in values]
            for name, values in self.keys.items()
        ]
        return [", ".join(words) for words in zip(*parts, strict=True)] or [""]

    @cached_property
    def coordinates(self) -> tuple[Any, Any] | None:
        """The longitude and latitude columns, if there are any."""
        roles = {role(str(name)): name for name in self.keys if not is_text(self.keys[name])}
        if "longitude" in roles and "latitude" in roles:
            return roles["longitude"], roles["latitude"]
        return None

    @cached_property
    def state_codes(self) -> list[int] | None:
        """Each line's FIPS code, if every line is a different US state."""
        found = [states.find(name) for name in self.names]
        codes = [state.fips for state in found if state]
        return codes if len(set(codes)) == len(self) > 1 else None

    @cached_property
    def curve_times(self) -> pd.Index:
        """Where curves are drawn: at the data's own times, unless they are too few or many."""
        own = pd.Index(self.times.unique()).sort_values()
        gaps = np.diff(as_floats(own))
        if _FEWEST_CURVE_POINTS <= len(own) <= _MOST_CURVE_POINTS and gaps.max() < gaps.sum() / 50:
            return own
        if len(own) < _FEWEST_CURVE_POINTS:  # a whole number of steps between even observations
            return spread(own, max(len(gaps), 1) * -(-_FEWEST_CURVE_POINTS // len(own)) + 1)
        return spread(own, min(2 * len(own), _MOST_CURVE_POINTS))

    def at(self, lines: Any, times: pd.Index) -> pd.DataFrame:
        """Model inputs for every one of `times` on each of `lines`, line by line."""
        lines = np.atleast_1d(lines)
        X = self.keys.iloc[np.repeat(lines, len(times))].reset_index(drop=True)
        X[self.along] = times[np.tile(np.arange(len(times)), len(lines))]
        return self.completed(X)

    def completed(self, X: pd.DataFrame) -> pd.DataFrame:
        """With the inputs that never vary, which the model still expects."""
        for name, value in self._constants.items():
            X[name] = value
        return X

    def locate(self, table: pd.DataFrame) -> np.ndarray:
        """The nearest line to each row of a table that has the other inputs as columns."""
        if not len(table) or not len(self.keys.columns):
            return np.zeros(len(table), dtype=int)
        known, asked = [], []
        for name, values in self.keys.items():
            wanted = column_of(table, name)
            if is_text(values):
                levels = pd.Index(values.astype(str).unique())
                ours, theirs = (levels.get_indexer(v.astype(str)) for v in (values, wanted))
            else:
                unit = np.ptp(as_floats(values)) or 1.0
                ours, theirs = as_floats(values) / unit, as_floats(wanted) / unit
            known.append(ours)
            asked.append(theirs)
        return KDTree(np.column_stack(known)).query(np.column_stack(asked))[1]

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with a place's name instead of its coordinates."""
        if self.data.places is None or not set(self.keys) <= set(table):
            return table
        rest = table.drop(columns=list(self.keys))
        rest.insert(0, "place", np.array(self.names)[self.locate(table)], allow_duplicates=True)
        return rest


def column_of(table: pd.DataFrame, name: Any) -> pd.Series:
    """An input's column in one of the model's tables, where a clash of names renames it."""
    return table[f"{name} (input)" if f"{name} (input)" in table else name]


def is_text(values: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(values) and not is_dates(values)


def spread(values: Any, count: int) -> pd.Index:
    """`count` even steps over the range of some numbers or dates."""
    if is_dates(values):
        return pd.date_range(values.min(), values.max(), periods=count)
    return pd.Index(np.linspace(float(values.min()), float(values.max()), count))


def bins(values: pd.Series, most: int) -> tuple[pd.Index, np.ndarray]:
    """Cell centres and each value's cell: the distinct values, or `most` even cells."""
    codes, centres = pd.factorize(values, sort=True)
    if len(centres) <= most:
        return pd.Index(centres), codes
    numbers = as_floats(values)
    cells = np.round((most - 1) * (numbers - numbers.min()) / np.ptp(numbers)).astype(int)
    return spread(values, most), cells


def cell_means(rows: np.ndarray, columns: np.ndarray, values: Any, shape: Any) -> np.ndarray:
    """The mean of the values in each cell of a grid, and NaN where there are none."""
    cells, size = np.ravel_multi_index((rows, columns), shape), shape[0] * shape[1]
    counts = np.bincount(cells, minlength=size)
    totals = np.bincount(cells, values, minlength=size)
    return (totals / np.where(counts, counts, np.nan)).reshape(shape)
