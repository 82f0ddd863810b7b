"""The one description of a column: numbers, dates or groups, as it is held, saved and written out.

The model, both file formats, the plots, the Explorer and its code all go through here.
"""

import re
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

Kind = Literal["numbers", "dates", "groups"]
Entry = dict[str, Any]


def _reads_as_numbers(values: pd.Series) -> bool:
    known = values.dropna().astype(object)
    return bool(pd.to_numeric(known, errors="coerce").notna().mean() > 0.5)


def kind_of(values: pd.Series) -> Kind:
    """Text that is mostly numbers is numbers, unless it is categorical."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return "groups"
    if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return "dates"
    if types.is_numeric_dtype(values) or values.dtype.kind == "m":
        return "numbers"
    if types.infer_dtype(values) in ("date", "datetime", "datetime64", "period"):
        return "dates"
    return "numbers" if _reads_as_numbers(values) else "groups"


def is_ordered(values: pd.Series) -> bool:
    return kind_of(values) != "groups"


def _as_dates(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.DatetimeTZDtype) or values.dtype in map(np.dtype, _DATES):
        return values

    def instant(value: Any) -> Any:
        if isinstance(value, pd.Period):  # its own start_time is in nanoseconds on pandas 2
            start = value.asfreq("s", "start")
            return np.datetime64(start.ordinal, "s")
        stamp = pd.Timestamp(value)
        return (stamp.tz_convert(None) if stamp.tz else stamp).to_datetime64()

    known = values.dropna().astype(object)
    instants = np.full(len(values), "NaT", dtype="M8[us]")
    instants[values.notna().to_numpy()] = [instant(value) for value in known]
    dates = pd.Series(instants, values.index, name=values.name)
    zones = {getattr(value, "tzinfo", None) for value in known}
    if zones <= {None}:
        return dates
    return dates.dt.tz_localize("UTC").dt.tz_convert(zones.pop() if len(zones) == 1 else "UTC")


_DATES = ("M8[s]", "M8[ms]", "M8[us]", "M8[ns]")


def canonical(values: pd.Series) -> pd.Series:
    """Dates of every sort as pandas' own, and numbers as numpy's. Gaps stay gaps.

    Groups stay as they are, and so does text among numbers, which the model refuses by row.
    """
    kind = kind_of(values)
    if kind == "dates":
        return _as_dates(values)
    if kind == "groups" or (isinstance(values.dtype, np.dtype) and values.dtype != object):
        return values
    numbers = pd.to_numeric(values, errors="coerce")
    if (numbers.isna() & values.notna()).any():
        return values
    return pd.Series(numbers.to_numpy(float, na_value=np.nan), values.index, name=values.name)


def as_groups(values: pd.Series) -> pd.Series:
    """Names as text, and categorical if they would otherwise pass for numbers."""
    return values.astype("category") if _reads_as_numbers(values) else values


def seconds_since(dates: pd.Series, origin: pd.Timestamp) -> np.ndarray:
    """In parts, because a span of over 292 years does not fit in nanoseconds."""
    ours = (dates.dt.tz_convert(None) if dates.dt.tz else dates).to_numpy()
    start = (origin.tz_convert(None) if origin.tz else origin).to_datetime64()
    whole, first = ours.astype("M8[s]"), start.astype("M8[s]")
    second = np.timedelta64(1, "s")
    return (whole - first) / second + ((ours - whole) / second - (start - first) / second)


def _dateutil_name(text: str) -> str:
    """From "tzfile('/usr/share/zoneinfo/Europe/London')" to the name that pandas takes."""
    found = re.fullmatch(r"tzfile\('(?:.*zoneinfo[/\\]+)?([^/\\].*)'\)", text)
    return f"dateutil/{found[1]}" if found else "UTC" if text == "tzutc()" else text


def zone_name(dates: pd.Series) -> str:
    """A name that pandas takes back. A zone that has none is saved as its first offset."""
    zone = dates.dt.tz
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or _dateutil_name(str(zone))
    try:
        dates.iloc[:1].dt.tz_convert(name)
    except (KeyError, ValueError, TypeError):
        return next((date.strftime("%z") for date in dates.dropna()[:1]), "UTC")
    return name


def plain(value: Any) -> Any:
    """What JSON can hold."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, tuple):
        return [plain(part) for part in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)


def pack(values: pd.Series) -> tuple[Entry, np.ndarray]:
    """JSON, and an array that needs no pickle."""
    values, entry = canonical(values), {"name": plain(values.name)}
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return {**entry, "zone": zone_name(values)}, values.dt.tz_convert(None).to_numpy()
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return entry, values.to_numpy()
    codes, levels = values.factorize()
    is_category = isinstance(values.dtype, pd.CategoricalDtype)
    return {**entry, "levels": [plain(level) for level in levels], "category": is_category}, codes


def unpack(entry: Entry, array: np.ndarray) -> pd.Series:
    name = tuple(entry["name"]) if isinstance(entry["name"], list) else entry["name"]
    values = pd.Series(array, name=name)
    if "levels" in entry:
        named = values.map(dict(enumerate(entry["levels"])))
        if "category" not in entry:  # older files gave levels to groups alone
            return as_groups(named)
        return named.astype("category") if entry["category"] else named
    if not entry.get("zone"):
        return values
    # Older Explorer files held dateutil's own description of a zone.
    offset = re.fullmatch(r"tzoffset\(.*, (-?\d+)\)", entry["zone"])
    zone = int(offset[1]) if offset else _dateutil_name(entry["zone"])
    return values.dt.tz_localize("UTC").dt.tz_convert(zone)


def as_code(values: pd.Series) -> str:
    """Python, using `pd`, for the same values. Text is always quoted, so it can never be code."""
    entry, array = pack(values)
    if "levels" in entry:
        names = repr([entry["levels"][code] if code >= 0 else None for code in array])
        return f"pd.Categorical({names})" if entry["category"] else names
    if array.dtype.kind == "M":
        stamps = np.datetime_as_string(array, unit="auto").tolist()
        dates = f"pd.DatetimeIndex({stamps!r}, dtype={str(array.dtype)!r})"
        return dates + (
            f".tz_localize('UTC').tz_convert({entry['zone']!r})" if "zone" in entry else ""
        )
    numbers = (repr(v) if np.isfinite(v) else f"float('{v}')" for v in array.tolist())
    return f"[{', '.join(numbers)}]"
