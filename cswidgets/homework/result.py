"""One student's outcome, from which the sheet and the feedback are both written."""

from dataclasses import dataclass
from typing import Self

from cswidgets.homework.answers import Answers
from cswidgets.homework.hand_ins import Received
from cswidgets.homework.key import Student
from cswidgets.homework.scoring import losses, total


@dataclass(frozen=True)
class Result:
    student: Student
    status: str  # "marked", "missing" or "damaged"
    notes: list[str]
    answers: Answers
    reasons: str
    lost: dict[str, float]  # empty unless marked

    @property
    def mark(self) -> float | None:
        return total(self.lost) if self.lost else None

    @classmethod
    def of(cls, student: Student, received: Received) -> Self:
        if not received.answered:
            reasons = max((hand_in.reasons for hand_in in received.hand_ins), key=len, default="")
            absence = "No answers are filled in." if received.hand_ins else "There is no notebook."
            status = "damaged" if received.faults else "missing"
            return cls(student, status, received.faults or [absence], Answers(), reasons, {})
        newest, *older = received.answered
        notes = [*newest.answers.problems, *received.faults]
        if rivals := [other.file for other in older if other.answers != newest.answers]:
            notes.append(f"Marked the newest, {newest.file}, and not {' or '.join(rivals)}.")
        if not newest.reasons:
            notes.append("No reasons are given.")
        lost = losses(newest.answers, student.case.change)
        return cls(student, "marked", notes, newest.answers, newest.reasons, lost)
