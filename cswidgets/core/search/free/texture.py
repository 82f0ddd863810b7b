"""First guesses at a surface on several inputs: split the points by local level or roughness."""

import numpy as np
from scipy.spatial import KDTree

from cswidgets.core.arrays import Array


def _split(values: Array, count: int, tilt: float) -> Array:
    """Soft memberships of `count` bands of the values. A `tilt` of 1 gives them equal shares."""
    cuts = np.quantile(values, (np.arange(1, count) / count) ** tilt)
    return 0.98 * (np.searchsorted(cuts, values) == np.arange(count)[:, None]) + 0.02 / count


def texture_guesses(points: Array, y: Array, n_regimes: int) -> list[Array]:
    """(regimes, n) weights from the local roughness, cut in three ways, and the local level."""
    n, dimension = points.shape
    neighbours = KDTree(points).query(points, min(4 * dimension + 5, n))[1]
    # A local plane, fitted without the point itself, leaves what is rough.
    offsets = points[neighbours[:, 1:]] - points[:, None]
    design = np.concatenate([np.ones((*offsets.shape[:2], 1)), offsets], axis=2)
    gram = design.mT @ design + 1e-6 * np.eye(dimension + 1)
    plane = np.linalg.solve(gram, design.mT @ y[neighbours[:, 1:], None])
    roughness = np.log(np.median(np.abs(y - plane[:, 0, 0])[neighbours], axis=1) + 1e-4)
    for _ in range(4):
        roughness = roughness[neighbours].mean(axis=1)
    # Clustering would single out the steep boundary between the regimes, so the shares are given.
    cuts = [
        (roughness, 0.55),
        (roughness, 1.0),
        (roughness, 1.8),
        (y[neighbours].mean(axis=1), 1.0),
    ]
    return [_split(values, n_regimes, tilt) for values, tilt in cuts]
