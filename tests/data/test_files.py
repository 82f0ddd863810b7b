"""Each way of saving one table gives the values of the clean file."""

import io
import zipfile
from datetime import datetime

import pandas as pd
import pytest
from data.writing import workbook

import cswidgets as cs
from cswidgets.data.table import TableError, parse_table, suggest

DAYS = [datetime(2024, 1, day) for day in (5, 12, 19, 26)]
VALUES = [1234.5, -2.25, 30.0, 4.0]
ROWS = "2024-01-05,1234.5\n2024-01-12,-2.25\n2024-01-19,30\n2024-01-26,4\n"
CLEAN = "date,décès\n" + ROWS
GERMAN = "date;décès\r\n05.01.2024;1.234,5\r\n12.01.2024;-2,25\r\n19.01.2024;30\r\n26.01.2024;4\r\n"


SHEET = [["date", "décès"], *zip(DAYS, VALUES, strict=True)]
SAVED = {
    "utf-8": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": GERMAN.encode("cp1252"),
    "stray byte": CLEAN.encode().replace("è".encode(), b"\xe8"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "sep line": "sep=;\n" + GERMAN,
    "spaces": CLEAN.replace(",", "   "),
    "markdown": "| date | décès |\n|---|--:|\n"
    + "".join(f"| {row.replace(',', ' | ')} |\n" for row in ROWS.split()),
    "titles": "Deaths, by week\n\nExported,2024-02-01\nRows,4\n,\n" + CLEAN,
    "metadata table": "latitude,longitude\n52.5,13.4\n\n" + CLEAN,
    "footnotes": CLEAN + "\nTotal,1266.25\nSource: the registry, 2024\n* provisional\n",
    "units": "date,décès\nyyyy-mm-dd,per 1000\n" + ROWS,
    "some units": "date,décès\n,people\n" + ROWS,
    "groups": "When,What\n" + CLEAN,
    "repeated header": CLEAN.replace("30\n", "30\ndate,décès\n"),
    "padding": " DATE , Décès ,\n" + ROWS.replace(",", " , ").replace("\n", ",\n  \n"),
    "accounting": CLEAN.replace("1234.5", '"$1,234.50"').replace("-2.25", "($2.25)"),
    "typographic": CLEAN.replace("1234.5", "1\u202f234.5").replace("-2.25", "−2.25"),
    "row names": "date,décès\n" + "".join(f"{i},{r}\n" for i, r in enumerate(ROWS.split(), 1)),
    "index": ",date,décès\n" + "".join(f"{i},{r}\n" for i, r in enumerate(ROWS.split())),
    "xlsx": workbook(Data=SHEET),
    "xlsx with notes": workbook(About=[["Made", 2024]], Data=[["Title"], [], *SHEET, ["Note"]]),
    "frame": pd.DataFrame({"date": DAYS, "décès": VALUES}),
    "frame of text": pd.read_csv(io.StringIO(CLEAN), dtype=str),
    "series": pd.Series(VALUES, index=pd.DatetimeIndex(DAYS), name="décès"),
}


@pytest.mark.parametrize("source", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_reads_as_the_clean_file(source):
    named = cs.read_table(source, inputs=["date"], target="décès")
    for data in (named, cs.read_table(source)):
        assert data.X.iloc[:, 0].tolist() == DAYS
        assert data.y.tolist() == VALUES
    assert (list(named.X), named.y.name) == (["date"], "décès")


def test_paths_and_file_objects(tmp_path):
    path = tmp_path / "my deaths.csv"
    path.write_bytes(CLEAN.encode())
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for source in (path, str(path), binary, text):
            data = cs.read_table(source)
            assert (data.title, data.y.tolist()) == ("my deaths", VALUES)
    assert cs.read_table(memoryview(CLEAN.encode())).y.tolist() == VALUES
    with pytest.raises(FileNotFoundError, match="nothing.csv"):
        cs.read_table(tmp_path / "nothing.csv")


def test_notes_say_how_the_file_was_understood():
    notes = " ".join(cs.read_table(("Title\n" + GERMAN + "Quelle: Amt\n").encode("cp1252")).notes)
    for fact in ("semicolons", "cp1252", "1 row above", "day first", "decimal comma", "Quelle"):
        assert fact in notes


@pytest.mark.parametrize(
    ("name", "encoding", "given"),
    [("Число заболевших за неделю", "cp1251", None), ("Zgony ogółem, Łódź", "cp1250", "cp1250")],
)
def test_other_code_pages(name, encoding, given):
    content = GERMAN.replace("décès", name).encode(encoding)
    assert cs.read_table(content, encoding=given).y.name == name


def test_sheets_are_chosen_by_name_or_position():
    other = [["x", "y"], [1, 5], [2, 6], [3, 8]]
    content = workbook(First=SHEET, Second=other)
    assert parse_table(content).sheets == ("First", "Second")
    assert cs.read_table(content, sheet="second").y.tolist() == [5, 6, 8]
    assert cs.read_table(content, sheet=1).y.tolist() == [5, 6, 8]
    with pytest.raises(TableError, match="no sheet 'Third'.*'First', 'Second'"):
        cs.read_table(content, sheet="Third")


def test_a_table_without_a_header_keeps_its_first_row():
    assert cs.read_table(ROWS).y.tolist() == VALUES
    alone = cs.read_table("flow\n5\n7\n6\n")
    assert (alone.X["position"].tolist(), alone.y.tolist()) == ([1, 2, 3], [5, 7, 6])


def test_header_names_the_row():
    data = cs.read_table("0,7,9\n1,5,2\n2,6,2\n3,8,1\n", ["0"], "7", header=1)
    assert data.y.tolist() == [5, 6, 8]


def test_repeated_names_take_their_group():
    text = (
        ",North,,South,\nyear,cases,deaths,cases,deaths\n2001,1,2,3,4\n2002,5,6,7,8\n2003,1,1,2,2"
    )
    assert cs.read_table(text, target="South cases").y.tolist() == [3, 7, 2]


def test_the_preview_survives_a_column_that_cannot_be_typed():
    table = parse_table("Title\nyear,guess,y\n2001,1,5\n2002,about 2,6\n2003,3,8\n")
    assert table.frame.index.tolist() == [3, 4, 5]
    assert table.frame["guess"].tolist() == ["1", "about 2", "3"]
    assert (suggest(table).inputs, suggest(table).target) == (("year",), ("y",))


def archive(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        packed.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n \n,,\n", "empty"),
        (b"date,cases\n", "no rows below its header"),
        (bytes(range(256)) * 4, "neither text nor"),
        (b"\xd0\xcf\x11\xe0\xa1", r"old \.xls"),
        (b"<!DOCTYPE html>\n<html>", "HTML"),
        (archive("data.csv", CLEAN), "zip archive"),
        (SAVED["xlsx"][:-200], "damaged"),
        (b'x,y\n1,2\n2,"3\n3,4\n4,5\n', "Row 3 has a quotation mark"),
        (b"x,y\n1,2\n2,1,300\n3,4\n", "Row 3 has more cells"),
        (b"x,y\n1,2,5\n3,1,3\n7,4,1\n", "Row 2 has more cells"),
    ],
    ids=range(11),
)
def test_what_is_not_a_table_is_named(content, message):
    with pytest.raises(TableError, match=message):
        cs.read_table(content)
