"""Static pictures of a fitted model. They use no pyplot, so any thread may draw them."""

from cswidgets.analysis.plots.diagnostics import checks, effect
from cswidgets.analysis.plots.views import overview

__all__ = ["checks", "effect", "overview"]
