"""What a search is asked, and the data and tools that its stages share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs

from cswidgets.core.arrays import Array, Index, spread
from cswidgets.core.covariance import Form, Process
from cswidgets.core.inputs import Inputs
from cswidgets.core.kernels import Kernel
from cswidgets.core.objective import Objective, Problem
from cswidgets.core.resources import blas_threads
from cswidgets.core.search.robust import noise_floor, pull_in_spikes
from cswidgets.core.solvers.blocks import Blocks, dense, tiled
from cswidgets.core.solvers.choice import EXACT_UP_TO, standard_tiles
from cswidgets.core.solvers.tiling import Tile, make_tiles
from cswidgets.core.surfaces import RKS, Surface
from cswidgets.core.weighting import Softmax, Steps, Weighting

MOST_REGIMES = 5
QUICK_EXACT_UP_TO = 200
_MOST_SEARCHED = 4000
T = TypeVar("T")


@dataclass(frozen=True)
class Settings:
    kernels: tuple[Kernel, ...]
    """One kernel for all regimes, or one for each."""
    n_regimes: int | None = 2
    """None lets the evidence choose."""
    surface: Surface = field(default_factory=RKS)
    logdet: str = "exact"
    window: int = 40
    exclusivity: float = 0.1
    shared_noise: bool = False
    hold_surface: bool = False
    n_restarts: int = 6
    max_iter: int | None = None
    n_jobs: int | None = None
    seed: int = 0


def _ignore(process: Process, loss: float) -> None:
    pass


class Task:
    def __init__(self, X: Array, y: Array, inputs: Inputs, settings: Settings) -> None:
        # Rounding makes the search see the same bits whatever the units were.
        self.X, self.raw_y = (np.rint(values * 2.0**24) / 2.0**24 for values in (X, y))
        self.inputs, self.settings = inputs, settings
        self.floor = noise_floor(self.raw_y)
        self.y = pull_in_spikes(self.raw_y, self.floor) if inputs.is_series else self.raw_y
        self.on_step: Callable[[Process, float], None] = _ignore

    def __getstate__(self) -> dict[str, Any]:
        # A worker process needs neither the progress callback nor the large solvers.
        shipped = {**self.__dict__, "on_step": _ignore}
        return {name: value for name, value in shipped.items() if name not in ("careful", "tiles")}

    @property
    def is_small(self) -> bool:
        return len(self.y) <= EXACT_UP_TO

    @property
    def tolerance(self) -> float:
        """Nats that are not worth chasing while candidates are compared."""
        return 0.05 if self.is_small else 0.5

    @property
    def is_sampled(self) -> bool:
        return len(self.y) > _MOST_SEARCHED

    @property
    def regime_counts(self) -> range:
        """The numbers of regimes, above one, that are wanted."""
        count = self.settings.n_regimes
        return range(2, MOST_REGIMES + 1) if count is None else range(max(count, 2), count + 1)

    def rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *stream])

    def softmax(self, n_regimes: int) -> Softmax:
        return Softmax(self.settings.surface, n_regimes, self.inputs)

    def form(self, weighting: Weighting, kernel: Kernel | None = None) -> Form:
        kernels = self.settings.kernels if kernel is None else (kernel,)
        kernels = (kernels * weighting.n_regimes)[: weighting.n_regimes]
        return Form(self.inputs, kernels, weighting, self.settings.shared_noise, self.floor)

    def objective(self, form: Form, ties: Index | None = None, careful: bool = False) -> Objective:
        problem = self.careful if careful else self.quick
        exclusivity = self.settings.exclusivity
        if isinstance(form.weighting, Steps) and self.inputs.is_series:
            # At full strength a slow change in a long series would be cut into several quick ones.
            exclusivity *= min(1.0, 60 / len(self.y))
        return Objective(form, problem, exclusivity, ties=ties)

    def _sampled(self, tiles: list[Tile]) -> Problem:
        """Of large data, tiles from all over: enough to tell one optimum from another."""
        wanted = len(tiles) * _MOST_SEARCHED // len(self.y)
        if wanted < len(tiles):
            golden = (np.arange(wanted) * 0.6180339887) % 1  # a plain stride can align with a grid
            starts = spread(len(tiles) + 1, wanted + 1)
            tiles = [tiles[at] for at in starts[:-1] + (golden * np.diff(starts)).astype(int)]
        rows = np.unique(np.concatenate([tile.rows for tile in tiles]))
        tiles = [Tile(np.searchsorted(rows, tile.rows), tile.n_given) for tile in tiles]
        scored = np.sort(np.concatenate([tile.own for tile in tiles]))
        return Problem(self.X[rows], self.y[rows], tiled(self.X[rows], self.inputs, tiles), scored)

    @cached_property
    def quick(self) -> Problem:
        """The likelihood that the search runs on."""
        if len(self.y) <= QUICK_EXACT_UP_TO:
            return Problem(self.X, self.y, dense(self.X, self.inputs))
        if self.inputs.is_series:
            return self._sampled(make_tiles(self.X, self.inputs, 50, 30))
        return self._sampled(self._standard_tiles)

    @cached_property
    def careful(self) -> Problem:
        """The likelihood that decides. Small tiles miss slow trends, and so favour a change."""
        if QUICK_EXACT_UP_TO < len(self.y) <= EXACT_UP_TO:
            return Problem(self.X, self.y, dense(self.X, self.inputs))
        if self.inputs.is_series and not self.is_small:
            return self._sampled(make_tiles(self.X, self.inputs, 300, 200))
        if self.is_sampled:
            return Problem(self.X, self.y, self.tiles)
        return self.quick

    @cached_property
    def tiles(self) -> list[Blocks]:
        return tiled(self.X, self.inputs, self._standard_tiles)

    @cached_property
    def _standard_tiles(self) -> list[Tile]:
        return standard_tiles(self.X, self.inputs)

    def each(self, function: Callable[..., T], arguments: Iterable[tuple]) -> list[T]:
        """function(self, *each of the arguments), through joblib when there are several workers."""
        if effective_n_jobs(self.settings.n_jobs) == 1:
            return [function(self, *own) for own in arguments]
        jobs = (delayed(_on_one_thread)(function, self, *own) for own in arguments)
        return Parallel(n_jobs=self.settings.n_jobs)(jobs)


def _on_one_thread(function: Callable[..., T], *arguments: Any) -> T:
    with blas_threads():
        return function(*arguments)
