"""`cswidgets mark`."""

from itertools import count
from pathlib import Path

from cswidgets.atomic import write_atomically
from cswidgets.homework.feedback import feedback_page
from cswidgets.homework.hand_ins import collect
from cswidgets.homework.key import KEY, read_key, write_privately
from cswidgets.homework.result import Result
from cswidgets.homework.sheet import marks_csv


def mark(folder: Path) -> list[str]:
    """Write the marks and the feedback, and return what the teacher should know."""
    if not (folder / KEY).is_file():
        raise ValueError(f"There is no {folder / KEY}. Give the folder that assign wrote.")
    students = read_key(folder / KEY)
    received, report = collect(folder, students)
    results = [Result.of(student, received[student.code]) for student in students]
    for result in results:
        if result.notes:
            report.append(f"{result.student.name} ({result.status}): {' '.join(result.notes)}")

    # Not in the students' folders: the teacher chooses when they learn the truth.
    feedback, sheet = folder / "feedback", folder / "marks.csv"
    feedback.mkdir(mode=0o700, exist_ok=True)
    for result in results:
        write_atomically(feedback / f"{result.student.folder}.html", feedback_page(result))
    marks = marks_csv(results)
    if sheet.exists() and sheet.read_bytes() != marks:  # the teacher may have added to it
        names = (folder / f"marks-earlier-{number}.csv" for number in count(1))
        kept = sheet.rename(next(name for name in names if not name.exists()))
        report.append(f"The earlier sheet differed, and is kept as {kept.name}.")
    write_privately(sheet, marks)
    marked = sum(result.mark is not None for result in results)
    return [*report, f"Marked {marked} of {len(results)}. See {sheet} and {feedback}."]
