"""A file's cells before anything is known about their meaning."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace

import numpy as np

from cswidgets.data import limits
from cswidgets.data.reading.messages import TableError

Cell = str | float
UNSAVED = "=formula"  # stands for a number that a workbook's formula has yet to give


@dataclass(frozen=True)
class Grid:
    cells: np.ndarray  # (rows, columns) of Cell; "" where empty
    rows: np.ndarray  # each row's number in the file, from 1
    widths: np.ndarray  # the number of cells that each row had before padding
    headers: Set[int] = frozenset()  # the numbers of any rows that are known to hold names
    spaced: bool = False  # whether the cells were parted by spaces

    def part(self, start: int, end: int) -> "Grid":
        widths = self.widths[start:end]
        cells = self.cells[start:end, : widths.max()]
        return replace(self, cells=cells, rows=self.rows[start:end], widths=widths)


def check_size(rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for size, limit, noun in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), limits.MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise TableError(
                f"The table has more than the limit of {limit:,} {noun}; "
                "keep the part you need, or aggregate it first."
            )


def collect(numbered_rows: Iterable[tuple[int, Sequence[Cell]]]) -> Grid:
    """Pad rows to one width, leave out empty ones, and stop as soon as a limit is passed."""
    flat: list[Cell] = []
    numbers, widths = [], []
    width = 0
    for number, row in numbered_rows:
        if not any(not isinstance(cell, str) or (cell and not cell.isspace()) for cell in row):
            continue
        flat.extend(row)
        numbers.append(number)
        widths.append(len(row))
        if len(row) > width or len(numbers) % 256 == 0:
            width = max(width, len(row))
            check_size(len(numbers), width)
    check_size(len(numbers), width)
    lengths = np.array(widths, dtype=int)
    cells = np.full((len(numbers), width), "", dtype=object)
    cells[np.arange(width) < lengths[:, None]] = np.array(flat, dtype=object)
    return Grid(cells, np.array(numbers, dtype=int), lengths)
