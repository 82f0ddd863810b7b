"""A fit's processes and setting as JSON and arrays, for the model file."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cswidgets.analysis.training import Training
from cswidgets.core.arrays import Array
from cswidgets.core.arrivals import Arrivals, Doubt
from cswidgets.core.background import Background, Term
from cswidgets.core.covariance import Form, Process
from cswidgets.core.places import Places
from cswidgets.core.search.explanation import Setting
from cswidgets.core.search.plan import Settings, rounded
from cswidgets.core.surfaces import RKS
from cswidgets.core.weighting import Softmax, Steps, Weighting

Entry = dict[str, Any]
_ARRIVALS = ("dates", "log_paces", "frequencies")
_BACKGROUND = ("levels", "scales", "control_slopes", "term_sizes", "slopes", "own_means")


class Packer:
    def __init__(self, settings: Settings, arrays: dict[str, Array]) -> None:
        """It adds to `arrays`, and refers to them by name."""
        self._settings, self._arrays = settings, arrays

    def _kept(self, array: Array | None) -> str | None:
        if array is None:
            return None
        self._arrays[name := f"fit_{len(self._arrays)}"] = array
        return name

    def process(self, process: Process) -> Entry:
        form, weighting = process.form, process.form.weighting
        entry = {
            "kernels": [self._settings.kernels.index(kernel) for kernel in form.kernels],
            "steps": asdict(weighting) if isinstance(weighting, Steps) else None,
            "noise_floor": form.noise_floor,
            "theta": process.theta.tolist(),
        }
        if isinstance(weighting, Arrivals):
            entry["arrivals"] = {
                "sequence": weighting.sequence,
                "shape": weighting.shape,
                "doubt": weighting.doubt and [self._kept(array) for array in weighting.doubt],
                **{name: self._kept(getattr(weighting, name)) for name in _ARRIVALS},
            }
        return entry

    def setting(self, setting: Setting) -> Entry:
        background = setting.background
        return {
            "wild": self._kept(np.flatnonzero(~setting.kept)),
            "is_log": setting.is_log,
            **{name: self._kept(getattr(background, name)) for name in _BACKGROUND},
            **{
                name: getattr(background, name)
                for name in ("terms", "spreads", "has_shocks", "is_certain")
            },
        }


class Unpacker:
    def __init__(self, settings: Settings, data: Training, array: Callable[[str], Array]) -> None:
        self._settings, self._data, self._array = settings, data, array
        self._places = Places(rounded(data.X), data.inputs)

    def _arrays(self, entry: Entry, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: entry[name] and self._array(entry[name]) for name in names}

    def _weighting(self, entry: Entry) -> Weighting:
        if steps := entry["steps"]:
            return Steps(steps["column"], tuple(steps["sequence"]), steps["n_regimes"])
        if own := entry.get("arrivals"):
            doubt = own["doubt"] and Doubt(*map(self._array, own["doubt"]))
            return Arrivals(
                self._places,
                tuple(own["sequence"]),
                **self._arrays(own, _ARRIVALS),
                shape=tuple(own["shape"]),
                doubt=doubt,
            )
        surface = self._settings.surface or RKS(self._settings.n_features)
        return Softmax(surface, len(entry["kernels"]), self._data.inputs)

    def process(self, entry: Entry) -> Process:
        settings = self._settings
        kernels, weighting = (
            tuple(settings.kernels[at] for at in entry["kernels"]),
            self._weighting(entry),
        )
        form = Form(
            self._data.inputs, kernels, weighting, settings.shared_noise, entry["noise_floor"]
        )
        theta = np.array(entry["theta"], dtype=float)
        if theta.shape != form.prior[0].shape or not np.isfinite(theta).all():
            raise ValueError("its parameters do not suit the kernel and the surface")
        return Process(form, theta)

    def setting(self, entry: Entry | None) -> Setting:
        """Format 1 has none: it standardised the target, kept every row and took means as known."""
        data = self._data
        kept = np.ones(len(data.X), dtype=bool)
        if entry is None:
            background = Background.flat(self._places, data.centre, data.scale, np.empty(0))
            return Setting(replace(background, is_certain=True), kept)
        kept[self._array(entry["wild"])] = False
        background = Background(
            self._places,
            terms=tuple(Term(*term) for term in entry["terms"]),
            spreads=tuple(entry["spreads"]),
            has_shocks=entry["has_shocks"],
            is_certain=entry["is_certain"],
            **self._arrays(entry, _BACKGROUND),
        )
        return Setting(background, kept, entry["is_log"])
