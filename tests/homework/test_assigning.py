import os
import random
import shutil
import unicodedata
from html import unescape

import nbformat
import numpy as np
import pytest
from homework.classroom import Classroom, placeholders
from nbconvert.filters import markdown2html

import cswidgets as cs
from cswidgets import cli
from cswidgets.homework.roster import read_roster

AWKWARD = [
    *("../../up", "/root", "a/b", "a\\b", "a:b", "..", ".hidden", "-rf", "dot.", "CON", "nul.txt"),
    *("=1+1", "<b>x</b> $y$ *z* [a](b)", "Surname, Name", "Étudiant", "学生", "छात्र", "🙂", "🙃"),
    *("é" * 300, "é" * 301),
]


def test_each_student_gets_a_notebook_and_data_that_the_reader_reads(room):
    students = room.assign(placeholders(4))
    assert {student.case.change is None for student in students} == {True, False}
    assert len({student.case.csv() for student in students}) == 4
    for student in students:
        folder = room.folder / "students" / student.name
        assert sorted(path.name for path in folder.iterdir()) == ["data.csv", "homework.ipynb"]
        nbformat.validate(nbformat.read(room.notebook(student), as_version=4))
        data = cs.read_table(folder / "data.csv", inputs=["site", "month"], target="value")
        assert data.y[data.X["site"] == "C"].tolist() == student.case.values["C"]


def test_only_the_data_depends_on_the_truth_and_no_seed_repeats_it(tmp_path_factory):
    notebooks, data = set(), set()
    for name in ("one", "other"):
        classroom = Classroom(tmp_path_factory.mktemp(name), seed=None)
        random.seed(0)
        np.random.seed(0)
        for student in classroom.assign(placeholders(6)):
            text = classroom.notebook(student).read_text(encoding="utf-8")
            notebooks.add(text.replace(student.name, "").replace(student.code, ""))
            data.add(student.case.csv())
    assert (len(notebooks), len(data)) == (1, 12)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_other_accounts_cannot_read_the_truth(room):
    room.assign(placeholders(1))
    room.mark()
    for name in ("key.json", "marks.csv", "feedback"):
        assert (room.folder / name).stat().st_mode & 0o077 == 0, name


def test_running_again_adds_newcomers_and_touches_no_work(room, capsys):
    first, second, third = room.assign(placeholders(3))
    room.answer(first, change=0.5)
    before = room.files()
    assert room.assign(placeholders(3)) == [first, second, third]
    assert room.files() == before

    (room.notebook(second).parent / "data.csv").unlink()
    students = room.assign(["Student 4", "STUDENT  2", "Student 1"])
    assert [s.name for s in students] == ["Student 1", "STUDENT 2", "Student 3", "Student 4"]
    assert [s.case for s in students[:3]] == [first.case, second.case, third.case]
    del before[room.folder / "key.json"]
    assert before.items() <= room.files().items() and room.notebook(students[3]).exists()
    said = capsys.readouterr().out
    assert "Student 3: no longer on the roster" in said and "missing data.csv again" in said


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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_roster_from_a_spreadsheet(tmp_path, encoding):
    text = unicodedata.normalize("NFD", ' Étudiant\t1 \r\n\r\n"Surname, ""Name"""\r\n')
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "roster.csv") == ["Étudiant 1", 'Surname, "Name"']


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "roster.txt: No such file"),
        (b" \n\n", "has no names"),
        (b"Student 1\n\nstudent 1", "on lines 1 and 3"),
        ("Étudiant".encode("cp1252"), "not plain text in UTF-8"),
        (b"PK\x03\x04", "not plain text in UTF-8"),
    ],
)
def test_a_bad_roster_is_named_and_nothing_is_written(room, content, message):
    if content is not None:
        room.roster.write_bytes(content)
    with pytest.raises(SystemExit, match=message):
        cli.main(["assign", str(room.roster), str(room.folder)])
    assert not room.folder.exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "newer cswidgets"),
        ('"values"', '"other"', "is damaged"),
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
