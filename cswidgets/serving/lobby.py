"""What Voila first sends to a visitor: one line, in whose place the app is then built."""

from typing import Any

import ipywidgets as widgets

from cswidgets.serving.page import AppPage
from cswidgets.widgets.text import Text


class Lobby(widgets.VBox):
    """Builds the app once a browser shows it.

    A browser asks for the widgets that were made before it came. If they take over 4 s it asks for
    each in turn, and with as many as the Explorer has, that never ends. Later ones are just sent.
    """

    def __init__(self, file: str | None = None) -> None:
        super().__init__([Text("Opening the Explorer…").add_class("csw-lobby")], _view_count=0)
        self._file = file
        self.observe(self._open, "_view_count")

    def _open(self, change: Any) -> None:
        self.unobserve(self._open, "_view_count")
        self.children = [AppPage(self._file)]
