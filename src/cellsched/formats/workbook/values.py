"""What a cell means as a name, a number or a duration. An unreadable one raises InputError with the cause."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from cellsched.formats.workbook.vocabulary import meaning, says
from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.errors import InputError

LEAST_PERCENTAGE = 10
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}  # of the two date systems
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.I)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap])?(?:\.?m\.?)?", re.ASCII | re.I)
_ODS_DURATION = re.compile(r"P(?:(\d{1,9})D)?T(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S", re.ASCII)
_AMOUNT = re.compile(r"([\d.,]+)\s*([^\W\d_]+)\.?\s*")
DAY_MONTH = re.compile(r"(\d{1,2})([./-])\s?(\d{1,2})\2\s?(\d{4}|\d{2})\b", re.ASCII)


class UnclearError(InputError):
    """A cell has two readings. `matter` is "dates" or "numbers"."""

    def __init__(self, cause: str, matter: str = "numbers") -> None:
        super().__init__(cause)
        self.matter = matter


def is_error(cell: Any) -> bool:
    """Tell a spreadsheet's error value, such as #N/A."""
    return isinstance(cell, str) and bool(re.fullmatch(r"#(N/A|NV|[A-Z/0_]+[!?]|ERROR)", cell.strip()))


def is_blank(cell: Any) -> bool:
    return type(cell) is str and not cell.strip(" \t\r\n\xa0\u200b\ufeff")


def text_of(cell: Any) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff")
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    return cell.isoformat(" ", "minutes") if isinstance(cell, datetime) else str(cell)


def name_key(cell: Any) -> str:
    """Names match in any case and spacing."""
    return _folded(cell if type(cell) is str else text_of(cell))


@lru_cache(maxsize=2**14)
def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text_of(text)).casefold().split())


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
                marks |= set() if DAY_MONTH.match(cell) else {found[1] or found[2]}
            if (found := DAY_MONTH.match(cell)) and max(int(found[1]), int(found[3])) > 12:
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
            raise UnclearError(f"it could be {text.replace(mark, '')} or {float(text.replace(mark, '.')):g}")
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
    if text_of(cell).endswith("%"):
        return number_of(text_of(cell)[:-1], habits) / 100
    value = number_of(cell, habits)
    return value / 100 if value >= LEAST_PERCENTAGE else value
