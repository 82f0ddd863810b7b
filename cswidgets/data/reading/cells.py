"""What a single cell holds."""

import datetime
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from numbers import Real

import numpy as np
import pandas as pd

from cswidgets.data.reading import dates, marks, numbers
from cswidgets.data.reading.grid import UNSAVED, Cell

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\ufeff]")
_PLAIN_NUMBER = re.compile(r"-?\d{1,30}(\.\d{1,30})?")
_BLANK = r"[-–—−.…?:*_]*|n/a|nan|null|<na>|\\n|#(n/a|nv|div/0!|value!|ref!|name\?|num!|null!)"
_MISSING_NAME = re.compile(_BLANK, re.IGNORECASE)
# These can be real names (Namibia, North Dakota), so they are missing only among values.
_MISSING_VALUE = re.compile(
    _BLANK + r"|n\.? ?[adr]\.?|n/d|k\. ?a\.|nat|none|nil|missing|unknown|no data|#na"
    rf"|not (available|reported|applicable)|: ?({marks.FLAGS}|m)",
    re.IGNORECASE,
)


def as_cell(value: object) -> Cell:
    """A value from a workbook or a DataFrame, as a number or as text."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return float(value)
    if isinstance(value, Real | Decimal):
        return float(value) if value == value else ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def visible(text: str) -> str:
    return _INVISIBLE.sub("", text)


def tidy(cell: Cell) -> str:
    """The cell as text, with one spelling for each accent and no padding."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    if cell.isascii() and cell.isprintable():
        return " ".join(cell.split())
    return " ".join(unicodedata.normalize("NFC", visible(cell)).split())


def key(name: object) -> str:
    """What is left of a name when letter case and padding do not count."""
    return unicodedata.normalize("NFKC", tidy(str(name))).casefold()


def is_missing_name(text: str) -> bool:
    return _MISSING_NAME.fullmatch(text) is not None


def is_missing_value(text: str) -> bool:
    return _MISSING_VALUE.fullmatch(text) is not None


def kind_of(cell: Cell) -> str:
    """One of "empty", "missing", "number", "date" and "text"."""
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell) or cell == UNSAVED:
        return "number"
    return _kind_of_text(cell[:200])


@lru_cache(maxsize=4096)
def _kind_of_text(cell: str) -> str:
    text = tidy(cell)
    if not text:
        return "empty"
    if is_missing_value(text):
        return "missing"
    if numbers.readings(text) != (None, None):
        return "number"
    if dates.parts(text):
        return "date"
    bare = marks.unmarked(marks.bound(text)[1])
    return "number" if bare != text and numbers.readings(bare) != (None, None) else "text"


def is_value(cell: Cell) -> bool:
    return kind_of(cell) in ("number", "date")


def year_in(cell: Cell) -> int:
    """The year that the cell holds, or 0."""
    text = marks.unmarked(tidy(cell))
    return int(text) if re.fullmatch(r"(1[5-9]|2[01])\d\d", text) else 0


def is_comment(cell: Cell) -> bool:
    """Whether a row that starts with this cell is set apart from the data."""
    return isinstance(cell, str) and cell.lstrip()[:1] in ("#", "%") and kind_of(cell) != "missing"
