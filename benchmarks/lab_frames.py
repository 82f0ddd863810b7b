"""Python time for one frame of each lab, as a slider or a dot is dragged.

Run `python benchmarks/lab_frames.py`. A frame is everything from the change of a trait to the
messages for the browser, as JSON. The time is the drawing thread's own, on one core.
"""

import json
import time
from collections.abc import Iterable
from typing import Any

import comm
import numpy as np

import cswidgets as cs

SCALES = np.linspace(0.3, 1.0, 30)
CASES: list[tuple[str, dict[str, Any], str, Iterable[Any]]] = [
    ("GPLab", {}, "lengthscale", SCALES),
    ("GPLab", {}, "points", [[(2, 1), (3, 1.5), (9 * at, at)] for at in SCALES]),
    ("GPLab", {}, "phase", SCALES),
    ("MixtureLab", {}, "duration", SCALES),
    ("MixtureLab", {"pattern": "three"}, "lengthscale_1", SCALES),
    ("RKSLab", {}, "lengthscale", SCALES),
    ("RKSLab", {"n_features": 500, "n_inputs": 2}, "lengthscale", SCALES),
    ("SpectralLab", {}, "components", [[(0.1, 0.01, 1), (at / 2, 0.02, 1)] for at in SCALES]),
    ("SpectralLab", {"data": "measles"}, "n_peaks", [*range(1, 9)] * 3),
    ("WeylLab", {}, "window", range(2, 20)),
    ("WeylLab", {"n_kernels": 3}, "lengthscale", SCALES),
    ("InitLab", {}, "step", range(1, 18)),
    ("ArrivalLab", {}, "pooling", SCALES),
    ("ArrivalLab", {}, "places", [[(50 * at, 4), *[(30, 4)] * 5] for at in SCALES]),
]


class SerialisingComm(comm.DummyComm):
    def publish_msg(self, msg_type: str, data: Any = None, *args: Any, **kwargs: Any) -> None:
        json.dumps(data, default=str)


def main() -> None:
    comm.create_comm = SerialisingComm
    print(f"{'lab':<44}{'moving':<15}median ms  slowest ms")
    for name, traits, moving, values in CASES:
        lab = getattr(cs, name)(**traits)
        lab.wait()
        frames = []
        for value in values:
            start = time.thread_time()
            setattr(lab, moving, value)
            frames.append(1000 * (time.thread_time() - start))
        lab.wait()
        lab.close()
        call = f"{name}({', '.join(f'{key}={value!r}' for key, value in traits.items())})"
        print(f"{call:<44}{moving:<15}{np.median(frames):9.0f}{max(frames):12.0f}")


if __name__ == "__main__":
    main()
