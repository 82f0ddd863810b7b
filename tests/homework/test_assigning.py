import os
import random
import shutil
from html import unescape

import nbformat
import numpy as np
import pytest
from homework.classroom import Classroom, placeholders
from nbconvert.filters import markdown2html

import cswidgets as cs
from cswidgets.homework.problems import PROBLEMS

AWKWARD = [
    *("../../up", "/root", "a/b", "a\\b", "a:b", "..", ".hidden", "-rf", "dot.", "CON", "nul.txt"),
    *("=1+1", "<b>x</b> $y$ *z* [a](b)", "Surname, Name", "Étudiant", "学生", "छात्र", "🙂", "🙃"),
    *("é" * 300, "é" * 301),
]


def test_each_student_gets_a_notebook_and_data_that_the_reader_reads(room):
    students = room.assign(placeholders(4))
    for student in students:
        folder = room.folder / "students" / student.name
        assert sorted(path.name for path in folder.iterdir()) == [
            *("field.csv", "gap.csv", "gauges.csv", "homework.ipynb", "island.csv", "shop.csv")
        ]
        nbformat.validate(nbformat.read(room.notebook(student), as_version=4))
        for topic, problem in PROBLEMS.items():
            data = cs.read_table(folder / problem.file, target=problem.target)
            values = student.work.draws[topic].columns[problem.target]
            assert sorted(data.y) == sorted(value for value in values if value is not None)


def test_only_the_data_depends_on_the_truth_and_no_seed_repeats_it(tmp_path_factory):
    notebooks, data = set(), set()
    for name in ("one", "other"):
        classroom = Classroom(tmp_path_factory.mktemp(name), seed=None)
        random.seed(0)
        np.random.seed(0)
        for student in classroom.assign(placeholders(6)):
            text = classroom.notebook(student).read_text(encoding="utf-8")
            notebooks.add(text.replace(student.name, "").replace(student.code, ""))
            data |= {file.read_bytes() for file in classroom.folder.rglob("*.csv")}
    assert (len(notebooks), len(data)) == (1, 12 * len(PROBLEMS))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_other_accounts_cannot_read_the_truth(room):
    room.assign(placeholders(1))
    room.mark()
    for name in ("key.json", "marks.csv", "feedback"):
        assert (room.folder / name).stat().st_mode & 0o077 == 0, name


def test_running_again_adds_newcomers_and_touches_no_work(room, capsys):
    first, second, third = room.assign(placeholders(3))
    room.answer(first, gauge_a=0.5)
    before = room.files()
    assert room.assign(placeholders(3)) == [first, second, third]
    assert room.files() == before

    (room.notebook(second).parent / "gap.csv").unlink()
    students = room.assign(["Student 4", "STUDENT  2", "Student 1"])
    assert [s.name for s in students] == ["Student 1", "STUDENT 2", "Student 3", "Student 4"]
    assert [s.work for s in students[:3]] == [first.work, second.work, third.work]
    del before[room.folder / "key.json"]
    assert before.items() <= room.files().items() and room.notebook(students[3]).exists()
    said = capsys.readouterr().out
    assert "Student 3: no longer on the roster" in said and "missing gap.csv again" in said


def test_old_data_is_never_paired_with_a_new_key(room):
    room.assign(placeholders(2))
    (room.folder / "key.json").unlink()
    before = room.files()
    with pytest.raises(SystemExit, match="Restore the key"):
        room.assign(placeholders(2))
    assert room.files() == before


def test_a_folder_that_was_lost_comes_back_the_same(room):
    room.assign(placeholders(2))
    before = room.files()
    shutil.rmtree(room.folder / "students")
    room.assign(placeholders(2))
    assert room.files() == before


def test_awkward_names_get_safe_folders_and_stay_text(room, tmp_path):
    students = room.assign(AWKWARD)
    assert [student.name for student in students] == AWKWARD
    assert sorted(path.name for path in tmp_path.iterdir()) == ["roster.txt", "week"]
    folders = [path.name for path in (room.folder / "students").iterdir()]
    assert len({folder.casefold() for folder in folders}) == len(AWKWARD)
    assert {"Surname, Name", "छात्र", "学生", "_CON", "_nul.txt", "a_b", "a_b_3"} <= set(folders)
    for folder in folders:
        assert not set(folder) & set('<>:"/\\|?*') and len(folder.encode()) < 100
        assert folder[0] not in ".- " and folder[-1] not in ". "
    for student in students:
        page = markdown2html(nbformat.read(room.notebook(student), as_version=4).cells[0].source)
        shown = page.partition('mathjax_ignore">')[2].partition("<")[0]
        assert unescape(shown) == student.name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 2', '"version": 3', "newer cswidgets"),
        ('"signal"', '"other"', "is damaged"),
        ('"limits": {"week": [', '"limits": {"week": [99, ', "is damaged"),
        ("}]}", "", "is damaged"),
        ('"folder": "', '"folder": "../', "not the name of a folder"),
    ],
)
def test_a_key_that_cannot_be_read_is_left_alone(room, old, new, message):
    room.assign(placeholders(1))
    key = room.folder / "key.json"
    key.write_text(key.read_text().replace(old, new))
    before = room.files()
    for command in (lambda: room.assign(placeholders(2)), room.mark):
        with pytest.raises(SystemExit, match=message):
            command()
    assert room.files() == before


def test_the_lecturer_chooses_the_topics_and_newcomers_get_the_same(room):
    room.assign(placeholders(1), "--topics", "Bound, control", "--difficulty=hard")
    for student in room.assign(placeholders(2)):
        files = sorted(path.name for path in room.notebook(student).parent.glob("*.csv"))
        assert (files, student.work.brief.difficulty) == (["field.csv", "shop.csv"], "hard")
    before = room.files()
    with pytest.raises(SystemExit, match="was set with --topics=control,bound --difficulty=hard"):
        room.assign(placeholders(3), "--difficulty=easy")
    assert room.files() == before


@pytest.mark.parametrize(
    ("difficulty", "hints"),
    [("easy", (True, True)), ("normal", (True, False)), ("hard", (False, False))],
)
def test_the_difficulty_sets_the_hints(room, difficulty, hints):
    [student] = room.assign(placeholders(1), f"--difficulty={difficulty}")
    text = "".join(cell.source for cell in nbformat.read(room.notebook(student), 4).cells)
    for problem in PROBLEMS.values():
        assert (problem.symptom in text, problem.remedy in text) == hints


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--topics=weyl", "no topic .weyl.*control"),
        ("--topics=", "no topic"),
        ("--difficulty=medium", "no difficulty .medium.*easy"),
        ("--reasons=100", "from 0 to 99"),
        ("--reasons=nan", "from 0 to 99"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(room, option, message):
    with pytest.raises(SystemExit, match=message):
        room.assign(placeholders(1), option)
    assert not room.folder.exists()
