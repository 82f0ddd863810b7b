"""A row of buttons, of which one at a time opens its panel underneath."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from cswidgets.widgets.base import close_tree
from cswidgets.widgets.explorer.panel import Panel
from cswidgets.widgets.layout import bar, show


class Folds(widgets.VBox):
    """A panel is made when it is first opened, so that a closed one costs nothing."""

    def __init__(
        self,
        makers: dict[str, Callable[[], widgets.DOMWidget]],
        guarded: Callable[[Callable[[], None]], Callable[..., None]],
        on_open: Callable[[], None],
    ) -> None:
        self._makers, self._on_open = makers, on_open
        self.panels: dict[str, widgets.DOMWidget] = {}
        self.current: str | None = None
        self.buttons = {name: widgets.ToggleButton(description=name) for name in makers}
        for name, button in self.buttons.items():
            button.observe(guarded(lambda name=name: self._toggled(name)), "value")  # type: ignore[misc]
        self._body = widgets.VBox()
        super().__init__(
            [bar(*self.buttons.values()).add_class("csw-tabs"), self._body],
            _dom_classes=["csw-column"],
        )

    @property
    def open_panel(self) -> Any:
        return self.panels.get(self.current or "")

    def panel(self, name: str) -> Any:
        if name not in self.panels:
            self.panels[name] = self._makers[name]()
            self._arrange()
        return self.panels[name]

    def offer(self, name: str, is_offered: bool) -> None:
        show(self.buttons[name], is_offered)
        self.buttons[name].value &= is_offered

    def discard(self, *names: str) -> None:
        """Free panels that belong to earlier data."""
        old = [self.panels.pop(name) for name in names if name in self.panels]
        self._arrange()
        for panel in old:
            close_tree(panel)

    def close(self) -> None:
        for panel in self.panels.values():
            close_tree(panel)
        super().close()

    def _arrange(self) -> None:
        for name, panel in self.panels.items():
            show(panel, name == self.current)
        # bqplot logs errors for a chart that is hidden, so those leave the page instead.
        self._body.children = tuple(
            panel
            for name, panel in self.panels.items()
            if name == self.current or not isinstance(panel, Panel)
        )

    def _toggled(self, name: str) -> None:
        if self.buttons[name].value:
            before, self.current = self.current, name
            if before is not None:
                self.buttons[before].value = False
            self.panel(name)
        elif self.current == name:
            self.current = None
        self._arrange()
        self._on_open()
