"""The sheets Settings and Shifts."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from cellsched.formats.workbook.sheet import Book, is_near, name_of
from cellsched.formats.workbook.values import (
    Habits,
    date_of,
    is_blank,
    number_of,
    seconds_of,
    share_of,
    text_of,
    unit_of,
    word_key,
)  # fmt: skip
from cellsched.model import checks
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.errors import InputError


@dataclass(frozen=True)
class Settings:
    name: str | None = None
    time_unit: str = "minutes"
    setup_time_unit: str | None = None
    start: datetime | None = None
    learning_rate: float = 1.0
    learning_floor: float = 0.0
    setups_done: float = 0.0


def rate_of(cell: Any, habits: Habits) -> float:
    return 1.0 if word_key(cell) in ("off", "none", "no") else share_of(cell, habits)


def _unit(cell: Any, _: Habits) -> str:
    if (unit := unit_of(cell)) is None:
        raise InputError("expected seconds, minutes, hours or days")
    return unit


def _start(cell: Any, habits: Habits) -> datetime:
    if (moment := date_of(cell, habits)) is None:
        raise InputError("expected a date and time like 2027-01-11 06:00")
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


_SETTINGS: dict[str, tuple[str, Any, checks.Range | None]] = {
    "Name": ("cell name,title", name_of, None),
    "Time unit": ("unit,units,time units", _unit, None),
    "Setup time unit": ("setup unit,changeover time unit", _unit, None),
    "Start": ("start time,start date,plan start", _start, None),
    "Learning rate": ("learning", rate_of, checks.LEARNING_RATE),
    "Learning floor": ("floor", share_of, checks.SHARE),
    "Setups done": ("", number_of, checks.SETUPS_DONE),
}


def read_settings(book: Book) -> Settings:
    if (sheet := book.sheet("Settings", "setting,parameters,options")) is None:
        return Settings()
    by_key = {
        word_key(word): name for name, (words, _, _) in _SETTINGS.items() for word in [name, *words.split(",")] if word
    }
    used = [index for index, cells in enumerate(zip(*sheet.rows, strict=True)) if not all(map(is_blank, cells))]
    values: dict[str, Any] = {}
    for row, cells in enumerate(sheet.rows):
        label, *rest = [column for column in used if not all(map(is_blank, cells[: column + 1]))] or [0]
        if not rest or is_blank(cells[rest[0]]) or word_key(cells[rest[0]]) in ("value", "values"):
            continue
        if (name := by_key.get(word_key(cells[label]))) is None:
            near = [known for known in _SETTINGS if is_near(text_of(cells[label]), known)]
            message = f"{sheet.place(row, label)}: there is no setting {text_of(cells[label])}"
            if near:
                book.faults.add(f"{message}; did you mean {near[0]}?")
            else:
                book.warnings.append(f"{message}, so it is ignored; the settings are {', '.join(_SETTINGS)}")
        elif (key := name.lower().replace(" ", "_")) in values:
            book.faults.add(f"{sheet.place(row, label)}: {name} is set twice; keep one")
        elif sheet.separator and len(rest) > 1 and text_of(cells[rest[1]]).rstrip("% ").isdigit():
            book.faults.add(f"{sheet.place(row, rest[0])}: {name} is split at a comma; put it in quotation marks")
        else:
            values[key] = sheet.read(row, rest[0], name, book.faults, *_SETTINGS[name][1:])
    return Settings(**{key: value for key, value in values.items() if value is not None})


def read_shifts(book: Book, settings: Settings) -> tuple[Shift, ...]:
    required = {"Day": "days,weekday,date", "From": "start,begin,begins", "To": "end,ends,until"}
    if (table := book.table(book.sheet("Shifts", "shift,working hours"), required, {})) is None:
        return ()
    shifts = []
    for row in table.rows("Day"):
        days, begins, ends = (
            table.read(row, "Day", "", _days),
            *(table.read(row, key, "", _time_of_day) for key in ("From", "To")),
        )
        if days and begins is not None and ends is not None:
            shifts += [Shift(day, begins, ends) for day in days]
    if shifts and settings.start is None:
        book.faults.add(f"sheet {table.sheet.name}: shifts need a Start, with date and time, on the sheet Settings")
        return ()
    return tuple(shifts)


def _days(cell: Any, habits: Habits) -> list[Any]:
    if (day := date_of(cell, habits)) is not None:
        return [date(day.year, day.month, day.day)]
    spans = {"daily": "mon-sun", "everyday": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
    text, days = spans.get(word_key(cell), text_of(cell).lower().replace("*", "mon-sun")), []
    for part in re.split(r"[,;/&]|\band\b", text):
        ends = [word_key(word) for word in re.split(r"[-\u2013]|\bto\b", part)]
        found = [
            n for word in ends for n, name in enumerate(WEEKDAYS) if len(word) > 1 and name.lower().startswith(word)
        ]
        if len(found) != len(ends) or len(ends) > 2:
            raise InputError("expected a weekday, a range like Mon-Fri, or a date")
        days += [WEEKDAYS[(found[0] + offset) % 7] for offset in range((found[-1] - found[0]) % 7 + 1)]
    return days


def _time_of_day(cell: Any, _: Habits) -> time:
    seconds = seconds_of(f"{text_of(cell)}:00" if text_of(cell).isdigit() else cell)
    if seconds is None or not 0 <= seconds <= 86400:
        raise InputError("expected a time of day like 06:00")
    whole = round(seconds) % 86400
    return time(whole // 3600, whole // 60 % 60, whole % 60)
