"""Reads the rows of the sheets Shifts and Holidays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from cellsched.formats.workbook.book import Book, needs_goal
from cellsched.formats.workbook.cells import Sheet, several_of
from cellsched.formats.workbook.content import is_date_like
from cellsched.formats.workbook.moments import day_of
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.units import Unit, unit_from
from cellsched.formats.workbook.values import Habits, date_of, is_blank, is_dash, seconds_of, text_of, word_key
from cellsched.formats.workbook.vocabulary import meaning, says
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.errors import Faults, InputError

Day = str | date
_OPTIONAL = ("Shift", "Machine", "Type", "Break", "Break from", "Break to")
_HOUR = 3600
_LONGEST_SHIFT = 16 * _HOUR
_LONGEST_CLOSURE = 366
_RANGE = r"\s(?:-|to|bis|a|al)\s|\u2013|\.\.+"


@dataclass(frozen=True)
class ShiftRow:
    number: int
    days: tuple[Day, ...]
    machines: tuple[str, ...]  # none for the whole cell
    hours: Shift | None  # of the first day; None if the days are closed
    is_break: bool = False


def read_shift_rows(book: Book, machines: Sequence[str]) -> tuple[Table | None, list[ShiftRow]]:
    optional = [name for name in _OPTIONAL if book.has_goal or name != "Machine"]
    if (table := book.table(book.sheet("Shifts"), ("From", "To"), ("Day", *optional))) is None:
        return None, []
    numbers = list(table.rows("Day" if "Day" in table.columns else "From"))
    if "Day" not in table.columns and not all(is_date_like(table.cell(row, "From")) for row in numbers):
        book.report_missing(table.sheet, table, "Day")
        return None, []
    rows = [entry for row in numbers if (entry := _shift_row(table, row, machines))]
    for column in table.unused("Machine"):
        if table.filled(column):
            book.explained.add((table.sheet.name, column))
            table.warn(table.header, column, f"all machines work in every shift, as {needs_goal('the column Machine')}")
    return table, rows


def _shift_row(table: Table, row: int, machines: Sequence[str]) -> ShiftRow | None:
    days = table.read(row, "Day" if "Day" in table.columns else "From", "", days_of)
    own = tuple(table.optional(row, "Machine", "", several_of(machines, "a machine, or * for all")) or ())
    own = own if len(own) < len(machines) else ()
    name, kind = text_of(table.cell(row, "Shift")), table.book.translated(table.cell(row, "Type"))
    cells = [table.cell(row, "From"), table.cell(row, "To")]
    says_closed = any(says(table.book.translated(cell), "closed") for cell in cells)
    if says_closed or all(is_dash(cell) or is_blank(cell) for cell in cells):
        if all(map(is_blank, cells)) and not says(kind or name, "closed"):
            table.warn(row, table.columns["From"], "this row has no hours, so its days are closed; write closed if so")
        return ShiftRow(row, tuple(days), own, None) if days else None
    begins, ends = (table.read(row, key, "", _second_of_day) for key in ("From", "To"))
    if not days or begins is None or ends is None:
        return None
    if all(map(is_date_like, cells)) and (n_days := _days_between(table, row)) is not None:
        if not 0 <= n_days * 86400 + ends - begins <= 86400 and (n_days or ends >= begins):
            table.fault(row, table.columns["To"], "a shift lasts at most 24 hours; give each day a row of its own")
        ends += n_days * 86400 if ends == 0 else 0
    if begins == ends == 0 and _is_zero_hours(table, row, days):
        return ShiftRow(row, tuple(days), own, None)
    if isinstance(days[0], date) and begins == ends and begins:
        table.warn(row, table.columns["To"], "this shift ends when it begins, so it lasts 24 hours; or write closed")
    is_break = says(kind, "break") or says(table.book.translated(name), "break")
    hours = Shift(days[0], _clock(begins), _clock(ends), name)
    length = hours.span[1] - hours.span[0]
    if length > _LONGEST_SHIFT and begins != ends and (begins, ends) != (0, 24 * _HOUR):
        hint = f"; if it ends in the afternoon, write {_clock(ends + 12 * _HOUR):%H:%M}" * (
            ends < min(begins, 12 * _HOUR)
        )
        table.warn(row, table.columns["To"], f"this shift lasts {length / _HOUR:.3g} hours{hint}")
    if says(kind, "closed") and not table.book.only_basic:
        is_break = True
    hours = replace(hours, breaks=_breaks(table, row, hours))
    if hours.breaks and hours.stretches == [hours.span]:
        column = table.columns["Break from" if table.has(row, "Break from") else "Break"]
        table.warn(row, column, "this break lies outside its shift, so nothing is deducted for it")
    return ShiftRow(row, tuple(days), own, hours, is_break)


def _days_between(table: Table, row: int) -> int | None:
    first, last = (table.read(row, heading, "", day_of) for heading in ("From", "To"))
    return (last - first).days if first and last else None


def _is_zero_hours(table: Table, row: int, days: Sequence[Day]) -> bool:
    """00:00 to 00:00 closes a date. On weekdays it is round the clock, unless it is a weekend beside shorter days."""
    if isinstance(days[0], date):
        return True
    others = (
        cells[table.columns["From"]] != cells[table.columns["To"]]
        for cells in table.sheet.rows[table.header + 1 :]
        if isinstance(cells[table.columns["Day"]], str) and not re.search(r"\d", cells[table.columns["Day"]])
    )
    has_shorter_days = any(others)
    is_closed = has_shorter_days and set(days) <= set(WEEKDAYS[5:])
    if has_shorter_days:
        read, other = ("closed", "00:00 to 24:00") if is_closed else ("24 hours of work", "closed")
        table.warn(row, table.columns["From"], f"00:00 to 00:00 is read as {read}; if that is wrong, write {other}")
    return is_closed


def _breaks(table: Table, row: int, shift: Shift) -> tuple[tuple[time, time], ...]:
    """A break of which only the length is known lies in the middle of its shift."""
    begins, ends = shift.span
    if table.has(row, "Break from") and "Break to" in table.columns:
        first, last = (table.read(row, key, "", _second_of_day) for key in ("Break from", "Break to"))
        return () if first is None or last is None or first == last else ((_clock(first), _clock(last)),)
    unit = unit_from(table.units.get(table.columns.get("Break", -1), "")) or Unit()

    def parse(cell: Any, habits: Habits) -> list[tuple[float, float]]:
        if isinstance(cell, str) and re.search(r"\d\s*[-\u2013]\s*\d", cell):
            pairs = [re.split(r"[-\u2013]", part, maxsplit=1) for part in re.split("[,;]", cell)]
            return [(_second_of_day(pair[0], habits), _second_of_day(pair[-1], habits)) for pair in pairs]
        length = unit.duration(cell, habits, "seconds", "minutes")
        if not 0 <= length < ends - begins or (0 < length < 120 and not unit.time):
            raise InputError("expected a length like 30 min, shorter than the shift, or times like 10:00-10:30")
        table.read_as[table.columns["Break"]] = "a length alone lies in the middle of its shift"
        first = (begins + ends - length) // 120 * 60
        return [(first, first + length)]

    return tuple((_clock(a), _clock(b)) for a, b in table.optional(row, "Break", "", parse) or () if a != b)


def _clock(second: float) -> time:
    whole = round(second) % 86400
    return time(whole // 3600, whole // 60 % 60, whole % 60)


def _second_of_day(cell: Any, habits: Habits) -> float:
    text = re.sub(r"\s*(uhr|h)$", "", text_of(cell).lower())
    if isinstance(moment := date_of(cell, habits), date):
        cell = moment.time() if isinstance(moment, datetime) else time()
    elif found := re.fullmatch(r"(\d{1,2})(?:[.h](\d\d))?\s*([ap]\.?m\.?)?|(\d\d)(\d\d)", text, re.ASCII):
        if "." not in text[:3] or int(found[2] or 0) % 15 == 0:  # 6.30 is half past six, but 6.25 may be a decimal
            cell = f"{found[1] or found[4]}:{found[2] or found[5] or '00'}{found[3] or ''}"
    elif isinstance(cell, str) and ":" in text:
        cell = text
    if (seconds := seconds_of(cell)) is None or not 0 <= seconds <= 86400:
        raise InputError("expected a time of day like 06:00, or closed")
    return round(seconds)


def days_of(cell: Any, habits: Habits) -> list[Day]:
    ends = re.split(_RANGE, cell) if isinstance(cell, str) else [cell]
    if len(ends) == 2 and all(re.search(r"\d", end) for end in ends):
        return [*_dates(day_of(ends[0], habits), day_of(ends[1], habits))]
    if date_of(cell, habits) is not None:
        return [day_of(cell, habits)]
    span = next((span for span in ("Mon-Sun", "Mon-Fri", "Sat-Sun") if says(text_of(cell), span)), text_of(cell))
    days: list[Day] = []
    for part in re.split(r"[,;/&+]|\b(?:and|und|y)\b", span.lower().replace("*", "mon-sun")):
        found = [_weekday(word) for word in re.split(r"[-\u2013]|\b(?:to|bis|a)\b", part)]
        if len(found) > 2:
            raise InputError("expected a weekday, a range like Mon-Fri, or a date")
        days += [WEEKDAYS[(found[0] + offset) % 7] for offset in range((found[-1] - found[0]) % 7 + 1)]
    return list(dict.fromkeys(days))


def _weekday(word: str) -> int:
    key = word_key(word)
    begun = (name for name in WEEKDAYS if len(key) > 1 and name.lower().startswith(key))
    if (name := next(begun, None) or meaning("weekdays", word)) is None:
        raise InputError("expected a weekday, a range like Mon-Fri, or a date")
    return WEEKDAYS.index(name)


def _dates(first: date, last: date) -> list[date]:
    if not 0 <= (last - first).days <= _LONGEST_CLOSURE:
        raise InputError(f"expected a last day from 0 to {_LONGEST_CLOSURE} days after the first")
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def read_holidays(book: Book) -> list[date]:
    """Return the closed days: a column of dates, with or without a heading, or ranges under From and To."""
    if (sheet := book.sheet("Holidays")) is None:
        return []
    headings = dict.fromkeys(("Day", "From", "To", "Reason"), "")
    table = best_table(book, sheet, headings)
    if table is None or not {"Day", "From"} & table.columns.keys() or _dates_in(sheet, table.header):
        days = [day for row in range(len(sheet.rows)) for day in _dates_in(sheet, row, book.faults)]
    else:
        table.adopt()
        days = []
        key = "Day" if "Day" in table.columns else "From"
        for row in table.rows(key):
            days += _holiday(table, row, key)
            _warn_of_hours(table, row)
    if not days:
        book.warn(f"sheet {sheet.name} has no dates, so no day is closed")
    return days


def _holiday(table: Table, row: int, key: str) -> list[date]:
    # "Holiday" may head the names, beside a column of dates.
    dated = [heading for heading in ("Day", "From") if re.search(r"\d", text_of(table.cell(row, heading)))]
    if not dated and (found := _dates_in(table.sheet, row, table.book.faults)):
        return found
    first = table.read(row, dated[0] if dated else key, "", days_of)
    if first is None:
        return []
    if not isinstance(first[0], date):
        table.fault(row, table.columns[key], "expected a date; a weekday is closed on the sheet Shifts")
        return []
    begins = first[0]
    ranged = table.optional(row, "To", "", lambda cell, habits: _dates(begins, day_of(cell, habits)))
    return ranged or [day for day in first if isinstance(day, date)]


def _warn_of_hours(table: Table, row: int) -> None:
    for heading in ("Day", "From", "To"):
        cell = table.cell(row, heading)
        moment = date_of(cell, Habits(day_first=True)) if is_date_like(cell) else cell
        second = seconds_of(moment.time() if isinstance(moment, datetime) else moment)
        if second and second < 24 * _HOUR - 60:
            remedy = "to close part of it, give that date's hours of work on the sheet Shifts"
            table.warn(row, table.columns[heading], f"the time of day is not used: the whole day is closed; {remedy}")
            return


def _dates_in(sheet: Sheet, row: int, faults: Faults | None = None) -> list[date]:
    """Return a row's date, or the days from its first date to its second."""
    faults = Faults() if faults is None else faults
    read = (sheet.read(row, column, "the day", faults, date_of) for column in range(len(sheet.rows[row])))
    found = [date(day.year, day.month, day.day) for day in read if day]
    return _dates(*found) if len(found) == 2 and 0 < (found[1] - found[0]).days < 60 else found
