"""From an .xlsx workbook to a grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from cswidgets.data import limits
from cswidgets.data.reading.cells import as_cell, is_value
from cswidgets.data.reading.grid import Cell, Grid, check_size, collect
from cswidgets.data.reading.messages import TableError, count, listing, quote

# openpyxl streams rows and shared strings, and builds anything else in memory as a whole.
_STREAMED = re.compile(rb"</(?:\w{1,9}:)?(?:row|si)>|<(?:\w{1,9}:)?row [^<>]{0,300}/>")
_NEVER_LOADED = re.compile(r"xl/(calcChain\.xml|media/|pivotCache/|embeddings/)")
_MAX_TAGS_IN_MEMORY = 400_000
_MAX_BYTES_IN_MEMORY = 20_000_000


def read(
    content: bytes, sheet: str | int | None, notes: list[str]
) -> tuple[Grid, tuple[str, ...], int]:
    """The cells of one sheet, the names of all the sheets, and the year from which days count."""
    try:
        _check_archive(content)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            sheets = {page.title: page for page in book.worksheets}
            name = _first_with_data(sheets) if sheet is None else _find(list(sheets), sheet)
            grid = collect(_rows(sheets[name]))
    except (TableError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails anywhere in zipfile, expat or openpyxl
        raise TableError("The workbook is damaged or cut short; save it again as .xlsx.") from error
    others = [other for other in sheets if other != name]
    hint = f"; sheet= picks another ({listing(others)})" if others else ""
    notes.append(f"Read sheet {quote(name)} of the workbook{hint}.")
    return grid, tuple(sheets), 1904 if book.epoch.year == 1904 else 1900


def _check_archive(content: bytes) -> None:
    """Refuse a workbook that would fill the memory, before any of its XML is parsed."""
    if content.count(b"PK\x01\x02") > 10_000:
        raise TableError("The workbook has more than the limit of 10,000 parts.")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not any(name.startswith("xl/workbook.xml") for name in archive.namelist()):
            raise TableError(
                "The file is a zip archive but not an .xlsx workbook; unpack it, or save the "
                "table as CSV or .xlsx."
            )
        # zipfile never unpacks more than a part's declared size.
        size = sum(part.file_size for part in archive.infolist())
        if size > limits.MAX_UNPACKED_BYTES:
            raise TableError(
                f"The workbook expands to {size / 1e6:,.0f} MB, more than the limit of "
                f"{limits.MAX_UNPACKED_BYTES / 1e6:g} MB; save the sheet you need as CSV."
            )
        for part in archive.infolist():
            if not _NEVER_LOADED.match(part.filename):
                _check_part(archive, part)


def _check_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    tags = size = records = cells = 0
    with archive.open(part) as file:
        while chunk := file.read(1 << 18):
            ends = len(_STREAMED.findall(chunk))
            records += ends
            cells += chunk.count(b"<c")
            check_size(rows=records, cells=cells)
            tags, size = (0, 0) if ends else (tags + chunk.count(b"<"), size + len(chunk))
            if tags > _MAX_TAGS_IN_MEMORY or size > _MAX_BYTES_IN_MEMORY:
                raise TableError(
                    f"The workbook's part {quote(part.filename)} expands beyond the limit for "
                    "reading it; save the sheet you need as CSV."
                )


def _find(names: list[str], sheet: str | int) -> str:
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    raise TableError(
        f"There is no sheet {quote(sheet)}; the workbook has {count(len(names), 'sheet')}: "
        f"{listing(names)}.",
        "sheet",
    )


def _first_with_data(sheets: dict[str, Any]) -> str:
    visible = [name for name, page in sheets.items() if page.sheet_state == "visible"]
    for name in visible:
        rows = (row for _, row in islice(_rows(sheets[name]), 200))
        values = (sum(map(is_value, row[:50])) for row in rows)
        if sum(n >= 2 for n in values) >= 3:
            return name
    return (visible or list(sheets))[0]


def _rows(page: Any) -> Iterator[tuple[int, list[Cell]]]:
    page.reset_dimensions()  # many programs declare a wrong size
    visited = characters = 0
    for number, row in enumerate(page.iter_rows(values_only=True), start=1):
        if not row and number <= limits.MAX_ROWS:
            continue
        visited += len(row)
        check_size(rows=number, cells=visited // 2)  # formatted but empty cells count for half
        width = len(row)
        while width and row[width - 1] is None:
            width -= 1
        cells = [as_cell(value) for value in row[:width]]
        # A long text is stored once, however many cells repeat it.
        characters += sum(len(cell) for cell in cells if isinstance(cell, str))
        if characters > limits.MAX_UNPACKED_BYTES:
            raise TableError(
                f"The workbook's text expands beyond the limit of "
                f"{limits.MAX_UNPACKED_BYTES / 1e6:g} MB; keep the columns you need."
            )
        if cells:
            yield number, cells
