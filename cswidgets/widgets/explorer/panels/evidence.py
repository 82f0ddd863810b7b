"""Is there a change, how many, how sure, and what else would fit as well."""

import numpy as np
import pandas as pd

from cswidgets import palette
from cswidgets.analysis.layout import column_of
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.panel import Drawing, Panel, Scene
from cswidgets.widgets.layout import column, flex, row, show
from cswidgets.widgets.parts import Bars, Line
from cswidgets.widgets.text import Text

_HEADINGS = {
    "n_regimes": "regimes",
    "n_changes": "changes",
    "start": "10% reached",
    "end": "90% reached",
    "midpoint_low": "earliest midpoint",
    "midpoint_high": "latest midpoint",
    "duration_low": "shortest duration",
    "duration_high": "longest duration",
}


class Evidence(Panel):
    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.chart = Chart("Evidence against one regime", "regimes", "log evidence", height=170)
        self.others = Bars(self.chart, palette.DATA, "tried", opacity=0.35)
        self.chosen = Bars(self.chart, palette.FIT, "in use")
        self.zero = Line(self.chart, palette.INK, width=1)
        self.comparison, self.changes, self.rivals = Text(), Text(), Text()
        self.agreement = Text()
        advice = Text(
            "The evidence allows for the extra parameters and for the search. Set Regimes to "
            "Automatic, under More settings, to compare more numbers of regimes.",
            "note",
        )
        beside = column(self.comparison, advice)
        beside.layout.flex = flex(400)
        super().__init__(
            row(self.chart, beside),
            Text("Changes, with 90% intervals", "heading"),
            self.changes,
            Text("Rival answers", "heading"),
            self.agreement,
            self.rivals,
        )

    def update(self, scene: Scene, drawing: Drawing) -> None:
        comparison, rivals = scene.fit.model.compare(), scene.fit.model.rivals()
        changes = scene.fit.changes_with_intervals
        at, evidence = np.arange(len(comparison)), comparison["evidence"].to_numpy(float)
        chosen = comparison["chosen"].to_numpy(bool)
        with drawing():
            self.chart.x.name(comparison["n_regimes"].tolist())
            self.chart.y.cover(evidence, [-1, 1], pad=0.1)
            # The bar of one regime has no height, so it is drawn as a sliver.
            sliver = 0.02 * np.ptp(self.chart.y.limits)
            heights = np.where(np.abs(evidence) < sliver, sliver, evidence)
            self.others.set(at[~chosen], heights[~chosen], width=0.5)
            self.chosen.set(at[chosen], heights[chosen], width=0.5)
            self.zero.set(self.chart.x.limits, [0, 0])
            self.comparison.set_table(self._in_words(comparison))
            if len(changes):
                self.changes.set_table(self._in_words(changes))
            else:
                self.changes.set("There is no change to list.")
            self.agreement.set(
                "Restarts of about equal evidence disagree. These answers fit almost as well:"
                if len(rivals)
                else "No restart of about equal evidence gave another answer."
            )
            self.rivals.set_table(self._in_words(rivals))
            show(self.rivals, len(rivals) > 0)

    def _in_words(self, table: pd.DataFrame) -> pd.DataFrame:
        """The model's table under headings in words. The inputs keep the user's own names."""
        inputs = {column_of(table, name).name for name in self.lines.keys if name in table}
        results = [name for name in table if name not in inputs]
        headings = {name: _HEADINGS.get(name, str(name).replace("_", " ")) for name in results}
        return self.lines.named(self.lines.moments.within(table)).rename(columns=headings)
