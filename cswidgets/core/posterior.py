"""Conditioning on the data: the posterior of any weighted sum of the regimes' functions.

A query is inputs with (regimes, n) coefficients: the weights give the fitted function, and a row
of ones gives one regime everywhere.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial import KDTree
from scipy.special import expit

from cswidgets.core.arrays import Array, Index, label_rows
from cswidgets.core.covariance import Process
from cswidgets.core.objective import Problem, whiten
from cswidgets.core.solvers.base import Terms
from cswidgets.core.solvers.blocks import tiled
from cswidgets.core.solvers.choice import EXACT_UP_TO, ONE_FACTORISATION_UP_TO, standard_tiles
from cswidgets.core.solvers.grid import Grid, kronecker_product
from cswidgets.core.solvers.iterative import Whitener, conjugate_gradients
from cswidgets.core.solvers.tiling import compact_groups, stretch

_FLOATS_AT_ONCE = 4_000_000
_NEIGHBOURS = 400
_LONGEST_AXIS = 3000


def _pieces(count: int, floats_each: int) -> Iterator[slice]:
    size = max(_FLOATS_AT_ONCE // floats_each, 1)
    return (slice(start, start + size) for start in range(0, count, size))


class Trend(NamedTuple):
    probability: float
    slope: float
    slope_error: float
    shift: Array
    """What a slope of 1 would add to the posterior mean of the query."""


class Posterior(ABC):
    def __init__(self, process: Process, X: Array, y: Array) -> None:
        self.process, self.X, self.y = process, X, y
        self.weights = process.weights(X)
        self.notes: list[str] = []
        """The approximations that have been needed so far."""

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    @property
    def _targets(self) -> Array:
        """The residual, and the weights, through which the means act."""
        return np.column_stack([self.y - self.process.means @ self.weights, self.weights.T])

    @abstractmethod
    def _project(self, X: Array, coefficients: Array) -> Array:
        """cross-covariance K^-1 targets."""

    @abstractmethod
    def _explained(self, X: Array, coefficients: Array) -> Array:
        """The diagonal of cross-covariance K^-1 cross-covariance^T."""

    @cached_property
    def _white_weights(self) -> Array:
        inputs = self.process.form.inputs
        solvers = tiled(self.X, inputs, standard_tiles(self.X, inputs))
        return whiten(self.process, Problem(self.X, self.y, solvers))[1]

    def mean(self, X: Array, coefficients: Array) -> Array:
        return self.process.means @ coefficients + self._project(X, coefficients)[:, 0]

    def variance(self, X: Array, coefficients: Array) -> Array:
        prior = self.process.amplitudes**2 @ coefficients**2
        return np.maximum(prior - self._explained(X, coefficients), 0.0)

    def mean_errors(self, X: Array, coefficients: Array) -> Array:
        """F, where F F^T is the covariance that comes from not knowing the regimes' means."""
        exposure = coefficients - self._project(X, coefficients)[:, 1:].T
        return self._per_mean(exposure).T

    def _per_mean(self, columns: Array) -> Array:
        """Whiten by the posterior precision of the means."""
        form, white = self.process.form, self._white_weights
        precision = white.T @ white + np.diag(form.prior[1][form.means] ** -2.0)
        return solve_triangular(cholesky(precision, lower=True), columns, lower=True)


class DensePosterior(Posterior):
    def __init__(self, process: Process, X: Array, y: Array) -> None:
        super().__init__(process, X, y)
        covariance = process.marginal(X)[1]
        for jitter in (0.0, 1e-10, 1e-8, 1e-6, 1e-4):
            covariance.flat[:: len(X) + 1] *= 1 + jitter
            try:
                self._cholesky = cholesky(covariance, lower=True)
                break
            except np.linalg.LinAlgError:
                self._note("The covariance was singular, so predictions add a little noise to it.")
        else:
            raise ValueError("The covariance is not positive definite: is the kernel a valid one?")
        self._solved = cho_solve((self._cholesky, True), self._targets)

    def _cross(self, X: Array, coefficients: Array) -> Array:
        return self.process.covariance(X, coefficients, self.X, self.weights)

    def _whitened(self, columns: Array) -> Array:
        return solve_triangular(self._cholesky, columns, lower=True, check_finite=False)

    @cached_property
    def _white_weights(self) -> Array:
        return self._whitened(self.weights.T)

    def _project(self, X: Array, coefficients: Array) -> Array:
        pieces = _pieces(len(X), len(self.X))
        return np.vstack([self._cross(X[at], coefficients[:, at]) @ self._solved for at in pieces])

    def _explained(self, X: Array, coefficients: Array) -> Array:
        crosses = (self._cross(X[at], coefficients[:, at]) for at in _pieces(len(X), len(self.X)))
        return np.concatenate([(self._whitened(cross.T) ** 2).sum(axis=0) for cross in crosses])

    def trend(self, column: int, X: Array, coefficients: Array) -> Trend:
        """What if all regimes shared a straight trend, whose slope has a standard normal prior?"""
        ramp, residual = self._whitened(np.column_stack([self.X[:, column], self._targets[:, 0]])).T
        ramp_means, residual_means = self._per_mean(self._white_weights.T @ np.c_[ramp, residual]).T
        precision = 1 + ramp @ ramp - ramp_means @ ramp_means
        slope = (ramp @ residual - ramp_means @ residual_means) / precision
        absorbed = self._whitened(self._cross(X, coefficients).T).T @ ramp
        absorbed += self.mean_errors(X, coefficients) @ ramp_means
        log_odds = (slope**2 * precision - np.log(precision)) / 2
        return Trend(float(expit(log_odds)), float(slope), float(precision**-0.5), -absorbed)

    def covariance(self, X: Array, coefficients: Array) -> Array:
        white = self._whitened(self._cross(X, coefficients).T)
        return self.process.covariance(X, coefficients, X, coefficients) - white.T @ white


class LocalPosterior(Posterior):
    """Each query is conditioned on the data around it, which can only overstate its variance."""

    @cached_property
    def _geometry(self) -> tuple[Array, KDTree, list[Index], Index]:
        factors = stretch(self.X, self.process.form.inputs)
        groups, home = compact_groups(self.X * factors, 128), np.empty(len(self.X), dtype=np.intp)
        for label, rows in enumerate(groups):
            home[rows] = label
        return factors, KDTree(self.X * factors), groups, home

    def _neighbourhoods(self, X: Array) -> Iterator[tuple[Index, DensePosterior]]:
        factors, tree, groups, home = self._geometry
        homes = home[tree.query(X * factors)[1]]
        order = np.argsort(homes, kind="stable")
        for queries in np.split(order, np.flatnonzero(np.diff(homes[order])) + 1):
            own = groups[homes[queries[0]]]
            around = tree.query(self.X[own].mean(axis=0) * factors, min(_NEIGHBOURS, len(self.X)))[
                1
            ]
            rows = np.union1d(own, around)
            yield queries, DensePosterior(self.process, self.X[rows], self.y[rows])

    def _project(self, X: Array, coefficients: Array) -> Array:
        self._note(f"Each prediction is conditioned on the {_NEIGHBOURS} or so nearest points.")
        result = np.empty((len(X), len(coefficients) + 1))
        for queries, local in self._neighbourhoods(X):
            result[queries] = local._project(X[queries], coefficients[:, queries])
        return result

    def _explained(self, X: Array, coefficients: Array) -> Array:
        self._note(
            f"Standard deviations are conditioned on the {_NEIGHBOURS} or so nearest points, "
            "so they are upper bounds."
        )
        result = np.empty(len(X))
        for queries, local in self._neighbourhoods(X):
            result[queries] = local._explained(X[queries], coefficients[:, queries])
        return result


class KroneckerPosterior(LocalPosterior):
    """The full posterior on a grid. A variance costs a solve, so many at once are left local."""

    def __init__(self, process: Process, X: Array, y: Array) -> None:
        super().__init__(process, X, y)
        inputs = process.form.inputs
        self._grid = Grid(X, inputs)
        tables = [
            [
                process.correlation(regime, nodes, nodes, axis).ravel()
                for axis, nodes in zip(inputs.axes, self._grid.nodes, strict=True)
            ]
            for regime in range(process.form.n_regimes)
        ]
        scales = process.amplitudes[:, None] * self.weights
        self._terms = Terms(tables, scales, self._targets[:, 0], process.noise(self.weights))
        self._whitener = Whitener.of(process, X, tiled(X, inputs, standard_tiles(X, inputs)))
        self._solved = self._solve(self._targets)

    def _solve(self, targets: Array) -> Array:
        multiply = partial(self._grid.multiply, self._terms)
        solution, converged = conjugate_gradients(multiply, self._whitener, targets, 1e-7)
        if not converged:
            self._note("Conjugate gradients did not converge, so predictions are approximate.")
        return solution

    @cached_property
    def _white_weights(self) -> Array:
        return self._whitener.apply(self.weights.T)

    def _project(self, X: Array, coefficients: Array) -> Array:
        axes, grid = self.process.form.inputs.axes, self._grid
        labelled = [label_rows(X[:, axis]) for axis in axes]
        sizes = np.maximum(grid.shape, [len(first) for _, first in labelled])
        floats = max(prod(sizes.tolist()), int((sizes * grid.shape).max()))
        if len(X) > 1 and floats > max(_FLOATS_AT_ONCE, prod(grid.shape), max(grid.shape) ** 2):
            halves = slice(len(X) // 2), slice(len(X) // 2, None)
            return np.vstack([self._project(X[half], coefficients[:, half]) for half in halves])
        result = np.zeros((len(X), self._solved.shape[1]))
        for regime, amplitude in enumerate(self.process.amplitudes):
            crosses = [
                self.process.correlation(regime, X[first], nodes, axis)
                for axis, nodes, (_, first) in zip(axes, grid.nodes, labelled, strict=True)
            ]
            sources = grid.scatter(self._terms.scales[regime][:, None] * self._solved)
            spread = np.moveaxis(kronecker_product(crosses, sources), 0, -1)
            at_queries = spread[tuple(labels for labels, _ in labelled)]
            result += amplitude * coefficients[regime][:, None] * at_queries
        return result

    def _explained(self, X: Array, coefficients: Array) -> Array:
        if len(X) * len(self.X) > 1_000_000:
            return super()._explained(X, coefficients)
        cross = self.process.covariance(self.X, self.weights, X, coefficients)
        solved = self._solve(cross)
        return np.einsum("ij,ij->j", solved, 2 * cross - self._grid.multiply(self._terms, solved))


def condition(process: Process, X: Array, y: Array, method: str) -> Posterior:
    axes = process.form.inputs.axes
    has_grid = len(axes) > 1 and all(len(label_rows(X[:, a])[1]) <= _LONGEST_AXIS for a in axes)
    limit = EXACT_UP_TO if has_grid and method != "tiles" else ONE_FACTORISATION_UP_TO
    if method == "exact" or len(X) <= limit:
        return DensePosterior(process, X, y)
    return (KroneckerPosterior if has_grid else LocalPosterior)(process, X, y)
