"""From text whose columns are parted by spaces to rows of cells.

Spaces also part the words of titles, names and remarks, and an empty cell leaves no trace but its
width. So a row is cut by counting only where the count is right, and otherwise by position. Lines
that are neither data nor sure names stay whole, in one cell.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from cswidgets.data.reading import dates, headings, marks
from cswidgets.data.reading.cells import is_comment, is_value, kind_of, visible
from cswidgets.data.reading.grid import Grid, check_size, collect
from cswidgets.data.reading.headings import Span
from cswidgets.data.reading.messages import TableError, count, quote

_NUMBERS = re.compile(r"(?=.*\d)[-+\d\s./]+")
_TOKEN = re.compile(r'"[^"]*"|\d+\.\d+(?=-\d+\.\d)|-\d+\.\d+(?=-\d+\.\d)|\S+')  # 23.4-0.4 is two
_GLUED = re.compile(r"\d-\d+\.")
_DETACHED_BOUND = re.compile(r"[<>] ")
_RULE = re.compile(r"[-=_+|*#%~\s]*")
_SAMPLE = 200
_HEADING_LINES = 4
_MOST_RUNS = 200  # of rows between lines of words, that are searched for a new heading


class _Token(NamedTuple):
    text: str
    span: Span

    @property
    def is_text(self) -> bool:
        return _is_text(self.text[:200])


@lru_cache(maxsize=4096)
def _is_text(text: str) -> bool:
    if kind_of(text) != "text" or marks.is_withheld(text) or marks.is_trace(text):
        return False
    return bool(dates.split_clock(text.lower())[0])


@dataclass
class _Shape:
    """What a table's rows have in common."""

    joins_words: bool  # "New York" is one cell
    joins_clock: bool  # and so is "2020-01-31 12:00"
    texts: list[bool] = field(default_factory=list)  # for each column up to the last of values
    spans: list[Span] | None = None  # where the columns lie, if they are lined up
    ends: list[set[int]] = field(default_factory=list)
    gaps: set[int] = field(default_factory=set)  # the widths of the spaces between cells
    rows: list[list[str]] = field(default_factory=list)  # a sample, with any text after the values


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
        shape, named = _understand(lines, table, done, header)
        headers.update(i + 1 for i in named)
        placed = _Placer(lines, table, shape, max(map(len, named.values()), default=0))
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
        if (runs_on and _NUMBERS.fullmatch(words[-1])) or _is_data(line):
            width = len(words)
            if parted:
                runs.append([])
            runs[-1].append(i)
            parted = False
        elif not _RULE.fullmatch(line):
            parted = True
    tables: list[list[int]] = []
    heading: set[str] = set()
    for n, run in enumerate(runs):
        done = tables[-1][-1] + 1 if tables else 0
        if tables and len(tables[-1]) < 3 and len(run) > len(tables[-1]):
            tables.pop()  # titles with numbers in them
            done = tables[-1][-1] + 1 if tables else 0
        elif tables and (n > _MOST_RUNS or not _has_new_heading(lines, run, done, heading)):
            tables[-1] += run
            continue
        heading = {" ".join(line.split()) for line in lines[done : run[0]]}
        tables.append(run)
    return tables


def _has_new_heading(lines: list[str], run: list[int], done: int, known: set[str]) -> bool:
    if len(run) < 3 or all(" ".join(line.split()) in known for line in lines[done : run[0]]):
        return False
    return bool(_understand(lines, run, done, None)[1])


def _is_data(line: str) -> bool:
    if _NUMBERS.fullmatch(line):
        return True
    tokens = _tokens(line[:1000])
    if not tokens or is_comment(tokens[0].text) and not tokens[0].text[1:].isdecimal():
        return False
    values = [not token.is_text for token in tokens]
    if not any(is_value(token.text) for token in tokens):
        return False
    if values[0]:
        return all(values[:2]) or sum(values) >= len(values) / 2
    prose = ":" in tokens[0].text or "=" in line
    return not prose and (sum(values) >= len(values) / 2 or values[-1] and len(values) <= 6)


def _tokens(line: str, shape: _Shape | None = None) -> list[_Token]:
    tokens: list[_Token] = []
    for found in _TOKEN.finditer(line):
        token = _Token(found[0].strip('"'), found.span())
        if shape and tokens and _belong_together(tokens[-1], token, shape):
            last = tokens.pop()
            token = _Token(f"{last.text} {token.text}", (last.span[0], token.span[1]))
        tokens.append(token)
    return tokens


def _belong_together(last: _Token, token: _Token, shape: _Shape) -> bool:
    if token.span[0] - last.span[1] != 1:
        return False
    if shape.joins_clock and ":" in token.text and kind_of(last.text) == "date":
        return kind_of(f"{last.text} {token.text}") == "date"
    if last.text in ("<", ">"):
        return True
    return shape.joins_words and last.is_text and token.is_text


def _core(tokens: list[_Token]) -> list[_Token]:
    """The tokens up to the last value, before any remark."""
    end = len(tokens)
    while end and tokens[end - 1].is_text:
        end -= 1
    return tokens[:end]


def _understand(
    lines: list[str], table: list[int], done: int, header: int | None
) -> tuple[_Shape, dict[int, list[str]]]:
    """The table's shape, and the names in each line of its heading."""
    sample = [lines[i] for i in sorted({*table[:: max(1, len(table) // _SAMPLE)], *table[-3:]})]

    def alike(shape: _Shape) -> int:
        return max(Counter(len(_core(_tokens(line, shape))) for line in sample).values())

    joins = alike(_Shape(True, False)) > alike(_Shape(False, False))
    readings = [(joins, False), (joins, True), (True, False)]
    fallback = None
    for reading in dict.fromkeys(readings):
        for by_position in (False, True):
            shape = _measured(sample, _Shape(*reading), by_position)
            fallback = fallback or shape
            if named := _heading(lines, table, done, shape, header):
                return shape, named
    return fallback or shape, {}


def _measured(sample: list[str], shape: _Shape, by_position: bool) -> _Shape:
    rows = [_tokens(line, shape) for line in sample]
    patterns = Counter(tuple(token.is_text for token in _core(row)) for row in rows)
    usual = patterns.most_common(1)[0][0]
    # The usual row may lack a column that starts late.
    longer = (p for p, n in patterns.items() if p[: len(usual)] == usual and n >= min(2, len(rows)))
    widest = max([usual, *(p for p in longer if not any(p[len(usual) :]))], key=len)
    shape.texts = list(widest)
    width = len(shape.texts)
    full = [row for row in rows if [token.is_text for token in _core(row)] == shape.texts]
    shape.rows = [[token.text for token in row] for row in full]
    # Text after the values is a column only if every row has it.
    usual_width = min(map(len, full))
    shape.gaps = {gap for row in full for gap in _gaps(row[:width])}
    shape.rows = [row[:usual_width] for row in shape.rows]
    spans = _occupied([row[:width] for row in full])
    padded = any("  " in line.strip() for line in sample)
    if padded and (len(spans) == width or by_position and len(spans) > width):
        shape.spans = spans
        shape.ends = [set() for _ in spans]
        shape.rows = []
        for row in full:
            cells = [""] * len(spans)
            for token in row[:width]:
                j = headings.columns_under(token.span, spans)[0]
                cells[j] = token.text
                shape.ends[j].add(token.span[1])
            shape.rows.append(cells + [token.text for token in row[width:usual_width]])
        if len(spans) > width:
            shape.texts = [False] * len(spans)
    return shape


def _gaps(tokens: list[_Token]) -> set[int]:
    return {after.span[0] - before.span[1] for before, after in pairwise(tokens)}


def _occupied(rows: list[list[_Token]]) -> list[Span]:
    """The stretches of a line that any of these rows writes in."""
    spans: list[Span] = []
    for start, end in sorted({token.span for row in rows for token in row}):
        if spans and start < spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans


def _heading(
    lines: list[str], table: list[int], done: int, shape: _Shape, header: int | None
) -> dict[int, list[str]]:
    rows, spans, least = shape.rows[:: max(1, len(shape.rows) // 20)], shape.spans, len(shape.texts)
    above = [i for i in range(table[0] - 1, done - 1, -1)[:50] if not _RULE.fullmatch(lines[i])]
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


class _Placer:
    """Puts the tokens of each line into the table's columns."""

    def __init__(self, lines: list[str], table: list[int], shape: _Shape, named: int) -> None:
        self._lines, self._table, self._shape = lines, table, shape
        self._least = len(shape.texts)
        self._width = max(named, *map(len, shape.rows))
        self._remarks: list[tuple[int, str]] = []
        whole = (i for i in table if self._by_count(_tokens(lines[i], shape)))
        self._first = next(whole, table[0])
        whole = (i for i in reversed(table) if self._by_count(_tokens(lines[i], shape)))
        self._last = next(whole, table[-1])

    def cells(self, i: int) -> list[str] | None:
        """None for a line that turns out to be a title or a footnote."""
        line = self._lines[i]
        cells = line.split()
        plain = '"' not in line and not (self._shape.joins_words or self._shape.joins_clock)
        plain = plain and not _GLUED.search(line) and not _DETACHED_BOUND.search(line)
        if plain and len(cells) == self._least and _NUMBERS.fullmatch(cells[-1]):
            return cells
        tokens = _tokens(line, self._shape)
        if found := self._by_count(tokens) or self._by_position(tokens, i):
            cells, rest = found
            room = self._width - len(cells)
            if rest[room:]:
                self._remarks.append((i + 1, " ".join(rest[room:])))
            return cells + rest[:room]
        core = _core(tokens)
        if i == self._last + 1 and 12 <= self._least > len(core) > 1:
            return [token.text for token in core]  # the year is not over
        if tokens[0].is_text != self._shape.texts[0] or not self._is_among_data(i, tokens):
            return None
        advice = "write NA for each value that is missing" if len(core) < self._least else ""
        raise TableError(
            f"Row {i + 1} has {count(len(core), 'cell')} where others have {self._least}, so its "
            f"columns are not known; {advice or 'put quotes around cells that hold a space'}."
        )

    def notes(self) -> list[str]:
        if not self._remarks:
            return []
        row, remark = self._remarks[0]
        return [
            f"Left out {count(len(self._remarks), 'remark')} beside the values, from "
            f"{quote(remark)} in row {row}."
        ]

    def _by_count(self, tokens: list[_Token]) -> tuple[list[str], list[str]] | None:
        """The cells and the words after them, if there is a token for each column."""
        if len(_core(tokens)) > self._least or any(t.is_text for t in tokens[: self._least]):
            tokens = self._with_flags_attached(tokens)
        cells, rest = tokens[: self._least], tokens[self._least :]
        if len(cells) < self._least or (rest and not rest[0].is_text and len(rest[0].text) > 1):
            return None
        if rest and is_value(rest[0].text):
            return None
        # Text in the last column may be a remark beside a row that lacks a value.
        if cells[-1].is_text and (self._shape.spans or rest):
            return None
        return [token.text for token in cells], [token.text for token in rest]

    def _with_flags_attached(self, tokens: list[_Token]) -> list[_Token]:
        joined: list[_Token] = []
        for n, token in enumerate(tokens):
            spare = len(joined) + len(tokens) - n > self._least
            inside = 0 < len(joined) < self._least and not self._shape.texts[len(joined)]
            if spare and inside and kind_of(joined[-1].text) == "number":
                both = f"{joined[-1].text} {token.text}"
                if marks.unmarked(both) == joined[-1].text:
                    joined[-1] = _Token(both, joined[-1].span)
                    continue
            joined.append(token)
        return joined

    def _by_position(self, tokens: list[_Token], i: int) -> tuple[list[str], list[str]] | None:
        shape = self._shape
        if not shape.spans or not self._is_beside_data(i, tokens):
            return None
        if len(shape.gaps | _gaps(_core(tokens))) < 2:
            return None  # cells at even gaps line up by chance, and close up over an empty one
        cells = [""] * len(shape.spans)
        for n, token in enumerate(tokens):
            if token.is_text and token.span[0] >= shape.spans[-1][1] and n:
                return cells, [token.text for token in tokens[n:]]
            under = headings.columns_under(token.span, shape.spans)
            if len(under) != 1 or cells[under[0]]:
                return None
            j = under[0]
            to_the_left = len(shape.ends[j]) > 1 and token.span[0] == shape.spans[j][0]
            end = token.span[0] + len(marks.unmarked(token.text))
            flush = to_the_left or not shape.ends[j].isdisjoint((end, token.span[1]))
            if not flush and is_value(token.text):
                return None
            cells[j] = token.text
        return cells, []

    def _is_among_data(self, i: int, tokens: list[_Token]) -> bool:
        if self._first < i <= self._last:
            return True
        lead = self._lines[self._first if i < self._first else self._last].split()[0]
        alike = len(tokens[0].text) == len(lead) and not any(token.is_text for token in tokens)
        return alike and i in (self._first - 1, self._last + 1) and self._is_beside_data(i, tokens)

    def _is_beside_data(self, i: int, tokens: list[_Token]) -> bool:
        """Whether a short line is a row, and not the range of years above or a code below."""
        if i < self._first:
            restated = self._lines[self._first].split()[0] == tokens[0].text
            return len(tokens) > (2 if restated and self._least > 4 else 1)
        if i > self._last:
            return tokens[0].is_text == self._shape.texts[0] and len(tokens) > 1
        return True
