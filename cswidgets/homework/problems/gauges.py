"""Weak changes that deserve doubt."""

import numpy as np
import pandas as pd

from cswidgets.homework.problems.problem import Draw, Problem, Question

_MONTHS = 60
_GAUGES = {"gauge_a": "A", "gauge_b": "B", "gauge_c": "C"}


def _draw(rng: np.random.Generator) -> Draw:
    """Each gauge has a toss of its own, so one answer tells nothing of another."""
    month, shape = np.arange(1, _MONTHS + 1), (len(_GAUGES), 1)
    changed = rng.random(shape) < 0.5
    steps = changed * rng.choice([-1, 1], shape) * rng.uniform(1.5, 3, shape)
    drifts = rng.choice([-1, 1], shape) * rng.uniform(1.5, 4, shape)
    signal = rng.uniform(40, 70, shape) + drifts * month / _MONTHS
    signal += steps * (month > rng.uniform(15, 45, shape))
    table = pd.DataFrame(
        {
            "gauge": np.repeat(list(_GAUGES.values()), _MONTHS),
            "month": np.tile(month, len(_GAUGES)),
            "level": (signal + rng.standard_normal(signal.shape)).ravel(),
        }
    )
    return Draw.of(table, signal, **dict(zip(_GAUGES, changed.ravel().tolist(), strict=True)))


PROBLEM = Problem(
    topic="doubt",
    name="gauges",
    title="Three gauges",
    story="Three unrelated gauges each drift at a steady rate, which is no change. For each, a "
    "coin was tossed to decide whether it was also knocked, once, to a slightly different level.",
    inputs=["month"],
    target="level",
    settings={"n_regimes": 2, "background": "none"},
    code="""\
gauges = pd.read_csv("gauges.csv")
for name, gauge in gauges.groupby("gauge"):
    model = {model}
    model.fit(gauge[["month"]], gauge["level"])
    print(f"Gauge {name}: the probability of a change is {model.change_probability_:.2f}")
    display(model.plot())""",
    questions=tuple(
        Question(
            name, f"The probability that gauge {gauge} was knocked", "chance", 0, {"gauge": gauge}
        )
        for name, gauge in _GAUGES.items()
    ),
    symptom="The evidence weighs a change against a rival with none. Read `model.summary()`, and "
    "ask whether that rival can do what these gauges do.",
    remedy='With `background="none"` a drift can pass for a change. Use `background="auto"`, and '
    "give the probability that results, not 0 or 1 (tutorials 11 and 13).",
    draw=_draw,
)
