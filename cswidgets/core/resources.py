"""What the machine, or the container, can give: memory and BLAS threads."""

import math
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

import joblib
import psutil
from threadpoolctl import ThreadpoolController

from cswidgets.core import cgroups


def memory_limit() -> int:
    """Bytes that this process may use at most."""
    limits = [psutil.virtual_memory().total, *cgroups.memory_limits()]
    with suppress(ImportError):  # there is none on Windows
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def cpu_limit() -> int:
    """Cores that this process can keep busy. joblib reads the quota of the topmost cgroup only."""
    return min([joblib.cpu_count(), *map(math.ceil, cgroups.cpu_quotas())])


def require_memory(n_floats: float, request: str, alternative: str) -> None:
    """Refuse before allocating: a container that runs out kills the kernel without a word."""
    needed, limit = 8 * n_floats, memory_limit()
    if needed > 0.8 * limit:
        raise MemoryError(
            f"{request} needs about {needed / 2**30:,.1f} GB, and this machine allows "
            f"{limit / 2**30:,.1f} GB in all. {alternative}"
        )


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)

    return ThreadpoolController().select(user_api="blas")


_lock = threading.Lock()
_restore = ExitStack()
_holders = 0


@contextmanager
def blas_threads(parallel: bool = False) -> Iterator[None]:
    """Use one BLAS thread, or with `parallel` as many as the CPU quota allows.

    Small matrices are fastest on one thread, and OpenBLAS ignores a container's quota. The setting
    is global, so overlapping users share the first one's and the last one restores it.
    """
    global _holders
    with _lock:
        if _holders == 0:
            allowed = [library["num_threads"] for library in _blas().info()]
            threads = min([cpu_limit(), *allowed]) if parallel else 1
            _restore.enter_context(_blas().limit(limits=threads))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _restore.close()
