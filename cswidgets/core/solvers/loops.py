"""The loops over a tile's pairs of rows.

On axis a, regime r's kernel between rows i and j is tables[r, left[a, i] + right[a, j]]. Of a
symmetric matrix only the upper triangle is used, which LAPACK sees as the lower one.
"""

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.compiled import compiled


@compiled
def assemble(tables: Array, left: Array, right: Array, scales: Array, out: Array) -> None:
    """Add the sum over regimes of S K S to `out`."""
    size = len(out)
    product = np.empty(size)
    for regime in range(len(tables)):
        for i in range(size):
            count, later, row = size - i, scales[regime, i:], out[i, i:]
            for j in range(count):
                product[j] = scales[regime, i] * later[j]
            for axis in range(len(left)):
                table, nodes = tables[regime, left[axis, i] :], right[axis, i:]
                for j in range(count):
                    product[j] *= table[nodes[j]]
            for j in range(count):
                row[j] += product[j]


@compiled
def _other_axes(
    tables: Array, left: Array, right: Array, i: int, start: int, axis: int, out: Array
) -> None:
    """Multiply `out` by one regime's kernels on the other axes, from row i to rows start:."""
    for other in range(len(left)):
        if other != axis:
            table, nodes = tables[left[other, i] :], right[other, start:]
            for j in range(len(nodes)):
                out[j] *= table[nodes[j]]


@compiled
def pull_back(
    tables: Array,
    left: Array,
    right: Array,
    scales: Array,
    slope: Array,
    by_table: Array,
    by_scale: Array,
) -> None:
    """`slope` is twice the derivative in the covariance. Add those in the tables and the scales."""
    size = len(slope)
    product = np.empty(size)
    for regime in range(len(tables)):
        for i in range(size):
            count, later, row, own = size - i, scales[regime, i:], slope[i, i:], scales[regime, i]
            for axis in range(len(left)):
                for j in range(count):
                    product[j] = row[j]
                product[0] /= 2
                _other_axes(tables[regime], left, right, i, i, axis, product)
                sums, nodes = by_table[regime, left[axis, i] :], right[axis, i:]
                for j in range(count):
                    sums[nodes[j]] += product[j] * own * later[j]
            table, nodes = tables[regime, left[-1, i] :], right[-1, i:]
            total, by_later = 0.0, by_scale[regime, i:]
            for j in range(count):
                whole = product[j] * table[nodes[j]]
                total += whole * later[j]
                by_later[j] += whole * own
            by_scale[regime, i] += total


@compiled
def push_forward(
    tables: Array, moves: Array, left: Array, right: Array, vector: Array, out: Array
) -> None:
    """out[axis, i, k] = (dK vector)[i], where one regime's table there moves by moves[:, k]."""
    size = len(vector)
    product, by_node = np.empty(size), np.empty(size)
    for axis in range(len(left)):
        nodes, n_nodes = right[axis], np.int64(right[axis].max()) + 1
        for i in range(size):
            for j in range(size):
                product[j], by_node[j] = vector[j], 0.0
            _other_axes(tables, left, right, i, 0, axis, product)
            for j in range(size):
                by_node[nodes[j]] += product[j]
            own, row = moves[left[axis, i] :], out[axis, i]
            for node in range(n_nodes):
                for k in range(len(row)):
                    row[k] += by_node[node] * own[node, k]
