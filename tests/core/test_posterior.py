import numpy as np
import pytest
from cases import layout, random_case

from cswidgets.core import posterior
from cswidgets.core.inputs import Inputs
from cswidgets.core.posterior import DensePosterior, KroneckerPosterior, LocalPosterior


@pytest.mark.parametrize(
    ("name", "axes"),
    [
        ("holes", ((0,), (1,))),
        ("cube", ((0,), (1,), (2,))),
        ("places", ((0, 1), (2,))),
        ("scattered", ((0, 1),)),
    ],
)
def test_the_grid_is_found_in_a_shuffled_long_table(name, axes):
    rng = np.random.default_rng(0)
    assert Inputs.of(rng.permutation(layout(name, rng))).axes == axes


def dense_answer(process, X, y, queries):
    n = len(X)
    mean, covariance = process.marginal(np.vstack([X, queries]))
    gain = np.linalg.solve(covariance[:n, :n], covariance[:n, n:]).T
    variance = np.diag(covariance[n:, n:] - gain @ covariance[:n, n:])
    return mean[n:] + gain @ (y - mean[:n]), variance - process.noise(process.weights(queries))


@pytest.mark.parametrize("kind", [DensePosterior, KroneckerPosterior, LocalPosterior])
@pytest.mark.parametrize("name", ["holes", "cube", "places"])
def test_posteriors_equal_dense_algebra(name, kind, monkeypatch):
    monkeypatch.setattr(posterior, "_FLOATS_AT_ONCE", 200)  # so that queries go in pieces
    process, X, y = random_case(name)
    queries = np.vstack([X[:5], np.random.default_rng(1).uniform(-1, 1, (20, X.shape[1]))])
    mean, variance = dense_answer(process, X, y, queries)
    found, weights = kind(process, X, y), process.weights(queries)
    np.testing.assert_allclose(found.mean(queries, weights), mean, atol=1e-5)
    np.testing.assert_allclose(found.variance(queries, weights), variance, atol=1e-6)


def test_local_variances_are_upper_bounds_and_say_so(monkeypatch):
    monkeypatch.setattr(posterior, "_NEIGHBOURS", 10)
    process, _, _ = random_case("scattered")
    X = np.random.default_rng(0).uniform(-1, 1, (400, 2))
    local, weights = LocalPosterior(process, X, X[:, 0]), process.weights(X[:50])
    excess = local.variance(X[:50], weights) - dense_answer(process, X, X[:, 0], X[:50])[1]
    assert excess.min() > -1e-10 and excess.max() > 1e-6
    assert "upper bounds" in local.notes[0]


def test_mean_errors_equal_a_constant_term_in_each_kernel():
    process, X, y = random_case("series")
    weights, alone = process.weights(X), np.outer([1.0, 0.0], np.ones(len(X)))
    loose = process.form.prior[1][0] ** 2
    training = process.marginal(X)[1] + loose * weights.T @ weights
    cross = process.covariance(X, alone, X, weights) + loose * alone.T @ weights
    own = process.covariance(X, alone, X, alone) + loose
    found = DensePosterior(process, X, y)
    errors = found.mean_errors(X, alone)
    np.testing.assert_allclose(
        found.covariance(X, alone) + errors @ errors.T,
        own - cross @ np.linalg.solve(training, cross.T),
        atol=1e-9,
    )


def test_trend_equals_generalised_least_squares():
    process, X, y = random_case("series")
    y = y + 3 * X[:, 0]
    mean, covariance = process.marginal(X)
    design = np.column_stack([X[:, 0], process.weights(X).T])
    prior = np.diag([1.0, *process.form.prior[1][:2] ** -2.0])
    spread = np.linalg.inv(design.T @ np.linalg.solve(covariance, design) + prior)
    trend = DensePosterior(process, X, y).trend(0, X, process.weights(X))
    assert trend.slope == pytest.approx(
        spread[0] @ design.T @ np.linalg.solve(covariance, y - mean)
    )
    assert trend.slope_error == pytest.approx(np.sqrt(spread[0, 0]))
