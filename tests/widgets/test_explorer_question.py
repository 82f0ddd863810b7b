"""Known dates, counts and known errors, with no code."""

import numpy as np
import pandas as pd
import pytest

import cswidgets as cs
from cswidgets.widgets.explorer.session import Session, pack, unpack
from cswidgets.widgets.explorer.settings import DEFAULTS

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture
def deaths(tmp_path):
    """The rate falls to a third in 1990, while the population grows."""
    year, people = np.arange(1970, 2010), np.linspace(1000, 4000, 40).round()
    counts = np.random.default_rng(0).poisson(people * np.where(year < 1990, 0.03, 0.01))
    table = pd.DataFrame({"year": year, "deaths": counts, "people": people})
    table.to_csv(tmp_path / "deaths.csv", index=False)
    return tmp_path / "deaths.csv"


def run(code):
    exec(code, scope := {})
    return scope["model"]


def test_an_event_becomes_the_known_date_and_is_kept_everywhere(explore, step, tmp_path):
    months = pd.DataFrame({"month": pd.date_range("2020", periods=40, freq="MS")})
    explorer = explore(cs.Dataset(months, step.y, events={"Law": pd.Timestamp("2021-09-01")}))
    explorer._question.events.children[0].click()
    explorer._stage.folds.buttons["Checks"].value = True
    explorer.wait()
    assert explorer.model.at == explorer._question.dates.value == "2021-09-01"
    assert explorer._stage.view.series.midpoints.label == "known date"
    assert explorer._stage.folds.panel("Checks").placebos.text
    assert run(explorer.code).finding() == explorer.finding
    explorer.save(tmp_path / "law.zip")
    again = explore(tmp_path / "law.zip")
    assert again.finding == explorer.finding and again._question.dates.value == "2021-09-01"
    explorer._question.clear.click()
    assert explorer.at is None


def test_a_click_sets_a_date_only_while_the_question_is_open(explore, step, click):
    explorer = explore(step)
    chart = explorer._stage.view.series.top
    click(chart, 20.2 / 39, 0.5)
    assert explorer.at is None
    explorer._header.question.value = True
    click(chart, 20.2 / 39, 0.5)
    assert explorer.at == 20


def test_a_date_outside_the_data_is_named_and_the_last_fit_stays(explore, step):
    explorer = explore(step)
    model = explorer.model
    explorer._question.dates.value = "77"
    with pytest.raises(ValueError, match="77"):
        explorer.wait()
    assert explorer.model is model


def test_each_place_takes_its_own_date(explore):
    X = pd.DataFrame({"shop": np.repeat(["a", "b", "c"], 24), "week": np.tile(np.arange(24), 3)})
    y = 4.0 * (X["week"] >= X["shop"].map({"a": 14, "b": 9, "c": 99}))
    explorer = explore(cs.Dataset(X, y + np.random.default_rng(0).normal(0, 0.3, 72)))
    view, question = explorer._stage.view, explorer._question
    question.scope.value = True
    for view.place.value, question.dates.value in ((0, "14"), (1, "9")):
        explorer.wait()
    assert explorer.at == {"a": 14, "b": 9} and "2 of 3" in question.summary.text
    assert [view.lines.names[line] for line in view.map.order[::-1]] == ["b", "a", "c"]
    assert view.map.unchanged.shown
    assert run(explorer.code).finding() == explorer.finding


def test_an_exposure_is_picked_drawn_as_a_rate_and_switched_off(explore, deaths):
    explorer = explore(deaths, exposure="people")
    series = explorer._stage.view.series
    assert series.top.y.label == "deaths / people"
    np.testing.assert_allclose(series.mean.mark.y[[0, -1]], [0.03, 0.01], rtol=0.25)
    assert explorer.code.count("exposure='people'") == 2
    assert run(explorer.code).finding() == explorer.finding
    field = explorer._controls.by_name["exposure"].field
    field.index = 0
    explorer.wait()
    assert explorer.exposure is None and field.label == "None"
    assert list(explorer.model.training_data()[0]) == ["year"]
    assert run(explorer.code).finding() == explorer.finding


def test_known_errors_are_drawn_as_bars(explore, step):
    errors = np.linspace(0.2, 0.4, 40)
    X = pd.DataFrame({"se": errors, "t": step.X["t"]})
    explorer = explore(cs.Dataset(X, step.y, roles={"standard_errors": "se"}))
    ends = explorer._stage.view.series.errors.mark.y
    assert explorer.model.standard_errors == "se"
    np.testing.assert_allclose(np.diff(ends[np.isfinite(ends)])[::2], 2 * errors, atol=1e-4)


def test_a_question_is_saved_before_its_fit_has_ended(deaths):
    data = cs.read_table(deaths, exposure="people")
    settings = DEFAULTS | data.roles | {"at": [1980, 1990], "likelihood": "counts"}
    again = unpack(pack(Session(data, settings, None)))
    assert again.settings == settings and again.data.roles == data.roles
