"""The student's notebook, and what its answer cell shows when it is run."""

from html import escape

import nbformat
from IPython.display import HTML
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from cswidgets.homework.answers import QUESTIONS, code_in, first_line, read_answers
from cswidgets.homework.simulation import MONTHS, SITES

NOTEBOOK = "homework.ipynb"
DATA = "data.csv"
REASONS_PROMPT = "*Double-click here, and replace this line with your reasons.*"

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

Make a guess by eye, then fit. Try other settings and another seed, and open **Evidence** and \
**Checks**. You are marked against the truth, not against the model, so widen its intervals where \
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


def notebook_for(name: str, code: str) -> bytes:
    """Nothing but the name and the code differs between students."""
    fixed = {"editable": False, "deletable": False}
    heading = f"# Homework: did it change?\n\nFor {_literally(name)}"
    cells = [
        new_markdown_cell(f"{heading}\n\n{_INTRODUCTION}", metadata=fixed),
        new_code_cell(_LOAD),
        new_markdown_cell(_INVESTIGATE, metadata=fixed),
        new_code_cell("explorer = cs.Explorer(data)\nexplorer"),
        new_code_cell(_TABLE),
        new_markdown_cell(_ANSWER, metadata=fixed),
        new_code_cell(f"{first_line(code)}\n{_BLANK_ANSWERS}", metadata={"deletable": False}),
        new_markdown_cell(REASONS_PROMPT),
    ]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": kernel})).encode()


def read_back(arguments: str, cell: str) -> HTML:
    """Show how the answers in this cell will be read. It cannot tell whether they are right."""
    answers = read_answers(cell)
    if not code_in(arguments):
        answers.problems.insert(0, "The first line has been changed. Undo that, to be marked.")
    rows = "".join(
        f"<li><b>{title}:</b> {answers.in_words(question)}</li>"
        for question, title in QUESTIONS.items()
    )
    problems = "".join(f"<p role='alert'>{escape(problem)}</p>" for problem in answers.problems)
    done = not problems and all(getattr(answers, question) is not None for question in QUESTIONS)
    verdict = "All four can be read. Now give your reasons, and save." if done else "Not ready yet."
    colour = "success" if done else "error" if problems else "warn"
    return HTML(
        f'<div style="border-left: 4px solid var(--jp-{colour}-color1, gray); padding: 2px 12px">'
        f"<p><b>{verdict}</b></p>{problems}<ul>{rows}</ul></div>"
    )


def _literally(text: str) -> str:
    """Text that Markdown, HTML and MathJax all leave alone."""
    plain = "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in text)
    return f'<b class="tex2jax_ignore mathjax_ignore">{plain}</b>'
