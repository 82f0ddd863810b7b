"""marks.csv."""

import re

import pandas as pd

from cswidgets.export.tables import _to_csv
from cswidgets.homework.result import Result

_LONGEST_CELL = 30_000  # Excel splits a longer one over rows. The feedback has the whole.
_COLUMNS = [
    *("name", "mark", "status", "notes", "reasons"),
    *("change", "true_change", "change_lost"),
    *("when_low", "when_high", "true_when", "when_lost"),
    *("duration_low", "duration_high", "true_duration", "duration_lost"),
    *("first", "true_first", "first_lost"),
    "folder",
]


def marks_csv(results: list[Result]) -> bytes:
    return _to_csv(pd.DataFrame(map(_row, results), columns=_COLUMNS))


def _row(result: Result) -> dict[str, object]:
    student, answers = result.student, result.answers
    row: dict[str, object] = {
        "name": _as_text(student.name),
        "mark": result.mark,
        "status": result.status,
        "notes": " ".join(result.notes)[:_LONGEST_CELL],
        "reasons": result.reasons[:_LONGEST_CELL],
        "folder": _as_text(student.folder),
    }
    if result.mark is None:  # the homework can still be done, so its truth stays in the key
        return row
    row |= {f"{question}_lost": points for question, points in result.lost.items()}
    row |= {"change": answers.change, "true_change": "yes" if student.case.change else "no"}
    for question, interval in (("when", answers.when), ("duration", answers.duration)):
        row[f"{question}_low"], row[f"{question}_high"] = interval or (None, None)
    if answers.first:
        row["first"] = answers.in_words("first")
    if change := student.case.change:
        row |= {"true_when": change.when, "true_duration": change.duration}
        row["true_first"] = change.first
    return row


def _as_text(name: str) -> str:
    """A spreadsheet would turn 007 into 7 and 3-4 into a date. It keeps a plain 12345."""
    altered = re.fullmatch(r"\d[\d.,/:eE%-]*", name) and not re.fullmatch(r"[1-9]\d{0,10}", name)
    return f"'{name}" if altered else name
