"""Folders of format 1 are read and marked by their own rules."""

import json
import shutil

import numpy as np
import pytest
from homework.classroom import SAVED, placeholders
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from cswidgets.homework.answers import Answers, read_answers
from cswidgets.homework.format1 import scoring
from cswidgets.homework.format1.answers import KINDS
from cswidgets.homework.format1.simulation import MONTHS, SITES, Case, Change, draw_cases
from cswidgets.homework.read_back import read_back
from cswidgets.homework.scores import points_left

NO_SITE = dict.fromkeys(SITES, 0)
CHANGED = Case(Change(dict.fromkeys(SITES, 20.0), 5.0), {}, {})
UNCHANGED = Case(None, {}, {})


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("# 0 = no\nchange = ...\nwhen =\nfirst = None", {}),
        ("change = .8  # fairly sure", {"change": 0.8}),
        ("  Change=80 %", {"change": 0.8}),
        ("change = no", {"change": 0}),
        ("change = True", {"change": 1}),
        ("when = 20, 24.5\nduration = [9,\n  3]", {"when": (20, 24.5), "duration": (3, 9)}),
        ("when = 20 to 24\nduration = 3-9", {"when": (20, 24), "duration": (3, 9)}),
        ("when = (np.float64(20.5), np.float64(24.0))", {"when": (20.5, 24)}),
        ("first = b", {"first": NO_SITE | {"B": 1}}),
        ("first = {“B”: 75%, E: 0.25}", {"first": NO_SITE | {"B": 0.75, "E": 0.25}}),
        ("first = {'B': 0.5}", {"first": dict.fromkeys(SITES, 0.1) | {"B": 0.5}}),
    ],
)
def test_what_students_type_is_read(text, answers):
    assert read_answers(text, KINDS) == Answers(answers)


@pytest.mark.parametrize(
    "slip",
    [
        *("change = 80", "change = 0,8", "change = -0.1", "change = maybe", "chnage = 0.8"),
        *("when = 20", "when = 22 + 2", "when = 1, 2, 3", "when = (20, 24", "when = 0, 1e999"),
        *("when = row.low, row.high", "when = '12'", "when = 0, " + "9" * 400),
        *("when = " + "(" * 400, "when = " + "-" * 990 + "1", "when: 20, 24"),
        *("first = G", "first = A, B", "first = {}", "first = [A]", "first = {A: 0.8, B: 0.8}"),
        "first = {a: 0.5, A: 0.5}",
    ],
    ids=lambda slip: slip[:30],
)
def test_a_slip_is_named_and_spoils_no_other_answer(slip):
    for text in (f"{slip}\nduration = 3, 9", f"duration = 3, 9\n{slip}"):
        answers = read_answers(text, KINDS)
        assert answers.given == {"duration": (3, 9)}
        assert len(answers.slips) == 1 and "duration" not in answers.slips[0]


@settings(derandomize=True, deadline=None)
@given(st.sampled_from(list(KINDS)), st.text("019.,:-%e AB{}[]()'\"\\\n"))
def test_any_text_gives_a_mark_in_range(question, text):
    answers = read_answers(f"{question} = {text}", KINDS)
    assert 0 <= points_left(scoring.losses(CHANGED, answers)) <= 100


def test_the_cell_says_how_it_is_read():
    text = "change = 0.8\nwhen = 20, 24\nduration = 3, 9\nfirst = {E: 0.3, B: 0.7}"
    shown = read_back("v1 abc", text).data
    for words in (
        "All can be read",
        "80% chance",
        "months 20 and 24",
        "3 and 9 months",
        "B 70%, E 30%",
    ):
        assert words in shown
    assert "Not ready" in read_back("v1 abc", "change = 0.8").data
    assert "first line has been changed" in read_back("", text).data


@pytest.mark.parametrize("belief", [0.1, 0.5, 0.85])
def test_an_honest_probability_loses_least(belief):
    def expected(chance):
        answers = Answers({"change": chance, "when": (18, 23), "first": NO_SITE | {"A": 1}})
        lost = [sum(scoring.losses(case, answers).values()) for case in (CHANGED, UNCHANGED)]
        return belief * lost[0] + (1 - belief) * lost[1]

    assert min(np.linspace(0, 1, 21), key=expected) == pytest.approx(belief)
    assert expected(None) > expected(0.5)

    def expected_for_sites(chance):
        said = NO_SITE | {"A": chance, "B": 1 - chance}
        return belief * scoring.site_loss(said, "A") + (1 - belief) * scoring.site_loss(said, "B")

    assert min(np.linspace(0, 1, 21), key=expected_for_sites) == pytest.approx(belief)


@pytest.mark.parametrize("doubt", [0.5, 1.5, 3])
def test_despite_the_cap_an_honest_interval_loses_least(doubt):
    truths = stats.norm.ppf(np.linspace(0, 1, 1002)[1:-1], scale=doubt)

    def expected(coverage):
        interval = stats.norm.interval(coverage, scale=doubt)
        return np.mean([scoring.interval_loss(interval, truth) for truth in truths])

    assert 0.87 <= min(np.arange(0.02, 1, 0.02), key=expected) <= 0.91


def test_the_key_holds_what_the_data_show():
    """Least squares, told the form and nothing else, gives honest intervals of useful width."""
    months = np.arange(1, MONTHS + 1)

    def curves(_, duration, step, drift, *own):
        midpoints, levels = np.reshape(own, (2, -1, 1))
        progress = special.expit(2 * special.logit(0.9) * (months - midpoints) / duration)
        return (levels + drift * months + step * progress).ravel()

    cases = draw_cases(80, np.random.default_rng(0))
    errors, doubts = [], []
    for case in cases:
        if case.change is None:
            assert np.abs(np.diff(list(case.means.values()), 2)).max() < 0.03
            continue
        values = np.array(list(case.values.values()))
        rise = values[:, -8:].mean() - values[:, :8].mean()
        start = [15, rise, 0, *[30] * len(SITES), *values[:, :8].mean(axis=1)]
        found, covariance = optimize.curve_fit(curves, None, values.ravel(), start)
        asked = [0, 3 + SITES.index(case.change.first)]
        errors.append(found[asked] - [case.change.duration, case.change.when])
        doubts.append(np.sqrt(np.diag(covariance))[asked])
    assert 0.82 < np.mean(np.abs(errors) < 1.645 * np.array(doubts)) < 0.97
    assert np.max(doubts) < 3


@pytest.fixture
def changed(room):
    """Eight students whose data has a change, and a ninth whose data has none."""
    cases = draw_cases(40, np.random.default_rng(0))
    chosen = [case for case in cases if case.change][:8] + [c for c in cases if not c.change][:1]
    return room.assign(placeholders(9), cases=chosen)


def guess(student, off, reach):
    truth = student.work.change
    return {
        name: (value + off - reach, value + off + reach)
        for name, value in (("when", truth.when), ("duration", truth.duration))
    }


def test_right_beats_vague_beats_overconfident_beats_wrong(room, changed):
    right, vague, overconfident, wrong, *_, unchanged = changed
    room.answer(right, change=0.95, first={right.work.change.first: 1}, **guess(right, 2, 3))
    room.answer(vague, change=0.95, first=vague.work.change.first, **guess(vague, 2, 12))
    bet = overconfident.work.change.first
    room.answer(overconfident, change=1, first=bet, **guess(overconfident, 2, 0.1))
    elsewhere = next(site for site in SITES if site != wrong.work.change.first)
    room.answer(wrong, change=0.1, first=elsewhere, **guess(wrong, -12, 2))
    room.answer(unchanged, change=0.2, when=(1, 2))
    rows = room.mark()
    marks = [float(row["mark"]) for row in (*rows[:4], rows[-1])]
    assert marks == pytest.approx([100 - 0.25 - 6, 100 - 0.25 - 24, 100 - 38.2, 0, 96], abs=0.06)
    assert float(rows[0]["true_when"]) == right.work.change.when
    assert (rows[0]["reasons"], rows[0]["notes"], rows[-1]["true_change"]) == ("Because.", "", "no")
    for student, advice in (
        (right, "holds the truth.<"),
        (vague, "wider than the data called for"),
        (overconfident, "too late, by 1.9. That is a long way"),
        (wrong, "too quick, by 10"),
        (unchanged, "Nothing changed"),
    ):
        assert advice in room.feedback(student), student.name


def test_cells_may_be_added_copied_or_of_the_wrong_kind(room, changed):
    student = changed[0]
    blank, prompt = json.loads(room.notebook(student).read_text(encoding="utf-8"))["cells"][-2:]
    room.answer(student, change=0.5)
    *above, answers, reasons = json.loads(room.notebook(student).read_text())["cells"]
    below = [reasons | {"cell_type": "code"}, blank, prompt, reasons | {"source": "And more."}]
    cells = [*above, answers | {"cell_type": "markdown"}, *below]
    room.notebook(student).write_text(json.dumps({"cells": cells}))
    row = room.mark()[0]
    assert (row["change"], row["reasons"]) == ("0.5", "Because.\n\nAnd more.")


def test_version_1_marks_as_it_always_did(room):
    shutil.unpack_archive(SAVED / "v1.zip", room.folder)
    assert [(row["name"], row["mark"]) for row in room.mark()] == [
        ("Student 1", "75.0"),
        ("Student 2", "96.0"),
    ]
    assert [student.version for student in room.assign(placeholders(3))] == [1, 1, 1]
    assert (room.folder / "students" / "Student 3" / "data.csv").exists()
    with pytest.raises(SystemExit, match="format 1, which has no options"):
        room.assign(placeholders(3), "--difficulty=easy")
