"""Which lines are data, and which table each belongs to."""

from collections.abc import Iterator
from dataclasses import replace

from cswidgets.data.reading import headings
from cswidgets.data.reading.cells import is_comment, is_value, kind_of, visible
from cswidgets.data.reading.grid import Grid, check_size, collect
from cswidgets.data.reading.spaced.naming import understand
from cswidgets.data.reading.spaced.placing import Placer
from cswidgets.data.reading.spaced.tokens import NUMBERS, RULE, tokenise

_MOST_RUNS = 200  # of rows between lines of words, that are searched for a new heading


def split(text: str, header: int | None, notes: list[str]) -> Grid:
    check_size(cells=text.count("\t"))
    lines = visible(text).expandtabs().split("\n")
    check_size(columns=max(lines, key=len).count(" ") // 20)
    headers: set[int] = set()
    return replace(collect(_rows(lines, header, headers, notes)), headers=headers, spaced=True)


def _rows(
    lines: list[str], header: int | None, headers: set[int], notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    done = 0
    for table in _tables(lines):
        shape, named = understand(lines, table, done, header)
        headers.update(i + 1 for i in named)
        placed = Placer(lines, table, shape, max(map(len, named.values()), default=0))
        for row in table:
            for i in range(done, row):
                yield i + 1, named.get(i) or [lines[i].strip()]
            yield row + 1, placed.cells(row) or [lines[row].strip()]
            done = row + 1
        notes += placed.notes()
    for i in range(done, len(lines)):
        yield i + 1, [lines[i].strip()]


def _tables(lines: list[str]) -> list[list[int]]:
    """The lines that hold each table's data. A new heading starts a new table."""
    runs: list[list[int]] = []
    parted, width = True, 0
    for i, line in enumerate(lines):
        words = line.split()
        runs_on = not parted and len(words) == width and line[0] not in "#%"
        if (runs_on and NUMBERS.fullmatch(words[-1])) or _is_data(line):
            width = len(words)
            if parted:
                runs.append([])
            runs[-1].append(i)
            parted = False
        elif not RULE.fullmatch(line):
            parted = True
    tables: list[list[int]] = []
    heading: set[str] = set()
    for n, run in enumerate(runs):
        done = tables[-1][-1] + 1 if tables else 0
        if tables and _are_titles(lines, tables[-1], run):
            tables.pop()
            done = tables[-1][-1] + 1 if tables else 0
        elif tables and (n > _MOST_RUNS or not _has_new_heading(lines, run, done, heading)):
            tables[-1] += run
            continue
        heading = {" ".join(line.split()) for line in lines[done : run[0]]}
        tables.append(run)
    return tables


def _are_titles(lines: list[str], rows: list[int], run: list[int]) -> bool:
    """Whether a line or two with numbers in them are unlike the rows that follow."""
    if not len(rows) < min(3, len(run)):
        return False
    last, following = lines[rows[-1]].split(), lines[run[0]].split()
    return len(last) != len(following) or kind_of(last[0]) != kind_of(following[0])


def _has_new_heading(lines: list[str], run: list[int], done: int, known: set[str]) -> bool:
    if len(run) < 3 or all(" ".join(line.split()) in known for line in lines[done : run[0]]):
        return False
    shape, named = understand(lines, run, done, None)
    # A remark among the rows may have a word for each column by chance.
    parted = not all(line.strip() for line in lines[done : run[0]])
    resized = len(lines[done - 1].split()) != len(lines[run[0]].split())
    return any(parted or resized or headings.is_confirmed(n, shape.rows) for n in named.values())


def _is_data(line: str) -> bool:
    if NUMBERS.fullmatch(line):
        return True
    tokens = tokenise(line[:1000])
    if not tokens or is_comment(tokens[0].text) and not tokens[0].text[1:].isdecimal():
        return False
    values = [not token.is_text for token in tokens]
    if not any(is_value(token.text) for token in tokens):
        return False
    if values[0]:
        return all(values[:2]) or sum(values) >= len(values) / 2
    prose = ":" in tokens[0].text or "=" in line
    return not prose and (sum(values) >= len(values) / 2 or values[-1] and len(values) <= 6)
