"""The choices in a sketch that are not smooth: terms and parts, wild rows and places' scales."""

from itertools import compress

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from cswidgets.core.arrays import Array
from cswidgets.core.search import wild
from cswidgets.core.search.arrival import terms
from cswidgets.core.search.arrival.filter import solve
from cswidgets.core.search.arrival.likelihood import (
    SET_ASIDE,
    Likelihood,
    integrate,
    lanes_of,
)
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.sketch import Name, Sketch

_SCALE_SPREADS = np.append(0.0, np.geomspace(0.05, 4, 16))
PER_PART = 1.0
"""Nats: minus the log of the prior odds of each part."""
_OWN_SCALES = 2.0
"""Nats by which the places' own scales must beat a common one."""


def shrunk_scales(logs: Array, variances: Array) -> tuple[Array, float]:
    """Scales from noisy logarithms of them, and the spread of those that the evidence favours."""
    totals = variances + _SCALE_SPREADS[:, None] ** 2
    offsets = logs - np.average(logs * np.ones_like(totals), 1, 1 / totals, keepdims=True)
    scores = -(offsets**2 / totals + np.log(totals)).sum(axis=1) / 2
    at = np.argmax(scores - _OWN_SCALES * (_SCALE_SPREADS > 0))
    return np.exp(offsets[at] * (1 - variances / totals[at])), float(_SCALE_SPREADS[at])


def cost_of_choices(panel: Panel, sketch: Sketch) -> float:
    """Minus the log prior of the terms and parts in use, and of the scales with their freedom."""
    cost = terms.cost(sketch.terms, np.ones(len(sketch.terms), dtype=bool), len(panel.slots[0]))
    cost += PER_PART * len(sketch.parts)
    if spread := sketch.scale_spread:
        freedom = np.log1p(2 * spread**2 * np.diff(panel.starts))
        cost += _OWN_SCALES + ((np.log(sketch.scales) / spread) ** 2 + freedom).sum() / 2
    return float(cost)


def with_best_terms(panel: Panel, sketch: Sketch) -> Sketch:
    """Add or drop one term at a time, as long as that raises the evidence."""
    if not (choices := panel.choices(sketch.n_regimes)):
        return sketch
    likelihood = Likelihood(panel, sketch.but(terms=choices))
    gram = likelihood(lanes_of(sketch)).gram
    owns = np.zeros((len(choices), gram.shape[1]), dtype=bool)
    for at, choice in enumerate(choices):
        owns[at, 1 + likelihood.spans[choice]] = True
    chosen = np.array([choice in sketch.terms for choice in choices])
    while True:
        options = chosen ^ np.eye(len(choices) + 1, len(choices), -1, dtype=bool)
        used = ~(~options @ owns)
        losses = integrate(gram * used[:, None] * used[..., None], likelihood.deviations)[0] / 2
        losses += terms.cost(choices, options, len(panel.slots[0]))
        if (best := np.argmin(np.nan_to_num(losses, nan=np.inf))) == 0:
            return sketch.but(terms=tuple(compress(choices, chosen)))
        chosen = options[best]


def losses_without(panel: Panel, sketch: Sketch) -> dict[Name, float]:
    """The log likelihood that each part's absence would cost, if nothing made up for it."""
    lanes = lanes_of(sketch, len(sketch.parts) + 1)
    for at, name in enumerate(sketch.parts, 1):
        lanes[name][at] = -20.0
    whole, *others = Likelihood(panel, sketch)(lanes).log_likelihood
    return {name: whole - rest for name, rest in zip(sketch.parts, others, strict=True)}


def excess(innovations: Array, n_places: int) -> float:
    """How many times more the scatter itself scatters than a Gaussian's would: at least 1.

    Heavy tails, outbreaks and calm spells make a change in scatter look surer and better dated than
    it is, by this factor in the log likelihood. Dividing it out is the sandwich correction.
    """
    squares, ratios = innovations**2 / (np.mean(innovations**2) + 1e-300), [1.0]
    for length in (1, max(int(np.sqrt(len(squares) / n_places)), 1)):
        count = len(squares) // length
        means = squares[: count * length].reshape(count, length).mean(axis=1)
        ratios.append(means.var() * length / 2 - np.sqrt((2 + 4 / length) / count))
    return float(max(ratios))


class Residuals:
    """What a sketch leaves: each row against its prediction by all the others."""

    def __init__(self, panel: Panel, sketch: Sketch) -> None:
        self._panel, self._sketch = panel, sketch
        likelihood, lanes = Likelihood(panel, sketch), lanes_of(sketch)
        scored = likelihood(lanes)
        shocks = likelihood.shocks_at_rows(scored)
        self._own = (scored.residuals[0] - shocks) * likelihood.kept
        weights = likelihood.weights(lanes)
        system = likelihood.system(
            lanes, weights, likelihood.residual(scored.coefficients[0], weights)
        )
        solved, precision = solve(system, shocks)
        scales = sketch.scales[panel.place]
        errors = solved / precision * scales + (panel.y - panel.calm) * sketch.wild
        variances = np.maximum(1 / precision - SET_ASIDE * sketch.wild, 1e-10)
        self._deviations = np.sqrt(variances) * scales
        self._z = errors / self._deviations

    @property
    def excess(self) -> float:
        return excess(self._own[~self._sketch.wild], self._panel.n_places)

    @property
    def likeness(self) -> float:
        """The correlation between neighbouring places that their shared shocks do not explain."""
        panel, (times, slots) = self._panel, self._panel.slots
        nearest = KDTree(panel.coordinates).query(panel.coordinates, 2)[1][:, 1]
        signs = sparse.csr_array(
            (np.sign(self._own), (panel.place, slots)), (panel.n_places, len(times))
        )
        products = signs.sign().multiply(signs.sign()[nearest])
        return float(np.sin(np.pi / 2 * products.sum() / (products.nnz + 10)))

    @property
    def wild_densities(self) -> Array:
        """The log density of each row, were it wild."""
        return wild.log_densities(self._z, self._deviations) + self._panel.stretch

    @property
    def wild_evidence(self) -> float:
        return float(self.wild_densities[self._sketch.wild].sum()) + wild.log_prior(
            self._sketch.wild
        )

    @property
    def wild(self) -> Array:
        known = self._sketch.wild
        # A wild value spoils its neighbours' predictions, so only the worst of them goes.
        sizes = np.pad(np.abs(self._z) * ~known, 2)
        is_worst = sizes[2:-2] >= np.max([sizes[at : len(sizes) - 4 + at] for at in range(5)], 0)
        return wild.is_wild(self._z, known.sum()) & (known | is_worst)

    @property
    def scales(self) -> tuple[Array, float]:
        panel, sketch = self._panel, self._sketch
        counts = np.maximum(panel.by_place(1.0 - sketch.wild), 1)
        power = panel.by_place(self._own**2) / counts + 1e-4
        kurtosis = max(float(np.mean((self._own**2 / power[panel.place]) ** 2)), 3.0)
        return shrunk_scales(np.log(sketch.scales**2 * power) / 2, (kurtosis - 1) / (4 * counts))
