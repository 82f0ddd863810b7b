"""The data as places by time, in the units of the search. A series is one place."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cswidgets.core.arrays import Array, Index
from cswidgets.core.background import Term
from cswidgets.core.search.arrival import terms


@dataclass(frozen=True, eq=False)
class Panel:
    """Rows in order of place and then of time."""

    t: Array
    y: Array
    place: Index
    calm: Array
    """What the neighbours suggest. It stands in for y where a row is set aside."""
    stretch: Array
    """At each row, the log of the rate at which y grows with the value that it was made from."""
    controls: Array
    """(count, rows)."""
    coordinates: Array
    """(places, any number): what a map of the dates can use."""
    spacing: float
    floor: float
    """The least noise."""
    centre: float
    unit: float
    """The values, or their logarithms, are centre + unit y."""
    pulse: Callable[[], None]
    """Called at each evaluation, so that a fit can be watched and stopped."""
    periods: tuple[float, ...] = ()
    has_background: bool = True
    whole_scatter: float = 1.0
    """The standard deviation of y, of which the controls leave 1."""

    @property
    def n_places(self) -> int:
        return len(self.coordinates)

    @cached_property
    def starts(self) -> Index:
        return np.searchsorted(self.place, np.arange(self.n_places + 1))

    @cached_property
    def gaps(self) -> tuple[Array, Index]:
        return distinct_gaps(self.t)

    @cached_property
    def slots(self) -> tuple[Array, Index]:
        """The distinct times, and each row's position among them."""
        return np.unique(self.t, return_inverse=True)

    @property
    def shares_times(self) -> bool:
        return self.n_places > 1 and len(self.t) >= 1.5 * len(self.slots[0])

    def choices(self, n_regimes: int = 1) -> tuple[terms.Choice, ...]:
        return terms.choices(self.periods, self.spacing, n_regimes) if self.has_background else ()

    @cached_property
    def columns(self) -> dict[Term, Array]:
        return {term: term.columns(self.t) for term, _ in self.choices()}

    def by_place(self, values: Array) -> Array:
        """Sums over each place's rows, which are the last axis."""
        return np.add.reduceat(values, self.starts[:-1], axis=-1)

    def subset(self, places: Index) -> tuple["Panel", Index, Index]:
        """Some of the places: their panel, their numbers and their rows."""
        rows = np.flatnonzero(np.isin(self.place, places))
        part = replace(
            self,
            **{name: getattr(self, name)[rows] for name in ("t", "y", "calm", "stretch")},
            place=np.searchsorted(places, self.place[rows]),
            controls=self.controls[:, rows],
            coordinates=self.coordinates[places],
        )
        return part, places, rows


def distinct_gaps(t: Array) -> tuple[Array, Index]:
    """The distinct steps from one row to the next, and the one that leads to each row."""
    return np.unique(np.diff(t, prepend=t[0]).clip(0), return_inverse=True)
