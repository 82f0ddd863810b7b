import json
import os
import shutil

import pytest
from homework.classroom import placeholders, true_answers


def test_bad_hand_ins_are_reported_and_stop_nothing(room, capsys):
    students = room.assign(placeholders(9))
    blank, absent, cut, copied, no_cell, newer, spoilt, slip, good = students
    room.answer(good, **true_answers(good))
    room.answer(slip, reasons="", **true_answers(slip) | {"size": "low, high"})
    shutil.rmtree(room.notebook(absent).parent)
    room.notebook(cut).write_bytes(room.notebook(cut).read_bytes()[:500])
    shutil.copy(room.notebook(good), room.notebook(copied))
    room.notebook(no_cell).write_text('{"cells": []}')
    for student, header in ((newer, "%%answers v3"), (spoilt, "%%answers")):
        path = room.notebook(student)
        path.write_bytes(path.read_bytes().replace(b"%%answers v2", header.encode()))
    rows = room.mark()
    said = capsys.readouterr().out
    expected = [
        ("missing", "", "No answers are filled in"),
        ("missing", "", "There is no notebook"),
        ("damaged", "", "not a notebook"),
        ("damaged", "", "another student's"),
        ("damaged", "", "No cell starts with %%answers"),
        ("damaged", "", "newer cswidgets"),
        ("damaged", "", f"The line given was %%answers v2 {spoilt.code}"),
        ("marked", "90.0", "Could not read size"),
        ("marked", "100.0", ""),
    ]
    for student, row, (status, mark, note) in zip(students, rows, expected, strict=True):
        assert (row["status"], row["mark"]) == (status, mark)
        assert note in row["notes"] and note in said
        truth_is_shown = "<svg" in room.feedback(student), row["true_week"] != ""
        assert truth_is_shown == (status == "marked",) * 2


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\xfe\xfd", b"[]", b"null", b'{"cells": [1]}', b'{"cells": [{}]}', b"[" * 10**5],
    ids=range(7),
)
def test_any_file_may_pose_as_a_notebook(room, content):
    [student] = room.assign(placeholders(1))
    room.notebook(student).write_bytes(content)
    assert room.mark()[0]["status"] == "damaged"


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_a_folder_may_be_a_link_but_a_notebook_may_not(room, tmp_path):
    shared, linked = room.assign(placeholders(2))
    room.answer(shared, gauge_a=0.5)
    room.answer(linked, gauge_a=0.5)
    for path in (room.notebook(shared).parent, room.notebook(linked)):
        path.symlink_to(path.rename(tmp_path / path.name))
    assert [row["status"] for row in room.mark()] == ["marked", "damaged"]


def test_no_code_is_run(room, tmp_path):
    [student] = room.assign(placeholders(1))
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    room.answer(student, gauge_a=code)
    notebook = json.loads(room.notebook(student).read_text())
    notebook["cells"][1]["source"] = code
    room.notebook(student).write_text(json.dumps(notebook))
    assert "Could not read gauge_a" in room.mark()[0]["notes"]
    assert not (tmp_path / "ran").exists()


def test_the_inbox_is_sorted_by_code_and_the_newest_counts(room, capsys):
    once, twice = room.assign(placeholders(2))
    inbox = room.folder / "inbox"
    (inbox / "download" / ".ipynb_checkpoints").mkdir(parents=True)
    room.answer(once, gauge_a=0.3, to=inbox / "download" / "8812_homework (1).IPYNB")
    room.answer(once, gauge_a=0.4, to=inbox / "download" / ".ipynb_checkpoints" / "a.ipynb")
    room.answer(twice, gauge_a=0.7, to=inbox / "late.ipynb")
    room.answer(twice, gauge_a=0.6)
    os.utime(room.notebook(twice), (0, 0))
    (inbox / "printed.pdf").write_text("")
    (inbox / "old.ipynb").write_text((inbox / "late.ipynb").read_text().replace(twice.code, "0"))
    rows = room.mark()
    assert [row["gauge_a"] for row in rows] == ["0.3", "0.7"]
    assert rows[0]["notes"] == "" and "Marked the newest, inbox/late.ipynb" in rows[1]["notes"]
    said = capsys.readouterr().out
    assert "inbox/printed.pdf: Not read" in said and "inbox/old.ipynb: Its %%answers" in said


def test_names_and_reasons_stay_text(room):
    names = ["=1+1", "@x", "007", "3-4", "12345", "<script>x</script>", 'A "B", C']
    students = room.assign(names)
    room.answer(students[5], reasons="=1+1 <img src=x> \ud83d\x00é", gauge_a=0.5)
    rows = room.mark()
    assert [row["name"] for row in rows] == ["'=1+1", "'@x", "'007", "'3-4", *names[4:]]
    assert rows[5]["reasons"] == "[gauges] =1+1 <img src=x> é"
    page = room.feedback(students[5])
    assert "<script" not in page and "<img" not in page and "&lt;img src=x&gt; é" in page


def test_marking_again_keeps_a_sheet_that_differs(room):
    room.assign(placeholders(1))
    room.mark()
    before = room.files()
    room.mark()
    assert room.files() == before
    for comment in ("my first comments", "my second comments"):
        (room.folder / "marks.csv").write_text(comment)
        room.mark()
    kept = [path.read_text() for path in sorted(room.folder.glob("marks-*.csv"))]
    assert kept == ["my first comments", "my second comments"]


def test_a_folder_with_no_key_is_named(room):
    with pytest.raises(SystemExit, match="There is no .*key.json"):
        room.mark()
