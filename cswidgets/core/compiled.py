"""How the few inner loops are compiled: on first use, and then kept on disk."""

from typing import Any

from numba import njit

compiled: Any = njit(cache=True, nogil=True, error_model="numpy")
