"""An exposure and standard errors are kept beside the inputs."""

import numpy as np
import pandas as pd
import pytest

import cswidgets as cs

YEARLY_SUM = {"aggregate": "year", "how": "sum"}


@pytest.fixture
def table():
    return pd.DataFrame(
        {
            "date": pd.date_range("2001", periods=48, freq="MS"),
            "deaths": np.arange(48) % 7,
            "people": 1000 + np.arange(48),
            "error": 2.0,
        }
    )


def test_the_columns_are_kept_and_never_taken_for_the_target_or_for_time(table):
    data = cs.read_table(table, exposure="people", standard_errors="error")
    assert data.y.name == "deaths" and list(data.X) == ["people", "error", "date"]
    assert data.roles == {"exposure": "people", "standard_errors": "error"}
    assert data.X["people"].tolist() == table["people"].tolist()


def test_a_row_with_no_exposure_is_left_out_with_a_note(table):
    table = table.drop(columns="error").assign(people=table["people"].where(table.index != 5))
    data = cs.read_table(table, exposure="people")
    assert data.X["people"].tolist() == table["people"].dropna().tolist()
    assert any("Left out 1 row" in note and "people" in note for note in data.notes)


def test_exposures_add_up_and_errors_add_in_squares(table):
    counted = cs.read_table(table, target="deaths", inputs="date", exposure="people", **YEARLY_SUM)
    assert counted.X["people"].tolist() == table["people"].to_numpy().reshape(4, 12).sum(1).tolist()
    for how, error in (("sum", 2 * 12**0.5), ("mean", 2 / 12**0.5)):
        data = cs.read_table(
            table, "date", "deaths", standard_errors="error", aggregate="year", how=how
        )
        np.testing.assert_allclose(data.X["error"], error)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"exposure": "persons"}, "persons"),
        ({"exposure": "date"}, "must be numbers"),
        ({"exposure": ["people", "error"]}, "one column"),
        ({"exposure": "people", "target": "people"}, "another use"),
        ({"exposure": "people", "standard_errors": "people"}, "another use"),
    ],
)
def test_a_column_that_cannot_serve_is_refused_with_the_cause(table, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cs.read_table(table, **arguments)


def test_a_role_must_name_a_column(table):
    with pytest.raises(ValueError, match="'people'"):
        cs.Dataset(table[["date"]], table["deaths"], roles={"exposure": "people"})
