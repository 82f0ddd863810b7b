"""`cswidgets mark`."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from cswidgets.atomic import write_atomically
from cswidgets.homework.feedback import feedback_page
from cswidgets.homework.gradebook import gradebook_csv
from cswidgets.homework.hand_ins import collect
from cswidgets.homework.headings import personal_ids
from cswidgets.homework.key import KEY, read_key, write_privately
from cswidgets.homework.result import Result
from cswidgets.homework.sheet import POINTS, marks_csv, points_for_reasons


def mark(folder: Path) -> list[str]:
    """Write the marks and the feedback, and return what the teacher should know."""
    if not (folder / KEY).is_file():
        raise ValueError(f"There is no {folder / KEY}. Give the folder that assign wrote.")
    students, sheet = read_key(folder / KEY), folder / "marks.csv"
    points = points_for_reasons(sheet, students) if sheet.exists() else {}
    received, report = collect(folder, students)
    results = [Result.of(s, received[s.code], points.get(s.code)) for s in students]
    for result in results:
        if result.notes:
            report.append(f"{result.student.name} ({result.status}): {' '.join(result.notes)}")

    # Not in the students' folders: the teacher chooses when they learn the truth.
    feedback = folder / "feedback"
    feedback.mkdir(mode=0o700, exist_ok=True)
    for result in results:
        write_atomically(feedback / f"{result.student.folder}.html", feedback_page(result))
    report += _replace(sheet, marks_csv(results))
    marked = sum(result.mark is not None for result in results)
    report.append(f"Marked {marked} of {len(results)}. See {sheet} and {feedback}.")
    totalled = sum(result.total is not None for result in results)
    if points:
        report.append(f"Kept the {POINTS} of {len(points)}.")
    if totalled < marked:
        report.append(f"No total yet for {marked - totalled}. Fill in {POINTS}, and mark again.")
    for other in (sheet.with_suffix(ending) for ending in (".xlsx", ".ods", ".numbers")):
        if other.exists():
            report.append(f"{other.name} is not read. Save any {POINTS} in {sheet.name}.")
    if any(personal_ids(student.ids) for student in students):
        gradebook, notes = gradebook_csv(results, folder.resolve().name)
        report += [*_replace(folder / "gradebook.csv", gradebook), *notes]
        if any(r.total is not None and personal_ids(r.student.ids) for r in results):
            report.append(f"Import {folder / 'gradebook.csv'}, which has all who have a total.")
    return report


def _replace(sheet: Path, content: bytes) -> list[str]:
    """One that differs is kept, since the teacher may have added to it."""
    notes = []
    if sheet.exists() and (old := sheet.read_bytes()) != content:
        names = (sheet.with_stem(f"{sheet.stem}-earlier-{number}") for number in count(1))
        kept = next(name for name in names if not name.exists())
        # A copy, so that a failure leaves the points where they are read.
        write_privately(kept, old)
        notes.append(f"The earlier {sheet.name} differed, and is kept as {kept.name}.")
    write_privately(sheet, content)
    with suppress(OSError):  # some file systems have no modes
        sheet.chmod(0o600)  # a spreadsheet may have saved it for all to read
    return notes
