"""Who on a roster has homework already, though a name or an id may have been corrected since."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

from cswidgets.data.reading.messages import quote
from cswidgets.homework.headings import personal_ids
from cswidgets.homework.key import Student
from cswidgets.homework.names import identity
from cswidgets.homework.roster import Entry


def recognise(entries: list[Entry], students: list[Student]) -> dict[int, Student]:
    """The earlier student for each position in the roster that has one."""
    row_numbers = _columns_that_count_rows(entries)

    def name_and_id(person: Entry | Student) -> set[Hashable]:
        return {(identity(person.name), each) for each in personal_ids(person.ids).items()}

    def name(person: Entry | Student) -> set[Hashable]:
        return {identity(person.name)}

    def lasting_id(person: Entry | Student) -> set[Hashable]:
        return {each for each in personal_ids(person.ids).items() if each[0] not in row_numbers}

    known: dict[int, Student] = {}
    for marks in (name_and_id, lasting_id, name):
        known |= _pairs(entries, _others(students, known), known, marks)
    unclaimed = {identity(student.name) for student in _others(students, known)}
    for at, entry in enumerate(entries):
        if at not in known and identity(entry.name) in unclaimed:
            raise ValueError(
                f"Several students are called {quote(entry.name)}, and no id says whose homework "
                "is whose. Assign once with only the earlier of them, and with their ids."
            )
    return known


def _others(students: list[Student], known: dict[int, Student]) -> list[Student]:
    taken = {student.code for student in known.values()}
    return [student for student in students if student.code not in taken]


def _pairs(
    entries: list[Entry],
    students: list[Student],
    known: dict[int, Student],
    marks: Callable[[Entry | Student], set[Hashable]],
) -> dict[int, Student]:
    """The entries and students that share a mark with each other, and with nobody else."""
    bearers = defaultdict(set)
    for number, student in enumerate(students):
        for mark in marks(student):
            bearers[mark].add(number)
    matches = {
        at: {number for mark in marks(entry) for number in bearers[mark]}
        for at, entry in enumerate(entries)
        if at not in known
    }
    claims = Counter(number for numbers in matches.values() for number in numbers)
    return {
        at: students[number]
        for at, numbers in matches.items()
        for number in numbers
        if len(numbers) == claims[number] == 1
    }


def _columns_that_count_rows(entries: list[Entry]) -> set[str]:
    """An "ID" of 1, 2, 3 passes to another student when one leaves."""
    rows = [personal_ids(entry.ids) for entry in entries]
    return {
        heading
        for heading in rows[0]
        if all(row.get(heading) == str(number) for number, row in enumerate(rows, 1))
    }
