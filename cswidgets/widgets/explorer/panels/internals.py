"""What each regime has learned, and the log determinant beside the true one."""

import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.core.logdet import BOUNDS
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.fit import Fit
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.panel import Drawing, Panel, Scene
from cswidgets.widgets.explorer.settings import word
from cswidgets.widgets.layout import column, row
from cswidgets.widgets.parts import Dots, Line, Rules
from cswidgets.widgets.text import Text, cell
from cswidgets.widgets.ticks import as_floats, is_dates

_MOST_ROWS_FOR_EVERY_BOUND = 1000
_MOST_ROWS_FOR_THE_TRUTH = 6000  # a dense factorisation of about a second and 300 MB


class Internals(Panel):
    def __init__(self, lines: Lines, stacked: bool) -> None:
        self._n = len(lines.y)
        sides = (len(lines), lines.times.nunique())
        self._on_small_grid = max(sides) <= 1500 and self._n >= 0.5 * sides[0] * sides[1]
        unit, self._per_year = lines.along, 1.0
        if is_dates(lines.times):
            is_short = np.ptp(as_floats(lines.times)) < 365
            unit, self._per_year = ("day", 365.25) if is_short else ("year", 1.0)
        self.spectrum = Chart("Spectrum", f"cycles per {unit}", "density", height=190, log_y=True)
        self.spectra: list[Line] = []
        self.logdet = Chart("Log determinant", "", height=118 if stacked else 180)
        self.logdet.x.tick_count = 4
        self.logdet.figure.fig_margin = {**self.logdet.figure.fig_margin, "bottom": 24}
        self.truth = Rules(self.logdet, palette.TRUTH, "true", width=1.5)
        self.others = Dots(self.logdet, palette.DATA, size=8)
        self.chosen = Dots(self.logdet, palette.APPROXIMATION, "in use", size=13)
        self.figures = Text(kind="note")
        self._computed: Fit | None = None
        parts = (self.spectrum, column(self.logdet, self.figures))
        super().__init__(*(parts if stacked else [row(*parts)]))

    def update(self, scene: Scene, drawing: Drawing) -> None:
        fit = scene.fit
        if fit is self._computed:
            return
        units = {"frequency": 1 / self._per_year, "density": self._per_year}
        spectra = [fit.model.spectrum(regime).mul(units) for regime in range(fit.model.n_regimes_)]
        with drawing():
            self._computed = None
            self._draw_spectra(spectra)
            if not fit.settled:
                self.figures.set("The log determinant follows when the fit has settled.")
                self.logdet.clear()
                return
        values, sentence = self._log_determinants(fit)
        with drawing():
            rows = np.arange(len(values))[::-1]
            self.logdet.y.name([word(method) for method in values][::-1])
            self.logdet.x.cover(list(values.values()), pad=0.1)
            self.truth.set([values.get("exact", np.nan)])
            self.others.set(list(values.values()), rows)
            self.chosen.set(
                [values[fit.model.solver_]], [rows[list(values).index(fit.model.solver_)]]
            )
            self.figures.set(sentence)
            self._computed = fit

    def _draw_spectra(self, spectra: list[pd.DataFrame]) -> None:
        for regime in range(len(self.spectra), len(spectra)):
            self.spectra.append(Line(self.spectrum, palette.regime(regime), f"regime {regime}"))
        peaks = np.array([spectrum["density"].max() for spectrum in spectra])
        peaks = peaks[peaks > 0] if (peaks > 0).any() else np.ones(1)
        floor = max(peaks.min() * 1e-3, peaks.max() * 1e-9)
        # Up to a little beyond the last frequency that has any power to speak of.
        last = max(spectrum["frequency"].max() for spectrum in spectra)
        visible = [s["frequency"][s["density"] > floor].to_numpy().max(initial=0) for s in spectra]
        self.spectrum.x.show(0, min(last, 1.3 * max(visible)) or last)
        self.spectrum.y.show(floor, 2 * peaks.max())
        for curve, spectrum in zip(self.spectra, spectra, strict=False):
            curve.set(spectrum["frequency"], np.maximum(spectrum["density"], floor / 10))
        for curve in self.spectra[len(spectra) :]:
            curve.clear()

    def _log_determinants(self, fit: Fit) -> tuple[dict[str, float], str]:
        model, used = fit.model, fit.model.solver_
        methods = ["exact"] if self._n <= _MOST_ROWS_FOR_THE_TRUTH else ["tiles"]
        if self._n <= _MOST_ROWS_FOR_EVERY_BOUND and model.n_regimes_ > 1:
            methods += ["weyl-exact", "weyl-greedy", "weyl-middle"]
        elif self._on_small_grid and model.n_regimes_ > 1:
            methods.append("weyl-middle")
        values = {m: float(model.log_determinant(m)) for m in dict.fromkeys([*methods, used])}
        chosen = f"{word(used)}: {cell(values[used])}"
        if "exact" not in values:
            return values, f"{chosen}. With {self._n:,} rows the true value is too costly."
        if used != "exact":
            chosen += (
                f", {'a bound on' if used in BOUNDS else 'for'} the true {cell(values['exact'])}"
            )
        return values, f"{chosen}. True log likelihood: {cell(model.log_marginal_likelihood())}."
