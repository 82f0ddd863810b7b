"""Lay the data out as a panel, with a first guess at its wild rows and its places' scales."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cswidgets.core.arrays import Array, Index
from cswidgets.core.search import wild
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.revision import shrunk_scales
from cswidgets.core.search.arrival.seasons import find_periods
from cswidgets.core.search.arrival.sketch import Sketch
from cswidgets.core.search.plan import Plan, Sample, noise_floor, rounded

_REACH = 15


def _neighbourhood(y: Array) -> tuple[Array, Array]:
    """A running median, which follows steps, and the scatter on the rougher side of each row."""
    if len(y) < 8:
        return y, np.ones(len(y))
    level = np.median(sliding_window_view(np.pad(y, 3, mode="reflect"), 7), axis=1)
    jumps = np.abs(np.diff(y))
    reach = min(_REACH, len(jumps))
    local = np.sort(sliding_window_view(jumps, reach), axis=1)[:, reach * 3 // 5] / 1.19
    sides = np.pad(local, reach, mode="edge")
    return level, np.maximum(sides[: len(y)], sides[reach:])


def _share_left(within: Array, controls: Array, place: Index) -> float:
    """Of the scatter within places, by the controls. The priors are sized by what is left."""
    if not (controls.size and within.any()):
        return 1.0
    means = np.array([np.bincount(place, own) for own in controls.T]) / np.bincount(place)
    design = controls - means.T[place]
    rest = within - design @ np.linalg.lstsq(design, within)[0]
    return float(rounded(np.maximum(rest.std() / within.std(), 0.01)))


def blank(
    sample: Sample, plan: Plan, is_log: bool, pulse: Callable[[], None]
) -> tuple[Panel, Sketch]:
    """The panel, and a sketch of it with one regime and no values yet."""
    rows, places = plan.rows, plan.places
    t, place, y = sample.X[rows, places.time], places.labels[rows], sample.target(is_log)[rows]
    counts = np.bincount(place)
    calm, scatter = np.hstack([_neighbourhood(own) for own in np.split(y, counts.cumsum()[:-1])])
    least = max(2 * noise_floor(y, 0.0), 1e-3 * np.std(calm), 1e-9)
    is_wild = wild.suspects(y - calm, np.maximum(scatter, least)) & (not plan.is_plain)
    is_wild &= np.ptp(np.where(is_wild, calm, y)) > 0
    tame = np.where(is_wild, calm, y)
    within = tame - (np.bincount(place, tame) / counts)[place]
    deviations = np.sqrt(np.bincount(place, within**2) / counts)
    unit = np.exp(np.log(deviations[deviations > 0]).mean()) if deviations.any() else tame.std()
    left = _share_left(within, sample.controls[rows], place)
    unit, middle = unit * left, np.median(sample.values)
    origin, stretch = (np.log(middle), 1.0) if is_log else (middle, sample.unit)
    panel = Panel(
        t,
        (y - tame.mean()) / unit,
        place,
        (calm - tame.mean()) / unit,
        sample.stretch(is_log)[rows] - np.log(unit),
        sample.controls[rows].T,
        places.coordinates,
        sample.inputs.spacing[places.time],
        noise_floor(tame / unit),
        centre=origin + stretch * tame.mean(),
        unit=stretch * unit,
        pulse=pulse,
        has_background=plan.has_background,
        whole_scatter=1 / left,
    )
    scales, spread = np.ones(len(places)), 0.0
    if plan.has_background:
        jumps = np.abs(np.diff(tame, prepend=0.0)) * (np.diff(place, prepend=-1) == 0) / unit
        typical = panel.by_place(jumps) / np.maximum(counts - 1, 1) + panel.floor
        scales, spread = shrunk_scales(np.log(typical), np.where(counts > 1, 1 / counts, 1e3))
        design = np.column_stack([np.ones(len(t)), *panel.controls])
        within = (within - design @ np.linalg.lstsq(design, within)[0]) / scales[place] / unit
        times, slots = panel.slots
        shared = np.bincount(slots, within) / np.bincount(slots)
        panel = replace(panel, periods=find_periods(times, shared, panel.spacing, sample.calendar))
    no_steps = np.empty((0, len(places)))
    sketch = Sketch({}, panel.choices(), is_wild, scales, no_steps, no_steps)
    return panel, sketch.but(scale_spread=spread)
