"""The chosen columns, checked and stacked into a row for each observation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cswidgets.data.reading import names, times
from cswidgets.data.reading.choices import is_time_name, suggest
from cswidgets.data.reading.columns import Column
from cswidgets.data.reading.messages import TableError, listing, quote
from cswidgets.data.reading.parsed import Table, type_cells

Names = str | Sequence[str] | None


@dataclass
class Long:
    """A row for each observation, missing ones included."""

    inputs: dict[str, Column]
    place: str | None  # which of the inputs names the places
    target: str
    y: np.ndarray
    rows: np.ndarray


def gather(table: Table, inputs: Names, target: Names, place: str | None, notes: list[str]) -> Long:
    spelling: dict[str, str] = {}  # results use the names as the caller wrote them

    def find(given: Names, argument: str) -> list[str] | None:
        if given is None:
            return None
        listed = [str(given)] if np.ndim(given) == 0 else [str(name) for name in given]
        found = {table.find(name, argument): name.strip() for name in listed}
        spelling.update(found)
        return list(found) or None

    place = next(iter(find(place, "place") or ()), None)
    chosen = suggest(table, find(inputs, "inputs"), find(target, "target"), place)
    by_time = len(chosen.target) > 1 and all(map(is_time_name, chosen.target))
    if not chosen.target:
        raise _no_obvious_target(table, chosen.inputs)
    used = list(dict.fromkeys([*([chosen.place] if chosen.place else []), *chosen.inputs]))
    if both := set(used) & set(chosen.target):
        raise TableError(
            f"Column {listing(both)} cannot be both an input and the target.", "inputs"
        )
    taken = {*used, *chosen.target}
    if unused := [name for name in table.columns if name not in taken]:
        notes.append(f"Not used: {listing(unused)}.")
    targets = {spelling.get(name, name): _target(table, name) for name in chosen.target}
    if all(column.kind == "empty" for column in targets.values()):
        raise TableError(f"There are no values in {listing(targets)}.", "target")
    columns = {spelling.get(name, name): _input(table, name, name == chosen.place) for name in used}
    if not chosen.inputs and not by_time:
        columns |= _row_order(table, chosen.target, notes)
    notes += [note for column in (*columns.values(), *targets.values()) for note in column.notes]
    columns = times.merge(columns, table.rows)
    if len(targets) == 1:
        [(name, column)] = targets.items()
        long = Long(columns, None, name, column.values, table.rows)
    else:
        long = _stack(table, columns, targets, by_time, notes)
    return _arranged(long, chosen.place and spelling.get(chosen.place, chosen.place))


def _no_obvious_target(table: Table, inputs: Sequence[str]) -> TableError:
    numeric = [name for name in table.of_kind("number") if name not in inputs]
    if numeric:
        return TableError(
            f"Which column is the target? Pass target= with one of {listing(numeric)}, or with a "
            "list of them if each is a place.",
            "target",
        )
    if empty := table.of_kind("empty"):
        return TableError(f"There are no values in {listing(empty)}.", "target")
    return TableError(
        f"No column of numbers is left to be the target; the columns are {listing(table.columns)}.",
        "target",
    )


def _row_order(table: Table, target: Sequence[str], notes: list[str]) -> dict[str, Column]:
    if others := [name for name in table.columns if name not in target]:
        raise TableError(
            f"Which columns are the inputs? Pass inputs= with numbers or dates from "
            f"{listing(others)}.",
            "inputs",
        )
    notes.append("There is no input column, so the order of the rows is used.")
    return {"position": Column("number", np.arange(1.0, len(table.rows) + 1))}


def _usable(table: Table, name: str) -> Column:
    column = table.columns[name]
    if column.problem:
        raise TableError(str(column.problem), column.problem.argument)
    if column.kind == "number" and (infinite := np.isinf(column.values)).any():
        raise TableError(
            f"Column {quote(name)} has an infinite value in row {table.rows[np.argmax(infinite)]}; "
            "correct or empty that cell."
        )
    return column


def _target(table: Table, name: str) -> Column:
    column = _usable(table, name)
    if column.kind in ("date", "text"):
        i = np.argmax(~pd.isna(column.values))
        found = "dates" if column.kind == "date" else f"{quote(column.values[i])}"
        raise TableError(
            f"The target must be numbers, but column {quote(name)} has {found} in row "
            f"{table.rows[i]}.",
            "target",
        )
    return column


def _input(table: Table, name: str, is_place: bool) -> Column:
    column = table.columns[name]
    if column.kind == "empty":
        raise TableError(f"There are no values in {quote(name)}.", "inputs")
    if is_place and (column.kind == "date" or times.is_clock(column)):
        raise TableError(f"Column {quote(name)} holds times, not places.", "place")
    return replace(column, kind="text", notes=[]) if is_place else _usable(table, name)


def _stack(
    table: Table,
    columns: dict[str, Column],
    targets: dict[str, Column],
    by_time: bool,
    notes: list[str],
) -> Long:
    """A wide table as a long one, with the names of its value columns as a new input."""
    labels = np.array(list(targets), dtype=object)
    if by_time:
        label = "year" if all(map(str.isdecimal, labels)) else "date"
        header = np.full(len(labels), "of the header")
        new = type_cells({label: labels}, header, ".", table.dayfirst, None)[label]
        if new.problem:
            raise new.problem
    else:
        label, new = "place", Column("text", labels)
    notes.append(f"The table is wide: each of {len(labels):,} columns is a {label}.")
    *_, label, target = names.unique([*columns, label, "value"])
    n, width = len(table.rows), len(labels)
    inputs = {
        name: replace(
            column,
            values=np.tile(column.values, width),
            local=None if column.local is None else np.tile(column.local, width),
        )
        for name, column in columns.items()
    }
    inputs[label] = replace(new, values=np.repeat(new.values, n), local=None)
    y = np.concatenate([column.values for column in targets.values()])
    return Long(inputs, None if by_time else label, target, y, np.tile(table.rows, width))


def _arranged(long: Long, place: str | None) -> Long:
    """Names first and time last, with the other inputs between them in the order given."""
    texts = [name for name, column in long.inputs.items() if column.kind == "text"]
    if len(texts) == len(long.inputs):
        column = long.inputs[texts[-1]]
        i = np.argmax(~pd.isna(column.values))
        raise TableError(
            f"One input must be numbers or dates, but column {quote(texts[-1])} has "
            f"{quote(column.values[i])} in row {long.rows[i]}.",
            "inputs",
        )

    def rank(name: str) -> int:
        kind = long.inputs[name].kind
        is_time = names.role(name) in ("year", "date", "time")
        return 0 if kind == "text" else 3 if kind == "date" else 2 if is_time else 1

    inputs = {name: long.inputs[name] for name in sorted(long.inputs, key=rank)}
    return replace(long, inputs=inputs, place=long.place or place or next(iter(texts), None))
