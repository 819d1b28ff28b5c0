"""What a cell means as a name, a number, a duration or a moment. An unreadable one raises InputError with the cause."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from cellsched.formats.workbook.vocabulary import meaning, says
from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.errors import InputError

_MONTHS = "january february march april may june july august september october november december"
LEAST_PERCENTAGE = 10
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}  # of the two date systems
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.I)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap])?(?:\.?m\.?)?", re.ASCII | re.I)
_ODS_DURATION = re.compile(r"P(?:(\d{1,9})D)?T(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S", re.ASCII)
_AMOUNT = re.compile(r"([\d.,]+)\s*([^\W\d_]+)\.?\s*")
_DAY_MONTH = re.compile(r"(\d{1,2})([./-])\s?(\d{1,2})\2\s?(\d{4}|\d{2})\b", re.ASCII)


class UnclearDateError(InputError):
    """The day and the month could be either way round."""


class UnclearNumberError(InputError):
    """A point or a comma could separate decimals or thousands."""


def is_error(cell: Any) -> bool:
    """Tell a spreadsheet's error value, such as #N/A."""
    return isinstance(cell, str) and bool(re.fullmatch(r"#(N/A|NV|[A-Z/0_]+[!?]|ERROR)", cell.strip()))


def is_blank(cell: Any) -> bool:
    return cell == "" or (type(cell) is str and not cell.strip(" \t\r\n\xa0\u200b\ufeff"))


def text_of(cell: Any) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff")
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    return cell.isoformat(" ", "minutes") if isinstance(cell, datetime) else str(cell)


def name_key(cell: Any) -> str:
    """Names match in any case and spacing."""
    return "".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())


def word_key(cell: Any) -> str:
    """Headings and keywords also match whatever their punctuation."""
    return re.sub(r"[\W_]", "", text_of(cell).casefold())


def unit_of(cell: Any) -> str | None:
    unit = meaning("units", text_of(cell))
    return unit if unit in SECONDS_PER_UNIT else None


def is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip() in ("-", "\u2013", "\u2014")


@dataclass(frozen=True)
class Habits:
    """How a sheet's clear cases write numbers and dates, which settles those that could be read in two ways."""

    decimal_marks: str = ""  # those seen, or "?" for none where a point may well separate thousands
    day_first: bool | None = None
    day_seconds: float = SECONDS_PER_UNIT["days"]  # of work in "1 day"

    def seconds_in(self, unit: str) -> float:
        """Return the seconds of work that a typed unit stands for."""
        return self.day_seconds if unit == "days" else SECONDS_PER_UNIT[unit]

    @classmethod
    def seen_in(cls, cells: Iterable[Any], separator: str = "") -> "Habits":
        marks, orders = set(), set()
        for cell in {cell.strip() for cell in cells if type(cell) is str}:
            if found := re.fullmatch(r"0([.,])\d+|[\d.,]*\d([.,])(?:\d{1,2}|\d{4,})", cell):
                marks |= set() if _DAY_MONTH.match(cell) else {found[1] or found[2]}
            if (found := _DAY_MONTH.match(cell)) and max(int(found[1]), int(found[3])) > 12:
                orders.add(int(found[1]) > 12)
        return cls("".join(sorted(marks)) or "?" * (separator == ";"), orders.pop() if len(orders) == 1 else None)


def could_be_misread(cell: Any) -> bool:
    return type(cell) is str and bool(re.search(r"\d[.,]\d{3}\b|\d[/-]\s?\d", cell))


def number_of(cell: Any, habits: Habits) -> float:
    if type(cell) in (int, float):
        return float(cell)
    text = text_of(cell).translate(_FULL_WIDTH) if isinstance(cell, str) else ""
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", text)
    if found := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", text):
        mark, marks = found[1], habits.decimal_marks
        if marks in (".", ",") and marks != mark:
            text = text.replace(mark, "")
        elif marks != mark and (mark == "," or marks == "?"):
            raise UnclearNumberError(f"it could be {text.replace(mark, '')} or {float(text.replace(mark, '.')):g}")
    elif found := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", text):
        text = text.replace(found[1], "")
    if not _PLAIN.fullmatch(text := text.replace(",", ".")) or not math.isfinite(float(text)):
        raise InputError("expected a number")
    return float(text)


def seconds_of(cell: Any) -> float | None:
    """Return the length of a cell that is typed as hours and minutes, or None if it is not."""
    if isinstance(cell, time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, date) and cell.year in _DAY_ZERO and cell.month < 3:  # 24 hours or more, shown as a time
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return (moment - _DAY_ZERO[cell.year]).total_seconds()
    if isinstance(cell, str) and (found := _CLOCK.fullmatch(text_of(cell))):
        hours = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
        return 3600 * hours + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    if isinstance(cell, str) and (found := _ODS_DURATION.fullmatch(cell)):
        days, hours_, minutes, seconds = (float(part or 0) for part in found.groups())
        return 86400 * days + 3600 * hours_ + 60 * minutes + seconds
    return None


def duration_of(cell: Any, habits: Habits, unit: str, typed_in: str) -> float:
    """Return a duration in `unit`. A bare number is in the unit `typed_in`."""
    if isinstance(cell, str):
        if is_dash(cell):
            return 0.0
        if amounts := _amounts_in(text_of(cell)):
            return sum(duration_of(number, habits, unit, own_unit) for number, own_unit in amounts)
    if (seconds := seconds_of(cell)) is not None:
        return seconds / SECONDS_PER_UNIT[unit]
    value = number_of(cell, habits)
    typed = habits.seconds_in(typed_in)
    return value if typed == SECONDS_PER_UNIT[unit] else value * typed / SECONDS_PER_UNIT[unit]


def _amounts_in(text: str) -> list[tuple[str, str]]:
    """Return the numbers and units of a text like "1 h 30 min", whose units must fall. Any other text has none."""
    amounts: list[tuple[str, str]] = []
    while found := _AMOUNT.match(text):
        unit = unit_of(found[2])
        if unit is None or (amounts and SECONDS_PER_UNIT[unit] >= SECONDS_PER_UNIT[amounts[-1][1]]):
            return []
        amounts.append((found[1], unit))
        text = text[found.end() :]
    return [] if text else amounts


def pieces_of(cell: Any, habits: Habits) -> float:
    """Read 10 and "10 pcs" alike."""
    found = _AMOUNT.fullmatch(text_of(cell)) if isinstance(cell, str) else None
    return number_of(found[1] if found and meaning("units", found[2]) == "piece" else cell, habits)


def yes_or_no(cell: Any, _: Habits) -> bool:
    if not (says(text_of(cell), "yes") or says(text_of(cell), "no")):
        raise InputError("expected yes or no")
    return says(text_of(cell), "yes")


def ratio_of(cell: Any, habits: Habits) -> float:
    """Read 1.2, 120 % and 120 alike. Nobody means a ratio of 10 or more."""
    if _is_percentage(cell):
        return number_of(text_of(cell)[:-1], habits) / 100
    value = number_of(cell, habits)
    return value / 100 if value >= LEAST_PERCENTAGE else value


def _is_percentage(cell: Any) -> bool:
    return isinstance(cell, str) and text_of(cell).endswith("%")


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
    elif found := _DAY_MONTH.match(text):
        day, month, year = int(found[1]), int(found[3]), int(found[4])
        if month > 12 or (found[2] != "." and day <= 12 and habits.day_first is False):
            day, month = month, day
        elif found[2] != "." and day <= 12 and day != month and habits.day_first is None:
            raise UnclearDateError("the day and the month could be either way round")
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
    except UnclearNumberError:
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
