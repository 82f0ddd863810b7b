"""The Explorer's estimate of a fit's time, against the time: python benchmarks/estimate.py

Add `measles` for a bound on measles, which takes minutes.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import cswidgets as cs
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.settings import DEFAULTS
from cswidgets.widgets.explorer.switch import PAPERS
from cswidgets.widgets.explorer.waiting import expected_seconds

BOUND = {"logdet": "weyl-middle"}


def stepped(places: int, length: int) -> cs.Dataset:
    rng, t = np.random.default_rng(0), np.tile(np.arange(length), places)
    dates = length * rng.uniform(0.4, 0.6, places).repeat(length)
    y = np.sin(t / 2) + 2 * (t > dates) + rng.standard_normal(len(t))
    X = pd.DataFrame({"place": np.arange(places).repeat(length).astype(str), "t": t})
    return cs.Dataset(X if places > 1 else X[["t"]], pd.Series(y), f"{places} by {length}")


def main() -> None:
    cases = [
        (cs.datasets.fertility(), BOUND),
        (cs.datasets.measles_seasons(), PAPERS),
        (cs.datasets.synthetic(), BOUND),
        (stepped(1, 700), PAPERS),
        (stepped(1, 1600), BOUND),
        (stepped(1, 40_000), {}),
        (stepped(20, 500), {}),
        (stepped(200, 96), {}),
    ]
    cs.ChangeSurface().fit(cs.datasets.coal().X, cs.datasets.coal().y)  # loads the compiled code
    for data, settings in [(cs.datasets.measles(), BOUND)] if "measles" in sys.argv else cases:
        expected = expected_seconds(Lines(data), DEFAULTS | settings, None, None)
        start = time.process_time()
        cs.ChangeSurface(verbose=False, **settings).fit(data.X, data.y)
        took = time.process_time() - start
        print(f"{data.title} {settings}: expected {expected:.1f} s, took {took:.1f} s", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cs.ApproximationWarning)
    main()
