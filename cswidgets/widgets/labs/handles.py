"""Rows of a trait as dots to add and drag, with controls that do the same by keyboard."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import ipywidgets as widgets

from cswidgets import palette
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.labs.fields import Field, slider
from cswidgets.widgets.labs.lab import Lab
from cswidgets.widgets.labs.traits import Rows, Table
from cswidgets.widgets.layout import bar, row
from cswidgets.widgets.parts import Points

Row = tuple[float, ...]
Place = Callable[[int, Row], Row]
RowAt = Callable[[float, float, Row | None], Row]


@dataclass
class _Grip:
    """A dot for each row."""

    dots: Points
    place: Place
    row_at: RowAt
    drawn: list[Row] = field(default_factory=list)

    def on_screen(self) -> list[Row]:
        return list(zip(self.dots.mark.x.tolist(), self.dots.mark.y.tolist(), strict=False))

    def show(self, rows: Table) -> None:
        places = [self.place(at, own) for at, own in enumerate(rows)]
        # Sending a dot back to where it is, but for rounding, would make it stutter in a drag.
        if not _close(places, self.on_screen()):
            self.dots.set([x for x, _ in places], [y for _, y in places])
        self.drawn = self.on_screen()


class Handles:
    """Make these after the chart's other parts, so that nothing covers them.

    `place(index, row)` is where a row is drawn. `row_at(x, y, old)` is the row for a dot that was
    dragged there, or with `old` None for a click. `suggest()` is the row that the Add button adds.
    `name(index, count)` is a row's entry in the list. `options` go to the dots.
    """

    def __init__(
        self,
        lab: Lab,
        trait: str,
        chart: Chart,
        noun: str,
        colour: str,
        sliders: list[tuple[str, str]],
        place: Place,
        row_at: RowAt,
        suggest: Callable[[], Row],
        label: str = "",
        name: Callable[[int, int], str] = lambda at, total: f"{at + 1} of {total}",
        **options: Any,
    ) -> None:
        self._lab, self._trait, self._chart = lab, trait, chart
        self._name = name
        self._kind: Rows = getattr(type(lab), trait)
        self._selected = 0
        self._grips: list[_Grip] = []
        self.under_pointer = False
        """True while the trait is being set by a drag or a click."""

        chart.hint = "click to add, drag to move"
        self._ring = Points(chart, palette.INK, size=19, fill=False)
        chart.on_click(lambda x, y: lab._guarded(partial(self._clicked, x, y))())
        self.dots = Points(chart, colour, label or f"{noun}s", 12, **options)
        self.add_grip(self.dots, place, row_at)
        self._showing = False

        explanation = "The ringed one."
        self._picker = Field(noun.capitalize(), explanation, widgets.Dropdown(), self._select)
        ranges = self._kind.columns.values()
        self._sliders = [
            Field(*words, slider(allowed), partial(self._edit, at))
            for at, (words, allowed) in enumerate(zip(sliders, ranges, strict=True))
        ]
        self._adder = widgets.Button(description=f"Add {noun}")
        self._remover = widgets.Button(description=f"Remove {noun}")
        self._adder.on_click(lab._guarded(lambda: self._add(suggest())))
        self._remover.on_click(lab._guarded(self._remove))

    def add_grip(self, dots: Points, place: Place, row_at: RowAt) -> None:
        """Another dot for each row, to drag another of its numbers by."""
        self._grips.append(grip := _Grip(dots, place, row_at))
        dots.mark.enable_move = dots.mark.update_on_move = True
        # Unlike drag events, changes of state are merged while Python is busy, so none queue up.
        dots.mark.observe(self._lab._quietly_guarded(partial(self._dragged, grip)), ["x", "y"])
        dots.mark.on_drag_start(lambda mark, event: self._select(event["index"]))

    def controls(self, *buttons: widgets.Button) -> widgets.Widget:
        actions = bar(self._adder, self._remover, *buttons)
        actions.layout.flex = "0 1 auto"
        return row(self._picker, *self._sliders, actions)

    def show(self) -> None:
        rows = self._rows
        self._selected = max(min(self._selected, len(rows) - 1), 0)
        self._showing = True
        try:
            for grip in self._grips:
                grip.show(rows)
            ringed = self._grips[0].drawn[self._selected : self._selected + 1]
            self._ring.set([x for x, _ in ringed], [y for _, y in ringed])
            self._show_controls(rows)
        finally:
            self._showing = False

    def clipped(self, own: Row) -> Row:
        ranges = self._kind.columns.values()
        return tuple(allowed.clip(value) for allowed, value in zip(ranges, own, strict=True))

    @property
    def _rows(self) -> Table:
        return getattr(self._lab, self._trait)

    def _show_controls(self, rows: Table) -> None:
        if len(self._picker.field.options) != len(rows):
            self._picker.field.options = [
                (self._name(at, len(rows)), at) for at in range(len(rows))
            ]
        if rows:
            self._picker.follow(self._selected)
            for control, value in zip(self._sliders, rows[self._selected], strict=True):
                control.follow(value)
        for control in (self._picker, *self._sliders):
            control.field.disabled = not rows
        self._adder.disabled = len(rows) >= self._kind.most
        self._remover.disabled = len(rows) <= self._kind.fewest

    def _select(self, index: Any) -> None:
        with self._lab._showing_errors():
            if not self._showing:
                self._selected = index
                self.show()

    def _add(self, new: Row) -> None:
        if len(self._rows) >= self._kind.most:
            self._lab._error.set(f"There is room for {self._kind.most}: remove one first.")
            return
        self._selected = len(self._rows)
        setattr(self._lab, self._trait, (*self._rows, self.clipped(new)))

    def _remove(self) -> None:
        kept = [own for at, own in enumerate(self._rows) if at != self._selected]
        setattr(self._lab, self._trait, kept)

    def _replace(self, index: int, new: Row) -> None:
        rows = list(self._rows)
        rows[index], self._selected = self.clipped(new), index
        setattr(self._lab, self._trait, rows)

    def _edit(self, column: int, value: float) -> None:
        own = list(self._rows[self._selected])
        own[column] = round(value, 10)
        self._replace(self._selected, tuple(own))

    def _dragged(self, grip: _Grip) -> None:
        now = grip.on_screen()
        if self._showing or len(now) != len(grip.drawn):
            return
        for at, (old, (x, y)) in enumerate(zip(grip.drawn, now, strict=True)):
            if old != (x, y):
                x, y = _within(self._chart.x.limits, x), _within(self._chart.y.limits, y)
                with self._by_pointer():
                    self._replace(at, grip.row_at(x, y, self._rows[at]))
        self.show()

    def _clicked(self, x: float, y: float) -> None:
        with self._by_pointer():
            self._add(self._grips[0].row_at(x, y, None))

    @contextmanager
    def _by_pointer(self) -> Iterator[None]:
        self.under_pointer = True
        try:
            yield
        finally:
            self.under_pointer = False


def _within(limits: tuple[float, float], value: float) -> float:
    return min(max(value, limits[0]), limits[1])


def _close(a: list[Row], b: list[Row]) -> bool:
    pairs = zip(a, b, strict=True)
    return len(a) == len(b) and all(abs(p[0] - q[0]) + abs(p[1] - q[1]) < 1e-9 for p, q in pairs)
