"""Where the pointer is over a heat map. bqplot reports clicks, but no movement."""

from importlib import resources

import anywidget
import traitlets

from cswidgets.widgets.chart import Chart


class Hover(anywidget.AnyWidget):
    """Joins the chart's children, and watches its heat map."""

    _esm = (resources.files("cswidgets.widgets.labs") / "hover.js").read_text(encoding="utf-8")
    at = traitlets.List(traitlets.Float(), help="Fractions across and up, or empty.").tag(sync=True)

    def __init__(self, chart: Chart) -> None:
        super().__init__(_dom_classes=["csw-unseen"])
        chart.set_trait("children", (*chart.children, self))
