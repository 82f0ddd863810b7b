"""From a path, bytes or a file object to its content."""

import os
from pathlib import Path
from typing import IO, Any

from cswidgets.data import limits
from cswidgets.data.reading.messages import TableError

FileSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook or one with a password; save it as plain .xlsx",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the table as CSV or .xlsx",
    b"PAR1\x15": "a Parquet file; pass the DataFrame that pandas.read_parquet gives",
}


def fetch(source: FileSource) -> tuple[bytes | str, str]:
    """The content, and the file's name where it has one. A string of several lines is a table."""
    content: bytes | str
    name = ""
    if isinstance(source, str) and "\n" in source.strip():
        content = source
    elif isinstance(source, str | os.PathLike):
        path = Path(os.fspath(source).strip()).expanduser()
        content, name = _read_path(path), path.name
    elif isinstance(source, bytes | bytearray | memoryview):
        _check_length(len(source))
        content = bytes(source)
    elif hasattr(source, "read"):
        content, name = _read_stream(source), Path(str(getattr(source, "name", ""))).name
    else:
        raise TypeError(
            "read_table takes a path, bytes, a file object, the text of a table or a DataFrame, "
            f"not {type(source).__name__}."
        )
    _check_length(len(content))
    if not content:
        raise TableError("The file is empty.")
    for signature, what in _OTHER_FORMATS.items():
        if isinstance(content, bytes) and content.startswith(signature):
            raise TableError(f"The file is {what}.")
    return content, name


def _read_path(path: Path) -> bytes | str:
    if path.is_dir():
        raise TableError(f"{path} is a folder, not a file.")
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path.absolute()}.")
    _check_length(path.stat().st_size)
    with path.open("rb") as file:
        return _read_stream(file)


def _read_stream(file: IO[Any]) -> bytes | str:
    pieces, length = [], 0
    try:
        while piece := file.read(1 << 20):
            length += len(piece)
            _check_length(length)
            pieces.append(piece)
    except UnicodeError as error:
        raise TableError(
            "The file was opened in the wrong encoding; pass its path or open it with 'rb'."
        ) from error
    return piece.join(pieces) if pieces else b""


def _check_length(length: int) -> None:
    if length > limits.MAX_FILE_BYTES:
        raise TableError(
            f"The file is larger than the limit of {limits.MAX_FILE_BYTES / 1e6:g} MB; "
            "keep the part you need, or aggregate it first."
        )
