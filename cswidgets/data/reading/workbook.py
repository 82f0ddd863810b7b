"""From an .xlsx workbook to a grid for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

import openpyxl

from cswidgets.data import limits
from cswidgets.data.reading.cells import as_cell
from cswidgets.data.reading.grid import UNSAVED, Cell, Grid, check_size, collect
from cswidgets.data.reading.messages import TableError, quote

# openpyxl streams rows and shared strings, and builds anything else in memory as a whole.
_STREAMED = re.compile(rb"</(?:\w{1,9}:)?(?:row|si)>|<(?:\w{1,9}:)?row [^<>]{0,300}/>")
_NEVER_LOADED = re.compile(r"xl/(calcChain\.xml|media/|pivotCache/|embeddings/)")
# Programs that write formulas but cannot calculate them leave no value, or a 0 to be replaced.
_FORMULA_END = rb"(?:</(?:\w{1,9}:)?f>|<(?:\w{1,9}:)?f [^<>]{0,300}/>)\s{0,99}"
_NO_VALUE = re.compile(_FORMULA_END + rb"<(?:/|(?:\w{1,9}:)?v ?(?:/>|></))")
_ZERO = re.compile(_FORMULA_END + rb"<(?:\w{1,9}:)?v>0<")
_TO_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_MAX_TAGS_IN_MEMORY = 400_000
_MAX_BYTES_IN_MEMORY = 20_000_000


class Workbook:
    def __init__(self, content: bytes) -> None:
        self._content = content
        with _reading():
            self._signs = _check_archive(content)
            book = self._load(data_only=True)
        self._pages = {page.title: page for page in book.worksheets}
        if not self._pages:
            raise TableError("The workbook has no sheet of cells.")
        self.names = list(self._pages)
        self.visible = [name for name in self.names if self._pages[name].sheet_state == "visible"]
        self.epoch = 1904 if book.epoch.year == 1904 else 1900  # the year from which days count

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        with _reading():
            grid = collect(islice(_rows(self._pages[name]), most_rows))
            if _NO_VALUE in self._signs or {_ZERO, _TO_RECALCULATE} <= self._signs:
                last = int(grid.rows[-1]) if len(grid.rows) == most_rows else None
                if unsaved := self._unsaved(name, last):
                    grid = collect(islice(_rows(self._pages[name], unsaved), most_rows))
            return grid

    def _load(self, data_only: bool) -> Any:
        file = io.BytesIO(self._content)
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    def _unsaved(self, name: str, last_row: int | None) -> dict[int, list[int]]:
        """By row, the columns whose formulas were never calculated."""
        pages = (self._formulas[name], self._pages[name])
        pages[0].reset_dimensions()
        blank: dict[int, list[int]] = {}
        every: dict[int, list[int]] = {}
        values = set()
        rows = zip(*(page.iter_rows(max_row=last_row) for page in pages), strict=False)
        for number, (formulas, results) in enumerate(rows, start=1):
            for j in (j for j, cell in enumerate(formulas) if cell.data_type == "f"):
                every.setdefault(number, []).append(j)
                values.add(results[j].value if results[j].value in (None, 0) else 1)
                if results[j].value is None and results[j].data_type != "str":  # "" is a value
                    blank.setdefault(number, []).append(j)
        is_stale = values == {None} or (values == {0} and _TO_RECALCULATE in self._signs)
        return every if is_stale else blank


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (TableError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails anywhere in zipfile, expat or openpyxl
        raise TableError("The workbook is damaged or cut short; save it again as .xlsx.") from error


def _check_archive(content: bytes) -> set[re.Pattern[bytes]]:
    """Refuse a workbook that would fill the memory, before any of its XML is parsed.

    Returns the signs of uncalculated formulas that were seen on the way.
    """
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
        parts = (part for part in archive.infolist() if not _NEVER_LOADED.match(part.filename))
        return {sign for part in parts for sign in _check_part(archive, part)}


def _check_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> set[re.Pattern[bytes]]:
    signs: set[re.Pattern[bytes]] = set()
    tags = size = records = cells = 0
    with archive.open(part) as file:
        while chunk := file.read(1 << 18):
            signs.update(s for s in (_NO_VALUE, _ZERO, _TO_RECALCULATE) if s.search(chunk))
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
    return signs


def _rows(
    page: Any, unsaved: dict[int, list[int]] | None = None
) -> Iterator[tuple[int, list[Cell]]]:
    page.reset_dimensions()  # many programs declare a wrong size
    visited = characters = 0
    for number, row in enumerate(page.iter_rows(values_only=True), start=1):
        if not row and number <= limits.MAX_ROWS:
            continue
        visited += len(row)
        check_size(rows=number, cells=visited // 2)  # formatted but empty cells count for half
        if unsaved and (marked := set(unsaved.get(number, ()))):
            row = [UNSAVED if j in marked else value for j, value in enumerate(row)]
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
