"""Small files for the tests to read."""

import io

import openpyxl

YEARS = [2001, 2002, 2003, 2004]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def long(names, *labels):
    """Four years for each row of labels, with values that count up from 0."""
    rows = (f"{label},{year}" for label in labels for year in YEARS)
    return f"{names},year,value\n" + "".join(f"{row},{i}\n" for i, row in enumerate(rows))
