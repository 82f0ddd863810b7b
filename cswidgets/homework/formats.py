"""All that depends on the format of a homework, by its version."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cswidgets.homework.answers import Answers, Kind
from cswidgets.homework.format1 import answers as answers_1
from cswidgets.homework.format1 import columns as columns_1
from cswidgets.homework.format1 import feedback as feedback_1
from cswidgets.homework.format1 import notebook as notebook_1
from cswidgets.homework.format1 import scoring as scoring_1
from cswidgets.homework.format2 import columns, feedback, notebook, paper
from cswidgets.homework.problems import PROBLEMS

DATA_FILES = (notebook_1.DATA, *(problem.file for problem in PROBLEMS.values()))


class Format(NamedTuple):
    """The first argument of each function is a student's work: a Case, or a Paper."""

    kinds: Mapping[str, Kind]
    signs: str  # that may follow a question's name
    files: Callable[[Any, str, str], dict[str, bytes]]  # given the name and the code
    losses: Callable[[Any, Answers], dict[str, float]]
    cells: Callable[[Any, Answers, dict[str, float]], dict[str, object]]  # of the sheet
    sections: Callable[[Any, Answers, dict[str, float]], list[str]]  # of the feedback


FORMATS = {
    1: Format(
        answers_1.KINDS,
        "=",
        notebook_1.files,
        scoring_1.losses,
        columns_1.cells,
        feedback_1.sections,
    ),
    2: Format(
        paper.KINDS, "=:", notebook.files, paper.Paper.losses, columns.cells, feedback.sections
    ),
}
