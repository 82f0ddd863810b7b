"""The exercises of tutorials 6 and 7: fitting the model."""

import tracemalloc
from typing import Any

import numpy as np

from cswidgets.core.logdet import pairing
from cswidgets.teaching._marking import Wrong, call, expect


def kron_times(answer: Any) -> str:
    rng = np.random.default_rng(0)
    A, B, v = rng.normal(size=(3, 3)), rng.normal(size=(4, 4)), rng.normal(size=12)
    right = np.kron(A, B) @ v
    mistakes = {
        "The values are right. Flatten them into a vector with ravel.": right.reshape(3, 4),
        "B needs a transpose: A V B.T. Not every matrix is symmetric.": np.kron(A, B.T) @ v,
        "That is B ⊗ A. Give V a row for each row of A.": np.kron(B, A) @ v,
    }
    expect(call(answer, A, B, v), right, mistakes, "Compare with np.kron(A, B) @ v on small ones.")

    # A grid that is safe to get wrong: its full matrix takes 20 MB.
    identity, ones, was_tracing = np.eye(40), np.ones(1600), tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        call(answer, identity, identity, ones)
        used = tracemalloc.get_traced_memory()[1] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()
    if used >= ones.nbytes * len(ones):
        raise Wrong("The values are right, but you formed the full matrix. Reshape v instead.")
    return "On a 1,000 by 1,000 grid, the matrix that you avoided would take 8 terabytes."


def middle_bound(answer: Any) -> str:
    alpha, beta, noise = 5 * 0.5 ** np.arange(8), 3 * 0.7 ** np.arange(8), 0.3
    i, j = pairing.middle(alpha, beta)
    sums = alpha[i] + beta[j]

    def total(eigenvalues: Any, added: float = noise**2) -> float:
        return float(np.log(eigenvalues + added).sum())

    given = call(answer, alpha, beta, noise)
    if isinstance(given, float) and np.isclose(given, total(alpha[j] + beta[i])):
        return "You broke the ties towards beta, which is just as valid a bound."
    mistakes = {
        "Pairing rank k with rank k is no bound. The two ranks must add up to k.": (
            total(alpha + beta)
        ),
        "That is Fiedler's pairing, the largest with the smallest.": total(alpha + beta[::-1]),
        "That is a bound, but a loose one: for odd k, one rank should be rounded up.": (
            total(alpha[j] + beta[j])
        ),
        "The noise is a standard deviation: square it.": total(sums, noise),
        "Add the noise once to each sum, not to both terms.": total(sums, 2 * noise**2),
        "The noise is missing.": total(sums, 0),
        "Those are the eigenvalues. Add up their logarithms.": sums + noise**2,
    }
    otherwise = "Counting from 0, rank k pairs alpha[(k + 1) // 2] with beta[k // 2]."
    expect(given, total(sums), mistakes, otherwise)
    return "One pass over two sorted lists has replaced a Cholesky factorisation."


def best_cut(answer: Any) -> str:
    rng = np.random.default_rng(0)
    for n, at in ((40, 25), (60, 12), (50, 30)):
        y = 1.5 * (np.arange(n) >= at) + rng.standard_normal(n)
        cuts = np.arange(1, n)
        variances = np.array([(y[:k].var(), y[k:].var()) for k in cuts]).T
        right = cuts[(cuts * variances[0] + (n - cuts) * variances[1]).argmin()]
        gaps = [abs(y[:k].mean() - y[k:].mean()) for k in cuts]
        mistakes = {
            "One too low: k is the first index of the second piece.": right - 1,
            "One too high: y[:k] stops just before index k.": right + 1,
            "Weight each piece's variance by its length, or a tiny piece wins.": (
                cuts[variances.sum(axis=0).argmin()]
            ),
            "The widest gap between the means favours tiny pieces. Use the squared error.": (
                cuts[np.argmax(gaps)]
            ),
            "The largest jump between neighbours is often noise. Use the squared error.": (
                cuts[np.abs(np.diff(y)).argmax()]
            ),
        }
        otherwise = "Return the k whose two pieces have the least squared error about their means."
        expect(call(answer, y), right, mistakes, otherwise)
    return "The real scan extends this to several cuts, by dynamic programming."


def restarts_needed(answer: Any) -> str:
    mistakes = {
        "Just short: 28 starts give 94.8%. Round up.": 28,
        "Round that up to a whole number of starts.": np.log(0.05) / np.log(0.9),
        "Chances do not add: ten starts all fail 35% of the time.": 10,
    }
    expect(answer, 29, mistakes, "Find the least g for which 0.9 ** g is at most 0.05.")
    return "If only one start in a hundred succeeded, it would take 299."


EXERCISES = [kron_times, middle_bound, best_cut, restarts_needed]
