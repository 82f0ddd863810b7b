"""First guesses at a surface on several inputs: split the points by local level or roughness."""

import numpy as np
from scipy.spatial import KDTree

from cswidgets.core.arrays import Array


def _split(values: Array, count: int) -> Array:
    """Soft memberships of `count` clusters of the values, by k-means from the quantiles."""
    centres = np.quantile(values, (np.arange(count) + 0.5) / count)
    for _ in range(20):
        members = np.abs(values - centres[:, None]).argmin(axis=0) == np.arange(count)[:, None]
        centres = (members @ values + 1e-9 * centres) / (members.sum(axis=1) + 1e-9)
    return 0.98 * members + 0.02 / count


def texture_guesses(points: Array, y: Array, n_regimes: int) -> list[Array]:
    """(regimes, n) weights from the roughness near each point, further around it, and the level."""
    n, dimension = points.shape
    neighbours = KDTree(points).query(points, min(4 * dimension + 5, n))[1]
    # A local plane, fitted without the point itself, leaves what is rough.
    offsets = points[neighbours[:, 1:]] - points[:, None]
    design = np.concatenate([np.ones((*offsets.shape[:2], 1)), offsets], axis=2)
    gram = design.mT @ design + 1e-6 * np.eye(dimension + 1)
    plane = np.linalg.solve(gram, design.mT @ y[neighbours[:, 1:], None])
    roughness = np.log(np.median(np.abs(y - plane[:, 0, 0])[neighbours], axis=1) + 1e-4)
    broad = roughness
    for _ in range(12):
        broad = broad[neighbours].mean(axis=1)
    return [_split(values[neighbours].mean(axis=1), n_regimes) for values in (roughness, broad, y)]
