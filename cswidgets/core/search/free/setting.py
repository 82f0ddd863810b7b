"""The setting of a free surface: wild rows and the controls' slopes, from each row's neighbours."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cswidgets.core.background import Background
from cswidgets.core.search import wild
from cswidgets.core.search.explanation import Setting
from cswidgets.core.search.plan import Plan, Sample, noise_floor
from cswidgets.core.solvers.tiling import stretch


def flat_setting(sample: Sample, plan: Plan) -> Setting:
    y, controls, kept = sample.target(False), sample.controls, np.ones(len(sample.X), dtype=bool)
    points = sample.X * stretch(sample.X, sample.inputs)
    near = KDTree(points).query(points, min(4 * points.shape[1] + 5, len(y)))[1][:, 1:]
    slopes = np.zeros(controls.shape[1])
    for _ in range(1 + bool(len(slopes))):
        rest = y - controls @ slopes
        offsets = rest - np.median(rest[near], axis=1)
        scatter = 2 * np.quantile(np.abs(offsets)[near], 0.75, axis=1)
        least = max(2 * noise_floor(y, 0.0), float(np.median(scatter)), 1e-3)
        suspects = wild.suspects(offsets, np.maximum(scatter, least)) & (not plan.is_plain)
        kept = ~suspects if np.ptp(y[~suspects]) > 0 else kept
        # Differences from the neighbours are free of whatever is smooth.
        table, rows = np.column_stack([y, controls]), kept & kept[near].all(axis=1)
        table = (table - table[near].mean(axis=1))[rows]
        slopes = np.linalg.lstsq(table[:, 1:], table[:, 0])[0]
    rest, unit = (y - controls @ slopes)[kept], sample.unit
    level, scale = np.median(sample.values) + unit * rest.mean(), unit * max(rest.std(), 1e-6)
    background = Background.flat(plan.places, level, scale, unit * slopes)
    return Setting(replace(background, is_certain=plan.is_plain), kept)
