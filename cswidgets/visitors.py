"""What a visitor to the page may do. The server decides, and its kernels inherit the decision."""

import os

_NO_PATHS = "CSWIDGETS_NO_PATHS"


def paths_allowed() -> bool:
    """Whether a widget may read a file on the server that the visitor names."""
    return not os.environ.get(_NO_PATHS)


def allow_paths(allowed: bool) -> None:
    os.environ[_NO_PATHS] = "" if allowed else "1"
