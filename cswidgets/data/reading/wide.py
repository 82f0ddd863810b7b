"""Tables with a column for each place, each date, or each month of a row's year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cswidgets.data.reading import calendars, dates, marks, missing_codes, time_parts
from cswidgets.data.reading.columns import Column
from cswidgets.data.reading.messages import TableError, quote
from cswidgets.data.reading.names import is_numbered, role
from cswidgets.data.reading.parsed import Notation, Table, type_cells

_YEAR = re.compile(r"(?:[xy]|yr|fy)? ?((?:1[5-9]|2[01])\d\d(?:[-/–]\d\d(?:\d\d)?)?)", re.I)
_HAS_YEAR = re.compile(r"\d{4}|[^\W\d_]{3}-\d\d")
_GAP = re.compile(r"[\s_:,;|]+|(?<=[^\W\d_])[.-]?(?=\d{4}$)|(?<=^\d{4})[.-](?=[^\W\d_])")


@dataclass(frozen=True)
class Across:
    """What the names of the value columns stand for."""

    label: str  # "place", "year", "date", "month", "quarter" or "day"
    column: Column  # a value for each name


def is_time_name(name: str) -> bool:
    text = _time_in(name)
    return bool(_YEAR.fullmatch(text) or dates.parts(text))


def is_timeline(names: Sequence[str]) -> bool:
    """Whether each name is a time, alone or beside the one measure that all of them name."""
    if len(names) < 2 or all(map(is_time_name, names)):
        return len(names) > 1
    found = list(map(time_and_measure, names))
    return all(found) and len({parts[1] for parts in found if parts}) == 1


@lru_cache(maxsize=10_000)
def time_and_measure(name: str) -> tuple[str, str] | None:
    """The two parts of a name such as "2011 N", "Jan 2020 sales" or "pop_2011"."""
    if is_numbered(name) or len(name) > 200 or not _HAS_YEAR.search(name):
        return None
    if is_time_name(name) and marks.unmarked(name) == name:
        return None
    cuts = [(name[: gap.start()], name[gap.end() :]) for gap in _GAP.finditer(name)]
    pairs = [pair for cut in cuts for pair in (cut, cut[::-1])]
    if found := re.fullmatch(r"(.+?) ?\((.+)\)", name):
        pairs.append((found[2], found[1]))
    timed = [
        (time, measure)
        for time, measure in pairs
        if measure and _HAS_YEAR.search(time) and is_time_name(time)
        if marks.unmarked(time) == time  # a mark belongs to the measure
    ]
    return max(timed, key=lambda pair: len(pair[0]), default=None)


def timeline(names: Sequence[str], notation: Notation) -> Column:
    """The times that these names give."""
    texts = np.array(list(map(_time_in, names)), dtype=object)
    header = np.full(len(texts), "of the header")
    return type_cells({"date": texts}, header, Notation(".", notation.dayfirst))["date"]


def periods(table: Table) -> tuple[str, dict[str, int]]:
    """The part of a date that runs across the table, and the number of each such column."""
    names = table.of_kind("number", "empty")
    if len(names) < 5:
        return "", {}
    parts = time_parts.parts_of(table.columns)
    if not year_of(table):
        return "", {}
    wanted = ("day",) if "month" in parts and "day" not in parts else ("month", "quarter")
    for part in wanted:
        last = calendars.RANGES[part][1]
        for seasons in (False, True):
            found = {name: calendars.number_in(part, name, seasons) for name in names}
            numbers = {name: n for name, n in found.items() if n and n <= last}
            # M1 to M5 or T1 to T4 may be sites, and four seasons are not twelve months.
            coded = seasons or any(name[-1].isdecimal() for name in numbers)
            alien = part == "quarter" and any(name[0] in "TtKk" for name in numbers)
            least = last if coded else 4
            if len(set(numbers.values())) == len(numbers) >= least and not alien:
                return part, numbers
        counted = {name: int(name) for name in names if name.isdecimal()}
        if part != "quarter" and list(counted.values()) == list(range(1, last + 1)):
            return part, counted
    return ("month", found_months) if (found_months := _unnamed_months(table)) else ("", {})


def year_of(table: Table) -> str | None:
    """The column that gives each row its year."""
    named = time_parts.parts_of(table.columns).get("year")
    first = next(iter(table.of_kind("number")), None)
    return named or (first if first and time_parts.holds_years(table.columns[first]) else None)


def across(table: Table, names: Sequence[str], labels: Sequence[str], notes: list[str]) -> Across:
    """`names` are the table's own, and `labels` the same as the caller spells them."""
    part, numbers = periods(table)
    if set(names) <= set(numbers):
        found = Across(part, Column("number", np.array([float(numbers[n]) for n in names])))
        if is_numbered(names[0]):
            notes.append(
                "The twelve columns after the year have no names, and are taken as months."
            )
    elif is_timeline(names):
        times = [n if is_time_name(n) else (time_and_measure(n) or n)[0] for n in names]
        column = timeline(times, table.notation)
        if column.problem:
            raise column.problem
        found = Across("date" if column.kind == "date" else "year", column)
    elif len(set(names) & set(numbers)) > len(numbers) / 2:
        other = next(name for name in names if name not in numbers)
        raise TableError(
            f"The target has {part}s and also {quote(other)}, which is not one; leave it out.",
            "target",
        )
    else:
        found = Across("place", Column("text", np.array(labels, dtype=object)))
    notes.append(f"The table is wide: each of {len(names):,} columns is a {found.label}.")
    return found


def calendar_years(table: Table, year: Column, months: np.ndarray, notes: list[str]) -> Column:
    """The year of each value, where a row may run from October to September."""
    order = list(periods(table)[1].values())
    steps = np.diff(order)
    if not ((steps < 0).any() and np.all(steps % 12 == 1)):
        return year
    name = str(year_of(table))
    if "water" not in name.lower() and name.lower() != "wy":
        raise TableError(
            f"Each row's months run past December, so the year of each is not known; call "
            f"{quote(name)} 'water year' if it is the year in which the row ends."
        )
    notes.append(f"{quote(name)} is the year in which each row ends.")
    return replace(year, values=year.values - (months >= order[0]))


def without_filling(name: str, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """A table of months fills the rest of its last year, often with a code such as -99.9."""
    codes = missing_codes.suspected(values) & set(values[-1:])
    column = missing_codes.emptied(
        name, Column("number", values), codes, "as it fills the last row"
    )
    notes += column.notes
    return column.values


def _time_in(name: str) -> str:
    """A column's name without what surrounds its time, as in "1990 [YR1990]" or "X1990"."""
    text = marks.unmarked(name)
    year = _YEAR.fullmatch(text)
    return year[1] if year else dates.dashed(text)


def _unnamed_months(table: Table) -> dict[str, int]:
    """Twelve columns after consecutive years, and perhaps their mean or sum, with no header."""
    year, *names = table.columns
    columns = list(table.columns.values())
    unnamed = all(map(is_numbered, names)) and (is_numbered(year) or role(year) == "year")
    if len(names) not in (12, 13) or not unnamed or not time_parts.holds_years(columns[0]):
        return {}
    if any(c.kind != "number" or c.problem for c in columns):
        return {}
    if not np.all(np.diff(columns[0].values) == 1):
        return {}
    if len(names) == 13:
        months, last = np.array([c.values for c in columns[1:13]]), columns[13].values
        room = 0.05 * np.ptp(months, axis=0)
        totals = (months.mean(axis=0), months.sum(axis=0))
        if not any(np.mean(np.abs(total - last) <= room) > 0.7 for total in totals):
            return {}
    return {name: number for number, name in enumerate(names[:12], start=1)}
