"""The columns of marks.csv that belong to this format."""

from cswidgets.homework.answers import Answers
from cswidgets.homework.format1.answers import KINDS
from cswidgets.homework.format1.simulation import Case

_COLUMNS = [
    *("change", "true_change", "change_lost"),
    *("when_low", "when_high", "true_when", "when_lost"),
    *("duration_low", "duration_high", "true_duration", "duration_lost"),
    *("first", "true_first", "first_lost"),
]


def cells(case: Case, answers: Answers, lost: dict[str, float]) -> dict[str, object]:
    row: dict[str, object] = dict.fromkeys(_COLUMNS)
    row |= {f"{question}_lost": points for question, points in lost.items()}
    row |= {"change": answers.given.get("change"), "true_change": "yes" if case.change else "no"}
    for question in ("when", "duration"):
        row[f"{question}_low"], row[f"{question}_high"] = answers.given.get(question, (None, None))
    if "first" in answers.given:
        row["first"] = answers.in_words("first", KINDS)
    if change := case.change:
        row |= {"true_when": change.when, "true_duration": change.duration}
        row["true_first"] = change.first
    return row
