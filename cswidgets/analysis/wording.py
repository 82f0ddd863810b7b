"""A fit in words."""

from typing import Any

import numpy as np
import pandas as pd

from cswidgets.analysis import comparison
from cswidgets.analysis.changes import change_table
from cswidgets.analysis.columns import rounded
from cswidgets.analysis.fit import Fit
from cswidgets.analysis.likelihood import log_determinant, log_marginal_likelihood
from cswidgets.analysis.lines import lines_of
from cswidgets.core.logdet import BOUNDS, ESTIMATES, nature
from cswidgets.core.search.evidence import best_of
from cswidgets.core.search.pipeline import Outcome
from cswidgets.core.weighting import Steps


class Summary(str):
    """Text that a notebook shows as it prints."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def _place(fit: Fit, value: Any) -> str:
    at, column = fit.data.along(None)
    return column.describe(value, fit.data.inputs.spacing[at])


def _pace(fit: Fit, duration: Any) -> str:
    at, column = fit.data.along(None)
    if pd.isna(duration):
        return "without completing"
    if duration <= column.decode_span(np.array([2 * fit.data.inputs.spacing[at]]))[0]:
        return "abruptly"
    return f"over about {column.describe_span(duration)}"


def _listed(items: list[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def _series_story(fit: Fit, changes: pd.DataFrame) -> str:
    if len(changes) > 1:
        places = _listed([_place(fit, midpoint) for midpoint in changes["midpoint"]])
        return f"changed {len(changes)} times, around {places}"
    change = changes.iloc[0]
    story = f"changed once, around {_place(fit, change['midpoint'])}"
    if pd.notna(change["midpoint_low"]):
        low, high = (_place(fit, change[end]) for end in ("midpoint_low", "midpoint_high"))
        story += f" (90% interval {low} to {high})" * (low != high)
    return f"{story}, {_pace(fit, change['duration'])}"


def _surface_story(fit: Fit, changes: pd.DataFrame) -> str:
    at, column = fit.data.along(None)
    others = list(changes.columns[: changes.columns.get_loc("midpoint")])
    counts = changes.groupby(others).size()
    total = len(lines_of(fit.data, at)[1])
    is_places = len(fit.data.inputs.axes) == 2 and len(others) == 2
    lines = "places" if is_places else "groups" if any(fit.data.inputs.levels) else "lines"
    where = f"{'all' if len(counts) == total else f'{len(counts):,} of'} {total:,} {lines}"
    midpoints, durations = changes["midpoint"], changes["duration"].dropna()
    first, middle, last = (_place(fit, midpoints.quantile(share)) for share in (0, 0.5, 1))
    when = f"between {first} and {last}: typically " * (first != last) + f"around {middle}"
    return (
        f"changed {'once' if counts.max() == 1 else f'up to {counts.max()} times'}"
        f"{f' along {column.name}' if lines == 'lines' else ''}{f' in {where}' if total else ''}, "
        f"{when}, {_pace(fit, durations.median() if len(durations) else np.nan)}"
    )


def finding(fit: Fit) -> str:
    target, along = fit.data.target.name, fit.data.along(None)[1].name
    if fit.n_regimes == 1:
        if fit.evidence is None:
            return f"One regime was fitted to {target}, so no change is reported."
        return f"No clear change in {target}: one regime explains the data best."
    is_series = fit.data.inputs.is_series
    changes = change_table(fit, None, intervals=is_series and bool(fit.has_change))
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
    return f"The pattern of {target} {story}."


def unfinished(outcome: Outcome) -> str:
    if outcome.interrupted:
        return "The fit was stopped early: this is its best result so far."
    return "The final optimisation stopped before it had converged. A larger max_iter may help."


def notes(fit: Fit) -> list[str]:
    outcome, said = fit.outcome, list(fit.data.notes)
    if not outcome.converged:
        said.append(unfinished(outcome))
    if fit.method != "exact":
        said.append(f'The objective was "{fit.method}": {nature(fit.method)}.')
    if fit.method in BOUNDS and fit.n_regimes > 1:
        said.append("A bound's slack depends on the weights, so it can distort the surface.")
    if not fit.has_exact_likelihood:
        said.append("The log marginal likelihood is the tiles approximation.")
    if outcome.candidates and outcome.n_judged < len(fit.data.y):
        said.append(f"Candidates were compared on {outcome.n_judged:,} points from all over.")
    if outcome.n_spikes and fit.evidence is not None:
        said.append(
            f"Isolated outliers ({outcome.n_spikes:,}) were pulled in for the search and the "
            "intervals. The final fit uses their real values."
        )
    steps = best_of(list(outcome.candidates)).process.form.weighting if outcome.candidates else None
    wanted = steps.n_steps if isinstance(steps, Steps) and fit.data.inputs.is_series else 0
    if wanted and wanted > len(fit.series_crossings):
        said.append(
            f"The search favoured {wanted} change(s), but the fitted surface has "
            f"{len(fit.series_crossings)}. A more flexible one (a larger n_rks) may follow them."
        )
    if rivals := comparison.rival_candidates(fit):
        said.append(
            f"Restarts disagree: {len(rivals)} other answer(s) do about as well. See rivals()."
        )
    return said + fit.posterior_notes


def _regime_lines(fit: Fit) -> list[str]:
    process, data, lines = fit.process, fit.data, []
    shares, noises = (
        process.weights(data.X).mean(axis=1),
        process.form.noise_deviations(process.theta),
    )
    for number, own in enumerate(fit.order):
        mean = rounded(data.centre + data.scale * process.means[own], 3)
        lines.append(
            f"  regime {number}: {shares[own]:.0%} of the weight, mean {mean}, signal sd "
            f"{rounded(data.scale * process.amplitudes[own])}, noise sd "
            f"{rounded(data.scale * noises[own])}, "
            f"{type(process.form.kernels[own]).__name__} kernel"
        )
    return lines


def summary(fit: Fit) -> Summary:
    likelihood = log_marginal_likelihood(fit)
    data, inputs = fit.data, ", ".join(str(column.name) for column in fit.data.columns)
    scale = f", on the {data.transform} scale" if data.transform else ""
    lines = [
        finding(fit),
        "",
        f"Data: {len(data.y):,} points of {data.target.name} against {inputs}{scale}",
        f"Regimes: {fit.n_regimes}",
        *_regime_lines(fit),
        f"Log determinant: {fit.method} ({nature(fit.method)})",
        f"Log marginal likelihood: {likelihood:,.1f}",
    ]
    if fit.method in BOUNDS + ESTIMATES:
        truth = log_determinant(fit, "exact" if fit.has_exact_likelihood else "tiles")
        by_method = likelihood - (log_determinant(fit, fit.method) - truth) / 2
        lines[-1] += f" (true), {by_method:,.1f} (by {fit.method})"
    if fit.evidence is not None:
        verdict = "a clear change" if fit.evidence > 0 else "no clear change"
        lines.append(f"Evidence against one regime: {fit.evidence:+,.1f} nats, {verdict}")
        if len(table := comparison.compare(fit)) > 2:
            for row in table.itertuples():
                lines.append(
                    f"  {row.n_regimes} regime(s), {row.n_changes} change(s): {row.evidence:+,.1f}"
                    + " (chosen)" * row.chosen
                )
    for _, rival in comparison.rivals(fit).groupby("rival"):
        places = _listed([_place(fit, midpoint) for midpoint in rival["midpoint"]])
        lines.append(f"Rival answer: a change around {places}")
    return Summary("\n".join(lines + [f"Note: {note}" for note in notes(fit)]))
