"""Time and memory of a fit at the size of measles and at ten times that, each in a new process.

The larger set is ten copies of measles, each with its places moved and its values jittered.
"""

import multiprocessing
import resource
from typing import Any

import numpy as np
import pandas as pd
from common import fit, show, timed

import cswidgets as cs


def measure(copies: int) -> dict[str, Any]:
    data, rng = cs.datasets.measles(), np.random.default_rng(0)
    moves = [np.zeros(3), *(rng.uniform(-1, 1, 3) * [2, 2, 0] for _ in range(copies - 1))]
    X = pd.concat([data.X + move for move in moves])
    y = np.concatenate(
        [data.y * rng.lognormal(0, 0.3 * (at > 0), len(data.y)) for at in range(copies)]
    )
    model, seconds = fit(X, y)
    row = {"points": len(y), "fit, s": seconds, "converged": model.converged_}
    row["peak MB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    row["median midpoint"] = model.changes(intervals=False)["midpoint"].median()

    def refused() -> str:
        try:
            fit(X, y, logdet="exact")
        except MemoryError as error:
            return str(error)
        return "not refused"

    message, row["refusal of exact, s"] = timed(refused)
    print(row, message, flush=True)
    return row


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large = pool.map(measure, [1, 10], chunksize=1)
    show("Scale", [small, large])
    for name in ("fit, s", "peak MB"):
        print(f"{name}: {large[name] / small[name]:.1f} times")
