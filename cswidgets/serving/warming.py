"""Compiling the model's loops ahead of a class."""

import warnings

import numpy as np
import pandas as pd

import cswidgets as cs
from cswidgets import compile_cache


def warm() -> list[str]:
    """Fit each kind of data and open each lab, which compiles whatever they use."""
    rng = np.random.default_rng(0)
    panel = pd.DataFrame({"place": np.repeat(list("abcd"), 30), "t": np.tile(np.arange(30), 4)})
    steps = pd.Series(3.0 * (panel["t"] > 14) + rng.normal(size=len(panel)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for data in (cs.datasets.coal(), cs.Dataset(panel, steps), cs.datasets.playground()):
            model = cs.ChangeSurface(n_restarts=0, max_iter=5, n_jobs=1, verbose=False)
            model.fit(data.X, data.y).summary()
        for name in (name for name in cs.__all__ if name.endswith("Lab")):
            lab = getattr(cs, name)()
            lab.wait()
            lab.close()
    if compile_cache.unwritable:
        raise OSError(f"the compiled code cannot be kept: {compile_cache.unwritable}.")
    return ["The compiled code is in:", *(f"  {path}" for path in sorted(compile_cache.folders))]
