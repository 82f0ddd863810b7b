"""The obvious choice of columns, where there is one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cswidgets.data import states
from cswidgets.data.reading import compact_dates, measures, time_parts, wide
from cswidgets.data.reading.names import is_numbered, role
from cswidgets.data.reading.parsed import Table


@dataclass(frozen=True)
class Choices:
    """Column names. Several targets are a wide table. A part is empty where none is obvious."""

    inputs: tuple[str, ...] = ()
    target: tuple[str, ...] = ()
    place: str | None = None


def suggest(
    table: Table,
    inputs: Sequence[str] | None = None,
    target: Sequence[str] | None = None,
    place: str | None = None,
) -> Choices:
    """Fill in whichever of the inputs, the target and the place is not given.

    A column that tells measures apart is not offered, since they are no places.
    """
    chosen = choose(table, inputs, target, place)
    if inputs is not None or not (found := mixture_in(table, chosen, (place,), [])):
        return chosen
    others = tuple(name for name in chosen.inputs if name not in found.labels)
    return Choices(others, chosen.target, place if chosen.place in found.labels else chosen.place)


def mixture_in(
    table: Table, chosen: Choices, named: Sequence[str | None], notes: list[str]
) -> measures.Mixture | None:
    inputs = [name for name in (chosen.place, *chosen.inputs) if name]
    return measures.mixture(table, inputs, chosen.target, set(filter(None, named)), notes)


def choose(
    table: Table, inputs: Sequence[str] | None, target: Sequence[str] | None, place: str | None
) -> Choices:
    """The same as `suggest`, whatever the rows measure."""
    taken = {*(inputs or ()), *(target or ()), place, *settled(table)}
    free = [name for name in table.columns if name not in taken]
    part, periods = wide.periods(table)
    if target is None:
        timeline = [name for name in free if wide.is_time_name(name)]
        if periods and taken.isdisjoint(periods):
            target = list(periods)
        elif len(timeline) >= 3 and not any(map(wide.is_time_name, inputs or ())):
            target = timeline if inputs is None or not _target(table, free) else None
        free = [name for name in free if name not in (target or ())]
    if inputs is not None:
        return Choices(tuple(inputs), tuple(target or _target(table, free)), place)
    if target and wide.is_timeline(target):
        parts = time_parts.parts_of({name: table.columns[name] for name in free})
        axes = [parts[part] for part in ("month", "quarter") if part in parts][:1]
    elif target and len(target) > 1 and set(target) <= set(periods):
        parts = time_parts.parts_of(table.columns)
        axes = [str(wide.year_of(table)), *([parts["month"]] if part == "day" else [])]
    else:
        axes = _time(table, free) or _axes(table, free, has_target=bool(target))
        target = target or _target(table, [name for name in free if name not in axes])
        if not axes or len(target) > 1:
            return Choices((*_coordinates(table, free), *axes), tuple(target), place)
    inputs = [*_coordinates(table, free), *axes]
    free = [name for name in free if name not in (*inputs, *target)]
    place = place or _place(table, free, axes)
    groups = _groups(table, [name for name in free if name != place], axes, place)
    return Choices((*groups, *inputs), tuple(target), place)


def settled(table: Table) -> list[str]:
    """The columns that `where` has left with one value, unless that is a part of the date."""
    calendar = time_parts.calendar_of(table.columns).values() if table.where else ()
    return [name for name, kept in table.where.items() if len(kept) == 1 and name not in calendar]


def measured(table: Table, free: Sequence[str]) -> list[str]:
    """The columns of numbers that could be the target: not times, coordinates or row numbers."""
    parts = time_parts.parts_of(table.columns)
    calendar = time_parts.calendar_of(table.columns)
    helpers = ("year", "month", "week", "day", "day of year", "quarter", "longitude", "latitude")
    return [
        name
        for name in _numbers(table, free)
        if role(name) not in helpers
        and name not in calendar.values()
        and not (is_numbered(name) and (name == parts.get("year") or _is_compact_date(table, name)))
        and not _is_row_number(table, name)
        and not (calendar and _restates(table, name, parts["year"]))
    ]


def _restates(table: Table, name: str, year: str) -> bool:
    """Whether the column is the time again, as a year with decimals."""
    values, years = table.columns[name].values, table.columns[year].values
    if values.dtype.kind != "f" or years.dtype.kind != "f":
        return False
    return bool(np.mean(np.abs(values - years - 0.5) <= 0.51) > 0.95)


def _with_role(table: Table, free: list[str], *roles: str) -> list[str]:
    return [name for name in free if role(name) in roles and table.columns[name].kind != "empty"]


def _numbers(table: Table, free: Sequence[str]) -> list[str]:
    return [name for name in free if table.columns[name].kind == "number"]


def _is_row_number(table: Table, name: str) -> bool:
    values = table.columns[name].values
    counts = values.dtype.kind == "f" and values[0] in (0, 1) and np.all(np.diff(values) == 1)
    if name.lower() == "index" and values.dtype.kind == "f":  # it may be one of prices
        return _is_increasing(values) and bool(np.all(values == np.round(values)))
    return role(name) == "identifier" or (name == "column 1" and bool(counts))


def _coordinates(table: Table, free: list[str]) -> list[str]:
    found = [_with_role(table, _numbers(table, free), axis) for axis in ("longitude", "latitude")]
    return [names[0] for names in found] if all(found) else []


def _time(table: Table, free: list[str]) -> list[str]:
    columns = {name: table.columns[name] for name in free}
    dated = [name for name in free if columns[name].kind == "date"]
    # A compact date with no name to vouch for it gives way to any other time.
    compact = [n for n in free if n not in dated and _is_compact_date(table, n)]
    dated += [name for name in compact if role(name)]
    calendar = list(time_parts.calendar_of(columns).values())
    named = [
        name
        for part in ("date", "year", "time", "month", "week", "day", "quarter", "day of year")
        for name in _with_role(table, _numbers(table, free), part)
        if name not in dated
    ]
    rival = calendar or named[:1] or compact[:1]
    if not dated:
        year = time_parts.parts_of(columns).get("year")
        return rival or ([year] if year and is_numbered(year) and len(free) > 2 else [])
    best = max(dated, key=lambda name: _distinct(table, [name]))
    # A column such as "last updated" has few dates, beside the real time.
    if rival and _distinct(table, [best]) <= min(2, _distinct(table, rival) - 1):
        yearly = time_parts.holds_years(columns[rival[0]])
        if calendar or yearly:
            return rival
    after = free[free.index(best) :] + free[: free.index(best)]
    if clock := next((name for name in after if time_parts.is_clock(columns[name])), None):
        return [best, clock]
    hours = [name for name in after if time_parts.is_compact_clock(name, columns[name])][:1]
    hours = hours or list(time_parts.clock_of(time_parts.parts_of(columns)).values())
    return [best, *hours] if _distinct(table, [best, *hours]) > _distinct(table, [best]) else [best]


def _is_compact_date(table: Table, name: str) -> bool:
    column = table.columns[name]
    if not compact_dates.holds_dates(name, column, table.rows):
        return False
    # "Sales to date" may be as large as a spreadsheet's day numbers.
    return np.nanmax(column.values) >= 80_000 or not table.of_kind("date")


def _distinct(table: Table, names: Sequence[str]) -> int:
    """How many different rows these columns have."""
    if not names:
        return 1
    frame = pd.DataFrame({name: table.columns[name].values for name in names})
    return int((~frame.duplicated()).sum())


def _axes(table: Table, free: list[str], has_target: bool) -> list[str]:
    """Inputs where no column is known to be a time."""
    numeric = [n for n in _numbers(table, free) if role(n) not in ("longitude", "latitude")]
    if named := _with_role(table, numeric, "x"):
        # With x, y and z, the y is an axis too.
        grid = len(numeric) + has_target > len(named) + 1 and len(named) == 1
        return named + [name for name in numeric if grid and name.lower() == "y"]
    others = [name for name in numeric if not _is_row_number(table, name)]
    if len(others) + has_target < 2:
        return [name for name in numeric if name not in others][:1]
    if has_target and len(others) == 1:
        return others
    if len(others) == 2 and not has_target and _with_role(table, others, "value"):
        return [name for name in others if role(name) != "value"]
    ordered = [name for name in others if _is_increasing(table.columns[name].values)]
    if ordered:
        return [max(ordered, key=lambda name: _is_like_years(table.columns[name].values))]
    return others[:1] if len(others) == 2 and not has_target else []


def _is_like_years(values: np.ndarray) -> bool:
    return bool(np.nanmin(values) > 1700 and np.nanmax(values) < 2100)


def _is_increasing(values: np.ndarray) -> bool:
    return values.dtype.kind == "f" and bool(np.all(np.diff(values[np.isfinite(values)]) > 0))


def _target(table: Table, free: list[str]) -> list[str]:
    places = [name for name in table.of_kind("number", "empty") if name in free]
    in_states = [name for name in places if states.find(name)]
    if len(in_states) >= 2 and len(in_states) > len(places) / 2:
        return sorted((n for n in places if states.find(n) or role(n) is None), key=str.casefold)
    found = measured(table, free)
    if len(found) > 1:
        found = _with_role(table, found, "value") or [
            name for name in found if not _is_label(table, name)
        ]
    return found if len(found) == 1 else []


def _is_label(table: Table, name: str) -> bool:
    """Whether a column of numbers only numbers the sites."""
    values = table.columns[name].values
    whole = values.dtype.kind == "f" and bool(np.all(values == np.round(values)))
    few = len(pd.unique(values)) <= len(values) / 3
    return role(name) in ("place", "identifier") and whole and few


def _names(table: Table, free: list[str]) -> list[str]:
    """The columns that could name places or groups."""
    texts = [name for name in free if table.columns[name].kind == "text"]
    texts = [name for name in texts if not time_parts.is_clock(table.columns[name])]
    texts += [name for name in _numbers(table, free) if _is_label(table, name)]
    return [name for name in texts if pd.isna(table.columns[name].values).mean() <= 0.2]


def _place(table: Table, free: list[str], axes: list[str]) -> str | None:
    """The column that tells apart rows of the same time, or text that is named like a place."""
    if not (names := _names(table, free)):
        return None
    n_times = _distinct(table, axes)
    candidates = []
    for name in names:
        _, levels = pd.factorize(table.columns[name].values)
        if len(levels) < 2 or (axes and len(levels) > len(table.rows) / 2):
            continue
        told_apart = _distinct(table, [*axes, name])
        is_text = table.columns[name].kind == "text"
        in_states = is_text and all(map(states.find, levels))
        named = is_text and role(name) in ("place", "country")
        if named or in_states or told_apart >= 1.5 * n_times:
            candidates.append((told_apart, in_states, named, is_text, -len(levels), name))
    return max(candidates, key=lambda candidate: candidate[:-1])[-1] if candidates else None


def _groups(table: Table, free: list[str], axes: list[str], place: str | None) -> list[str]:
    """Further text columns, such as sex or age, without which several series would be mixed."""
    if place is None:
        return []
    known = [*axes, place]
    n = _distinct(table, known)
    groups: list[str] = []
    for name in _names(table, free):
        if n < len(table.rows) and table.columns[name].kind == "text":
            told_apart = _distinct(table, [*known, *groups, name])
            if told_apart >= 1.5 * n and _distinct(table, [name]) <= len(table.rows) / 2:
                n, groups = told_apart, [*groups, name]
    return groups if n == len(table.rows) else []
