"""The Explorer: a change surface that refits while its controls move."""

from cswidgets.widgets.explorer.explorer import Explorer

__all__ = ["Explorer"]
