"""The Cholesky solver: a sum of exact conditional log likelihoods, one for each tile.

With one tile this is the exact dense likelihood. With many it is the block Vecchia approximation,
whose cost is linear in n.
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from cswidgets.core.arrays import Array, Index, label_rows
from cswidgets.core.inputs import Inputs
from cswidgets.core.solvers.base import LOG_TWO_PI, Terms, tabulate_lags
from cswidgets.core.solvers.tiling import Tile

_PAIRS_PER_BATCH = 500_000


class _Factor(NamedTuple):
    """One axis of one tile: a small matrix between its distinct points, the nodes."""

    span: slice
    size: int
    nodes: Index | None
    """The node of each row, or None where each row is its own."""

    def matrix(self, table: Array) -> Array:
        return table[self.span].reshape(self.size, self.size)

    def expand(self, table: Array) -> Array:
        if self.nodes is None:
            return self.matrix(table)
        return self.matrix(table).take(self.nodes, axis=1).take(self.nodes, axis=0)


class Blocks:
    def __init__(self, X: Array, inputs: Inputs, tiles: list[Tile]) -> None:
        self.tiles = tiles
        self._factors: list[list[_Factor]] = [[] for _ in tiles]
        self.node_rows: list[list[Index]] = []
        """By axis and tile: a row for each node."""
        self.lags = []
        for axis in inputs.axes:
            labels, node_rows, start = label_rows(X[:, axis])[0], [], 0
            for tile, factors in zip(tiles, self._factors, strict=True):
                _, first, nodes = np.unique(labels[tile.rows], True, True)
                is_shared = len(first) < len(tile.rows)
                node_rows.append(tile.rows[first] if is_shared else tile.rows)
                span = slice(start, start + len(first) ** 2)
                factors.append(_Factor(span, len(first), nodes if is_shared else None))
                start = span.stop
            self.node_rows.append(node_rows)
            node_sets = [X[rows] for rows in node_rows]
            self.lags.append([tabulate_lags(inputs, column, node_sets) for column in axis])

    def _factorise(self, terms: Terms) -> Iterator[tuple[Tile, list[_Factor], list, Array]]:
        for tile, factors in zip(self.tiles, self._factors, strict=True):
            expanded = [
                [factor.expand(table) for factor, table in zip(factors, own, strict=True)]
                for own in terms.tables
            ]
            covariance = None
            for scale, matrices in zip(terms.scales[:, tile.rows], expanded, strict=True):
                term = matrices[0] * scale
                for matrix in matrices[1:]:
                    term *= matrix
                term *= scale[:, None]
                covariance = term if covariance is None else np.add(covariance, term, out=term)
            assert covariance is not None
            covariance.ravel()[:: len(tile.rows) + 1] += terms.noise[tile.rows]
            cholesky, failed = lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)
            if failed:
                raise np.linalg.LinAlgError("The covariance is not positive definite.")
            yield tile, factors, expanded, cholesky

    def log_likelihood(self, terms: Terms, gradient: Terms | None) -> float:
        total = 0.0
        for tile, factors, expanded, cholesky in self._factorise(terms):
            white = blas.dtrsv(cholesky, terms.residual[tile.rows], lower=1)
            own = white[tile.n_given :]
            total -= np.log(cholesky.diagonal()[tile.n_given :]).sum()
            total -= (own @ own + len(own) * LOG_TWO_PI) / 2
            if gradient is not None:
                by_residual, slope = _derivatives(cholesky, white, tile.n_given)
                gradient.residual[tile.rows] += by_residual
                gradient.noise[tile.rows] += slope.diagonal() / 2
                for regime, matrices in enumerate(expanded):
                    _pull_back(slope, tile.rows, factors, matrices, regime, terms, gradient)
        return float(total)

    def whiten(self, terms: Terms, columns: Array, out: Array) -> float:
        """Put L^-1 columns in this solver's rows of `out`, and return its log determinant."""
        total = 0.0
        for tile, _, _, cholesky in self._factorise(terms):
            out[tile.own] = blas.dtrsm(1.0, cholesky, columns[tile.rows], lower=1)[tile.n_given :]
            total += 2 * np.log(cholesky.diagonal()[tile.n_given :]).sum()
        return float(total)

    def inverse_factors(self, terms: Terms) -> Iterator[tuple[Tile, Array]]:
        """For each tile, its own rows of L^-1, on the columns `tile.rows`."""
        for tile, _, _, cholesky in self._factorise(terms):
            yield tile, lapack.dtrtri(cholesky, lower=1, overwrite_c=1)[0][tile.n_given :].copy()


def _derivatives(cholesky: Array, white: Array, n_given: int) -> tuple[Array, Array]:
    """The derivative in the residual, and twice that in the covariance. Overwrites `cholesky`."""
    if n_given == 0:
        alpha = blas.dtrsv(cholesky, white, lower=1, trans=1)
        lower = lapack.dpotri(cholesky, lower=1, overwrite_c=1)[0]
        lower = blas.dsyr(-1.0, alpha, lower=1, a=lower, overwrite_a=1)
        lower *= -1.0
        slope = lower.T + lower
        np.fill_diagonal(slope, lower.diagonal())
        return -alpha, np.ascontiguousarray(slope.T if slope.flags.f_contiguous else slope)
    # The joint's derivative less that of the given points alone: only low-rank terms remain.
    n_own = len(white) - n_given
    left = np.eye(len(white), n_own + 2, -n_given, order="F")
    left[:n_given, -2], left[:, -1] = white[:n_given], white
    left = blas.dtrsm(1.0, cholesky, left, lower=1, trans_a=1, overwrite_b=1)
    right = -left
    right[:, -1] = left[:, -1]
    return left[:, -2] - left[:, -1], left @ right.T


def _pull_back(
    slope: Array,
    rows: Index,
    factors: list[_Factor],
    matrices: list[Array],
    regime: int,
    terms: Terms,
    gradient: Terms,
) -> None:
    """Add one regime's share of a tile's derivative to its per-axis tables and its scales."""
    scale = terms.scales[regime, rows]
    for axis, factor in enumerate(factors):
        weighted = reduce(np.multiply, matrices[:axis] + matrices[axis + 1 :], slope)
        by_table = factor.matrix(gradient.tables[regime][axis])
        if factor.nodes is None:
            summed = weighted * scale
            by_table += summed * (scale[:, None] / 2)
            at_rows = matrices[axis]
        else:
            indicator = np.zeros((len(rows), factor.size))
            indicator[np.arange(len(rows)), factor.nodes] = scale
            summed = weighted @ indicator
            by_table += indicator.T @ summed / 2
            at_rows = factor.matrix(terms.tables[regime][axis])[factor.nodes]
        if axis == 0:
            gradient.scales[regime, rows] += np.einsum("ij,ij->i", summed, at_rows)


def dense(X: Array, inputs: Inputs) -> list[Blocks]:
    return [Blocks(X, inputs, [Tile(np.arange(len(X)), 0)])]


def tiled(X: Array, inputs: Inputs, tiles: list[Tile]) -> list[Blocks]:
    """Batches of tiles, so that kernel values for scattered points are never all held at once."""
    sample = X[tiles[len(tiles) // 2].rows]
    pairs = sum(len(label_rows(sample[:, axis])[1]) ** 2 for axis in inputs.axes)
    count = max(_PAIRS_PER_BATCH // pairs, 1)
    return [Blocks(X, inputs, tiles[at : at + count]) for at in range(0, len(tiles), count)]
