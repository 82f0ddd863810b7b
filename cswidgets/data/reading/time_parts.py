"""Which columns hold the parts of a time, by their names or else by their values."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cswidgets.data.reading import calendars, dates
from cswidgets.data.reading.cells import key
from cswidgets.data.reading.columns import Column
from cswidgets.data.reading.names import is_numbered, role

Columns = Mapping[str, Column]

_CALENDARS = (
    ("year", "month", "day"),
    ("year", "day of year"),
    ("year", "week"),
    ("year", "month"),
    ("year", "quarter"),
)
# Short names mean a part only beside the part before: "mm" is also millimetres.
_NEXT = {
    "year": ("month", ("mm", "m", "mn", "mth", "mnth")),
    "month": ("day", ("dd", "d", "dy", "da")),
    "day": ("hour", ("h",)),
    "hour": ("minute", ("mm", "m", "mn", "mi", "min")),
    "minute": ("second", ("ss", "s", "sec", "second")),
}


def calendar_of(columns: Columns) -> dict[str, str]:
    """The column for each part of a date that is split up, or nothing if there is none."""
    found = parts_of(columns)
    for calendar in _CALENDARS:
        if all(part in found for part in calendar):
            clock = clock_of(found) if calendar[-1].startswith("day") else {}
            return {part: found[part] for part in calendar} | clock
    return {}


def clock_of(found: dict[str, str]) -> dict[str, str]:
    """The hour, and any minute and second that go with it."""
    clock = {}
    for part in calendars.SECONDS:
        if part not in found:
            break
        clock[part] = found[part]
    return clock


def parts_of(columns: Columns) -> dict[str, str]:
    """Every part that some column holds, whether or not they add up to a date."""
    usable = {name: c for name, c in columns.items() if c.kind in ("number", "text")}
    found: dict[str, str] = {}
    for name, column in usable.items():
        part = _labelled_part(column) if column.kind == "text" and role(name) != "place" else None
        part = part or _named_part(name, column)
        if part:
            found.setdefault(part, name)
    # After twelve months, "year" heads their mean.
    if "year" not in found or not holds_years(usable[found["year"]]):
        unnamed = (
            name for name in usable if _may_be(name, "year") or role(name) in ("time", "date")
        )
        years = (name for name in unnamed if holds_years(usable[name]) and _is_sorted(usable[name]))
        if first := next(years, None):
            found["year"] = first
    order = list(usable)
    for before, (part, abbreviations) in _NEXT.items():
        if before not in found or part in found or found[before] == order[-1]:
            continue
        name = order[order.index(found[before]) + 1]
        if name not in found.values() and _within(usable[name], *calendars.RANGES[part]):
            named = key(name).partition(" (")[0] in abbreviations
            coarser = list(_NEXT)[: list(_NEXT).index(before) + 1]
            known = [usable[found[p]] for p in coarser if p in found]
            repeats = (named and part == "day") or _repeats(known)
            if repeats and (named or _may_be(name, part) and _counts_through(usable[name], part)):
                found[part] = name
    if {"year", "month", "day"} <= set(found) and key(found["day"]).endswith("days"):
        del found["day"]  # how many were measured
    if "day" in found and "month" not in found and _spans_a_year(usable[found["day"]]):
        found["day of year"] = found.pop("day")
    return found


def holds_years(column: Column) -> bool:
    return _within(column, 1500, 2200)


def is_clock(column: Column) -> bool:
    """Whether the column holds times of day, such as 14:30."""
    if column.kind != "text":
        return False
    texts = column.values[pd.notna(column.values)][:100]
    return bool(len(texts)) and all(not dates.split_clock(text.lower())[0] for text in texts)


def _may_be(name: str, part: str) -> bool:
    """Whether the name leaves it to the values: there is none, or it is like "year_nu"."""
    return (
        is_numbered(name) or part in re.findall("[a-z]+", key(name)) or key(name) in (part[0], "#")
    )


def is_compact_clock(name: str, column: Column) -> bool:
    """Whether the column holds times of day such as 1430."""
    if (role(name) not in ("time", "hour") and key(name) != "hhmm") or not _within(column, 0, 2400):
        return False
    return bool(np.nanmax(column.values) >= 100 and np.nanmax(column.values % 100) < 60)


def _named_part(name: str, column: Column) -> str | None:
    part = role(name)
    if part not in calendars.RANGES or (part == "year" and column.kind == "text"):
        return None
    if part in calendars.SECONDS:
        return part if _within(column, *calendars.RANGES[part]) else None
    if column.kind == "text":  # weekdays under "day" are no part of a date
        first = next(filter(None, column.values), "")
        return part if first.isdecimal() or calendars.number_in(part, first) else None
    # Under "month", 202401 is a whole date.
    return None if column.problem is None and np.nanmin(column.values) > 10_000 else part


def _labelled_part(column: Column) -> str | None:
    """ "month" or "quarter", for a column of labels such as March or Q1 under any name."""
    labels = [text for text in pd.unique(column.values[:5000]) if isinstance(text, str)]
    labels = [text for text in labels[:100] if not calendars.is_whole_year(text)]
    for part in ("month", "quarter"):
        numbers = {text: calendars.number_in(part, text) for text in labels}
        found = {text: n for text, n in numbers.items() if n and n <= calendars.RANGES[part][1]}
        # Sites may be called M1 to M5, or T1 to T4.
        if any(len(text) == 2 and text[0].isalpha() and text[0] not in "Qq" for text in found):
            continue
        least = 4 if any(text[-1].isdecimal() for text in found) else 3
        if len(found) < len(labels):  # a misspelt month is an error, and no place
            least = max(8 if part == "month" else 4, len(labels) - len(found) + 2)
        if len(set(found.values())) >= least:
            return part
    return None


def _within(column: Column, low: int, high: int) -> bool:
    if column.kind != "number" or column.problem:
        return False
    values = column.values[~np.isnan(column.values)]
    return bool(np.all((values >= low) & (values <= high) & (values == np.round(values))))


def _is_sorted(column: Column) -> bool:
    """Whether it runs one way, though it may start again for each place."""
    steps = np.diff(column.values[~np.isnan(column.values)])
    return min((steps < 0).sum(), (steps > 0).sum()) <= len(steps) / 10


def _repeats(columns: list[Column]) -> bool:
    return bool(pd.DataFrame(dict(enumerate(c.values for c in columns))).duplicated().any())


def _counts_through(column: Column, part: str) -> bool:
    """Whether it counts up to the end of a year, a month or a day, or down from there."""
    if part not in ("month", "day", "hour"):
        return False
    steps = np.diff(column.values)
    steps = steps[steps != 0]
    last = {"month": 12, "day": 28, "hour": 23}[part]
    in_step = max((steps == 1).sum(), (steps == -1).sum()) >= 0.6 * len(steps)
    return bool(np.nanmax(column.values) >= last and in_step)


def _spans_a_year(column: Column) -> bool:
    return _within(column, 1, 366) and np.nanmax(column.values) > 31
