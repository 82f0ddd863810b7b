"""Seeded panels with known dates. None is drawn from the change-surface model itself."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

PATTERNS = ("wave", "spread", "unrelated", "one date", "some unchanged")
KINDS = ("level", "variance", "season")
TROUBLES = ("none", "own scales", "gaps", "heavy tails", "shocks")
PERIOD = 12
CURVES = ("logistic", "Gompertz")
TRENDS = ("linear", "wandering")
ADOPTIONS = ("all adopt", "some never", "some seen late")


class Panel(NamedTuple):
    X: pd.DataFrame
    y: np.ndarray
    place: np.ndarray
    dates: np.ndarray
    """For each place, NaN where it does not change."""
    duration: float
    effects: np.ndarray | None = None
    """For each place, the sum of y less what it would have been; NaN if the data cannot tell."""


def _dates(pattern: str, where: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As shares of the record."""
    if pattern == "wave":
        angle = rng.uniform(0, 2 * np.pi)
        distance = where @ [np.cos(angle), np.sin(angle)]
    elif pattern == "spread":
        distance = np.linalg.norm(where - rng.uniform(2, 8, 2), axis=1)
    elif pattern == "one date":
        return np.full(len(where), rng.uniform(0.3, 0.7))
    else:
        distance = rng.random(len(where))
    dates = 0.25 + 0.5 * (distance - distance.min()) / np.ptp(distance)
    if pattern == "some unchanged":
        dates[rng.permutation(len(dates))[: max(round(0.3 * len(dates)), 1)]] = np.nan
    return dates


def noise(rng: np.random.Generator, shape: tuple[int, int], heavy: bool = False) -> np.ndarray:
    memory, size = rng.uniform(0.1, 0.6), (shape[0], shape[1] + 50)
    shocks = rng.standard_t(3, size) / np.sqrt(3) if heavy else rng.normal(size=size)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[:, 50:]


def panel(
    pattern: str | None, kind: str, trouble: str, n_places: int, seed: int, length: int = 96
) -> Panel:
    """Every place has its own level and AR(1) noise of standard deviation 1.

    Level: a shift of 2. Variance: the standard deviation is multiplied by 2.5. Season: a cycle of
    amplitude 2 fades. A change takes up to 15% of the record. With no `pattern` nothing changes,
    and the season stays. Waves and spreads have coordinates, as have half of the others.
    """
    keys = [(None, *PATTERNS).index(pattern), KINDS.index(kind), TROUBLES.index(trouble)]
    rng, t = np.random.default_rng([3, *keys, n_places, seed]), np.arange(length)
    where, duration = rng.uniform(0, 10, (n_places, 2)), rng.uniform(0.01, 0.15) * length
    dates = length * _dates(pattern, where, rng) if pattern else np.full(n_places, np.nan)
    new = np.nan_to_num(expit(2 * np.log(9) * (t - dates[:, None]) / duration))
    y, sign = noise(rng, (n_places, length), trouble == "heavy tails"), rng.choice([-1, 1])
    if trouble == "shocks":
        y = 0.8 * y + 0.6 * noise(rng, (1, length))
    if kind == "level":
        y = y + 2 * sign * new
    elif kind == "variance":
        y = y * (1 + 1.5 * (new if sign > 0 else 1 - new))
    else:
        y = y + 2 * (1 - new) * np.sin(2 * np.pi * (t / PERIOD + rng.random()))
    if trouble == "own scales":
        y = y * np.exp(rng.normal(0, 0.7, (n_places, 1)))
    y = y + rng.normal(0, 3, (n_places, 1))
    is_seen = np.ones(y.shape, dtype=bool)
    if trouble == "gaps":
        ends = rng.uniform(0, 0.15, (2, n_places, 1)) * length
        is_seen = (rng.random(y.shape) > 0.15) & (t >= ends[0]) & (t < length - ends[1])
    place, time = np.nonzero(is_seen)
    columns: dict[str, Any] = {"place": [f"p{at:03}" for at in place]}
    if pattern in ("wave", "spread") or rng.random() < 0.5:
        columns = {"east": where[place, 0], "north": where[place, 1]}
    return Panel(pd.DataFrame({**columns, "t": time}), y[is_seen], place, dates, duration)


def _named(y: np.ndarray, is_seen: np.ndarray, dates: np.ndarray, effects: np.ndarray) -> Panel:
    place, time = np.nonzero(is_seen)
    X = pd.DataFrame({"place": [f"p{at:03}" for at in place], "t": time})
    return Panel(X, y[is_seen], place, dates, np.nan, effects)


def uptake(curve: str, n_places: int, seed: int) -> Panel:
    """Each place rises from near zero to a ceiling of its own, at its own date and pace.

    Its date is when it is halfway up. The scatter, 2-6% at the ceiling, shrinks with the level.
    """
    rng = np.random.default_rng([7, CURVES.index(curve), n_places, seed])
    length, each = rng.integers(30, 61), (n_places, 1)
    dates = rng.uniform(0.35, 0.65, each) * length
    x = (np.arange(length) - dates) / (rng.uniform(0.15, 0.4, each) * length)
    # Either curve goes from 10% to 90% as x grows by one.
    done = expit(4.4 * x) if curve == "logistic" else np.exp(-np.log(2) * np.exp(-3.1 * x))
    ceilings, level = rng.uniform(40, 100, each), 0.002 + done
    scatter = rng.uniform(0.02, 0.06) * level ** rng.uniform(0.5, 1)
    y = ceilings * np.maximum(level + scatter * noise(rng, x.shape), 0)
    return _named(y, np.ones(y.shape, dtype=bool), dates[:, 0], (ceilings * done).sum(axis=1))


def adoption(trend: str, who: str | None, n_places: int, seed: int) -> Panel:
    """Steps of about 3 to 5 sd, at different dates, on a shared trend that spans 5 to 20 sd.

    Unless all adopt, a quarter never do. Another sixth may be seen only after adopting: they have
    no date in their own record, and no effect that it can tell. With no `who`, nobody adopts.
    """
    keys = [TRENDS.index(trend), (None, *ADOPTIONS).index(who)]
    rng = np.random.default_rng([8, *keys, n_places, seed])
    length = rng.integers(30, 81)
    t = np.arange(length)
    shared = rng.choice([-1, 1]) * t if trend == "linear" else rng.normal(size=length).cumsum()
    shared = rng.uniform(5, 20) * (shared - shared.mean()) / np.ptp(shared)
    dates = rng.uniform(0.2, 0.8, n_places) * length
    sizes = rng.choice([-1, 1]) * rng.uniform(3, 5) * rng.uniform(0.8, 1.2, (n_places, 1))
    n_never = {None: n_places, "all adopt": 0}.get(who, round(n_places / 4))
    dates[:n_never] = np.nan
    effect = sizes * (t > dates[:, None])
    y = 50 + rng.normal(0, 3, (n_places, 1)) + shared + effect + noise(rng, effect.shape)
    is_seen, effects = np.ones(y.shape, dtype=bool), effect.sum(axis=1)
    if who == "some seen late":
        late = n_never + np.argsort(dates[n_never:])[: max(round(n_places / 6), 1)]
        is_seen[late] = t > dates[late, None] + 2
        dates[late] = effects[late] = np.nan
    return _named(y, is_seen, dates, effects)


def alone(t: np.ndarray, y: np.ndarray, kind: str) -> float:
    """One place's best single split, told what kind of change to look for and the period."""
    angle = 2 * np.pi * t / PERIOD
    design = np.column_stack([np.ones(len(t)), np.cos(angle), np.sin(angle)])
    design = design[:, : 3 if kind == "season" else 1]

    def cost(rows: slice) -> float:
        rest = y[rows] - design[rows] @ np.linalg.lstsq(design[rows], y[rows])[0]
        return len(rest) * np.log(rest.var()) if kind == "variance" else rest @ rest

    cuts = range(6, len(t) - 5)
    cut = min(cuts, key=lambda at: cost(slice(at)) + cost(slice(at, None)))
    return (t[cut - 1] + t[cut]) / 2
