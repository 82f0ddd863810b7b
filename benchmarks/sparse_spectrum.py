"""The sparse-spectrum Gaussian process of Lazaro-Gredilla et al. (2010), as a baseline.

theta = [log amplitude, log noise, log length-scales, spectral points].
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

N_POINTS = 250  # a sine and a cosine each: 500 basis functions


def features(theta: np.ndarray, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    d = X.shape[1]
    frequencies = theta[2 + d :].reshape(-1, d) * np.exp(-theta[2 : 2 + d])
    angles = X @ frequencies.T
    scale = np.exp(theta[0]) / np.sqrt(len(frequencies))
    return scale * np.hstack([np.cos(angles), np.sin(angles)]), frequencies


def solve(theta: np.ndarray, basis: np.ndarray, y: np.ndarray) -> tuple[tuple, np.ndarray]:
    factor = cho_factor(basis.T @ basis + np.exp(2 * theta[1]) * np.eye(basis.shape[1]))
    return factor, cho_solve(factor, basis.T @ y)


def loss(theta: np.ndarray, X: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the log marginal likelihood, and its gradient."""
    basis, frequencies = features(theta, X)
    (n, m), noise = basis.shape, np.exp(2 * theta[1])
    try:
        factor, weights = solve(theta, basis, y)
    except (np.linalg.LinAlgError, ValueError):
        return 1e10, np.zeros(len(theta))
    residual, inverse = y - basis @ weights, cho_solve(factor, np.eye(m))
    value = y @ residual / (2 * noise) + np.log(factor[0].diagonal()).sum() + (n - m) * theta[1]
    by_basis = basis @ inverse - np.outer(residual / noise, weights)
    cosines, sines = np.hsplit(basis, 2)
    by_frequency = (by_basis[:, m // 2 :] * cosines - by_basis[:, : m // 2] * sines).T @ X
    by_noise = n - m + noise * np.trace(inverse) - residual @ residual / noise
    by_scale = -(by_frequency * frequencies).sum(axis=0)
    by_point = by_frequency * np.exp(-theta[2 : 2 + X.shape[1]])
    return value, np.concatenate([[np.vdot(by_basis, basis), by_noise], by_scale, by_point.ravel()])


def fit_both(X: np.ndarray, y: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """With fixed spectral points, the likeliest of three restarts; then with those learned."""
    rng, n_hyper, found = np.random.default_rng(seed), 2 + X.shape[1], []
    for share in (0.03, 0.06, 0.15):
        points = rng.standard_normal(N_POINTS * X.shape[1])

        def of_hyper(hyper: np.ndarray, points: np.ndarray = points) -> tuple[float, np.ndarray]:
            value, gradient = loss(np.concatenate([hyper, points]), X, y)
            return value, gradient[:n_hyper]

        start = np.log([y.std(), y.std() / 10, *(share * np.ptp(X, axis=0))])
        result = minimize(of_hyper, start, jac=True, method="L-BFGS-B", options={"maxfun": 30})
        found.append((result.fun, np.concatenate([result.x, points])))
    fixed = min(found, key=lambda option: option[0])[1]
    learned = minimize(loss, fixed, (X, y), jac=True, method="L-BFGS-B", options={"maxiter": 200})
    return fixed, learned.x


def predict(theta: np.ndarray, X: np.ndarray, y: np.ndarray, queries: np.ndarray) -> np.ndarray:
    return features(theta, queries)[0] @ solve(theta, features(theta, X)[0], y)[1]
