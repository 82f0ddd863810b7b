"""From text to a grid: CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from cswidgets.data.reading.cells import is_comment, is_value
from cswidgets.data.reading.grid import Grid, check_size, collect
from cswidgets.data.reading.messages import TableError
from cswidgets.data.reading.spaced import tables

# Commas and spaces come last because they also occur inside numbers and dates.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_END = "\x00"  # a last line, which an unclosed quotation mark swallows


def split(
    text: str, delimiter: str | None, header: int | None, notes: list[str]
) -> tuple[Grid, str]:
    """The cells, and the delimiter between them."""
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise TableError(f"delimiter must be one character, not {delimiter!r}.", "delimiter")
    text = text.lstrip("\ufeff").replace("\x00", "").replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r'\s{0,99}(<[!?a-zA-Z][^\n,;\t]{0,200}>\s*<|\{\s*"|\[\s*[\[{])', text[:1000]):
        raise TableError("The file holds HTML, XML or JSON; export the table as CSV or .xlsx.")
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    lines = text.count("\n")
    check_size(rows=lines)
    delimiter = delimiter or _detect(text)
    if delimiter == " ":
        return tables.split(text, header, notes), delimiter
    check_size(cells=lines + text.count(delimiter))
    # StringIO would hold four bytes for every character.
    encoded = io.BytesIO(text.encode("utf-8", "replace"))
    stream = io.TextIOWrapper(encoded, encoding="utf-8", newline="\n")
    return collect(_records(stream, delimiter, notes)), delimiter


def _records(
    lines: Iterable[str], delimiter: str, notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    lines = (_without_stray_quotes(line) if line[:1] == "#" else line for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number, noted = 1, False
    try:
        for row in reader:
            if row == [_END]:
                return
            if reader.line_num > number and not noted:
                notes.append(f"Rows {number} to {reader.line_num} are one row, joined by quotes.")
                noted = True
            if row and row[-1].endswith(_END):
                break
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise TableError(f"Row {number} has a quotation mark that is never closed, or a huge cell.")


def _without_stray_quotes(comment: str) -> str:
    return comment.replace('"', "'") if comment.count('"') % 2 else comment


def _detect(text: str) -> str:
    lines = [line[:2000] for line in text[:1_000_000].split("\n", 5000)[:5000] if line.strip()]
    lines = [line for line in lines if not is_comment(line[:20])][:300] or lines[:300]
    if _has_decimal_commas_between_spaces(lines):
        return " "
    scores = {mark: _table_rows(lines, mark) for mark in DELIMITERS if mark != " "}
    best = max(scores.values())
    if best <= len(lines) / 10 or _plain_rows(lines) > 2 * best:
        values = sum(map(is_value, lines))
        if _table_rows(lines, " ") > max(best, values - _plain_rows(lines)):
            return " "
    if best == 0:
        return max(",;\t", key=lambda mark: sum(mark in line for line in lines))
    return next(mark for mark, score in scores.items() if score >= 0.7 * best)


def _plain_rows(lines: list[str]) -> int:
    """How many lines are several numbers with only spaces between them. 12 345 is one."""
    several = r" *(?!-?\d{1,3}( \d{3})+(\.\d+)? *$)[-+\d.]+( +[-+\d.]+)+ *"
    return sum(bool(re.fullmatch(several, line)) for line in lines)


def _has_decimal_commas_between_spaces(lines: list[str]) -> bool:
    """Whether rows are like "2001 10,5" under names with no comma, and not October 2001 and 5."""
    rows = [line for line in lines if re.fullmatch(r" *[-\d][-\d./]*( +-?\d+(,\d+)?)+ *", line)]
    if len(rows) < 0.7 * len(lines) or not any("," in row for row in rows):
        return False
    above = lines[: lines.index(rows[0])]
    return "," not in above[-1] if above else len(rows[0].split()) > 2


def _table_rows(lines: list[str], delimiter: str) -> int:
    """How many lines this delimiter cuts cleanly into cells, with a number or a date among them."""
    widths: Counter[int] = Counter()
    for line in lines:
        row = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        torn = any(cell.count('"') == 1 and re.search(r'[,;\t]"|"[,;\t]', cell) for cell in row)
        if len(row) < 2 or torn or row[0].endswith((",", ";")):
            continue
        if any(map(is_value, row[:30])):
            widths[len(row)] += 1
    return widths.total()
