"""From ChangeSurface's arguments to the settings of a search, with an error for each bad one."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from cswidgets.analysis.training import TRANSFORMS
from cswidgets.core.kernels import KERNELS, Kernel, SpectralMixture
from cswidgets.core.logdet import METHODS
from cswidgets.core.search.plan import Settings
from cswidgets.core.surfaces import RKS, SURFACES, Surface


def _whole(name: str, value: Any, least: int, most: float = np.inf, otherwise: str = "") -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        bounds = f"of {least} or more" if most == np.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {bounds}{otherwise}, not {value!r}.")
    return int(value)


def one_of(name: str, value: Any, options: Iterable[Any], otherwise: str = "") -> Any:
    if not isinstance(value, str | None) or value not in list(options):
        raise ValueError(f"{name} must be one of {list(options)}{otherwise}, not {value!r}.")
    return value


def _kernel(choice: Any, n_components: int) -> Kernel:
    if isinstance(choice, Kernel):
        return choice
    one_of("kernel", choice, KERNELS, ", a cswidgets.Kernel object or a list of these")
    return SpectralMixture(n_components) if choice == "spectral" else KERNELS[choice]()


def _surface(choice: Any, n_rks: int) -> Surface | None:
    if isinstance(choice, Surface):
        return choice
    one_of("surface", choice, ("auto", "arrival", *SURFACES), " or a cswidgets.Surface object")
    if choice in ("auto", "arrival"):
        return None
    return RKS(n_rks) if choice == "rks" else SURFACES[choice]()


def _seed(random_state: Any) -> int:
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    return _whole("random_state", random_state, 0, otherwise=", a numpy generator or None")


def given_transform(parameters: dict[str, Any]) -> str | None:
    """The one that is applied before the search, which may then try the logarithm."""
    return None if parameters["target_transform"] == "auto" else parameters["target_transform"]


def settings_from(parameters: dict[str, Any]) -> Settings:
    p = parameters
    is_auto = isinstance(p["n_regimes"], str) and p["n_regimes"] == "auto"
    n_regimes = None if is_auto else _whole("n_regimes", p["n_regimes"], 1, 12, ' or "auto"')
    n_components = _whole("n_components", p["n_components"], 1, 50)
    choices = p["kernel"] if isinstance(p["kernel"], list | tuple) else [p["kernel"]]
    if isinstance(p["kernel"], list | tuple) and len(choices) != n_regimes:
        raise ValueError(
            f"kernel lists {len(choices)} kernel(s), but n_regimes is {p['n_regimes']!r}: give one "
            "kernel, or one for each regime."
        )
    strength = p["exclusivity"]
    is_learned = isinstance(strength, str) and strength == "auto"
    if not is_learned and not (isinstance(strength, Real) and 0 <= float(strength) < np.inf):
        raise ValueError(f'exclusivity must be "auto" or a number of 0 or more, not {strength!r}.')
    if p["n_jobs"] is not None and (not isinstance(p["n_jobs"], Integral) or p["n_jobs"] == 0):
        raise ValueError(f"n_jobs must be None, a count or -1 for all CPUs, not {p['n_jobs']!r}.")
    one_of("target_transform", p["target_transform"], ("auto", *TRANSFORMS))
    has_background = one_of("background", p["background"], ("auto", "none")) == "auto"
    n_rks = _whole("n_rks", p["n_rks"], 1, 1000)
    return Settings(
        kernels=tuple(_kernel(choice, n_components) for choice in choices),
        n_regimes=n_regimes,
        surface=_surface(p["surface"], n_rks),
        wants_arrivals=isinstance(p["surface"], str) and p["surface"] == "arrival",
        n_features=n_rks,
        has_background=has_background,
        tries_logarithm=has_background and p["target_transform"] == "auto",
        logdet=one_of("logdet", p["logdet"], ("auto", *METHODS)),
        window=_whole("weyl_window", p["weyl_window"], 0),
        exclusivity=None if is_learned else float(strength),
        shared_noise=one_of("noise", p["noise"], ("regime", "shared")) == "shared",
        hold_surface=bool(p["hold_surface"]),
        n_restarts=_whole("n_restarts", p["n_restarts"], 0),
        max_iter=None if p["max_iter"] is None else _whole("max_iter", p["max_iter"], 1),
        n_jobs=None if p["n_jobs"] is None else int(p["n_jobs"]),
        seed=_seed(p["random_state"]),
    )
