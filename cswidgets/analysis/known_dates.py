"""The dates that a user knows, from `at=` to where each change begins in each place."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from cswidgets.analysis.columns import DateColumn, GroupColumn, Ordered
from cswidgets.analysis.training import Training
from cswidgets.core.arrays import Array
from cswidgets.core.arrival.times import NEVER
from cswidgets.core.search.plan import rounded

_NEAR = 0.05
"""In samples. 1983.08 means the row of February 1983, which is at 1983.0833."""


def by_place(at: Any) -> Mapping[Any, Any] | None:
    """`at` if it names places. A pandas Series does so by an index that is not just 0, 1, ..."""
    if isinstance(at, pd.Series) and not isinstance(at.index, pd.RangeIndex):
        return at.to_dict()
    return at if isinstance(at, Mapping) else None


def as_list(dates: Any) -> list[Any]:
    """Missing ones stand for a change that never came."""
    is_one = isinstance(dates, str) or not isinstance(dates, Iterable)
    return [date for date in ([dates] if is_one else dates) if pd.isna(date) is not True]


def _timestamp(date: Any) -> pd.Timestamp:
    if isinstance(date, Real):  # a year
        start = pd.Timestamp(year=int(float(date)), month=1, day=1)
        return start + pd.Timedelta(days=round(float(date) % 1 * 365))
    return date.start_time if isinstance(date, pd.Period) else pd.Timestamp(date)


def _scaled(date: Any, column: Ordered) -> float:
    if isinstance(date, bool):
        raise TypeError
    if isinstance(column, DateColumn):
        return float(column.encode(pd.Series([_timestamp(date)]))[0])
    try:
        number = float(date)
    except (TypeError, ValueError):  # a calendar date, where time is in decimal years
        stamp = _timestamp(date)
        number = stamp.year + (stamp.month - 1 + (stamp.day - 1) / stamp.days_in_month) / 12
    return float(column.encode(pd.Series([number]))[0])


def _onsets(dates: Any, data: Training, times: Array) -> list[float]:
    """Each lies halfway between the first row that has the change and the row before."""
    at, column = data.along(None)
    found: dict[int, Any] = {}
    spacing, given = data.inputs.spacing[at], data.frame[column.name]
    span = " to ".join(column.describe(end, spacing) for end in (given.min(), given.max()))
    for date in as_list(dates):
        try:
            first = int(np.searchsorted(times, _scaled(date, column) - _NEAR * spacing))
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                f"at holds {date!r}, which cannot be read as a value of {column.name!r} ({span})."
            ) from None
        if not 0 < first < len(times):
            raise ValueError(
                f"at holds {date!r}, which is outside the data: {column.name!r} runs from {span}, "
                "and a known date needs rows before it and rows from it on."
            )
        if first in found:
            raise ValueError(f"at holds {found[first]!r} and {date!r}, with no row between them.")
        found[first] = date
    return [(times[first - 1] + times[first]) / 2 for first in sorted(found)]


def _place(name: Any, data: Training) -> int:
    time = data.along(None)[1]
    columns = [column for column in data.columns if column is not time]
    if not columns:
        raise ValueError(f"at names the place {name!r}, but X has no places: give the date alone.")
    parts, matches = name if isinstance(name, tuple) else (name,), np.ones(len(data.places), bool)
    for column, points, part in zip(columns, data.places.points.T, parts, strict=False):
        try:
            matches &= np.abs(points - column.encode(pd.Series([part]))) < 1e-6
        except (TypeError, ValueError):
            matches[:] = False
    if len(parts) != len(columns) or not matches.any():
        known = data.rows(np.unique(data.places.labels, return_index=True)[1][:4], time.name)
        is_named = len(columns) == 1 and isinstance(columns[0], GroupColumn)
        examples = known.squeeze(axis=1).tolist() if is_named else known.to_records(False).tolist()
        raise ValueError(
            f"at names {name!r}, which is not a place in {[column.name for column in columns]}. "
            f"Places are written like {', '.join(map(repr, examples))}."
        )
    return int(matches.argmax())


def onsets_from(at: Any, data: Training) -> Array:
    """(changes, places)."""
    times, named = np.unique(rounded(data.X[:, data.places.time])), by_place(at)
    if named is None:
        found = dict.fromkeys(range(len(data.places)), _onsets(at, data, times))
    else:
        found = {_place(name, data): _onsets(dates, data, times) for name, dates in named.items()}
    onsets = np.full((max(map(len, found.values()), default=0), len(data.places)), NEVER)
    if not len(onsets):
        raise ValueError(f"at={at!r} holds no date. With at=None the dates are searched for.")
    for place, own in found.items():
        onsets[: len(own), place] = own
    return onsets
