"""Which rows above a table's values name its columns."""

import re
from dataclasses import dataclass

from cswidgets.data.reading import calendars, headings, marks
from cswidgets.data.reading.cells import is_comment, is_value, kind_of, tidy, year_in
from cswidgets.data.reading.grid import Grid
from cswidgets.data.reading.names import role
from cswidgets.data.reading.profile import Profile

MARGIN = 200  # rows searched for the header at the top, and for footnotes at the bottom
_TITLE = re.compile(r"(title|name|label|nom|libellé|titel|series name):?", re.IGNORECASE)
_ATTRIBUTE = re.compile(
    r"(.* )?(\w*units?|unité|einheit|id|cdid|idbank|code|ticker|symbol|sources?|notes?|remarks?"
    r"|frequency|type|description|multiplier|currency|decimals|mise à jour|updated?|release"
    r"|(release|publication) date|published|identifier):?",
    re.IGNORECASE,
)
_TIMES = ("date", "time", "year", "quarter", "month", "week", "day")


@dataclass(frozen=True)
class Header:
    top: int | None  # the index of the row with the names
    start: int  # and of the first row of data
    labels: list[str]
    described: range = range(0)  # rows of units, codes and the like between the two


def find(grid: Grid, profile: Profile) -> Header:
    first = _first_data(grid, profile, 0)
    # Under a row of names, times are names only if they start again for each measure.
    is_named = first and profile.is_labels(first - 1) and not _has_repeats(profile, first)
    if profile.is_timeline(first) and not is_named:
        return at(grid, profile, first)
    above = range(first - 1, max(first - MARGIN, 0) - 1, -1)
    nearest = next((i for i in above if _is_header(grid, profile, i, first)), None)
    if nearest is None:  # some of the names are numbers, as in "date, 101, 102"
        full = (i for i in (first, *above) if sum(profile.tally(i)) == profile.n_values)
        numbered = (i for i in full if grid.widths[i] > 1 and not profile.is_remark(i))
        nearest = next((i for i in numbered if _has_text_over_values(profile, i, first)), None)
    if nearest is None:
        bare = none(grid, profile)
        return _in_one_cell(grid, bare.start) or bare
    top = _above_continuations(grid, profile, nearest)
    while (higher := _true_header(grid, profile, top, first)) is not None:
        top = higher
    return at(grid, profile, top, nearest)


def none(grid: Grid, profile: Profile) -> Header:
    start = _first_data(grid, profile, 0)
    while start and profile.tally(start - 1)[0] and not profile.is_remark(start - 1):
        start -= 1
    return Header(None, start, [""] * grid.cells.shape[1])


def at(grid: Grid, profile: Profile, top: int, described_to: int = 0) -> Header:
    """The header in this row, with whatever belongs to it in the rows below."""
    if labels := _years_over_parts(grid, profile, top):
        return Header(top, top + 2, labels)
    start = max(top, described_to) + 1
    for i in range(start, _first_data(grid, profile, start)):
        if _describes(profile, i):
            start = i + 1
        elif not profile.caption(i):
            break
    labels, described = _labels(grid, top), range(top + 1, start)
    if described and profile.time is not None and role(profile.caption(top)) not in _TIMES:
        # "Title" says what its row holds. It is no name for the time.
        captions = (profile.caption(i) for i in described if grid.widths[i] > 1)
        times = (c for c in captions if role(c) in _TIMES and not _ATTRIBUTE.fullmatch(c))
        if better := next(times, None):
            labels[profile.time] = better
        elif _TITLE.fullmatch(profile.caption(top)):
            labels[profile.time] = "date" if profile.dates[profile.time] else "year"
    return Header(top, start, labels, described)


def _has_repeats(profile: Profile, row: int) -> bool:
    times = [tidy(cell) for cell in profile.cells(row) if is_value(cell)]
    return len(set(times)) <= len(times) / 2


def _in_one_cell(grid: Grid, start: int) -> Header | None:
    """Names parted by spaces above cells that are parted by something else."""
    if not start or grid.widths[start - 1] > 1 or grid.spaced:
        return None
    rows = [list(map(tidy, cells)) for cells in grid.cells[start : start + 20]]
    line = str(grid.cells[start - 1, 0]).lstrip("#% ")
    labels = headings.by_count(line, rows, len(rows[0]))
    sure = labels and headings.is_plausible(labels, rows)
    return Header(start - 1, start, labels) if labels and sure else None


def _first_data(grid: Grid, profile: Profile, start: int) -> int:
    end = len(grid.cells)
    while start < end - 1 and is_comment(grid.cells[start, 0]) and profile.is_remark(start):
        start += 1
    rows = range(start, min(start + MARGIN, end))
    first = next((i for i in rows if profile.is_data(i)), None)
    if first is None:
        first = next((i for i in rows if profile.tally(i)[0]), min(start + 1, end - 1))
    while first > start and profile.has_time(first - 1) and not profile.tally(first - 1)[1]:
        if profile.has_numbers_for_dates(first - 1):
            break
        first -= 1  # the record starts before its first value
    return first


def _is_header(grid: Grid, profile: Profile, row: int, first: int) -> bool:
    if not profile.is_labels(row):
        return False
    if not is_comment(grid.cells[row, 0]) or grid.rows[row] in grid.headers:
        return True
    labels = [label for label in _uncommented(grid, row) if label]
    data = [list(map(tidy, cells)) for cells in grid.cells[first : first + 20]]
    width = grid.widths[first : first + MARGIN].max()
    named = len(labels) >= width or all(not any(cells[len(labels) :]) for cells in data)
    if is_comment(labels[0]):  # the mark is part of the name
        return True
    one_word_each = not any(" " in label for label in labels)
    if one_word_each and not headings.is_contradicted(labels, data):
        return bool(named)
    return bool(named) and headings.is_plausible(labels, data)


def _has_text_over_values(profile: Profile, row: int, first: int) -> bool:
    if row == first and profile.tally(row)[1] == 0:
        return False
    return profile.tally(row)[1] > 0 or profile.has_numbers_for_dates(row)


def _true_header(grid: Grid, profile: Profile, row: int, first: int) -> int | None:
    """The row of names higher up, if this one only gives their units, codes or sources."""
    higher = row - 1
    while higher >= 0 and not profile.is_labels(higher) and profile.caption(higher):
        higher -= 1
    if higher < 0 or not profile.is_labels(higher) or grid.rows[row] in grid.headers:
        return None
    if is_comment(grid.cells[higher, 0]) and not _is_header(grid, profile, higher, first):
        return None
    upper, lower = ([t for t in map(tidy, grid.cells[i]) if t] for i in (higher, row))
    adjacent = grid.rows[row] - grid.rows[higher] == row - higher
    distinct = len(set(upper)) == len(upper) >= len(lower)
    fewer = adjacent and len(set(lower)) < len(upper)
    caption = profile.caption(row)
    filled = [[bool(tidy(cell)) for cell in grid.cells[i]] for i in (higher, row)]
    twin = adjacent and profile.time is not None and not caption and filled[0] == filled[1]
    if higher == row - 1 and distinct and (fewer or twin or headings.are_units(lower)):
        return higher
    if higher == row - 1 and not caption and _are_units_of_names(grid, profile, higher):
        return higher - 1
    if not adjacent or not caption or _TITLE.fullmatch(caption):
        return None
    if _ATTRIBUTE.fullmatch(caption):
        return higher
    if role(caption) in _TIMES:
        return None
    # In a list of attributes, the first is the series' name.
    listed = any(profile.caption(i) and _describes(profile, i) for i in range(row + 1, first))
    return higher if listed else None


def _are_units_of_names(grid: Grid, profile: Profile, row: int) -> bool:
    """Whether the row gives units, under a row with a different name for each of them."""
    if not row or not profile.is_labels(row - 1):
        return False
    names, units = ([t for t in map(tidy, grid.cells[i]) if t] for i in (row - 1, row))
    return headings.are_units(units) and len(set(names)) == len(names) >= len(units)


def _above_continuations(grid: Grid, profile: Profile, row: int) -> int:
    """A row just above that names the time and every value, if this one names no time."""
    if role(profile.caption(row)) in _TIMES or profile.n_values < 3 or grid.spaced:
        return row
    units = headings.are_units([text for text in map(tidy, profile.cells(row)) if text])
    for i in range(row - 1, max(row - 4, -1), -1):
        caption = profile.caption(i)
        names = list(map(tidy, profile.cells(i)[profile.values]))
        is_time = role(caption) in _TIMES and not _ATTRIBUTE.fullmatch(caption)
        # Repeats over other names are groups.
        distinct = units or len(set(names)) == len(names)
        adjacent = grid.rows[row] - grid.rows[i] == row - i
        if is_time and adjacent and distinct and all(names) and profile.is_labels(i):
            return i
    return row


def _describes(profile: Profile, row: int) -> bool:
    """Whether a row under the header surely says something about the columns, and is no data."""
    values, texts = profile.tally(row)
    if profile.is_remark(row) or (not values and texts and profile.n_values > 1):
        return True
    if not (caption := profile.caption(row)):
        return re.fullmatch(r"[-=_:| ]{6,}", "".join(map(tidy, profile.cells(row)))) is not None
    cells = profile.cells(row)[profile.values & ~profile.dates]
    misfit = any(kind_of(c) == "date" or re.fullmatch(r"0\d{4,}", tidy(c)) for c in cells)
    return misfit or role(caption) == "total" or _ATTRIBUTE.fullmatch(caption) is not None


def _years_over_parts(grid: Grid, profile: Profile, top: int) -> list[str]:
    """Names from two rows, where each year or date stands over several months or measures."""
    if top + 2 >= len(grid.cells):
        return []
    upper, lower = ([tidy(cell) for cell in grid.cells[i]] for i in (top, top + 1))
    years = [j for j, text in enumerate(upper) if year_in(text) or kind_of(text) == "date"]
    if not years or profile.is_data(top + 1) and not all(map(_is_part, lower[years[0] :])):
        return []
    parts = [text for text in lower[years[0] :] if text]
    if len(parts) <= len({upper[j] for j in years}) or len(set(parts)) < 2:
        return []
    labels, year = [], ""
    for j, (above, below) in enumerate(zip(upper, lower, strict=True)):
        year = marks.unmarked(above) or year
        if j >= years[0] and (quarter := calendars.number_in("quarter", below)):
            below = f"Q{quarter}"
        labels.append(below or above if j < years[0] else below and f"{year} {below}")
    return labels


def _is_part(text: str) -> bool:
    return not text or any(calendars.number_in(part, text) for part in ("month", "quarter"))


def _uncommented(grid: Grid, row: int) -> list[str]:
    labels = [tidy(cell) for cell in grid.cells[row]]
    rest = labels[0].lstrip("#% ")
    # "# of cases" and "% change" are names.
    marked = labels[0][:1] == "#" and not rest.lower().startswith("of ")
    if rest and (marked or (labels[0][:1] == "%" and role(rest))):
        labels[0] = rest
    return labels


def _labels(grid: Grid, top: int) -> list[str]:
    """The header's names. Where they repeat or are absent, a row of groups above fills in."""
    labels = _uncommented(grid, top)
    groups = [tidy(cell) for cell in grid.cells[top - 1]] if top else []
    if top and grid.rows[top - 1] in grid.headers:  # names that were wrapped onto two lines
        return [f"{upper} {lower}".strip() for upper, lower in zip(groups, labels, strict=True)]
    if sum(map(bool, groups)) < 2 or grid.rows[top] != grid.rows[top - 1] + 1:
        return labels
    if is_comment(groups[0]):
        return labels
    result, group = [], ""
    for label, above in zip(labels, groups, strict=True):
        group = above or group
        repeated = label and labels.count(label) > 1
        result.append(f"{group} {label}".strip() if repeated else label or above)
    return result
