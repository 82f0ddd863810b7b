"""Products with a sum of weighted Kronecker kernels, on a grid with missing or repeated cells."""

from math import prod

import numpy as np
from scipy import sparse

from cswidgets.core.arrays import Array, label_rows
from cswidgets.core.inputs import Inputs
from cswidgets.core.solvers.base import Terms

_FLOATS_AT_ONCE = 4_000_000


def along_axis(matrix: Array, tensor: Array, axis: int) -> Array:
    """Multiply one grid axis of a (batch, *grid) tensor by `matrix`."""
    shape = tensor.shape
    if axis + 2 == len(shape):
        product = tensor.reshape(-1, shape[-1]) @ matrix.T
    else:
        product = matrix @ tensor.reshape(prod(shape[: axis + 1]), shape[axis + 1], -1)
    return product.reshape(*shape[: axis + 1], len(matrix), *shape[axis + 2 :])


def kronecker_product(matrices: list[Array], tensor: Array, skip: int | None = None) -> Array:
    for axis, matrix in enumerate(matrices):
        if axis != skip:
            tensor = along_axis(matrix, tensor, axis)
    return tensor


class Grid:
    def __init__(self, X: Array, inputs: Inputs) -> None:
        labelled = [label_rows(X[:, axis]) for axis in inputs.axes]
        self.labels = [labels for labels, _ in labelled]
        self.nodes = [X[first] for _, first in labelled]
        self.shape = tuple(len(nodes) for nodes in self.nodes)
        self.cells = np.ravel_multi_index(self.labels, self.shape)
        self._to_cells = sparse.csc_array(
            (np.ones(len(X)), self.cells, np.arange(len(X) + 1)), shape=(prod(self.shape), len(X))
        )

    def matrices(self, tables: list[Array]) -> list[Array]:
        return [table.reshape(size, size) for table, size in zip(tables, self.shape, strict=True)]

    def scatter(self, columns: Array) -> Array:
        """(n, k) values on the rows as a (k, *grid) tensor, with zero in the missing cells."""
        return (self._to_cells @ columns).T.reshape(-1, *self.shape)

    def gather(self, tensor: Array) -> Array:
        return tensor.reshape(len(tensor), -1).T[self.cells]

    def multiply(self, terms: Terms, columns: Array) -> Array:
        """The covariance, with noise, times (n, k) columns."""
        total = terms.noise[:, None] * columns
        for scale, tables in zip(terms.scales[:, :, None], terms.tables, strict=True):
            spread = kronecker_product(self.matrices(tables), self.scatter(scale * columns))
            total += scale * self.gather(spread)
        return total

    def pull_back(self, terms: Terms, left: Array, right: Array, gradient: Terms) -> None:
        """Add to `gradient` the derivatives of the sum over columns of left^T covariance right."""
        gradient.noise += np.einsum("ij,ij->i", left, right)
        count = max(_FLOATS_AT_ONCE // prod(self.shape), 1)
        for start in range(0, left.shape[1], count):
            u, v = left[:, start : start + count], right[:, start : start + count]
            for regime, scale in enumerate(terms.scales[:, :, None]):
                matrices = self.matrices(terms.tables[regime])
                on_left, on_right = self.scatter(scale * u), self.scatter(scale * v)
                for one, other in ((u, on_right), (v, on_left)):
                    product = self.gather(kronecker_product(matrices, other))
                    gradient.scales[regime] += np.einsum("ij,ij->i", one, product)
                for axis, by_table in enumerate(gradient.tables[regime]):
                    rest = [other for other in range(on_left.ndim) if other != axis + 1]
                    partial = kronecker_product(matrices, on_right, skip=axis)
                    by_table += np.tensordot(on_left, partial, (rest, rest)).ravel()
