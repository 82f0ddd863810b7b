"""Which sheet of a workbook to read."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import cache

import numpy as np
import pandas as pd

from cswidgets.data.reading import stacking, time_parts, wide
from cswidgets.data.reading.cells import key, kind_of, tidy
from cswidgets.data.reading.grid import Grid
from cswidgets.data.reading.messages import TableError, count, listing, quote, quote_whole
from cswidgets.data.reading.names import role, words_of
from cswidgets.data.reading.parsed import Table
from cswidgets.data.reading.workbook import Workbook

_SAMPLE_ROWS, _CONTENTS_ROWS = 200, 5000
_FRONT_MATTER = re.compile(
    r"(.* )?(contents?|toc|index|notes?|about|cover|read ?me|meta ?data|info(rmation)?|legend"
    r"|definitions?|glossary|sources?|description|introduction|revisions|inhalt\w*|hinweise"
    r"|erläuterungen|sommaire|índice|indice|notas|inhoud)( .*)?"
)


class _Holds(IntEnum):
    """What a sheet looks like, with the best to read first."""

    SERIES = 0
    LIST = 1  # of things, a row for each
    FRONT_MATTER = 2
    NOTHING = 3


def read(
    book: Workbook,
    sheet: str | int | None,
    wanted: Sequence[str],
    header: int | None,
    parse: Callable[[Grid], Table],
) -> Table:
    """The given sheet, or else the first with a series, by choice of the `wanted` columns."""
    survey = _Survey(book, parse, _SAMPLE_ROWS + (header or 0))
    synonyms: dict[str, str] = {}
    if sheet is not None:
        name = _find(book.names, sheet)
    elif len(book.names) == 1:
        name = book.names[0]
    else:
        name = survey.best(wanted) or ""
        if not name and (synonyms := survey.synonyms(wanted)):
            name = survey.best([synonyms.get(key(text), text) for text in wanted]) or ""
        name = name or survey.best(wanted[:1]) or survey.best(()) or book.names[0]
    try:
        table = parse(book.grid(name))
    except TableError as error:
        if len(book.names) == 1:
            raise
        raise TableError(f"Sheet {quote(name)}: {error}", error.argument) from None
    is_lacking = sheet is not None and not _has(stacking.by_measure(table), wanted[:1])
    if is_lacking and (other := survey.best(wanted[:1])) not in (None, name):
        raise TableError(
            f"Column {quote(wanted[0])} is in another sheet; pass sheet={quote_whole(other)}.",
            "sheet",
        )
    others = [other for other in book.names if other != name]
    hint = f"; sheet= picks another ({listing(others)})" if others else ""
    notes = [f"Read sheet {quote(name)} of the workbook{hint}."]
    synonyms = {text: column for text, column in synonyms.items() if column in table.columns}
    notes += [
        f"By the workbook's contents, {quote(text)} is column {quote(synonyms[key(text)])}."
        for text in wanted
        if key(text) in synonyms
    ]
    return replace(
        table,
        notes=(*notes, *table.notes),
        sheets=tuple(book.names),
        epoch=book.epoch,
        aliases=synonyms | table.aliases,
    )


def _find(names: list[str], sheet: str | int) -> str:
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    raise TableError(
        f"There is no sheet {quote(sheet)}; the workbook has {count(len(names), 'sheet')}: "
        f"{listing(names)}.",
        "sheet",
    )


class _Survey:
    """The first rows of each sheet, read only as far through the workbook as is needed."""

    def __init__(self, book: Workbook, parse: Callable[[Grid], Table], rows: int) -> None:
        @cache
        def sample(name: str) -> tuple[_Holds, Table | None]:
            grid = book.grid(name, rows)
            try:
                table = parse(grid)
            except TableError:  # if it is full of values, its fault is what the user needs to see
                values = sum(kind_of(c) in ("number", "date") for c in grid.cells[:, :50].flat)
                is_full = values >= 10 and not _FRONT_MATTER.fullmatch(words_of(name))
                return _Holds.SERIES if is_full else _Holds.NOTHING, None
            table = stacking.by_measure(table)
            return _judge(name, table), table

        self._book, self._sample = book, sample

    def best(self, wanted: Sequence[str]) -> str | None:
        """A hidden sheet is read only for a column that no other has."""
        for names in (self._book.visible, self._book.names if wanted else ()):
            found = {}
            for name in names:
                holds, table = self._sample(name)
                if not wanted or (table and _has(table, wanted)):
                    found[name] = holds
                    if holds == _Holds.SERIES:
                        break
            if found:
                return min(found, key=found.__getitem__)
        return None

    def synonyms(self, wanted: Sequence[str]) -> dict[str, str]:
        """The columns that a sheet of contents lists beside these names or codes."""
        samples = {name: self._sample(name) for name in self._book.names}
        series = [table for holds, table in samples.values() if table and holds == _Holds.SERIES]
        columns = {key(name): name for table in series for name in table.of_kind("number")}
        keys = set(map(key, wanted))
        found: dict[str, set[str]] = {}
        for row in self._entries([n for n in samples if samples[n][0] != _Holds.SERIES]):
            for text in keys & row:
                found.setdefault(text, set()).update(columns[k] for k in row & columns.keys())
        return {text: names.pop() for text, names in found.items() if len(names) == 1}

    def _entries(self, names: list[str]) -> Iterator[set[str]]:
        for name in names:
            for row in self._book.grid(name, _CONTENTS_ROWS).cells[:, :50]:
                yield {key(tidy(cell)) for cell in row if kind_of(cell) == "text"}


def _has(table: Table, wanted: Sequence[str]) -> bool:
    elsewhere = {key(name) for header in table.headers.values() for name in header}
    forms = [table, table.unstacked or table]
    return all(key(name) in elsewhere or any(t.has(name) for t in forms) for name in wanted)


def _judge(name: str, table: Table) -> _Holds:
    n = len(table.rows)
    across = sum(map(wide.is_time_name, table.columns)) >= 3 or wide.periods(table)[1]
    if across or table.unstacked:
        return _Holds.SERIES
    if n < 3 or not table.of_kind("number"):
        return _Holds.NOTHING
    parts = time_parts.parts_of(table.columns)
    times = [
        column.values
        for label, column in table.columns.items()
        if column.kind == "date"
        or label in parts.values()
        or (column.kind == "number" and role(label) in ("date", "time"))
    ]
    labels = [
        column.values
        for label, column in table.columns.items()
        if column.kind == "text" and label not in parts.values() and not time_parts.is_clock(column)
    ]
    has_entries = any(pd.Series(texts).nunique() > 0.8 * n for texts in labels)
    if _FRONT_MATTER.fullmatch(words_of(name)) and (has_entries or not times):
        return _Holds.FRONT_MATTER
    return _Holds.LIST if has_entries and not any(map(_runs_on, times)) else _Holds.SERIES


def _runs_on(times: np.ndarray) -> bool:
    """Whether these are a record's times, and not such as when each listed series starts."""
    index = pd.Index(times).dropna()
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return bool(ordered and index.nunique() >= max(6, 0.8 * len(index)))
