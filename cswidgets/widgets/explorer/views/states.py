"""The outlines of the US states as a part of a chart."""

from functools import cache
from typing import Any

import bqplot as bq
import numpy as np
from matplotlib.axes import Axes

from cswidgets import palette
from cswidgets.data.states import STATES
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.parts import Part
from cswidgets.widgets.text import Text

_ALASKA_AND_HAWAII = (2, 15)


class States(Part):
    """The contiguous states, with Alaska and Hawaii where `codes` (FIPS) has them."""

    def __init__(self, chart: Chart, codes: list[int], tooltip: Text) -> None:
        super().__init__(chart, palette.MISSING, "")
        self._codes = [
            s.fips for s in STATES if s.fips in codes or s.fips not in _ALASKA_AND_HAWAII
        ]
        scales = {"projection": bq.AlbersUSA(scale_factor=1850, translate=(600, 480))}
        self.mark = bq.Map(
            map_data=_features(self._codes),
            scales=scales,
            colors={"default_color": palette.MISSING},
            stroke_color=palette.DATA,
            hover_highlight=False,
            tooltip=tooltip,
            interactions={"hover": "tooltip"},
        )
        chart.add(self)
        # bqplot's own selection hides the state's colour, and is not drawn in a new view.
        self.border = bq.Map(
            map_data=_features([]),
            scales=scales,
            colors={"default_color": "none"},
            stroke_color=palette.INK,
            hover_highlight=False,
        )
        chart.figure.marks = [*chart.figure.marks, self.border]

    def set(self, colours: dict[int, str]) -> None:
        self.mark.colors = {"default_color": palette.MISSING, **colours}
        self._set_shown(True)

    def outline(self, code: int) -> None:
        self.border.map_data = _features([code])

    def paint(self, axes: Axes) -> None:
        for code in self._codes:
            colour = self.mark.colors.get(code, palette.MISSING)
            for polygon in [] if code in _ALASKA_AND_HAWAII else _polygons()[code]:
                axes.fill(*np.transpose(polygon[0]), fc=colour, ec="white", linewidth=0.3)
        axes.set_aspect(1.3)


def _features(codes: list[int]) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "id": state.fips,
            "properties": {"name": state.name},
            "geometry": {"type": "MultiPolygon", "coordinates": _polygons()[state.fips]},
        }
        for state in STATES
        if state.fips in codes
    ]
    return {"type": "FeatureCollection", "features": features}


@cache
def _polygons() -> dict[int, list[Any]]:
    """Each state's rings of longitudes and latitudes, from the TopoJSON that bqplot ships."""
    topology = bq.topo_load("map_data/USStatesMap.json")
    scale, origin = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.round(np.cumsum(arc, axis=0) * scale + origin, 3) for arc in topology["arcs"]]

    def ring(indices: list[int]) -> list[list[float]]:
        # A negative index is an arc walked backwards.
        return np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in indices]).tolist()

    return {
        shape["id"]: [
            [ring(indices) for indices in polygon]
            for polygon in (shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]])
        ]
        for shape in topology["objects"]["subunits"]["geometries"]
    }
