import io
import tracemalloc
import zipfile

import openpyxl
import pytest

import cswidgets as cs
from cswidgets.data import limits
from cswidgets.data.table import TableError

SHEET = "xl/worksheets/sheet1.xml"


def refuses_within(megabytes, source, message):
    read_table = cs.read_table
    tracemalloc.start()
    try:
        with pytest.raises(TableError, match=message):
            read_table(source)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def swollen_workbook(part, before, filling, repeats):
    """A real workbook with a thousand copies of `filling`, `repeats` times, put into one part."""
    book, plain, swollen = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["x", "y"])
    book.save(plain)
    with (
        zipfile.ZipFile(plain) as source,
        zipfile.ZipFile(swollen, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            head, found, tail = source.read(name).partition(before)
            with target.open(name, "w") as file:
                file.write(head)
                for _ in range(repeats if name == part else 0):
                    file.write(filling * 1000)
                file.write(found + tail)
    return swollen.getvalue()


def test_a_large_file_is_refused_unread(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    refuses_within(1, path, "limit of 100 MB")


def test_an_endless_stream_is_refused():
    class Endless:
        def read(self, size):
            return b"1" * size

    refuses_within(110, Endless(), "limit of 100 MB")


@pytest.mark.parametrize(
    ("head", "piece", "repeats", "message"),
    [
        (b"", b"1,2\n", limits.MAX_ROWS + 1, "2,000,000 rows"),
        (b"", b"1,", limits.MAX_COLUMNS + 1, "5,000 columns"),
        (b"", b"1,", limits.MAX_CELLS + 1, "10,000,000 cells"),
        (b"a," * 4000, b"\n1,2", 5000, "10,000,000 cells"),
    ],
    ids=["rows", "columns", "cells", "padded cells"],
)
def test_too_much_text_is_refused_before_it_is_split(head, piece, repeats, message):
    refuses_within(60, head + piece * repeats, message)


@pytest.mark.parametrize(
    ("part", "before", "filling", "repeats", "message"),
    [
        (SHEET, b"</sheetData>", b" " * 1000, 251, "expands to 251 MB"),
        (SHEET, b"</row>", b"<c/>", 2000, "expands beyond"),
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", 2000, "expands beyond"),
        (SHEET, b"</sheetData>", b'<row><c r="XFD1"><v>1</v></c></row>', 1, "5,000 columns"),
    ],
    ids=["size", "one row", "styles", "far column"],
)
def test_a_workbook_that_expands_hugely_is_refused(part, before, filling, repeats, message):
    refuses_within(60, swollen_workbook(part, before, filling, repeats), message)


def test_a_row_far_down_a_sheet_is_refused():
    with pytest.raises(TableError, match="2,000,000 rows"):
        cs.read_table(swollen_workbook(SHEET, b"</sheetData>", b'<row r="900000000"></row>', 1))


def test_a_long_text_that_many_cells_share_is_refused():
    plain = swollen_workbook(SHEET, b"</sheetData>", b'<row><c t="s"><v>0</v></c></row>', 1)
    strings = (
        '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<si><t>{'x' * 1_000_000}</t></si></sst>"
    )
    declared = (
        b'<Override PartName="/xl/long.xml" ContentType="application/vnd.openxmlformats-'
        b'officedocument.spreadsheetml.sharedStrings+xml"/><Default'
    )
    swollen = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(plain)) as source, zipfile.ZipFile(swollen, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<Default", declared, 1))
        target.writestr("xl/long.xml", strings)
    refuses_within(60, swollen.getvalue(), "text expands beyond")
