"""The result of a fit in one sentence."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cswidgets.analysis.arrival import contrast as along_time
from cswidgets.analysis.arrival.fit import ArrivalFit
from cswidgets.analysis.changes import scaled_changes
from cswidgets.analysis.columns import DateColumn, listed, rounded
from cswidgets.analysis.effect import effect
from cswidgets.analysis.fit import CLEAR, Fit
from cswidgets.analysis.lines import lines_of
from cswidgets.analysis.moments import is_corner
from cswidgets.analysis.phrases import chance, name_at, scaled_moment, signed_percent, wild_row
from cswidgets.analysis.surface import contrast as on_surface
from cswidgets.analysis.surface.fit import SurfaceFit
from cswidgets.analysis.surface.region import regions
from cswidgets.core.search.explanation import best_of
from cswidgets.data.reading.names import role, unit_of_time

_FEW = 4
"""So many places or changes are named one by one."""


def _spacing(fit: Fit) -> float:
    return fit.data.inputs.spacing[fit.data.along(None)[0]]


def _date(fit: Fit, change: pd.Series, which: str = "midpoint") -> str:
    is_abrupt = change["duration"] <= _spacing(fit) and not is_corner(change)
    return scaled_moment(fit, change[which], is_abrupt)


def _pace(fit: Fit, changes: pd.DataFrame) -> str:
    """The usual one among these changes. A bend has a corner, and no pace to speak of."""
    column, duration = fit.data.along(None)[1], changes["duration"].median()
    if is_corner(changes).all():
        return ""
    if changes["duration"].isna().mean() > 0.5:
        began_before, goes_on = changes[["start", "end"]].isna().mean() > 0.5
        if began_before:
            return ", drifting over the whole record" if goes_on else ", under way from the start"
        return ", without completing"
    if duration <= 2 * _spacing(fit):
        return ", abruptly"
    return f", over about {column.describe_span(column.decode_span(np.array([duration]))[0])}"


def _series_story(fit: Fit, changes: pd.DataFrame) -> str:
    if len(changes) > 1:
        moments = listed([_date(fit, change) for _, change in changes.iterrows()])
        return f"changed {len(changes)} times, around {moments}"
    change = changes.iloc[0]
    story = f"changed once, around {_date(fit, change)}"
    if pd.notna(change["midpoint_low"]):
        low, high = (_date(fit, change, end) for end in ("midpoint_low", "midpoint_high"))
        story += f" (90% interval {low} to {high})" * (low != high)
    return story + _pace(fit, changes)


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
    named = [f"{end} in {name_at(fit, changes.loc[row, 'row'])}" for end, row in ends]
    return f", {listed(named)}" if named else ""


def _kind_of_lines(fit: Fit) -> str:
    inputs = fit.data.inputs
    is_places = len(inputs.axes) == 2 and len(inputs.levels) == 3
    return "places" if is_places else "groups" if any(inputs.levels) else "lines"


def _where(fit: Fit, changes: pd.DataFrame) -> str:
    """Such as " in 5 of 7 groups (not a and b)"."""
    labels, first = lines_of(fit.data, fit.data.along(None)[0])
    if len(first) < 2:
        return ""
    unchanged = np.delete(first, labels[changes["row"].to_numpy()])
    count = f"{len(first) - len(unchanged):,} of" if len(unchanged) else "all"
    names = [name_at(fit, row) for row in unchanged[: _FEW + 1]]
    is_named = 0 < len(names) <= _FEW and _kind_of_lines(fit) == "groups"
    return (
        f" in {count} {len(first):,} {_kind_of_lines(fit)}" + f" (not {listed(names)})" * is_named
    )


def _panel_story(fit: Fit, changes: pd.DataFrame) -> str:
    most, ordered = changes.groupby("row").size().max(), changes.sort_values("midpoint")
    first, last = (_date(fit, ordered.iloc[end]) for end in (0, -1))
    # Of several changes on a line, the median might fall where nothing happens.
    earliest = ordered.drop_duplicates("row")
    middle = _date(fit, earliest.median(numeric_only=True))
    typically = "typically first" if most > 1 else "typically"
    when = f"between {first} and {last}: {typically} " * (first != last) + f"around {middle}"
    times = {1: "once", 2: "up to twice"}.get(most, f"up to {most} times")
    along = f" along {fit.data.along(None)[1].name}" * (_kind_of_lines(fit) == "lines")
    ends = _ends(fit, changes) if most == 1 else ""
    return f"changed {times}{along}{_where(fit, changes)}, {when}{_pace(fit, earliest)}{ends}"


def _one_contrast(fit: Fit, rows: pd.DataFrame) -> str:
    if isinstance(fit, ArrivalFit):
        return along_time.contrast(fit, rows)
    assert isinstance(fit, SurfaceFit)
    old, new = rows[["old", "new"]].iloc[0]
    level, other = on_surface.contrast(fit, old, new, float(rows["midpoint"].median()))
    average = "on average " * (not fit.data.inputs.is_series)
    return " and ".join(filter(None, [level and f"{average}it {level}", other]))


def _what_changed(fit: Fit, changes: pd.DataFrame) -> str:
    """Each of a few changes, or else the first."""
    if isinstance(fit, ArrivalFit) or fit.data.inputs.is_series:
        steps = [rows for _, rows in changes.groupby(changes["change"].fillna(changes["midpoint"]))]
    else:
        known_as = np.argsort(fit.order)
        steps = [
            rows for _, rows in changes.groupby([known_as[changes[end]] for end in ("old", "new")])
        ]
    is_told_whole = len(steps) <= (
        _FEW if isinstance(fit, ArrivalFit) or fit.data.inputs.is_series else 1
    )
    told = [
        _one_contrast(fit, rows) or "the way that it fluctuates shifted"
        for rows in (steps if is_told_whole else steps[:1])
    ]
    return "the first time, " * (not is_told_whole) + ", then ".join(told)


def _is_over_space(fit: Fit) -> bool:
    column = fit.data.along(None)[1]
    is_time = (
        isinstance(column, DateColumn)
        or role(str(column.name)) in ("time", "date")
        or unit_of_time(column.name)
    )
    return not (fit.data.inputs.is_series or is_time) and _kind_of_lines(fit) == "lines"


def _story(fit: Fit, intervals: bool) -> tuple[str, str]:
    """When and where it changed, and what did. Empty if the weights never cross."""
    if isinstance(fit, SurfaceFit) and _is_over_space(fit):
        return regions(fit)
    is_series = fit.data.inputs.is_series
    changes = scaled_changes(
        fit, fit.data.along(None)[0], intervals and (is_series or fit.has_arrival_times)
    )
    if changes.empty:
        return "", ""
    story = (_series_story if is_series else _panel_story)(fit, changes)
    return story, "" if fit.has_change is None else _what_changed(fit, changes)


def _at_known_dates(fit: ArrivalFit, probability: float) -> str:
    target, changes = fit.data.target.name, scaled_changes(fit, fit.panel.places.time, False)
    dates = list(
        dict.fromkeys(scaled_moment(fit, start, True) for start in changes["start"].sort_values())
    )
    when = listed(dates) if len(dates) <= _FEW else f"the known dates ({dates[0]} to {dates[-1]})"
    overall = effect(fit, 0, None).overall
    assert overall is not None
    if np.isfinite(overall["percent"]):
        size, low, high = (
            signed_percent(overall[f"percent{end}"]) for end in ("", "_low", "_high")
        )
    else:
        size, low, high = (rounded(overall[f"total{end}"], 3) for end in ("", "_low", "_high"))
        size += " in all"
    told = f"the effect since is {size} (90% interval {low} to {high})"
    if not fit.has_change:
        return f"No clear change in {target} from {when} ({chance(probability)}): {told}"
    verb = "changed" if probability >= CLEAR else f"probably ({chance(probability)}) changed"
    story = f"{verb} from {when}{_where(fit, changes)}{_pace(fit, changes)}"
    return f"The pattern of {target} {story}; {_what_changed(fit, changes)}, and {told}"


def _likeliest(fit: Fit) -> Fit | None:
    """The best candidate with a change, of the same family."""
    family = type(fit.outcome.process)
    others = [c for c in fit.outcome.candidates if c.n_regimes > 1 and type(c.process) is family]
    if not others:
        return None
    return type(fit)(fit.given, replace(fit.outcome, process=best_of(others).process), fit.settings)  # type: ignore[call-arg]


def _verdict(fit: Fit) -> str:
    target, probability = fit.data.target.name, fit.probability
    if fit.n_regimes == 1 and probability is None:
        return f"One regime was fitted to {target}, so no change is reported"
    if probability is not None and isinstance(fit, ArrivalFit) and fit.arrivals.is_onset:
        return _at_known_dates(fit, probability)
    told = fit if fit.n_regimes > 1 else _likeliest(fit)
    story, what = _story(told, bool(fit.has_change)) if told else ("", "")
    what = what and f"; {what}"
    if fit.has_change is None and story:
        return f"So far, it looks as if {target} {story}"
    if fit.has_change and story:
        is_clear = probability is None or probability >= CLEAR
        hedge = "" if is_clear else f"probably ({chance(probability or 0)}) "
        return f"The pattern of {target} {hedge}{story}{what}"
    if fit.has_change and not fit.data.inputs.is_series:
        along = fit.data.along(None)[1].name
        return f"The regimes of {target} differ with the other inputs, not along {along}"
    if fit.n_regimes > 1 and not story:
        return f"No clear change in {target}: the fitted weights never cross"
    verdict = "explains the data best" if fit.n_regimes == 1 else "does as well"
    candidate = (
        f", and the likeliest candidate ({chance(probability or 0)}) is that it {story}{what}"
    )
    return f"No clear change in {target}: one regime {verdict}{candidate * bool(story)}"


def _most_striking(fit: Fit) -> str:
    """A row that was set aside, if it lies far outside all that was kept."""
    values = fit.given.target.to_numpy()[fit.given.order]
    low, high = values[fit.kept].min(), values[fit.kept].max()
    beyond = np.maximum(values - high, low - values)
    if beyond.max() <= (high - low) / 2:
        return ""
    return f"the most striking value, {wild_row(fit, int(beyond.argmax()))}, was set aside as wild"


def finding(fit: Fit) -> str:
    shock = (
        along_time.shared_shock(fit)
        if isinstance(fit, ArrivalFit) and fit.outcome.candidates
        else ""
    )
    return "; ".join(filter(None, [_verdict(fit), shock, _most_striking(fit)])) + "."
