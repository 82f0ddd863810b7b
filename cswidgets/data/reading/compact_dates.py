"""Dates that were saved as numbers: 20240131, 2024013118, 202401 or a spreadsheet's day number."""

import re

import numpy as np
import pandas as pd

from cswidgets.data.reading import calendars
from cswidgets.data.reading.cells import key
from cswidgets.data.reading.columns import Column
from cswidgets.data.reading.date_columns import DATETIME
from cswidgets.data.reading.messages import TableError, quote
from cswidgets.data.reading.names import is_numbered, role

_UNITS = ("month", "day", "hour", "minute", "second")
_TIME_ROLES = ("date", "time", "year", "quarter", "month", "week", "day")
_LEAST_DAY_NUMBER: dict[str | None, int] = {
    "date": 10_000,
    "month": 10_000,
    "week": 10_000,
    "day": 30_000,
}
_FIRST_DAYS = {1900: "1899-12-30", 1904: "1904-01-01"}


def holds_dates(name: str, column: Column, rows: np.ndarray) -> bool:
    try:
        return as_dates(name, column, rows).kind == "date"
    except TableError:
        return True  # with a fault, which is named if the column is used


def as_dates(name: str, column: Column, rows: np.ndarray, epoch: int = 1900) -> Column:
    """The column as dates if that is what its numbers are, and otherwise as it is."""
    if column.kind != "number" or column.problem or role(name) in ("identifier", "place", "value"):
        return column
    values = column.values
    low, high = np.nanmin(values), np.nanmax(values)
    if _LEAST_DAY_NUMBER.get(role(name), np.inf) <= low and high < 80_000:
        seconds = pd.to_timedelta(np.round(values * 86_400), unit="s").to_numpy("timedelta64[us]")
        note = f"Numbers in {quote(name)} are read as a spreadsheet's days since {epoch}."
        return Column("date", np.datetime64(_FIRST_DAYS[epoch], "us") + seconds, [note])
    if _are_dotted_months(name, values):
        values = np.round(values * 100)
        low, high = np.nanmin(values), np.nanmax(values)
    if not 10_000 < low <= high < 1e14 or np.nanmax(values % 1) or "unix" in key(name):
        return column
    digits = len(str(int(high))) - 4
    units = _units(name, digits, values)
    # Ten digits from 17 are more likely to be Unix seconds.
    earliest = 1800 if digits == 6 or role(name) not in _TIME_ROLES else 1500
    if not units or not earliest * 10**digits <= low <= high < 2200 * 10**digits:
        return column
    present = ~np.isnan(values)
    parts = _split(np.where(present, values, low).astype(np.int64), units, digits)
    # Some publishers give the whole year as month 13.
    yearly = present & (parts["month"] == 13) if units == ("month",) else np.zeros_like(present)
    if yearly.any() and not ((parts["month"] == 12).any() and parts["month"].max() == 13):
        yearly[:] = False
    parts[units[0]][yearly] = 1
    moments, rule = calendars.compose(parts)
    wrong = present & np.isnat(moments)
    if wrong.any():
        if role(name) not in _TIME_ROLES or digits == 6 or wrong.sum() > present.sum() / 3:
            return column
        i = np.argmax(wrong)
        raise TableError(
            f"Column {quote(name)} has '{values[i]:.0f}' in row {rows[i]}, which is not a date."
        )
    note = f"Numbers in {quote(name)} are read as {', '.join(parts)}{rule}."
    return Column(
        "date",
        np.where(present, moments, np.datetime64("NaT", "us")).astype(DATETIME),
        [note],
        local=calendars.middles(parts, moments),
        spans=np.where(yearly, 12, 1) if yearly.any() else None,
    )


def _are_dotted_months(name: str, values: np.ndarray) -> bool:
    """Whether 1871.01 to 1871.12 are months, and not the first days of a year."""
    if role(name) not in _TIME_ROLES and not is_numbered(name):
        return False
    hundredths = np.unique(np.round(values[np.isfinite(values)] % 1 * 100, 6))
    return hundredths.tolist() == list(range(1, 13))


def _units(name: str, digits: int, values: np.ndarray) -> tuple[str, ...]:
    """What the digits after the year would be. Few digits need the name or the steps to agree."""
    if digits in (4, 6, 8, 10):
        return _UNITS[: digits // 2]
    if digits == 1:
        return ("quarter",) if role(name) == "quarter" else ()
    if digits == 3:
        return ("day of year",) if role(name) in ("date", "day") else ()
    if digits != 2:
        return ()
    if role(name) == "week" or re.search(r"week|ww", key(name)):
        return ("week",)
    steps = set(np.diff(np.unique(values[np.isfinite(values)])))
    return ("month",) if role(name) in _TIME_ROLES or steps == {1, 89} else ()


def _split(numbers: np.ndarray, units: tuple[str, ...], digits: int) -> dict[str, np.ndarray]:
    width = digits // len(units)
    parts = {"year": numbers // 10**digits}
    for i, unit in enumerate(units, start=1):
        parts[unit] = numbers // 10 ** (digits - i * width) % 10**width
    return parts
