import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from cswidgets.homework import scoring
from cswidgets.homework.answers import QUESTIONS, Answers, read_answers
from cswidgets.homework.notebook import read_back
from cswidgets.homework.simulation import MONTHS, SITES, Change, draw_cases

NO_SITE = dict.fromkeys(SITES, 0)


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
    assert read_answers(text) == Answers(**answers)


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
    answers = read_answers(f"{slip}\nduration = 3, 9")
    assert len(answers.problems) == 1
    assert answers == Answers(duration=(3, 9), problems=answers.problems)


@settings(derandomize=True, deadline=None)
@given(st.sampled_from(list(QUESTIONS)), st.text("019.,:-%e AB{}[]()'\"\\\n"))
def test_any_text_gives_a_mark_in_range(question, text):
    answers = read_answers(f"{question} = {text}")
    change = Change(dict.fromkeys(SITES, 20.0), 5.0)
    assert 0 <= scoring.total(scoring.losses(answers, change)) <= 100


def test_the_cell_says_how_it_is_read():
    text = "change = 0.8\nwhen = 20, 24\nduration = 3, 9\nfirst = {E: 0.3, B: 0.7}"
    shown = read_back("v1 abc", text).data
    for words in ("All four", "80% chance", "months 20 and 24", "3 and 9 months", "B 70%, E 30%"):
        assert words in shown
    assert "Not ready" in read_back("v1 abc", "change = 0.8").data
    assert "first line has been changed" in read_back("", text).data


@pytest.mark.parametrize("belief", [0.1, 0.5, 0.85])
def test_an_honest_probability_loses_least(belief):
    change = Change(dict.fromkeys(SITES, 20.0), 5.0)

    def expected(chance):
        answers = Answers(chance, (18, 23), (3, 9), NO_SITE | {"A": 0.7, "B": 0.3})
        lost = [sum(scoring.losses(answers, truth).values()) for truth in (change, None)]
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
