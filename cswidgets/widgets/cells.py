"""Values as a person would write them in a table: one precision and one unit in a column."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

_MISSING = "–"
_LONGEST = 60
_DAYS_A_YEAR = 365.25


def cells(values: Iterable[Any], rounded: bool = True) -> list[str]:
    """A column. Unless it is `rounded`, numbers keep up to 12 digits."""
    values = list(values)
    missing = [pd.api.types.is_scalar(value) and pd.isna(value) for value in values]
    known = [value for value, absent in zip(values, missing, strict=True) if not absent]
    texts = iter(_known(known, rounded))
    return [_MISSING if absent else next(texts) for absent in missing]


def shorten(value: Any, length: int) -> str:
    text = str(value)
    return text if len(text) <= length else text[: length - 1] + "…"


def _known(values: list[Any], rounded: bool) -> list[str]:
    def all_are(kind: Any) -> bool:
        return all(isinstance(value, kind) for value in values)

    if all_are(bool | np.bool_):
        return ["yes" if value else "no" for value in values]
    if all_are(pd.Timestamp):
        whole_days = all(value == value.normalize() for value in values)
        return [value.strftime("%Y-%m-%d" if whole_days else "%Y-%m-%d %H:%M") for value in values]
    if all_are(pd.Timedelta):
        return _spans(np.array([value / pd.Timedelta(days=1) for value in values]))
    if all_are(Real) and not all_are(Integral):
        return _numbers(np.array(values, dtype=float), rounded)
    return [shorten(value, _LONGEST) for value in values]


def _spans(days: np.ndarray) -> list[str]:
    longest = np.abs(days).max()
    if longest < 2:
        return [f"{text} hours" for text in _numbers(24 * days, True)]
    unit, length = ("years", _DAYS_A_YEAR) if longest >= 730 else ("days", 1)
    return [f"{value / length:.1f} {unit}" for value in days]


def _numbers(values: np.ndarray, rounded: bool) -> list[str]:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return [f"{value:z.0f}" for value in values]
    if not 1e-4 <= sizes.max() < 1e15:
        return [f"{value:.{2 if rounded else 11}e}" for value in values]
    if rounded:
        # Three digits of a typical value, so that one huge value does not turn the rest to 0.
        typical = float(np.median(sizes))
        most = min(max(2 - math.floor(math.log10(typical)), int(typical < 1e4)), 6)
    else:
        most = max(11 - math.floor(math.log10(sizes.max())), 0)
    enough = (n for n in range(most) if np.allclose(sizes.round(n), sizes, rtol=1e-12, atol=0))
    decimals, commas = next(enough, most), "," * int(rounded and sizes.max() >= 1e4)
    return [f"{value:z{commas}.{decimals}f}" for value in values]
