"""The series that SpectralLab and InitLab work on: one of ours by name, or the user's own."""

from collections.abc import Callable
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from traitlets import TraitError, TraitType

from cswidgets.analysis.training import Training, prepare
from cswidgets.core.kernels import Peaks, SpectralMixture
from cswidgets.data import datasets
from cswidgets.data.dataset import Dataset
from cswidgets.widgets.labs.fields import Field
from cswidgets.widgets.labs.processes import samples
from cswidgets.widgets.text import shorten

FEWEST_ROWS, MOST_ROWS = 16, 500


def _waves() -> Dataset:
    """A draw from a spectral mixture with periods of 12 and 4 steps, plus noise."""
    steps, kernel = np.arange(200.0), SpectralMixture(2)
    peaks = Peaks(np.array([0.6, 0.4]), np.array([1 / 12, 1 / 4]), np.array([0.01, 0.01]))
    lags = np.abs(steps[:, None] - steps)
    covariance = kernel.value(kernel.from_spectrum(peaks), lags.ravel()).reshape(lags.shape)
    y = samples(covariance + 0.1 * np.eye(len(steps)), 1, 0)[0]
    return Dataset(pd.DataFrame({"step": steps}), pd.Series(y, name="y"), "Two simulated waves")


def _measles() -> Dataset:
    data = datasets.measles()
    rows = (data.places == "New York") & (data.X["year"] < 1963)
    y = np.log1p(data.y[rows]).rename("log(1 + incidence)")
    return Dataset(data.X.loc[rows, ["year"]], y, "Measles in New York, by month", data.credit)


_NAMED: dict[str, tuple[str, Callable[[], Dataset]]] = {
    "waves": ("Two waves", cache(_waves)),
    "coal": ("Coal", datasets.coal),
    "nile": ("Nile", datasets.nile),
    "measles": ("Measles in New York", cache(_measles)),
}


def load(data: str | Dataset) -> tuple[Dataset, Training]:
    dataset = _NAMED[data][1]() if isinstance(data, str) else data
    return dataset, prepare(dataset.X, dataset.y, None, FEWEST_ROWS)


class Series(TraitType[Any, Any]):
    def __init__(self, *names: str) -> None:
        super().__init__(names[0])
        self.names = names

    def validate(self, owner: Any, value: Any) -> Any:
        if isinstance(value, str) and value in self.names:
            return value
        if not isinstance(value, Dataset):
            given = repr(value) if isinstance(value, str) else f"a {type(value).__name__}"
            raise TraitError(f"data must be one of {list(self.names)} or a Dataset, not {given}.")
        if value.X.shape[1] != 1 or len(value.y) > MOST_ROWS:
            raise TraitError(
                f"This lab takes one input and up to {MOST_ROWS} rows, but the data has "
                f"{value.X.shape[1]} and {len(value.y):,}. The Explorer has no such limit."
            )
        try:
            training = load(value)[1]
        except ValueError as error:
            raise TraitError(str(error)) from error
        if len(np.unique(training.X)) < FEWEST_ROWS:
            raise TraitError(f"This lab needs {FEWEST_ROWS} or more different values of the input.")
        return value


class SeriesField(Field):
    """A list of the named series, to which the user's own is added."""

    def __init__(self, names: tuple[str, ...], explanation: str, on_move: Any) -> None:
        self._named = [(_NAMED[name][0], name) for name in names]
        super().__init__("Data", explanation, widgets.Dropdown(options=self._named), on_move)

    def _show(self, value: Any) -> None:
        if isinstance(value, Dataset) and value is not self.field.options[-1][1]:
            self.field.options = [*self._named, (f"Yours: {shorten(value.title, 24)}", value)]
        self.field.value = value
