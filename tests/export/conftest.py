import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cswidgets as cs


def stepped(X, is_after, name="y"):
    noise = np.random.default_rng(0).normal(scale=0.3, size=len(X))
    return pd.Series(5.0 * np.asarray(is_after) + noise, name=name)


def panel(names):
    """Weekly series that step up after their 10th, 11th, ... week."""
    weeks = np.tile(np.arange(24), len(names))
    X = pd.DataFrame({"place": np.repeat(names, 24)})
    X["date"] = pd.Timestamp("2020-01-06") + pd.to_timedelta(7 * weeks, "D")
    return cs.read_table(X.join(stepped(X, weeks >= 10 + np.repeat(range(len(names)), 24))))


def series():
    X = pd.DataFrame({"year": np.arange(1950, 1990)})
    return cs.Dataset(X, stepped(X, X["year"] >= 1970), "Steps", "A. Source", {"Law": 1968})


def labels():
    days = pd.date_range("2021-03-01", periods=40, tz="Asia/Tokyo")
    X = pd.DataFrame({"@group": np.repeat(["=1+1", r"a;-2 $\frac$<i>"], 40), "+day": [*days] * 2})
    y = stepped(X, X["+day"] >= days[20], name=r"<script>$\bad{$")
    return cs.Dataset(X, y, "<b>$x_$", "<img src=x>", {"$^$": "2021-03-20"}, notes=("<u>",))


def scattered(columns):
    X = pd.DataFrame(np.random.default_rng(0).uniform(size=(50, len(columns))), columns=columns)
    return cs.Dataset(X, stepped(X, X.iloc[:, -1] > 0.5))


def flat():
    X = pd.DataFrame({"midpoint": np.arange(60.0), "batch": 1})
    return cs.Dataset(X, stepped(X, False))


CASES = {
    "series": (series, {}),
    "labels": (labels, {}),
    "states": (lambda: panel(["Ohio", "Utah", "Iowa", "Texas"]), {}),
    "groups": (lambda: panel(list("ABCD")), {"n_regimes": 3}),
    "grid": (lambda: cs.datasets.synthetic(shape=(7, 7)), {}),
    "plane": (lambda: scattered(["a", "b"]), {}),
    "cloud": (lambda: scattered(["a", "b", "c"]), {}),
    "flat": (flat, {}),
    "one regime": (series, {"n_regimes": 1}),
}


@pytest.fixture(scope="session")
def fitted():
    """`fitted(name)` gives a quickly fitted model and its Dataset."""

    @cache
    def fit(name):
        make, settings = CASES[name]
        data = make()
        quick = {"kernel": "rbf", "surface": "linear", "n_restarts": 1, "verbose": False}
        with warnings.catch_warnings(action="ignore"):
            return cs.ChangeSurface(**quick, **settings).fit(data.X, data.y), data

    return fit
