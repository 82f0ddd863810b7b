"""A bound on the log determinant that costs likelihood."""

import numpy as np
import pandas as pd
from scipy.special import expit

from cswidgets.homework.problems.problem import Draw, Problem, Question

_SIDE = 13
_PLOTS = {"plot_a": (3, 9), "plot_b": (9, 9)}


def _smooth(rng: np.random.Generator, lengthscale: float) -> np.ndarray:
    lags = np.subtract.outer(np.arange(_SIDE), np.arange(_SIDE))
    factor = np.linalg.cholesky(np.exp(-0.5 * (lags / lengthscale) ** 2) + 1e-8 * np.eye(_SIDE))
    return factor @ rng.standard_normal((_SIDE, _SIDE)) @ factor.T


def _draw(rng: np.random.Generator) -> Draw:
    """The noise is slight, since it is small eigenvalues that give a bound its slack."""
    row, column = np.indices((_SIDE, _SIDE))
    weight = expit(1.5 * (column - rng.uniform(3.5, 5) - rng.uniform(-0.2, 0.2) * (row - 6)))
    even, patchy = _smooth(rng, 3.5), _smooth(rng, 2.3) + rng.choice([-2, 2])
    signal = rng.uniform(40, 70) + 5 * ((1 - weight) * even + weight * patchy)
    values = signal + 0.02 * rng.standard_normal(signal.shape)
    for plot_row, plot_column in _PLOTS.values():
        values[(abs(row - plot_row) <= 1) & (abs(column - plot_column) <= 1)] = np.nan
    table = pd.DataFrame({"row": row.ravel(), "column": column.ravel(), "crop": values.ravel()})
    return Draw.of(table, signal, **{name: signal[at] for name, at in _PLOTS.items()})


PROBLEM = Problem(
    topic="bound",
    name="field",
    title="A field with two soils",
    story="The crop was weighed, quite precisely, on a grid of plots. Two soils meet along a "
    "straight line, and the crop varies faster on one than on the other. Two patches of nine "
    "plots were not weighed.",
    inputs=["row", "column"],
    target="crop",
    settings={"surface": "linear", "kernel": "rbf", "logdet": "weyl-middle", "background": "none"},
    code=f"""\
field = pd.read_csv("field.csv")
model = {{model}}
model.fit(field[["row", "column"]], field["crop"])
display(model.plot())
plots = pd.DataFrame({list(_PLOTS.values())}, columns=["row", "column"])
plots["low"], plots["high"] = model.interval(plots)
plots.round(2)""",
    questions=tuple(
        Question(
            name,
            f"The crop, without noise, in row {row} and column {column}",
            "value",
            0.55,
            {"row": row},
            column,
        )
        for name, (row, column) in _PLOTS.items()
    ),
    symptom="Ask what this fit maximised. Judge any other by `model.log_marginal_likelihood()`, "
    "which is the true likelihood, and by the held-out error in `model.check()`.",
    remedy="A fit that trusts a Weyl bound sheds slack at the expense of the data. With so few "
    'points, `logdet="exact"` is quick (tutorial 6).',
    draw=_draw,
)
