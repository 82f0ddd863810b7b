"""Figures as files."""

import io

from cswidgets.analysis import plots
from cswidgets.data.dataset import Dataset
from cswidgets.model import ChangeSurface
from cswidgets.parameters import one_of


def figure_bytes(
    model: ChangeSurface, format: str = "png", data: Dataset | None = None, kind: str = "overview"
) -> bytes:
    """The "overview", "effect" or "checks" figure, as "png", "svg" or "pdf"."""
    one_of("format", format, ("png", "svg", "pdf"))
    figure = getattr(plots, one_of("kind", kind, plots.__all__))(model, data)
    figure.savefig(buffer := io.BytesIO(), format=format, dpi=150)
    return buffer.getvalue()
