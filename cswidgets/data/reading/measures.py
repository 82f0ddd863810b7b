"""Rows that hold different measures, or one in different units, and so are not places."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cswidgets.data.reading import selection, time_parts
from cswidgets.data.reading.cells import key
from cswidgets.data.reading.messages import TableError, listing, quote, quote_whole
from cswidgets.data.reading.names import role, words_of
from cswidgets.data.reading.parsed import Table

_MOST_LEVELS = 5000
_UNIT_COLUMN = re.compile(
    r"(.* )?(units? of measure(ment)?|(measure(ment)?|value|obs|standard|result) units?|uom)( .*)?"
    r"|units? (measure|mult\w*|name|label|code|symbol)( .*)?|(maß|mass)?einheit|unità|eenheid"
    r"|unités?( de mesure)?|unidad(es)?( de medida)?|enhet|currency|scalar factor|multiplier"
)
_MEASURE_COLUMN = re.compile(
    r"(.* )?(measures?|measurement|indicators?|indic|metrics?|parameters?|statistics?|element"
    r"|analyte|pollutant|data ?type|indicateur|indicador|indikator|merkmal|kennzahl|mesure)"
    r"( (name|label|code|id|description|\w\w))?"
)
# What a reshaped table calls the column of its former names, which may be places too.
_SERIES_COLUMN = re.compile(r"(variables?|series|item|var|key)( (name|label|code|id))?")
_UNIT = re.compile(
    r"[%‰$€£¥]|°[cf]|\bper ?cent(age)?|\bper (capita|\d[\d,. ]*\d|million|thousand)|= ?100\b"
    r"|\b(index|rate|ratio|share|number|count|total|points|persons|people|thousands?|millions?"
    r"|billions?|dollars?|euros?|usd|eur|gbp|tonnes?|tons?|litres?|liters?|hours|days|years"
    r"|[kmµ]g|[kcm]m|[kmgt]wh?|hpa|pp[mb]|celsius|fahrenheit)\b|\b[a-zµ]{1,2}/[a-z]{1,2}\d?\b"
)
_UNIT_CODE = re.compile(r"(pc|pch|rch|rt|nr|ths|mio|cp|clv\d*|pps|idx|i\d\d|t|ha|g|m|l)( .*)?")


@dataclass(frozen=True)
class Mixture:
    """Rows that cannot be one target."""

    column: str  # by which to pick among them
    value: object  # one to pick
    complaint: str
    labels: list[str]  # every column that only tells the measures apart

    def error(self, table: Table) -> TableError:
        return TableError(
            f"{self.complaint}; pick one, as in "
            f"{selection.advice(table, self.column, self.value)}, or pass "
            f"place={quote_whole(self.column)} if they are places.",
            "where",
            self.column,
        )


def mixture(
    table: Table,
    inputs: Sequence[str],
    target: Sequence[str],
    named: Collection[str],
    notes: list[str],
) -> Mixture | None:
    """The mixture to ask about, if there is one. Lesser doubts go in the notes.

    Of the `inputs`, those that the caller `named` are taken to be meant.
    """
    rows = _Rows(table, target)
    # Rows that agree in these should be of one measure.
    keys = [n for n in inputs if n in named or n not in rows.labels or _names_places(n)]
    units = [name for name in rows.labels if rows.are_units(name)]
    for name in units:
        if len(found := rows.units_in(name)) < 2:
            continue
        shown = listing(found, 8, selection.as_argument)
        complaint = f"The rows are in different units ({quote(name)} has {shown})"
        if rows.parts(name, keys):
            return rows.mixture(name, complaint)
        notes.append(f"{complaint}, and are not converted; where= picks rows.")
    is_one_unit = any(len(rows.levels[name]) == 1 for name in units)
    for name in rows.labels:
        if name in units or _names_places(name) or not rows.parts(name, keys):
            continue
        is_measure = _MEASURE_COLUMN.fullmatch(words_of(name))
        if is_measure or (not is_one_unit and rows.differ_in_kind(name)):
            return rows.mixture(name, "The rows hold different measures")
        if _may_name_measures(name) and not is_one_unit:
            notes.append(
                f"The rows of each {quote(name)} are taken to be in one unit; if they are not, "
                f"pick one, as in {selection.advice(table, name, rows.levels[name][0])}."
            )
    return None


def _names_places(name: str) -> bool:
    return role(name) in ("place", "country")


def _may_name_measures(name: str) -> bool:
    return any(kind.fullmatch(words_of(name)) for kind in (_MEASURE_COLUMN, _SERIES_COLUMN))


def _units_named(text: object) -> frozenset[str]:
    return frozenset(found[0] for found in _UNIT.finditer(key(text)[:300]))


class _Rows:
    """The rows that have a value, and the columns of text that label them."""

    def __init__(self, table: Table, target: Sequence[str]) -> None:
        self._table = table
        self._y = np.full(len(table.rows), np.nan)
        for values in (table.columns[name].values for name in target):
            if values.dtype.kind == "f":
                self._y = np.where(np.isnan(self._y), values, self._y)
        self._used = ~np.isnan(self._y)
        self._codes: dict[str, np.ndarray] = {}
        self.levels: dict[str, list[object]] = {}
        times = time_parts.parts_of(table.columns).values()
        for name in table.of_kind("text"):
            if name not in times and self._used.any():
                codes, levels = selection.levels(table.columns[name].take(self._used))
                if len(levels) <= _MOST_LEVELS:
                    self._codes[name], self.levels[name] = codes, levels
        self.labels = list(self.levels)

    def are_units(self, name: str) -> bool:
        if _UNIT_COLUMN.fullmatch(words_of(name)):
            return True
        if words_of(name) not in ("unit", "units"):
            return False
        # A study's units are its places.
        texts = [text for text in self.levels[name] if text]
        coded = sum(bool(_UNIT_CODE.fullmatch(words_of(text))) for text in texts) >= len(texts) / 2
        return coded or any(map(_units_named, texts)) or any(map(_may_name_measures, self.labels))

    def units_in(self, name: str) -> list[object]:
        """An empty cell counts only where it is all that some measure has."""
        blank_counts = any(self._decides(other, name) for other in self._measure_columns())
        found = {key(text): text for text in self.levels[name] if text or blank_counts}
        return list(found.values())

    def differ_in_kind(self, name: str) -> bool:
        """Whether the names speak of different units, or the series are far apart in size."""
        units = [_units_named(text) for text in self.levels[name] if text]
        if not _may_name_measures(name):
            return len(set(units)) > 1 and sum(map(bool, units)) > len(units) / 2
        sizes = pd.Series(np.abs(self._y[self._used])).groupby(self._codes[name]).mean()
        return len(set(units)) > 1 or sizes.max() > 100 * sizes[sizes > 0].min()

    def parts(self, name: str, keys: Sequence[str]) -> bool:
        """Whether rows that agree in the keys differ in this column."""
        return len(self.levels[name]) > 1 and self._count([*keys, name]) > self._count(keys)

    def mixture(self, name: str, complaint: str) -> Mixture:
        twins = [n for n in self.labels if self._decides(n, name) and self._decides(name, n)]
        finer = [n for n in self._measure_columns() if self._decides(n, name)]
        # Of a name and its code, the name is the longer.
        column = max(finer or twins, key=lambda n: sum(len(str(v)) for v in self.levels[n]))
        if column != name or not self.are_units(name):
            shown = listing(self.levels[column], 12, selection.as_argument)
            complaint += f", and {quote(column)} has {shown}"
        labels = [n for n in self.labels if self._decides(column, n) or self._decides(n, column)]
        labels = [n for n in labels if not _names_places(n)]
        return Mixture(column, self.levels[column][0], complaint, labels)

    def _measure_columns(self) -> list[str]:
        return [n for n in self.labels if _may_name_measures(n) and not self.are_units(n)]

    def _decides(self, name: str, other: str) -> bool:
        return self._count([name, other]) == len(self.levels[name])

    def _count(self, names: Sequence[str]) -> int:
        columns = {
            n: self._codes[n] if n in self._codes else self._table.columns[n].values[self._used]
            for n in names
        }
        return int((~pd.DataFrame(columns).duplicated()).sum()) if names else 1
