"""Tables with a column for each time and measure, such as "2011 cases" and "2011 deaths"."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cswidgets.data.reading import names, wide
from cswidgets.data.reading.columns import Column, notes_on
from cswidgets.data.reading.grid import check_size
from cswidgets.data.reading.messages import TableError, listing, quote
from cswidgets.data.reading.parsed import Table


def by_measure(table: Table) -> Table:
    """With the times in a column of their own, and one column for each measure."""
    measures = _measures(table)
    stacked = {name for columns in measures.values() for name in columns.values()}
    others = [name for name in table.columns if name not in stacked]
    numbers = [name for name in table.of_kind("number") if name in others]
    if len(stacked) <= len(numbers) or any(_rules_out(table, name) for name in others):
        return table
    times = list(dict.fromkeys(time for columns in measures.values() for time in columns))
    time = wide.timeline(times, table.notation)
    if time.kind == "number" and not time.problem and np.median(np.diff(np.sort(time.values))) > 10:
        return table  # numbered things, and not years
    check_size(len(table.rows) * len(times), len(others) + len(measures))
    row, which = np.indices((len(table.rows), len(times))).reshape(2, -1)
    columns = [table.columns[name].take(row) for name in others] + [time.take(which)]
    columns += [_joined(table, [of.get(time) for time in times]) for of in measures.values()]
    unit = "date" if time.kind == "date" else "year"
    note = f"The table is wide: each of {len(times):,} {unit}s has {listing(measures)}."
    return replace(
        table,
        columns=dict(zip(names.unique([*others, unit, *measures]), columns, strict=True)),
        rows=table.rows[row],
        notes=(*table.notes, note),
        aliases={text: name for text, name in table.aliases.items() if name in others},
        unstacked=table,
    )


def form_with(table: Table, target: list[str]) -> Table:
    """The table as it was written, if the target names its columns and not a whole measure."""
    written = table.unstacked
    return written if written and target and all(map(written.has, target)) else table


def _measures(table: Table) -> dict[str, dict[str, str]]:
    """For each measure that has several times, the column of each time."""
    found: dict[str, dict[str, str]] = {}
    for name in table.columns:
        if parts := wide.time_and_measure(name):
            found.setdefault(parts[1], {}).setdefault(parts[0], name)
    found = {
        measure: columns
        for measure, columns in found.items()
        if len(columns) > 1 and any(table.columns[n].kind != "text" for n in columns.values())
    }
    # "2011 p" and "2012 p" are flagged years, unless a year has several such columns.
    labels = [name for columns in found.values() for name in columns.values()]
    times = {time for columns in found.values() for time in columns}
    is_plain = len(labels) >= 3 and not any(map(wide.is_time_name, labels))
    return found if is_plain or len(times) < len(labels) else {}


def _rules_out(table: Table, name: str) -> bool:
    """Whether this other column shows that time runs elsewhere, or is itself the target."""
    column = table.columns[name]
    if column.kind == "date":
        return len(pd.unique(column.values)) > max(1, len(table.rows) / 10)
    roles = ("year", "date", "time", "x", "value")
    return column.kind == "number" and (names.role(name) in roles or wide.is_time_name(name))


def _joined(table: Table, sources: list[str | None]) -> Column:
    """The cells of these columns, row by row. A time that a measure lacks has gaps."""
    values = np.full((len(table.rows), len(sources)), np.nan)
    parts = {j: table.columns[name] for j, name in enumerate(sources) if name}
    for j, column in parts.items():
        if column.values.dtype.kind == "f":
            values[:, j] = column.values
        elif not pd.isna(column.values).all():
            problem = TableError(f"Column {quote(sources[j])} has text where numbers belong.")
            cells = [table.columns[n].values if n else values[:, 0] * np.nan for n in sources]
            texts = np.array(cells, dtype=object).T.ravel()
            return Column("number", texts, problem=column.problem or problem)
    kind = "empty" if np.isnan(values).all() else "number"
    return Column(kind, values.ravel(), notes_on(parts.values()))
