"""The reader's error, and the wording that its errors and notes share."""

from collections.abc import Callable, Iterable
from typing import Any


class TableError(ValueError):
    """A table cannot be read as asked.

    `argument` names the argument that would settle it, and `column` the one to pick rows by.
    """

    def __init__(self, message: str, argument: str | None = None, column: str = "") -> None:
        super().__init__(message)
        self.argument, self.column = argument, column


def quote(value: object, most: int = 50) -> str:
    text = str(value)
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def quote_whole(value: object) -> str:
    """A name that is to be copied into an argument."""
    return quote(value, 400)


def listing(values: Iterable[object], most: int = 8, show: Callable[[Any], str] = quote) -> str:
    items = list(values)
    shown = ", ".join(map(show, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s"
