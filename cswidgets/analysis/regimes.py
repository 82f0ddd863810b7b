"""What each regime has learned: its covariance along one input, and its spectrum."""

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd
from scipy.fft import dct

from cswidgets.analysis.fit import Fit
from cswidgets.core.arrays import Array


def covariance_curve(fit: Fit, regime: int, along: Hashable | None) -> pd.DataFrame:
    at, column = fit.data.along(along)
    lags = np.linspace(0, min(1.0, 100 * fit.data.inputs.spacing[at]), 401)
    return pd.DataFrame(
        {"lag": lags * column.natural_unit, "covariance": fit.covariance(regime, at, lags)}
    )


def spectrum(fit: Fit, regime: int, along: Hashable | None) -> pd.DataFrame:
    at = fit.data.along(along)[0]
    return density_of(fit, along, lambda lags: fit.covariance(regime, at, lags))


def density_of(
    fit: Fit, along: Hashable | None, covariance: Callable[[Array], Array]
) -> pd.DataFrame:
    """One-sided, up to the Nyquist frequency, and as sharp as the record can resolve."""
    at, column = fit.data.along(along)
    spacing = max(fit.data.inputs.spacing[at], 1e-3)
    steps = np.arange(max(int(2 / spacing), 256) + 1)
    window = np.exp(-((steps / (steps[-1] / 4)) ** 2) / 2)  # its transform is never negative
    step = spacing * column.natural_unit
    density = 2 * step * dct(covariance(steps * spacing) * window, type=1)
    frequency = steps / (2 * steps[-1] * step)
    return pd.DataFrame({"frequency": frequency, "density": np.maximum(density, 0)})
