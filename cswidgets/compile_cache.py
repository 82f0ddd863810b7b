"""numba's cache on disk, made so that no state of the disk can stop a fit.

numba's own raises on a full disk or a damaged file, and ignores a folder that it cannot write to,
such as one that an administrator has filled for a class.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import config
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache

folders: set[str] = set()  # in which this process has found or kept compiled code
damaged = ""  # a folder with a file that could not be read
unwritable = ""  # why some code was not kept


def _cache_class(locator: Any) -> Any:
    """numba's cache in the folder of this locator, whether or not that can be written."""
    unchecked = type("Locator", (locator,), {"ensure_cache_path": lambda self: None})
    impl = type("Impl", (CompileResultCacheImpl,), {"_locator_classes": [unchecked]})
    return type("Cache", (FunctionCache,), {"_impl_class": impl})


# NUMBA_CACHE_DIR, the package's __pycache__ and the user's cache. The names vary by release.
_GIVEN, _PACKAGE, _USER = map(_cache_class, CompileResultCacheImpl._locator_classes[:3])


class Cache(NullCache):
    """Reads the shared folder and then the user's own, and writes to the first that it can."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._caches = []
        for kind in (_GIVEN if vars(config)["CACHE_DIR"] else _PACKAGE, _USER):
            with suppress(RuntimeError, OSError):  # the function has no source file
                self._caches.append(kind(function))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        global damaged
        for cache in self._caches:
            try:
                found = cache.load_overload(sig, target_context)
            except OSError:  # no such folder, or not ours to read
                continue
            except Exception:  # unpickling a damaged file can raise anything
                damaged = cache.cache_path
                with suppress(OSError):
                    cache.flush()
                continue
            if found is not None:
                folders.add(cache.cache_path)
                return found
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        global unwritable
        reasons = []
        for cache in self._caches:
            try:
                os.makedirs(cache.cache_path, exist_ok=True)
                cache.save_overload(sig, cres)
            except Exception as error:
                reasons.append(f"{cache.cache_path} ({getattr(error, 'strerror', '') or error})")
                with suppress(OSError):  # it may now point to code from an older source
                    os.unlink(cache._cache_file._index_path)
            else:
                folders.add(cache.cache_path)
                return
        unwritable = f"cannot write to {' or '.join(reasons) or 'any folder'}"
