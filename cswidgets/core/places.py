"""The places of a panel, and how a point between them borrows from its neighbours."""

from copy import copy
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from cswidgets.core.arrays import Array, Index, label_rows
from cswidgets.core.inputs import Inputs

_NEIGHBOURS = 4
_SAME = 1e-6


class Places:
    """The distinct rows of the inputs other than time, in sorted order. A series has one."""

    def __init__(self, X: Array, inputs: Inputs) -> None:
        self.time = inputs.numeric[-1]
        self._others = [column for column in range(X.shape[1]) if column != self.time]
        self._is_named = np.array([inputs.levels[column] > 0 for column in self._others], bool)
        self.labels, first = label_rows(X[:, self._others])
        self.points = X[first][:, self._others]
        self._last: tuple[Array, sparse.csr_array] | None = None

    def __len__(self) -> int:
        return len(self.points)

    def only(self, places: Index) -> "Places":
        some = copy(self)
        some.points, some._last = self.points[places], None
        vars(some).pop("_tree", None)
        return some

    @property
    def coordinates(self) -> Array:
        return self.points[:, ~self._is_named]

    @property
    def have_records(self) -> bool:
        """Whether each has rows enough for arrival times, which scattered points lack."""
        return len(self) == 1 or not self.coordinates.size or len(self.labels) >= 5 * len(self)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._apart(self.points))

    def _apart(self, points: Array) -> Array:
        return points * np.where(self._is_named, 100.0, 1.0)

    def nearest(self, X: Array) -> tuple[Array, Index]:
        """(rows, a few) distances and places, the nearest first."""
        if len(self) == 1:
            return np.zeros((len(X), 1)), np.zeros((len(X), 1), dtype=np.intp)
        labels, first = label_rows(X[:, self._others])
        queries = self._apart(X[first][:, self._others])
        distances, places = self._tree.query(queries, min(_NEIGHBOURS, len(self)))
        return distances[labels], places[labels]

    def is_new(self, X: Array) -> Array:
        return self.nearest(X)[0][:, 0] > _SAME

    def blend(self, X: Array) -> sparse.csr_array:
        """(rows, places) shares: all of a known place, or else by inverse squared distance."""
        if (last := self._last) is not None and last[0] is X:  # an optimiser asks again and again
            return last[1]
        distances, places = self.nearest(X)
        shares = np.where(
            distances[:, :1] > _SAME, distances.clip(_SAME) ** -2.0, distances <= _SAME
        )
        shares /= shares.sum(axis=1, keepdims=True)
        starts = np.arange(len(X) + 1) * places.shape[1]
        blend = sparse.csr_array((shares.ravel(), places.ravel(), starts), (len(X), len(self)))
        blend.eliminate_zeros()
        self._last = X, blend
        return blend
