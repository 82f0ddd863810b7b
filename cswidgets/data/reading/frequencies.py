"""Years, quarters and months in one column, where only one of them is wanted."""

import numpy as np

from cswidgets.data.reading.columns import Column
from cswidgets.data.reading.messages import count, quote

_PERIODS = {0: "day", 1: "month", 3: "quarter", 6: "half-year", 12: "year"}


def finest(name: str, column: Column, has_value: np.ndarray, notes: list[str]) -> np.ndarray:
    """Which rows to keep: those of the finest frequency, if the others only sum them up."""
    keep = np.ones(len(has_value), dtype=bool)
    spans = column.spans
    known = has_value & ~np.isnat(column.values) if spans is not None else ~keep
    if spans is None or not known.any():
        return keep
    shortest = spans[known].min()
    months = column.values.astype("datetime64[M]").astype(np.int64)
    fine = known & (spans == shortest)
    others = np.unique(spans[known & ~fine])
    summed = (_sums_up(months[known & (spans == s)] // s, months[fine] // s) for s in others)
    if len(others) and not any(summed):
        i = np.argmax(known & ~fine)
        notes.append(
            f"In {count(int((known & ~fine).sum()), 'row')}, {quote(name)} gives only a period "
            f"such as the {_period(spans[i])}, which is dated by its first day."
        )
        return keep
    if (keep := spans == shortest).all():
        return keep
    dropped = " and ".join(
        count(int((spans == span).sum()), _period(span)) for span in np.unique(spans[~keep])
    )
    notes.append(
        f"{quote(name)} has several frequencies: kept the {_period(shortest)}s, and left out "
        f"{dropped}."
    )
    return keep | np.isnat(column.values)


def _period(months: int) -> str:
    return _PERIODS.get(months, f"{months}-month period")


def _sums_up(periods: np.ndarray, periods_of_finer_rows: np.ndarray) -> bool:
    """Whether most of the finer rows lie in periods that have a row of their own too."""
    return bool(np.isin(periods_of_finer_rows, periods).mean() > 0.3)
