"""Finding the table in a grid, between its titles and its footnotes."""

import re
from dataclasses import dataclass

import numpy as np

from cswidgets.data.reading import names
from cswidgets.data.reading.cells import kind_of, tidy
from cswidgets.data.reading.grid import Grid
from cswidgets.data.reading.messages import TableError, count, quote

_MARGIN = 200  # rows searched for the header at the top, and for footnotes at the bottom
_PROFILED_COLUMNS = 60
_UNITS = re.compile(
    r"[(\[].*[)\]]|.*[%°$€£].*|(in|per) .*|\w{1,3}/\w{1,3}|[ymd]{2,4}([-/.][ymd]{2,4})+"
    r"|kg|mm|cm|km|usd|eur|gbp|units?|-",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Body:
    names: list[str]
    cells: np.ndarray
    rows: np.ndarray


class _Profile:
    """Which columns hold values, judged from a sample of rows, and how a row compares."""

    def __init__(self, grid: Grid) -> None:
        self._cells = grid.cells[:, :_PROFILED_COLUMNS]
        n = len(self._cells)
        sample = np.array([self.kinds(i) for i in range(0, n, max(1, n // 150))])
        is_value = np.isin(sample, ("number", "date"))
        telling = is_value.sum(axis=1) >= min(2, is_value.sum(axis=1).max())
        if telling.sum() < 3:
            telling = is_value.any(axis=1)
        sample, is_value = sample[telling], is_value[telling]
        self.values = is_value.sum(axis=0) > (sample == "text").sum(axis=0)
        self.dates = (sample == "date").sum(axis=0) > len(sample) / 2
        self.n_values = int(self.values.sum())

    def kinds(self, row: int) -> np.ndarray:
        return np.array([kind_of(cell) for cell in self._cells[row]], dtype="U7")

    def tally(self, row: int) -> tuple[int, int]:
        """How many values, and how many texts, the row has in the columns of values."""
        kinds = self.kinds(row)[self.values]
        return int(np.isin(kinds, ("number", "date")).sum()), int((kinds == "text").sum())

    def is_data(self, row: int) -> bool:
        values, texts = self.tally(row)
        misfit = (self.kinds(row)[self.dates] == "number").any()
        return values >= min(2, self.n_values) and texts <= values / 4 and not misfit

    def is_labels(self, row: int) -> bool:
        values, texts = self.tally(row)
        kinds = self.kinds(row)
        unnamed_index = texts == 1 and self.n_values == 2 and kinds[0] == "empty"
        return not values and (texts > self.n_values / 2 or unnamed_index)


def find_table(grid: Grid, header: int | None, delimited: bool, notes: list[str]) -> Body:
    if not len(grid.cells):
        raise TableError("The file is empty.")
    profile = _Profile(grid)
    if not profile.n_values:
        what = "no rows below its header" if len(grid.cells) == 1 else "no numbers or dates"
        raise TableError(f"The table has {what}; it begins {quote(tidy(grid.cells[0, 0]))}.")
    top, start = _find_header(grid, profile) if header is None else _given_header(grid, header)
    if above := (start if top is None else top):
        notes.append(f"Skipped {count(above, 'row')} above the table.")
    if top is None:
        notes.append("There is no header, so the columns are numbered; header= names its row.")
    elif start < len(grid.cells) and _is_second_header(profile, start):
        notes.append(f"Skipped row {grid.rows[start]}, taken as units.")
        start += 1
    end = _find_end(grid, profile, start)
    if end <= start:
        raise TableError("The table has no rows below its header.", "header")
    if end < len(grid.cells):
        notes.append(
            f"Skipped {count(len(grid.cells) - end, 'row')} of notes or totals below the table, "
            f"from {quote(_first_cell(grid, end))} in row {grid.rows[end]}."
        )
    cells, rows = grid.cells[start:end], grid.rows[start:end]
    labels = [""] * cells.shape[1] if top is None else _labels(grid, top)
    if top is not None:
        repeated = (cells == grid.cells[top]).all(axis=1)
        if repeated.any():
            notes.append(f"Skipped {count(int(repeated.sum()), 'repeat')} of the header.")
            cells, rows = cells[~repeated], rows[~repeated]
        if delimited:
            labels = _align(labels, cells, rows, int(grid.widths[top]))
    used = [j for j, label in enumerate(labels) if label or any(map(tidy, cells[:, j]))]
    labels = [labels[j] or f"column {i}" for i, j in enumerate(used, start=1)]
    return Body(names.unique(labels), cells[:, used], rows)


def _given_header(grid: Grid, header: int) -> tuple[int | None, int]:
    if header == 0:
        return None, 0
    if header not in grid.rows:
        raise TableError(f"header={header!r} names no row with cells; rows count from 1.", "header")
    top = int(np.searchsorted(grid.rows, header))
    return top, top + 1


def _find_header(grid: Grid, profile: _Profile) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the row after it."""
    rows = range(min(_MARGIN, len(grid.cells)))
    first = next((i for i in rows if profile.is_data(i)), None)
    if first is None:
        first = next((i for i in rows if profile.tally(i)[0]), 1)
    if _is_timeline(grid, profile, first) and not (first and profile.is_labels(first - 1)):
        return first, first + 1
    above = range(first - 1, -1, -1)
    top = next((i for i in above if profile.is_labels(i)), None)
    if top is None:  # some of the names are numbers, as in "date, 101, 102"
        numbered = (i for i in range(first, -1, -1) if sum(profile.tally(i)) == profile.n_values)
        top = next((i for i in numbered if _has_text_over_values(profile, i)), None)
    if top is None:
        return None, next((i for i in rows if profile.tally(i)[0]), first)
    if top and profile.is_labels(top - 1) and _are_units(grid, top):
        top -= 1
    return top, top + 1


def _has_text_over_values(profile: _Profile, row: int) -> bool:
    return profile.tally(row)[1] > 0 or (profile.kinds(row)[profile.dates] == "number").any()


def _is_timeline(grid: Grid, profile: _Profile, row: int) -> bool:
    """Whether the row names a year or a date for each column."""
    kinds = profile.kinds(row)
    if ((kinds == "date") & ~profile.dates).sum() >= 3:
        return True
    years = _years(grid.cells[row, : len(kinds)][kinds == "number"])
    below = grid.cells[row + 1 : row + 2, : len(kinds)][:, kinds == "number"].ravel()
    steps = np.diff(years)
    enough = len(years) >= 3 or (len(years) == 2 and not any(_years(below)))
    return enough and all(years) and bool(np.all((steps > 0) & (steps <= 10)))


def _years(cells: np.ndarray) -> list[int]:
    """Each cell as a year, or 0."""
    return [int(t) if re.fullmatch(r"(1[5-9]|20)\d\d", t) else 0 for t in map(tidy, cells)]


def _are_units(grid: Grid, row: int) -> bool:
    upper, lower = ([t for t in map(tidy, grid.cells[i]) if t] for i in (row - 1, row))
    if len(set(upper)) < len(upper) or len(upper) < len(lower):
        return False
    if len(set(lower)) < len(upper) and grid.rows[row] == grid.rows[row - 1] + 1:
        return True
    return sum(bool(_UNITS.fullmatch(text[:100])) for text in lower) >= len(lower) / 2


def _is_second_header(profile: _Profile, row: int) -> bool:
    values, texts = profile.tally(row)
    return not values and texts > 0 and profile.n_values > 1


def _labels(grid: Grid, top: int) -> list[str]:
    """The header's names. Where they repeat or are absent, a row of groups above fills in."""
    labels = [tidy(cell) for cell in grid.cells[top]]
    groups = [tidy(cell) for cell in grid.cells[top - 1]] if top else []
    if sum(map(bool, groups)) < 2 or grid.rows[top] != grid.rows[top - 1] + 1:
        return labels
    result, group = [], ""
    for label, above in zip(labels, groups, strict=True):
        group = above or group
        repeated = label and labels.count(label) > 1
        result.append(f"{group} {label}".strip() if repeated else label or above)
    return result


def _first_cell(grid: Grid, row: int) -> str:
    return next(filter(None, map(tidy, grid.cells[row])), "")


def _find_end(grid: Grid, profile: _Profile, start: int) -> int:
    end = len(grid.cells)
    while end > max(start, len(grid.cells) - _MARGIN) and _is_footer(grid, profile, end - 1):
        end -= 1
    return end


def _is_footer(grid: Grid, profile: _Profile, row: int) -> bool:
    values, texts = profile.tally(row)
    kinds = profile.kinds(row)
    first = _first_cell(grid, row)
    leads = int(np.argmax(kinds != "empty"))
    labelled = re.match(r"[*#†‡]|(sources?|notes?)\b|[^\d:]{3,30}:|\W?\d\W? \w+ \w", first, re.I)
    if profile.n_values == 1 and len(kinds) == 1:  # a lone word may be a damaged value
        return kinds[0] == "text" and bool(labelled or names.role(first) == "total")
    if not values:
        return texts > 0 or bool((kinds[profile.values] == "empty").all())
    if kinds[leads] != "text":
        return False
    is_total = names.role(first) == "total" or re.match(r"totals?\b", first, re.IGNORECASE)
    # A footnote with a comma in it can put a number in the next column.
    is_prose = labelled or (profile.values[leads] and re.match(r"(\D{2,} ){2}", first[:200]))
    return bool((is_total or is_prose) and values < profile.n_values)


def _align(labels: list[str], cells: np.ndarray, rows: np.ndarray, width: int) -> list[str]:
    """Refuse rows longer than the header: their cells have slipped into the wrong columns."""
    beyond = np.flatnonzero((cells[:, width:] != "").any(axis=1))
    long = next((i for i in beyond if any(map(tidy, cells[i, width:]))), None)
    if long is None:
        return labels
    counting = (tidy(cell) == str(n) for n, cell in enumerate(cells[:, 0], start=1))
    if len(beyond) == len(cells) and cells.shape[1] == width + 1 and all(counting):
        return ["rownames", *labels[:-1]]  # as R's write.table leaves them
    raise TableError(
        f"Row {rows[long]} has more cells than the header's {width}; put quotes around values "
        "that contain the delimiter, or pass delimiter= or header=.",
        "delimiter",
    )
