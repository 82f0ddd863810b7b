"""Sorting what was handed in by student."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from cswidgets.homework.answers import Answers
from cswidgets.homework.filled_in import NotANotebook, read_notebook
from cswidgets.homework.formats import DATA_FILES
from cswidgets.homework.key import Student
from cswidgets.homework.names import identity
from cswidgets.homework.notes import briefly, file_label
from cswidgets.homework.uploads import Upload, claims_to_be_a_notebook, files_under, uploads_in

STUDENTS = "students"
INBOX = "inbox"

_MOST_STRAYS = 20


@dataclass(frozen=True)
class HandIn:
    file: str  # within the homework's folder
    saved: float
    answers: Answers
    reasons: str


@dataclass
class Received:
    """All that was found of one student's."""

    hand_ins: list[HandIn] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # notes on files that are no notebooks

    @property
    def answered(self) -> list[HandIn]:
        """The newest first."""
        filled = (hand_in for hand_in in self.hand_ins if not hand_in.answers.blank)
        return sorted(filled, key=lambda hand_in: hand_in.saved, reverse=True)


def collect(folder: Path, students: list[Student]) -> tuple[dict[str, Received], list[str]]:
    """What was received under each student's code, and notes on the files that are nobody's."""
    received = {student.code: Received() for student in students}
    owners = {(STUDENTS, identity(student.folder)): student for student in students}
    strays = Received()
    for path in (*files_under(folder / STUDENTS), *files_under(folder / INBOX)):
        top, below, *_ = path.relative_to(folder).parts
        owner = owners.get((top, identity(below)))
        here = received[owner.code] if owner else strays
        for upload in uploads_in(path, path.relative_to(folder).as_posix()):
            name = file_label(upload.name)
            try:
                code, hand_in = _read(upload, owner, students[0].version, received)
                received[code].hand_ins.append(hand_in)
            except NotANotebook:
                if claims_to_be_a_notebook(upload.name):
                    here.faults.append(f"{name}: It is damaged, or not a notebook.")
                elif PurePosixPath(upload.name).name not in DATA_FILES:
                    here.unread.append(f"{name}: Not read, since it is not a notebook.")
            except ValueError as error:
                here.faults.append(f"{name}: {error}")
    return received, [*briefly(strays.faults, _MOST_STRAYS), *briefly(strays.unread, _MOST_STRAYS)]


def _read(
    upload: Upload, owner: Student | None, version: int, codes: Mapping[str, Received]
) -> tuple[str, HandIn]:
    if upload.fault:
        raise ValueError(upload.fault)
    if upload.content is None:
        raise NotANotebook
    code, answers, reasons = read_notebook(upload.content, version)
    if code not in codes:
        fault = "Its %%answers line has been changed, or is from other homework."
    elif owner and code != owner.code:
        fault = "It is another student's notebook."
    else:
        return code, HandIn(file_label(upload.name), upload.saved, answers, reasons)
    if owner:
        fault += f" The line given was %%answers v{version} {owner.code}."
    raise ValueError(fault)
