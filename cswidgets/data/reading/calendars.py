"""Dates from their parts, such as a year, a month and a day."""

import re

import numpy as np

from cswidgets.data.reading import dates, marks
from cswidgets.data.reading.cells import key
from cswidgets.data.reading.date_columns import DATETIME

RANGES = {
    "year": (1, 9999),
    "quarter": (1, 4),
    "month": (1, 12),
    "week": (1, 53),
    "day": (1, 31),
    "day of year": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_DAY = np.timedelta64(1, "D")
_INITIALS = "djfmamjjasondj"
_SEASONS = {_INITIALS[i : i + 3]: i + 1 for i in range(12)}  # DJF is centred on January
_LABELLED = {
    "month": r"(?:m|month|monat|mois) ?(\d\d?)|(\d\d?)[月월]",
    "quarter": r"(?:[qtk]|qtr|quarter|quartal|quart) ?0?(\d)"
    r"|(\d)(?:\.|st|nd|rd|th|er|e)? ?(?:q|qtr|quarter|quartal|trimestre)",
    "week": r"(?:w|wk|week|kw) ?(\d\d?)",
    "day": r"(?:d|day) ?(\d\d?)",
}
_WHOLE_YEAR = re.compile(r"m13|q05|annual( .*)?|ann|year|total|jahr|insgesamt|année", re.IGNORECASE)


def number_in(part: str, text: str, seasons: bool = True) -> int | None:
    """The number that a label such as "March", "Q1" or "W05" gives to this part of a date."""
    text = key(marks.unmarked(text)).rstrip(".")
    if part in _LABELLED and (found := re.fullmatch(_LABELLED[part], text)):
        return int(next(filter(None, found.groups())))
    if part == "month":
        return dates.MONTHS.get(text) or (_SEASONS.get(text) if seasons else None)
    return None


def is_whole_year(text: str) -> bool:
    """Whether a label among months or quarters stands for all of them."""
    return _WHOLE_YEAR.fullmatch(text) is not None


def compose(parts: dict[str, np.ndarray]) -> tuple[np.ndarray, str]:
    """The times, NaT where there is none such, and a clause on any convention that was used."""
    valid = np.all([(n >= RANGES[p][0]) & (n <= RANGES[p][1]) for p, n in parts.items()], axis=0)
    n = {part: np.where(valid, values, 1) for part, values in parts.items()}
    years = (n["year"] - 1970).astype("datetime64[Y]")
    rule = ""
    if "week" in n:
        days, rule = _week_starts(years, n["week"])
    elif "day of year" in n:
        days = years.astype("datetime64[D]") + (n["day of year"] - 1)
        valid &= days.astype("datetime64[Y]") == years
    else:
        month = n["month"] if "month" in n else 3 * n["quarter"] - 2
        months = years.astype("datetime64[M]") + (month - 1)
        days = months.astype("datetime64[D]") + (n.get("day", 1) - 1)
        valid &= days.astype("datetime64[M]") == months
    seconds = sum((n[part] * size for part, size in SECONDS.items() if part in n), 0 * n["year"])
    moments = days.astype(DATETIME) + seconds.astype("timedelta64[s]")
    return np.where(valid, moments, np.datetime64("NaT", "us")), rule


def middles(parts: dict[str, np.ndarray], moments: np.ndarray) -> np.ndarray | None:
    """A week is counted in the month and the year of its fourth day."""
    if "week" not in parts:
        return None
    new_year = (parts["year"] - 1969).astype("datetime64[Y]").astype("datetime64[D]")
    return np.minimum(moments + 3 * _DAY, new_year - _DAY)


def _week_starts(years: np.ndarray, weeks: np.ndarray) -> tuple[np.ndarray, str]:
    january = years.astype("datetime64[D]")
    for weekday, rule in (("Mon", "Monday (ISO weeks)"), ("Sun", "Sunday (US health weeks)")):
        first = np.busday_offset(january + 3 * _DAY, 0, roll="backward", weekmask=weekday)
        days = first + 7 * (weeks - 1) * _DAY
        if ((days + 3 * _DAY).astype("datetime64[Y]") == years).all():
            return days, f"; a week is dated by its {rule}"
    return january + 7 * (weeks - 1) * _DAY, "; weeks are counted from 1 January"
