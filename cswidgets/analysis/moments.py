"""Times in tables and labels, as precise as the data and no more."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from cswidgets.analysis.columns import column_for
from cswidgets.core.inputs import Inputs

_TIMES = ("midpoint", "start", "end", "midpoint_low", "midpoint_high")
_HAIR = 1e-3  # of a step


class Moments:
    """It writes a time as the finding does."""

    def __init__(self, times: pd.Series) -> None:
        self._column: Any = column_for(times)
        self._times = times.drop_duplicates().sort_values()
        self._scaled = self._column.encode(self._times)
        self._spacing = Inputs.of(self._scaled[:, None]).spacing[0]

    def __call__(self, time: Any) -> str | None:
        return self.of(pd.Series([time]))[0]

    def of(self, times: pd.Series) -> list[str | None]:
        known = times.dropna()
        if known.empty:
            return [None] * len(times)
        # A row's own time may come back seconds early, and must not land in the month before.
        scaled = self._column.encode(known)
        rows = np.searchsorted(self._scaled, scaled).clip(max=len(self._scaled) - 1)
        is_row = np.abs(self._scaled[rows] - scaled) < _HAIR * self._spacing
        texts = (
            self._column.describe(self._times.iloc[row] if snaps else time, self._spacing)
            for time, row, snaps in zip(known, rows, is_row, strict=True)
        )
        return [next(texts) if is_known else None for is_known in times.notna()]

    def within(self, table: pd.DataFrame, names: Iterable[str] = _TIMES) -> pd.DataFrame:
        """A table, by default of changes, with its times as text."""
        return table.assign(**{name: self.of(table[name]) for name in names if name in table})
