"""Seeded series with known changes. None is drawn from the change-surface model itself."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.special import expit, ndtr

BACKGROUNDS = ("white", "ar1", "heavy tails", "outliers", "trend", "season", "counts")
DRIFTS = ("steady growth", "seasonal growth", "random walk", "wild values")
"""More series without a change."""
KINDS = ("level", "variance", "frequency", "smoothness")
STEADY = ("several rhythms", "narrow bands", "drifting season", "slow scatter", "slow season")
"""Series without a change that one frozen rhythm, on y or its logarithm, does not fit."""
BEND_NOISES = ("white", "ar1", "season")


class Series(NamedTuple):
    y: np.ndarray
    midpoints: np.ndarray
    duration: float = np.nan
    function: np.ndarray | None = None
    """For a change in level, what y would be without its noise."""
    effect: float = np.nan
    """For a change in level or slope, the sum of y less what it would have been."""
    slope_change: float = np.nan


def length(rng: np.random.Generator, shortest: int, longest: int = 1000) -> int:
    return int(np.exp(rng.uniform(np.log(shortest), np.log(longest + 1))))


def autoregression(rng: np.random.Generator, n: int, correlation: float) -> np.ndarray:
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.normal(size=n + 100))[100:]


def background(name: str, rng: np.random.Generator, n: int, strongest: float = 0.9) -> np.ndarray:
    """A series without a change, whose noise has a standard deviation of about 1."""
    t, noise = np.arange(n), rng.normal(size=n)
    if name == "ar1":
        return autoregression(rng, n, rng.uniform(0.3, strongest))
    if name == "heavy tails":
        return rng.standard_t(3, n) / np.sqrt(3)
    if name == "outliers":
        where = rng.choice(n, max(n // 50, 1), replace=False)
        noise[where] += rng.choice([-1, 1], len(where)) * rng.uniform(5, 10, len(where))
    if name == "trend":
        return noise + rng.choice([-1, 1]) * rng.uniform(1, 6) * t / n
    if name == "season":
        angle = 2 * np.pi * (t / rng.uniform(4, min(52, n / 3)) + rng.random())
        return noise + rng.uniform(1, 3) * (np.sin(angle) + 0.3 * np.sin(2 * angle))
    if name == "counts":
        rate = np.exp(rng.uniform(np.log(0.5), np.log(20)))
        return rng.poisson(rate, n) / np.sqrt(rate)
    return noise


def drift(name: str, rng: np.random.Generator, n: int) -> np.ndarray:
    t, noise = np.arange(n), autoregression(rng, n, rng.uniform(0, 0.6))
    if (
        name == "steady growth"
    ):  # by a percentage, 2 to 50 times over, with a scatter that grows too
        return 100 * np.exp(rng.uniform(0.7, 3.9) * t / n + rng.uniform(0.01, 0.1) * noise)
    if name == "seasonal growth":
        angle = 2 * np.pi * (t / rng.choice([4, 7, 12]) + rng.random())
        season = rng.uniform(2, 10) * (np.sin(angle) + 0.3 * np.sin(2 * angle))
        y = rng.uniform(10, 60) * (t / n + rng.uniform(0, 0.5) * (t / n) ** 2) + season + noise
        return 100 * np.exp(y / 40) if rng.random() < 0.5 else 300 + y
    if name == "random walk":
        return (rng.normal(size=n) + rng.choice([0, 0.3])).cumsum()
    where = rng.choice(n, rng.integers(1, 4), replace=False)
    noise[where] = rng.choice([9999, -999, 50], len(where))
    return 20 + noise


def without_change(seed: int) -> tuple[str, Series]:
    rng, names = np.random.default_rng([0, seed]), BACKGROUNDS + DRIFTS
    name = names[seed % len(names)]
    y = (
        drift(name, rng, length(rng, 30))
        if name in DRIFTS
        else background(name, rng, length(rng, 20))
    )
    return name, Series(y, np.empty(0))


def s_shaped(seed: int) -> Series:
    """A rise of 8 to 100 sd that takes 20-50% of the record, and is not logistic."""
    rng = np.random.default_rng([4, seed])
    n = length(rng, 40, 400)
    midpoint = rng.uniform(0.4, 0.6) * n
    x = (np.arange(n) - midpoint) / (rng.uniform(0.2, 0.5) * n)
    shapes = (np.exp(-np.log(2) * np.exp(-3.1 * x)), ndtr(2.56 * x), np.clip(0.5 + 0.8 * x, 0, 1))
    size = np.exp(rng.uniform(np.log(8), np.log(100)))
    noise = autoregression(rng, n, rng.uniform(0, 0.6))
    return Series(10 + size * shapes[seed % 3] + noise, np.array([midpoint]))


def one_change(kind: str, is_gradual: bool, seed: int, noise: str = "white") -> Series:
    """Level: 3 sd. Variance: the sd triples. Frequency: it doubles or more. Smoothness: white noise
    against a smooth curve of the same variance. A gradual change takes 5-20% of the record."""
    rng = np.random.default_rng([1, KINDS.index(kind), is_gradual, seed])
    n = length(rng, 20 if kind == "level" and not is_gradual else 100)
    t, midpoint = np.arange(n), rng.uniform(0.25, 0.75) * n
    duration = rng.uniform(0.05, 0.2) * n if is_gradual else 1e-9
    new, sign = expit(2 * np.log(9) * (t - midpoint) / duration), rng.choice([-1, 1])
    base, effect = background(noise, rng, n, strongest=0.6), np.nan
    if kind == "level":
        y, effect = base + 3 * sign * new, 3 * sign * new.sum()
    elif kind == "variance":
        y = base * (1 + 2 * (new if sign > 0 else 1 - new))
    else:
        if kind == "frequency":
            periods = rng.uniform(10, 20) / np.array([1, rng.uniform(2, 3)])
            pair = [2.5 * np.sin(2 * np.pi * (t / period + rng.random())) for period in periods]
        else:
            smooth = gaussian_filter1d(rng.normal(size=n + 60), rng.uniform(2, 5))[30:-30]
            pair = [4 * smooth / smooth.std(), 4 * rng.normal(size=n)]
        first, second = pair[::sign]
        y = (1 - new) * first + new * second + base
    function = (
        3 * sign * new
        if kind == "level" and noise in ("white", "heavy tails", "outliers")
        else None
    )
    return Series(y, np.array([midpoint]), duration, function, effect)


def several_changes(count: int, seed: int, noise: str = "white") -> Series:
    """Abrupt shifts of 3 to 4 sd. After one, the series returns to its last level half the time."""
    rng = np.random.default_rng([2, count, seed])
    n = length(rng, 30 * (count + 1))
    shares = 0.5 / (count + 1) + 0.5 * rng.dirichlet(np.ones(count + 1))
    midpoints, levels = n * shares.cumsum()[:-1], [0.0]
    for _ in range(count):
        is_return = len(levels) > 1 and rng.random() < 0.5
        levels.append(
            levels[-2] if is_return else levels[-1] + rng.choice([-1, 1]) * rng.uniform(3, 4)
        )
    y = np.array(levels)[np.searchsorted(midpoints, np.arange(n))]
    return Series(y + background(noise, rng, n, strongest=0.6), midpoints)


def narrow_band(rng: np.random.Generator, n: int, period: float, cycles: float) -> np.ndarray:
    """A random rhythm of variance 1, whose amplitude and phase last about so many cycles."""
    lags = np.arange(-int(3 * cycles * period), int(3 * cycles * period) + 1)
    taps = np.exp(-((lags / (cycles * period)) ** 2)) * np.cos(2 * np.pi * lags / period)
    return np.convolve(rng.normal(size=n + len(taps) - 1), taps / np.linalg.norm(taps), "valid")


def steady(name: str, seed: int) -> Series:
    rng = np.random.default_rng([5, STEADY.index(name), seed])
    n = length(rng, 100, 600)
    t, noise = np.arange(n), autoregression(rng, n, rng.uniform(0, 0.4))
    period = rng.choice([4, 7, 12])
    angle = 2 * np.pi * (t / period + rng.random())
    if name in ("several rhythms", "narrow bands"):
        # Far enough apart to tell, and the slowest comes round at least four times.
        periods = rng.uniform(3.5, 6) * np.cumprod([1, *rng.uniform(1.4, 2, rng.integers(1, 3))])
        y = noise + sum(
            rng.uniform(1.5, 4)
            * (
                narrow_band(rng, n, own, rng.uniform(1, 3))
                if name == "narrow bands"
                else np.sin(2 * np.pi * (t / own + rng.random()))
            )
            for own in periods
        )
    elif name == "drifting season":
        # Over the record, amplitude and phase wander by about a quarter and half a radian.
        gain, lag = rng.normal(size=(2, n)).cumsum(axis=1) / np.sqrt(n) * [[0.25], [0.5]]
        season = np.exp(gain) * (np.sin(angle + lag) + 0.3 * np.sin(2 * (angle + lag)))
        y = 50 + rng.choice([0, 10]) * t / n + rng.uniform(3, 8) * season + noise
    else:
        # The level grows 3 to 20 times over, and the rest as a power of it between 0 and 1.
        growth = np.exp(rng.uniform(1.1, 3))
        level = growth ** (t / n) if rng.random() < 0.5 else 1 + (growth - 1) * t / n
        season = rng.uniform(2, 5) * (np.sin(angle) + 0.3 * np.sin(2 * angle))
        rest = 2 * noise if name == "slow scatter" else noise + season
        y = 100 * level + rng.uniform(1, 4) * level ** rng.uniform(0.3, 0.8) * rest
    return Series(y, np.empty(0))


def bend(has_step: bool, noise: str, seed: int) -> Series:
    """The lines part by 8 to 30 sd over the shorter side of the corner. A step is 3 to 5 sd.

    A flat line starts to move, a moving one goes flat, or both slopes are arbitrary.
    """
    rng = np.random.default_rng([6, has_step, BEND_NOISES.index(noise), seed])
    n = length(rng, 60, 400)
    t, corner = np.arange(n), rng.uniform(0.3, 0.7) * n
    step = has_step * rng.choice([-1, 1]) * rng.uniform(3, 5)
    # A step the other way must not cancel the total, whose sign is judged.
    parting = max(np.exp(rng.uniform(np.log(8), np.log(30))), 3 * abs(step))
    turn = rng.choice([-1, 1]) * parting / min(corner, n - corner)
    before = turn * rng.choice([0, -1, rng.uniform(-1.5, 1)])
    effect = (t > corner) * (step + turn * (t - corner))
    function = 200 + before * t + effect
    y = function + background(noise, rng, n, strongest=0.6)
    known = function if noise == "white" else None
    return Series(y, np.array([corner]), function=known, effect=effect.sum(), slope_change=turn)
