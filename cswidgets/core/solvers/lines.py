"""What a solver along time is given, and what it offers. Places are independent lines."""

from typing import NamedTuple, Protocol

from cswidgets.core.arrays import Array, Index
from cswidgets.core.arrival.processes import Process


class Covariance(NamedTuple):
    """Within a line, the sum over processes of load(t) k(t - t') load(t'), plus noise."""

    t: Array
    starts: Index
    """The first row of each line, and the number of rows."""
    gaps: tuple[Array, Index]
    """The distinct steps between rows, and the one that leads to each row."""
    processes: list[Process]
    carriers: list[int]
    """Which of the loads each process has."""
    loads: Array
    """(lanes or 1, any number, rows)."""
    noise: Array
    """(lanes, rows) variances. An infinite one marks a query, which has no value."""


class Smoothed(NamedTuple):
    means: Array
    """(rows, columns): of the processes, given each column as the data."""
    variances: Array
    solved: Array
    """K^-1 times the first column."""
    precisions: Array
    """The diagonal of K^-1."""


class LineSolver(Protocol):
    is_exact: bool
    variances: Array
    """(lanes, rows): of each row given the earlier ones, the squared diagonal of L."""

    def whiten(self, fixed: Array, varying: Array) -> Array:
        """(lanes, rows, columns): L^-1 times (rows, columns) and (lanes, columns, rows) ones.

        The covariance or the varying columns may have a single lane, which serves for all.
        """

    def smooth(self, columns: Array) -> Smoothed:
        """For a covariance of one lane, and (rows, columns)."""
