"""The Explorer's estimate of a fit's time, against the time: python benchmarks/estimate.py

Each data set is fitted, and then refitted with a bound, as when that control moves. Measles opens
on its stored fit. Times are elapsed, so keep the machine's load steady.
"""

import threading
import warnings

import numpy as np
import pandas as pd

import cswidgets as cs
from cswidgets.widgets.explorer.fit import Fit, Settings
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.live import fit_live
from cswidgets.widgets.explorer.settings import DEFAULTS
from cswidgets.widgets.explorer.source import bundled, stored_fit
from cswidgets.widgets.explorer.switch import PAPERS
from cswidgets.widgets.explorer.waiting import expected_seconds

BOUND = {"logdet": "weyl-middle"}


def stepped(places: int, length: int) -> cs.Dataset:
    rng, t = np.random.default_rng(0), np.tile(np.arange(length), places)
    dates = length * rng.uniform(0.4, 0.6, places).repeat(length)
    y = np.sin(t / 2) + 2 * (t > dates) + rng.standard_normal(len(t))
    X = pd.DataFrame({"place": np.repeat([f"p{at}" for at in range(places)], length), "t": t})
    return cs.Dataset(X if places > 1 else X[["t"]], pd.Series(y), f"{places} by {length}")


def timed(data: cs.Dataset, settings: Settings, earlier: Fit | None = None) -> Fit:
    first = None if earlier is None or earlier.origin else earlier
    expected = expected_seconds(Lines(data), DEFAULTS | settings, first, earlier)
    fit = fit_live(
        data, DEFAULTS | settings, earlier, threading.Event(), lambda *_: None, lambda _: None
    )
    print(
        f"{data.title} {settings}: expected {expected:.1f} s, took {fit.seconds:.1f} s, "
        f"ratio {expected / fit.seconds:.2f}",
        flush=True,
    )
    return fit


def main() -> None:
    cs.ChangeSurface().fit(cs.datasets.coal().X, cs.datasets.coal().y)  # loads the compiled code
    for data, settings in [
        (cs.datasets.fertility(), {}),
        (cs.datasets.measles_seasons(), PAPERS),
        (cs.datasets.synthetic(), {}),
        (stepped(1, 600), PAPERS),
        (stepped(1, 2000), {}),
        (stepped(30, 400), {}),
        (stepped(200, 96), {}),
    ]:
        timed(data, settings | BOUND, timed(data, settings))
    timed(stepped(1, 60_000), {})
    measles = bundled("measles")
    timed(measles.data, {})
    timed(measles.data, BOUND, stored_fit(measles, DEFAULTS))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
