"""Too few spectral components for a rhythm."""

import numpy as np
import pandas as pd

from cswidgets.homework.problems.problem import Draw, Problem, Question

_DAYS = 140
_GAP = (63, 78)
_ASKED = (68, 73)
_PERIODS = ((3.3, 4.7), (6.5, 9.5), (14, 24))


def _draw(rng: np.random.Generator) -> Draw:
    day = np.arange(1, _DAYS + 1)
    signal = np.full(_DAYS, rng.uniform(40, 70))
    for shortest, longest in _PERIODS:
        turns = day / rng.uniform(shortest, longest) + rng.random()
        signal += rng.uniform(4, 6) * np.cos(2 * np.pi * turns)
    values = signal + rng.standard_normal(_DAYS)
    values[(day >= _GAP[0]) & (day <= _GAP[1])] = np.nan
    truth = {f"day_{asked}": signal[asked - 1] for asked in _ASKED}
    return Draw.of(pd.DataFrame({"day": day, "brightness": values}), signal, **truth)


PROBLEM = Problem(
    topic="components",
    name="gap",
    title="A gap in the record",
    story=f"A star pulses in the same way throughout {_DAYS} days, so one regime will do. Cloud "
    f"hid it from day {_GAP[0]} to day {_GAP[1]}.",
    inputs=["day"],
    target="brightness",
    # A free surface's fit starts from the spectrum of the data, by Algorithm 2 of tutorial 5.
    settings={"n_regimes": 1, "n_components": 1, "surface": "rks", "background": "none"},
    code=f"""\
gap = pd.read_csv("gap.csv")
model = {{model}}
model.fit(gap[["day"]], gap["brightness"])
display(model.plot())
days = pd.DataFrame({list(_ASKED)}, columns=["day"])
days["low"], days["high"] = model.interval(days)
days.round(2)""",
    questions=tuple(
        Question(f"day_{day}", f"The brightness, without noise, on day {day}", "value", 1.2, at=day)
        for day in _ASKED
    ),
    symptom="Read `model.check()`. Ask how much the fit leaves over, and whether it is only noise.",
    remedy="One component holds one rhythm. Raise `n_components` while the held-out error in "
    "`model.check()` falls (tutorials 5 and 11).",
    draw=_draw,
)
