"""The notebooks under a folder, whatever they are called, and within zips, which stay packed."""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

LARGEST_FILE = 100_000_000
MOST_IN_A_ZIP = 10_000
MOST_UNPACKED = 2_000_000_000
_DEEPEST = 2  # a gradebook's download, and within it a student's own zip
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)
_START_OF_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"')


class Upload(NamedTuple):
    """One file. If it has neither content nor a fault, it is no notebook."""

    name: str
    saved: float = 0.0
    content: bytes | None = None
    fault: str = ""


@dataclass
class _Allowance:
    """What is left for one zip, with all the zips in it."""

    files: int
    unpacked: int


class _TooMuch(Exception):
    pass


def files_under(within: Path) -> Iterator[Path]:
    # The top is listed by itself, because rglob skips a student's folder that is a link.
    for entry in sorted(within.glob("*")):
        for path in (entry, *sorted(entry.rglob("*"))):
            if not _is_hidden(path.relative_to(within).parts) and not os.path.isdir(path):
                yield path


def uploads_in(path: Path, name: str) -> Iterator[Upload]:
    if path.is_symlink() or not path.is_file():
        is_wanted = claims_to_be_a_notebook(name) or _is_zip(name)
        yield Upload(name, fault="It is a link or a device, not a file." * is_wanted)
        return
    try:
        with path.open("rb") as file:
            status = path.stat()
            if _is_zip(name):
                allowance = _Allowance(MOST_IN_A_ZIP, MOST_UNPACKED)
                yield from _members(file, name, status.st_mtime, allowance, 1)
            else:
                yield _upload(file, name, status.st_mtime, status.st_size)
    except OSError as error:
        yield Upload(name, fault=f"{error.strerror}.")
    except _TooMuch as error:
        yield Upload(name, fault=f"It {error}, and the rest was not read. Split it, or unpack it.")


def claims_to_be_a_notebook(name: str) -> bool:
    """Browsers and mail programs add an ending of their own."""
    return bool(re.search(r"\.ipynb(\.json|\.txt)?$", name, re.IGNORECASE))


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _is_hidden(parts: tuple[str, ...]) -> bool:
    """Such as Jupyter's checkpoints and a Mac's companion files."""
    return any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in parts)


def _upload(file: IO[bytes], name: str, saved: float, size: int) -> Upload:
    start = file.read(200)
    if not claims_to_be_a_notebook(name) and not _START_OF_JSON.match(start):
        return Upload(name)
    if size > LARGEST_FILE:
        return Upload(name, fault=f"It is over {LARGEST_FILE / 1e6:g} MB. Clear its outputs.")
    return Upload(name, saved, start + file.read(size))


def _members(
    file: IO[bytes], name: str, saved: float, allowance: _Allowance, depth: int
) -> Iterator[Upload]:
    try:
        archive = zipfile.ZipFile(file)
    except _DAMAGE:
        yield Upload(name, fault="It is damaged, or not a zip.")
        return
    for member in archive.infolist():
        allowance.files -= 1
        if allowance.files < 0:
            raise _TooMuch(f"holds over {MOST_IN_A_ZIP:,} files")
        path = member.filename.replace("\\", "/")
        if path.endswith("/") or _is_hidden(PurePosixPath(path).parts):
            continue
        inner = f"{name}/{path}"
        if fault := _fault_of(member, depth):
            yield Upload(inner, fault=fault)
            continue
        # zipfile never gives more than the declared size, so that can be trusted.
        allowance.unpacked -= member.file_size if member.file_size <= LARGEST_FILE else 0
        if allowance.unpacked < 0:
            raise _TooMuch(f"unpacks to over {MOST_UNPACKED / 1e6:,g} MB")
        try:
            with archive.open(member) as opened:
                when = _time_of(member, saved)
                if _is_zip(path):
                    packed = io.BytesIO(opened.read(member.file_size))
                    yield from _members(packed, inner, when, allowance, depth + 1)
                else:
                    yield _upload(opened, inner, when, member.file_size)
        except _DAMAGE:
            yield Upload(inner, fault="It is damaged in the zip.")


def _fault_of(member: zipfile.ZipInfo, depth: int) -> str:
    if member.flag_bits & 1:
        return "It needs a password."
    # With the other methods, zipfile unpacks a block whole, however large that comes out.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "It is compressed in an unusual way. Unpack it."
    if _is_zip(member.filename) and depth == _DEEPEST:
        return "It is a zip within two others. Unpack it."
    if _is_zip(member.filename) and member.file_size > LARGEST_FILE:
        return f"It is a zip of over {LARGEST_FILE / 1e6:g} MB within another. Unpack it."
    return ""


def _time_of(member: zipfile.ZipInfo, otherwise: float) -> float:
    try:
        return datetime(*member.date_time).timestamp()
    except (ValueError, OverflowError, OSError):
        return otherwise
