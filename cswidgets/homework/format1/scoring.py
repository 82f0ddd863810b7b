"""Points lost, out of 100. The notebook states these rules, so they belong to its format.

The losses add up with weights that do not depend on whether there was a change, or it would pay to
shade the first answer.
"""

from cswidgets.homework.answers import Answers, Interval
from cswidgets.homework.format1.simulation import Case
from cswidgets.homework.scores import interval_score

_UNANSWERED_CHANCE = 50.0  # worse than saying 0.5, which costs 25
_MOST_FOR_AN_INTERVAL = 30.0
_MOST_FOR_THE_SITE = 20.0


def losses(case: Case, answers: Answers) -> dict[str, float]:
    """With no change, there is nothing to measure the other answers against."""
    change = case.change
    lost = {"change": chance_loss(answers.given.get("change"), change is not None)}
    if change is not None:
        lost["when"] = interval_loss(answers.given.get("when"), change.when)
        lost["duration"] = interval_loss(answers.given.get("duration"), change.duration)
        lost["first"] = site_loss(answers.given.get("first"), change.first)
    return {question: round(points, 1) for question, points in lost.items()}


def chance_loss(chance: float | None, happened: bool) -> float:
    """The Brier score."""
    return _UNANSWERED_CHANCE if chance is None else 100 * (chance - happened) ** 2


def interval_loss(interval: Interval | None, truth: float) -> float:
    """Half the interval score at 90%, capped so that one blunder does not wipe out the mark."""
    if interval is None:
        return _MOST_FOR_AN_INTERVAL
    return min(interval_score(interval, truth) / 2, _MOST_FOR_AN_INTERVAL)


def site_loss(chances: dict[str, float] | None, truth: str) -> float:
    """The Brier score over the sites, which is at most 2."""
    if chances is None:
        return _MOST_FOR_THE_SITE
    errors = (chance - (site == truth) for site, chance in chances.items())
    return _MOST_FOR_THE_SITE / 2 * sum(error**2 for error in errors)
