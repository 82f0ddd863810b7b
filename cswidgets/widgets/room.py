"""Projector mode: one switch for every widget of a kernel, since they all share one screen."""

import weakref
from typing import Protocol

import ipywidgets as widgets
import numpy as np

_PROJECTED = 1.5  # as --csw-scale in style.css


class Follower(Protocol):
    def fit_room(self) -> None: ...


class Room:
    def __init__(self) -> None:
        self.projected = False
        self._followers: list[weakref.ref[Follower]] = []

    @property
    def scale(self) -> float:
        """How many times larger than at a desk type, margins and lines are drawn."""
        return _PROJECTED if self.projected else 1.0

    def enter(self, follower: Follower) -> None:
        """Call `follower.fit_room()` now, and at every switch for as long as it lives."""
        self._followers.append(weakref.ref(follower, self._followers.remove))
        follower.fit_room()

    def switch(self, projected: bool) -> None:
        if projected != self.projected:
            self.projected = projected
            for reference in list(self._followers):
                if (follower := reference()) is not None:
                    follower.fit_room()


ROOM = Room()


def projector(on: bool = True) -> None:
    """Give the labs and the Explorer large type and tall charts: those open now, and later ones.

    The Projector button of any widget does the same. `projector(False)` goes back.
    """
    if not isinstance(on, bool | np.bool_):
        raise TypeError(f"projector takes True or False, not {on!r}.")
    ROOM.switch(bool(on))


class ProjectorButton(widgets.ToggleButton):
    def __init__(self) -> None:
        super().__init__(description="Projector", tooltip="Large type and tall charts")
        self.add_class("csw-projector-button")
        ROOM.enter(self)
        self.observe(lambda change: projector(change["new"]), "value")

    def fit_room(self) -> None:
        self.value = ROOM.projected
