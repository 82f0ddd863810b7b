"""The exercises of tutorials 1 to 5: the parts of the model."""

from typing import Any

import numpy as np
from scipy import special

from cswidgets.core import surfaces
from cswidgets.core.arrays import Array
from cswidgets.core.kernels import Kernel
from cswidgets.teaching._marking import Wrong, call, expect, numbers


def _rbf(x1: Array, x2: Array, lengthscale: float = 1.0) -> Array:
    return np.exp(-0.5 * (np.subtract.outer(x1, x2) / lengthscale) ** 2)


def blend(answer: Any) -> str:
    mistakes = {
        "The weights are the wrong way round: 0.25 belongs to the new regime.": 1.4,
        "That is the plain average, which holds only at the midpoint.": 2.0,
        "That is the new regime's share alone. Add the old regime's.": 0.2,
        "That is the old regime's share alone. Add the new regime's.": 2.4,
        "The weights sum to 1, so the old regime has 0.75, not 1.": 3.4,
    }
    expect(answer, 2.6, mistakes, "Multiply each regime's level by its weight, and add the two.")
    return "A change surface is this weighted average, with weights that move."


def nile_year(answer: Any) -> str:
    year = float(numbers(answer, ()))
    if not 1871 <= year <= 1970:
        raise Wrong("The answer is a calendar year within the record, 1871 to 1970.")
    if 1885 <= year <= 1893:
        raise Wrong("That looks like the coal answer. Choose Nile under Data set.")
    if abs(year - 1898) > 3:
        raise Wrong("With the default settings, read off the year where the two weights cross.")
    return "Work on the Aswan dam began in 1898, though the drop is usually put down to rainfall."


def exponential_kernel(answer: Any) -> str:
    x1, x2, scale = np.array([0.0, 0.5, 2.0]), np.array([-1.0, 0.5, 1.0, 3.0]), 0.7
    lag = np.subtract.outer(x1, x2)
    right = np.exp(-np.abs(lag) / scale)
    mistakes = {
        "A distance is never negative: take the absolute value.": np.exp(-lag / scale),
        "Take the absolute value of the differences.": np.exp(lag / scale),
        "The covariance grows with distance. The exponent needs a minus sign.": 1 / right,
        "Divide by the length-scale instead of multiplying.": np.exp(-np.abs(lag) * scale),
        "The length-scale is not used.": np.exp(-np.abs(lag)),
        "That is the RBF kernel. This one does not square the distance.": _rbf(x1, x2, scale),
        "The matrix is transposed: x1 should give the rows.": right.T,
    }
    otherwise = "It should be 1 at distance 0, and exp(-1) at a distance of one length-scale."
    expect(call(answer, x1, x2, scale), right, mistakes, otherwise)
    return "Its sharp peak at distance 0 is what makes the draws rough."


def posterior_std(answer: Any) -> str:
    seen, new, noise = np.array([0.0, 1.0, 2.5]), np.array([-0.5, 0.9, 2.0, 4.0]), 0.3
    K, cross, prior = _rbf(seen, seen), _rbf(new, seen), _rbf(new, new)

    def covariance(added: Any) -> Array:
        return prior - cross @ np.linalg.solve(K + added, cross.T)

    def std(added: Any) -> Array:
        return np.sqrt(np.diag(covariance(added)))

    diagonal = noise**2 * np.eye(3)
    right = std(diagonal)
    mistakes = {
        "Those are variances. Take the square root.": right**2,
        "That is the whole covariance. Take the root of its diagonal.": covariance(diagonal),
        "The noise is a standard deviation: square it.": std(noise * np.eye(3)),
        "The noise is missing from the matrix that you invert.": std(0),
        "The noise belongs on the diagonal only: multiply it by np.eye.": std(noise**2),
        "That is the spread of a new observation. For f, do not add the noise at the end.": (
            np.hypot(right, noise)
        ),
        "Data reduce the variance: subtract the second term.": np.sqrt(2 - right**2),
    }
    otherwise = "Compare with the posterior covariance above, and use @ for matrix products."
    expect(call(answer, K, cross, prior, noise), right, mistakes, otherwise)
    return "The band depends on where you looked, not on what you saw."


def log_likelihood(answer: Any) -> str:
    for n in (5, 400):
        x = np.linspace(0, 10, n)
        C, y = _rbf(x, x, 2.0) + 0.01 * np.eye(n), np.sin(x)
        fit, volume = y @ np.linalg.solve(C, y), np.linalg.slogdet(C)[1]
        constant = n * np.log(2 * np.pi)
        right, given = -(fit + volume + constant) / 2, call(answer, C, y)
        if n > 5 and np.isinf(given):
            raise Wrong("Right for 5 points, but at 400 the determinant underflows. Use slogdet.")
        mistakes = {
            "The constant, -n/2 log(2 pi), is missing.": right + constant / 2,
            "The constant counts once for each point: multiply it by n.": (
                right + constant / 2 * (1 - 1 / n)
            ),
            "The log determinant is missing.": right + volume / 2,
            "The log determinant has the wrong sign.": right + volume,
            "Each of the three terms has a factor of one half.": 2 * right,
            "That is the negative of the log likelihood.": -right,
            "The fit term needs the inverse of C.": right + (fit - y @ C @ y) / 2,
        }
        expect(given, right, mistakes, "Compare each of your three terms with the formula.")
    return "Fitting a Gaussian process means climbing this number."


def logistic_weight(answer: Any) -> str:
    x, midpoint, duration = np.linspace(0, 10, 21), 4.0, 3.0
    along = (x - midpoint) / duration
    right = special.expit(2 * np.log(9) * along)
    mistakes = {
        "That falls from 1 to 0. Regime 1's weight should rise.": 1 - right,
        "That is the log-odds w. Pass it through expit.": 2 * np.log(9) * along,
        "The change is twice too slow: w goes from -log 9 to +log 9, a rise of 2 log 9.": (
            special.expit(np.log(9) * along)
        ),
        "The change is too slow. Over one duration w must rise by 2 log 9, not by 1.": (
            special.expit(along)
        ),
    }
    otherwise = "It should be 0.5 at the midpoint, and 0.9 half a duration later."
    expect(call(answer, x, midpoint, duration), right, mistakes, otherwise, tolerance=1e-2)
    return "As the duration shrinks to 0, this becomes a changepoint."


def softmax(answer: Any) -> str:
    w = np.array([[0.0, 1.0, -1.0], [0.0, 2.0, 0.5], [0.0, -3.0, 1.0], [0.0, 0.0, 0.0]])
    mistakes = {
        "Your columns sum to 1. It is each row that should: use axis=1.": special.softmax(w, 0),
        "The whole table sums to 1. Each row should: use axis=1.": special.softmax(w),
        "Divide each row by its sum.": np.exp(w),
        "The logistic of each entry does not give rows that sum to 1.": special.expit(w),
    }
    otherwise = "Exponentiate, then divide each row by its sum."
    expect(call(answer, w), special.softmax(w, 1), mistakes, otherwise)
    large = 1000 * w
    if not np.allclose(call(answer, large), special.softmax(large, 1)):
        raise Wrong("Right for small w, but large values overflow. Subtract each row's maximum.")
    return "Any functions at all now give valid weights."


def blend_covariance(answer: Any) -> str:
    x = np.linspace(0, 3, 5)
    K0, K1, s = _rbf(x, x, 2.0), _rbf(x, x, 0.5), special.expit(2 * x - 2)
    first, second = np.outer(1 - s, 1 - s), np.outer(s, s)
    once = "Each weight appears once. A covariance needs s(x) and s(x'), one for each point."
    mistakes = {
        once: (1 - s) * K0 + s * K1,
        "The regimes are swapped: s is the weight of K1.": second * K0 + first * K1,
        "Regime 0 needs (1 - s)(1 - s'), which is not 1 - s s'.": (1 - second) * K0 + second * K1,
        "That uses one point's weight twice. Use np.outer.": (1 - s) ** 2 * K0 + s**2 * K1,
        "Multiply by np.outer entry by entry, with * and not @.": first @ K0 + second @ K1,
    }
    otherwise = "Entry (i, j) is (1 - s[i]) K0[i, j] (1 - s[j]) + s[i] K1[i, j] s[j]."
    expect(call(answer, K0, K1, s), first * K0 + second * K1, mistakes, otherwise)
    return "That is the whole covariance of a change surface, apart from the noise."


def rks_features(answer: Any) -> str:
    rng = np.random.default_rng(0)
    X, frequencies, phases = rng.normal(size=(7, 3)), rng.normal(size=(5, 3)), rng.uniform(0, 6, 5)
    right = surfaces.rks_features(X, frequencies, phases)
    mistakes = {
        "The factor sqrt(2 / m) is missing.": right / np.sqrt(2 / 5),
        "The factor needs its 2, because cos squared averages one half.": right / np.sqrt(2),
        "The factor is the square root of 2 / m.": right * np.sqrt(2 / 5),
        "m is the number of features, not of points.": right * np.sqrt(5 / 7),
        "The phases are missing.": surfaces.rks_features(X, frequencies, 0 * phases),
        "These frequencies are in radians already, so there is no 2 pi.": (
            surfaces.rks_features(X, 2 * np.pi * frequencies, phases)
        ),
        "The matrix is transposed: it should have a row for each point.": right.T,
    }
    otherwise = "Entry (j, i) is sqrt(2 / m) cos(frequencies[i] @ X[j] + phases[i])."
    expect(call(answer, X, frequencies, phases), right, mistakes, otherwise)
    return "The cost is n m d operations, with no n-by-n matrix."


def features_needed(answer: Any) -> str:
    mistakes = {
        "That would hold if the error fell as 1 / m. It falls as 1 / sqrt(m).": 250,
        "The square root is on the wrong side: square the factor of 5.": 50 * np.sqrt(5),
        "That is the factor. Multiply it by the 50 features.": 25,
    }
    otherwise = "The error must fall fivefold, and it is proportional to 1 / sqrt(m)."
    expect(answer, 1250, mistakes, otherwise, tolerance=0.01)
    return "Each extra digit of accuracy costs a hundred times the features."


def spectral_mixture(answer: Any) -> str:
    lag = np.linspace(0, 12, 7)
    weights, frequencies, widths = np.array([[0.5, 1.5], [0.07, 0.3], [0.02, 0.05]])

    def kernel(c: Array = weights, mu: Array = frequencies, sigma: Array = widths) -> Array:
        angle = 2 * np.pi * lag[:, None]
        return np.cos(angle * mu) * np.exp(-((angle * sigma) ** 2) / 2) @ c

    mistakes = {
        "The cosine needs 2 pi, to turn cycles into radians.": kernel(mu=frequencies / 2 / np.pi),
        "The widths are standard deviations: square them.": kernel(sigma=np.sqrt(widths)),
        "In the exponent, pi is squared too.": kernel(sigma=widths / np.sqrt(np.pi)),
        "The envelope is missing, so the kernel never fades.": kernel(sigma=0 * widths),
        "The weights are not used.": kernel(c=np.ones(2)),
        "The weights are variances already: do not square them.": kernel(c=weights**2),
    }
    otherwise = "At lag 0 it should be the sum of the weights. Then check the cosine and the bell."
    expect(call(answer, lag, weights, frequencies, widths), kernel(), mistakes, otherwise)
    return "With every frequency at 0, this is a sum of RBF kernels."


def strongest_period(answer: Any) -> str:
    spacing = 0.25
    t = spacing * np.arange(240)
    for period, mean in ((5.0, 0.0), (3.0, 10.0)):
        y = mean + np.sin(2 * np.pi * t / period + 0.3) + 0.5 * np.cos(2 * np.pi * t / 1.5)
        given = call(answer, y, spacing)
        if mean and np.isinf(given):
            raise Wrong("A series with a mean of 10 peaks at frequency 0. Subtract the mean first.")
        mistakes = {
            "That is the frequency. The period is its reciprocal.": 1 / period,
            "That is in samples. Use the spacing.": period / spacing,
            "That is the peak's index. Look up its frequency.": len(t) * spacing / period,
            "That is the weaker cycle. Take np.abs of the transform, which is complex.": 1.5,
        }
        otherwise = "Find the frequency at which np.abs(np.fft.rfft(...)) is largest."
        expect(given, period, mistakes, otherwise, tolerance=0.02)
    return "Algorithm 2 does this for several peaks at once, and measures their widths too."


def damped_kernel(answer: Any) -> str:
    if not isinstance(answer, Kernel):
        raise Wrong("Pass an instance of your class, with brackets: Damped().")
    lag, theta = np.linspace(0, 2, 9), np.log([1.5, 0.7])

    def kernel(lengthscale: float, period: float) -> Array:
        return np.exp(-lag / lengthscale) * np.cos(2 * np.pi * lag / period)

    mistakes = {
        "theta holds logarithms: take np.exp(theta) first.": kernel(*theta),
        "The length-scale comes first in theta, and the period second.": kernel(0.7, 1.5),
        "The cosine needs 2 pi, so that it repeats after one period.": kernel(1.5, 1.4 * np.pi),
        "Divide by the period instead of multiplying.": kernel(1.5, 1 / 0.7),
    }
    otherwise = "It should be 1 at lag 0, and exp(-p / l) at a lag of one period."
    expect(call(answer.value, theta, lag), kernel(1.5, 0.7), mistakes, otherwise)
    return "The model can fit with it as it stands."


EXERCISES = [
    blend,
    nile_year,
    exponential_kernel,
    posterior_std,
    log_likelihood,
    logistic_weight,
    softmax,
    blend_covariance,
    rks_features,
    features_needed,
    spectral_mixture,
    strongest_period,
    damped_kernel,
]
