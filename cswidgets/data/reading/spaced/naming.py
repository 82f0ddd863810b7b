"""The shape of a table together with its heading, since each is evidence for the other."""

import re
from collections import Counter

from cswidgets.data.reading import headings
from cswidgets.data.reading.spaced.shape import Shape, measure
from cswidgets.data.reading.spaced.tokens import RULE, core_of

_SAMPLE = 200
_HEADING_LINES = 4


def understand(
    lines: list[str], table: list[int], done: int, header: int | None
) -> tuple[Shape, dict[int, list[str]]]:
    """The table's shape, and the names in each line of its heading."""
    sample = [lines[i] for i in sorted({*table[:: max(1, len(table) // _SAMPLE)], *table[-3:]})]

    def alike(shape: Shape) -> int:
        return max(Counter(len(core_of(shape.tokens(line))) for line in sample).values())

    joins = alike(Shape(True, False)) > alike(Shape(False, False))
    readings = [(joins, False), (joins, True), (True, False)]
    fallback = None
    for reading in dict.fromkeys(readings):
        for by_position in (False, True):
            shape = measure(sample, Shape(*reading), by_position)
            fallback = fallback or shape
            if named := _heading(lines, table, done, shape, header):
                return shape, named
    return fallback or shape, {}


def _heading(
    lines: list[str], table: list[int], done: int, shape: Shape, header: int | None
) -> dict[int, list[str]]:
    rows, spans, least = shape.rows[:: max(1, len(shape.rows) // 20)], shape.spans, len(shape.texts)
    above = [i for i in range(table[0] - 1, done - 1, -1)[:50] if not RULE.fullmatch(lines[i])]
    given = header is not None and header - 1 in above
    counted, placed = {}, {}
    for i in [header - 1] if header and given else above[:_HEADING_LINES]:
        line = re.sub(r"^\s*[#%]+", lambda mark: " " * len(mark[0]), lines[i])
        count_names = headings.by_count(line, rows, least) or _after_row_names(line, rows)
        place_names = headings.by_position(line, rows, spans)
        if count_names and headings.outweighs(count_names, place_names):
            counted[i] = count_names
        elif place_names and not count_names:
            placed[i] = place_names
    if given:
        return counted or placed
    confirmed = [i for i, names in counted.items() if headings.is_confirmed(names, rows)]
    for i in confirmed or above[:_HEADING_LINES]:
        names = [name for name in counted.get(i) or placed.get(i) or [] if name]
        higher = counted.get(i - 1) or placed.get(i - 1)
        outranked = higher and (not confirmed or i - 1 in confirmed)
        if names and outranked and headings.are_units(_measures(names)):
            continue
        if i in counted and (confirmed or _is_heading(lines[i], counted[i], rows)):
            return {i: counted[i]}
        if i in placed and (len(names) > 1 or least == 2 and lines[i][:1] == " "):
            wrapped = {i - 1: placed[i - 1]} if i - 1 in placed else {}
            return wrapped | {i: placed[i]}
        if not headings.are_units(lines[i].lstrip("#% ").split()):
            break
    return {}


def _measures(names: list[str]) -> list[str]:
    return [name for name in names if name.lower() not in ("yr", "mo", "dy", "hr", "mn")] or names


def _is_heading(line: str, names: list[str], rows: headings.Rows) -> bool:
    spread = "  " in line.strip("#% ") or '"' in line
    return spread or headings.is_plausible([name for name in names if name], rows)


def _after_row_names(line: str, rows: headings.Rows) -> list[str] | None:
    """The names as R's write.table leaves them, with none for the rows' numbers."""
    names = re.findall(r'"([^"]*)"', line)
    numbered = rows[0][0] == "1" and all(row[0].isdecimal() for row in rows)
    return ["rownames", *names] if numbered and len(names) == len(rows[0]) - 1 else None
