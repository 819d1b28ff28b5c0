"""What a cell means as a date or a moment. An unreadable one raises InputError with the cause."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from cellsched.formats.workbook.values import (
    DAY_MONTH,
    Habits,
    UnclearError,
    duration_of,
    number_of,
    seconds_of,
    text_of,
)
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.model.errors import InputError

_MONTHS = "january february march april may june july august september october november december"


def date_of(cell: Any, habits: Habits) -> date | datetime | None:
    """Return the date, with its time if it has one, or None if the cell does not look like a date."""
    if isinstance(cell, date):
        return None if seconds_of(cell) is not None else cell
    if not isinstance(cell, str):
        return None
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s+", "", text_of(cell).lower())
    if (found := re.match(r"([^\W\d]+)[.,]*\s+(?=\d+[./-]\d+[./-]\d)", text)) and meaning("weekdays", found[1]):
        text = text[found.end() :]
    text = re.sub(r"(?<=\d)\.?[\s-]*(?:de\s+)?([^\W\d_]{3,})\.?(?:\s+de\b)?", _english_month, text, count=1)
    if found := re.match(r"(\d{4})([./-])(\d{1,2})\2(\d{1,2})", text):
        year, month, day = int(found[1]), int(found[3]), int(found[4])
    elif found := DAY_MONTH.match(text):
        day, month, year = int(found[1]), int(found[3]), int(found[4])
        if month > 12 or (found[2] != "." and day <= 12 and habits.day_first is False):
            day, month = month, day
        elif found[2] != "." and day <= 12 and day != month and habits.day_first is None:
            raise UnclearError("the day and the month could be either way round", "dates")
    elif found := re.match(
        r"(?:(\d{1,2})(?:st|nd|rd|th)?[\s.-]*([a-z]{3,})|([a-z]{3,})\.?\s*(\d{1,2})(?:st|nd|rd|th)?)[\s.,-]+(\d{4}|\d{2})\b",
        text,
    ):
        day, year = int(found[1] or found[4]), int(found[5])
        month = next((n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(found[2] or found[3])), 0)
    else:
        return None
    rest = text[found.end() :].lstrip("t ,").removesuffix(" uhr")
    if re.search(r"(z|utc|gmt|[+-]\d\d:?\d\d)$", rest):
        raise InputError("it has a time zone; give the time on the shop's own clock")
    try:
        moment = date(year + 2000 * (year < 100), month, day)
        seconds = seconds_of(re.sub(r"^(\d{1,2})\s*(?=[ap]\.?m)", r"\1:00", rest)) if rest else 0
        if seconds is None or seconds > 86400:
            raise ValueError
        return datetime.combine(moment, time()) + timedelta(seconds=seconds) if rest else moment
    except (ValueError, OverflowError):
        raise InputError("there is no such date or time; expected one like 2027-01-31 14:00") from None


def _english_month(found: re.Match[str]) -> str:
    return f" {month}" if (month := meaning("months", found[1])) else found[0]


def date_from_number(number: float) -> date | datetime | None:
    """Return the date that lost its format: a spreadsheet's count of days, or digits like 20270131."""
    if 36_526 <= number < 73_051:  # the years 2000 to 2099
        moment = datetime(1899, 12, 30) + timedelta(minutes=round(number * 1440))
        return moment.date() if number % 1 == 0 else moment
    with suppress(ValueError):
        return date.fromisoformat(text_of(number)) if 19e6 < number < 21e6 else None
    return None


def stated_date(cell: Any, habits: Habits) -> date | datetime:
    """Read a cell that can be nothing but a date."""
    moment = date_of(cell, habits)
    with suppress(InputError):
        moment = moment or date_from_number(number_of(cell, habits))
    if moment is None:
        raise InputError("expected a date like 2027-01-31, or with a time like 2027-01-31 06:00")
    return moment


def as_datetime(moment: date) -> datetime:
    """Return a date's midnight. A moment that has a time stays as it is."""
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


def moment_of(
    cell: Any, habits: Habits, start: datetime | None, unit: str, typed_in: str | None = None
) -> date | datetime | float:
    """Return a date, a clock time, or a working time. A bare time of day lies on the day of the start."""
    if (moment := date_of(cell, habits)) is not None:
        return moment
    if start and (seconds := seconds_of(cell)) is not None:
        moment = as_datetime(start.date()) + timedelta(seconds=min(seconds, 86400))
        if moment < start or seconds > 86400:
            raise InputError("it could be a time of day or a duration; give the date too")
        return moment
    try:
        return duration_of(cell, habits, unit, typed_in or unit)
    except UnclearError:
        raise
    except InputError:
        raise InputError("expected a date and time like 2027-01-31 14:00, or a working time since the start") from None


def moment_from_text(text: str, start: datetime | None, unit: str) -> datetime | float:
    """Read a moment that was typed into a command or the page."""
    moment = moment_of(text, Habits(), start, unit)
    if start and isinstance(moment, float) and is_near_in_time(date_from_number(moment), start, years=1):
        raise InputError("it could be a date that lost its format, or a working time; write it as 2027-01-31 14:00")
    return moment if isinstance(moment, float) else as_datetime(moment)


def is_near_in_time(day: date | None, other: date, years: int) -> bool:
    """Tell whether there is a day, within so many years of the other."""
    return day is not None and abs(day.year - other.year) <= years
