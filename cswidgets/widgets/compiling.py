"""Saying that the model is being compiled, which makes a first fit or a first lab slow."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from IPython.core.getipython import get_ipython
from IPython.display import DisplayHandle

from cswidgets.core.compiled import reporting_compilation

COMPILING = "Compiling the model for this machine, which can take a minute…"


@contextmanager
def saying_so_in_the_cell() -> Iterator[None]:
    """For a widget that is being built, and so is not yet on show."""
    thread, handle, shown = threading.get_ident(), DisplayHandle(), False

    def report(is_compiling: bool) -> None:
        nonlocal shown
        if is_compiling and not shown and threading.get_ident() == thread:
            shown = True
            # Sent as an update, so that a notebook's outputs are the same with or without it.
            handle.display({}, raw=True)
            handle.update({"text/plain": COMPILING}, raw=True)

    if getattr(get_ipython(), "kernel", None) is None:
        yield
        return
    try:
        with reporting_compilation(report):
            yield
    finally:
        if shown:
            handle.update({}, raw=True)
