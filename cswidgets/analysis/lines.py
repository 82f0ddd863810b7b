"""The lines that run through the data along one input, and the changes on each."""

from collections.abc import Iterator

import numpy as np

from cswidgets.analysis.training import Training
from cswidgets.core.arrays import Array, Index, label_rows, spread
from cswidgets.core.covariance import Process
from cswidgets.core.crossings import Crossing, crossings, line_positions

_SCATTERED_LINES = 50


def lines_of(data: Training, column: int) -> tuple[Index, Index]:
    """Each row's line along a column, and a row for each line. Scattered data has no lines."""
    labels, first = label_rows(np.delete(data.X, column, axis=1))
    if len(first) > len(labels) / 3:
        return np.zeros(len(labels), dtype=np.intp), first[:0]
    return labels, first


def trace(
    data: Training, process: Process, column: int
) -> Iterator[tuple[int, Array, list[Crossing]]]:
    """For each line: a row of the data that lies on it, points along it, and its changes."""
    first = lines_of(data, column)[1]
    observed = np.unique(data.X[:, column])
    x = line_positions(observed, 4000 if data.inputs.is_series else 300)
    if not len(first):
        first = spread(len(data.X), _SCATTERED_LINES)
        # A line passes near few of the points, so a sliver of a regime on it is not observed.
        observed = observed[
            spread(len(observed), int(len(data.X) ** (1 / data.X.shape[1])) + 2)[1:-1]
        ]
    for row in first:
        points = np.repeat(data.X[[row]], len(x), axis=0)
        points[:, column] = x
        yield row, points, crossings(x, process.logits(points), observed)
