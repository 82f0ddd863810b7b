"""Times in tables and labels, as precise as the data and no more."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from cswidgets.analysis.columns import column_for
from cswidgets.core.inputs import Inputs

_TIMES = ("midpoint", "start", "end", "midpoint_low", "midpoint_high")
_HAIR = 1e-3  # of a step


def is_corner(changes: Any) -> Any:
    """For a change or a table of them: a bend alone, which has no first row and no pace."""
    return abs(changes.get("level_change", 1.0)) < 1e-6 * abs(changes.get("slope_change", 0))


class Moments:
    """It writes a time as the finding does."""

    def __init__(self, times: pd.Series) -> None:
        self._column: Any = column_for(times)
        self._times = times.drop_duplicates().sort_values()
        self._scaled = self._column.encode(self._times)
        self._spacing = Inputs.of(self._scaled[:, None]).spacing[0]

    def __call__(self, time: Any) -> str | None:
        return self.of(pd.Series([time]))[0]

    def of(self, times: pd.Series, is_abrupt: Any = False) -> list[str | None]:
        """A time of an abrupt change is that of the first row that has the change."""
        known = times.dropna()
        if known.empty:
            return [None] * len(times)
        # A row's own time may come back seconds early, and must not land in the month before.
        scaled = self._column.encode(known)
        hair = _HAIR * self._spacing
        rows = np.searchsorted(self._scaled, scaled - hair).clip(max=len(self._scaled) - 1)
        is_row = np.abs(self._scaled[rows] - scaled) < hair
        is_row |= np.broadcast_to(is_abrupt, len(times))[times.notna().to_numpy()]
        texts = (
            self._column.describe(self._times.iloc[row] if snaps else time, self._spacing)
            for time, row, snaps in zip(known, rows, is_row, strict=True)
        )
        return [next(texts) if is_known else None for is_known in times.notna()]

    def within(self, table: pd.DataFrame, names: Iterable[str] = _TIMES) -> pd.DataFrame:
        """A table, by default of changes, with its times as text."""
        is_abrupt = self._are_abrupt(table)
        return table.assign(
            **{own: self.of(table[own], is_abrupt) for own in names if own in table}
        )

    def _are_abrupt(self, changes: pd.DataFrame) -> np.ndarray:
        """Whether each is over within a step of the data."""
        found = np.zeros(len(changes), dtype=bool)
        if {"start", "end"} <= set(changes):
            whole = changes[["start", "end"]].notna().all(axis=1).to_numpy()
            if whole.any():
                start, end = (self._column.encode(changes[own][whole]) for own in ("start", "end"))
                found[whole] = end - start <= self._spacing
        return found & ~np.asarray(is_corner(changes))
