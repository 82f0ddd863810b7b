import json
import shutil

import numpy as np
import pytest
from homework.classroom import SAVED, placeholders, true_answers
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cswidgets.homework.answers import Answers, read_answers
from cswidgets.homework.format2.paper import DIFFICULTIES, KINDS, Brief, Paper
from cswidgets.homework.problems import PROBLEMS
from cswidgets.homework.read_back import read_back

PAPER = Paper.drawn(Brief.of(), np.random.default_rng(0))


def read(text):
    return read_answers(text, KINDS, "=:")


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("week = ...\nsize =", {}),
        ("Week: 20, 24\ngauge_a: 80%", {"week": (20, 24), "gauge_a": 0.8}),
        ("size = -30, -25.5  # a fall", {"size": (-30, -25.5)}),
        ("size = −25 to −30", {"size": (-30, -25)}),
        ("size = -3 -1\nweek = 20-24", {"size": (-3, -1), "week": (20, 24)}),
        ("size = [-3,\n  1]", {"size": (-3, 1)}),
        ("size = (np.float64(-3.5), np.float64(1.0))", {"size": (-3.5, 1)}),
    ],
)
def test_what_students_type_is_read(text, answers):
    assert read(text) == Answers(answers)


@pytest.mark.parametrize(
    ("slip", "note"),
    [
        ("size = 20", "Could not read size"),
        ("size = 20,5, 24,5", "Could not read size"),
        ("size = (20 +", "Could not read size"),
        ("size = 0, 1e999", "Could not read size"),
        ("size 20, 24", "Put = after"),
        ("sise = 20, 24", "Did you mean size?"),
        ("I am unsure of this", "I am unsure of this"),
        ("3, 4", "3, 4"),
        ("x" * 10**5, "xxx"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_is_named_and_spoils_no_other_answer(slip, note):
    answers = read(f"week = 20, 24\n{slip}\ngauge_a = 0.5")
    assert answers.given == {"week": (20, 24), "gauge_a": 0.5}
    [said] = answers.slips
    assert note in said and len(said) < 200


@settings(derandomize=True, deadline=None)
@given(st.sampled_from(["size", "gauge_a"]), st.text("019.,:-%e AB{}[]()'\"\\\n"))
def test_any_text_gives_a_mark_in_range(question, text):
    lost = PAPER.losses(read(f"{question} = {text}"))
    assert 90 <= round(sum(lost.values()), 6) <= 100


def test_the_cell_says_how_it_is_read():
    shown = read_back("v2 abc shop", "week = 20, 24\nsize = -5, -3").data
    assert "All can be read" in shown and "between -5 and -3" in shown
    shown = read_back("v2 abc shop", "week = 20, 24\n<img src=x>").data
    assert "Not ready" in shown and "&lt;img" in shown and "<img" not in shown
    assert "first line has been changed" in read_back("v2 abc", "week = 20, 24").data


def test_marks_follow_the_rules_that_the_notebook_states(room):
    right, vague, missed, unsure, one = students = room.assign(placeholders(5))
    free, worst = right.work.brief.limits["week"]
    assert f"10 for a cost up to {free:g}, and 0 from {worst:g}" in room.filled(right)
    halfway, week = (free + worst) / 2, [true_answers(student)["week"][0] for student in students]
    for student, changes in (
        (right, {}),
        (vague, {"week": (week[1] - 1, week[1] - 1 + halfway)}),
        (missed, {"week": (week[2] + halfway / 20,) * 2}),
        (unsure, dict.fromkeys(["gauge_a", "gauge_b", "gauge_c"], 0.5)),
    ):
        room.answer(student, **true_answers(student) | changes)
    room.answer(one, begins=true_answers(one)["begins"])
    rows = room.mark()
    assert [float(row["mark"]) for row in rows] == [100, 95, 95, 95, 10]
    assert (rows[1]["control_lost"], rows[3]["doubt_lost"]) == ("5.0", "5.0")
    assert [float(row["true_week"]) for row in rows] == week
    assert "claimed too much" in room.feedback(missed) and "n_rks" in room.feedback(missed)


@pytest.mark.parametrize("belief", [0.1, 0.5, 0.85])
def test_an_honest_probability_loses_least(belief):
    def expected(chance):
        lost = [PAPER.brief.share_lost(PROBLEMS["doubt"].questions[0], chance, t) for t in (1, 0)]
        return belief * lost[0] + (1 - belief) * lost[1]

    assert min([None, *np.linspace(0, 1, 21)], key=expected) == pytest.approx(belief)


@pytest.mark.parametrize("difficulty", DIFFICULTIES)
def test_an_honest_interval_loses_hardly_more_than_the_best(difficulty):
    """The two limits bend the interval score, so honesty is best only nearly."""
    brief, question = Brief.of(difficulty=difficulty), PROBLEMS["control"].questions[0]
    doubt = question.par / 3.29
    truths = stats.norm.ppf(np.linspace(0, 1, 502)[1:-1], scale=doubt)

    def expected(coverage):
        interval = stats.norm.interval(coverage, scale=doubt)
        return np.mean([brief.share_lost(question, interval, truth) for truth in truths])

    assert expected(0.9) < min(map(expected, np.arange(0.01, 1, 0.01))) + 0.02
    assert expected(0.9) < expected(0.5)


def test_reasons_are_gathered_by_problem_from_a_rearranged_notebook(room):
    [student] = room.assign(placeholders(1))
    cells = json.loads(room.filled(student, week=(1, 2), begins=(3, 4)))["cells"]
    again = next(cell for cell in cells if "week = (1, 2)" in cell["source"])
    cells.append(again | {"source": again["source"].replace("(1, 2)", "5, 6")})
    room.notebook(student).write_text(json.dumps({"cells": cells}))
    [row] = room.mark()
    assert (row["week_low"], row["begins_low"]) == ("5.0", "3.0")
    assert row["reasons"] == "[shop] Because.\n\n[island] Because."


def test_version_2_marks_as_it_always_did(room):
    shutil.unpack_archive(SAVED / "v2.zip", room.folder)
    rows = [(row["name"], row["mark"], row["total"]) for row in room.mark()]
    assert rows == [("Student 1", "95.0", "91.0"), ("Student 2", "15.0", "")]
    assert room.sheet("gradebook.csv")[1:] == [["Student 1", "007", "91.0"]]
    first, _, newcomer = room.assign(placeholders(3))
    assert newcomer.work.brief == first.work.brief
