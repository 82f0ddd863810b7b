"""Columns that go with the target and are no inputs: an exposure, or standard errors."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from cswidgets.data.reading.messages import TableError, quote
from cswidgets.data.reading.parsed import Table


def without(table: Table, names: Iterable[str]) -> Table:
    """So that none of these is taken for the target or for an input."""
    gone = set(names)
    if not gone:
        return table
    columns = {name: column for name, column in table.columns.items() if name not in gone}
    aliases = {alias: name for alias, name in table.aliases.items() if name not in gone}
    where = {name: kept for name, kept in table.where.items() if name not in gone}
    return replace(table, columns=columns, aliases=aliases, where=where)


def find_roles(table: Table, given: dict[str, str | None], taken: list[str]) -> dict[str, str]:
    """The table's column for each role that is given. `taken` are named for something else."""
    found: dict[str, str] = {}
    for role, name in given.items():
        if name is None:
            continue
        if np.ndim(name):
            raise TableError(f"{role} is the name of one column, not {name!r}.", role)
        own = table.find(name, role)
        column, others = table.columns[own], [table.find(n, role) for n in taken if table.has(n)]
        if own in (*others, *found.values()):
            raise TableError(
                f"Column {quote(own)} cannot be {role} and also have another use.", role
            )
        if column.problem:
            raise TableError(str(column.problem), column.problem.argument)
        if column.kind != "number":
            holds = {"empty": "no values", "date": "dates"}.get(column.kind, column.kind)
            raise TableError(f"{role} must be numbers, but column {quote(own)} has {holds}.", role)
        found[role] = own
    return found


def combined(role: str, values: pd.Series, groups: np.ndarray, how: str) -> np.ndarray:
    """For each period. Errors are taken to be independent."""
    if role == "exposure":
        return values.groupby(groups).sum().to_numpy()
    of_sum = np.sqrt((values.astype(float) ** 2).groupby(groups).sum().to_numpy())
    return of_sum / np.bincount(groups) if how == "mean" else of_sum
