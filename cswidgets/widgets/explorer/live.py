"""A fit that reports its progress and offers its steps for drawing."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cswidgets.data.dataset import Dataset
from cswidgets.model import ChangeSurface
from cswidgets.widgets.explorer.fit import Fit, Settings

_FRAME_SECONDS = 0.12
_REST_PER_DRAWING = 6  # so that drawing takes at most a seventh of a fit's time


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

    def step(progress: Any) -> bool:
        nonlocal next_report, next_drawing
        started = time.monotonic()
        if not unwanted.is_set() and started >= next_drawing:
            # A wild step that cannot be drawn must not cost the fit.
            with suppress(ArithmeticError, ValueError):
                draw(Fit(data, settings, progress.snapshot(), settled=False))
            now = time.monotonic()
            next_drawing = now + max(_FRAME_SECONDS, _REST_PER_DRAWING * (now - started))
        if not unwanted.is_set() and started >= next_report:
            report(progress.stage, progress.fraction)
            next_report = started + _FRAME_SECONDS
        return unwanted.is_set()

    began = time.monotonic()
    model = ChangeSurface(**settings, verbose=False)
    model.fit(data.X, data.y, callback=step, preview_from=earlier.model if earlier else None)
    return Fit(data, settings, model, seconds=time.monotonic() - began)
