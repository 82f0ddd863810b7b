"""Predict, then try: the mechanism. `tests/teaching/test_claims.py` checks what the prompts say."""

import pytest
from ipywidgets.widgets.widget import _instances
from traitlets import TraitError

import cswidgets as cs
from cswidgets.widgets.base import descendants
from cswidgets.widgets.explorer.settings import DEFAULTS
from cswidgets.widgets.layout import Control, charts_in
from cswidgets.widgets.prompt import Prompt
from cswidgets.widgets.quiz import Quiz


def labels(lab):
    return {part.label for chart in charts_in(lab) for part in chart.parts if part.shown}


def on_screen(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from on_screen(child)


def test_nothing_gives_the_answer_away_until_there_is_a_guess():
    lab = cs.MixtureLab(prompt=1)
    quiz = lab._quiz
    quiz._action.click()
    lab.shift = 0.5  # a redraw lifts no veil
    assert labels(lab) == {"mixture"} and quiz.verdict.text == "" and quiz._action.disabled
    assert not any(w is lab._sentence or isinstance(w, Control) for w in on_screen(lab))
    assert lab._caption() == quiz.question.text

    quiz._pointer.slider.value = 3
    assert labels(lab) == {"mixture", "your guess"}
    quiz._action.click()
    lab.wait()
    assert quiz.verdict.text.startswith("Not quite: you guessed 3, and it is at 6.5.")
    assert {"midpoint", "regime 1", "close enough"} <= labels(lab)
    assert {lab._sentence, *lab._fields.values()} <= set(on_screen(lab))
    assert quiz._pointer.slider.disabled and lab.shift == 0
    lab.close()


@pytest.mark.parametrize(("guess", "opening"), [("No change", "Right"), ("Wider", "Not this")])
def test_the_button_sets_the_controls_and_then_leads_on(guess, opening):
    lab = cs.GPLab(prompt=1)
    lab._quiz.choices.value = guess
    assert lab.points[2] == (7, -1)
    lab._quiz._action.click()
    assert lab.points[2] == (7, 2.5) and lab._quiz.verdict.text.startswith(opening)
    lab._quiz._action.click()
    assert lab.prompt == 2 and lab._fields["lengthscale"].field.value == pytest.approx(2)
    assert lab._quiz.verdict.text == "" and lab._quiz._action.disabled
    lab.close()


def test_a_guess_is_not_carried_to_a_question_with_the_same_choices():
    lab = cs.MixtureLab(prompt=3)
    lab._quiz.choices.value = "Yes"
    lab.prompt = 4
    assert lab._quiz.choices.value is None and lab._quiz._action.disabled
    lab.close()


def test_leaving_brings_back_the_students_own_lab_and_frees_the_guesses():
    before = set(_instances)
    lab = cs.SpectralLab(components=[(0.2, 0.01, 1)], data="nile")
    whole, widgets = labels(lab), len(descendants(lab))
    for lab.prompt in (1, 2, 3, 5, 0):
        lab.wait()
    assert lab.components == ((0.2, 0.01, 1),) and lab.data == "nile"
    assert labels(lab) == whole and len(descendants(lab)) == widgets
    lab.prompt = 1
    lab.close()
    lab.prompt = 2
    assert set(_instances) <= before


def test_an_answer_that_arrives_after_the_student_has_moved_on_is_dropped():
    lab = cs.InitLab(prompt=2)
    with lab._drawing:  # keeps the workers from finishing
        lab._quiz.choices.index = 0
        lab._quiz._action.click()
        lab.prompt = 3
    lab.wait()
    assert lab._quiz.verdict.text == "" and lab._quiz.phase == "guessing"
    lab.close()


@pytest.mark.parametrize("number", [-1, 5, 1.5, True])
def test_a_prompt_that_does_not_exist_is_refused(number):
    with pytest.raises(TraitError, match="prompt must be a whole number from 0 to 4"):
        cs.GPLab(prompt=number)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_quiz_on_the_explorer_waits_for_the_fit(explore, step, quick):
    explorer = explore(step)
    prompt = Prompt(
        "How many changes will one regime find?",
        ("0", "1"),
        lambda settled: str(len(settled.model.changes())),
        "It has nothing to change to.",
        then={"n_regimes": 1},
    )
    quiz = Quiz(explorer, [prompt], DEFAULTS | quick, {}.get, lambda phase: None)
    explorer.children += (quiz.navigation, quiz)
    quiz.number = 1
    quiz.choices.value = "1"
    quiz._action.click()
    explorer.wait()
    assert "the answer is “0”" in quiz.verdict.text
