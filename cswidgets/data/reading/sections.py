"""Several tables in one file, one below the other."""

import re

import numpy as np

from cswidgets.data.reading import marks
from cswidgets.data.reading.cells import is_comment, is_value, kind_of, tidy
from cswidgets.data.reading.grid import Grid
from cswidgets.data.reading.profile import Profile, is_timeline

_PLAIN_VALUE = re.compile(r"\W{0,3}\d[\d\W]*|\d{4}-\d\d.*")
_MOST_SECTIONS = 200
_MOST_TIMELINES = 2000


def without_values(grid: Grid) -> np.ndarray:
    """Which rows are comments, or hold no number and no date."""

    def is_words(row: np.ndarray) -> bool:
        if row[0].__class__ is str and row[0][:1] == "#" and is_comment(row[0]):
            return not any(map(is_value, row[1:]))
        for cell in row:
            if not isinstance(cell, str) or _PLAIN_VALUE.fullmatch(cell):
                return False
        return not any(map(is_value, filter(None, row)))

    return np.fromiter(map(is_words, grid.cells), bool, len(grid.cells))


def split(grid: Grid, wordy: np.ndarray) -> list[tuple[int, int]]:
    """Each table's first row, titles included, and the row after its last."""
    heading = wordy.copy()
    after_break = np.diff(grid.rows, prepend=0) > 1
    after_break[1:] |= wordy[:-1]
    for i in np.flatnonzero(after_break[:-1] & ~wordy[:-1])[:_MOST_TIMELINES]:
        heading[i] = is_timeline(grid.cells[i, :50], grid.cells[i + 1, :50])
    edges = np.diff(heading.astype(int), prepend=0, append=0)
    starts = [0]
    above, first = range(0), 0  # the current table's heading rows, and its first row of values
    for start, end in np.flatnonzero(edges).reshape(-1, 2).tolist():
        if start == 0:
            above, first = range(end), end
        elif end < len(heading) and _starts_a_table(grid, range(start, end), above, first):
            starts.append(start)
            above, first = range(start, end), end
            if len(starts) == _MOST_SECTIONS:
                break
    return list(zip(starts, [*starts[1:], len(heading)], strict=True))


def main_section(grids: list[Grid], sizes: list[int]) -> int:
    """The first table that runs along time, or else the longest."""
    sizeable = [i for i, size in enumerate(sizes) if size >= max(3, min(10, max(sizes) / 10))]
    timed = (i for i in sizeable if _has_order(grids[i]))
    return next(timed, int(np.argmax(sizes)))


def _has_order(grid: Grid) -> bool:
    profile = Profile(grid)
    rows = range(min(len(grid.cells), 300))
    if profile.dates.any() or profile.time is not None or any(map(profile.is_timeline, rows[:20])):
        return True
    return bool(profile.values[0]) and profile.n_values > 1


def _starts_a_table(grid: Grid, rows: range, above: range, first: int) -> bool:
    def content(i: int) -> tuple[str, ...]:
        return tuple(map(tidy, grid.cells[i]))

    below = grid.cells[rows.stop]
    names = [i for i in rows[-10:] if _heads(grid, i, below)]
    if not names:
        return False
    known = {content(i) for i in above[-20:]}
    titled = any(content(i) not in known for i in rows[-20:] if i not in names)
    if all(content(i) in known for i in names):
        # The header again: a new page, unless a new title comes with the same times or other units.
        leading = slice(0, max(1, int(np.argmax(list(map(is_value, below)))) + 1))
        again = content(rows.stop)[leading] == content(first)[leading]
        last, following = (content(i)[0] for i in (rows.start - 1, rows.stop))
        coarser = last.isdecimal() and following.isdecimal() and len(following) < len(last)
        return titled and (again or coarser)
    if any(grid.rows[i] in grid.headers for i in names):
        return True
    parted = grid.rows[rows.stop] - grid.rows[rows.start - 1] > len(rows) + 1
    resized = grid.widths[rows.start - 1] != grid.widths[rows.stop]
    # Among a header's own rows, as of codes and units, nothing sets one apart.
    return bool(
        parted or (titled or resized) and rows.start - first >= 3 and _is_regular(grid, rows)
    )


def _is_regular(grid: Grid, rows: range) -> bool:
    """Whether the rows just above look alike, as data does and a list of attributes does not."""
    kinds = [list(map(kind_of, grid.cells[i, :2])) for i in range(rows.start - 3, rows.start)]
    return kinds[0] == kinds[1] == kinds[2]


def _heads(grid: Grid, row: int, below: np.ndarray) -> bool:
    """Whether the row has a name over most of the values below it."""
    if grid.rows[row] in grid.headers:
        return True
    names = [
        tidy(cell) for cell, value in zip(grid.cells[row], below, strict=True) if is_value(value)
    ]
    given = [name for name in names if name and kind_of(name) != "missing"]
    filled = sum(bool(tidy(cell)) for cell in grid.cells[row, :100])
    withheld = all(map(marks.is_withheld, given))
    return filled >= 2 and not withheld and len(given) >= len(names) / 2
