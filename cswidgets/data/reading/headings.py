"""Whether a line of words names the columns below it, and which word goes with which column."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from cswidgets.data.reading.cells import kind_of, year_in
from cswidgets.data.reading.dates import MONTHS
from cswidgets.data.reading.names import role

Span = tuple[int, int]  # where something starts and ends in a line
Rows = Sequence[Sequence[str]]

_UNITS = re.compile(
    r"[(\[].*[)\]]|.*[%°$€£].*|(in|per) .*|\w{1,3}/\w{1,3}|[ymd]{2,4}([-/.][ymd]{2,4})+"
    r"|kg|mm|cm|km|usd|eur|gbp|units?|-|deg ?[cft]|hpa|ppm|ppb|days|hours|.*= ?100|\d+[sdn]",
    re.IGNORECASE,
)
_ANNOTATION = re.compile(r"note|source|comment|remark|flag|code|status|qual|_cd\b", re.I)
_PROSE = re.compile(r"\b(the|of|from|by|for|and|is|are|with|to|at|on|this)\b|:|[a-z]{4}\.$", re.I)


def are_units(words: Sequence[str]) -> bool:
    return sum(bool(_UNITS.fullmatch(word[:100])) for word in words) >= len(words) / 2


def is_annotation(name: str) -> bool:
    """Whether a column of this name may be empty in most rows, or left off their ends."""
    return _ANNOTATION.search(name) is not None


def is_plausible(names: Sequence[str], rows: Rows) -> bool:
    """Whether these are names, and not a sentence that happens to have as many words."""
    agreement = _agreement(names, rows)
    if agreement is not None:
        return agreement
    capitals = [name[0].isupper() for name in names if name[0].isalpha()]
    sentence = len(capitals) > 1 and capitals[0] and not all(capitals)
    return not sentence and not _PROSE.search(" ".join(names))


def is_contradicted(names: Sequence[str], rows: Rows) -> bool:
    return _agreement(names, rows) is False


def is_confirmed(names: Sequence[str], rows: Rows) -> bool:
    """Whether a name such as "year" stands over just such values, and none over the wrong ones."""
    return bool(_agreement(names, rows))


def by_count(line: str, rows: Rows, least: int) -> list[str] | None:
    """A name for each column, if the line has that many words, or phrases between wide gaps.

    The columns after the first `least` hold only text, and need no names.
    """
    width = max(map(len, rows))
    phrases = [found[0] for found in _phrases(line)]
    cuts = [list(filter(None, map(_bare, cut))) for cut in (_words(line), phrases, line.split(","))]
    for names in sorted(cuts, key=lambda names: len(names) != least):
        fits = least <= len(names) and all(map(is_annotation, names[width:]))
        if fits and _agreement(names, rows) is not False:
            return names + [""] * (width - len(names))
    return None


def outweighs(counted: list[str], placed: list[str] | None) -> bool:
    """Whether the names by count hold, though their positions may say otherwise, as in "YR MON"."""
    pairs = zip(counted, placed or (), strict=False)
    return all(role(name) in ("year", "month", "day") for name, other in pairs if name != other)


def by_position(line: str, rows: Rows, spans: list[Span] | None) -> list[str] | None:
    """The name over each column, if each stands over one alone. Some may have none."""
    phrases = _phrases(line)
    if not spans or not phrases:
        return None
    names = [""] * len(spans)
    for phrase in phrases:
        pieces = [phrase.span()]
        if len(columns_under(phrase.span(), spans)) > 1:
            words = re.finditer(r"\S+", phrase[0])
            pieces = [
                (phrase.start() + word.start(), phrase.start() + word.end()) for word in words
            ]
        for start, end in pieces:
            under = columns_under((start, end), spans)
            if len(under) != 1 or names[under[0]]:
                return None
            names[under[0]] = _bare(line[start:end])
    # Words at even gaps from the margin were not lined up with anything, whatever they are over.
    gaps = {
        after.start() - before.end() for before, after in zip(phrases, phrases[1:], strict=False)
    }
    laid_out = len(gaps) > 1 or not names[0] or all(names) or max(gaps, default=0) > 4
    return names if laid_out and _agreement(names, rows) is not False else None


def columns_under(span: Span, spans: list[Span]) -> list[int]:
    first = bisect_right(spans, span[0], key=lambda column: column[1])
    return list(range(first, bisect_left(spans, span[1], key=lambda column: column[0])))


def _bare(name: str) -> str:
    """Without the punctuation of a list that it was cut from."""
    name = name.strip(' ,"')
    return name if name.count("(") == name.count(")") else name.strip("()")


def _phrases(line: str) -> list[re.Match[str]]:
    return list(re.finditer(r"\S+(?: \S+)*", line))


def _words(line: str) -> list[str]:
    """A unit in brackets belongs to the word before it."""
    return re.findall(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]](?!\S))?', line)


def _agreement(names: Sequence[str], rows: Rows) -> bool | None:
    """True if names of times fit their columns, False if one does not, and None without any."""
    verdicts = []
    has_years = any(map(year_in, rows[0]))
    for j, name in enumerate(names):
        cells = [
            row[j] for row in rows if j < len(row) and kind_of(row[j]) not in ("empty", "missing")
        ]
        part = role(name)
        annual = j > 0 and names[j - 1].lower() in MONTHS
        if not cells or annual or part not in ("year", "month", "date", "time"):
            continue
        timelike = all(kind_of(cell) == "date" or year_in(cell[:4]) for cell in cells)
        counted = all(kind_of(c) == "text" or c.isdecimal() and int(c) <= 13 for c in cells)
        misplaced = not counted if part == "month" else part == "year" and has_years
        if timelike or misplaced:
            verdicts.append(timelike)
    return all(verdicts) if verdicts else None
