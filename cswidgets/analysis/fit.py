"""A fitted process with its data, and the costly things derived from it, each computed once."""

import warnings
from functools import cached_property

import numpy as np

from cswidgets.analysis.lines import trace
from cswidgets.analysis.training import Training
from cswidgets.core.arrays import Array, Index
from cswidgets.core.covariance import Process
from cswidgets.core.crossings import Crossing
from cswidgets.core.notices import ApproximationWarning
from cswidgets.core.objective import Problem
from cswidgets.core.posterior import Posterior, condition
from cswidgets.core.resources import blas_threads
from cswidgets.core.search.evidence import Candidate, best_of
from cswidgets.core.search.pipeline import Outcome
from cswidgets.core.search.task import Settings
from cswidgets.core.solvers.blocks import Blocks, dense
from cswidgets.core.solvers.choice import ONE_FACTORISATION_UP_TO, best_affordable
from cswidgets.core.uncertainty import integrated, laplace
from cswidgets.core.weighting import softmax

LEVELS = (0.05, 0.95)
Z_90 = 1.6448536269514722


class Fit:
    def __init__(self, data: Training, outcome: Outcome, settings: Settings) -> None:
        self.data, self.outcome, self.settings = data, outcome, settings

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
        return condition(self.process, self.data.X, self.data.y, self.method)

    def latent(self, X: Array, regime: int | None, with_variance: bool) -> tuple[Array, Array]:
        """Standardised mean and variance of the fitted function, or of one regime's everywhere."""
        known = len(self.posterior_notes)
        if regime is None:
            coefficients = self.process.weights(X)
        else:
            coefficients = np.zeros((self.n_regimes, len(X)))
            coefficients[self.internal(regime)] = 1
        mean, variance = self.posterior.mean(X, coefficients), np.zeros(len(X))
        if with_variance:
            variance = self.posterior.variance(X, coefficients)
        if with_variance and regime is not None:
            # Far from its own data, a regime is little more than its estimated mean.
            variance += (self.posterior.mean_errors(X, coefficients) ** 2).sum(axis=1)
        for note in self.posterior_notes[known:]:
            warnings.warn(note, ApproximationWarning, stacklevel=4)
        return mean, variance

    @property
    def posterior_notes(self) -> list[str]:
        return self.posterior.notes if "posterior" in self.__dict__ else []

    @property
    def has_exact_likelihood(self) -> bool:
        return self.method == "exact" or len(self.data.y) <= ONE_FACTORISATION_UP_TO

    @cached_property
    def solvers(self) -> list[Blocks]:
        """For the likelihood that is reported, whichever one was optimised."""
        return (dense if self.method == "exact" else best_affordable)(self.data.X, self.data.inputs)

    @property
    def problem(self) -> Problem:
        return Problem(self.data.X, self.data.y, self.solvers)

    @property
    def unit_shift(self) -> float:
        """What a log likelihood of standardised values exceeds that of y's own by."""
        return float(len(self.data.y) * np.log(self.data.scale))

    @property
    def alone(self) -> Candidate | None:
        """The best model with one regime."""
        return next((c for c in self.outcome.candidates if c.process.form.n_regimes == 1), None)

    @property
    def evidence(self) -> float | None:
        """The log Bayes factor of the best model with changes against one regime."""
        changing = [c for c in self.outcome.candidates if c.process.form.n_regimes > 1]
        if self.alone is None or not changing:
            return None
        return best_of(changing).evidence - self.alone.evidence

    @property
    def has_change(self) -> bool | None:
        if not self.outcome.candidates:
            return None
        return self.n_regimes > 1 and (self.evidence or 0.0) > 0

    @cached_property
    def series_crossings(self) -> list[Crossing]:
        [(_, _, found)] = trace(self.data, self.process, 0)
        return found

    @property
    def has_intervals(self) -> bool:
        """Only an optimum has a posterior around it."""
        return self.n_regimes > 1 and not self.outcome.interrupted

    @cached_property
    def step_draws(self) -> integrated.StepDraws | None:
        if not self.data.inputs.is_series or not self.series_crossings:
            return None
        with blas_threads():
            return integrated.step_draws(
                self.process, self.data.X, self.data.y, self.series_crossings
            )

    @cached_property
    def surface_errors(self) -> Array:
        with blas_threads():
            return laplace.surface_errors(
                self.process, self.data.X, self.data.y, self.settings.exclusivity
            )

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
                logits = laplace.linearised_logits(self.process, self.surface_errors, piece)
                draws = softmax(logits, axis=1)
            pieces.append(np.quantile(draws, LEVELS, axis=0))
        low, high = np.concatenate(pieces, axis=2)
        return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])
