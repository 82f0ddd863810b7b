"""What the benchmarks share: one core, timing, and tables in Markdown."""

import time
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  (loaded now, so that the limit below covers its BLAS)
from threadpoolctl import threadpool_limits

import cswidgets as cs

T = TypeVar("T")

threadpool_limits(1)
warnings.simplefilter("ignore", cs.ApproximationWarning)


def timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The result, and the CPU seconds that it took."""
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def fastest(function: Callable[[], Any], budget: float = 3.0) -> float:
    """The least CPU time of at least three calls."""
    times: list[float] = []
    while len(times) < 3 or (sum(times) < budget and len(times) < 300):
        times.append(timed(function)[1])
    return min(times)


def fit(X: Any, y: Any, **settings: Any) -> tuple[Any, float]:
    return timed(cs.ChangeSurface(verbose=False, **settings).fit, X, y)


def surface_error(model: Any, data: Any) -> float:
    """RMSE against the true weight, whichever way round the two regimes are numbered."""
    weights = model.weights(data.X)[:, :1]
    return float(np.sqrt(np.mean((weights - data.truth) ** 2, axis=0)).min())


def show(title: str, rows: Any) -> None:
    table = pd.DataFrame(rows)
    cells = table.map(
        lambda v: (
            f"{v:.4g}"
            if isinstance(v, float) and abs(v) < 1e3
            else f"{v:.1f}"
            if isinstance(v, float)
            else str(v)
        )
    )
    lines = [list(map(str, table.columns)), ["---"] * table.shape[1], *cells.to_numpy().tolist()]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
