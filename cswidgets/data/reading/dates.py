"""Dates as people write them.

General parsers decide the order of day and month cell by cell and fill gaps from today's date.
Here a cell only gives its parts, and the order is decided once for the whole column.
"""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from cswidgets.data.reading import marks

# English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro desember",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:^|,? |(?<=\d)t)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    rf" ?({'|'.join(_ZONE_HOURS)})? ?(?:([-+])(\d\d?):?(\d\d)?)?(?: utc)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TOKENS = re.compile(r"\d+|[^\W\d_]+")
_RANGE = re.compile(r"^(\d{4}-\d\d-\d\d) ?(?:-|–|/|to) ?\d{4}-\d\d-\d\d$")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[t _:]?(\d\d):?(\d\d)(?::?(\d\d))?(z?)")
_BARE_HOUR = re.compile(r"(-\d\dt\d\d)(?=z?$)")
_LETTERS = {
    "mm": "m",
    "jj": "y",
    "m": "m",
    "q": "q",
    "t": "q",
    "k": "q",
    "w": "w",
    "h": "h",
    "s": "h",
}
_LETTERS |= dict.fromkeys(("qtr", "quarter", "quartal", "trimestre"), "q")
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "年", "月", "日", "년", "월", "일"}


class Parts(NamedTuple):
    year: int  # below 100 where the century was left out
    month: int
    day: int
    swappable: bool = False  # month and day are in the order written, which may be the reverse
    clock: timedelta = timedelta(0)
    offset: timedelta | None = None
    months: int = 0  # the length of the period, where it is a month or more


def split_clock(text: str) -> tuple[str, timedelta, timedelta | None]:
    """What comes before the time of day, that time, and its offset from UTC."""
    found = _CLOCK.search(text) if ":" in text else None
    if not found:
        return text, timedelta(0), None
    hour, minute, second, half, zone, sign, zone_hour, zone_minute = found.groups()
    hours, seconds = int(hour), float((second or "0").replace(",", "."))
    if hours > (12 if half else 24) or int(minute) > 59 or seconds >= 61:
        return text, timedelta(0), None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    offset = timedelta(hours=_ZONE_HOURS[zone]) if zone else None
    if sign:
        offset = int(sign + "1") * timedelta(hours=int(zone_hour), minutes=int(zone_minute or 0))
    clock = timedelta(hours=hours, minutes=int(minute), seconds=seconds)
    return text[: found.start()], clock, offset


def parts(text: str) -> Parts | None:
    """The parts of something shaped like a date, whether or not that day exists."""
    if len(text) > 60:
        return None
    if not text[-1:].isdecimal():
        text = marks.unmarked(text)
    text = text.lower()
    if not text.isdecimal() and (compact := _COMPACT.fullmatch(text)):
        text = "{}-{}-{} {}:{}:{}{}".format(*compact.groups("00"))
    day, clock, offset = split_clock(_BARE_HOUR.sub(r"\1:00", text) if "t" in text else text)
    found = _calendar_parts(_WEEKDAY.sub("", day))
    return found and found._replace(clock=clock, offset=offset)


@lru_cache(maxsize=1024)  # the times of one day share it
def _calendar_parts(text: str) -> Parts | None:
    text = _RANGE.sub(r"\1", text)
    if not re.fullmatch(r"\w[\w ,./'-]*", text):
        return None
    tokens = [token for token in _TOKENS.findall(text) if token not in _FILLERS]
    shape = "".join(map(_shape, tokens))
    n = [int(token) if token.isdecimal() else MONTHS.get(token, 0) for token in tokens]
    match shape:
        case "Ynn" if tokens[2] == "00":  # the day, or the month too, is not known
            return Parts(n[0], n[1] or 1, 1, months=1 if n[1] else 12)
        case "Ynn" | "YMn":
            return Parts(n[0], n[1], n[2])
        case "nnY" | "nnn" if "," not in text and len(tokens[2]) > 1:
            return Parts(n[2], n[0], n[1], swappable=True)
        case "nMY" | "nMn":
            return Parts(n[2], n[1], n[0])
        case "MnY" | "Mnn":
            return Parts(n[2], n[0], n[1])
        case "Yn" | "YM" | "Ymn" if 1 <= n[-1] <= 12:
            return Parts(n[0], n[-1], 1, months=1)
        case "nY" | "MY" | "Mn" if 1 <= n[0] <= 12 and len(tokens[1]) > 1:
            return Parts(n[1], n[0], 1, months=1)
        case "Yqn":
            return Parts(n[0], 3 * n[2] - 2, 1, months=3)
        case "qnY":
            return Parts(n[2], 3 * n[1] - 2, 1, months=3)
        case "nqY":
            return Parts(n[2], 3 * n[0] - 2, 1, months=3)
        case "Yyn" if n[2] == 0:
            return Parts(n[0], 1, 1, months=12)
        case "MMY":  # Nov-Jan 2001 starts in 2000
            return Parts(n[2] - (n[0] > n[1]), n[0], 1, months=(n[1] - n[0]) % 12 + 1)
        case "Yhn" if n[2] in (1, 2):
            return Parts(n[0], 6 * n[2] - 5, 1, months=6)
        case "Ywn" | "Ywnn":
            try:
                day = date.fromisocalendar(n[0], n[2], n[3] if len(n) > 3 else 1)
            except ValueError:
                return None
            return Parts(day.year, day.month, day.day)
    return None


def _shape(token: str) -> str:
    if token.isdecimal():
        return "Y" if len(token) == 4 and token >= "0100" else "n" if len(token) <= 2 else "?"
    return "M" if token in MONTHS else _LETTERS.get(token, "?")


def dashed(text: str) -> str:
    """202401 as 2024-01 and 20240131 as 2024-01-31; anything else as it is."""
    found = re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?", text)
    return "-".join(filter(None, found.groups())) if found else text


def centuries(years: Sequence[int]) -> dict[int, int]:
    """Full years for two-digit ones, such that they lie close together and end by 2049."""
    short = sorted({year for year in years if year < 100})
    if not short:
        return {}
    gaps = [(short[(i + 1) % len(short)] - year) % 100 for i, year in enumerate(short)]
    last = short[max(range(len(short)), key=lambda i: (gaps[i], i))]
    end = last + (2000 if last < 50 else 1900)
    return {year: end - (last - year) % 100 for year in short}


def moment(found: Parts | None, dayfirst: bool, full_years: dict[int, int]) -> datetime | None:
    """The time on the local clock, or None where there is no such day."""
    if found is None:
        return None
    swap = found.swappable and dayfirst
    month, day = (found.day, found.month) if swap else (found.month, found.day)
    try:
        return datetime(full_years.get(found.year, found.year), month, day) + found.clock
    except (ValueError, OverflowError):
        return None
