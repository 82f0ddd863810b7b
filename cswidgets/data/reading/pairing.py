"""Checks that a header's names stand over their own columns."""

import numpy as np

from cswidgets.data.reading import headings
from cswidgets.data.reading.cells import key, kind_of, tidy
from cswidgets.data.reading.grid import Grid
from cswidgets.data.reading.header import Header
from cswidgets.data.reading.messages import TableError, count
from cswidgets.data.reading.profile import Profile


def checked_labels(
    grid: Grid, profile: Profile, head: Header, body: np.ndarray, notes: list[str]
) -> list[str]:
    """The labels, once it is sure that none has slipped over another column's cells."""
    assert head.top is not None
    labels, row = head.labels, grid.rows[head.top]
    named = max((j + 1 for j, label in enumerate(labels) if label), default=0)
    width = max(named, int(grid.widths[head.top]))
    widths = grid.widths[body]
    if labels[0] in ("#", "%") and np.all(widths == width - 1):
        return [*labels[1:], ""]
    spare = labels[widths.max() : named]
    given = [label for label in labels if label]
    if spare and np.all(widths == len(given)):  # an extra tab lines a name up
        return given + [""] * (len(labels) - len(given))
    too_many = spare and np.ptp(widths) == 0 and not all(map(headings.is_annotation, spare))
    rows = [list(map(tidy, cells)) for cells in grid.cells[body[:20]]]
    too_few = any(any(cells[named:width]) for cells in rows)
    if too_many or (too_few and headings.is_contradicted(labels, rows)):
        notes.append(
            f"Row {row} has {count(len(given), 'name')} for {count(widths.max(), 'column')}, so "
            "the columns are numbered."
        )
        return [""] * len(labels)
    long = [i for i in body[widths > width] if any(map(tidy, grid.cells[i, width:]))]
    if not long:
        return labels
    counting = (tidy(grid.cells[i, 0]) == str(n) for n, i in enumerate(body, start=1))
    if len(long) == len(body) and widths.max() == width + 1 and all(counting):
        return ["rownames", *labels[:-1]]  # as R's write.table leaves them
    slipped = next((i for i in long if not _ends_in_remark(grid, profile, i, labels[:width])), None)
    if slipped is None:
        notes.append(
            f"{count(len(long), 'row')} had a remark after the last name, from row "
            f"{grid.rows[long[0]]}."
        )
        return labels
    if width == 1 or np.all(widths > width):
        raise TableError(
            f"Row {grid.rows[slipped]} has more cells than the header's {width}, as all rows do; "
            "if no value holds the delimiter, pass header=0 and pick columns by position.",
            "header",
        )
    raise TableError(
        f"Row {grid.rows[slipped]} has more cells than the header's {width}; put quotes around "
        "values that contain the delimiter."
    )


def _ends_in_remark(grid: Grid, profile: Profile, row: int, labels: list[str]) -> bool:
    """Whether the cells beyond the header are words, which cannot be values pushed along."""
    last, *beyond = map(kind_of, grid.cells[row, len(labels) - 1 :])
    of_values = len(labels) <= len(profile.values) and profile.values[len(labels) - 1]
    runs_on = last == "text" and headings.is_annotation(labels[-1])
    return (
        set(beyond) <= {"text", "empty"}
        and bool(of_values or runs_on)
        and not profile.tally(row)[1]
    )


def aliases(grid: Grid, head: Header, final: dict[int, str]) -> dict[str, str]:
    """Other text of the heading that stands over one column alone, such as a series' code."""
    if head.top is None:
        return {}
    columns: dict[str, set[str]] = {}
    # A row above that leaves columns out has titles or groups, and not names.
    above = range(max(0, head.top - 4), head.top)
    full = [i for i in above if all(tidy(grid.cells[i, j]) for j in list(final)[1:])]
    for i in (*full, *range(head.top, head.start)):
        if grid.widths[i] > 1:
            for j, name in final.items():
                columns.setdefault(key(tidy(grid.cells[i, j])), set()).add(name)
    return {text: found.pop() for text, found in columns.items() if text and len(found) == 1}
