"""Values to start a sketch from, given its steps."""

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.search.arrival.likelihood import Likelihood, weights_of
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.sketch import Name, Sketch
from cswidgets.core.search.spectrum import empirical_spectrum

Kernel = dict[str, float]


def without_background(panel: Panel, sketch: Sketch, with_trend: bool = True) -> Array:
    """The scaled target less each place's level, the terms and the controls, by least squares."""
    scales = sketch.scales[panel.place]
    weights = weights_of(panel, sketch)
    terms = [
        panel.columns[choice.term] * (1 if choice.regime is None else weights[choice.regime])
        for choice in sketch.terms
        if with_trend or not choice.is_trend
    ]
    target = np.where(sketch.wild, panel.calm, panel.y) / scales
    columns = np.vstack([target, panel.controls / scales, *terms, weights[1:]])
    columns -= (panel.by_place(columns) / np.diff(panel.starts))[:, panel.place]
    gram = columns @ columns.T
    ridge = 1e-3 * np.eye(len(gram) - 1)
    return columns[0] - np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0]) @ columns[1:]


def _kernels(panel: Panel, residual: Array, rows: Array) -> list[Kernel]:
    """Noise alone, rough and smooth processes of several lengths, and the spectrum's peak."""
    values, step, least = residual[rows], panel.spacing, panel.floor / 2
    whole = max(float(values.std()), least)
    first = float(np.clip(np.diff(values).std() / np.sqrt(2), least, 0.95 * whole))
    second = float(np.clip(np.diff(values, 2).std() / np.sqrt(6), least, 0.95 * whole))
    frequencies, power = empirical_spectrum(panel.t[rows], values, step, panel.place[rows])
    peak = 2 * np.pi * float(frequencies[1:][np.argmax(power[1:] * np.sqrt(frequencies[1:]))])
    faint, slow = second / 5, np.sqrt(whole**2 - first**2 + (least / 2) ** 2)
    table = [(whole, whole / 5, 8 * step, whole / 8, 12 * step, 0.1 / step)]
    for length in step * np.array([1.5, 6, 40]):
        alone = first / np.sqrt(-np.expm1(-step / length))
        table.append((first / 3, alone, length, faint, 3 * length, 0.3 / length))
        table.append((first, slow, 2 * length, faint, 3 * length, 0.3 / length))
        table.append((second, faint, length, whole, 2 * length, 0.5 / length))
    for length in (3 / peak, 15 / peak, 3.0):
        table.append((second, first / 2, 2 * step, 0.8 * whole, length, peak))
        table.append((second / 2, whole / 2, 2 * step, 0.7 * whole, length, peak))
    names = ("noise", "rough", "rough_length", "smooth", "smooth_length", "frequency")
    return [dict(zip(names, row, strict=True)) for row in np.log(table).tolist()]


def _shared(panel: Panel, sketch: Sketch, deviation: float) -> dict[Name, float]:
    """What sets places apart and what ties them together."""
    sizes: dict[str, float] = {}
    if panel.n_places > 1 and panel.has_background:
        levels = panel.by_place(panel.calm) / np.diff(panel.starts)
        sizes |= {"own_level": levels.std() + deviation / 5, "own_trend": deviation / 4}
        sizes |= {"own_size": 0.3} if sketch.n_steps else {}
    if panel.shares_times:
        sizes |= {"shock": 0.2, "drift": 0.2, "drift_length": 6 * panel.spacing}
    return {(kind, 0): float(np.log(size)) for kind, size in sizes.items()}


def _likeliest(panel: Panel, sketch: Sketch, regime: int, options: list[Kernel]) -> Sketch:
    tries = [
        sketch.values | {(kind, regime): value for kind, value in option.items()}
        for option in options
    ]
    lanes = {name: np.array([values[name] for values in tries]) for name in tries[0]}
    with np.errstate(all="ignore"):
        return sketch.but(values=tries[Likelihood(panel, sketch)(lanes).log_likelihood.argmax()])


def started(panel: Panel, sketch: Sketch, lenders: tuple[Sketch, ...] = ()) -> Sketch:
    """The sketch with the likeliest of several kernels, those of `lenders` among them."""
    residual, weights = without_background(panel, sketch), weights_of(panel, sketch)
    values = _shared(panel, sketch, max(float(residual.std()), panel.floor))
    if sketch.n_steps:
        values |= {(kind, 0): sketch.values.get((kind, 0), 0.0) for kind in ("skew", "taper")}
    members = [np.flatnonzero(own > 0.5) for own in weights]
    members = [rows if len(rows) >= 4 else np.arange(len(residual)) for rows in members]
    if sketch.differ_in == "scale":
        sizes = np.array([residual[rows].std() + panel.floor for rows in members])
        values |= {("gain", r): float(np.log(sizes[r] / sizes[0])) for r in range(1, len(sizes))}
        residual = residual / (sizes / sizes[0] @ weights)
    groups = members if sketch.differ_in == "all" else [np.arange(len(residual))]
    options = [_kernels(panel, residual, rows) for rows in groups]
    for regime, own in enumerate(options):
        values |= {(kind, regime): value for kind, value in own[0].items()}
    sketch = sketch.but(values=values)
    lent = [lender.kernel_of(r) for lender in lenders for r in range(lender.n_regimes)]
    for regime, own in enumerate(options):
        sketch = _likeliest(panel, sketch, regime, [*own, *(own[0] | kernel for kernel in lent)])
    return sketch
