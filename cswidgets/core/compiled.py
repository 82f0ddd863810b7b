"""How the few inner loops are compiled: on first use, and then kept on disk where that works."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba import njit
from numba.core import event

from cswidgets import compile_cache

Report = Callable[[bool], None]


def compiled(function: Callable[..., Any]) -> Any:
    dispatcher: Any = njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = _Cache(function)
    return dispatcher


@contextmanager
def reporting_compilation(report: Report) -> Iterator[None]:
    """Meanwhile, tell `report` when compiling starts and ends on any thread. It must not block."""
    with _watch.lock:
        _watch.reports.append(report)
        if _watch.depth:
            report(True)
    try:
        yield
    finally:
        with _watch.lock:
            _watch.reports.remove(report)
            if _watch.depth and report not in _watch.reports:
                report(False)


class _Watch(event.Listener):
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.reports: list[Report] = []
        self.depth = 0  # a function compiles those that it calls

    def on_start(self, happening: Any) -> None:
        self._step(happening, 1)

    def on_end(self, happening: Any) -> None:
        self._step(happening, -1)

    def _step(self, happening: Any, step: int) -> None:
        if isinstance(getattr(happening.data["dispatcher"], "_cache", None), _Cache):
            with self.lock:
                self.depth += step
                if self.depth == (step > 0):
                    for report in self.reports:
                        report(step > 0)


class _Cache(compile_cache.Cache):
    _has_warned = False

    def save_overload(self, sig: Any, cres: Any) -> None:
        super().save_overload(sig, cres)
        # Inside another function's compilation, numba would catch the warning.
        if not _Cache._has_warned and not _watch.depth and (trouble := _trouble()):
            _Cache._has_warned = True
            warnings.warn(trouble, RuntimeWarning, stacklevel=1)


def _trouble() -> str:
    if compile_cache.unwritable:
        return (
            f"cswidgets compiles its loops without a cache, as it {compile_cache.unwritable}. "
            "Results are the same, but each session starts slowly. Free some space, or set "
            "NUMBA_CACHE_DIR to a folder that can be written."
        )
    folder = compile_cache.damaged
    return folder and f"cswidgets compiled its loops again, as the cache in {folder} was damaged."


_watch = _Watch()
event.register("numba:compile", _watch)
