"""Files that hold several measures or sheets."""

import io
import re
import zipfile
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from data.writing import YEARS, long, workbook

import cswidgets as cs
from cswidgets.data.reading.names import unit_of_time
from cswidgets.data.table import TableError, parse_table, suggest

MEASURES = long("variable,unit", "Index,points", "Change,%", "Share,%")


@pytest.mark.parametrize(
    ("where", "y"),
    [
        ({"variable": "Change"}, [4, 5, 6, 7]),
        ({" VARIABLE": "change "}, [4, 5, 6, 7]),
        ({"unit": "%", "year": [2001, "2003"]}, [4, 6, 8, 10]),
        ({"variable": ("Index",), "year": np.arange(2002, 2005)}, [1, 2, 3]),
    ],
)
def test_where_keeps_rows(where, y):
    for source in (MEASURES, pd.read_csv(io.StringIO(MEASURES))):
        data = cs.read_table(source, where=where)
        assert data.y.tolist() == y and f"Kept {len(y)} of 12 rows" in " ".join(data.notes)


def test_where_takes_dates_gaps_codes_and_exact_case():
    days = "day,y\n" + "".join(f"2020-01-0{i},{i}\n" for i in range(1, 6))
    some = ["2020-01-01", date(2020, 1, 2), np.datetime64("2020-01-03"), pd.Timestamp("2020-01-05")]
    assert cs.read_table(days, where={"day": some}).y.tolist() == [1, 2, 3, 5]
    assert cs.read_table(long("flag", "p", ""), where={"flag": None}).y.min() == 4
    assert cs.read_table(long("sex", "01", "02"), where={"sex": "02"}).y.min() == 4
    assert cs.read_table(long("unit", "mW", "MW"), where={"unit": "MW"}).y.min() == 4


def test_text_in_the_rows_that_are_left_out_does_no_harm():
    text = long("variable", "Flow") + "".join(f"State,{y},open\n" for y in range(1990, 2005))
    assert cs.read_table(text, where={"variable": "Flow"}).y.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("variable == 'Index'", "must be a dictionary"),
        ({"measure": "Index"}, "no column 'measure'"),
        ({"variable": ["Index", "Chnage"]}, "no 'Chnage'; its values are 'Index', 'Change'"),
        ({"variable": []}, "no value for 'variable'"),
        ({"variable": "Index", "unit": "%"}, "No row is left.*only 'points'"),
    ],
)
def test_a_wrong_where_is_named(where, message):
    with pytest.raises(TableError, match=message) as caught:
        cs.read_table(MEASURES, where=where)
    assert caught.value.argument == "where"


@pytest.mark.parametrize(
    "text",
    [
        MEASURES,
        long("unit", "kg", "t"),
        long("geo,UNIT_MEASURE", "AT,XDC", "AT,IX", "BE,XDC", "BE,IX"),
        long("shop,variable,unit", "a,x,kg", "a,z,", "b,x,kg", "b,z,"),
        long("Country Name,Indicator Name", "Aland,Births", "Aland,Deaths"),
        long("what", "Sales (thousands)", "Growth in %"),
    ],
    ids=range(6),
)
def test_unlike_rows_are_never_silently_places(text):
    table = parse_table(text)
    guess = suggest(table)
    for given in ({}, {"inputs": "year"}, {"inputs": guess.inputs, "place": guess.place}):
        with pytest.raises(TableError, match="different (units|measures).*where="):
            cs.read_table(text, **given)


@pytest.mark.parametrize(
    ("text", "given", "note"),
    [
        (long("unit", "North", "South"), {}, "Places: 2"),
        (long("variable,unit", "Paris,mm", "Rome,MM"), {}, "Places: 2"),
        (long("variable", "Paris", "Rome"), {}, "taken to be in one unit"),
        (long("country,currency", "Aland,EUR", "Borduria,USD"), {}, "different units"),
        (long("variable,unit", "a,kg", "b,%"), {"inputs": ["variable", "year"]}, "different units"),
    ],
    ids=range(5),
)
def test_places_stay_places_with_any_doubt_noted(text, given, note):
    data = cs.read_table(text, **given)
    assert data.places.nunique() == 2 and note in " ".join(data.notes)


@pytest.mark.parametrize(
    ("head", "target", "first"),
    [
        ("Test,2001,2001,2002,2002,2003,2003\n,N,%,N,%,N,%", "N", 2001),
        (",2001,,2002,,2003 (p),\nTest,n,%,n,%,n,%", "n", 2001),
        ("Test,2001 Q1,,2001 Q2,,2001 Q3,\n,M,F,M,F,M,F", "M", pd.Timestamp("2001")),
        ("Test,2001/02,,2002/03,,2003/04,\n,N,%,N,%,N,%", "N", 2001),
        ("Test,pop_2001,gdp2001,pop_2002,gdp2002,pop_2003,gdp2003", "pop", 2001),
        ("Test,2001,,2002,,2003,\n,N,%,N,%,N,%", ["2001 N", "2002 N", "2003 N"], 2001),
    ],
)
def test_times_above_measures_are_time(head, target, first):
    data = cs.read_table(f"{head}\nLab,1,50,2,51,3,52\nHome,4,53,5,54,6,55\n", target=target)
    rows = data.X.assign(y=data.y).sort_values("y")
    assert rows["y"].tolist() == [1, 2, 3, 4, 5, 6] and rows.iloc[0, 1] == first
    assert rows["Test"].tolist() == ["Lab"] * 3 + ["Home"] * 3 and rows.iloc[:, 1].nunique() == 3


def test_measures_above_years_are_too():
    text = "Test,N,,,%,,\n,2001,2002,2003,2001,2002,2003\nLab,1,2,3,7,8,9\nHome,4,5,6,7,8,9\n"
    data = cs.read_table(text, target="N")
    assert (data.y.tolist(), data.X["year"].max()) == ([1, 2, 3, 4, 5, 6], 2003)


def test_years_in_the_names_of_series_are_not_time():
    text = "year,plan 1990,plan 1995,plan 1999\n" + "".join(f"{y},{y % 7},2,3\n" for y in YEARS)
    assert cs.read_table(text, target="plan 1990").X["year"].tolist() == YEARS


@pytest.mark.parametrize("before_codes", ["", "\n", "Date"])
def test_names_stand_above_units_and_codes(before_codes):
    rows = "".join(f"2020M0{i},{i},{2 * i},{3 * i}\n" for i in range(1, 5))
    text = (
        f'Prices\n,"Oil, raw",Gas,Tin\n,($/t),($/kg),($/kg)\n{before_codes},OIL,GAS_1,TIN\n{rows}'
    )
    for target in ("oil, raw", "OIL"):
        assert cs.read_table(text, target=target).y.tolist() == [1, 2, 3, 4]


QUARTERS = [datetime(2020 + i // 4, 1 + i % 4 * 3, 1) for i in range(8)]
CONTENTS = [["Description", "Code", "Start", "Count"]] + [
    [name, f"A{i}X", QUARTERS[i // 2], 8 - i]
    for i, name in enumerate(["Ports", "Roads", "Air", "Rail"])
]


def series(*names, codes=(), start=0):
    rows = [[t, *(start + i + 10 * j for j in range(len(names)))] for i, t in enumerate(QUARTERS)]
    return [["date", *names], *([["Series ID", *codes]] if codes else []), *rows]


@pytest.mark.parametrize("name", ["Contents", "Sheet1"])
def test_a_list_of_contents_is_passed_over(name):
    data = cs.read_table(workbook(**{name: CONTENTS}, Data=series("Ports")))
    assert data.y.tolist() == list(range(8)) and "sheet 'Data'" in data.notes[0]


def test_notes_with_dates_are_passed_over_but_a_price_index_is_not():
    log = [["date", "version", "change"], *([t, i, f"Fix {i}"] for i, t in enumerate(QUARTERS))]
    assert cs.read_table(workbook(Notes=log, Data=series("Ports"))).y.name == "Ports"
    assert cs.read_table(workbook(Index=series("Bread"), Data=series("Ports"))).y.name == "Bread"


@pytest.mark.parametrize(
    ("target", "first"), [("Ports", 0), ("air", 100), ("A3X", 110), ("A1X", 10), ("Count", 200)]
)
def test_a_target_is_found_in_any_sheet_by_name_or_code(target, first):
    book = workbook(
        Index=CONTENTS,
        One=series("Ports", "Roads"),
        Two=series("Air", "Rail", codes=["A2X", "A3X"], start=100),
        Three=series("Count", start=200),
    )
    assert cs.read_table(book, target=target).y.tolist() == list(range(first, first + 8))


def rewritten(book, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as source,
        zipfile.ZipFile(file := io.BytesIO(), "w") as out,
    ):
        for name in source.namelist():
            out.writestr(name, re.sub(old, new, source.read(name)))
    return file.getvalue()


EMPTY = rb"<v ?/>|<v></v>"
DOUBLED = workbook(Data=[["year", "a", "b"], *([y, y % 7, f"=2*B{y - 1999}"] for y in YEARS)])


@pytest.mark.parametrize(
    ("book", "target"),
    [
        (DOUBLED, "b"),
        (rewritten(DOUBLED, EMPTY, b"<v>0</v>"), "b"),
        (workbook(Data=[["year", "b"], [2000, 1], *([y, "=B2+1"] for y in YEARS)]), None),
        (workbook(Data=[["date", "b"], [QUARTERS[0], 1], *(["=A2+1", y] for y in YEARS)]), None),
        (workbook(Data=[["year", "b"], *(["=1", "=2"] for _ in YEARS)]), None),
    ],
    ids=range(5),
)
def test_formulas_with_no_saved_values_are_named(book, target):
    with pytest.raises(TableError, match="formulas with no saved values, as in row [23]"):
        cs.read_table(book, target=target)


def test_formulas_that_are_saved_or_not_needed_do_no_harm():
    assert cs.read_table(DOUBLED, target="a").y.tolist() == [y % 7 for y in YEARS]
    saved = rewritten(DOUBLED, rb"(\d)</f>(?:" + EMPTY + rb")", rb"\1</f><v>\1</v>")
    assert cs.read_table(saved, target="b").y.tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize("form", ["{month}/1/{year}", "01/{month:02}/{year}"])
@pytest.mark.parametrize("step", ["MS", "QS"])
def test_the_first_of_each_month_needs_no_dayfirst(form, step):
    months = pd.date_range("2019-04", "2021-01", freq=step)
    rows = (f"{form.format(month=t.month, year=t.year)},{i}\n" for i, t in enumerate(months))
    data = cs.read_table("date,y\n" + "".join(rows))
    assert data.X["date"].tolist() == list(months) and "months apart" in " ".join(data.notes)


@pytest.mark.parametrize(("years", "days"), [([2019], 12), ([2019, 2020, 2021], 7)])
def test_the_first_days_of_january_are_still_asked_about(years, days):
    rows = (f"{day + 1}/1/{year},{day}\n" for year in years for day in range(days))
    with pytest.raises(TableError, match="dayfirst="):
        cs.read_table("date,y\n" + "".join(rows))


def duckdb_relation(table):
    return pytest.importorskip("duckdb").from_arrow(table)


@pytest.mark.parametrize("make", [duckdb_relation, lambda t: t.to_batches()[0], pa.Table.to_reader])
def test_relations_and_record_batches(make):
    table = pa.table({"day": [t.date() for t in QUARTERS], "y": range(8)})
    data = cs.read_table(make(table))
    assert (data.X["day"].tolist(), data.y.tolist()) == (QUARTERS, list(range(8)))


def test_a_column_of_time_is_known_by_its_name_in_any_language():
    names = {"Jahr": "year", "années": "year", "Tage": "day", "mois": "month", "hours": "hour"}
    names |= {"time (days)": "day", "Seconds": "second", "yearmonth": "", "x": "", "means": ""}
    assert {name: unit_of_time(name) for name in names} == names
