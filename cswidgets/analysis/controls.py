"""The columns of X that explain the target, and are neither places nor time."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from cswidgets.analysis.columns import Column, GroupColumn
from cswidgets.core.arrays import Array


def control_names(controls: Any, columns: pd.Index, argument: str = "controls") -> list[Hashable]:
    """A name comes before a position."""
    if controls is None:
        return []
    is_one = isinstance(controls, str) or not isinstance(controls, Iterable)
    names = []
    for control in [controls] if is_one else controls:
        is_position = isinstance(control, int | np.integer) and not isinstance(control, bool)
        if isinstance(control, Hashable) and control in columns:
            names.append(control)
        elif is_position and -len(columns) <= control < len(columns):
            names.append(columns[control])
        else:
            raise ValueError(
                f"{argument} holds {control!r}, which is neither the name nor the position of a "
                f"column of X: {list(columns)}."
            )
    return names


def _numbers(columns: tuple[Column, ...], frame: pd.DataFrame) -> Array:
    parts = [np.empty((len(frame), 0))]
    for column in columns:
        codes = column.encode(frame[column.name])[:, None]
        is_group = isinstance(column, GroupColumn)
        parts.append(codes == np.arange(1, len(column.levels)) if is_group else codes)  # type: ignore[union-attr]
    return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class Controls:
    """Numbers are standardised, and groups become an indicator for each but the first."""

    columns: tuple[Column, ...]
    centres: Array
    scales: Array

    @classmethod
    def of(cls, columns: list[Column], frame: pd.DataFrame) -> Self:
        numbers = _numbers(tuple(columns), frame)
        return cls(tuple(columns), numbers.mean(axis=0), numbers.std(axis=0))

    def encode(self, frame: pd.DataFrame) -> Array:
        return (_numbers(self.columns, frame) - self.centres) / self.scales

    def in_own_units(self, slopes: Array) -> dict[Hashable, float | None]:
        """The slope for each unit of a control, or None for one that has groups."""
        found: dict[Hashable, float | None] = {}
        at = 0
        for column in self.columns:
            if isinstance(column, GroupColumn):
                found[column.name], at = None, at + len(column.levels) - 1
            else:
                found[column.name], at = slopes[at] / self.scales[at] / column.natural_unit, at + 1
        return found
