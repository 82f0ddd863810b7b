"""How long a fit will take, before it starts."""

from functools import cache
from time import perf_counter

import numpy as np

from cswidgets.core.logdet import BOUNDS, ESTIMATES
from cswidgets.core.resources import blas_threads
from cswidgets.core.solvers.choice import EXACT_UP_TO
from cswidgets.widgets.explorer.fit import Fit, Settings, differences
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.switch import asks_for_arrivals

_WORTH_SAYING = 5.0
_REFERENCE_TICK = 9e-5
_AFTER_THE_SEARCH = {"logdet", "weyl_window", "hold_surface"}


@cache
def _tick() -> float:
    """Seconds that this machine takes over a small piece of work like a fit's."""
    matrix, times = np.eye(112) + 0.5, []
    with blas_threads():
        for _ in range(7):
            start = perf_counter()
            np.exp(np.linalg.cholesky(matrix))
            times.append(perf_counter() - start)
    return float(np.median(times))


def _search_and_finish(lines: Lines, settings: Settings) -> tuple[float, float]:
    """Seconds at the reference speed, from timed fits. benchmarks/estimate.py checks them."""
    rows, length = len(lines.y) / 1000, lines.times.nunique() / 1000
    logdet, surface = settings["logdet"], settings["surface"]
    is_field = len(lines.others) == 1 and lines.keys.dtypes.iloc[0].kind in "iuf"
    may_be_free = (is_field or lines.is_scattered) and not asks_for_arrivals(settings)
    per_bound = 1 if logdet in BOUNDS else 3 if logdet in ESTIMATES else 0
    if surface not in ("auto", "arrival") or (surface == "auto" and may_be_free):
        is_dense = logdet == "exact" or len(lines.y) <= EXACT_UP_TO
        dense = rows**2 * (8 if lines.others else 19) * is_dense
        return 1.5 + 1.2 * rows + dense, per_bound * (0.5 + 1.3 * rows)
    # A long record has room for more rhythms, and each makes every row dearer.
    search = 2.2 + 0.25 * rows * max(1, 6 * length) if lines.others else 0.2 + 0.18 * rows
    search *= 1 if settings["at"] is None else 0.4
    return search, per_bound * (0.6 * search + 1.8 * length**3)


def expected_seconds(
    lines: Lines, settings: Settings, first: Fit | None, earlier: Fit | None
) -> float:
    """`first` is a cold fit of this data, if one ran, and `earlier` the one that lends stages."""
    search, finish = _search_and_finish(lines, settings)
    if earlier is not None and earlier.settled and not earlier.origin:
        moved = differences(settings, earlier.settings)
        solvers = (own["logdet"] for own in (settings, earlier.settings))
        if set(moved) <= _AFTER_THE_SEARCH and not any(
            own in ("exact", "tiles") for own in solvers
        ):
            search = 0
    if first is None:
        return (search + finish) * _tick() / _REFERENCE_TICK
    return (search + finish) * first.seconds / sum(_search_and_finish(lines, first.settings))


def in_words(expected: float, elapsed: float = 0) -> str:
    """Empty for a fit that should be quick."""
    if expected < _WORTH_SAYING:
        return ""
    if elapsed > 1.5 * expected:
        return "for longer than expected"
    if expected < 90:
        return f"about {5 * round(expected / 5)} s in all"
    return f"about {round(expected / 60)} minutes in all"
