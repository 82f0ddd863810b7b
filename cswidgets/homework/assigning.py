"""`cswidgets assign`."""

import os
import secrets
from dataclasses import replace
from pathlib import Path

import numpy as np

from cswidgets.atomic import write_atomically
from cswidgets.homework.hand_ins import INBOX, STUDENTS
from cswidgets.homework.key import KEY, Student, read_key, write_key
from cswidgets.homework.notebook import DATA, NOTEBOOK, notebook_for
from cswidgets.homework.roster import folder_for, identity, read_roster
from cswidgets.homework.simulation import draw_cases


def assign(roster: Path, folder: Path) -> list[str]:
    """Give homework to each name that has none yet, and return what the teacher should know."""
    names = {identity(name): name for name in read_roster(roster)}
    earlier = read_key(folder / KEY) if (folder / KEY).exists() else []
    _require_no_unknown_homework(folder, earlier)
    students = [replace(s, name=names.get(identity(s.name), s.name)) for s in earlier]
    known = {identity(student.name) for student in earlier}
    newcomers = [name for same, name in names.items() if same not in known]
    # Seeded by the system and never stored: no name, date or code leads back to the truth.
    cases = draw_cases(len(newcomers), np.random.default_rng())
    for name, case in zip(newcomers, cases, strict=True):
        own_folder = folder_for(name, (student.folder for student in students))
        students.append(Student(name, own_folder, secrets.token_hex(4), case))

    (folder / STUDENTS).mkdir(parents=True, exist_ok=True)
    (folder / INBOX).mkdir(exist_ok=True)
    if students != earlier:
        write_key(folder / KEY, students)  # first, so that no data is ever without its key
    report = [f"New homework for {len(newcomers)} of {len(names)} in {folder / STUDENTS}."]
    for student in students:
        if identity(student.name) not in names:
            report.append(f"{student.name}: no longer on the roster, but kept in the key.")
            continue
        written = _hand_out(student, folder / STUDENTS / student.folder)
        if written and identity(student.name) in known:
            report.append(f"{student.name}: wrote the missing {' and '.join(written)} again.")
        elif written and student.folder != student.name:
            report.append(f"{student.name}: the folder is named {student.folder}")
    return [*report, f"Give each student their own folder. Keep {folder / KEY} safe and secret."]


def _require_no_unknown_homework(folder: Path, students: list[Student]) -> None:
    """A new key would mark old data against another truth."""
    known = {identity(student.folder) for student in students}
    for name in (NOTEBOOK, DATA):
        for file in (folder / STUDENTS).glob(f"*/{name}"):
            if identity(file.parent.name) not in known:
                raise ValueError(
                    f"{file} is not homework that {folder / KEY} knows. Restore the key if it is "
                    "missing or old, or move that student's folder away, or assign to a new folder."
                )


def _hand_out(student: Student, folder: Path) -> list[str]:
    """Write the files that are absent, and return their names."""
    files = {NOTEBOOK: notebook_for(student.name, student.code), DATA: student.case.csv()}
    absent = [name for name in files if not os.path.lexists(folder / name)]
    folder.mkdir(exist_ok=True)
    for name in absent:
        write_atomically(folder / name, files[name])
    return absent
