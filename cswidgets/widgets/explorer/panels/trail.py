"""The settings that have been tried on this data, how each did, and a way back to it."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass

import ipywidgets as widgets
import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.widgets.base import close_tree
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.fit import Fit, Settings, differences, same_settings
from cswidgets.widgets.explorer.panel import Drawing, Panel, Scene
from cswidgets.widgets.explorer.settings import DEFAULTS, MAIN, describe
from cswidgets.widgets.layout import bar, column, flex, row
from cswidgets.widgets.parts import Dots
from cswidgets.widgets.text import Text

_LONGEST = 30


@dataclass
class Visit:
    settings: Settings
    seconds: float
    fit: Callable[[], Fit | None]
    """A weak reference: the trail must not hold on to what the cache has let go."""
    error: float = np.nan
    likelihood: float = np.nan


class Visits(list[Visit]):
    def add(self, fit: Fit) -> None:
        known = next((v for v in self if same_settings(v.settings, fit.settings)), None)
        if known is None:
            self.append(Visit(fit.settings, fit.seconds, weakref.ref(fit)))
            del self[:-_LONGEST]
        else:
            known.fit, known.seconds = weakref.ref(fit), fit.seconds


class Trail(Panel):
    def __init__(self, visits: Visits, go_to: Callable[[Settings], None]) -> None:
        self._visits, self._go_to = visits, go_to
        self.chart = Chart("Error against time", "seconds", "held-out error, %", height=170)
        self.tried = Dots(self.chart, palette.DATA, "tried", size=8)
        self.present = Dots(self.chart, palette.FIT, "on show", size=13)
        self.table, self.buttons = Text(), bar()
        note = Text(
            "The error is that of each point predicted from all the others, as a share of the "
            "variance. A fit reuses the stages that its settings leave alone, which saves time.",
            "note",
        )
        beside = column(self.table, self.buttons, note)
        beside.layout.flex = flex(520)
        super().__init__(row(beside, self.chart))

    def update(self, scene: Scene, drawing: Drawing) -> None:
        with drawing():
            visits = list(self._visits)
        for visit in visits:
            if np.isnan(visit.error) and (fit := visit.fit()) is not None:
                scores = fit.scores
                with drawing():
                    visit.likelihood, visit.error = scores.likelihood, scores.error
        with drawing():
            self._draw(visits, scene.fit.settings)

    def _draw(self, visits: list[Visit], present: Settings) -> None:
        def named(settings: Settings) -> str:
            shown = {name: settings[name] for name in MAIN} | differences(settings, DEFAULTS)
            return describe(shown).replace("RKS features", "RKS").replace("Log determinant ", "")

        table = pd.DataFrame(
            [(named(v.settings), v.error, v.likelihood, v.seconds) for v in visits],
            columns=["settings", "held-out error, %", "true log likelihood", "seconds"],
        )
        table.insert(0, "fit", range(1, len(visits) + 1))
        self.table.set_table(table)
        is_present = np.array([same_settings(visit.settings, present) for visit in visits], bool)
        seconds, errors = (
            table["seconds"].to_numpy(float),
            table["held-out error, %"].to_numpy(float),
        )
        self.chart.x.cover(seconds, [0], pad=0.1)
        self.chart.y.cover(errors, [0], pad=0.1)
        self.tried.set(seconds, errors)
        self.present.set(seconds[is_present], errors[is_present])
        old, self.buttons.children = (
            self.buttons.children,
            [self._button(number, visit) for number, visit in enumerate(visits, 1)],
        )
        for button in old:
            close_tree(button)

    def _button(self, number: int, visit: Visit) -> widgets.Button:
        button = widgets.Button(description=f"Back to {number}")
        button.on_click(lambda _: self._go_to(visit.settings))
        return button
