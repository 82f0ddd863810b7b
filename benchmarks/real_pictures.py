"""Contact sheets of fits to real data, to be judged by eye."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from real_answers import Changes

_MOST_PLACES = 8
_KEY = (
    "Dots: data. Line: fitted mean. Dashes: counterfactual. Diamond: date found. "
    "Green band or cross: date expected. Grey band: extra changes allowed."
)


def curves(model: Any, X: pd.DataFrame, y: pd.Series) -> dict[str, pd.DataFrame]:
    """What a picture needs of a fit, so that no model has to leave its worker."""
    rows = pd.DataFrame(
        {"t": X.iloc[:, -1], "y": y, "mean": model.predict(X), "without": model.counterfactual(X)}
    )
    table = model.changes(intervals=False)
    found = pd.DataFrame({"t": table["midpoint"]})
    rows["place"], found["place"] = (
        (X.iloc[:, 0], table[X.columns[0]]) if X.shape[1] > 1 else ("", "")
    )
    return {"rows": rows, "found": found if model.has_change_ else found[:0]}


def draw(axes: Axes, result: dict[str, Any]) -> None:
    rows, found, expected = result["rows"], result["found"], result["expected"]
    dates = pd.Series(dtype=float)
    if isinstance(expected, Changes):
        for window in expected.required:
            axes.axvspan(window.first, window.last, color="green", alpha=0.15, lw=0)
        for span in expected.allowed:
            axes.axvspan(*span, color="grey", alpha=0.1, lw=0)
    else:
        dates = expected.dates(rows[["place", "t"]], rows["y"])
    places = rows["place"].unique()
    for at, place in enumerate(places[:: -(-len(places) // _MOST_PLACES)]):
        own, colour = rows[rows["place"] == place], f"C{at}"
        axes.plot(own["t"], own["y"], ".", ms=3, color=colour if len(places) > 1 else "0.4")
        axes.plot(own["t"], own["mean"], lw=1, color=colour)
        if len(found):
            axes.plot(own["t"], own["without"], "--", lw=0.8, color=colour if place else "C1")
        for t, style in (
            (found.loc[found["place"] == place, "t"], {"marker": "D", "mfc": colour, "mec": "k"}),
            (dates[dates.index == place], {"marker": "x", "mec": "green", "mew": 2}),
        ):
            axes.plot(t, np.interp(t, own["t"], own["mean"]), ls="", zorder=3, **style)
    # A runaway counterfactual must not flatten the data.
    low, high = rows["y"].min(), rows["y"].max()
    axes.set_ylim(low - 0.25 * (high - low), high + 0.25 * (high - low))
    title = f"{result['name']} {result['dates right']}\n{result['faults'][:70] or 'right'}"
    axes.set_title(title, fontsize=10, color="black" if result["right"] else "firebrick")


def sheets(results: list[dict[str, Any]], folder: Path) -> None:
    """Each set has sheets of its own, so that one can be looked at without the others."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in dict.fromkeys(result["set"] for result in results):
        own = [result for result in results if result["set"] == name and "rows" in result]
        for page, start in enumerate(range(0, len(own), 12), 1):
            figure = Figure(figsize=(20, 12), layout="constrained")
            figure.suptitle(_KEY)
            for at, result in enumerate(own[start : start + 12], 1):
                draw(figure.add_subplot(3, 4, at), result)
            figure.savefig(folder / f"{name.replace(' ', '-')}-{page}.png", dpi=90)
