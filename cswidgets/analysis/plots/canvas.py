"""The figure, axes and marks that all the pictures share."""

import io
import textwrap
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from cswidgets import palette
from cswidgets.analysis.plots.subject import Subject

_WIDTH = 9.0
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=90)
        return buffer.getvalue()

    def __repr__(self) -> str:
        return f"<Figure: {self.get_label()}>"


def new_picture(kind: str, subject: Subject, sentence: str, height: float) -> Picture:
    """An empty picture under the data's title and a sentence, and over its credit."""
    data = subject.data
    lines = textwrap.wrap(sentence, 112, max_lines=5)
    title = shorten(data.title, 90) if data else ""
    credit = shorten(data.credit, 150) if data else ""
    above, below = 0.18 + 0.3 * bool(title) + 0.19 * len(lines), 0.2 * bool(credit)
    total = height + above + below
    figure = Picture(figsize=(_WIDTH, total))
    figure.set_label(kind)
    figure.set_layout_engine("constrained", rect=(0, below / total, 1, height / total))
    if title:
        figure.text(0.01, 1 - 0.1 / total, title, size=12, weight="bold", va="top")
    top = 1 - (0.1 + 0.3 * bool(title)) / total
    figure.text(0.01, top, "\n".join(lines), size=10, va="top", linespacing=1.3)
    if credit:
        figure.text(0.99, 0.06 / total, credit, size=7.5, ha="right", color="#666666")
    return figure


def finish(figure: Picture) -> Picture:
    """Make every label plain text, in a font that has its letters where one is installed."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallbacks = [name for name in _OTHER_SCRIPTS if name in installed]
    for text in figure.findobj(Text):
        content = "".join(c if c.isprintable() or c == "\n" else " " for c in text.get_text())
        text.set(text=content, parse_math=False, usetex=False)
        if fallbacks and not content.isascii():
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
    return figure


def shorten(label: object, width: int = 40) -> str:
    text = "".join(c for c in " ".join(str(label).split()) if c.isprintable())
    return text if len(text) <= width else text[: width - 1] + "…"


def position(values: Any) -> np.ndarray:
    """Numbers as they are, and dates as matplotlib's days on their own clock."""
    values = pd.Series(values)
    if values.dtype.kind == "M":
        return np.asarray(dates.date2num(values.dt.tz_localize(None).to_numpy()))
    return values.to_numpy(float)


def label_axis(axis: Axis, values: pd.Series, named: bool = True) -> None:
    """Ticks that suit a column: dates as dates, and years with no fractions or offset."""
    if values.dtype.kind == "M":
        locator = dates.AutoDateLocator(tz="UTC", minticks=3, maxticks=7)
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, tz="UTC"))
    else:
        whole = values.dtype.kind in "biu"
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
        axis.set_major_formatter(ScalarFormatter(useOffset=False, useMathText=False))
    if named:
        axis.set_label_text(shorten(values.name))


def style(axes: Axes, title: str = "", y_label: object = None) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.set_title(title, loc="left", size=10, weight="bold")
    if y_label is not None:
        axes.set_ylabel(shorten(y_label, 28))


def legend(axes: Axes, of: Iterable[Axes] = ()) -> None:
    """The keys of these axes, or of several, above them where it hides no data."""
    keys: dict[str, Any] = {}
    for source in list(of) or [axes]:
        handles, labels = source.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True))
    if not keys:
        return
    axes.legend(
        list(keys.values()),
        list(keys),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=8,
        frameon=False,
        fontsize=8.5,
        borderaxespad=0,
        columnspacing=1.0,
        handlelength=1.3,
    ).set_in_layout(False)  # it may be wider than its axes, so a blank title makes the room
    axes.set_title("\n" * ((len(keys) - 1) // 8) + " ", size=10)


def dots(axes: Axes, x: Any, y: Any, colour: str = palette.DATA, label: str | None = None) -> None:
    size = float(np.clip(2500 / len(x), 3, 16))
    axes.scatter(x, y, size, colour, linewidths=0, label=label, rasterized=len(x) > 3000)


def band(axes: Axes, x: Any, low: Any, high: Any, colour: str, label: str | None = None) -> None:
    axes.fill_between(
        x, low, high, color=colour, alpha=0.22, lw=0, label=label, rasterized=len(x) > 3000
    )


def ramp(colours: tuple[str, ...]) -> Colormap:
    return LinearSegmentedColormap.from_list("", colours).with_extremes(bad=palette.MISSING)


def mark_events(axes: Axes, subject: Subject, named: bool, vertical: bool = True) -> None:
    """A dashed line at each known event that falls within the data."""
    times = position(subject.times.agg(["min", "max"]))
    for name, value in subject.data.events.items() if subject.data else ():
        at = _event_position(value, subject.times)
        if not times[0] <= at <= times[1]:
            continue
        (axes.axvline if vertical else axes.axhline)(at, color=palette.EVENT, ls="--", lw=1)
        if named and vertical:
            side = 1 if at < times[0] + 0.6 * (times[1] - times[0]) else -1
            axes.annotate(
                shorten(name),
                (at, 1),
                (8 * side, -4),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="top",
                size=8.5,
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
            ).set_in_layout(False)


def _event_position(value: Any, time: pd.Series) -> float:
    if time.dtype.kind != "M":
        return float(value)
    if isinstance(value, Real):  # a year
        year, fraction = divmod(float(value), 1)
        value = pd.Timestamp(int(year), 1, 1) + pd.Timedelta(days=365 * fraction)
    stamp = pd.Timestamp(value)
    return float(position([stamp.tz_convert(time.dt.tz) if stamp.tz else stamp])[0])
