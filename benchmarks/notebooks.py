"""Time and peak memory of each tutorial, from a new kernel to the last cell, on one core.

Run `python benchmarks/notebooks.py [notebooks]` on Linux. The notebooks are left as they are.
"""

import os
import sys
import time
from ast import literal_eval
from pathlib import Path

import nbformat
from nbclient import NotebookClient

TUTORIALS = Path(__file__).resolve().parents[1] / "tutorials"
USAGE = """import resource
usage = resource.getrusage(resource.RUSAGE_SELF)
usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000"""


def measure(path: Path) -> tuple[float, float, float]:
    """Elapsed seconds, and the kernel's processor seconds and peak megabytes."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(USAGE))
    start = time.monotonic()
    NotebookClient(notebook, kernel_name="python3", store_widget_state=False).execute()
    seconds, megabytes = literal_eval(notebook.cells[-1].outputs[-1].data["text/plain"])
    return time.monotonic() - start, seconds, megabytes


def show(name: str, elapsed: float, seconds: float, megabytes: float) -> None:
    print(f"{name:<30} {elapsed:7.1f} s {seconds:7.1f} s {megabytes:7.0f} MB", flush=True)


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # the kernels inherit both limits
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    print(f"{'':<30} {'elapsed':>9} {'processor':>9} {'peak':>10}")
    rows = []
    for path in [Path(name) for name in sys.argv[1:]] or sorted(TUTORIALS.glob("*.ipynb")):
        rows.append(measure(path))
        show(path.stem, *rows[-1])
    elapsed, seconds, megabytes = zip(*rows, strict=True)
    show("all", sum(elapsed), sum(seconds), max(megabytes))
