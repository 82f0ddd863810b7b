"""What an answer cell shows when it is run."""

from html import escape

from IPython.display import HTML

from cswidgets.homework.answers import read_answers, read_header
from cswidgets.homework.format1.answers import TITLES
from cswidgets.homework.formats import FORMATS
from cswidgets.homework.notes import briefly
from cswidgets.homework.problems import PROBLEMS

_QUESTIONS = {
    problem.name: {question.name: question.name for question in problem.questions}
    for problem in PROBLEMS.values()
}


def read_back(arguments: str, cell: str) -> HTML:
    """Show how the answers in this cell will be read. It cannot tell whether they are right."""
    header = read_header(arguments)
    titles = TITLES if header.version == 1 else _QUESTIONS.get(header.problem)
    if titles is None:
        return _box("Not ready yet.", ["The first line has been changed. Undo that, to be marked."])
    form = FORMATS[header.version]
    answers = read_answers(cell, form.kinds, form.signs)
    rows = "".join(
        f"<li><b>{title}:</b> {answers.in_words(question, form.kinds)}</li>"
        for question, title in titles.items()
    )
    if answers.slips or not titles.keys() <= answers.given.keys():
        return _box("Not ready yet.", answers.slips, rows)
    return _box("All can be read. Now give your reasons, and save.", [], rows, is_ready=True)


def _box(verdict: str, slips: list[str], rows: str = "", is_ready: bool = False) -> HTML:
    alerts = "".join(f"<p role='alert'>{escape(slip)}</p>" for slip in briefly(slips))
    colour = "success" if is_ready else "error" if slips else "warn"
    return HTML(
        f'<div style="border-left: 4px solid var(--jp-{colour}-color1, gray); padding: 2px 12px">'
        f"<p><b>{verdict}</b></p>{alerts}<ul>{rows}</ul></div>"
    )
