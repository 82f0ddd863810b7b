"""The teacher's key: who got which data, and the truth behind it.

It holds the data itself and no seed, so it does not depend on how a release simulates.
"""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cswidgets.atomic import write_atomically
from cswidgets.homework.simulation import MONTHS, SITES, Case, Change

KEY = "key.json"
_FORMAT = "cswidgets homework key"
_VERSION = 1


@dataclass(frozen=True)
class Student:
    name: str
    folder: str
    code: str  # random, and in the notebook: it says whose hand-in that is
    case: Case


def write_key(path: Path, students: list[Student]) -> None:
    content = {"format": _FORMAT, "version": _VERSION, "students": list(map(asdict, students))}
    write_privately(path, json.dumps(content, ensure_ascii=False).encode())


def read_key(path: Path) -> list[Student]:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != _FORMAT:
            raise ValueError("it is another kind of file")
        if content["version"] <= _VERSION:
            return [_student(**entry) for entry in content["students"]]
    except (ValueError, LookupError, TypeError) as error:
        raise ValueError(f"{path} is damaged ({error}). Restore it from a copy.") from error
    raise ValueError(f"{path} was written by a newer cswidgets. Upgrade to open it.")


def write_privately(path: Path, content: bytes) -> None:
    """For the owner's eyes only, since students may have accounts on the same machine."""
    usual = os.umask(0o077)
    try:
        write_atomically(path, content)
    finally:
        os.umask(usual)


def _student(name: str, folder: str, code: str, case: dict[str, Any]) -> Student:
    if Path(folder).name != folder or folder in ("", ".."):
        raise ValueError(f"{folder!r} is not the name of a folder")
    change = None
    if truth := case["change"]:
        midpoints = {site: float(truth["midpoints"][site]) for site in SITES}
        change = Change(midpoints, float(truth["duration"]))
    means, values = (
        {site: [float(case[table][site][month]) for month in range(MONTHS)] for site in SITES}
        for table in ("means", "values")
    )
    return Student(str(name), folder, str(code), Case(change, means, values))
