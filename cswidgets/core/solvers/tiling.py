"""Cut the data into compact tiles, and choose the earlier points that each is conditioned on."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cswidgets.core.arrays import Array, Index, label_rows, spread
from cswidgets.core.inputs import Inputs


class Tile(NamedTuple):
    rows: Index
    n_given: int
    """The first `n_given` rows belong to earlier tiles, and are only conditioned on."""

    @property
    def own(self) -> Index:
        return self.rows[self.n_given :]


def stretch(X: Array, inputs: Inputs) -> Array:
    """Factors for the columns, after which distance says which points inform each other.

    Counting in samples would give a long time axis too few lags to see a season, and counting in
    ranges would leave a tile no neighbouring places. This is the geometric mean of the two.
    """
    factors = np.ones(X.shape[1])
    for axis in inputs.axes:
        samples_across = len(label_rows(X[:, axis])[1]) ** (1 / len(axis))
        for column in axis:
            factors[column] = np.sqrt(samples_across) / max(np.ptp(X[:, column]), 1e-12)
    return factors


def compact_groups(points: Array, size: int) -> list[Index]:
    """Groups of at most `size` rows, by halving the widest extent, each next to earlier ones."""
    groups, pending = [], [np.arange(len(points))]
    while pending:
        rows = pending.pop()
        count = -(-len(rows) // size)
        if count == 1:
            groups.append(np.sort(rows))
            continue
        local = points[rows]
        ordered = rows[np.argsort(local[:, np.ptp(local, axis=0).argmax()], kind="stable")]
        cut = len(rows) * (count // 2) // count
        pending += [ordered[cut:], ordered[:cut]]
    return groups


def make_tiles(X: Array, inputs: Inputs, size: int, n_given: int) -> list[Tile]:
    points = X * stretch(X, inputs)
    tree, is_earlier = KDTree(points), np.zeros(len(X), dtype=bool)
    n_near = n_given * 2 // 3 if inputs.is_series else n_given
    tiles, recent = [], np.empty(0, dtype=np.intp)
    for own in compact_groups(points, size):
        low, high = points[own].min(axis=0), points[own].max(axis=0)
        around = np.atleast_1d(tree.query((low + high) / 2, min(len(X), 4 * (size + n_given)))[1])
        around = np.sort(around[is_earlier[around]])
        gap = np.linalg.norm(points[around] - points[around].clip(low, high), axis=1)
        given = around[np.argsort(gap, kind="stable")[:n_near]]
        if inputs.is_series:  # a few distant points carry trends and slow cycles
            distant = recent[~np.isin(recent, given)][-8 * n_given :]
            recent = np.sort(np.append(recent, own))[-9 * n_given :]
            given = np.concatenate([given, distant[spread(len(distant), n_given - n_near)]])
        tiles.append(Tile(np.concatenate([np.sort(given), own]), len(given)))
        is_earlier[own] = True
    return tiles
