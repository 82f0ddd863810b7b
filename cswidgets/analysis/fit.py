"""A fitted process with its data, and the costly things derived from it, each computed once."""

import warnings
from functools import cached_property

import numpy as np

from cswidgets.analysis.lines import trace
from cswidgets.analysis.training import Training
from cswidgets.core.arrays import Array, Index
from cswidgets.core.arrivals import Arrivals
from cswidgets.core.background import Background
from cswidgets.core.covariance import Process
from cswidgets.core.crossings import Crossing
from cswidgets.core.notices import ApproximationWarning
from cswidgets.core.objective import Problem
from cswidgets.core.posterior import Posterior, condition
from cswidgets.core.resources import blas_threads
from cswidgets.core.search.explanation import Candidate, Outcome, best_of
from cswidgets.core.search.plan import Settings
from cswidgets.core.solvers.blocks import Blocks, dense
from cswidgets.core.solvers.choice import ONE_FACTORISATION_UP_TO, best_affordable
from cswidgets.core.uncertainty import integrated, laplace
from cswidgets.core.weighting import softmax

LEVELS = (0.05, 0.95)
Z_90 = 1.6448536269514722


class Fit:
    def __init__(self, data: Training, outcome: Outcome, settings: Settings) -> None:
        self.given, self.outcome, self.settings = data, outcome, settings
        self.data = data.logged() if outcome.setting.is_log else data
        """On the scale that was fitted."""
        self.kept = outcome.setting.kept
        self.X = data.X[self.kept]

    @property
    def background(self) -> Background:
        return self.outcome.setting.background

    @cached_property
    def controls(self) -> Array:
        """At all rows, the wild ones too."""
        return self.data.controls.encode(self.data.frame)[self.data.order]

    @cached_property
    def y(self) -> Array:
        """What the background leaves for the regimes to explain, at the rows that are kept."""
        weights, values = self.process.weights(self.X), self.data.values[self.kept]
        return self.background.remove(self.X, self.controls[self.kept], weights, values)

    def restored(self, X: Array, controls: Array, coefficients: Array, left: Array) -> Array:
        """From what the regimes explain to the fitted scale."""
        background = self.background
        scaled = background.scale(X) * (left + background.own(X, coefficients))
        return background.shared(X, controls) + scaled

    @property
    def arrivals(self) -> Arrivals | None:
        weighting = self.process.form.weighting
        return weighting if isinstance(weighting, Arrivals) else None

    @property
    def method(self) -> str:
        return self.settings.logdet

    @property
    def process(self) -> Process:
        return self.outcome.process

    @property
    def n_regimes(self) -> int:
        return self.process.form.n_regimes

    @cached_property
    def order(self) -> Index:
        """The process's regimes, in the order that users know them by."""
        return self.process.order_of_appearance(self.data.X)

    def internal(self, regime: int) -> int:
        if not isinstance(regime, int | np.integer) or not 0 <= regime < self.n_regimes:
            raise ValueError(f"regime must be from 0 to {self.n_regimes - 1}, not {regime!r}.")
        return int(self.order[regime])

    @cached_property
    def posterior(self) -> Posterior:
        design = self.background.design(
            self.X, self.controls[self.kept], self.process.weights(self.X)
        )
        return condition(self.process, self.X, self.y, design, self.method)

    def coefficients(self, X: Array, regime: int | None) -> Array:
        """Of the fitted function, or of one regime's everywhere."""
        if regime is None:
            return self.process.weights(X)
        return np.repeat(np.eye(self.n_regimes)[:, [self.internal(regime)]], len(X), axis=1)

    def latent(
        self, X: Array, controls: Array, regime: int | None, with_deviation: bool
    ) -> tuple[Array, Array]:
        """On the fitted scale, the mean and the standard deviation of the function."""
        known, coefficients = len(self.posterior_notes), self.coefficients(X, regime)
        mean = self.restored(X, controls, coefficients, self.posterior.mean(X, coefficients))
        variance, background = np.zeros(len(X)), self.background
        if with_deviation:
            # Far from its own data, a regime is little more than its estimated mean.
            is_certain = background.is_certain and regime is None
            design = None if is_certain else background.design(X, controls, coefficients)
            variance = self.posterior.variance(X, coefficients, design)
            variance += background.unseen_variance(X)
            if regime is None and not is_certain:
                for rows in np.array_split(np.arange(len(X)), -(-len(X) // 10_000)):
                    variance[rows] += (self.errors_of_timing(X[rows], 50) ** 2).mean(axis=1)
        for note in self.posterior_notes[known:]:
            warnings.warn(note, ApproximationWarning, stacklevel=4)
        return mean, background.scale(X) * np.sqrt(variance)

    def noise(self, X: Array) -> Array:
        """Its standard deviation on the fitted scale."""
        return self.background.scale(X) * np.sqrt(self.process.noise(self.process.weights(X)))

    def errors_of_timing(self, X: Array, count: int) -> Array:
        """(n, count) draws of what other dates and paces would add to the regimes' means."""
        if self.arrivals is None or self.arrivals.doubt is None:
            return np.zeros((len(X), count))
        weights = softmax(self.arrivals.logit_draws(X, count), axis=1)
        own = [
            self.background.own(X, row[:, None] * np.ones(len(X))) for row in np.eye(self.n_regimes)
        ]
        means = np.einsum("drn,rn->nd", weights, self.process.means[:, None] + own)
        return means - means.mean(axis=1, keepdims=True)

    @property
    def posterior_notes(self) -> list[str]:
        return self.posterior.notes if "posterior" in self.__dict__ else []

    @property
    def has_exact_likelihood(self) -> bool:
        return self.method == "exact" or len(self.X) <= ONE_FACTORISATION_UP_TO

    @cached_property
    def solvers(self) -> list[Blocks]:
        """For the likelihood that is reported, whichever one was optimised."""
        return (dense if self.method == "exact" else best_affordable)(self.X, self.data.inputs)

    @property
    def problem(self) -> Problem:
        return Problem(self.X, self.y, self.solvers)

    @property
    def unit_shift(self) -> float:
        """What a log likelihood of standardised values exceeds that of y's own by."""
        return float(np.log(self.background.scale(self.X)).sum())

    @property
    def alone(self) -> Candidate | None:
        """The best model with one regime."""
        found = [c for c in self.outcome.candidates if c.n_regimes == 1]
        return best_of(found) if found else None

    @property
    def evidence(self) -> float | None:
        """The log Bayes factor of the best model with changes against one regime."""
        changing = [c for c in self.outcome.candidates if c.n_regimes > 1]
        if self.alone is None or not changing:
            return None
        return float(best_of(changing).evidence - self.alone.evidence)

    @property
    def has_change(self) -> bool | None:
        if not self.outcome.candidates:
            return None
        return bool(self.n_regimes > 1 and (self.evidence or 0.0) > 0)

    @cached_property
    def series_crossings(self) -> list[Crossing]:
        [(_, _, found)] = trace(self.data, self.process, 0)
        return found

    @property
    def has_intervals(self) -> bool:
        """Only an optimum has a posterior around it."""
        if self.arrivals is not None and self.arrivals.doubt is None:
            return False
        return self.n_regimes > 1 and not self.outcome.interrupted

    @cached_property
    def step_draws(self) -> integrated.StepDraws | None:
        if self.arrivals or not self.data.inputs.is_series or not self.series_crossings:
            return None
        with blas_threads():
            return integrated.step_draws(self.process, self.X, self.y, self.series_crossings)

    @cached_property
    def surface_errors(self) -> Array:
        with blas_threads():
            return laplace.surface_errors(self.process, self.X, self.y)

    def logit_draws(self, X: Array, count: int) -> Array:
        """(count, regimes, n)."""
        if self.arrivals is not None:
            return self.arrivals.logit_draws(X, count)
        return laplace.linearised_logits(self.process, self.surface_errors, X, count)

    def weight_band(self, X: Array) -> Array:
        """(2, regimes, n): a 90% band that always holds the estimate."""
        estimate = self.process.weights(X)
        if not self.has_intervals:
            return np.array([estimate, estimate]) * (1.0 if self.n_regimes == 1 else np.nan)
        pieces = []
        for piece in np.array_split(X, -(-len(X) // 4000)):
            if (drawn := self.step_draws) is not None:
                draws = np.array(
                    [drawn.steps.evaluate(theta, piece)[0] for theta in drawn.thetas[:400]]
                )
            else:
                draws = softmax(self.logit_draws(piece, 400), axis=1)
            pieces.append(np.quantile(draws, LEVELS, axis=0))
        low, high = np.concatenate(pieces, axis=2)
        return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])
