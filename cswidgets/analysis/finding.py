"""The result of a fit in one sentence."""

from typing import Any

import numpy as np
import pandas as pd

from cswidgets.analysis.changes import change_table
from cswidgets.analysis.columns import GroupColumn, NumberColumn, listed
from cswidgets.analysis.contrast import contrast
from cswidgets.analysis.fit import Fit
from cswidgets.analysis.lines import lines_of


def moment(fit: Fit, value: Any, exactly: bool = False) -> str:
    at, column = fit.data.along(None)
    if exactly and isinstance(column, NumberColumn):
        return f"{value:.7g}"
    return column.describe(value, fit.data.inputs.spacing[at])


def line_name(fit: Fit, row: pd.DataFrame) -> str:
    """Of the line that a table's first row lies on."""
    time, words = fit.data.along(None)[1], []
    for column in fit.data.columns:
        if column is not time:
            value = row.get(f"{column.name} (input)", row.get(column.name)).iloc[0]
            text = f"{value:.4g}" if isinstance(value, float) else str(value)
            words.append(text if isinstance(column, GroupColumn) else f"{column.name} {text}")
    return ", ".join(words)


def _pace(fit: Fit, changes: pd.DataFrame) -> str:
    """The usual one among these changes."""
    (at, column), duration = fit.data.along(None), changes["duration"].median()
    if changes["duration"].isna().mean() > 0.5:
        began_before, goes_on = changes[["start", "end"]].isna().mean() > 0.5
        if began_before:
            return "drifting over the whole record" if goes_on else "under way from the start"
        return "without completing"
    if duration <= column.decode_span(np.array([2 * fit.data.inputs.spacing[at]]))[0]:
        return "abruptly"
    return f"over about {column.describe_span(duration)}"


def _series_story(fit: Fit, changes: pd.DataFrame) -> str:
    if len(changes) > 1:
        moments = listed([moment(fit, midpoint) for midpoint in changes["midpoint"]])
        return f"changed {len(changes)} times, around {moments}"
    change = changes.iloc[0]
    story = f"changed once, around {moment(fit, change['midpoint'])}"
    if pd.notna(change["midpoint_low"]):
        low, high = (moment(fit, change[end]) for end in ("midpoint_low", "midpoint_high"))
        story += f" (90% interval {low} to {high})" * (low != high)
    return f"{story}, {_pace(fit, changes)}"


def first_and_last(changes: pd.DataFrame) -> dict[str, Any]:
    """The labels of the first row and of the last, each only if its interval overlaps no other."""
    ordered = changes.sort_values("midpoint")
    low, high = ordered["midpoint_low"], ordered["midpoint_high"]
    if len(ordered) < 2 or low.isna().any() or high.isna().any():
        return {}
    ends = {"first": high.iloc[0] < low.iloc[1:].min(), "last": low.iloc[-1] > high.iloc[:-1].max()}
    return {end: ordered.index[-(end == "last")] for end, is_apart in ends.items() if is_apart}


def _ends(fit: Fit, changes: pd.DataFrame) -> str:
    ends = first_and_last(changes).items()
    named = [f"{end} in {line_name(fit, changes.loc[[row]])}" for end, row in ends]
    return f", {listed(named)}" if named else ""


def _surface_story(fit: Fit, changes: pd.DataFrame) -> str:
    at, column = fit.data.along(None)
    others = list(changes.columns[: changes.columns.get_loc("midpoint")])
    counts = changes.groupby(others).size()
    total = len(lines_of(fit.data, at)[1])
    is_places = len(fit.data.inputs.axes) == 2 and len(others) == 2
    lines = "places" if is_places else "groups" if any(fit.data.inputs.levels) else "lines"
    where = f"{'all' if len(counts) == total else f'{len(counts):,} of'} {total:,} {lines}"
    midpoints = changes["midpoint"]
    first, last = moment(fit, midpoints.min()), moment(fit, midpoints.max())
    # Of several changes on a line, the median might fall where nothing happens.
    earliest = changes.sort_values("midpoint").drop_duplicates(others)
    middle = moment(fit, earliest["midpoint"].quantile(0.5))
    typically = "typically first" if counts.max() > 1 else "typically"
    when = f"between {first} and {last}: {typically} " * (first != last) + f"around {middle}"
    times = {1: "once", 2: "up to twice"}.get(counts.max(), f"up to {counts.max()} times")
    return (
        f"changed {times}"
        f"{f' along {column.name}' if lines == 'lines' else ''}{f' in {where}' if total else ''}, "
        f"{when}, {_pace(fit, earliest)}"
        f"{_ends(fit, changes) if counts.max() == 1 else ''}"
    )


def _what_changed(fit: Fit, changes: pd.DataFrame) -> str:
    """The level at each change of a series, or else all about the usual first change."""
    time = fit.data.along(None)[1]

    def at(rows: pd.DataFrame) -> tuple[str, str]:
        old, new = fit.order[rows[["from_regime", "to_regime"]].iloc[0].to_numpy(int)]
        return contrast(fit, old, new, float(np.median(time.encode(rows["midpoint"]))))

    if fit.data.inputs.is_series and 1 < len(changes) <= 4:
        steps = [at(changes.iloc[[k]]) for k in range(len(changes))]
        told = [
            f"it {level}" if level else other or "its pattern shifted" for level, other in steps
        ]
        return ", then ".join(told) if any(map(any, steps)) else ""
    pairs = changes.groupby(["from_regime", "to_regime"])
    level, other = at(pairs.get_group(min(pairs.groups)))
    average = "on average " * (not fit.data.inputs.is_series)
    first = " and ".join(filter(None, [level and f"{average}it {level}", other]))
    return "the first time, " * bool(first and pairs.ngroups > 1) + first


def finding(fit: Fit) -> str:
    target, along = fit.data.target.name, fit.data.along(None)[1].name
    if fit.n_regimes == 1:
        if fit.evidence is None:
            return f"One regime was fitted to {target}, so no change is reported."
        return f"No clear change in {target}: one regime explains the data best."
    is_series = fit.data.inputs.is_series
    changes = change_table(fit, None, bool(fit.has_change) and bool(is_series or fit.arrivals))
    if changes.empty:
        if fit.has_change and not is_series:
            return f"The regimes of {target} differ with the other inputs, not along {along}."
        return f"No clear change in {target}: the fitted weights never cross."
    story = (_series_story if is_series else _surface_story)(fit, changes)
    if fit.has_change is None:
        return f"So far, it looks as if {target} {story}."
    if not fit.has_change:
        return (
            f"No clear change in {target}: one regime does as well as this fit, where it {story}."
        )
    what = _what_changed(fit, changes)
    return f"The pattern of {target} {story}{f'; {what}' if what else ''}."
