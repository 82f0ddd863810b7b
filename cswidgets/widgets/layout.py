"""Boxes that wrap on a narrow screen, and controls with a line of explanation."""

from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets

from cswidgets.widgets.chart import Chart
from cswidgets.widgets.text import Text


def row(*children: widgets.Widget) -> widgets.Box:
    """Charts, columns or controls side by side, wrapping when there is no room."""
    for child in children:
        if not isinstance(child, Control) and child.layout.flex is None:
            width = max((chart.width for chart in charts_in(child)), default=300)
            child.layout.flex = flex(width)
    return widgets.Box(children, _dom_classes=["csw-row"])


def flex(width: int) -> str:
    """In a row, wrap below `width` pixels at a desk, and share spare room in proportion to it."""
    return f"{width} 1 calc({width}px * var(--csw-wide))"


def column(*children: widgets.Widget) -> widgets.VBox:
    return widgets.VBox(children, _dom_classes=["csw-column"])


def bar(*children: widgets.Widget) -> widgets.Box:
    """Buttons and short texts at their natural width."""
    return widgets.Box(children, _dom_classes=["csw-bar"])


def show(widget: widgets.DOMWidget, shown: bool) -> None:
    widget.layout.display = None if shown else "none"


def charts_in(widget: widgets.Widget) -> Iterator[Chart]:
    """The charts that are on show inside a widget, in reading order."""
    if getattr(getattr(widget, "layout", None), "display", None) == "none":
        return
    if isinstance(widget, Chart):
        yield widget
        return
    children = getattr(widget, "children", ())
    if isinstance(widget, widgets.Tab | widgets.Accordion | widgets.Stack):
        index = widget.selected_index
        children = () if index is None else children[index : index + 1]
    for child in children:
        yield from charts_in(child)


class Control(widgets.VBox):
    """An input with its name above and one line of explanation below."""

    def __init__(self, name: str, explanation: str, field: Any) -> None:
        field.description = name
        self.field = field
        self.explanation = Text(explanation, "note")
        super().__init__([field, self.explanation], _dom_classes=["csw-control"])
