"""Array types and the array helpers that the numerics share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Of floats. numpy's stubs lose the type through `bincount` and its like, so it is left open."""
Index = NDArray[np.intp]
Pullback = Callable[[Array], Array]
"""Maps the gradient with respect to a value to the gradient with respect to its parameters."""


def label_rows(X: Array) -> tuple[Index, Index]:
    """Number the distinct rows in sorted order: (a label for each row, a row for each label)."""
    labels = np.zeros(len(X), dtype=np.intp)
    first = labels[:1]
    for column in X.T:
        values, codes = np.unique(column, return_inverse=True)
        _, first, labels = np.unique(
            labels * len(values) + codes, return_index=True, return_inverse=True
        )
    return labels, first


def rows_by_line(X: Array, column: int) -> tuple[Index, Index]:
    """The rows in order along one column, line after line, and the line of each of those."""
    lines = label_rows(np.delete(X, column, axis=1))[0]
    order = np.lexsort((X[:, column], lines))
    return order, lines[order]


def spread(count: int, at_most: int) -> Index:
    """Up to `at_most` evenly spaced positions out of `count`, both ends included."""
    return np.linspace(0, count - 1, min(count, at_most)).round().astype(np.intp)


def numeric_jacobian(function: Callable[[Array], Array], theta: Array, step: float = 1e-6) -> Array:
    """Central differences, with the parameter on the first axis."""
    return np.array(
        [
            (function(theta + h) - function(theta - h)) / (2 * step)
            for h in step * np.eye(len(theta))
        ]
    )
