"""From a file of names to names, and from a name to a folder that any system accepts."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

_LONGEST_FOLDER = 80  # bytes
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


def read_roster(path: Path) -> list[str]:
    content = path.read_bytes()
    utf_16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    advice = f"{path} is not plain text in UTF-8. Save it as that, with one name on each line."
    try:
        text = content.decode("utf-16" if utf_16 else "utf-8-sig")
    except UnicodeError:
        raise ValueError(advice) from None
    if re.search(r"[\x00-\x08\x0e-\x1f\x7f]", text):
        raise ValueError(advice)
    names: list[str] = []
    lines: dict[str, int] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not (name := _tidy(line)):
            continue
        if (earlier := lines.setdefault(identity(name), number)) != number:
            raise ValueError(
                f"{path} has {name!r} on lines {earlier} and {number}. Remove one, or tell them "
                "apart, for instance by a student number."
            )
        names.append(name)
    if not names:
        raise ValueError(f"{path} has no names. Put one on each line.")
    return names


def identity(name: str) -> str:
    """The same for spellings that differ only in case or in how accents are encoded."""
    return unicodedata.normalize("NFKC", name).casefold()


def folder_for(name: str, taken: Iterable[str]) -> str:
    """As like the name as is safe, and unlike the others on a disk that ignores case."""
    kept = (c if unicodedata.category(c)[0] in "LMN" or c in " .,-'’" else "_" for c in name)
    stem = "".join(kept).encode()[:_LONGEST_FOLDER].decode(errors="ignore")
    stem = stem.lstrip(" .-").rstrip(" .") or "_"
    if _WINDOWS_DEVICE.match(stem):
        stem = f"_{stem}"
    used = set(map(identity, taken))
    folder, number = stem, 1
    while identity(folder) in used:
        number += 1
        folder = f"{stem}_{number}"
    return folder


def _tidy(line: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", line).split())
    # A spreadsheet puts quotes around "Surname, Name".
    if quoted := re.fullmatch(r'"((?:[^"]|"")*)"', name):
        return quoted[1].replace('""', '"').strip()
    return name
