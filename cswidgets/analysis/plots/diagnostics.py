"""Pictures of what difference a change made, and of whether the model fits."""

import numpy as np
from scipy.special import ndtri

from cswidgets import palette
from cswidgets.analysis.fit import Z_90
from cswidgets.analysis.layout import column_of
from cswidgets.analysis.plots import canvas
from cswidgets.analysis.plots.canvas import Picture, position
from cswidgets.analysis.plots.subject import Model, Subject
from cswidgets.core.arrays import spread
from cswidgets.data.dataset import Dataset


def effect(model: Model, data: Dataset | None = None) -> Picture:
    """Observed against counterfactual, their difference and its running sum.

    Of several series, the one with the median total is shown, and the others' sums faintly.
    """
    subject, result = Subject(model, data), model.effect()
    figure = canvas.new_picture("effect", subject, result.sentence, 6.4)
    top, middle, bottom = figure.subplots(3, 1, sharex=True)
    table, where = result.table, ""
    if len(result.totals) > 1:
        lines = subject.locate(table)
        ranked = subject.locate(result.totals.sort_values("total"))
        for line in ranked[spread(len(ranked), 60)]:
            other = table[lines == line]
            x = position(column_of(other, result.along))
            bottom.plot(
                x, other["cumulative"], color=palette.DATA, lw=0.6, alpha=0.6, label="other series"
            )
        median = ranked[len(ranked) // 2]
        table, where = table[lines == median], f": {canvas.shorten(subject.name(median), 30)}"
    x = position(column_of(table, result.along))
    canvas.dots(top, x, table["observed"], label="observed")
    for axes, column, colour, title in (
        (top, "counterfactual", palette.regime(0), f"Had regime 0 held{where}"),
        (middle, "effect", palette.CHANGE, "Observed less counterfactual"),
        (bottom, "cumulative", palette.CHANGE, "Running sum"),
    ):
        axes.plot(x, table[column], color=colour, lw=1.6 if len(x) < 300 else 0.9, label=column)
        canvas.band(axes, x, table[f"{column}_low"], table[f"{column}_high"], colour, "90% band")
        if axes is not top:
            axes.axhline(0, color=palette.INK, lw=0.6)
        axes.margins(x=0.01)
        canvas.style(axes, title, subject.target.name)
        canvas.mark_events(axes, subject, named=axes is top)
        canvas.legend(axes)
    canvas.label_axis(bottom.xaxis, subject.times)
    return canvas.finish(figure)


def checks(model: Model, data: Dataset | None = None) -> Picture:
    """Held-out residuals along the last input, against the predictions and against a normal."""
    subject, result = Subject(model, data), model.check()
    figure = canvas.new_picture("checks", subject, " ".join(result.sentences), 5.4)
    panels = figure.subplot_mosaic("AA;BC")
    along, against, normal = panels["A"], panels["B"], panels["C"]
    table = result.table

    canvas.dots(along, position(column_of(table, subject.along)), table["residual"])
    along.axhspan(-Z_90, Z_90, color=palette.FIT, alpha=0.15, lw=0, zorder=0, label="90% expected")
    along.margins(x=0.01)
    canvas.style(along, "Held-out residuals", "standard deviations")
    canvas.label_axis(along.xaxis, subject.times)
    canvas.legend(along)

    canvas.dots(against, table["held_out"], table["observed"])
    canvas.style(against, "Observed against predicted", subject.target.name)
    against.set_xlabel("held-out prediction")
    centre = float(table["observed"].median())
    against.axline((centre, centre), slope=1, color=palette.INK, lw=0.8)

    expected = ndtri((np.arange(len(table)) + 0.5) / len(table))
    canvas.dots(normal, expected, np.sort(table["residual"]))
    canvas.style(normal, "Residuals against a normal", "residual")
    normal.set_xlabel("normal quantile")
    normal.axline((0, 0), slope=1, color=palette.INK, lw=0.8)
    return canvas.finish(figure)
