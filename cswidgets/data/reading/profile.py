"""Which columns of a grid hold values, and how a row compares with them."""

import numpy as np

from cswidgets.data.reading import dates, marks
from cswidgets.data.reading.cells import is_comment, kind_of, tidy, year_in
from cswidgets.data.reading.grid import Cell, Grid

_VALUES = ("number", "date")
_MOST_COLUMNS = 100


class Profile:
    """Judged from a sample of the rows and, in a very wide grid, of the columns."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        n, width = grid.cells.shape
        spread = np.linspace(0, width - 1, _MOST_COLUMNS // 2).astype(int)
        self._columns = np.union1d(np.arange(min(width, _MOST_COLUMNS // 2)), spread)
        self._kinds: dict[int, np.ndarray] = {}
        rows = np.flatnonzero([not is_comment(cell) for cell in grid.cells[:2000, 0]])
        rows = np.concatenate([rows, np.arange(2000, n)]) if len(rows) else np.arange(n)
        rows = rows[:: max(1, len(rows) // 150)]
        sample = np.array([self.kinds(i) for i in rows.tolist()])
        is_value = np.isin(sample, _VALUES)
        telling = is_value.sum(axis=1) >= min(2, is_value.sum(axis=1).max())
        if telling.sum() < 3:
            telling = is_value.any(axis=1)
        sample, is_value = sample[telling], is_value[telling]
        self.values = is_value.sum(axis=0) > (sample == "text").sum(axis=0)
        self.dates = (sample == "date").sum(axis=0) > len(sample) / 2
        self.n_values = int(self.values.sum())
        self.time: int | None = None  # the first column of values, if they are dates or years
        if self.n_values > 1 and (j := int(np.argmax(self.values))) < _MOST_COLUMNS // 2:
            cells = grid.cells[rows[telling][is_value[:, j]], j]
            timelike = [kind_of(c) == "date" or year_in(tidy(c)[:4]) > 0 for c in cells]
            self.time = j if np.mean(timelike) > 0.9 else None

    def cells(self, row: int) -> np.ndarray:
        return self.grid.cells[row, self._columns]

    def kinds(self, row: int) -> np.ndarray:
        if row not in self._kinds:
            self._kinds[row] = np.array([kind_of(cell) for cell in self.cells(row)], dtype="U7")
        return self._kinds[row]

    def tally(self, row: int) -> tuple[int, int]:
        """How many values, and how many texts, the row has in the columns of values."""
        kinds = self.kinds(row)[self.values]
        return int(np.isin(kinds, _VALUES).sum()), int((kinds == "text").sum())

    def has_time(self, row: int) -> bool:
        return self.time is not None and self.kinds(row)[self.time] in _VALUES

    def caption(self, row: int) -> str:
        """Any text that the row has in place of its time."""
        is_text = self.time is not None and self.kinds(row)[self.time] == "text"
        return tidy(str(self.cells(row)[self.time])) if is_text else ""

    def is_remark(self, row: int) -> bool:
        """Whether the row is a comment, and not data about something called "#1"."""
        return is_comment(self.grid.cells[row, 0]) and (self.values[0] or not self.tally(row)[0])

    def has_numbers_for_dates(self, row: int) -> bool:
        numbers = self.cells(row)[self.dates & (self.kinds(row) == "number")]
        return not all(map(year_in, numbers))

    def is_data(self, row: int) -> bool:
        if self.is_remark(row) or self.caption(row) or self.has_numbers_for_dates(row):
            return False
        values = self.tally(row)[0]
        texts = self.cells(row)[self.values & (self.kinds(row) == "text")]
        strangers = sum(not _stands_for_a_value(cell) for cell in texts)
        return values >= min(2, self.n_values) and strangers <= values / 4

    def is_labels(self, row: int) -> bool:
        if self.grid.rows[row] in self.grid.headers:
            return True
        values, texts = self.tally(row)
        if values or (self.grid.widths[row] == 1 < self.grid.cells.shape[1]):
            return False
        # An index, or a year and a month, may have no name.
        unnamed = int(np.argmax(self.kinds(row) != "empty"))
        rest = self.values[unnamed:].sum()
        return texts > self.n_values / 2 or (0 < unnamed <= 3 and 0 < texts == rest)

    def is_timeline(self, row: int) -> bool:
        """Whether the row names a year or a date for each column."""
        return is_timeline(self.cells(row)[~self.dates], self._below(row))

    def _below(self, row: int) -> np.ndarray:
        last = row + 1 == len(self.grid.cells)
        return np.array([]) if last else self.cells(row + 1)[~self.dates]


def is_timeline(cells: np.ndarray, below: np.ndarray) -> bool:
    """Whether these cells are times that head columns, given the cells under them."""
    kinds = list(map(kind_of, cells))
    dated = [j for j, kind in enumerate(kinds) if kind == "date"]
    if len(dated) >= 3:
        return sum(kind_of(below[j]) == "date" for j in dated if j < len(below)) < len(dated) / 2
    numbers = [j for j, kind in enumerate(kinds) if kind == "number"]
    compact = [dates.dashed(tidy(cells[j])) for j in numbers]
    if len(compact) >= 3 and all(kind_of(text) == "date" for text in compact):
        under = (dates.dashed(tidy(below[j])) for j in numbers if j < len(below))
        return not any(kind_of(text) == "date" for text in under)
    years = [year_in(cells[j]) for j in numbers]
    years_below = any(year_in(below[j]) for j in numbers if j < len(below))
    steps = np.diff(years)
    if not all(years) or len(years) < 2 or (len(years) == 2 and years_below):
        return False
    if not years_below and years[0] in years[2:] and years[0] != years[1]:  # once for each measure
        steps = steps[np.array(years[1:]) != years[0]]
    ordered = bool(np.all(steps >= 0) or np.all(steps <= 0)) and years[0] != years[-1]
    regular = np.all(steps != 0) and np.abs(steps).max(initial=0) <= 10
    return ordered and bool(regular or not years_below)


def _stands_for_a_value(cell: Cell) -> bool:
    return marks.is_withheld(tidy(cell)) or marks.is_trace(tidy(cell))
