"""The controls for `read_table`'s `where`: a column, and which of its values to keep."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets

from cswidgets.data.reading.selection import levels
from cswidgets.data.table import Table
from cswidgets.widgets.layout import Control
from cswidgets.widgets.text import shorten

_MOST_VALUES = 5000
_ALL = -1  # the other options are positions among the column's values


class RowPicker(widgets.Box):
    """Each column keeps its choice while another is on show."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.column = Control("Rows by", "Where a file holds several measures.", widgets.Dropdown())
        self.values = Control("Keep", "", widgets.SelectMultiple(rows=4))
        super().__init__([self.column, self.values], _dom_classes=["csw-row"])
        self.layout.flex = "2 1 280px"
        self.where: dict[str, list[Any]] = {}
        self._on_change = on_change
        self._table: Table | None = None
        self._levels: list[Any] = []
        self._is_cut = False
        self._lock = threading.RLock()  # the reader fills these in on its own thread
        self._is_filling = False
        self.column.field.observe(self._column_chosen, "value")
        self.values.field.observe(self._values_chosen, "value")

    def set_table(self, table: Table | None) -> None:
        """Offer this table's columns, and keep the choices that it can still meet."""
        with self._filling():
            self._table, columns = table, table.columns if table else {}
            self.where = {
                name: kept
                for name, kept in self.where.items()
                if name in columns and set(kept) <= set(levels(columns[name])[1])
            }
            names = sorted(columns, key=lambda name: columns[name].kind != "text")
            self.column.field.options = [(shorten(name, 50), name) for name in names]
            self.offer(next(iter([*self.where, *names]), ""))

    def offer(self, name: str) -> None:
        """Show the values of this column."""
        with self._filling():
            column = self._table.columns.get(name) if self._table else None
            values = levels(column)[1] if column else []
            self._levels = values[:_MOST_VALUES]
            self._is_cut = len(values) > _MOST_VALUES
            if column:
                self.column.field.value = name
            labels = ("(empty)" if v is None else shorten(v, 200) for v in self._levels)
            self.values.field.value = ()
            self.values.field.options = [("(all)", _ALL), *((v, i) for i, v in enumerate(labels))]
            self._show_choice()

    def _show_choice(self) -> None:
        kept = self.where.get(self.column.field.value, ())
        chosen = tuple(i for i, value in enumerate(self._levels) if value in kept)
        self.values.field.value = chosen or (_ALL,)
        names = ", ".join(shorten(name, 30) for name in self.where)
        words = f"Picked by {names}." if names else "The rows with these values."
        self.values.explanation.set(
            words + f" The first {_MOST_VALUES:,} are listed." * self._is_cut
        )

    def _column_chosen(self, change: Any) -> None:
        with self._lock:
            if not self._is_filling:
                self.offer(change["new"])

    def _values_chosen(self, change: Any) -> None:
        with self._lock:
            if self._is_filling:
                return
            name = self.column.field.value
            is_all = _ALL in change["new"] and _ALL not in change["old"]
            kept = [self._levels[i] for i in change["new"] if i != _ALL and not is_all]
            self.where = {n: v for n, v in (self.where | {name: kept}).items() if v}
            with self._filling():
                self._show_choice()
        self._on_change()

    @contextmanager
    def _filling(self) -> Iterator[None]:
        with self._lock:
            before, self._is_filling = self._is_filling, True
            try:
                yield
            finally:
                self._is_filling = before
