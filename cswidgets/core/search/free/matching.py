"""Find the parameters with which a surface gives, as nearly as it can, some wanted weights."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from cswidgets.core.arrays import Array, spread
from cswidgets.core.surfaces import RKS, FeatureSurface
from cswidgets.core.weighting import Softmax, softmax

_MOST_ROWS = 1500
_WIGGLES = (0.7, 1.5, 3.0, 5.0)


def _cross_entropy(logits: Array, wanted: Array) -> float:
    return float(-np.vdot(wanted, log_softmax(logits, axis=0)))


def regress(features: Array, wanted: Array, ridge: float) -> tuple[Array, float]:
    """Multinomial logistic regression by Newton's method, with (regimes - 1, n, p) features."""
    count, n, size = features.shape

    def assess(coefficients: Array) -> tuple[Array, float]:
        logits = np.vstack([np.zeros(n), np.einsum("rnp,rp->rn", features, coefficients)])
        return logits, _cross_entropy(logits, wanted) + ridge / 2 * (coefficients**2).sum()

    coefficients = np.zeros((count, size))
    logits, loss = assess(coefficients)
    for _ in range(40):
        weights = softmax(logits)[1:]
        gradient = np.einsum("rnp,rn->rp", features, weights - wanted[1:]) + ridge * coefficients
        weighted = features * weights[:, :, None]
        flat = np.hstack(list(weighted))
        hessian = -flat.T @ flat
        for regime in range(count):
            own = slice(regime * size, (regime + 1) * size)
            hessian[own, own] += weighted[regime].T @ features[regime]
        hessian += (ridge + 1e-13 * n) * np.eye(len(hessian))
        step = np.linalg.solve(hessian, gradient.ravel()).reshape(count, size)
        for length in 0.5 ** np.arange(12):
            trial_logits, trial = assess(coefficients - length * step)
            if trial < loss:
                break
        else:
            break
        coefficients, logits, gain, loss = (
            coefficients - length * step,
            trial_logits,
            loss - trial,
            trial,
        )
        if gain < 1e-3:
            break
    return coefficients, loss


def match(
    weighting: Softmax,
    X: Array,
    wanted: Array,
    rng: np.random.Generator,
    ridge: float = 1e-8,
) -> Array:
    """`wanted` is (regimes, n). A larger `ridge` gives a softer surface."""
    if weighting.n_regimes == 1:
        return np.empty(0)
    if len(X) > _MOST_ROWS:
        # Keep the rows in transition, which are the few that place a sharp change.
        mixed = np.flatnonzero(wanted.max(axis=0) < 0.99)
        rows = np.union1d(rng.choice(len(X), _MOST_ROWS, False), mixed[spread(len(mixed), 500)])
        X, wanted = X[rows], wanted[:, rows]
    surface, found = weighting.surface, []
    if isinstance(surface, FeatureSurface):
        inputs = weighting.inputs.features(X)
        for wiggle in _WIGGLES if isinstance(surface, RKS) else _WIGGLES[:1]:
            bases = [
                surface.basis(inputs, np.full(inputs.shape[1], wiggle), rng) for _ in wanted[1:]
            ]
            coefficients, loss = regress(np.array([basis for basis, _ in bases]), wanted, ridge)
            parts = [convert(own) for (_, convert), own in zip(bases, coefficients, strict=True)]
            found.append((loss, np.concatenate(parts)))
    else:
        for theta in (weighting.draw(rng) for _ in range(4)):
            found.append(_polish(weighting, X, wanted, theta))
    loss, theta = min(found, key=lambda option: option[0])
    excess = loss + np.vdot(wanted, np.log(np.maximum(wanted, 1e-300)))
    # Random frequencies that suit the weights poorly have to be learned as well.
    return _polish(weighting, X, wanted, theta)[1] if excess > 0.5 else theta


def _polish(weighting: Softmax, X: Array, wanted: Array, theta: Array) -> tuple[float, Array]:
    centre, scale = weighting.prior

    def loss_and_slope(theta: Array) -> tuple[float, Array]:
        logits, pullback = weighting.evaluate_logits(theta, X)
        distance = (theta - centre) / scale
        loss = _cross_entropy(logits, wanted) + distance @ distance / 20
        return float(loss), pullback(softmax(logits) - wanted) + distance / scale / 10

    with np.errstate(all="ignore"):
        result = minimize(loss_and_slope, theta, jac=True, method="BFGS", options={"maxiter": 100})
    return (result.fun, result.x) if np.isfinite(result.fun) else (np.inf, theta)
