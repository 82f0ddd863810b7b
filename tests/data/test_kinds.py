"""Marks on values, times in unusual forms, and headers that need care."""

import io

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

import cswidgets as cs
from cswidgets.data.table import TableError, parse_table

MONTHS = pd.date_range("2001", periods=12, freq="MS").strftime("%b").tolist()


def last_value(cell, others=("1.5", "2.5", "4")):
    rows = [f"{2001 + i}\t{value}" for i, value in enumerate([*others, cell])]
    data = cs.read_table("\n".join(["year\ty", *rows, "2020\t9"]))
    return data.y[data.X["year"] == 2004].tolist(), " ".join(data.notes)


def times(name, cells):
    rows = [f"{cell};{i * i}" for i, cell in enumerate(cells)]
    return cs.read_table("\n".join([f"{name};count", *rows]), target="count").X.iloc[:, -1].tolist()


@pytest.mark.parametrize(
    "cell",
    ["7.5 p", "7.5 bep", "7.5E", "7.5*", "*7.5", "7.5†", "7.5 (p)", "7.5 [note 3]", "7.5 revised"],
)
def test_a_mark_comes_off_and_is_noted(cell):
    values, notes = last_value(cell)
    assert values == [7.5] and f"{cell!r} in row 5 is read as 7.5" in notes


@pytest.mark.parametrize("cell", ["7.5 k", "7.5 m", "7.5 bn", "7.5M", "7.5 (million)", "7.5 kg"])
def test_a_multiplier_or_a_unit_is_no_mark(cell):
    with pytest.raises(TableError, match="text among its numbers"):
        last_value(cell)


@pytest.mark.parametrize(
    ("cell", "others", "expected"),
    [
        ("<1", ("0", "2", "4"), 0.5),
        ("≤ 0.2", ("1", "2", "4"), 0.1),
        ("<1", ("-3", "2", "4"), 1),
        (">100", ("1", "2", "4"), 100),
        ("T", ("1", "2", "4"), 0),
    ],
)
def test_the_value_taken_for_a_censored_one_is_stated(cell, others, expected):
    values, notes = last_value(cell, others)
    assert values == [expected] and f"{cell!r} in row 5 is read as {expected}" in notes


@pytest.mark.parametrize("cell", [": c", "x", "[x]", "(D)", "Suppressed"])
def test_a_withheld_value_is_missing(cell):
    values, notes = last_value(cell)
    assert values == [] and "Left out 1 row with 'y' missing" in notes


@pytest.mark.parametrize("names", [("<5", ">65"), ("M", "F"), ("101e", "101r"), ("12", "12 b")])
def test_names_of_places_keep_their_marks(names):
    rows = [f"{name},{2001 + i},{i + j}" for j, name in enumerate(names) for i in range(3)]
    data = cs.read_table("\n".join(["group,year,y", *rows]), place="group")
    assert tuple(data.places.unique()) == names


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("stamp", "%Y%m%d%H"),
        ("time", "%Y%m%d%H%M"),
        ("date", "%Y%m%d%H%M%S"),
        ("date", "%Y%m%dT%H%M"),
        ("date", "%Y%m%d%H:%M"),
        ("date", "%Y-%m-%dT%H"),
        ("date;time", "%Y-%m-%d;%H%M"),
        ("date;hour", "%Y%m%d;%H"),
        ("year;mo;dy;hr", "%Y;%m;%d;%H"),
        ("yy;doy;hour", "%y;%j;%H"),
    ],
)
def test_compact_and_split_hours(name, form):
    hours = pd.date_range("1999-12-31 20:00", periods=8, freq="h")
    assert times(name, hours.strftime(form)) == list(hours)


def test_months_after_a_point():
    months = pd.date_range("1871", periods=26, freq="MS")
    assert times("date", [f"{t.year + t.month / 100:.6g}" for t in months]) == list(months)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("time", [1_701_011_200, 1_701_011_300, 1_701_011_400]),
        ("serial", [200101, 200103, 200110]),
        ("year", [2001.01, 2001.05, 2001.09]),
    ],
)
def test_numbers_that_only_look_like_dates_stay_numbers(name, cells):
    assert times(name, cells) == cells


def test_a_compact_date_that_does_not_exist_is_named():
    with pytest.raises(TableError, match="'20230229' in row 4, which is not a date"):
        times("date", [20230227, 20230228, 20230229, 20230301])


@pytest.mark.parametrize(
    ("epoch", "year"), [(CALENDAR_MAC_1904, 1904), (CALENDAR_WINDOWS_1900, 1900)]
)
def test_day_numbers_count_from_the_workbook_s_own_epoch(epoch, year):
    days = pd.date_range("2020-02-27", periods=4)
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    book.active.append(["date", "y"])
    for day in days:
        book.active.append([to_excel(day.to_pydatetime(), epoch), day.day])
    book.save(file)
    data = cs.read_table(file.getvalue())
    assert data.X["date"].tolist() == list(days) and f"since {year}" in " ".join(data.notes)


def test_the_frequency_is_the_finest_that_the_target_has():
    rows = [f"{year},{year},{year - 2000}" for year in (2001, 2002, 2003)]
    rows += [f"{year} Q{q},{q}," for year in (2001, 2002, 2003) for q in (1, 2, 3, 4)]
    text = "\n".join(["period,a,b", *rows])
    assert cs.read_table(text, target="a").y.tolist() == [1, 2, 3, 4] * 3
    assert cs.read_table(text, target="b").y.tolist() == [1, 2, 3]


def year_by_month(months=MONTHS):
    rows = [",".join(map(str, [2001 + i, *range(i, i + 12), 70 + i])) for i in range(3)]
    return "\n".join([",".join(["Year", *months, "Annual"]), *rows])


def test_some_months_or_the_annual_column_can_be_chosen():
    summer = cs.read_table(year_by_month(), target=["jul", "Jun"])
    assert summer.X["date"].dt.month.tolist() == [6, 7] * 3 and summer.places is None
    assert cs.read_table(year_by_month(), target="Annual").y.tolist() == [70, 71, 72]
    assert len(cs.read_table(pd.read_csv(io.StringIO(year_by_month()))).y) == 36
    with pytest.raises(TableError, match="months and also 'Annual'"):
        cs.read_table(year_by_month(), target=[*MONTHS, "Annual"])


def test_months_that_run_past_december_need_their_year_explained():
    with pytest.raises(TableError, match="call 'Year' 'water year'"):
        cs.read_table(year_by_month(MONTHS[6:] + MONTHS[:6]))


def test_a_misspelt_month_is_named_and_makes_no_places():
    rows = [
        f"{year};{month};{year % 7}{i}" for year in (2001, 2002) for i, month in enumerate(MONTHS)
    ]
    with pytest.raises(TableError, match="'Mrach' in row 4, which is not a month"):
        cs.read_table("\n".join([";;index", *rows]).replace("Mar", "Mrach", 1))


def test_months_are_places_only_on_request():
    rows = [f"{2001 + j},{month},{i + j}" for j in range(3) for i, month in enumerate(MONTHS)]
    text = "\n".join(["year,when,y", *rows])
    assert list(cs.read_table(text).X) == ["date"]
    assert cs.read_table(text, place="when").places.nunique() == 12


def test_series_that_share_a_place_are_told_apart_or_pointed_out():
    keys = [(geo, sex, 2001 + i) for geo in ("AT", "BE") for sex in "FM" for i in range(3)]
    text = "geo,sex,year,y\n" + "".join(f"{g},{s},{t},{i}\n" for i, (g, s, t) in enumerate(keys))
    assert list(cs.read_table(text).X) == ["geo", "sex", "year"]
    assert "6 repeats, all kept" in " ".join(cs.read_table(text, ["geo", "year"]).notes)


def test_a_series_is_found_by_its_code():
    text = "Title,Bread,Milk\nCDID,ZZ01,ZZ02\nUnit,%,%\n2001,1,4\n2002,2,5\n2003,3,7\n"
    assert cs.read_table(text, target="zz02").y.tolist() == [4, 5, 7]
    with pytest.raises(TableError, match="no column '%'"):
        cs.read_table(text, target="%")


@pytest.mark.parametrize(
    ("header", "delimiter", "names"),
    [
        ("# year level flow", "\t", ["year", "level", "flow"]),
        ("#\tyear\tlevel\tflow", "\t", ["year", "level", "flow"]),
        ("year\t\tlevel\tflow", "\t", ["year", "level", "flow"]),
        ("year level (m) flow (m3/s)", " ", ["year", "level (m)", "flow (m3/s)"]),
        ("year,level,flow,remark", ",", ["year", "level", "flow", "remark"]),
        ("# of runs,level,flow", ",", ["# of runs", "level", "flow"]),
        ("# Made-up lake record", " ", None),
        ("# Made by Gull Rock, Tern Bay, and the pier", ",", None),
        ("year,level, mean,flow", ",", None),
        ("level year flow", " ", None),
    ],
)
def test_names_are_paired_only_where_that_is_sure(header, delimiter, names):
    rows = [delimiter.join(map(str, [2001 + i, 10.5 + i, 300 - i])) for i in range(4)]
    table = parse_table("\n".join([header, *rows]))
    assert list(table.columns) == (names or ["column 1", "column 2", "column 3"])
    assert table.frame.iloc[0, :3].tolist() == [2001, 10.5, 300]


def test_a_row_whose_cells_cannot_be_placed_is_refused_until_it_is_mended():
    text = "year level flow\n2001 10.5 300\n2002 {}307\n2003 11.5 314\n2004 12.0 321\n"
    with pytest.raises(TableError, match="Row 3 has 2 cells where others have 3.*write NA"):
        cs.read_table(text.format(""), target="flow")
    assert cs.read_table(text.format("NA "), target="flow").y.tolist() == [300, 307, 314, 321]


def test_a_title_inside_the_table_is_skipped_unless_the_times_start_again():
    text = "year,y\n2001,1\n2002,2\n2003,4\nNew gauge\n{},5\n2005,7\n"
    assert cs.read_table(text.format(2004)).y.tolist() == [1, 2, 4, 5, 7]
    with pytest.raises(TableError, match="starts again under 'New gauge' in row 5"):
        cs.read_table(text.format(2001))
