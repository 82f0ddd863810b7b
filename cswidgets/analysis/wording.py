"""A fit in words."""

from cswidgets.analysis import comparison
from cswidgets.analysis.background_words import background_line, changes_to_the_data
from cswidgets.analysis.columns import listed, rounded
from cswidgets.analysis.finding import finding, moment
from cswidgets.analysis.fit import Fit
from cswidgets.analysis.likelihood import log_determinant, log_marginal_likelihood
from cswidgets.core.arrivals import Arrivals
from cswidgets.core.logdet import BOUNDS, ESTIMATES, nature
from cswidgets.core.search.explanation import Outcome


class Summary(str):
    """Text that a notebook shows as it prints."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def unfinished(outcome: Outcome) -> str:
    if outcome.interrupted:
        return "The fit was stopped early: this is its best result so far."
    return "The final optimisation stopped before it had converged. A larger max_iter may help."


def notes(fit: Fit) -> list[str]:
    outcome, said = fit.outcome, [*fit.data.notes, *changes_to_the_data(fit)]
    if not outcome.converged:
        said.append(unfinished(outcome))
    if fit.method != "exact":
        said.append(f'The objective was "{fit.method}": {nature(fit.method)}.')
    if fit.method in BOUNDS and fit.n_regimes > 1:
        said.append("A bound's slack depends on the weights, so it can distort the surface.")
    if not fit.has_exact_likelihood:
        said.append("The log marginal likelihood is the tiles approximation.")
    if outcome.candidates and outcome.n_judged < len(fit.X):
        said.append(f"Candidates were compared on {outcome.n_judged:,} points from all over.")
    steps = outcome.candidates[0].process.form.weighting if outcome.candidates else None
    wanted = steps.n_steps if isinstance(steps, Arrivals) and fit.data.inputs.is_series else 0
    if wanted and wanted > len(fit.series_crossings):
        said.append(
            f"The search favoured {wanted} change(s), but the fitted surface has "
            f"{len(fit.series_crossings)}. A more flexible one (a larger n_rks) may follow them."
        )
    if rivals := comparison.rival_candidates(fit):
        said.append(f"{len(rivals)} other answer(s) do about as well. See rivals().")
    return said + fit.posterior_notes


def _regime_lines(fit: Fit) -> list[str]:
    process, data, lines = fit.process, fit.data, []
    shares, noises = (
        process.weights(data.X).mean(axis=1),
        process.form.noise_deviations(process.theta),
    )
    level, scale = fit.background.levels.mean(), fit.background.usual_scale
    for number, own in enumerate(fit.order):
        mean = rounded(level + scale * process.means[own], 3)
        lines.append(
            f"  regime {number}: {shares[own]:.0%} of the weight, mean {mean}, signal sd "
            f"{rounded(scale * process.amplitudes[own])}, noise sd "
            f"{rounded(scale * noises[own])}, "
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
        background_line(fit),
        f"Regimes: {fit.n_regimes}" + (", with arrival times" if fit.arrivals else ""),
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
        places = listed([moment(fit, midpoint) for midpoint in rival["midpoint"]])
        lines.append(f"Rival answer: a change around {places}")
    return Summary("\n".join(lines + [f"Note: {note}" for note in notes(fit)]))
