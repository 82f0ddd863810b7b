"""The teacher's key: who got which data, and the truth behind it.

It holds the data itself and no seed, so it does not depend on how a release simulates.
"""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cswidgets.atomic import write_atomically
from cswidgets.homework.answers import NEWEST_VERSION
from cswidgets.homework.format1.simulation import Case
from cswidgets.homework.format2.paper import Brief, Paper
from cswidgets.homework.formats import FORMATS, Format

KEY = "key.json"
_FORMAT = "cswidgets homework key"


@dataclass(frozen=True)
class Student:
    name: str
    folder: str
    code: str  # random, and in the notebook: it says whose hand-in that is
    work: Case | Paper
    ids: dict[str, str] = field(default_factory=dict)  # by the roster's headings

    @property
    def version(self) -> int:
        return 2 if isinstance(self.work, Paper) else 1

    @property
    def format(self) -> Format:
        return FORMATS[self.version]

    @property
    def reasons_worth(self) -> float:
        return self.work.brief.reasons if isinstance(self.work, Paper) else 0


def write_key(path: Path, students: list[Student]) -> None:
    content: dict[str, Any] = {"format": _FORMAT, "version": students[0].version}
    if isinstance(students[0].work, Paper):
        content["brief"] = asdict(students[0].work.brief)
    # Apart from the students, where a release that knows no ids does not mind them.
    content["ids"] = {student.code: student.ids for student in students if student.ids}
    content["students"] = list(map(_entry, students))
    write_privately(path, json.dumps(content, ensure_ascii=False).encode())


def read_key(path: Path) -> list[Student]:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != _FORMAT:
            raise ValueError("it is another kind of file")
        if content["version"] <= NEWEST_VERSION:
            if not content["students"]:
                raise ValueError("it has no students")
            brief = Brief.restored(**content["brief"]) if content["version"] == 2 else None
            return [_student(entry, brief, content.get("ids", {})) for entry in content["students"]]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is damaged ({error}). Restore it from a copy.") from error
    raise ValueError(f"{path} was written by a newer cswidgets. Upgrade to open it.")


def write_privately(path: Path, content: bytes) -> None:
    """For the owner's eyes only, since students may have accounts on the same machine."""
    usual = os.umask(0o077)
    try:
        write_atomically(path, content)
    finally:
        os.umask(usual)


def _entry(student: Student) -> dict[str, Any]:
    entry = {"name": student.name, "folder": student.folder, "code": student.code}
    if isinstance(student.work, Case):
        return entry | {"case": asdict(student.work)}
    return entry | {"draws": {topic: vars(draw) for topic, draw in student.work.draws.items()}}


def _student(entry: dict[str, Any], brief: Brief | None, ids: dict[str, Any]) -> Student:
    folder, code = entry["folder"], str(entry["code"])
    if Path(folder).name != folder or folder in ("", ".."):
        raise ValueError(f"{folder!r} is not the name of a folder")
    work = Paper.restored(brief, entry["draws"]) if brief else Case.restored(**entry["case"])
    own_ids = {heading: str(value) for heading, value in ids.get(code, {}).items()}
    return Student(str(entry["name"]), folder, code, work, own_ids)
