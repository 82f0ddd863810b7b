"""A fit that reports its progress and offers its steps for drawing."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from cswidgets.data.dataset import Dataset
from cswidgets.model import ChangeSurface
from cswidgets.widgets.explorer.fit import Fit, Settings
from cswidgets.widgets.explorer.lines import Aside

_FRAME_SECONDS = 0.12
_REST_PER_DRAWING = 6  # so that drawing takes at most a seventh of a fit's time


def _look_alike(a: ChangeSurface, b: ChangeSurface) -> bool:
    return np.array_equal(a._fitted.fingerprint(), b._fitted.fingerprint()) and np.array_equal(
        a.theta_, b.theta_
    )


def fit_live(
    data: Dataset,
    settings: Settings,
    earlier: Fit | None,
    unwanted: threading.Event,
    report: Callable[[str, float], None],
    draw: Callable[[Fit], None],
) -> Fit:
    """`earlier` lends its stages and shapes the first steps, and never changes the result."""
    next_report = next_drawing = 0.0
    on_show = earlier.model if earlier else None

    def step(progress: Any) -> bool:
        nonlocal next_report, next_drawing, on_show
        started = time.monotonic()
        if not unwanted.is_set() and started >= next_drawing:
            pause = 0.0
            # A wild step that cannot be drawn must not cost the fit.
            with suppress(ArithmeticError, ValueError):
                snapshot = progress.snapshot()
                if on_show is None or not _look_alike(snapshot, on_show):
                    on_show, pause = snapshot, _FRAME_SECONDS
                    draw(Fit(data, settings, snapshot, settled=False))
            now = time.monotonic()
            next_drawing = now + max(pause, _REST_PER_DRAWING * (now - started))
        if not unwanted.is_set() and started >= next_report:
            report(progress.stage, progress.fraction)
            next_report = started + _FRAME_SECONDS
        return unwanted.is_set()

    began = time.monotonic()
    model = ChangeSurface(**settings, verbose=False)
    X = data.X.drop(columns=Aside.of(data, settings).unused(data))
    model.fit(X, data.y, callback=step, preview_from=earlier.model if earlier else None)
    return Fit(data, settings, model, seconds=time.monotonic() - began)
