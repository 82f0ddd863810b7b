"""One student's outcome, from which the sheets and the feedback are all written."""

from dataclasses import dataclass, field
from typing import Self

from cswidgets.data.reading.messages import listing
from cswidgets.homework.answers import Answers
from cswidgets.homework.hand_ins import Received
from cswidgets.homework.key import Student
from cswidgets.homework.notes import briefly
from cswidgets.homework.scores import points_left


@dataclass(frozen=True)
class Result:
    student: Student
    status: str  # "marked", "missing" or "damaged"
    notes: list[str]
    reasons: str
    reasons_points: float | None  # the teacher's
    answers: Answers = field(default_factory=Answers)
    lost: dict[str, float] = field(default_factory=dict)  # empty unless marked

    @property
    def mark(self) -> float | None:
        """For the answers alone."""
        return points_left(self.lost) if self.lost else None

    @property
    def total(self) -> float | None:
        """With the reasons. None while they count and have no points yet."""
        worth = self.student.reasons_worth
        if self.mark is None or (worth and self.reasons_points is None):
            return None
        both = self.mark * (100 - worth) / 100 + (self.reasons_points or 0)
        return round(min(both, 100.0), 1)

    @classmethod
    def of(cls, student: Student, received: Received, points: float | None) -> Self:
        faults = briefly(received.faults)
        if not received.answered:
            reasons = max((hand_in.reasons for hand_in in received.hand_ins), key=len, default="")
            blanks = listing((hand_in.file for hand_in in received.hand_ins), 3, str)
            absence = (
                f"No answers are filled in, in {blanks}." if blanks else "There is no notebook."
            )
            notes = [*(faults or [absence]), *briefly(received.unread)]
            return cls(student, "damaged" if faults else "missing", notes, reasons, points)
        newest, *older = received.answered
        notes = [*briefly(newest.answers.slips), *faults]
        if rivals := [other.file for other in older if other.answers != newest.answers]:
            notes.append(f"Marked the newest, {newest.file}, and not {listing(rivals, 3, str)}.")
        if not newest.reasons:
            notes.append("No reasons are given.")
        lost = student.format.losses(student.work, newest.answers)
        return cls(student, "marked", notes, newest.reasons, points, newest.answers, lost)
