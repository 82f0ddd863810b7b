"""Reading a spreadsheet as people save it.

`read_table` is `parse_table` followed by `build_dataset`. Between the two, a user interface can
show `Table.frame` and offer the columns that `suggest` picks.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import TypeAlias

import pandas as pd

from cswidgets.data.dataset import Dataset
from cswidgets.data.frames import as_pandas
from cswidgets.data.reading import delimited, sheets, stacking
from cswidgets.data.reading.assemble import build_dataset
from cswidgets.data.reading.choices import Choices, suggest
from cswidgets.data.reading.encoding import decode
from cswidgets.data.reading.gather import Names, listed
from cswidgets.data.reading.grid import UNSAVED, Grid
from cswidgets.data.reading.layout import Body, find_table
from cswidgets.data.reading.messages import TableError
from cswidgets.data.reading.parsed import (
    Notation,
    Table,
    from_frame,
    type_cells,
    unsaved,
    with_keys_split,
)
from cswidgets.data.reading.selection import Where
from cswidgets.data.reading.source import FileSource, fetch
from cswidgets.data.reading.workbook import Workbook

__all__ = [
    "Choices",
    "Table",
    "TableError",
    "build_dataset",
    "parse_table",
    "read_table",
    "suggest",
]

Source: TypeAlias = FileSource | pd.DataFrame | pd.Series


def read_table(
    source: Source,
    inputs: Names = None,
    target: Names = None,
    *,
    where: Where = None,
    place: str | None = None,
    exposure: str | None = None,
    standard_errors: str | None = None,
    aggregate: str | None = None,
    how: str = "mean",
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
) -> Dataset:
    """Read a CSV, TSV or .xlsx file, pasted text or a DataFrame. `.notes` says how it was read.

    Args:
        source: A path, bytes, a file object, a string of several lines, or a DataFrame.
        inputs: The input columns, in any letter case. A year with a week or a month becomes one
            date. By default: the time, and any coordinates or places.
        target: The column to model, or a list of columns where each is a place (or each a
            year, a date or a month). By default: the one column of numbers that is left, the
            US states, or the columns that are named by times.
        where: The rows to keep, as in {"variable": "Index"}. A value may be a list.
        place: The column of place names. A text column among `inputs` has the same effect.
        exposure: The column of people at risk, or of trials. It is kept in `X` and in `roles`.
        standard_errors: The column of each row's known error, which is kept likewise.
        aggregate: "month" or "year", to combine the values of each period and place.
        how: "mean" or "sum", the way that they are combined.
        dayfirst: Whether 01/02/2024 is 1 February, where the other dates do not show it.
        decimal: "." or ",", where the other numbers do not show what 1,234 means.
        encoding: The text encoding, such as "cp1250", where the guess is wrong.
        delimiter: The character between cells.
        sheet: A sheet's name, or its position from 0. By default: the first that has the
            target, past any contents and notes.
        header: The number of the row with the column names, from 1; or 0 for none. In a
            file of several tables, it picks one.

    Raises:
        ValueError: With the column, the row and the argument that would settle the matter.
    """
    table = parse_table(
        source,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        dayfirst=dayfirst,
        header=header,
        wanted=[*listed(target), *listed(inputs)],
    )
    return build_dataset(
        table, inputs, target, place, aggregate, how, where, exposure, standard_errors
    )


def parse_table(
    source: Source,
    *,
    name: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    header: int | None = None,
    wanted: Sequence[str] = (),
) -> Table:
    """The first step of `read_table`.

    `name` is the name of the file that bytes came from. `wanted` are columns to look for in a
    workbook's sheets, the target first.
    """
    if decimal not in (None, ".", ","):
        raise TableError(f"decimal must be '.' or ',', not {decimal!r}.", "decimal")
    if dayfirst not in (None, True, False):
        raise TableError(f"dayfirst must be True or False, not {dayfirst!r}.", "dayfirst")
    source, notation = as_pandas(source), Notation(decimal, dayfirst)
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return stacking.by_measure(replace(from_frame(source, notation), title=name or ""))

    content, file_name = fetch(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        parse = partial(_parse_sheet, header=header, notation=notation)
        table = sheets.read(Workbook(content), sheet, wanted, header, parse)
    else:
        notes: list[str] = []
        how = ""
        if isinstance(content, bytes):
            content, description = decode(content, encoding)
            how = f" ({description})"
        grid, delimiter = delimited.split(content, delimiter, header, notes)
        separator = delimited.DELIMITERS.get(delimiter, repr(delimiter))
        notes.insert(0, f"Read as text separated by {separator}{how}.")
        del content  # frees up to 400 MB before the columns are typed
        body = find_table(grid, header, True, notes)
        del grid
        table = _typed(body, replace(notation, delimiter=delimiter), notes)
    return stacking.by_measure(replace(table, title=PurePath(name or file_name).stem))


def _parse_sheet(grid: Grid, header: int | None, notation: Notation) -> Table:
    notes: list[str] = []
    body = find_table(grid, header, False, notes)
    above = grid.rows < body.rows[0]
    if any(UNSAVED in name for name in body.names):
        raise unsaved(grid.cells[above], grid.rows[above])
    return _typed(body, notation, notes)


def _typed(body: Body, notation: Notation, notes: list[str]) -> Table:
    notation = replace(notation, missing_codes=frozenset(body.missing_codes))
    raw = with_keys_split(dict(zip(body.names, body.cells.T, strict=True)))
    columns = type_cells(raw, body.rows, notation)
    return Table(
        columns,
        body.rows,
        tuple(notes),
        notation=notation,
        aliases=body.aliases,
        headers=body.headers,
    )
