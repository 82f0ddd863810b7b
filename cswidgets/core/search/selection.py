"""Gather candidates with and without changes, and choose among them by their evidence."""

from cswidgets.core.covariance import Process
from cswidgets.core.search import stepwise
from cswidgets.core.search.evidence import Candidate, best_of, changes_by_line
from cswidgets.core.search.freeform import fit_freeform, on_surface, release
from cswidgets.core.search.scan import Proposal
from cswidgets.core.search.task import Task
from cswidgets.core.search.trend import allow_for_trend
from cswidgets.core.search.watch import Watch

_CONTENDERS = 3
_IN_CONTENTION = 15.0
_OVERWHELMING = 200.0
"""Nats of evidence that no further care could overturn."""


def _changing(
    task: Task, watch: Watch, proposals: list[Proposal], alone: Candidate
) -> list[Candidate]:
    """Candidates with several regimes. On a series steps lead, elsewhere free surfaces do."""
    wanted = task.settings.n_regimes
    if task.inputs.is_series:
        watch.begin("step-like surfaces", 0.5)
        stepped = stepwise.fit_steps(task, proposals, alone)
        watch.begin("random surfaces", 0.65)
        return stepped + fit_freeform(task, stepped[0].process.form.n_regimes, proposals)
    watch.begin("random surfaces", 0.5)
    found = [c for n in ([wanted] if wanted else [2, 3]) for c in fit_freeform(task, n, proposals)]
    if task.is_small or best_of(found).evidence < alone.evidence + _OVERWHELMING:
        watch.begin("step-like surfaces", 0.65)
        stepped = stepwise.fit_steps(task, proposals, alone)
        found += [*stepped, release(task, stepped[0].process)]
    return found


def weigh_candidates(task: Task, watch: Watch, proposals: list[Proposal]) -> list[Candidate]:
    """All candidates, the chosen one first."""
    wanted = task.settings.n_regimes
    watch.begin("one regime", 0.1)
    alone = stepwise.fit_one_regime(task)
    if wanted == 1:
        return [stepwise.refit_carefully(task, alone)]

    found = _changing(task, watch, proposals, alone)
    watch.begin("weighing the evidence", 0.75)
    return _decide(task, alone, sorted(found, key=lambda candidate: -candidate.evidence))


def _decide(task: Task, alone: Candidate, found: list[Candidate]) -> list[Candidate]:
    """Judge one regime and the leaders of `found` again, with more care, and choose."""
    if found[0].evidence < alone.evidence + _OVERWHELMING:
        alone = stepwise.challenge(task, alone, found[0].process)
    close = sum(c.evidence > found[0].evidence - _IN_CONTENTION for c in found[:_CONTENDERS])
    jobs = [(candidate,) for candidate in [alone, *found[: max(close, 1)]]]
    alone, *contenders = task.each(stepwise.refit_carefully, jobs)
    # The others keep their distance from the leader, on the scale of the careful likelihood.
    lift = contenders[0].log_likelihood - found[0].log_likelihood
    rise = min(c.evidence - q.evidence for c, q in zip(contenders, found, strict=False))
    others = [
        c._replace(log_likelihood=c.log_likelihood + lift, evidence=c.evidence + rise)
        for c in found[len(contenders) :]
    ]
    if task.inputs.is_series and contenders[0].evidence < alone.evidence + _OVERWHELMING:
        alone, *contenders = task.each(allow_for_trend, [(c,) for c in [alone, *contenders]])
    chosen = best_of([alone, *contenders] if task.settings.n_regimes is None else contenders)
    return [chosen, *(c for c in [alone, *contenders, *others] if c is not chosen)]


def within_reach(task: Task, candidates: list[Candidate]) -> tuple[list[Candidate], Process]:
    """The best candidate whose changes the user's surface can follow, moved first, and on it."""
    first, *others = candidates
    if not task.inputs.is_series:
        return candidates, on_surface(task, first.process)
    others.sort(key=lambda candidate: -candidate.evidence)
    for candidate in [first, *(c for c in others if c.process.form.n_regimes > 1)]:
        process = on_surface(task, candidate.process)
        kept, wanted = (changes_by_line(p, task.X) for p in (process, candidate.process))
        if kept[0] == wanted[0]:
            return [candidate, *(c for c in candidates if c is not candidate)], process
    return candidates, on_surface(task, first.process)
