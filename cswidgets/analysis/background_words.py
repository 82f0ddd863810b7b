"""The background and the wild rows in words."""

import numpy as np

from cswidgets.analysis.columns import listed, rounded
from cswidgets.analysis.finding import line_name, moment
from cswidgets.analysis.fit import Fit

_MOST_NAMED = 8


def background_line(fit: Fit) -> str:
    background, time, parts = fit.background, fit.data.along(None)[1], []
    own = {
        "level": background.spreads[0],
        "scale": np.ptp(np.log(background.scales)) > 0,
        "trend": background.spreads[1],
        "size of change": background.spreads[2],
    }
    if any(own.values()):
        parts.append(f"each place's own {listed([name for name in own if own[name]])}")
    if degree := max((term.order for term in background.terms if not term.period), default=0):
        parts.append("a straight trend" if degree == 1 else "a gently bent trend")
    periods = dict.fromkeys(term.period for term in background.terms if term.period)
    parts += [f"a {time.describe_cycle(period)}" for period in periods]
    parts += ["shocks that the places share"] * background.has_shocks
    for name, slope in fit.data.controls.in_own_units(background.control_slopes).items():
        parts.append(
            f"the control {name}" + ("" if slope is None else f" ({rounded(slope)} for each unit)")
        )
    nothing = "none was needed" if fit.settings.has_background else "none"
    return f"Background: {'; '.join(parts) or nothing}"


def _row(fit: Fit, row: int) -> str:
    data = fit.data
    own, time = data.frame.iloc[[data.order[row]]], data.along(None)[1]
    place = line_name(fit, own)
    when = f"{time.name} {moment(fit, own[time.name].iloc[0], exactly=True)}"
    value = data.target.iloc[data.order[row]]
    return f"{value:g} at {place + ', ' if place else ''}{when} (row {own.index[0]})"


def changes_to_the_data(fit: Fit) -> list[str]:
    """What the search did to the data, unasked."""
    said, values, wild = [], fit.data.values, np.flatnonzero(~fit.kept)
    if fit.outcome.setting.is_log:
        said.append(
            f"The evidence chose to model the logarithm of {fit.data.target.name}, as for growth "
            "by a percentage. target_transform=None keeps its own scale."
        )
    if len(wild):
        worst = wild[np.argsort(-np.abs(values[wild] - np.median(values)), kind="stable")]
        named = [
            _row(fit, row)
            for row in np.sort(worst[: _MOST_NAMED if len(wild) <= _MOST_NAMED else 2])
        ]
        more = len(wild) - len(named)
        named += [f"{more:,} more, which check().table marks"] * bool(more)
        said.append(
            f"Set aside {len(wild):,} wild value(s) of {fit.data.target.name}: {listed(named)}."
        )
    return said
