"""A student's notebook and data."""

from nbformat.v4 import new_code_cell

from cswidgets.homework.answers import Header
from cswidgets.homework.format1.simulation import MONTHS, SITES, Case
from cswidgets.homework.notebooks import NOTEBOOK, cells_to_fill, fixed_text, literally, notebook_of

DATA = "data.csv"

_INTRODUCTION = f"""\
`{DATA}`, beside this notebook, has {MONTHS} monthly values from each of {len(SITES)} sites, \
{SITES[0]} to {SITES[-1]}. They were simulated for you alone.

Each site has its own level, and all may share a steady drift. Neither counts as a change. Besides \
that, either **nothing changed**, or **every site moved to a new level**, all at the same pace but \
each at its own date. Find out which, and say how sure you are."""

_LOAD = f"""\
# Run this first, each time that you open the notebook.
%load_ext cswidgets.homework
import cswidgets as cs

data = cs.read_table("{DATA}", inputs=["site", "month"], target="value")
by_site = data.X.assign(value=data.y).pivot(index="month", columns="site", values="value")
by_site.plot(subplots=True, layout=(2, 3), sharey=True, figsize=(10, 4), style=".");"""

_INVESTIGATE = """\
## Investigate

Make a guess by eye, then fit. Open **Evidence** and **Checks**. \
You are marked against the truth, not against the model, so widen its intervals where \
you doubt them. Add any cells that you like above your answers."""

_TABLE = """\
explorer.wait()  # run this cell again after changing a setting
explorer.model.changes().filter(regex="site|midpoint|duration").round(1)"""

_ANSWER = """\
## Answer

Replace each `...` below with numbers, typed out, and run the cell to see how it is read. You \
start with 100 points, and can expect to keep the most by saying what you really believe.

| answer | example | points lost |
|:--|:--|:--|
| `change` | `0.8` | 100 × the square of your error: 0.8 loses 4 if there was a change, and 64 if \
there was none. A blank loses 50. |
| `when` | `20, 24.5` | ½ for each month of width, and 10 for each month by which the truth lies \
outside. At most 30, as for a blank. |
| `duration` | `3, 9` | The same. |
| `first` | `{"B": 0.7, "E": 0.3}` | 10 × the sum of your squared errors over the sites. Sites \
that you leave out share what is left of 1. At most 20, as for a blank. |

The last three count only if there was a change. Unless you are certain that there was none, \
answer them supposing that there was.

Under the answers, give your **reasons** in a few sentences: what is your evidence, what else \
could explain it, and how did you choose your intervals? Then **save** this \
notebook and hand it in."""

_BLANK_ANSWERS = """\
# Whether. The probability, from 0 to 1, that there was a change.
change = ...

# When. A 90% interval for the month at which the first site was halfway through its change.
when = ...

# How fast. A 90% interval for the months that a site took to go from 10% to 90% of its change.
duration = ...

# Where first. The probability, for each likely site, that it was the first to be halfway.
first = ..."""


def files(case: Case, name: str, code: str) -> dict[str, bytes]:
    """Nothing in the notebook but the name and the code differs between students."""
    heading = f"# Homework: did it change?\n\nFor {literally(name)}"
    cells = [
        fixed_text(f"{heading}\n\n{_INTRODUCTION}"),
        new_code_cell(_LOAD),
        fixed_text(_INVESTIGATE),
        new_code_cell("explorer = cs.Explorer(data)\nexplorer"),
        new_code_cell(_TABLE),
        fixed_text(_ANSWER),
        *cells_to_fill(Header(1, code), _BLANK_ANSWERS),
    ]
    return {NOTEBOOK: notebook_of(cells), DATA: case.csv()}
