"""The model's parameters as traits, and the controls that are tied to them."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import ipywidgets as widgets
import traitlets

from cswidgets.core.kernels import KERNELS
from cswidgets.core.logdet import BOUNDS, METHODS
from cswidgets.core.surfaces import SURFACES
from cswidgets.model import ChangeSurface
from cswidgets.widgets.explorer.fit import Settings, differences
from cswidgets.widgets.explorer.lines import Lines
from cswidgets.widgets.layout import Control
from cswidgets.widgets.text import shorten

DEFAULTS: Settings = ChangeSurface().get_params(deep=False)
del DEFAULTS["verbose"]

MAIN = ("n_rks", "n_components", "logdet")

_WORDS = {
    "auto": "Automatic",
    "weyl-middle": "Weyl middle",
    "weyl-greedy": "Weyl greedy",
    "weyl-exact": "Weyl exact",
    "rks": "RKS",
    "rbf": "RBF",
    "matern": "Matérn",
    "spectral": "Spectral mixture",
    "regime": "One for each regime",
    "log": "log",
    "log1p": "log1p",
    "sqrt": "sqrt",
}


def word(value: Any) -> str:
    """A setting's value as the controls spell it."""
    if isinstance(value, str):
        return _WORDS.get(value, value.capitalize())
    if isinstance(value, list):
        return shorten(", ".join(map(str, value)), 30)
    return shorten(value, 30)


def _slider(low: int, high: int) -> Callable[[], Any]:
    return lambda: widgets.IntSlider(min=low, max=high)


def _list(*values: Any) -> Callable[[], Any]:
    return lambda: widgets.Dropdown(options=[(word(value), value) for value in values])


# For each setting: its control's name, one line of explanation, and the input itself.
_CONTROLS: dict[str, tuple[str, str, Callable[[], Any]]] = {
    "n_rks": ("RKS features", "More cosines let the weights bend more.", _slider(1, 30)),
    "n_components": ("Components", "Peaks in each regime's spectrum.", _slider(1, 8)),
    "logdet": (
        "Log determinant",
        "Exact, or a cheaper Weyl heuristic.",
        _list("auto", *METHODS),
    ),
    "n_regimes": ("Regimes", "How many behaviours take turns.", _list("auto", 1, 2, 3, 4, 5)),
    "kernel": ("Kernel", "How a regime wiggles.", _list(*KERNELS)),
    "surface": ("Surface", "The shapes that a change can take.", _list("auto", *SURFACES)),
    "background": ("Background", "Shared levels, trend and seasons.", _list("auto", "none")),
    "controls": (
        "Controls",
        "Inputs that only explain the target.",
        lambda: widgets.SelectMultiple(rows=3),
    ),
    "exclusivity": (
        "Exclusivity",
        "Keeps regimes apart; 0 turns it off.",
        _list("auto", 0.0, 0.01, 0.03, 0.1, 0.3, 1.0),
    ),
    "weyl_window": ("Weyl window", "Pairs that greedy Weyl tries (s).", _slider(1, 100)),
    "hold_surface": (
        "Surface under a bound",
        "A bound can distort a free surface.",
        lambda: widgets.Dropdown(options=[("Free", False), ("Held fixed", True)]),
    ),
    "noise": ("Noise", "Whether the scatter changes too.", _list("regime", "shared")),
    "target_transform": (
        "Transform",
        "The scale on which to fit the target.",
        _list("auto", None, "log", "log1p", "sqrt"),
    ),
    "n_restarts": ("Restarts", "More starts, fewer missed answers.", _slider(1, 20)),
    "random_state": ("Seed", "A sound answer survives another.", _slider(0, 20)),
}


def describe(settings: Settings) -> str:
    """Some settings in the controls' words."""
    names = {name: _CONTROLS[name][0] if name in _CONTROLS else name for name in settings}
    return "; ".join(f"{names[name]} {word(value)}" for name, value in settings.items())


class HasSettings(traitlets.HasTraits):
    """A trait for each parameter of `ChangeSurface`. The model alone judges their values."""

    n_regimes = traitlets.Any(DEFAULTS["n_regimes"])
    n_rks = traitlets.Any(DEFAULTS["n_rks"])
    n_components = traitlets.Any(DEFAULTS["n_components"])
    kernel = traitlets.Any(DEFAULTS["kernel"])
    surface = traitlets.Any(DEFAULTS["surface"])
    background = traitlets.Any(DEFAULTS["background"])
    controls = traitlets.Any(DEFAULTS["controls"])
    logdet = traitlets.Any(DEFAULTS["logdet"])
    weyl_window = traitlets.Any(DEFAULTS["weyl_window"])
    exclusivity = traitlets.Any(DEFAULTS["exclusivity"])
    noise = traitlets.Any(DEFAULTS["noise"])
    target_transform = traitlets.Any(DEFAULTS["target_transform"])
    hold_surface = traitlets.Any(DEFAULTS["hold_surface"])
    n_restarts = traitlets.Any(DEFAULTS["n_restarts"])
    max_iter = traitlets.Any(DEFAULTS["max_iter"])
    n_jobs = traitlets.Any(DEFAULTS["n_jobs"])
    random_state = traitlets.Any(DEFAULTS["random_state"])

    @property
    def settings(self) -> Settings:
        """The arguments of `ChangeSurface` as the controls now stand."""
        values = {name: getattr(self, name) for name in DEFAULTS}
        return {name: v.copy() if isinstance(v, list) else v for name, v in values.items()}


class Controls:
    """The controls of the settings. A value set from Python widens a control, never the reverse."""

    def __init__(self, owner: HasSettings) -> None:
        self._owner = owner
        self._following = False
        self._lines: Lines | None = None
        self.by_name = {
            name: Control(label, explanation, make())
            for name, (label, explanation, make) in _CONTROLS.items()
        }
        self.follow()
        for name, control in self.by_name.items():
            control.field.observe(lambda change, name=name: self._moved(name, change), "value")

    def follow(self, lines: Lines | None = None) -> None:
        """Make the controls show the owner's traits, and offer the columns of `lines`."""
        self._lines = lines = lines or self._lines
        settings = self._owner.settings | {"controls": lines.controls if lines else []}
        self._following = True
        try:
            columns = [(shorten(name, 30), name) for name in (lines.X if lines else ())]
            if list(self.by_name["controls"].field.options) != columns:
                self.by_name["controls"].field.options = columns
            for name, control in self.by_name.items():
                _show(control.field, settings[name])
        finally:
            self._following = False
        kernels = settings["kernel"]
        used = {
            "n_rks": settings["surface"] in ("auto", "rks"),
            "n_components": "spectral" in (kernels if isinstance(kernels, list) else [kernels]),
            "controls": len(columns) > 1,
            "weyl_window": settings["logdet"] == "weyl-greedy",
            "hold_surface": settings["logdet"] in BOUNDS,
        }
        for name, has_effect in used.items():
            self.by_name[name].field.disabled = not has_effect

    def _moved(self, name: str, change: Any) -> None:
        if not self._following:
            value = change["new"]
            setattr(self._owner, name, (list(value) or None) if name == "controls" else value)


def _show(field: Any, value: Any) -> None:
    if isinstance(field, widgets.Dropdown):
        known = [not differences({"": option}, {"": value}) for _, option in field.options]
        if not any(known):
            field.options = [*field.options, (word(value), value)]
        field.index = known.index(True) if any(known) else len(known)
    elif isinstance(field, widgets.SelectMultiple):
        field.value = value
    elif isinstance(value, Integral):
        number = type(field.value)(value)
        if field.min <= number < 2**53:
            field.max = max(field.max, number)
            field.value = number
