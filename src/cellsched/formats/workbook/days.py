"""Reads days, times of day, and how often something repeats."""

import re
from calendar import monthrange
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

from cellsched.formats.workbook.content import number_or_zero
from cellsched.formats.workbook.dates import date_from_number, date_of, stated_date
from cellsched.formats.workbook.values import Habits, seconds_of, text_of, word_key
from cellsched.formats.workbook.vocabulary import meaning, says
from cellsched.model.calendar import DAYS_FOLLOWED, WEEKDAYS
from cellsched.model.errors import InputError

Day = str | date  # a weekday or a date
Repeat = Callable[[date, date], bool]  # whether what was on the first day is on the second too
_LONGEST_CLOSURE = 366
_EXPECTED_DAYS = "expected a weekday, a range like Mon-Fri, or a date; the sheet Names can explain your own words"
_RANGE = r"\s(?:-|to|bis|a|al)\s|\u2013|\.\.+"


def day_of(cell: Any, habits: Habits) -> date:
    """Read a date, without its time."""
    day = stated_date(cell, habits)
    return date(day.year, day.month, day.day)


def days_of(cell: Any, habits: Habits) -> list[Day]:
    """Read dates or weekdays: one, a list or a range."""
    ends = re.split(_RANGE, cell) if isinstance(cell, str) else [cell]
    if len(ends) == 2 and all(re.search(r"\d", end) for end in ends):
        return [*dates_between(day_of(ends[0], habits), day_of(ends[1], habits))]
    if date_of(cell, habits) or date_from_number(number_or_zero(cell)):
        return [day_of(cell, habits)]
    text = re.sub(r"^(every|each|jeden|de|from|von)\s+(?!day)", "", text_of(cell), flags=re.I)
    span = next((span for span in ("Mon-Sun", "Mon-Fri", "Sat-Sun") if says(text, span)), text)
    if re.search(r"\b[lxjvd]\b", span, re.I):  # only beside these is M known to be martes
        span = re.sub(r"\b[lmxjvsd]\b", lambda letter: WEEKDAYS["lmxjvsd".index(letter[0])], span.lower())
    days: list[Day] = []
    for part in re.split(r"[,;/&+]|\b(?:and|und|y)\b", span.lower().replace("*", "mon-sun")):
        found = [_weekday(word) for word in re.split(r"[-\u2013]|\b(?:to|thru|through|bis|a)\b", part)]
        if len(found) > 2:
            raise InputError(_EXPECTED_DAYS)
        days += [WEEKDAYS[(found[0] + offset) % 7] for offset in range((found[-1] - found[0]) % 7 + 1)]
    return list(dict.fromkeys(days))


def _weekday(word: str) -> int:
    key = word_key(word)
    begun = (name for name in WEEKDAYS if len(key) > 1 and f"{name.lower()}s".startswith(key))
    if (name := next(begun, None) or meaning("weekdays", word)) is None:
        raise InputError(_EXPECTED_DAYS)
    return WEEKDAYS.index(name)


def dates_between(first: date, last: date) -> list[date]:
    """Return the days from the first to the last."""
    if not 0 <= (last - first).days <= _LONGEST_CLOSURE:
        raise InputError(f"expected a last day from 0 to {_LONGEST_CLOSURE} days after the first")
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def days_followed(start: datetime, n_before: int = 1) -> list[date]:
    """Return the days over which what repeats is followed."""
    return [start.date() + timedelta(offset) for offset in range(-n_before, DAYS_FOLLOWED)]


def repeat_of(cell: Any, habits: Habits) -> Repeat | None:
    """Read "weekly", "every 2 weeks" or "Mon-Fri". None is once."""
    text = meaning("repeats", text_of(cell)) or text_of(cell).lower()
    if text in ("once", "-"):
        return None
    if found := re.fullmatch(r"(?:every|each)?\s*([1-9]\d{0,3})?\s*(day|week|month|year)s?", text):
        step = int(found[1] or 1) * {"week": 7, "year": 12}.get(found[2], 1)
        if found[2] in ("day", "week"):
            return lambda first, day: (day - first).days % step == 0
        return lambda first, day: _is_same_day_of_month(first, day, step)
    try:
        weekdays = days_of(cell, habits)
    except InputError:
        raise InputError("expected daily, weekly, every 2 weeks, monthly, yearly, weekdays, or a blank") from None
    return lambda first, day: day == first or WEEKDAYS[day.weekday()] in weekdays


def _is_same_day_of_month(first: date, day: date, n_months: int) -> bool:
    months = 12 * (day.year - first.year) + day.month - first.month
    return months % n_months == 0 and day.day == min(first.day, monthrange(day.year, day.month)[1])


def second_of_day(cell: Any, habits: Habits) -> float:
    """Read a time of day, as 06:30, 6.30, 0630, 6AM or a spreadsheet's share of a day."""
    text = re.sub(r"\s*(uhr|h)$", "", text_of(cell).lower())
    if isinstance(moment := date_of(cell, habits), date):
        cell = moment.time() if isinstance(moment, datetime) else time()
    elif re.fullmatch(r"0[.,]\d+", text) and text != "0.30":
        cell = timedelta(minutes=round(1440 * number_or_zero(cell)))
    elif re.fullmatch(r"\d\d?[.,][05]", text):
        cell = timedelta(hours=number_or_zero(cell))
    elif found := re.fullmatch(r"(\d{1,2})(?:[.h](\d\d))?\s*([ap]\.?m\.?)?|(\d\d)(\d\d)", text, re.ASCII):
        if "." not in text[:3] or int(found[2] or 0) % 15 == 0:  # 6.30 is half past six, but 6.25 may be a decimal
            cell = f"{found[1] or found[4]}:{found[2] or found[5] or '00'}{found[3] or ''}"
    elif isinstance(cell, str) and ":" in text:
        cell = text
    if (seconds := seconds_of(cell)) is None or not 0 <= seconds <= 86400:
        raise InputError("expected a time of day like 06:00, or closed")
    return round(seconds)
