"""From a sketch to the model's own terms: a background, arrival times and hints for the kernels."""

from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import Arrivals, Doubt, skew_frequencies
from cswidgets.core.background import Background
from cswidgets.core.search.arrival.filter import solve
from cswidgets.core.search.arrival.likelihood import Likelihood, lanes_of, shape_of
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.weighing import Weighed
from cswidgets.core.search.explanation import Difference, Setting
from cswidgets.core.search.plan import Plan


class Hints(NamedTuple):
    differ_in: Difference
    lengths: tuple[float, ...]
    """Over which the sketch's processes fade. Empty if there is only noise."""


def _widened(dates: Array, shift_errors: Array) -> Array:
    """A profile holds the values, so (steps, places, QUANTILES) dates lack the doubt about those.

    An abrupt step's curvature says little of its errors' sizes, so their ratio caps what is added.
    """
    held, free = shift_errors[..., None, None] ** 2
    added = (free - held) / np.maximum(dates.var(axis=2, keepdims=True), held)
    middle = np.median(dates, axis=2, keepdims=True)
    return (middle + (dates - middle) * np.sqrt(1 + added.clip(0))).clip(-1, 1)


def arrivals_of(plan: Plan, weighed: Weighed) -> Arrivals:
    sketch, doubt = weighed.sketch, None
    if weighed.datings:
        quantiles = np.stack([dating.quantiles for dating in weighed.datings], axis=1)
        quantiles[0] = _widened(quantiles[0], weighed.shift_errors)
        never, everywhere = np.array([d.never for d in weighed.datings]), np.ones(len(plan.places))
        doubt = Doubt(quantiles * everywhere[:, None], never * everywhere)
    skew, taper = shape_of(sketch.values)
    shape = float(skew), float(taper)
    frequencies = skew_frequencies(plan.n_features, plan.seed)
    return Arrivals(
        plan.places, sketch.sequence, sketch.dates, sketch.log_paces, frequencies, shape, doubt
    )


def hints_of(weighed: Weighed) -> Hints:
    sketch = weighed.sketch
    lengths = [np.exp(value) for (kind, _), value in sketch.values.items() if "_length" in kind]
    # A season that only some regimes have is left to their kernels.
    if owned := [choice.term.period for choice in sketch.terms if choice.regime is not None]:
        return Hints("all", (*lengths, owned[0] / 5))
    return Hints(sketch.differ_in, tuple(lengths))


def setting_of(plan: Plan, panel: Panel, weighed: Weighed, is_log: bool) -> Setting:
    sketch = weighed.sketch
    likelihood, lanes = Likelihood(panel, sketch), lanes_of(sketch)
    scored, weights = likelihood(lanes), likelihood.weights(lanes)
    coefficients = scored.coefficients[0]
    system = likelihood.system(lanes, weights, likelihood.residual(coefficients, weights))
    solved = solve(system, likelihood.shocks_at_rows(scored))[0]
    spreads = [
        np.exp(sketch.values.get((kind, 0), -np.inf))
        for kind in ("own_level", "own_trend", "own_size")
    ]
    levels = coefficients[0] + spreads[0] ** 2 * panel.by_place(solved) / sketch.scales
    slopes = spreads[1] ** 2 * panel.by_place(solved * panel.t)
    own_means = spreads[2] ** 2 * panel.by_place(solved * weights[..., 0])
    own_means[0] = 0.0
    shared = [choice for choice in sketch.terms if choice.regime is None]
    sizes = np.concatenate([[], *(coefficients[likelihood.spans[choice]] for choice in shared)])
    controls = coefficients[1 : 1 + len(panel.controls)]
    rest = (panel.y - levels[panel.place] - controls @ panel.controls) / sketch.scales[panel.place]
    rest -= slopes[panel.place] * panel.t + (own_means[:, panel.place] * weights[..., 0]).sum(
        axis=0
    )
    rest -= sizes @ np.vstack([np.empty((0, len(rest))), *(panel.columns[c.term] for c in shared)])
    # The regimes get data of mean 0 and standard deviation 1, which their priors expect.
    middle, size = rest[~sketch.wild].mean(), max(rest[~sketch.wild].std(), panel.floor)
    background = Background(
        plan.places,
        panel.centre + panel.unit * (levels + middle * sketch.scales),
        panel.unit * size * sketch.scales,
        panel.unit * controls,
        tuple(choice.term for choice in shared),
        sizes / size,
        slopes / size if spreads[1] else None,
        own_means / size if spreads[2] else None,
        (panel.unit * spreads[0], spreads[1] / size, spreads[2] / size),
        likelihood.has_shocks,
        plan.is_plain,
    )
    kept = np.empty(len(rest), dtype=bool)
    kept[plan.rows] = ~sketch.wild
    return Setting(background, kept, is_log)
