"""`cswidgets assign`."""

import os
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cswidgets.atomic import write_atomically
from cswidgets.homework.enrolment import recognise
from cswidgets.homework.format1.simulation import Case, draw_cases
from cswidgets.homework.format2.paper import Brief, Paper
from cswidgets.homework.formats import DATA_FILES
from cswidgets.homework.hand_ins import INBOX, STUDENTS
from cswidgets.homework.headings import personal_ids
from cswidgets.homework.key import KEY, Student, read_key, write_key
from cswidgets.homework.names import folder_for, identity
from cswidgets.homework.notebooks import NOTEBOOK
from cswidgets.homework.roster import read_roster


def assign(roster: Path, folder: Path, **choices: Any) -> list[str]:
    """Give homework to each student that has none yet, and return what the teacher should know.

    `choices` are the arguments of `Brief.of`. A folder keeps those that it began with.
    """
    entries, report = read_roster(roster)
    earlier = read_key(folder / KEY) if (folder / KEY).exists() else []
    brief = _brief_for(folder, earlier, choices)
    _require_no_unknown_homework(folder, earlier)
    known = recognise(entries, earlier)
    students = {student.code: student for student in earlier}
    for at, student in known.items():
        # A plain list of names must not wipe out the ids that a gradebook gave.
        now = replace(student, name=entries[at].name, ids=entries[at].ids or student.ids)
        report += _corrections(student, now)
        students[student.code] = now
    newcomers = [entry for at, entry in enumerate(entries) if at not in known]
    # Seeded by the system and never stored: no name, date or code leads back to the truth.
    works = draw(brief, len(newcomers), np.random.default_rng())
    for (name, ids), work in zip(newcomers, works, strict=True):
        own_folder = folder_for(name, (student.folder for student in students.values()))
        code = secrets.token_hex(4)
        students[code] = Student(name, own_folder, code, work, ids)

    (folder / STUDENTS).mkdir(parents=True, exist_ok=True)
    (folder / INBOX).mkdir(exist_ok=True)
    if list(students.values()) != earlier:
        write_key(folder / KEY, list(students.values()))  # first, so no data is without its key
    report.append(f"New homework for {len(newcomers)} of {len(entries)} in {folder / STUDENTS}.")
    if brief:
        report.append(f"It is set with {_as_options(brief)}.")
    returning = {student.code for student in known.values()}
    gone = {student.code for student in earlier} - returning
    for code, student in students.items():
        if code in gone:
            report.append(f"{student.name}: no longer on the roster, but kept in the key.")
            continue
        written = _hand_out(student, folder / STUDENTS / student.folder)
        if written and code in returning:
            report.append(f"{student.name}: wrote the missing {' and '.join(written)} again.")
        elif written and student.folder != student.name:
            whose = " ".join([student.name, *personal_ids(student.ids).values()][:2])
            report.append(f"{whose}: the folder is named {student.folder}")
    return [*report, f"Give each student their own folder. Keep {folder / KEY} safe and secret."]


def draw(brief: Brief | None, count: int, rng: np.random.Generator) -> Sequence[Case | Paper]:
    return [Paper.drawn(brief, rng) for _ in range(count)] if brief else draw_cases(count, rng)


def _brief_for(folder: Path, earlier: list[Student], choices: dict[str, Any]) -> Brief | None:
    """None for a folder of format 1. Newcomers get what the others got, so that marks compare."""
    asked = Brief.of(**choices)
    if not earlier:
        return asked
    brief = earlier[0].work.brief if isinstance(earlier[0].work, Paper) else None
    if any(getattr(brief, name, None) != getattr(asked, name) for name in choices):
        was = f"with {_as_options(brief)}" if brief else "in format 1, which has no options"
        raise ValueError(f"{folder} was set {was}. Leave the options out, or use a new folder.")
    return brief


def _as_options(brief: Brief) -> str:
    topics = ",".join(brief.topics)
    return f"--topics={topics} --difficulty={brief.difficulty} --reasons={brief.reasons:g}"


def _corrections(before: Student, now: Student) -> list[str]:
    if identity(before.name) != identity(now.name):
        return [f"{now.name}: has the id of {before.name}, and keeps the folder {now.folder}"]
    old, new = personal_ids(before.ids), personal_ids(now.ids)
    if any(old[heading] != new[heading] for heading in old.keys() & new.keys()):
        return [f"{now.name}: has a new id, and keeps the folder {now.folder}"]
    return []


def _require_no_unknown_homework(folder: Path, students: list[Student]) -> None:
    """A new key would mark old data against another truth."""
    known = {identity(student.folder) for student in students}
    for name in (NOTEBOOK, *DATA_FILES):
        for file in (folder / STUDENTS).glob(f"*/{name}"):
            if identity(file.parent.name) not in known:
                raise ValueError(
                    f"{file} is not homework that {folder / KEY} knows. Restore the key if it is "
                    "missing or old, or move that student's folder away, or assign to a new folder."
                )


def _hand_out(student: Student, folder: Path) -> list[str]:
    """Write the files that are absent, and return their names."""
    files = student.format.files(student.work, student.name, student.code)
    absent = [name for name in files if not os.path.lexists(folder / name)]
    folder.mkdir(exist_ok=True)
    for name in absent:
        write_atomically(folder / name, files[name])
    return absent
