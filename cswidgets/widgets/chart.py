"""The one figure style: a title and legend that wrap, a bqplot figure and a colour bar."""

from collections.abc import Callable
from html import escape
from typing import Any, Protocol

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from cswidgets import palette
from cswidgets.widgets.axis import Axis
from cswidgets.widgets.ramp import Ramp
from cswidgets.widgets.text import shorten, text_width

_EMPTY_PICTURE = b'<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'


class Drawn(Protocol):
    """What a chart needs of the things that are drawn in it."""

    mark: Any
    colour: str
    label: str
    shown: bool

    def clear(self) -> None: ...

    def swatch(self, colour: str) -> str: ...

    def paint(self, axes: Any) -> None: ...


class Chart(widgets.VBox):
    """Axes to draw parts in: `Line(chart, colour, label).set(x, y)`.

    Parts are stacked in the order in which they are made. Ranges never change by themselves: call
    `chart.x.show` or `chart.y.cover`. In a `row`, a chart wraps when it would be narrower than
    `width` pixels, and shares spare room in proportion to it.
    """

    def __init__(
        self,
        title: str = "",
        x_label: str = "",
        y_label: str = "",
        *,
        height: int = 220,
        width: int = 300,
        log_x: bool = False,
        log_y: bool = False,
    ) -> None:
        self.parts: list[Drawn] = []
        self.ramp: Ramp | None = None
        self.height, self.width = height, width
        self.x = Axis("bottom", x_label, log_x, 7 if width >= 450 else 5, width - 80)
        self.y = Axis("left", y_label, log_y, 5 if height >= 170 else 4, height - 46)
        self.figure = bq.Figure(
            axes=[self.x.widget, self.y.widget],
            fig_margin={"top": 8, "bottom": 38, "left": 58, "right": 22},
            padding_y=0,
            display_toolbar=False,
            layout={"height": f"{height}px", "width": "100%"},
        )
        self._title = title
        self._legend = widgets.HTML()
        self._colour_bar: widgets.HTML | None = None
        super().__init__([self._legend, self.figure], _dom_classes=["csw-chart"])
        for axis in (self.x, self.y):
            axis.widget.observe(self._make_room_for_ticks, ["tick_labels", "tick_values"])
        self.refresh_legend()

    @property
    def title(self) -> str:
        return self._title

    @title.setter
    def title(self, text: str) -> None:
        self._title = text
        self.refresh_legend()

    def add(self, part: Drawn) -> None:
        self.parts.append(part)
        self.figure.marks = [*self.figure.marks, part.mark]

    def clear(self) -> None:
        for part in self.parts:
            part.clear()

    def on_click(self, callback: Callable[[float, float], None]) -> None:
        """Call `callback(x, y)` on a click anywhere, except on parts that are made after this."""
        pane = bq.Image(
            image=widgets.Image(value=_EMPTY_PICTURE, format="svg+xml"),
            scales={"x": self.figure.scale_x, "y": self.figure.scale_y},
        )

        def clicked(mark: Any, event: dict[str, Any]) -> None:
            at = event["data"]
            callback(_value_at(self.x, at["click_x"]), _value_at(self.y, at["click_y"]))

        pane.on_element_click(clicked)
        self.figure.marks = [*self.figure.marks, pane]

    def refresh_legend(self) -> None:
        keys = {}
        for part in self.parts:
            if part.shown and part.label:
                colour = "var(--csw-ink)" if part.colour == palette.INK else part.colour
                keys[part.label] = (
                    f'<span class="csw-key"><i style="{part.swatch(colour)}"></i>'
                    f"{escape(shorten(part.label, 60))}</span>"
                )
        self._legend.value = (
            '<div class="csw-legend tex2jax_ignore mathjax_ignore">'
            f"<b>{escape(self._title)}</b>{''.join(keys.values())}</div>"
        )
        if self.ramp is not None:
            if self._colour_bar is None:
                self._colour_bar = widgets.HTML()
                self.children = (self._legend, self.figure, self._colour_bar)
            self._colour_bar.value = self.ramp.html()

    def _make_room_for_ticks(self, change: Any) -> None:
        x, y = (
            max((text_width(text, 11) for text in axis.ticks.values()), default=0)
            for axis in (self.x, self.y)
        )
        left, right = max(58, round(y) + 24), max(22, round(x / 2) + 2)
        self.figure.fig_margin = {**self.figure.fig_margin, "left": left, "right": right}
        self.y.widget.label_offset = f"{left - 14}px"


def _value_at(axis: Axis, fraction: float) -> float:
    low, high = np.log(axis.limits) if axis.log else axis.limits
    value = low + fraction * (high - low)
    return float(np.exp(value) if axis.log else value)
