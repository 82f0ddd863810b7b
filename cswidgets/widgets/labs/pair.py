"""The two inputs that a cell of a covariance matrix joins, lit in every chart of GPLab."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cswidgets import palette
from cswidgets.core.arrays import Array
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.labs.fields import Field, slider
from cswidgets.widgets.labs.hover import Hover
from cswidgets.widgets.labs.lab import Lab
from cswidgets.widgets.labs.traits import Range
from cswidgets.widgets.parts import Dots, Rules
from cswidgets.widgets.text import Text

_HINT = "Point at a matrix to light the two inputs that a cell joins."
_COLOURS = (palette.CHANGE, palette.BACKGROUND)


class Pair:
    """`curves` and `matrices` each hold the prior's chart and the posterior's.

    Make this after the parts that it should cover, and after the matrices' colour bars.
    """

    def __init__(
        self, lab: Lab, x: Array, curves: Sequence[Chart], matrices: Sequence[Chart], kernel: Chart
    ) -> None:
        self._x, self._lit = x, np.empty(0, dtype=int)
        self._samples: Sequence[Array] = ()
        self._covariances: Sequence[Array] = ()
        sides = list(zip(_COLOURS, ("solid", "dashed"), strict=True))
        self._rules = [[Rules(chart, c, dash=dash) for c, dash in sides] for chart in curves]
        self._values = [[Dots(chart, c, size=8) for c in _COLOURS] for chart in curves]
        self._cells = [Dots(chart, palette.CHANGE, size=9) for chart in matrices]
        self._distance = Dots(kernel, palette.CHANGE, size=9)
        self.readout = Text(_HINT)
        for chart in matrices:
            chart.refresh_legend()
        self._hovers = [Hover(chart) for chart in matrices]
        for hover, chart in zip(self._hovers, matrices, strict=True):
            hover.observe(lab._quietly_guarded(partial(self._pointed, hover, chart)), "at")

        def slid(value: float) -> None:
            with lab._showing_errors():
                self._light([own.field.value for own in self.sliders])

        self.sliders = [
            Field(name, f"The {look} line.", slider(Range(x[0], x[-1])), slid)
            for name, look in (("Light x", "solid"), ("Light x′", "dashed"))
        ]
        for own, start in zip(self.sliders, np.quantile(x, [0.4, 0.5]), strict=True):
            own.follow(float(start))

    def show(self, samples: Sequence[Array], covariances: Sequence[Array]) -> None:
        self._samples, self._covariances = samples, covariances
        if len(self._lit):
            self._draw()

    def put_out(self) -> None:
        self._light([])

    def _pointed(self, hover: Hover, chart: Chart) -> None:
        low, high = chart.x.limits
        self._light([low + fraction * (high - low) for fraction in hover.at])

    def _light(self, inputs: Sequence[float]) -> None:
        self._lit = np.abs(np.subtract.outer(inputs, self._x)).argmin(axis=1)
        for own, at in zip(self.sliders, self._lit, strict=False):
            own.follow(float(self._x[at]))
        self._draw()

    def _draw(self) -> None:
        lit, x = self._lit, self._x[self._lit]
        for rules, values, samples in zip(self._rules, self._values, self._samples, strict=False):
            for side in range(2):
                heights = samples[:, lit[side : side + 1]].ravel()
                rules[side].set(x[side : side + 1])
                values[side].set(x[side : side + 1].repeat(len(samples)), heights)
        for cell in self._cells:
            cell.set(x[:1], x[1:])
        if not len(lit):
            self._distance.clear()
            self.readout.set(_HINT)
            return
        prior, posterior = (matrix[lit[0], lit[1]] for matrix in self._covariances)
        self._distance.set(np.abs(np.diff(x)), [prior])
        self.readout.set(
            f"f({x[0]:.2f}) and f({x[1]:.2f}) have covariance {prior:z.2f} in the prior, and "
            f"{posterior:z.2f} in the posterior."
        )
