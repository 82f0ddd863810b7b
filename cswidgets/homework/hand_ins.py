"""Finding each student's notebook, and taking the answers and the reasons out of it."""

import json
import os
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cswidgets.homework.answers import Answers, code_in, first_line, read_answers
from cswidgets.homework.key import Student
from cswidgets.homework.notebook import REASONS_PROMPT
from cswidgets.homework.roster import identity

STUDENTS = "students"
INBOX = "inbox"

_LARGEST_NOTEBOOK = 100_000_000
_ANSWER_CELL = re.compile(r"^[ \t]*%%answers\b(.*)", re.MULTILINE)
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class HandIn:
    file: str  # within the homework's folder
    saved: float
    code: str
    answers: Answers
    reasons: str


@dataclass
class Received:
    """All that was found of one student's."""

    hand_ins: list[HandIn] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def answered(self) -> list[HandIn]:
        """The newest first."""
        filled = (hand_in for hand_in in self.hand_ins if not hand_in.answers.blank)
        return sorted(filled, key=lambda hand_in: hand_in.saved, reverse=True)


def collect(folder: Path, students: list[Student]) -> tuple[dict[str, Received], list[str]]:
    """What was received under each student's code, and the faults that are nobody's."""
    received = {student.code: Received() for student in students}
    owners = {(STUDENTS, identity(student.folder)): student for student in students}
    strays: list[str] = []
    for path in (*_files(folder / STUDENTS), *_files(folder / INBOX)):
        top, below, *_ = path.relative_to(folder).parts
        owner = owners.get((top, identity(below)))
        name = _printable(path.relative_to(folder).as_posix())
        faults = received[owner.code].faults if owner else strays
        if path.suffix.lower() != ".ipynb":
            if not owner:
                faults.append(f"{name}: Not read, since it is not an .ipynb file.")
            continue
        try:
            hand_in = HandIn(name, path.lstat().st_mtime, *_read(_cells(path)))
            _require_expected(hand_in.code, owner, received)
            received[hand_in.code].hand_ins.append(hand_in)
        except OSError as error:
            faults.append(f"{name}: {error.strerror}.")
        except ValueError as error:
            faults.append(f"{name}: {error}")
    return received, strays


def _require_expected(code: str, owner: Student | None, codes: Container[str]) -> None:
    if code not in codes:
        fault = "Its %%answers line has been changed, or is from other homework."
    elif owner and code != owner.code:
        fault = "It is another student's notebook."
    else:
        return
    raise ValueError(f"{fault} The line given was {first_line(owner.code)}." if owner else fault)


def _files(within: Path) -> Iterator[Path]:
    """Not the hidden ones, such as Jupyter's checkpoints and a Mac's companion files."""
    # The top is listed by itself, because rglob skips a student's folder that is a link.
    for entry in sorted(within.glob("*")):
        for path in (entry, *sorted(entry.rglob("*"))):
            hidden = any(part.startswith(".") for part in path.relative_to(within).parts)
            if not hidden and not os.path.isdir(path):
                yield path


def _cells(path: Path) -> list[tuple[str, str]]:
    """The kind and the text of each cell. Outputs and metadata are not looked at."""
    if path.is_symlink() or not path.is_file():
        raise ValueError("It is a link or a device, not a file.")
    if path.stat().st_size > _LARGEST_NOTEBOOK:
        raise ValueError(f"It is over {_LARGEST_NOTEBOOK // 10**6} MB. Clear its outputs.")
    try:
        cells = json.loads(path.read_bytes())["cells"]
        return [(cell["cell_type"], _printable("".join(cell["source"]))) for cell in cells]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError("It is damaged, or not a notebook.") from None


def _read(cells: list[tuple[str, str]]) -> tuple[str, Answers, str]:
    """The last answer cell that is filled in counts. Text below the first one is the reasons."""
    found: list[tuple[str, Answers]] = []
    reasons = []
    for kind, text in cells:
        start = _ANSWER_CELL.search(text)
        if start and (kind == "code" or start.start() == 0):
            found.append((start[1], read_answers(text[start.end() :])))
        elif found:  # of any kind, since one stray key turns Markdown into code
            reasons.append(text.replace(REASONS_PROMPT, "").strip())
    if not found:
        raise ValueError("No cell starts with %%answers.")
    arguments, answers = ([each for each in found if not each[1].blank] or found)[-1]
    return code_in(arguments), answers, "\n\n".join(filter(None, reasons))


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub("", text)
