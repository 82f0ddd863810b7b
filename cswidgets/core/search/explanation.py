"""What every family of candidates hands to the choice, and what a whole fit ends with."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from cswidgets.core.arrays import Array
from cswidgets.core.background import Background
from cswidgets.core.covariance import Process
from cswidgets.core.search.plan import Sample

Difference = Literal["level", "scale", "all"]
"""What sets the regimes apart: their means, the size of their scatter too, or their kernels too."""


class Setting(NamedTuple):
    """All that stands between the data and the regimes."""

    background: Background
    kept: Array
    """Whether each row is used. The others are wild."""
    is_log: bool = False

    def left_for_regimes(self, sample: Sample, weights: Array) -> Array:
        """For the rows that are kept. `weights` are those of all rows."""
        values = np.log(sample.values) if self.is_log else sample.values
        return self.background.remove(sample.X, sample.controls, weights, values)[self.kept]


class Candidate(NamedTuple):
    process: Process
    log_likelihood: float
    evidence: float
    """The log of the probability of the data, with all that was fitted integrated out."""

    @property
    def n_regimes(self) -> int:
        return self.process.form.n_regimes


def best_of(candidates: list[Candidate]) -> Candidate:
    return max(candidates, key=lambda candidate: candidate.evidence)


@dataclass(frozen=True)
class Outcome:
    process: Process
    setting: Setting
    candidates: tuple[Candidate, ...] = ()
    """What the search weighed up, the chosen one first. Empty if it did not get that far."""
    converged: bool = False
    interrupted: bool = False
    n_judged: int = 0
    """The number of points on which the candidates were compared."""
    n_steps: int = 0
    """Evaluations in the final optimisation."""
    stages: list[tuple[Any, Any]] = field(default_factory=list, compare=False)
    """The stages' results, each with the settings that it used, for a later fit to reuse."""
