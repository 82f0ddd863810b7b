"""From a name to a folder that any system accepts."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST_FOLDER = 80  # bytes
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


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
