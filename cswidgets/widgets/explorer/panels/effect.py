"""What if it had not happened: observed against counterfactual, their difference and its sum."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.analysis.effect import effect
from cswidgets.analysis.layout import column_of
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.fit import Fit
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.panel import Drawing, Host, Panel, Scene
from cswidgets.widgets.explorer.views.maps import PlaceMap, map_of
from cswidgets.widgets.layout import Control, bar, column, row
from cswidgets.widgets.parts import Band, Dots, Line
from cswidgets.widgets.text import Text, shorten


class Effect(Panel):
    def __init__(self, lines: Lines, host: Host, by_place: bool) -> None:
        self.lines = lines
        self.sentence = Text(kind="sentence")
        self.regime = widgets.Dropdown(options=[0])
        self.regime.observe(lambda _: host.redraw(self), "value")
        self._effect: tuple[Fit, int, Any] | None = None

        self.charts = {
            column: Chart("", str(lines.along), label, height=200, width=290)
            for column, label in (
                ("counterfactual", lines.name),
                ("effect", "difference"),
                ("cumulative", "running total"),
            )
        }
        self.bands, self.curves = {}, {}
        for name, chart in self.charts.items():
            chart.x.tick_count = 4
            chart.x.cover(lines.times, pad=0.01)
            first = name == "counterfactual"
            colour = palette.regime(0) if first else palette.CHANGE
            self.bands[name] = Band(chart, colour, "90% band" if name == "cumulative" else "")
            if first:
                self.observed = Dots(chart, label="observed", size=3.5)
            else:
                Line(chart, palette.INK, width=1).set(chart.x.limits, [0, 0])
            self.curves[name] = Line(chart, colour, name if first else "", width=1.5)

        self.totals = Text()
        self.map: PlaceMap | None = map_of(lines, host.pick, 240) if by_place else None
        picker = Control(
            "Counterfactual regime", "The regime that is assumed to go on.", self.regime
        )
        self._results = column(
            row(*self.charts.values()),
            row(self.map.chart, self.totals) if self.map else self.totals,
            row(picker),
        )
        self.progress, self._stop = widgets.FloatProgress(max=1), host.stop
        self.cancel = widgets.Button(description="Stop", tooltip="Stop working out the effect")
        self.cancel.on_click(host.guarded(self._cancel))
        self._busy = bar(self.progress, self.cancel)
        super().__init__(self.sentence)

    def update(self, scene: Scene, drawing: Drawing) -> None:
        fit = scene.fit
        with drawing():
            regimes = tuple(range(fit.model.n_regimes_))
            if self.regime.options != regimes:
                self.regime.options = regimes
            regime = self.regime.value or 0
            if not len(fit.changes):
                self.children: tuple[Any, ...] = (self.sentence,)
                self.sentence.set("There is no clear change, so there is no effect to measure.")
                return
        if self._effect is None or self._effect[:2] != (fit, regime):
            self._effect = (fit, regime, self._computed(fit, regime, drawing))
        found = self._effect[2]
        owners = self.lines.locate(found.table)
        table = found.table[owners == scene.line]
        with drawing():
            self.children = (self.sentence, self._results)
            self.sentence.set(found.sentence)
            self._draw_line(table, shorten(self.lines.names[scene.line], 30), regime)
            if len(self.lines) > 1:
                self._draw_totals(found.totals, scene.line)

    def _computed(self, fit: Fit, regime: int, drawing: Drawing) -> Any:
        def between_lines(share: float) -> None:
            with drawing():  # it raises once the result is no longer wanted
                self.progress.value = share

        with drawing():
            self.sentence.set("Working out the effect…")
            self.children = (self.sentence, self._busy)
        return effect(fit.model._fitted, regime, None, between_lines)

    def _cancel(self) -> None:
        self._stop()
        self.sentence.set("Cancelled. Open this panel again to work the effect out.")
        self.children = (self.sentence,)

    def _draw_line(self, table: pd.DataFrame, place: str, regime: int) -> None:
        times = column_of(table, self.lines.along)
        titles = (place or "What if", "Observed minus counterfactual", "Cumulative effect")
        self.observed.set(times, table["observed"])
        for part in (self.bands["counterfactual"], self.curves["counterfactual"]):
            part.recolour(palette.regime(regime))
        for (name, chart), title in zip(self.charts.items(), titles, strict=True):
            low, high = table[f"{name}_low"], table[f"{name}_high"]
            chart.title = title
            chart.y.cover(low, high, table["observed"] if name == "counterfactual" else [0])
            self.bands[name].set(times, low, high)
            self.curves[name].set(times, table[name])

    def _draw_totals(self, totals: pd.DataFrame, line: int) -> None:
        # A fall is easier to read as a positive amount that was avoided.
        fell = totals["total"].sum() < 0
        name, sign = ("avoided", -1) if fell else ("added", 1)
        ends = np.sort(sign * totals[["total_low", "total_high"]].to_numpy(float), axis=1)
        amounts = sign * totals["total"].to_numpy(float)
        table = self.lines.named(totals).drop(columns=["total", "total_low", "total_high"])
        table = table.assign(**{name: amounts, "90% from": ends[:, 0], "90% to": ends[:, 1]})
        self.totals.set_table(table.sort_values(name, ascending=False))
        if self.map:
            values, low, high = by_line = np.full((3, len(self.lines)), np.nan)
            by_line[:, self.lines.locate(totals)] = amounts, *ends.T
            self.map.chart.title = f"Total {self.lines.name} {name}"
            self.map.show(
                values,
                f"{self.lines.name} {name}",
                palette.VALUES,
                missing="none",
                interval=(low, high),
            )
            self.map.highlight(line)
