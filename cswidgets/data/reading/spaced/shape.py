"""The columns that a table's rows have in common."""

from collections import Counter
from dataclasses import dataclass, field

from cswidgets.data.reading import headings
from cswidgets.data.reading.headings import Span
from cswidgets.data.reading.spaced.tokens import Token, core_of, gaps_of, tokenise


@dataclass
class Shape:
    """What a table's rows have in common."""

    joins_words: bool  # "New York" is one cell
    joins_clock: bool  # and so is "2020-01-31 12:00"
    texts: list[bool] = field(default_factory=list)  # for each column up to the last of values
    spans: list[Span] | None = None  # where the columns lie, if they are lined up
    ends: list[set[int]] = field(default_factory=list)
    gaps: set[int] = field(default_factory=set)  # the widths of the spaces between cells
    rows: list[list[str]] = field(default_factory=list)  # a sample, with any text after the values

    def tokens(self, line: str) -> list[Token]:
        return tokenise(line, self.joins_words, self.joins_clock)


def measure(sample: list[str], shape: Shape, by_position: bool) -> Shape:
    rows = [shape.tokens(line) for line in sample]
    patterns = Counter(tuple(token.is_text for token in core_of(row)) for row in rows)
    usual = patterns.most_common(1)[0][0]
    # The usual row may lack a column that starts late.
    longer = (p for p, n in patterns.items() if p[: len(usual)] == usual and n >= min(2, len(rows)))
    widest = max([usual, *(p for p in longer if not any(p[len(usual) :]))], key=len)
    shape.texts = list(widest)
    width = len(shape.texts)
    full = [row for row in rows if [token.is_text for token in core_of(row)] == shape.texts]
    shape.rows = [[token.text for token in row] for row in full]
    # Text after the values is a column only if every row has it.
    usual_width = min(map(len, full))
    shape.gaps = {gap for row in full for gap in gaps_of(row[:width])}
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


def _occupied(rows: list[list[Token]]) -> list[Span]:
    """The stretches of a line that any of these rows writes in."""
    spans: list[Span] = []
    for start, end in sorted({token.span for row in rows for token in row}):
        if spans and start < spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans
