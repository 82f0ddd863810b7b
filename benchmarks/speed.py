"""Whole fits with their table of changes, beside another checkout, and how time grows with size.

Usage: python benchmarks/speed.py OTHER_CHECKOUT [CASE ...], where the other checkout is made by,
for example, `git worktree add ../before a6c2cbe`.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import panels
from common import fit, show, timed

import cswidgets as cs


def _bundled(name: str) -> Callable[[], tuple[Any, Any]]:
    return lambda: ((data := getattr(cs.datasets, name)()).X, data.y)


def _series(n: int) -> Callable[[], tuple[Any, Any]]:
    rng, t = np.random.default_rng(0), np.arange(n)
    return lambda: (t, panels.noise(rng, (1, n))[0] + 3 * (t > 0.4 * n))


def _panel(n_places: int) -> Callable[[], tuple[Any, Any]]:
    return lambda: panels.panel("wave", "level", "none", n_places, 0)[:2]


CASES: dict[str, tuple[Callable[[], tuple[Any, Any]], dict[str, Any]]] = {
    "coal": (_bundled("coal"), {}),
    "auto-500": (_series(500), {"n_regimes": "auto"}),
    "20-places": (_panel(20), {}),
    "synthetic": (_bundled("synthetic"), {}),
    "synthetic-large": (_bundled("synthetic"), {"n_rks": 20, "n_components": 5}),
    "measles": (_bundled("measles"), {}),
    "200-places": (_panel(200), {}),
    "5,000-points": (_series(5000), {}),
    "50,000-points": (_series(50_000), {}),
}
ONLY_OURS = ("200-places", "5,000-points", "50,000-points", "playground")


def seconds(name: str) -> list[float]:
    """After a small fit, which loads all the code."""
    fit(*_series(30)())[0].changes()
    if name == "playground":
        data = cs.datasets.playground()
        first, moves = (
            fit(data.X, data.y)[0],
            ({"n_rks": 8}, {"n_components": 3}, {"logdet": "weyl-middle"}),
        )
        models = [cs.ChangeSurface(verbose=False, **move) for move in moves]
        return [timed(model.fit, data.X, data.y, None, first)[1] for model in models]
    data, settings = CASES[name]
    runs = [fit(*data(), **settings) for _ in range(3 if name == "coal" else 1)]
    return [min(spent + timed(model.changes)[1] for model, spent in runs)]


def in_checkout(folder: Path, name: str) -> list[float]:
    command, paths = (
        [sys.executable, __file__, "--one", name],
        {"PYTHONPATH": str(folder.resolve())},
    )
    printed = subprocess.run(command, env=os.environ | paths, check=True, stdout=subprocess.PIPE)
    return [float(word) for word in printed.stdout.split()]


if __name__ == "__main__" and sys.argv[1] == "--one":
    print(*seconds(sys.argv[2]))
elif __name__ == "__main__":
    rows = []
    for case in sys.argv[2:] or [*CASES, "playground"]:
        ours = in_checkout(Path(__file__).parents[1], case)
        theirs = np.nan if case in ONLY_OURS else in_checkout(Path(sys.argv[1]), case)[0]
        rows.append(
            {
                "case": case,
                "seconds": np.round(ours, 2),
                "the other": theirs,
                "ratio": theirs / ours[0],
            }
        )
        print(rows[-1], flush=True)
    show("Whole fits", rows)
