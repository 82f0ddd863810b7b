"""The time input: put together from several columns, and rounded to months or years."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cswidgets.data.reading import dates
from cswidgets.data.reading.cells import tidy
from cswidgets.data.reading.columns import Column
from cswidgets.data.reading.date_columns import DATETIME
from cswidgets.data.reading.messages import TableError, listing, quote
from cswidgets.data.reading.names import role

CALENDARS = (("year", "month", "day"), ("year", "week"), ("year", "month"), ("year", "quarter"))
_RANGES = {"year": (1, 9999), "quarter": (1, 4), "month": (1, 12), "week": (1, 53), "day": (1, 31)}
_DAY = np.timedelta64(1, "D")


def is_clock(column: Column) -> bool:
    """Whether the column holds times of day, such as 14:30."""
    if column.kind != "text":
        return False
    texts = [text for text in column.values[:100] if isinstance(text, str)]
    return bool(texts) and all(not dates.split_clock(text.lower())[0] for text in texts)


def merge(inputs: dict[str, Column], rows: np.ndarray) -> dict[str, Column]:
    """The inputs, with a year and a week, or a date and a time of day, made into one date."""
    roles = {role(name): name for name, column in inputs.items() if column.kind != "date"}
    for calendar in CALENDARS:
        if all(part in roles for part in calendar):
            used = {part: roles[part] for part in calendar}
            others = {name: column for name, column in inputs.items() if name not in used.values()}
            label = "date" if "date" not in others else " and ".join(used.values())
            return others | {label: _from_calendar(used, inputs, rows)}
    inputs = {name: _from_numbers(name, column) for name, column in inputs.items()}
    day = next((name for name, column in inputs.items() if column.kind == "date"), None)
    clock = next((name for name, column in inputs.items() if is_clock(column)), None)
    if day and clock:
        values = inputs[day].values + _times_of_day(clock, inputs.pop(clock), rows)
        inputs[day] = Column("date", values, [f"The time in {quote(clock)} is added to the date."])
    return inputs


def _times_of_day(name: str, column: Column, rows: np.ndarray) -> np.ndarray:
    codes, texts = pd.factorize(column.values)
    clocks = []
    for i, text in enumerate(texts):
        rest, clock, offset = dates.split_clock(text.lower())
        if rest:
            row = rows[np.argmax(codes == i)]
            raise TableError(f"Column {quote(name)} has {quote(text)} in row {row}, not a time.")
        clocks.append(clock - offset if offset else clock)
    return np.array([*clocks, None], dtype="timedelta64[us]")[codes]


def _whole_numbers(part: str, name: str, column: Column, rows: np.ndarray) -> np.ndarray:
    values = column.values
    if column.kind == "text":
        codes, texts = pd.factorize(values)
        values = np.array([*(_number_in(part, text) for text in texts), np.nan])[codes]
    low, high = _RANGES[part]
    wrong = ~np.isnan(values) & ((values < low) | (values > high) | (values != np.round(values)))
    if wrong.any():
        i = np.argmax(wrong)
        raise TableError(
            f"Column {quote(name)} has {quote(tidy(column.values[i]))} in row {rows[i]}, which "
            f"is not a {part} from {low} to {high}."
        )
    return values


def _number_in(part: str, text: str) -> float:
    text = text.lower().rstrip(".")
    digits = text.removeprefix(part).removeprefix(part[0]).strip()  # Q1, W05, M01
    if digits.isdecimal():
        return float(digits)
    return dates.MONTHS.get(text, -1) if part == "month" else -1


def _from_calendar(used: dict[str, str], inputs: dict[str, Column], rows: np.ndarray) -> Column:
    numbers = {part: _whole_numbers(part, name, inputs[name], rows) for part, name in used.items()}
    missing = np.isnan(list(numbers.values())).any(axis=0)
    n = {part: np.where(missing, 1, values).astype(int) for part, values in numbers.items()}
    years = (n["year"] - 1970).astype("datetime64[Y]")
    note = f"Dates are made from {listing(used.values())}"
    middle = None
    if "week" in n:
        days, rule = _week_starts(years, n["week"])
        note += f"; {rule}"
        # A week is counted in the month and the year of its fourth day.
        middle = np.minimum(days + 3 * _DAY, (years + 1).astype("datetime64[D]") - _DAY)
    else:
        month = n["month"] if "month" in n else 3 * n["quarter"] - 2
        months = years.astype("datetime64[M]") + (month - 1)
        days = months.astype("datetime64[D]") + (n.get("day", 1) - 1)
        if (overflow := days.astype("datetime64[M]") != months).any():
            i = np.argmax(overflow)
            raise TableError(
                f"Column {quote(used['day'])} has {n['day'][i]} in row {rows[i]}, but "
                f"{months[i]} has no such day."
            )
    values = np.where(missing, np.datetime64("NaT", "D"), days).astype(DATETIME)
    return Column("date", values, [note + "."], local=middle)


def _week_starts(years: np.ndarray, weeks: np.ndarray) -> tuple[np.ndarray, str]:
    january = years.astype("datetime64[D]")
    for weekday, rule in (("Mon", "Monday (ISO weeks)"), ("Sun", "Sunday (US health weeks)")):
        first = np.busday_offset(january + 3 * _DAY, 0, roll="backward", weekmask=weekday)
        days = first + 7 * (weeks - 1) * _DAY
        if ((days + 3 * _DAY).astype("datetime64[Y]") == years).all():
            return days, f"a week is dated by its {rule}"
    return january + 7 * (weeks - 1) * _DAY, "weeks are counted from 1 January"


def _from_numbers(name: str, column: Column) -> Column:
    """Dates that were saved as 20240131, 202401 or a spreadsheet's day number."""
    if column.kind != "number" or role(name) not in ("date", "month", "day"):
        return column
    values = column.values
    low, high = np.nanmin(values), np.nanmax(values)
    for form, scale, what in (("%Y%m%d", 10_000, "year, month, day"), ("%Y%m", 100, "year, month")):
        if 1700 * scale < low and high < 2200 * scale and np.nanmax(values % 1) == 0:
            digits = pd.Series(values).astype("Int64").astype("string")
            found = pd.to_datetime(digits, format=form, errors="coerce").to_numpy(DATETIME)
            if (np.isnat(found) == np.isnan(values)).all():
                return Column("date", found, [f"Numbers in {quote(name)} are read as {what}."])
    if role(name) == "date" and low >= 10_000 and high < 80_000:
        seconds = pd.to_timedelta(np.round(values * 86_400), unit="s").to_numpy("timedelta64[us]")
        note = f"Numbers in {quote(name)} are read as a spreadsheet's days since 1900."
        return Column("date", np.datetime64("1899-12-30", "us") + seconds, [note])
    return column


def round_down(name: str, column: Column, period: str) -> Column:
    """Each time as the start of its month or year."""
    values = column.values if column.local is None else column.local
    if column.kind == "number":
        low, high = np.nanmin(values), np.nanmax(values)
        if (low >= 1000 or role(name) == "year") and low >= 1 and high < 3000:
            if period == "year":
                return replace(column, values=np.floor(values))
            # Years such as 1990.083 are rounded, and may fall just short of their month.
            months = np.floor((values - 1970) * 12 + 0.01)
            values = np.where(np.isnan(months), 0, months).astype(int).astype("datetime64[M]")
        elif role(name) in ("date", "time") and 1e8 < max(-low, high) < 9e9:
            values = np.nan_to_num(values).astype(np.int64).astype("datetime64[s]")
    if values.dtype.kind != "M":
        raise TableError(
            f"aggregate={period!r} needs dates, years or Unix seconds, which column "
            f"{quote(name)} does not hold.",
            "aggregate",
        )
    starts = values.astype("datetime64[M]" if period == "month" else "datetime64[Y]")
    starts = np.where(pd.isna(column.values), np.datetime64("NaT", "D"), starts)
    return Column("date", starts.astype(DATETIME), column.notes)
