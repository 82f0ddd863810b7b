"""The obvious choice of columns, where there is one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cswidgets.data import states
from cswidgets.data.reading import dates, times
from cswidgets.data.reading.names import role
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
    """Fill in whichever of the inputs, the target and the place is not given."""
    taken = {*(inputs or ()), *(target or ()), place}
    free = [name for name in table.columns if name not in taken]
    if target is None and inputs is None:
        timeline = [name for name in free if is_time_name(name)]
        target = timeline if len(timeline) >= 3 else None
    if target and len(target) > 1 and all(map(is_time_name, target)):
        if inputs is None:
            inputs = _coordinates(table, free)
            place = place or _place(table, free, [])
        return Choices(tuple(inputs), tuple(target), place)
    if inputs is None:
        axes = _time(table, free) or _axes(table, free, has_target=bool(target))
        inputs = [*_coordinates(table, free), *axes] if axes else _coordinates(table, free)
        free = [name for name in free if name not in inputs]
        target = target or _target(table, free)
        if axes and len(target) <= 1:
            place = place or _place(table, free, axes)
    return Choices(tuple(inputs), tuple(target or _target(table, free)), place)


def is_time_name(name: str) -> bool:
    return bool(re.fullmatch(r"(1[5-9]|2[01])\d\d", name) or dates.parts(name))


def _with_role(table: Table, free: list[str], *roles: str) -> list[str]:
    return [name for name in free if role(name) in roles and table.columns[name].kind != "empty"]


def _numbers(table: Table, free: list[str]) -> list[str]:
    return [name for name in free if table.columns[name].kind == "number"]


def _is_row_number(table: Table, name: str) -> bool:
    values = table.columns[name].values
    counts = values.dtype.kind == "f" and values[0] in (0, 1) and np.all(np.diff(values) == 1)
    return role(name) == "identifier" or (name == "column 1" and bool(counts))


def _coordinates(table: Table, free: list[str]) -> list[str]:
    found = [_with_role(table, _numbers(table, free), axis) for axis in ("longitude", "latitude")]
    return [names[0] for names in found] if all(found) else []


def _time(table: Table, free: list[str]) -> list[str]:
    dated = [name for name in free if table.columns[name].kind == "date"]
    if dated:
        # A column such as "exported on" is the same in every row.
        best = max(dated, key=lambda name: len(pd.unique(table.columns[name].values)))
        clocks = (name for name in free if times.is_clock(table.columns[name]))
        return [best, *list(clocks)[:1]]
    numeric = _numbers(table, free)
    for combination in times.CALENDARS:
        found = [_with_role(table, free, part) for part in combination]
        if all(found) and found[0][0] in numeric:
            return [names[0] for names in found]
    for part in ("date", "year", "time", "month", "week", "day", "quarter"):
        if named := _with_role(table, numeric, part):
            return named[:1]
    return []


def _axes(table: Table, free: list[str], has_target: bool) -> list[str]:
    """Inputs where no column is known to be a time."""
    numeric = [n for n in _numbers(table, free) if role(n) not in ("longitude", "latitude")]
    if named := _with_role(table, numeric, "x"):
        # With x, y and z, the y is an axis too.
        grid = len(numeric) + has_target > len(named) + 1 and len(named) == 1
        return named + [name for name in numeric if grid and name.lower() == "y"]
    measured = [name for name in numeric if not _is_row_number(table, name)]
    if len(measured) + has_target < 2:
        return [name for name in numeric if name not in measured][:1]
    if has_target and len(measured) == 1:
        return measured
    if len(measured) == 2 and not has_target and _with_role(table, measured, "value"):
        return [name for name in measured if role(name) != "value"]
    ordered = [name for name in measured if _is_increasing(table.columns[name].values)]
    if ordered:
        return ordered[:1]
    return measured[:1] if len(measured) == 2 and not has_target else []


def _is_increasing(values: np.ndarray) -> bool:
    return values.dtype.kind == "f" and bool(np.all(np.diff(values[np.isfinite(values)]) > 0))


def _target(table: Table, free: list[str]) -> list[str]:
    numeric = _numbers(table, free)
    places = [name for name in table.of_kind("number", "empty") if name in free]
    in_states = [name for name in places if states.find(name)]
    if len(in_states) >= 2 and len(in_states) > len(places) / 2:
        return sorted((n for n in places if states.find(n) or role(n) is None), key=str.casefold)
    helpers = ("year", "month", "week", "day", "quarter", "longitude", "latitude")
    measured = [n for n in numeric if role(n) not in helpers and not _is_row_number(table, n)]
    if len(measured) > 1:
        measured = _with_role(table, measured, "value")
    return measured if len(measured) == 1 else []


def _place(table: Table, free: list[str], axes: list[str]) -> str | None:
    """The text column that tells apart rows of the same time, or that is named like a place."""
    texts = [name for name in free if table.columns[name].kind == "text"]
    texts = [name for name in texts if not times.is_clock(table.columns[name])]
    if not texts:
        return None
    when = pd.DataFrame({name: table.columns[name].values for name in axes})
    slots = when.groupby(axes, dropna=False).ngroup().to_numpy() if axes else 0
    n_rows, n_slots = len(table.rows), np.max(slots) + 1
    candidates = []
    for name in texts:
        codes, levels = pd.factorize(table.columns[name].values)
        if len(levels) < 2 or (axes and len(levels) > n_rows / 2) or np.mean(codes < 0) > 0.2:
            continue
        told_apart = len(pd.unique(slots * (len(levels) + 1) + codes))
        in_states = all(map(states.find, levels))
        named = role(name) in ("place", "country")
        if named or in_states or told_apart >= 1.5 * n_slots:
            candidates.append((told_apart, in_states, named, -len(levels), name))
    return max(candidates, key=lambda candidate: candidate[:4])[-1] if candidates else None
