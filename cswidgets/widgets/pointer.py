"""A guess at a place along a chart."""

from collections.abc import Callable

import ipywidgets as widgets

from cswidgets import palette
from cswidgets.widgets.base import BaseWidget, close_tree
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.parts import Rules, Spans
from cswidgets.widgets.prompt import Spot


class Pointer:
    """A click moves the slider, and the slider moves the line."""

    def __init__(
        self, chart: Chart, spot: Spot, host: BaseWidget, on_guess: Callable[[float], None]
    ) -> None:
        self._chart, self._within, self._on_guess = chart, spot.within, on_guess
        self._guess = Rules(chart, palette.INK, "your guess", 2.5, "dashed")
        self._answer = Spans(chart, palette.CHANGE, "close enough")
        self.slider = widgets.FloatSlider(
            spot.low,
            min=spot.low,
            max=spot.high,
            step=spot.step,
            description="Click the chart, or slide",
            readout_format=".1f" if spot.step >= 0.1 else ".3f",
            _dom_classes=["csw-guess"],
        )
        self.slider.observe(host._quietly_guarded(self._moved), "value")

        def clicked(x: float, y: float) -> None:
            with host._showing_errors():
                if not self.slider.disabled:
                    self.slider.value = round(x / spot.step) * spot.step
                    self._moved()  # a click at the slider's present value is a guess too

        self._pane = chart.on_click(clicked)

    def freeze(self) -> None:
        self.slider.disabled = True
        self._chart.remove(self._pane)

    def reveal(self, answer: float) -> None:
        self._answer.set([answer - self._within], [answer + self._within])

    def close(self) -> None:
        for mark in (self._pane, self._guess.mark, self._answer.mark):
            self._chart.remove(mark)
        close_tree(self.slider)

    def _moved(self) -> None:
        self._guess.set([self.slider.value])
        self._on_guess(self.slider.value)
