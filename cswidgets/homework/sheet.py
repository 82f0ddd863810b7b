"""marks.csv, which is also where the teacher types the points for the reasons."""

import re
from pathlib import Path

import pandas as pd

from cswidgets.data.reading.messages import quote
from cswidgets.export.tables import _to_csv
from cswidgets.homework.key import Student
from cswidgets.homework.result import Result
from cswidgets.homework.tables import TableFile

POINTS = "reasons_points"


def marks_csv(results: list[Result]) -> bytes:
    return _to_csv(pd.DataFrame(map(_row, results)))


def points_for_reasons(path: Path, students: list[Student]) -> dict[str, float]:
    """By student's code, from a sheet that a spreadsheet may have sorted and saved in its way."""
    file = TableFile(path)
    for _, rows in file.readings():
        headings = next((row for row in rows.values() if POINTS in row), None)
        if headings:
            named = {n: dict(zip(headings, row, strict=True)) for n, row in rows.items()}
            filled = {n: row for n, row in named.items() if row[POINTS] not in ("", POINTS)}
            return _points(path, filled, students)
    if POINTS in file.text:
        raise ValueError(f"{path} cannot be read, so its {POINTS} would be lost. {file.fault}")
    return {}


def _points(
    path: Path, rows: dict[int, dict[str, str]], students: list[Student]
) -> dict[str, float]:
    by_label = {_label(student): student for student in students}
    points: dict[str, float] = {}
    for row in rows.values():
        whose = f"{path} has {quote(row[POINTS])} as the {POINTS} of {quote(row.get('name', '?'))}"
        if not (student := by_label.get(row.get("code", ""))):
            raise ValueError(f"{whose}, but no known code in that row. Restore the column code.")
        most, typed = student.reasons_worth or 100, row[POINTS].replace(",", ".")
        if not re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)", typed) or float(typed) > most:
            raise ValueError(f"{whose}. It must be a number from 0 to {most:g}, or empty.")
        if points.setdefault(student.code, float(typed)) != float(typed):
            raise ValueError(f"{whose}, and other points in another row. Remove one.")
    return points


def _label(student: Student) -> str:
    """With its version in front, no spreadsheet takes a code such as 12e45678 for a number."""
    return f"v{student.version} {student.code}"


def _row(result: Result) -> dict[str, object]:
    student = result.student
    cells = student.format.cells(student.work, result.answers, result.lost)
    if result.mark is None:  # the homework can still be done, so its truth stays in the key
        cells = dict.fromkeys(cells)
    return {
        "name": _as_text(student.name),
        "mark": result.mark,
        "status": result.status,
        "notes": " ".join(result.notes),
        "reasons": result.reasons,
        POINTS: result.reasons_points,
        "total": result.total,
        **cells,
        "folder": _as_text(student.folder),
        "code": _label(student),
        **{f"roster {heading}": _as_text(value) for heading, value in student.ids.items()},
    }


def _as_text(name: str) -> str:
    """A spreadsheet would turn 007 into 7 and 3-4 into a date. It keeps a plain 12345."""
    altered = re.fullmatch(r"\d[\d.,/:eE%-]*", name) and not re.fullmatch(r"[1-9]\d{0,10}", name)
    return f"'{name}" if altered else name
