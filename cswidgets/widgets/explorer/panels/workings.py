"""A picture for the main control in hand, of the thing that it is named after."""

from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.analysis.ingredients import Component, Sinks, components, kitchen_sinks
from cswidgets.core.logdet import BOUNDS
from cswidgets.widgets.base import close_tree
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.fit import Fit
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.panel import Drawing, Host, Panel, Scene
from cswidgets.widgets.explorer.settings import MAIN, label, word
from cswidgets.widgets.layout import bar
from cswidgets.widgets.parts import Dots, Line, Rules
from cswidgets.widgets.text import Text, cell
from cswidgets.widgets.ticks import as_floats, is_dates

_chart = partial(Chart, height=150, width=260)
_MOST_COSINES = 30
_MOST_ROWS_FOR_EVERY_BOUND = 1000
_MOST_ROWS_FOR_THE_TRUTH = 6000  # a dense factorisation of about a second and 300 MB
_WEYL = ("weyl-exact", "weyl-greedy", "weyl-middle")


class Cosines:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self.chart = _chart("Cosines", str(lines.along), "log-odds")
        self.chart.x.cover(lines.times, pad=0.01)
        self.terms = Line(self.chart, palette.DATA, "each one", width=1, opacity=0.7)
        self.total = Line(self.chart, palette.regime(1), "their sum", width=2.5)
        self.note = Text(kind="note")

    def update(self, scene: Scene, drawing: Drawing) -> None:
        X = self._lines.at(scene.line, self._lines.curve_times)
        sinks = kitchen_sinks(scene.fit.model._fitted, X)
        with drawing():
            self._draw(X[self._lines.along], sinks, scene.fit.is_along_time)

    def _draw(self, times: pd.Series, sinks: Sinks, has_arrivals: bool) -> None:
        # The terms may be far larger than their sum, and are allowed to run off the chart.
        reach = max(1.2 * float(np.abs(sinks.total).max()), 4.0)
        self.chart.y.show(-reach, reach)
        self.terms.set(times, sinks.terms[:_MOST_COSINES].clip(-2 * reach, 2 * reach))
        self.total.label = "their sum" if len(sinks.terms) else "the surface"
        self.total.set(times, sinks.total.clip(-2 * reach, 2 * reach))
        if has_arrivals:
            self.note.set("Arrival times have none along time. They only bend a map of dates.")
        elif len(sinks.terms):
            self.note.set("The regime changes where their sum crosses 0.")
        else:
            self.note.set("This surface has no cosines.")


class Spectra:
    def __init__(self, lines: Lines) -> None:
        unit, self._per_year = lines.along, 1.0
        if is_dates(lines.times):
            is_short = np.ptp(as_floats(lines.times)) < 365
            unit, self._per_year = ("day", 365.25) if is_short else ("year", 1.0)
        self.chart = _chart("Spectra", f"cycles per {unit}", "density", log_y=True)
        self.idle = Line(self.chart, palette.DATA, "idle", width=1.5, dash="dotted")
        self.regimes: list[tuple[Line, Line]] = []
        self.note = Text(kind="note")

    def update(self, scene: Scene, drawing: Drawing) -> None:
        model = scene.fit.model
        spectra = [model.spectrum(regime) for regime in range(model.n_regimes_)]
        parts = [components(model._fitted, regime) for regime in range(model.n_regimes_)]
        with drawing():
            self._draw(spectra, parts)

    def _draw(self, spectra: list[pd.DataFrame], parts: list[list[Component]]) -> None:
        for regime in range(len(self.regimes), len(spectra)):
            colour = palette.regime(regime)
            thin = Line(self.chart, colour, width=1, dash="solid", opacity=0.8)
            self.regimes.append((Line(self.chart, colour, f"regime {regime}", width=3), thin))
        frequency = spectra[0]["frequency"].to_numpy() / self._per_year
        densities = np.array([spectrum["density"] for spectrum in spectra]) * self._per_year
        peaks = densities.max(axis=1)[densities.any(axis=1)] if densities.any() else np.ones(1)
        floor = max(peaks.min() * 1e-3, peaks.max() * 1e-7)
        # Up to a little beyond the last frequency that has any power to speak of.
        visible = frequency[(densities > floor).any(axis=0)].max(initial=0)
        self.chart.x.show(0, min(frequency[-1], 1.3 * visible) or frequency[-1])
        self.chart.y.show(floor, 2 * peaks.max())

        def curves(own: list[Component], is_idle: bool) -> np.ndarray:
            found = [part.spectrum["density"] for part in own if part.is_idle == is_idle]
            return np.reshape(found, (-1, len(frequency))) * self._per_year + floor

        for at, (whole, thin) in enumerate(self.regimes):
            if at < len(spectra):
                whole.set(frequency, densities[at] + floor)
                thin.set(frequency, curves(parts[at], False))
            else:
                whole.clear()
                thin.clear()
        everything = [part for own in parts for part in own]
        self.idle.set(frequency, curves(everything, True))
        at_work = [
            f"{sum(not p.is_idle for p in own)} of {len(own)} in regime {at}"
            for at, own in enumerate(parts)
            if own
        ]
        if not everything:
            self.note.set("This kernel has no components.")
        elif all(part.is_idle for part in everything):
            self.note.set("All are idle: the data have no rhythm, beyond any season.")
        else:
            self.note.set(f"At work (thin): {', '.join(at_work)}.")


class Slack:
    """The axis only ever grows, so that a dot moves when its slack does."""

    def __init__(self, lines: Lines) -> None:
        self._n = len(lines.y)
        sides = (len(lines), lines.times.nunique())
        self._on_small_grid = max(sides) <= 1500 and self._n >= 0.5 * sides[0] * sides[1]
        self.chart = _chart("Slack", "nats above the truth")
        self.chart.x.tick_count, self._seen = 4, [0.0, 1.0]
        self.truth = Rules(self.chart, palette.TRUTH, width=1.5)
        self.others = Dots(self.chart, palette.DATA, size=8)
        self.chosen = Dots(self.chart, palette.APPROXIMATION, "in use", size=13)
        self.note = Text(kind="note")

    def update(self, scene: Scene, drawing: Drawing) -> None:
        with drawing():
            self.note.set(f"It follows {'in a moment' if scene.fit.settled else 'the fit'}.")
            self.chosen.clear()
        if scene.fit.settled:
            slack, sentence = self._measure(scene.fit)
            with drawing():
                self._draw(slack, scene.fit.model.solver_, sentence)

    def _measure(self, fit: Fit) -> tuple[dict[str, float], str]:
        model, used = fit.model, fit.model.solver_
        methods = ["exact"] if self._n <= _MOST_ROWS_FOR_THE_TRUTH else ["tiles"]
        if self._n <= _MOST_ROWS_FOR_EVERY_BOUND:
            methods += _WEYL
        elif self._on_small_grid:
            methods.append("weyl-middle")
        values = {m: float(model.log_determinant(m)) for m in dict.fromkeys([*methods, used])}
        slack = {method: value - values[methods[0]] for method, value in values.items()}
        if "exact" not in values:
            return slack, "Measured from the tiles: the truth is too costly."
        if used in BOUNDS:
            return slack, f"{word(used)} is {cell(slack[used])} nats too high."
        return slack, "No bound is in use."

    def _draw(self, slack: dict[str, float], used: str, sentence: str) -> None:
        rows, values = np.arange(len(slack))[::-1], list(slack.values())
        if min(values) < self._seen[0] - 1 or max(values) > self._seen[1]:
            self._seen = [min(self._seen[0], *values), max(self._seen[1], 1.3 * max(values))]
        self.chart.y.name([word(method) for method in slack][::-1])
        self.chart.x.cover(self._seen)
        self.truth.set([0.0])
        self.others.set(values, rows)
        self.chosen.set([slack[used]], [rows[list(slack).index(used)]])
        self.note.set(sentence)


class Workings(Panel):
    """Only the pictures that are looked at are worked out."""

    def __init__(self, lines: Lines, host: Host) -> None:
        self.cosines, self.spectra, self.slack = Cosines(lines), Spectra(lines), Slack(lines)
        self._pictures: dict[str, Any] = dict(
            zip(MAIN, (self.cosines, self.spectra, self.slack), strict=True)
        )
        self._shows: dict[str, tuple[Fit, int]] = {}
        self.in_hand: str | None = None
        self.asked_about: set[str] = set()  # by a question, which shows them in a place of its own
        self.tabs = {
            name: widgets.Button(description=own.chart.title, tooltip=f"Of {label(name)}")
            for name, own in self._pictures.items()
        }
        for name, tab in self.tabs.items():
            tab.on_click(host.guarded(partial(self._look_at, name, host)))
        self._tabs = bar(*self.tabs.values()).add_class("csw-tabs")
        self._hint = Text("The control that you move shows its own picture here.", "note")
        super().__init__(self._tabs, self._hint)
        self.add_class("csw-workings")

    def close(self) -> None:
        for picture in self._pictures.values():
            close_tree(picture.chart)
            close_tree(picture.note)
        super().close()

    def update(self, scene: Scene, drawing: Drawing) -> None:
        for name, picture in self._pictures.items():
            is_wanted = name == self.in_hand or name in self.asked_about
            state = scene.fit, scene.line * (picture is self.cosines)
            if is_wanted and self._shows.get(name) != state:
                self._shows.pop(name, None)
                picture.update(scene, drawing)
                self._shows[name] = state
        with drawing():
            self._arrange()

    def _look_at(self, name: str, host: Host) -> None:
        self.in_hand = name
        host.redraw(self)

    def _arrange(self) -> None:
        for name, tab in self.tabs.items():
            (tab.add_class if name == self.in_hand else tab.remove_class)("mod-active")
        if picture := self._pictures.get(self.in_hand or ""):
            self.children = (self._tabs, picture.chart, picture.note)
