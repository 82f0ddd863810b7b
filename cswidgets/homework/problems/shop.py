"""A confounder that needs a control."""

import numpy as np
import pandas as pd
from scipy.special import expit

from cswidgets.homework.problems.problem import Draw, Problem, Question

_WEEKS = 100


def _draw(rng: np.random.Generator) -> Draw:
    """The price takes one lasting step, which moves the sales more than the change does."""
    week = np.arange(1, _WEEKS + 1)
    when, size = rng.uniform(20, 80), rng.choice([-1, 1]) * rng.uniform(20, 45)
    repriced = rng.choice(week[(abs(week - when) > 12) & (abs(week - 50) < 35)])
    price = 10 + rng.choice([-2, 2]) * (week >= repriced) + rng.normal(0, 0.4, _WEEKS)
    price = price.round(2)
    signal = rng.uniform(400, 600) - 40 * (price - 10) + size * expit((week - when) / 1.2)
    sales = signal + 5 * rng.standard_normal(_WEEKS)
    table = pd.DataFrame({"week": week, "price": price, "sales": sales})
    return Draw.of(table, signal, week=when, size=size)


PROBLEM = Problem(
    topic="control",
    name="shop",
    title="A shop",
    story="At some time a shop's customers changed their habits, once and for good, so that it "
    "sold more, or less, than it otherwise would have. The file has all that the shop recorded.",
    inputs=["week"],
    target="sales",
    settings={"n_regimes": 2},
    code="""\
shop = pd.read_csv("shop.csv")
model = {model}
model.fit(shop[["week"]], shop["sales"])
display(model.plot())
model.changes().filter(regex="midpoint|level_change").round(2)""",
    questions=(
        Question("week", "The week at which the change of habits was halfway", "position", 2.0),
        Question("size", "What it added to weekly sales, negative for a fall", "size", 5.0),
    ),
    symptom="Plot every column of the file, and ask what else moves the sales.",
    remedy='The price moves the sales too. Fit to `shop[["price", "week"]]` with '
    '`controls=["price"]` (tutorial 13).',
    draw=_draw,
)
