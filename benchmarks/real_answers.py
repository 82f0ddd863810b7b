"""The forms that an expected answer takes, and how a fit is held against one.

Throughout, the last column of X is the time, as a number, and a panel's first is the place.
"""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Verdict(NamedTuple):
    faults: list[str]
    """Empty if the answer is right."""
    dates_right: str = ""


class Window(NamedTuple):
    """Dates that must hold a change."""

    first: float
    last: float
    level: int = 0
    """The sign of the move, or 0 if it is not judged. Likewise `slope`."""
    slope: int = 0
    percent: tuple[float, float] | None = None
    """Bounds on the effect of this change alone, over the rows that follow it."""


class Changes(NamedTuple):
    """For a series. With no windows, the answer is that nothing changed."""

    required: tuple[Window, ...] = ()
    allowed: tuple[tuple[float, float], ...] = ()
    """Dates at which people who know the subject would accept further changes."""

    def judge(self, model: Any, X: pd.DataFrame, y: pd.Series) -> Verdict:
        if not model.has_change_:
            return Verdict(["no change found"] if self.required else [])
        table = model.changes(intervals=False)
        if not self.required:
            return Verdict(["a false alarm"])
        if len(table) < len(self.required):
            return Verdict([f"{len(table)} change(s) of {len(self.required)}"])
        faults = [
            [_faults(window, model, X, table, at) for at in range(len(table))]
            for window in self.required
        ]
        pairings = [
            [fault for own, at in zip(faults, chosen, strict=True) for fault in own[at]]
            + [
                f"an extra change at {date:.6g}"
                for at, date in enumerate(table["midpoint"])
                if at not in chosen and not any(a <= date <= b for a, b in self.allowed)
            ]
            for chosen in permutations(range(len(table)), len(self.required))
        ]
        return Verdict(min(pairings, key=len))


def _faults(window: Window, model: Any, X: pd.DataFrame, table: pd.DataFrame, at: int) -> list[str]:
    change, t = table.iloc[at], X.iloc[:, -1].to_numpy()
    date, faults = change["midpoint"], []
    if not window.first <= date <= window.last:
        return [f"nothing in {window.first:g}-{window.last:g}"]
    if window.level and np.sign(_level_change(model, X, change)) != window.level:
        faults.append(f"the level's direction at {date:.6g}")
    if window.slope and np.sign(change.get("slope_change", 0)) != window.slope:
        faults.append(f"the slope's direction at {date:.6g}")
    if window.percent:
        after = model.effect(change=at).table[t > date]
        percent = 100 * after["effect"].sum() / after["counterfactual"].sum()
        if not window.percent[0] <= percent <= window.percent[1]:
            faults.append(f"an effect of {percent:+.0f}% at {date:.6g}")
    return faults


def _level_change(model: Any, X: pd.DataFrame, change: pd.Series) -> float:
    """As reported, or for a model that reports none, from its curve on either side."""
    if "level_change" in change:
        return change["level_change"]
    lag, mean = X.iloc[:, -1].to_numpy() - change["midpoint"], model.predict(X)
    is_near = np.abs(lag) < np.ptp(lag) / 8
    return mean[is_near & (lag > 0)].mean() - mean[is_near & (lag <= 0)].mean()


class Dates(NamedTuple):
    """For a panel. A place is right if it has one change, and that is near its date."""

    tolerance: float
    share: float
    """Of the places that have a date, how many must be right."""
    known: float | dict[str, float] | None = None
    """One date for all, or those of some places. With None, when each passes halfway."""
    keeps_old_level: bool = False
    """The typical counterfactual must end within a quarter of the move of where it began."""

    def dates(self, X: pd.DataFrame, y: pd.Series) -> pd.Series:
        place, t = X.iloc[:, 0], X.iloc[:, -1]
        if self.known is None:
            return y.groupby(place).apply(lambda own: halfway(t[own.index], own))
        return pd.Series(self.known, None if isinstance(self.known, dict) else place.unique())

    def judge(self, model: Any, X: pd.DataFrame, y: pd.Series) -> Verdict:
        truth = self.dates(X, y)
        if not model.has_change_:
            return Verdict(["no change found"], f"0/{len(truth)}")
        table = model.changes(intervals=False).drop_duplicates(X.columns[0], keep=False)
        found = table.set_index(X.columns[0])["midpoint"].reindex(truth.index)
        right, needed = ((found - truth).abs() <= self.tolerance).sum(), self.share * len(truth)
        faults = [f"{np.ceil(needed):.0f} right dates are needed"] if right < needed else []
        if self.keeps_old_level:
            rows = pd.DataFrame({"y": y, "without": model.counterfactual(X)}).groupby(X.iloc[:, 0])
            first, last = rows.first(), rows.last()
            followed = ((last["without"] - first["y"]) / (last["y"] - first["y"])).abs().median()
            if followed > 0.25:
                faults.append(f"the counterfactual strays by {followed:.0%} of the move")
        return Verdict(faults, f"{right}/{len(truth)}")


def halfway(times: pd.Series, values: pd.Series) -> float:
    """When the values first pass halfway from their first to their last, between two rows."""
    t, y = times.to_numpy(float), values.to_numpy(float)
    done = (y - y[0]) / (y[-1] - y[0])
    at = np.argmax(done >= 0.5)
    return float(np.interp(0.5, done[at - 1 : at + 1], t[at - 1 : at + 1]))
