"""Which eigenvalues of A and B to add, to bound those of A + B.

Both lists are sorted from the largest down. Weyl's inequality says that the k-th eigenvalue of the
sum is at most a[i] + b[k - i] for any i. A pairing returns the index vectors (i, j) that it chose.
"""

import numpy as np

from cswidgets.core.arrays import Array, Index

Pairs = tuple[Index, Index]


def middle(a: Array, b: Array) -> Pairs:
    """i = j where that is possible, and i = j + 1 otherwise. O(n)."""
    k = np.arange(len(a))
    return (k + 1) // 2, k // 2


def greedy(a: Array, b: Array, window: int) -> Pairs:
    """The least sum within `window` places of where the last pair leads. O(n window).

    A window of 0 is the middle heuristic, and one of n is the exact Weyl bound.
    """
    n, backwards = len(a), b[::-1].copy()
    chosen, i = np.zeros(n, dtype=np.intp), 0
    for k in range(1, n):
        centre = i + k % 2
        low, high = max(centre - window, 0), min(centre + window, k) + 1
        offset = n - 1 - k
        chosen[k] = i = low + int((a[low:high] + backwards[offset + low : offset + high]).argmin())
    return chosen, np.arange(n) - chosen


def exact(a: Array, b: Array) -> Pairs:
    """The least sum of all. O(n^2)."""
    return greedy(a, b, len(a))


def fiedler(a: Array, b: Array) -> Pairs:
    """The largest with the smallest. This bounds the determinant, not each eigenvalue."""
    k = np.arange(len(a))
    return k, k[::-1]


def pair(method: str, a: Array, b: Array, window: int) -> Pairs:
    if method == "weyl-greedy":
        return greedy(a, b, window)
    return {"weyl-middle": middle, "weyl-exact": exact, "fiedler": fiedler}[method](a, b)


def require_supported(method: str, n_regimes: int) -> None:
    if method == "fiedler" and n_regimes > 2:
        raise ValueError(
            "Fiedler's bound holds for two regimes at most. "
            'Use "weyl-middle", "weyl-greedy" or "weyl-exact".'
        )


def bound_eigenvalues(spectra: Array, method: str, window: int) -> tuple[Array, Index]:
    """Pair the rows of `spectra` one after another: the sums, and each row's index in each sum."""
    require_supported(method, len(spectra))
    sums, picks = spectra[0], np.arange(spectra.shape[1])[None]
    for spectrum in spectra[1:]:
        i, j = pair(method, sums, spectrum, window)
        sums, picks = sums[i] + spectrum[j], np.vstack([picks[:, i], j])
        order = np.argsort(-sums, kind="stable")
        sums, picks = sums[order], picks[:, order]
    return sums, picks
