"""Numbers such as -999 that stand for a missing value."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cswidgets.data.reading.columns import Column
from cswidgets.data.reading.messages import count, quote

_CODE = re.compile(r"(?<![\w.,-])(-9+[.,]9+0*|-99+(?:[.,]0+)?|999+(?:[.,][09]+)?)(?![\w%]|[.,]\d)")
_SAYS_MISSING = re.compile(
    r"missing|no ?data|fill.?value|not available|fehlw|fehlend|manquant|ontbrek", re.IGNORECASE
)


def declared(lines: Iterable[str]) -> set[float]:
    """The codes that the text around a table names, or gives on a line of their own."""
    codes: set[float] = set()
    runs_on = False  # a sentence about missing values has not yet given its code
    for line in lines:
        says, found = bool(_SAYS_MISSING.search(line)), _CODE.findall(line)
        if says or runs_on or _CODE.fullmatch(line):
            codes.update(float(code.replace(",", ".")) for code in found)
        runs_on = says and not found and not line.endswith(".")
    return codes


def suspected(values: np.ndarray) -> set[float]:
    """The least and the greatest value, where they look like codes and lie far from the rest."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 3:
        return set()
    ends = ((distinct[0], distinct[1:]), (distinct[-1], distinct[:-1]))
    return {
        float(end)
        for end, rest in ends
        if _CODE.fullmatch(f"{end:.10g}")
        and (end <= -99.9 or np.abs(rest - end).min() > np.ptp(rest) / 2)
    }


def emptied(name: str, column: Column, codes: set[float], reason: str) -> Column:
    """The column with these codes as missing values."""
    if column.kind != "number" or column.problem:
        return column
    values, notes = column.values, list(column.notes)
    for code in sorted(codes):
        if n := int((values == code).sum()):
            values = np.where(values == code, np.nan, values)
            notes.append(
                f"In {quote(name)}, {code:.10g} is read as missing in {count(n, 'cell')}, {reason}."
            )
    kind = "empty" if np.isnan(values).all() else "number"
    return replace(column, kind=kind, values=values, notes=notes)
