"""Time and peak memory of `read_table` as a CSV file grows to the limits.

Run `python benchmarks/reading.py` on Linux. Each file is read in a new process capped at 2 GB.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cswidgets.data.table import read_table


def write(path: Path, n_rows: int) -> None:
    """A time and four numbers a row, nearly all distinct, which is the costly case."""
    rng = np.random.default_rng(0)
    minutes = np.datetime64("2000-01-01T00:00") + np.arange(n_rows)
    with path.open("w") as file:
        file.write("date,a,b,c,y\n")
        for minute, row in zip(minutes, rng.uniform(0, 10, (n_rows, 4)), strict=True):
            file.write(",".join([str(minute), *(f"{value:.5f}" for value in row)]) + "\n")


def measure(path: Path) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    start = time.process_time()
    n_rows = len(read_table(path).y)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{n_rows:>9,} rows {path.stat().st_size / 1e6:4.0f} MB {seconds:5.1f} s {peak:5.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            for size in (199_000, 1_999_000):
                write(Path(folder, "table.csv"), size)
                subprocess.run([sys.executable, __file__, Path(folder, "table.csv")], check=True)
