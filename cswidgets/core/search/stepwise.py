"""Fit and judge one regime, and the scan's proposals as logistic steps between regimes."""

import numpy as np

from cswidgets.core.arrays import Array, Index
from cswidgets.core.covariance import Form, Process
from cswidgets.core.search import starts
from cswidgets.core.search.evidence import Candidate, best_of, judge
from cswidgets.core.search.jumps import without_background
from cswidgets.core.search.optimise import optimise
from cswidgets.core.search.scan import Proposal, Scan
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task
from cswidgets.core.weighting import Steps

MOST_CHANGES = 7
_CLOSE = 8.0
"""Nats within which a candidate may yet overtake the best."""


def fit_from(task: Task, start: Process, ties: Index | None = None, steps: int = 60) -> Candidate:
    objective = task.objective(start.form, ties)
    optimum = optimise(
        objective, starts.tied(start, ties).theta, steps, task.tolerance, task.on_step
    )
    return judge(optimum.process, objective)


def refit_carefully(task: Task, candidate: Candidate) -> Candidate:
    if task.careful is task.quick:
        return candidate
    process = candidate.process
    quick, careful = (task.objective(process.form, candidate.ties, flag) for flag in (False, True))
    if task.is_small or task.inputs.is_series:
        process = optimise(careful, process.theta, 12, 0.2, task.on_step, guide=quick).process
    return judge(process, careful, quick)


def _fit_regimes(
    task: Task, form: Form, surface: Array, differ_in: str, lenders: list[Process]
) -> Candidate:
    """From Algorithm 2 or a lender's kernel, and again from nearly pure noise."""
    X, y, ties = task.X, task.y, starts.ties_for(form, differ_in)
    pooled = differ_in != "all" and len(set(map(repr, form.kernels))) == 1
    quiet = starts.tied(starts.plain(form, surface, X, y, 0.3, 0.03), ties)
    rough = [
        starts.plain(form, surface, X, y, scale * np.array(task.inputs.spacing), 0.8)
        for scale in (2, 6)
    ]
    options = [from_spectra(form, quiet.theta, X, y, pooled), *rough]
    options += [starts.borrowing(quiet, lender) for lender in lenders]
    best = starts.likeliest([starts.tied(option, ties) for option in options], task.quick)
    found = [fit_from(task, best, ties)]
    if starts.likelihood_or_nothing(quiet, task.quick) > found[0].log_likelihood - 2 * _CLOSE:
        found.append(fit_from(task, quiet, ties))
    return best_of(found)


def fit_one_regime(task: Task) -> Candidate:
    found = []
    for kernel in {repr(kernel): kernel for kernel in task.settings.kernels}.values():
        form, empty = task.form(task.softmax(1), kernel), np.empty(0)
        found.append(_fit_regimes(task, form, empty, "all", []))
        if task.is_small or task.inputs.is_series:
            found.append(fit_from(task, starts.plain(form, empty, task.X, task.y, 0.2, 0.6)))
    return best_of(found)


def challenge(task: Task, alone: Candidate, rival: Process) -> Candidate:
    """Give one regime the rival's kernels too, so that no luck in the search counts as a change."""
    options = [starts.borrowing(alone.process, rival, i) for i in range(rival.form.n_regimes)]
    return best_of([alone, fit_from(task, starts.likeliest(options, task.quick))])


def shortlist(task: Task, column: int) -> list[Proposal]:
    counts, proposals = task.regime_counts, []
    most_changes = max(MOST_CHANGES if task.inputs.is_series else 3, counts.start - 1)
    for level_only in (True, False):
        scan = Scan(task.X, task.y, task.inputs, column, level_only, task.floor)
        found = scan.proposals(most_changes, counts)
        if not task.is_small and not task.inputs.is_series:
            found = found[:1]
        if found:
            # Autocorrelation and slow changes make the scan see too many, seldom too few.
            favourite = int(np.argmin([criterion for criterion, _ in found]))
            proposals += [proposal for _, proposal in found[: favourite + 1]]
    if not proposals:
        cuts = np.quantile(task.X[:, column], np.arange(1, counts.start) / counts.start)
        proposals.append(Proposal(tuple(cuts), tuple(range(counts.start)), True))
    return proposals


def hidden_jumps(task: Task, alone: Process, known: list[Proposal]) -> list[Proposal]:
    """Changes in level that show only against one regime's trend and cycles."""
    if not (task.inputs.is_series and task.is_small):
        return []
    try:
        clean, count = without_background(alone, task.X, task.y, MOST_CHANGES)
    except np.linalg.LinAlgError:
        return []
    found = Scan(task.X, clean, task.inputs, 0, True, task.floor).proposals(
        count, task.regime_counts
    )
    reach = 3 * task.inputs.spacing[0]
    return [
        proposal
        for _, proposal in found[-1:]
        if not any(
            other.level_only
            and len(other.midpoints) == len(proposal.midpoints)
            and np.allclose(other.midpoints, proposal.midpoints, rtol=0, atol=reach)
            for other in known
        )
    ]


def steps_for(task: Task, proposal: Proposal, column: int) -> tuple[Steps, Array]:
    """Steps that start gradual: a gradient sharpens a change more surely than it widens one."""
    lengths = np.diff([-1, *proposal.midpoints, 1])
    durations = np.minimum(lengths[1:], lengths[:-1]) / 5 + task.inputs.spacing[column]
    steps = Steps(column, proposal.sequence, max(proposal.sequence) + 1)
    return steps, np.concatenate([proposal.midpoints, np.log(durations)])


def _fit_proposal(
    task: Task, proposal: Proposal, differ_in: str, lenders: list[Process]
) -> Candidate:
    steps, surface = steps_for(task, proposal, task.inputs.numeric[-1])
    return _fit_regimes(task, task.form(steps), surface, differ_in, lenders)


def _variations(task: Task, candidate: Candidate, proposal: Proposal) -> list[tuple]:
    """Nearby explanations: abrupt changes where the scan put them, and other ties."""
    process, form = candidate.process, candidate.process.form
    abrupt = np.log(np.full(len(proposal.midpoints), task.inputs.spacing[task.inputs.numeric[-1]]))
    sharpened = process.reweighted(form.weighting, np.concatenate([proposal.midpoints, abrupt]))
    variations: list[tuple] = [(sharpened, candidate.ties)]
    for ties in (starts.ties_for(form, kind) for kind in ("level", "scale", "all")):
        if not np.array_equal(ties, candidate.ties):  # type: ignore[arg-type]
            leading = process if ties is None else starts.borrowing(process, process)
            variations.append((leading, ties))
    return variations


def fit_steps(task: Task, proposals: list[Proposal], alone: Candidate) -> list[Candidate]:
    """A candidate for each proposal that is worth fitting."""
    found: list[tuple[Candidate, Proposal]] = []
    families = [[p for p in proposals if p.level_only == flag] for flag in (True, False)]
    for family in [*families, hidden_jumps(task, alone.process, proposals)]:
        best, setbacks = -np.inf, 0
        for proposal in family:
            kinds = ["level"] if proposal.level_only else ["all", "scale"][: 1 + task.is_small]
            leader = best_of([candidate for candidate, _ in found] or [alone])
            jobs = [(proposal, kind, [alone.process, leader.process]) for kind in kinds]
            candidate = best_of(task.each(_fit_proposal, jobs))
            found.append((candidate, proposal))
            best, setbacks = max(best, candidate.evidence), setbacks + (candidate.evidence < best)
            if setbacks == 3:
                break
    found.sort(key=lambda pair: -pair[0].evidence)
    candidates = [candidate for candidate, _ in found]
    if task.is_small or task.inputs.is_series:
        for rank, (candidate, proposal) in enumerate(found[:2]):
            if candidate.evidence > candidates[0].evidence - _CLOSE:
                varied = task.each(fit_from, _variations(task, candidate, proposal))
                candidates[rank] = best_of([candidate, *varied])
    return sorted(candidates, key=lambda candidate: -candidate.evidence)
