import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from homework.classroom import placeholders

from cswidgets.homework.simulation import SITES, draw_cases


@pytest.fixture
def changed(room):
    """Eight students whose data has a change, and a ninth whose data has none."""
    cases = draw_cases(40, np.random.default_rng(0))
    chosen = [case for case in cases if case.change][:8] + [c for c in cases if not c.change][:1]
    return room.assign(placeholders(9), chosen)


def guess(student, off, reach):
    truth = student.case.change
    return {
        name: (value + off - reach, value + off + reach)
        for name, value in (("when", truth.when), ("duration", truth.duration))
    }


def test_right_beats_vague_beats_overconfident_beats_wrong(room, changed):
    right, vague, overconfident, wrong, *_, unchanged = changed
    room.answer(right, change=0.95, first={right.case.change.first: 1}, **guess(right, 2, 3))
    room.answer(vague, change=0.95, first=vague.case.change.first, **guess(vague, 2, 12))
    bet = overconfident.case.change.first
    room.answer(overconfident, change=1, first=bet, **guess(overconfident, 2, 0.1))
    elsewhere = next(site for site in SITES if site != wrong.case.change.first)
    room.answer(wrong, change=0.1, first=elsewhere, **guess(wrong, -12, 2))
    room.answer(unchanged, change=0.2, when=(1, 2))
    rows = room.mark()
    marks = [float(row["mark"]) for row in (*rows[:4], rows[-1])]
    assert marks == pytest.approx([100 - 0.25 - 6, 100 - 0.25 - 24, 100 - 38.2, 0, 96], abs=0.06)
    assert float(rows[0]["true_when"]) == right.case.change.when
    assert (rows[0]["reasons"], rows[0]["notes"], rows[-1]["true_change"]) == ("Because.", "", "no")
    for student, advice in (
        (right, "holds the truth.<"),
        (vague, "wider than the data called for"),
        (overconfident, "too late, by 1.9. That is a long way"),
        (wrong, "too quick, by 10"),
        (unchanged, "Nothing changed"),
    ):
        assert advice in room.feedback(student), student.name


def test_bad_hand_ins_are_reported_and_stop_nothing(room, changed, capsys):
    blank, absent, cut, copied, no_cell, newer, spoilt, slip, good = changed
    room.answer(good, change=0)
    room.answer(slip, reasons="", change=1, when="low, high", duration=(0, 20))
    shutil.rmtree(room.notebook(absent).parent)
    room.notebook(cut).write_bytes(room.notebook(cut).read_bytes()[:500])
    shutil.copy(room.notebook(good), room.notebook(copied))
    room.notebook(no_cell).write_text('{"cells": []}')
    for student, header in ((newer, "%%answers v2"), (spoilt, "%%answers")):
        path = room.notebook(student)
        path.write_bytes(path.read_bytes().replace(b"%%answers v1", header.encode()))
    rows = room.mark()
    said = capsys.readouterr().out
    expected = [
        ("missing", "", "No answers are filled in"),
        ("missing", "", "There is no notebook"),
        ("damaged", "", "not a notebook"),
        ("damaged", "", "another student's"),
        ("damaged", "", "No cell starts with %%answers"),
        ("damaged", "", "newer cswidgets"),
        ("damaged", "", f"The line given was %%answers v1 {spoilt.code}"),
        ("marked", "40.0", "Could not read when"),
        ("marked", "100.0", ""),
    ]
    for student, row, (status, mark, note) in zip(changed, rows, expected, strict=True):
        assert (row["status"], row["mark"]) == (status, mark)
        assert note in row["notes"] and note in said
        truth_is_shown = "<svg" in room.feedback(student), row["true_change"] != ""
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
    room.answer(shared, change=0.5)
    room.answer(linked, change=0.5)
    for path in (room.notebook(shared).parent, room.notebook(linked)):
        path.symlink_to(path.rename(tmp_path / path.name))
    assert [row["status"] for row in room.mark()] == ["marked", "damaged"]


def test_no_code_is_run(room, tmp_path):
    [student] = room.assign(placeholders(1))
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    room.answer(student, change=code)
    notebook = json.loads(room.notebook(student).read_text())
    notebook["cells"][1]["source"] = code
    room.notebook(student).write_text(json.dumps(notebook))
    assert "Could not read change" in room.mark()[0]["notes"]
    assert not (tmp_path / "ran").exists()


def test_the_inbox_is_sorted_by_code_and_the_newest_counts(room, capsys):
    once, twice = room.assign(placeholders(2))
    inbox = room.folder / "inbox"
    (inbox / "download" / ".ipynb_checkpoints").mkdir(parents=True)
    room.answer(once, change=0.3, to=inbox / "download" / "8812_homework (1).IPYNB")
    room.answer(once, change=0.4, to=inbox / "download" / ".ipynb_checkpoints" / "a.ipynb")
    room.answer(twice, change=0.7, to=inbox / "late.ipynb")
    room.answer(twice, change=0.6)
    os.utime(room.notebook(twice), (0, 0))
    (inbox / "printed.pdf").write_text("")
    (inbox / "old.ipynb").write_text((inbox / "late.ipynb").read_text().replace(twice.code, "0"))
    rows = room.mark()
    assert [row["change"] for row in rows] == ["0.3", "0.7"]
    assert rows[0]["notes"] == "" and "Marked the newest, inbox/late.ipynb" in rows[1]["notes"]
    said = capsys.readouterr().out
    assert "inbox/printed.pdf: Not read" in said and "inbox/old.ipynb: Its %%answers" in said


def test_names_and_reasons_stay_text(room):
    names = ["=1+1", "@x", "007", "3-4", "12345", "<script>x</script>", 'A "B", C']
    students = room.assign(names)
    room.answer(students[5], reasons="=1+1 <img src=x> \ud83d\x00é", change=0.5)
    rows = room.mark()
    assert [row["name"] for row in rows] == ["'=1+1", "'@x", "'007", "'3-4", *names[4:]]
    assert rows[5]["reasons"] == "'=1+1 <img src=x> é"
    page = room.feedback(students[5])
    assert "<script" not in page and "<img" not in page and "&lt;img src=x&gt; é" in page


def test_cells_may_be_added_copied_or_of_the_wrong_kind(room):
    [student] = room.assign(placeholders(1))
    blank, prompt = json.loads(room.notebook(student).read_text(encoding="utf-8"))["cells"][-2:]
    room.answer(student, change=0.5)
    *above, answers, reasons = json.loads(room.notebook(student).read_text())["cells"]
    below = [reasons | {"cell_type": "code"}, blank, prompt, reasons | {"source": "And more."}]
    cells = [*above, answers | {"cell_type": "markdown"}, *below]
    room.notebook(student).write_text(json.dumps({"cells": cells}))
    [row] = room.mark()
    assert (row["change"], row["reasons"]) == ("0.5", "Because.\n\nAnd more.")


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


def test_version_1_marks_as_it_always_did(room):
    shutil.unpack_archive(Path(__file__).parent / "saved" / "v1.zip", room.folder)
    assert [(row["name"], row["mark"]) for row in room.mark()] == [
        ("Student 1", "75.0"),
        ("Student 2", "96.0"),
    ]
    assert len(room.assign(placeholders(3))) == 3
