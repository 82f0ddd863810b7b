"""A student's data: sites that may all change, each at its own date."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

SITES = ("A", "B", "C", "D", "E", "F")
MONTHS = 60
_CHANCE_OF_CHANGE = 0.7
_SMALLEST_MIXED_GROUP = 4


@dataclass(frozen=True)
class Change:
    midpoints: dict[str, float]  # the month at which each site is halfway
    duration: float  # months from 10% to 90%, at every site

    @property
    def first(self) -> str:
        return min(self.midpoints, key=self.midpoints.__getitem__)

    @property
    def when(self) -> float:
        return self.midpoints[self.first]


@dataclass(frozen=True)
class Case:
    change: Change | None
    means: dict[str, list[float]]  # for each site, month by month, without the noise
    values: dict[str, list[float]]

    @classmethod
    def restored(cls, change: dict[str, Any] | None, means: Any, values: Any) -> Self:
        truth = None
        if change:
            midpoints = {site: float(change["midpoints"][site]) for site in SITES}
            truth = Change(midpoints, float(change["duration"]))
        tables = (
            {site: [float(table[site][month]) for month in range(MONTHS)] for site in SITES}
            for table in (means, values)
        )
        return cls(truth, *tables)

    def csv(self) -> bytes:
        rows = [
            f"{site},{month},{value:.2f}\n"
            for site, values in self.values.items()
            for month, value in enumerate(values, 1)
        ]
        return "".join(["site,month,value\n", *rows]).encode()


def draw_cases(count: int, rng: np.random.Generator) -> list[Case]:
    """Independent cases, except that a group of some size has both kinds."""
    while True:
        changed = rng.random(count) < _CHANCE_OF_CHANGE
        if count < _SMALLEST_MIXED_GROUP or 0 < changed.sum() < count:
            return [_draw_case(bool(changes), rng) for changes in changed]


def _draw_case(changes: bool, rng: np.random.Generator) -> Case:
    """Everything is drawn in units of the noise. A drift with no change may rival a step."""
    months = np.arange(1, MONTHS + 1)
    levels = rng.normal(0, 0.5, (len(SITES), 1))
    step = rng.choice([-1, 1]) * rng.uniform(4.5, 6)
    drift = step * rng.uniform(-1, 1) * (0.2 if changes else 0.8) * (months / MONTHS - 0.5)
    delays = rng.permutation([0, *rng.uniform(1, 12, len(SITES) - 1)])
    midpoints = (rng.uniform(14, 36) + delays).round(1)
    duration = round(rng.uniform(2, 13), 1)
    progress = 1 / (1 + 81 ** ((midpoints[:, None] - months) / duration))
    means = levels + drift + changes * step * (progress - 0.5)
    values = means + rng.standard_normal(means.shape)
    centre, unit = rng.uniform(40, 70), rng.uniform(1, 3)

    def by_site(table: np.ndarray) -> dict[str, list[float]]:
        return dict(zip(SITES, (centre + unit * table).round(2).tolist(), strict=True))

    change = Change(dict(zip(SITES, midpoints.tolist(), strict=True)), duration)
    return Case(change if changes else None, by_site(means), by_site(values))
