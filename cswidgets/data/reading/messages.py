"""The reader's error, and the wording that its errors and notes share."""

from collections.abc import Callable, Iterable
from typing import Any


class TableError(ValueError):
    """A table cannot be read as asked. `argument` names the argument that would settle it."""

    def __init__(self, message: str, argument: str | None = None) -> None:
        super().__init__(message)
        self.argument = argument


def quote(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listing(values: Iterable[object], most: int = 8, show: Callable[[Any], str] = quote) -> str:
    items = list(values)
    shown = ", ".join(map(show, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s"
