"""Everything that draws a fit, and the workers that keep it up to date."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from cswidgets.data.dataset import Dataset
from cswidgets.widgets.base import close_tree
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.explorer.fit import Fit, Settings
from cswidgets.widgets.explorer.folds import Folds
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.explorer.panel import Host, Panel, Scene, Superseded
from cswidgets.widgets.explorer.panels.checks import Checks
from cswidgets.widgets.explorer.panels.effect import Effect
from cswidgets.widgets.explorer.panels.evidence import Evidence
from cswidgets.widgets.explorer.panels.trail import Trail, Visits
from cswidgets.widgets.explorer.panels.workings import Workings
from cswidgets.widgets.explorer.views import view_of
from cswidgets.widgets.explorer.views.places import PlacesView
from cswidgets.widgets.explorer.views.series import View
from cswidgets.widgets.layout import column, show
from cswidgets.widgets.text import Text
from cswidgets.widgets.worker import Worker

_OF_THE_DATA = ("Trail", "Evidence", "Effect", "Checks")
_TIME_TO_PAINT = 0.06
"""Seconds. On a small machine a control's first answer is painted sooner if the rest waits."""


class Stage(widgets.VBox):
    """The main picture, the model's notes and the folds.

    The picture and the open fold have a worker each, so that a slow check never holds up a click.
    """

    def __init__(
        self,
        lock: Any,
        guarded: Callable[[Callable[[], None]], Callable[..., None]],
        workers: tuple[Worker, Worker],
        go_to: Callable[[Settings], None],
        before: dict[str, Callable[[], widgets.DOMWidget]],
        after: dict[str, Callable[[], widgets.DOMWidget]],
    ) -> None:
        self._lock = lock
        self._picture_worker, self._fold_worker = workers
        self._host = Host(self._focus, self._pick, self._redraw, guarded, self._fold_worker.cancel)
        self.lines: Lines
        self.workings: Workings
        self.view: View | None = None
        self.scene: Scene | None = None
        self.visits = Visits()
        self._line = 0
        self._on_show: list[Panel] = []
        self._picture = column()
        self.notes = Text(kind="note")
        of_the_data: dict[str, Callable[[], widgets.DOMWidget]] = {
            "Trail": lambda: Trail(self.visits, go_to),
            "Evidence": lambda: Evidence(self.lines),
            "Effect": lambda: Effect(self.lines, self._host, isinstance(self.view, PlacesView)),
            "Checks": lambda: Checks(self.lines),
        }
        self.folds = Folds({**before, **of_the_data, **after}, guarded, self._refresh_fold)
        super().__init__([self._picture, self.folds, self.notes], _dom_classes=["csw-column"])
        show(self, False)  # until there is data

    def set_data(self, data: Dataset, controls: Any) -> None:
        lines = Lines(data, controls)
        view = view_of(lines, self._host)
        self.lines, self.view, self.scene, self._line = lines, view, None, view.first_line
        show(self, True)
        self.workings, self.visits = Workings(lines), Visits()
        self._on_show = [view, self.workings]
        old, self._picture.children = self._picture.children, (self.workings, view)
        for child in old:
            close_tree(child)
        self.folds.discard(*_OF_THE_DATA)
        if self.folds.current:
            self.folds.panel(self.folds.current)
        self._write_notes()

    def chart(self, name: str) -> Chart:
        """One of those that a question can be about."""
        view: Any = self.view
        return {
            "fit": lambda: view.series.top,
            "weights": lambda: view.series.bottom,
            "surface": lambda: view.surface.chart,
            "truth": lambda: view.true_surface.chart,
            "spectra": lambda: self.workings.spectra.chart,
            "slack": lambda: self.workings.slack.chart,
        }[name]()

    def show(self, fit: Fit, pinned: Fit | None) -> None:
        """Draw a fit in the background."""
        self.scene = Scene(fit, pinned, self._line)
        self._write_notes()
        self._refresh()

    def show_step(self, fit: Fit, pinned: Fit | None, unwanted: threading.Event) -> None:
        """Draw a step of a running fit on the caller's thread, which paces the steps."""
        with self._lock:
            if unwanted.is_set():
                return
            self.scene = Scene(fit, pinned, self._line)
            panels = list(self._on_show)
            self._refresh_fold()
        self._update(panels, unwanted)

    def _focus(self, line: int) -> None:
        def move() -> None:
            self._line = line
            if self.view is not None:
                self.view.focus(line)
            if self.scene is not None:
                self.scene = replace(self.scene, line=line)
                self._refresh()

        self._host.guarded(move)()

    def _pick(self, line: int) -> None:
        if isinstance(self.view, PlacesView):
            self.view.place.value = line

    def _redraw(self, panel: Panel) -> None:
        with self._lock:
            panel.drawn = None
            self._refresh()

    def _refresh(self) -> None:
        panels = list(self._on_show)
        self._picture_worker.submit(lambda unwanted: self._update(panels, unwanted))
        self._refresh_fold()

    def _refresh_fold(self) -> None:
        panel = self.folds.open_panel
        if not isinstance(panel, Panel):
            self._fold_worker.cancel()
        if isinstance(panel, Panel) and (self.scene is None or panel.drawn is not self.scene):
            panel.add_class("csw-stale")
            if self.scene is not None and self.scene.fit.settled:
                self._fold_worker.submit(lambda unwanted: self._update([panel], unwanted))

    def _update(self, panels: list[Panel], unwanted: threading.Event) -> None:
        scene = self.scene

        @contextmanager
        def drawing() -> Iterator[None]:
            with self._lock:
                if unwanted.is_set() or self.scene is not scene:
                    raise Superseded
                yield

        with suppress(Superseded):
            with drawing():
                due = [panel for panel in panels if panel.drawn is not scene]
                if scene is None:
                    return
            for panel in due:
                panel.outline(scene, drawing)
            if any(p.drawn and p.drawn.fit.settings is not scene.fit.settings for p in due):
                unwanted.wait(_TIME_TO_PAINT)
            for panel in due:
                with drawing():
                    if panel not in self._on_show:
                        if not scene.fit.settled:
                            continue
                        panel.add_class("csw-working")
                try:
                    panel.update(scene, drawing)
                finally:
                    panel.remove_class("csw-working")
                with drawing():
                    panel.drawn = scene
                    panel.remove_class("csw-stale")
                    self._write_notes()

    def _write_notes(self) -> None:
        if self.scene is not None and not self.scene.fit.settled:
            return
        data = self.lines.data
        notes = [*(self.scene.fit.model.notes_ if self.scene else ()), *data.notes]
        self.notes.set(" ".join([*notes, f"Data: {data.credit}." if data.credit else ""]).strip())
