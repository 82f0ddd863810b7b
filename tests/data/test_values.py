"""Numbers, dates and missing values."""

import pandas as pd
import pytest

import cswidgets as cs
from cswidgets.data.table import TableError


def numbers(cells, delimiter="\t", **options):
    rows = [f'{i}{delimiter}"{cell}"' for i, cell in enumerate(cells)]
    return cs.read_table("\n".join([f"x{delimiter}y", *rows]), **options)


def dates(cells, **options):
    text = "date;y\n" + "\n".join(f"{cell};{i}" for i, cell in enumerate(cells))
    return cs.read_table(text, **options).X["date"].tolist()


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1,234", "5,678.5", "9"], "\t", [1234, 5678.5, 9]),
        (["1.234", "5.678,5", "9"], "\t", [1234, 5678.5, 9]),
        (["1.234", "0.678", "9.100"], ";", [1.234, 0.678, 9.1]),
        (["1.234", "5.678", "9.100"], "\t", [1.234, 5.678, 9.1]),
        (["1,234", "5,678", "9,100"], ";", [1.234, 5.678, 9.1]),
        (["1,234", "567", "9,100"], ",", [1234, 567, 9100]),
        (["1'234.5", "12,34,567", "1 234"], ",", [1234.5, 1234567, 1234]),
        (["12%", "1.5E3", "7-", "+.5", "１２"], ",", [12, 1500, -7, 0.5, 12]),
    ],
)
def test_numbers(cells, delimiter, expected):
    assert numbers(cells, delimiter).y.tolist() == expected


@pytest.mark.parametrize(("mark", "delimiter"), [(".", ";"), (",", "\t")])
def test_an_ambiguous_mark_is_settled_by_an_argument(mark, delimiter):
    cells = [f"1{mark}234", "987", f"2{mark}500"]
    with pytest.raises(TableError, match="'y' has '1.234' in row 2.*decimal=") as error:
        numbers(cells, delimiter)
    assert error.value.argument == "decimal"
    assert numbers(cells, delimiter, decimal=mark).y.tolist() == [1.234, 987, 2.5]


def test_another_column_reveals_the_mark():
    assert cs.read_table("x;y\n0,5;1.234\n1,5;987\n2,5;2.500").y.tolist() == [1234, 987, 2500]


def test_missing_targets_are_left_out_and_counted():
    spellings = [
        "",
        "NA",
        "n/a",
        "NaN",
        "null",
        "-",
        "—",
        ".",
        "..",
        "#N/A",
        "#DIV/0!",
        "?",
        "None",
    ]
    data = numbers([*spellings, "1", "0", "3"])
    assert data.y.tolist() == [1, 0, 3]
    assert data.X["x"].tolist() == [13, 14, 15]
    assert "Left out 13 rows with 'y' missing, the first in row 2." in data.notes


def test_a_likely_code_for_missing_is_kept_and_pointed_out():
    data = numbers([1, -999, 3])
    assert data.y.tolist() == [1, -999, 3]
    assert any("code for missing" in note for note in data.notes)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "2", "5 k", "4"], "'y' has text among its numbers: '5 k' in row 4"),
        (["lots", "2", "3", "4"], "'lots' in row 2"),
        (["1", "2", "3", "lots"], "'lots' in row 5"),
        (["1", "2", "3", "12²"], "'12²' in row 5"),
        (["1.5", "2.5", "3,5", "4"], "'3,5' in row 4"),
        (["1", "-Inf", "3", "4"], "'y' has an infinite value in row 3"),
        (["1", "2", "1e999", "4"], "infinite value in row 4"),
        (["2", "2", "2"], "'y' is constant"),
        (["1", "", "2"], "too few points: 'y' has 2"),
    ],
)
def test_bad_values_name_the_column_and_the_row(cells, message):
    with pytest.raises(TableError, match=message):
        numbers(cells)


DAYS = pd.to_datetime(["1999-12-31", "2000-01-02", "2000-02-29", "2003-10-05"])


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y/%m/%d", "%Y/%m/%d", "%Y%m%d"]
    + ["%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%d%b%Y", "%G-W%V-%u", "%Y年%m月%d日"],
)
def test_days(form):
    assert dates(DAYS.strftime(form)) == list(DAYS)


@pytest.mark.parametrize("form", ["%Y-%m", "%m/%Y", "%m.%Y", "%b %Y", "%b-%y", "%YM%m", "%Y%m"])
def test_months(form):
    months = pd.date_range("1999-10-01", periods=5, freq="MS")
    assert dates(months.strftime(form)) == list(months)


def test_quarters_foreign_months_and_spreadsheet_numbers():
    expected = list(pd.to_datetime(["2024-01-01", "2024-04-01", "2024-10-01"]))
    assert dates(["2024Q1", "Q2 2024", "2024-Q4"]) == expected
    assert dates(["1. Januar 2024", "1 avril 2024", "October 1st, 2024"]) == expected
    assert dates([45292, 45383, 45566]) == expected


def test_two_digit_years_stay_together():
    found = dates(["13/01/45", "13/01/68", "13/01/70", "13/01/99", "13/01/05"])
    assert [day.year for day in found] == [1945, 1968, 1970, 1999, 2005]


def test_time_zones_become_utc():
    cells = ["2024-03-31T01:30:00+01:00", "2024-03-31 03:30+0200", "3/31/2024 9:30 PM EDT"]
    expected = pd.to_datetime(["2024-03-31 00:30", "2024-03-31 01:30", "2024-04-01 01:30"])
    assert dates(cells) == list(expected)
    frame = pd.DataFrame(
        {"t": expected.tz_localize("UTC").tz_convert("Asia/Tokyo"), "y": [1, 2, 4]}
    )
    assert cs.read_table(frame).X["t"].tolist() == list(expected)


def test_day_and_month_are_never_guessed():
    cells = ["01/01/2024", "01/02/2024", "01/03/2024"]
    with pytest.raises(TableError, match="'date' has '01/02/2024' in row 3.*dayfirst=True"):
        dates(cells)
    assert [day.month for day in dates(cells, dayfirst=True)] == [1, 2, 3]
    assert [day.day for day in dates(cells, dayfirst=False)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2023-02-27", "2023-02-28", "2023-02-29"], "'2023-02-29' in row 4, which is not a date"),
        (["2023-02-27", "soon", "2023-02-28"], "'soon' in row 3"),
        (["soon", "2023-02-27", "2023-02-28", "2023-03-01"], "'soon' in row 2"),
        (["13/01/2024", "14/01/2024", "01/15/2024"], "row 4.*one order"),
        (["2024-01-01 10:00Z", "2024-01-02 10:00", "2024-01-03 10:00Z"], "row 3 with no time zone"),
    ],
)
def test_bad_dates_name_the_row(cells, message):
    with pytest.raises(TableError, match=message):
        dates(cells)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Year,Week,y\n2020,52,1\n2020,53,2\n2021,1,3", ["2020-12-21", "2020-12-28", "2021-01-04"]),
        ("Year,Week,y\n2014,52,1\n2014,53,2\n2015,1,3", ["2014-12-21", "2014-12-28", "2015-01-04"]),
        ("month,year,y\nDec,1969,1\nJan,1970,2\nMay,1970,3", ["1969-12", "1970-01", "1970-05"]),
        ("year,quarter,y\n2020,Q1,1\n2020,Q2,2\n2020,Q4,3", ["2020-01", "2020-04", "2020-10"]),
        (
            "year,month,day,y\n1600,2,29,1\n1601,1,9,2\n1602,3,1,3",
            ["1600-02-29", "1601-01-09", "1602-03-01"],
        ),
        (
            "date,time,y\n2020-01-01,9:30,1\n2020-01-01,10:00,2\n2020-01-02,0:15,3",
            ["2020-01-01 09:30", "2020-01-01 10:00", "2020-01-02 00:15"],
        ),
    ],
)
def test_a_date_in_several_columns(text, expected):
    assert cs.read_table(text).X["date"].tolist() == list(map(pd.Timestamp, expected))


def test_an_impossible_month_is_named():
    with pytest.raises(TableError, match="'month' has '13' in row 3"):
        cs.read_table("year,month,y\n2020,12,1\n2020,13,2\n2021,1,3")
