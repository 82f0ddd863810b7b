"""Notes stay short and printable, whatever was handed in."""

import re
from collections.abc import Iterable

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("", text)


def file_label(name: str, most: int = 120) -> str:
    """Both ends of a long path are kept, since either may say whose it is."""
    name = " ".join(printable(name).split())
    return name if len(name) <= most else f"{name[: most // 2]}...{name[-most // 2 :]}"


def briefly(notes: Iterable[str], most: int = 5) -> list[str]:
    distinct = list(dict.fromkeys(notes))
    if len(distinct) <= most + 1:
        return distinct
    return [*distinct[:most], f"{len(distinct) - most:,} more such notes are left out."]
