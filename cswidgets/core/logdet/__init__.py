"""Bounds on, and estimates of, the log determinant of a sum of weighted kernels."""

BOUNDS = ("weyl-middle", "weyl-greedy", "weyl-exact", "fiedler")
ESTIMATES = ("chebyshev", "lanczos")
METHODS = ("exact", "tiles", *BOUNDS, *ESTIMATES)


def nature(method: str) -> str:
    """Whether a method is exact, in words."""
    if method in BOUNDS:
        return "an upper bound on the log determinant, not exact"
    if method in ESTIMATES:
        return "a stochastic estimate of the log determinant, not exact"
    if method == "tiles":
        return "an approximation, in which each tile is conditioned on its neighbours"
    return "a Cholesky factor, no approximation"
