"""The words and values of a line, and where they stand."""

import re
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from cswidgets.data.reading import dates, marks
from cswidgets.data.reading.cells import kind_of
from cswidgets.data.reading.headings import Span

NUMBERS = re.compile(r"(?=.*\d)[-+\d\s./]+")
_TOKEN = re.compile(r'"[^"]*"|\d+\.\d+(?=-\d+\.\d)|-\d+\.\d+(?=-\d+\.\d)|\S+')  # 23.4-0.4 is two
RULE = re.compile(r"[-=_+|*#%~\s]*")


class Token(NamedTuple):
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


def tokenise(line: str, joins_words: bool = False, joins_clock: bool = False) -> list[Token]:
    tokens: list[Token] = []
    for found in _TOKEN.finditer(line):
        token = Token(found[0].strip('"'), found.span())
        if tokens and _belong_together(tokens[-1], token, joins_words, joins_clock):
            last = tokens.pop()
            token = Token(f"{last.text} {token.text}", (last.span[0], token.span[1]))
        tokens.append(token)
    return tokens


def _belong_together(last: Token, token: Token, joins_words: bool, joins_clock: bool) -> bool:
    if token.span[0] - last.span[1] != 1:
        return False
    if joins_clock and ":" in token.text and kind_of(last.text) == "date":
        return kind_of(f"{last.text} {token.text}") == "date"
    if last.text in ("<", ">"):
        return True
    return joins_words and last.is_text and token.is_text


def core_of(tokens: list[Token]) -> list[Token]:
    """The tokens up to the last value, before any remark."""
    end = len(tokens)
    while end and tokens[end - 1].is_text:
        end -= 1
    return tokens[:end]


def gaps_of(tokens: list[Token]) -> set[int]:
    return {after.span[0] - before.span[1] for before, after in pairwise(tokens)}
