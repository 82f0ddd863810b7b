"""Choosing columns; wide tables, places and aggregation."""

import numpy as np
import pandas as pd
import pytest

import cswidgets as cs
from cswidgets.data.table import TableError

WIDE = "year,OHIO,new york\n2001,1,4\n2002,-,5\n2003,3,6\n"
CITIES = "year,Paris,Rome\n2001,1,4\n2002,2,5\n2003,3,6\n"


def long(header, *names):
    rows = [f"{name},{2001 + i},{i + j}" for j, name in enumerate(names) for i in range(3)]
    return "\n".join([f"{header},year,cases", *rows])


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "year,OHIO,new york,Total\n2001,1,4,5\n2002,-,5,5\n2003,3,6,9\n",
        "state,2001,2002,2003\nOhio,1,,3\nNew York,4,5,6\n",
        "n,yr,where\n1,2001,OH\n3,2003,OH\n4,2001,NY\n5,2002,NY\n6,2003,NY\n",
    ],
)
def test_states_get_their_centres(text):
    data = cs.read_table(text)
    assert list(data.X)[:2] == ["longitude", "latitude"]
    assert sorted(zip(data.y, data.places, data.X.iloc[:, -1], strict=True)) == [
        (1, "Ohio", 2001),
        (3, "Ohio", 2003),
        (4, "New York", 2001),
        (5, "New York", 2002),
        (6, "New York", 2003),
    ]
    assert data.X["latitude"][data.places == "Ohio"].between(39, 42).all()


def test_other_wide_tables_need_their_columns_named():
    with pytest.raises(TableError, match="target= with one of 'Paris', 'Rome', or with a list"):
        cs.read_table(CITIES)
    data = cs.read_table(CITIES, target=["Paris", "Rome"])
    assert data.X["place"].tolist() == data.places.tolist() == ["Paris"] * 3 + ["Rome"] * 3
    assert data.y.tolist() == [1, 2, 3, 4, 5, 6]


def test_stations_may_be_numbers():
    data = cs.read_table(CITIES.replace("Paris,Rome", "101,205"), target=[101, 205])
    assert data.places.unique().tolist() == ["101", "205"]
    assert cs.read_table(long("site", 7, 9), place="site").X["site"].tolist()[2:4] == ["7", "9"]


def test_two_years_can_be_column_names():
    text = "country,1999,2000\nPeru,7,26\nChad,37,80\nIran,2,5"
    data = cs.read_table(text, target="2000", inputs="1999")
    assert data.y.tolist() == [26, 80, 5]


def test_names_that_are_not_states_stay_a_group():
    assert cs.read_table(long("country", "CA", "DE")).X["country"].tolist()[2:4] == ["CA", "DE"]
    assert cs.read_table(long("zone", "EU", "NA")).places.unique().tolist() == ["EU", "NA"]
    data = cs.read_table(long("state", "Ohio", "Utah", "Guam"))
    assert list(data.X) == ["state", "year"]
    assert any("leave out 'Guam'" in note for note in data.notes)


def test_coordinates_stand_for_named_places():
    data = cs.read_table(long("city,lat,lon", "Oslo,59.9,10.7", "Rome,41.9,12.5"))
    assert list(data.X) == ["lon", "lat", "year"]
    assert data.places.unique().tolist() == ["Oslo", "Rome"]


def test_time_goes_last_and_a_constant_input_is_set_aside():
    text = "year,dose,batch,y\n2003,1,7,2\n2001,2,7,3\n2001,2,7,5\n"
    data = cs.read_table(text, ["year", "batch", "dose"], "y")
    assert data.X.to_dict("list") == {"dose": [1, 2, 2], "year": [2003, 2001, 2001]}
    assert "Set aside as constant: 'batch'." in data.notes


@pytest.mark.parametrize("make", [cs.datasets.coal, lambda: cs.datasets.synthetic(shape=(4, 5))])
def test_bundled_data_comes_back_from_csv(make):
    original = make()
    data = cs.read_table(original.X.join(original.y).to_csv())
    pd.testing.assert_frame_equal(data.X, original.X, check_dtype=False)
    np.testing.assert_array_equal(data.y, original.y)


@pytest.mark.parametrize(("period", "rule"), [("month", "MS"), ("year", "YS")])
@pytest.mark.parametrize("how", ["mean", "sum"])
def test_aggregation_equals_resampling_on_the_local_clock(period, rule, how):
    days = pd.date_range("2019-01-01", "2021-12-31", tz="Europe/Berlin")
    series = pd.Series(np.random.default_rng(0).normal(size=len(days)), days)
    expected = series.resample(rule).agg(how).tz_localize(None)
    for source in (series, series.to_csv(header=["y"], index_label="date")):
        data = cs.read_table(source, aggregate=period, how=how)
        assert data.X["date"].tolist() == expected.index.tolist()
        np.testing.assert_allclose(data.y, expected)


def test_years_and_unix_seconds_aggregate_too():
    years = cs.read_table("year,y\n1990.1,1\n1990.9,3\n1991.5,4\n1992.5,5", aggregate="year")
    assert (years.X["year"].tolist(), years.y.tolist()) == ([1990, 1991, 1992], [2, 4, 5])
    seconds = cs.read_table("time,y\n1e9,1\n1.0001e9,3\n1.1e9,4\n1.2e9,5", aggregate="month")
    assert (seconds.X["time"][0], seconds.y[0]) == (pd.Timestamp("2001-09-01"), 2)


def test_a_sum_with_gaps_says_that_it_is_low():
    series = pd.Series(1.0, pd.date_range("2020-01-01", "2020-04-10"))
    notes = cs.read_table(series, aggregate="month", how="sum").notes
    assert any("In 1 sum there are fewer" in note for note in notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "case"}, "no column 'case'; the columns are 'city', 'year', 'cases'"),
        ({"target": "city"}, "must be numbers, but column 'city' has 'Oslo' in row 2"),
        ({"inputs": ["city"], "target": "cases"}, "One input must be numbers or dates"),
        ({"inputs": ["year"], "target": "year"}, "both an input and the target"),
        ({"inputs": ["cases"], "target": "year", "aggregate": "year"}, "needs dates"),
        ({"aggregate": "week"}, "'month' or 'year'"),
        ({"how": "median"}, "'mean' or 'sum'"),
        ({"decimal": ";"}, "decimal must be"),
        ({"delimiter": "::"}, "one character"),
        ({"encoding": "klingon"}, "no text encoding"),
        ({"header": 99}, "header=99"),
    ],
)
def test_impossible_settings(options, message):
    with pytest.raises(TableError, match=message):
        cs.read_table(long("city", "Oslo", "Rome").encode(), **options)
