"""The geometry of standardised inputs: spacing, groups, and the grid hidden in a long table."""

from dataclasses import dataclass
from itertools import combinations
from math import prod

import numpy as np

from cswidgets.core.arrays import Array, label_rows

_LEAST_FILL = 0.25  # of a grid's cells; emptier grids cost more than they save


@dataclass(frozen=True)
class Inputs:
    spacing: tuple[float, ...]
    """The typical gap between neighbouring values, for each column."""
    levels: tuple[int, ...]
    """For a column of group codes the number of groups, and 0 for a column of numbers."""
    axes: tuple[tuple[int, ...], ...]
    """The columns of each axis of the grid. Scattered inputs make a single axis."""

    @classmethod
    def of(cls, X: Array, levels: tuple[int, ...] | None = None) -> "Inputs":
        gaps = [np.diff(np.unique(column)) for column in X.T]
        # The mean bounds the median from below, or tight clusters would set the scale.
        typical = [max(np.median(g), g.mean() / 2) if len(g) else 1.0 for g in gaps]
        # Rounded, so that the search starts from the same bits whatever the units were.
        spacing = tuple(np.array(typical, dtype=np.float32).tolist())
        return cls(spacing, levels or (0,) * X.shape[1], _find_axes(X))

    @property
    def numeric(self) -> list[int]:
        return [column for column, count in enumerate(self.levels) if not count]

    @property
    def is_series(self) -> bool:
        return len(self.levels) == 1

    @property
    def n_features(self) -> int:
        return sum(count or 1 for count in self.levels)

    def lag(self, column: int, a: Array, b: Array) -> Array:
        """Distances between all of `a` and all of `b`. Groups are all equally far apart."""
        distance = np.abs(a[:, None] - b)
        return np.sign(distance) if self.levels[column] else distance

    def features(self, X: Array) -> Array:
        """What a surface sees: numbers as they are, and an indicator for each group."""
        if not any(self.levels):
            return X
        return np.hstack(
            [
                X[:, [column]] == np.arange(count) if count else X[:, [column]]
                for column, count in enumerate(self.levels)
            ]
        )

    def outside_axis_of(self, column: int) -> list[int]:
        return [other for axis in self.axes if column not in axis for other in axis]


def _find_axes(X: Array) -> tuple[tuple[int, ...], ...]:
    """Merge the columns that vary together (a place's coordinates) until the grid is dense."""
    counts: dict[tuple[int, ...], int] = {}

    def count(columns: tuple[int, ...]) -> int:
        if columns not in counts:
            counts[columns] = len(label_rows(X[:, columns])[1])
        return counts[columns]

    axes: list[tuple[int, ...]] = [(column,) for column in range(X.shape[1])]
    occupied = count(tuple(range(X.shape[1])))
    while len(axes) > 1:
        fills = {(a, b): count(a + b) / (count(a) * count(b)) for a, b in combinations(axes, 2)}
        a, b = min(fills, key=lambda pair: fills[pair])
        is_one_axis = count(a + b) == max(count(a), count(b))
        if not is_one_axis and occupied >= _LEAST_FILL * prod(map(count, axes)):
            break
        axes = sorted([axis for axis in axes if axis not in (a, b)] + [tuple(sorted(a + b))])
    return tuple(axes)
