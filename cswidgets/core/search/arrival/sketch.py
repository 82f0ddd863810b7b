"""The sketch: a change surface whose kernels cost linear time, with which the search is done.

Divided by its own scale, a place is the background, plus the regimes' means under logistic steps,
plus noise, plus a rough process (exponential) and a smooth one (a damped oscillator). Places are
independent, but for shocks that they share.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cswidgets.core.arrays import Array, Index
from cswidgets.core.arrivals import USUAL_PACE
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.terms import Choice
from cswidgets.core.search.explanation import Difference

Name = tuple[str, int]
"""A parameter, and the regime or the step that it belongs to. Sizes are logarithms."""

PARTS = {
    "rough": ("rough", "rough_length"),
    "smooth": ("smooth", "smooth_length", "frequency"),
    "own_level": ("own_level",),
    "own_trend": ("own_trend",),
    "own_size": ("own_size",),
    "shock": ("shock",),
    "drift": ("drift", "drift_length"),
}
"""The parts that the evidence may drop, and the parameters that go with each."""


@dataclass(frozen=True, eq=False)
class Sketch:
    values: dict[Name, float]
    terms: tuple[Choice, ...]
    wild: Array
    """Whether each row is set aside."""
    scales: Array
    """For each place."""
    dates: Array
    log_paces: Array
    """(steps, places). A pace is the 10-90% duration."""
    sequence: tuple[int, ...] = (0,)
    differ_in: Difference = "level"
    scale_spread: float = 0.0
    """The standard deviation of the prior on the log scales."""

    @property
    def n_regimes(self) -> int:
        return max(self.sequence) + 1

    @property
    def n_steps(self) -> int:
        return len(self.sequence) - 1

    @property
    def parts(self) -> list[Name]:
        return [name for name in self.values if name[0] in PARTS]

    def but(self, **changes: Any) -> "Sketch":
        return replace(self, **changes)

    def subset(self, places: Index, rows: Index) -> "Sketch":
        steps = {"dates": self.dates[:, places], "log_paces": self.log_paces[:, places]}
        return self.but(wild=self.wild[rows], scales=self.scales[places], **steps)

    def has(self, part: str) -> bool:
        return any(kind == part for kind, _ in self.values)

    def without(self, part: Name) -> "Sketch":
        gone = {(kind, part[1]) for kind in PARTS[part[0]]}
        return self.but(values={n: v for n, v in self.values.items() if n not in gone})

    def kernel_of(self, regime: int) -> dict[str, float]:
        """One regime's noise and processes, whether or not they are its own."""
        own = regime if self.differ_in == "all" else 0
        gain = self.values.get(("gain", regime), 0.0)
        kinds = ("noise", *PARTS["rough"], *PARTS["smooth"])
        return {
            kind: self.values[kind, own] + gain * (kind in ("noise", "rough", "smooth"))
            for kind in kinds
            if (kind, own) in self.values
        }


def prior(panel: Panel, sketch: Sketch, names: list[Name]) -> tuple[Array, Array]:
    """The mean and the standard deviation of each parameter's Gaussian prior."""
    shortest, longest = np.log(min(panel.spacing, 0.5)), np.log(8.0)
    length = (shortest + longest) / 2, max((longest - shortest) / 3.5, 1.0)
    # A swing that the record does not repeat is a trend or a change, not a cycle.
    slowest, fastest = np.log(1.6 * np.pi), np.log(np.pi) - shortest
    known = {
        "noise": (np.log(0.3), 2.0),
        "rough": (np.log(0.3), 1.5),
        "smooth": (np.log(0.2), 1.5),
        "rough_length": length,
        "smooth_length": length,
        "drift_length": length,
        "frequency": ((slowest + fastest) / 2, max((fastest - slowest) / 3.5, 0.7)),
        "gain": (0.0, 1.0),
        "own_level": (np.log(2.0), 3.0),
        "own_trend": (np.log(0.3), 1.5),
        "own_size": (np.log(0.4), 1.0),
        "shock": (np.log(0.3), 1.0),
        "drift": (np.log(0.3), 1.0),
        "skew": (0.0, 0.5),
        "taper": (0.0, 0.8),
        "shift": (0.0, 0.5),
    }

    def of(kind: str, index: int) -> tuple[float, float]:
        if kind == "stretch":
            return np.log(USUAL_PACE) - sketch.log_paces[index].mean(), 2.0
        return known[kind]

    centre, deviation = np.array([of(*name) for name in names]).T
    return centre, deviation
