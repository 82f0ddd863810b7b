"""Proper scores (Gneiting and Raftery, 2007): an honest answer is expected to lose least."""

from cswidgets.homework.answers import Interval


def missed_by(interval: Interval, truth: float) -> float:
    return max(interval[0] - truth, truth - interval[1], 0.0)


def interval_score(interval: Interval, truth: float) -> float:
    """Of a 90% interval."""
    return interval[1] - interval[0] + 20 * missed_by(interval, truth)


def points_left(lost: dict[str, float]) -> float:
    return round(max(0.0, 100 - sum(lost.values())), 1)
