"""What the changes add along each line, in every draw of the dates, the terms and their sizes."""

from collections.abc import Iterator

import numpy as np

from cswidgets.analysis.arrival.fit import ArrivalFit
from cswidgets.analysis.lines import Difference, Line
from cswidgets.core.arrays import Array
from cswidgets.core.arrival.posterior import Coefficients, Points
from cswidgets.core.arrival.terms import Course
from cswidgets.core.arrival.times import weights_from

_POINTS_AT_ONCE = 4000


def _alone(course: Course, sequence: tuple[int, ...], change: int) -> Course:
    """One change, for as long as no later one brings an earlier regime back."""
    is_own = (np.arange(len(course.passages)) == change)[:, None, None]
    returns = [
        k for k in range(change + 1, len(is_own)) if sequence[k + 1] in sequence[: change + 1]
    ]
    undone = course.passages[returns[0]] if returns else 0.0
    return Course(is_own * (course.passages - undone), is_own * course.ramps)


def _added(
    own: Coefficients, points: Points, regime: int, change: int | None
) -> tuple[Array, Array]:
    course, sequence = own.course(points), own.design.model.arrivals.sequence
    if change is None:
        without, reach = (
            own.in_regime(points, regime),
            1 - weights_from(sequence, course.passages)[regime],
        )
    else:
        course, without = _alone(course, sequence, change), own.course(points, 0)
        reach = course.passages[change]
    return own.changes(points, course) - own.changes(points, without), reach[0]


def _piece(fit: ArrivalFit, points: Points, regime: int, change: int | None) -> tuple[Array, Array]:
    estimate, reach = _added(fit.posterior.estimate, points, regime, change)
    drawn = _added(fit.posterior.draws, points, regime, change)[0]
    return np.vstack([estimate, drawn]).T, 1.0 * (reach > 1e-9) if fit.arrivals.is_onset else reach


def differences(
    fit: ArrivalFit, lines: list[Line], regime: int, change: int | None
) -> Iterator[Difference]:
    X, controls = (np.vstack([getattr(line, name) for line in lines]) for name in ("X", "controls"))
    levels, start = fit.latent(X, controls, None, False)[0][:, None], 0
    if fit.data.observed.is_counted:  # a count says too little of its own rate
        points = fit.points(X, controls)
        drawn = fit.restored(points, fit.posterior.drawn_means(points).T).T
        levels = fit.averaged(X, np.hstack([levels, drawn]))
    for line in lines:
        pieces = [
            _piece(fit, fit.points(line.X[at : at + _POINTS_AT_ONCE]), regime, change)
            for at in range(0, len(line.X), _POINTS_AT_ONCE)
        ]
        added, reach = map(np.concatenate, zip(*pieces, strict=True))
        yield Difference(fit.unit * added, levels[start : (start := start + len(line.X))], reach)
