"""Too few RKS features for a boundary."""

import numpy as np
import pandas as pd
from scipy.special import expit

from cswidgets.homework.problems.problem import Draw, Problem, Question

_ROWS, _COLUMNS = 9, 26
_BEGINS_ROW, _ENDS_ROW = 3, 5


def _draw(rng: np.random.Generator) -> Draw:
    """An ellipse that leans one way or the other, and crosses both rows that are asked about."""
    row, column = np.indices((_ROWS, _COLUMNS))
    height, width = rng.uniform(2.8, 3.3), rng.uniform(3.5, 7)
    lean = rng.uniform(-0.6, 0.6)
    margin = width + 2
    middle = rng.uniform(margin, _COLUMNS - 1 - margin) + lean * (row - 4)
    across = (row - 4) / height
    signal = 20 + 10 * expit(7 * (1 - np.hypot(across, (column - middle) / width)))
    reach = width * np.sqrt(np.maximum(1 - across**2, 0))
    values = signal + rng.standard_normal(signal.shape)
    table = pd.DataFrame({"row": row.ravel(), "column": column.ravel(), "height": values.ravel()})
    begins, ends = (middle - reach)[_BEGINS_ROW, 0], (middle + reach)[_ENDS_ROW, 0]
    return Draw.of(table, signal, begins=begins, ends=ends)


PROBLEM = Problem(
    topic="features",
    name="island",
    title="An island",
    story="A noisy survey of heights on a grid shows one island in a flat sea. Its shore is where "
    "the ground is halfway from the level of the sea to that of the island.",
    inputs=["row", "column"],
    target="height",
    settings={"surface": "rks", "n_rks": 1, "kernel": "rbf", "background": "none"},
    code=f"""\
island = pd.read_csv("island.csv")
model = {{model}}
model.fit(island[["row", "column"]], island["height"])
display(model.plot())
shores = model.changes().query("row in [{_BEGINS_ROW}, {_ENDS_ROW}]")
shores.filter(regex="row|midpoint|regime").round(2)""",
    questions=(
        Question(
            "begins",
            f"The column at which the island begins, along row {_BEGINS_ROW}",
            "position",
            0.9,
            {"row": _BEGINS_ROW},
        ),
        Question(
            "ends",
            f"The column at which the island ends, along row {_ENDS_ROW}",
            "position",
            0.9,
            {"row": _ENDS_ROW},
        ),
    ),
    symptom="Compare the shape of the fitted surface with the shape that you see in the data.",
    remedy="One RKS feature draws only straight stripes. Raise `n_rks` while the evidence in "
    "`model.compare()` rises (tutorials 4 and 11).",
    draw=_draw,
)
