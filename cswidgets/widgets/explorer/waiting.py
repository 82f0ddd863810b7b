"""How long a fit will take, before it starts."""

from functools import cache
from time import perf_counter

import numpy as np

from cswidgets.core.logdet import BOUNDS, ESTIMATES
from cswidgets.core.resources import blas_threads
from cswidgets.widgets.explorer.fit import Fit, Settings
from cswidgets.widgets.explorer.lines import Lines

_WORTH_SAYING = 5.0
_TICKS_PER_ROW = 8.0
"""Of a series, in units of `_tick`, from the benchmarks."""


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


def _work(lines: Lines, settings: Settings) -> float:
    rows, is_field = (
        len(lines.y),
        len(lines.others) == 1 and lines.keys.dtypes.iloc[0].kind in "iuf",
    )
    is_free = settings["surface"] != "auto" or is_field or lines.is_scattered
    work = (rows + 150) * (3.0 if is_free else 1.5 if lines.others else 1.0)
    if settings["logdet"] in BOUNDS + ESTIMATES:
        work += rows * (3 if settings["logdet"] in BOUNDS else 8)
    elif settings["logdet"] == "exact":
        work += rows**3 / 1e6
    sizes = [settings[name] for name in ("n_rks", "n_components")]
    if all(isinstance(size, int) for size in sizes):
        work *= 0.85 + 0.01 * sizes[0] + 0.05 * sizes[1]
    return work * (1.0 if settings["n_regimes"] in (1, 2) else 1.7)


def estimate(lines: Lines, settings: Settings, first: Fit | None) -> str:
    """In words, or empty if it will be quick. `first` is a cold fit of this data, if one ran."""
    seconds = _work(lines, settings) * _TICKS_PER_ROW * _tick()
    if first is not None:
        seconds = _work(lines, settings) * first.seconds / _work(lines, first.settings)
    if seconds < _WORTH_SAYING:
        return ""
    return (
        f"up to about {5 * round(seconds / 5)} s"
        if seconds < 90
        else f"up to about {round(seconds / 60)} minutes"
    )
