"""What a screen reader needs and ipywidgets has no trait for. `access.js` adds it to the page."""

from importlib import resources

import anywidget


class Access(anywidget.AnyWidget):
    """Names the controls and charts of the widget that holds it, and announces its sentences."""

    _esm = (resources.files("cswidgets.widgets") / "access.js").read_text(encoding="utf-8")

    def __init__(self) -> None:
        super().__init__(_dom_classes=["csw-unseen"])
