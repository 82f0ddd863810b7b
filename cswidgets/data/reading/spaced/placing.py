"""Which column each token of a row belongs to."""

import re

from cswidgets.data.reading import headings, marks
from cswidgets.data.reading.cells import is_value, kind_of
from cswidgets.data.reading.messages import TableError, count, quote
from cswidgets.data.reading.spaced.shape import Shape
from cswidgets.data.reading.spaced.tokens import NUMBERS, Token, core_of, gaps_of

_GLUED = re.compile(r"\d-\d+\.")
_DETACHED_BOUND = re.compile(r"[<>] ")


class Placer:
    """Puts the tokens of each line into the table's columns."""

    def __init__(self, lines: list[str], table: list[int], shape: Shape, named: int) -> None:
        self._lines, self._table, self._shape = lines, table, shape
        self._least = len(shape.texts)
        self._width = max(named, *map(len, shape.rows))
        self._remarks: list[tuple[int, str]] = []
        whole = (i for i in table if self._by_count(shape.tokens(lines[i])))
        self._first = next(whole, table[0])
        whole = (i for i in reversed(table) if self._by_count(shape.tokens(lines[i])))
        self._last = next(whole, table[-1])

    def cells(self, i: int) -> list[str] | None:
        """None for a line that turns out to be a title or a footnote."""
        line = self._lines[i]
        cells = line.split()
        plain = '"' not in line and not (self._shape.joins_words or self._shape.joins_clock)
        plain = plain and not _GLUED.search(line) and not _DETACHED_BOUND.search(line)
        if plain and len(cells) == self._least and NUMBERS.fullmatch(cells[-1]):
            return cells
        tokens = self._shape.tokens(line)
        if found := self._by_count(tokens) or self._by_position(tokens, i):
            cells, rest = found
            room = self._width - len(cells)
            if rest[room:]:
                self._remarks.append((i + 1, " ".join(rest[room:])))
            return cells + rest[:room]
        core = core_of(tokens)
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

    def _by_count(self, tokens: list[Token]) -> tuple[list[str], list[str]] | None:
        """The cells and the words after them, if there is a token for each column."""
        if len(core_of(tokens)) > self._least or any(t.is_text for t in tokens[: self._least]):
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

    def _with_flags_attached(self, tokens: list[Token]) -> list[Token]:
        joined: list[Token] = []
        for n, token in enumerate(tokens):
            spare = len(joined) + len(tokens) - n > self._least
            inside = 0 < len(joined) < self._least and not self._shape.texts[len(joined)]
            if spare and inside and kind_of(joined[-1].text) == "number":
                both = f"{joined[-1].text} {token.text}"
                if marks.unmarked(both) == joined[-1].text:
                    joined[-1] = Token(both, joined[-1].span)
                    continue
            joined.append(token)
        return joined

    def _by_position(self, tokens: list[Token], i: int) -> tuple[list[str], list[str]] | None:
        shape = self._shape
        if not shape.spans or not self._is_beside_data(i, tokens):
            return None
        if len(shape.gaps | gaps_of(core_of(tokens))) < 2:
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

    def _is_among_data(self, i: int, tokens: list[Token]) -> bool:
        if self._first < i <= self._last:
            return True
        lead = self._lines[self._first if i < self._first else self._last].split()[0]
        alike = len(tokens[0].text) == len(lead) and not any(token.is_text for token in tokens)
        return alike and i in (self._first - 1, self._last + 1) and self._is_beside_data(i, tokens)

    def _is_beside_data(self, i: int, tokens: list[Token]) -> bool:
        """Whether a short line is a row, and not the range of years above or a code below."""
        if i < self._first:
            restated = self._lines[self._first].split()[0] == tokens[0].text
            return len(tokens) > (2 if restated and self._least > 4 else 1)
        if i > self._last:
            return tokens[0].is_text == self._shape.texts[0] and len(tokens) > 1
        return True
