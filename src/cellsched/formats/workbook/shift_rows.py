"""Reads the rows of the sheet Shifts."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of
from cellsched.formats.workbook.content import is_date_like
from cellsched.formats.workbook.days import Day, day_of, days_followed, days_of, second_of_day
from cellsched.formats.workbook.statuses import Statuses
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.units import Unit, unit_from
from cellsched.formats.workbook.values import Habits, is_blank, is_dash, name_key, number_of, seconds_of, text_of
from cellsched.formats.workbook.vocabulary import mentions, says
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.errors import InputError, located

_OPTIONAL = ("Day", "Shift", "Machine", "Type", "Break", "Break from", "Break to", "Week")
_NOON = 12 * 3600
_DAYS_OF_ROTATION = 366  # each becomes dated shifts, which every plan records


@dataclass(frozen=True)
class ShiftRow:
    number: int
    days: tuple[Day, ...]
    machines: tuple[str, ...]  # none for the whole cell
    hours: Shift | None  # of the first day; None if the days are closed
    is_break: bool = False
    is_overtime: bool = False


def read_shift_rows(book: Book, centres: WorkCentres) -> tuple[Table | None, list[ShiftRow]]:
    """Return the table, if there is one, and its rows that count."""
    if (table := book.table(book.sheet("Shifts"), ("From", "To"), _OPTIONAL)) is None:
        return None, []
    statuses = Statuses(table)
    numbers = list(table.rows("Day" if "Day" in table.columns else "From"))
    if "Day" not in table.columns and not all(is_date_like(table.cell(row, "From")) for row in numbers):
        book.report_missing(table, "Day", list(table.others)[:1])
        return None, []
    for column in list(table.others):
        name = re.sub(r"\d+$", "", table.meant(column))
        if column in table.unused("Break") or (says(name, "break") and "Break" in table.columns):
            table.take(column, "Break")
    return table, [entry for row in filter(statuses.counts, numbers) if (entry := _shift_row(table, row, centres))]


def _shift_row(table: Table, row: int, centres: WorkCentres) -> ShiftRow | None:
    days = table.read(row, "Day" if "Day" in table.columns else "From", "", days_of)
    own = tuple(table.optional(row, "Machine", "", centres.several) or ())
    own = own if len(own) < len(centres.machines) else ()
    name = table.optional(row, "Shift", "", name_of) or ""
    kind = table.context.translated(table.optional(row, "Type", "", name_of) or "")
    cells = [table.cell(row, "From"), table.cell(row, "To")]
    says_closed = any(says(table.context.translated(cell), "closed") for cell in cells)
    if says_closed or all(is_dash(cell) or is_blank(cell) for cell in cells):
        return ShiftRow(row, tuple(days), own, None) if days else None
    begins, ends = (table.read(row, key, "", partial(_second, table, key)) for key in ("From", "To"))
    if not days or begins is None or ends is None:
        return None
    if all(map(is_date_like, cells)) and (n_days := _days_between(table, row)) is not None:
        if not 0 <= n_days * 86400 + ends - begins <= 86400 and (n_days or ends >= begins):
            table.fault(row, table.columns["To"], "a shift lasts at most 24 hours; give each day a row of its own")
        ends += n_days * 86400 if ends == 0 else 0
    elif 0 < ends < begins < _NOON and "m" not in text_of(cells[1]).lower():
        text = f"a shift from {_clock(begins):%H:%M} to {_clock(ends):%H:%M} would last far into the night"
        readings = {"next day": "it ends on the next day", "afternoon": f"it ends at {_clock(ends + _NOON):%H:%M}"}
        if table.ask(row, table.columns["To"], text, table.topic("ends before noon"), readings) == "afternoon":
            ends += _NOON
    if begins == ends == 0 and _is_zero_hours(table, row, days):
        return ShiftRow(row, tuple(days), own, None)
    is_break = says(kind, "break") or says(kind, "closed") or says(table.context.translated(name), "break")
    hours = Shift(days[0], _clock(begins), _clock(ends), name)
    hours = replace(hours, breaks=_breaks(table, row, hours))
    return ShiftRow(row, tuple(days), own, hours, is_break, mentions(f"{kind} {name}", "overtime"))


def _second(table: Table, heading: str, cell: Any, habits: Habits) -> float:
    """Under "From (decimal hours)", 6.25 is a quarter past six."""
    if "decimal" in table.units.get(table.columns[heading], "").lower() and seconds_of(cell) is None:
        cell = timedelta(minutes=round(60 * min(number_of(cell, habits), 25)))
    return second_of_day(cell, habits)


def _days_between(table: Table, row: int) -> int | None:
    first, last = (table.read(row, heading, "", day_of) for heading in ("From", "To"))
    return (last - first).days if first and last else None


def _is_zero_hours(table: Table, row: int, days: Sequence[Day]) -> bool:
    """00:00 to 00:00 closes a date. On weekdays it is round the clock, unless there are shorter days beside it."""
    if isinstance(days[0], date):
        return True
    has_shorter_days = any(
        cells[table.columns["From"]] != cells[table.columns["To"]]
        for cells in table.sheet.rows[table.header + 1 :]
        if isinstance(cells[table.columns["Day"]], str) and not re.search(r"\d", cells[table.columns["Day"]])
    )
    if not has_shorter_days or set(days) <= set(WEEKDAYS[5:]):
        return has_shorter_days
    readings = {"24 hours": "work goes on round the clock", "closed": "the day is closed"}
    text = "00:00 to 00:00 may be all of the day or none"
    return table.ask(row, table.columns["From"], text, table.topic("00:00 to 00:00"), readings) == "closed"


def _breaks(table: Table, row: int, shift: Shift) -> tuple[tuple[time, time], ...]:
    """Breaks of which only the lengths are known lie together in the middle of their shift."""
    spans = []
    length = 0.0
    if table.has(row, "Break from") and "Break to" in table.columns:
        first, last = (table.read(row, key, "", second_of_day) for key in ("Break from", "Break to"))
        spans.append((first or 0, last or 0))
    for column in table.all_of("Break"):
        if not is_blank(table.sheet.rows[row][column]):
            parse = partial(_break, unit_from(table.units.get(column, "")) or Unit(), shift)
            found = table.context.read((table.sheet, row, column), table.heading(column), parse) or []
            if isinstance(found, list):
                spans += found
            elif not (spans and column == table.columns["Break"]):  # it only says how long Break from to Break to is
                length += found
                table.read_as[column] = "a length alone lies in the middle of its shift"
    middle = (sum(shift.span) - length) // 120 * 60
    breaks = tuple((_clock(a), _clock(b)) for a, b in (*spans, (middle, middle + length)) if a != b)
    if breaks and replace(shift, breaks=breaks).stretches == [shift.span]:
        column = table.columns["Break from" if table.has(row, "Break from") else "Break"]
        readings = {"not taken": "that shift has no break", "afternoon": "1:00 is 13:00"}
        topic = table.topic("breaks outside")
        if table.ask(row, column, "this break lies outside its shift", topic, readings) == "afternoon":
            return tuple((_clock(a % _NOON + _NOON), _clock(b % _NOON + _NOON)) for a, b in spans)
    return breaks


def _break(unit: Unit, shift: Shift, cell: Any, habits: Habits) -> list[tuple[float, float]] | float:
    """Return the breaks' times of day, or their length, in seconds."""
    if isinstance(cell, str) and re.search(r"\d\s*[-\u2013]\s*\d", cell):
        pairs = [re.split(r"[-\u2013]", part, maxsplit=1) for part in re.split("[,;]", cell)]
        spans = [(second_of_day(pair[0], habits), second_of_day(pair[-1], habits)) for pair in pairs]
        return [(a, b + _NOON if b < a < b + _NOON < a + 7200 else b) for a, b in spans]  # as in 12:30-1:00
    length = unit.duration(cell, habits, "seconds", "minutes")
    if not 0 <= length < shift.span[1] - shift.span[0] or (0 < length < 120 and not unit.time):
        raise InputError("expected a length like 30 min, shorter than the shift, or times like 10:00-10:30")
    return length


def _clock(second: float) -> time:
    whole = round(second) % 86400
    return time(whole // 3600, whole // 60 % 60, whole % 60)


def in_their_weeks(table: Table, rows: list[ShiftRow], start: datetime, holidays: Collection[date]) -> list[ShiftRow]:
    """Turn weekdays into dates if a column Week says in which weeks they hold: A and B, odd and even, or 9 and 10."""
    weekly = [row for row in rows if isinstance(row.days[0], str)]
    week_of = {row.number: name_key(table.cell(row.number, "Week")) for row in weekly}
    labels = [label for label in dict.fromkeys(week_of.values()) if label not in ("", "*", "-", "all", "every", "both")]
    if not labels:
        return rows
    numbers = sorted(int(label) for label in labels if label.isdecimal() and len(label) < 3)
    is_by_number = len(numbers) == len(labels) and (numbers != list(range(1, len(labels) + 1)) or len(labels) > 6)
    is_by_parity = set(labels) <= {"odd", "even"}
    first = start.date() if is_by_number or is_by_parity else _first_week(table, weekly, labels, start)

    def label_on(day: date) -> str:
        if is_by_number:
            return next((label for label in labels if int(label) == day.isocalendar().week), "")
        if is_by_parity:
            return "odd" if day.isocalendar().week % 2 else "even"
        return labels[(day - first).days // 7 % len(labels)]

    followed = days_followed(start)[:_DAYS_OF_ROTATION]
    table.context.note_repeat(followed)
    days = [day for day in followed if day not in holidays]

    def dated(row: ShiftRow) -> ShiftRow:
        own = (day for day in days if week_of[row.number] not in labels or week_of[row.number] == label_on(day))
        return replace(row, days=tuple(day for day in own if WEEKDAYS[day.weekday()] in row.days))

    return [
        dated(row) if row.number in week_of and not (row.is_break and not week_of[row.number]) else row for row in rows
    ]


def _first_week(table: Table, rows: Sequence[ShiftRow], labels: Sequence[str], start: datetime) -> date:
    """Return the Monday of a week with the first label. The answer is a date, so that it outlasts the Start."""
    monday = start.date() - timedelta(start.weekday())
    topic = f"Week {labels[0].upper()}"
    if answer := table.context.answer(topic):
        with located(f"sheet Names: {topic} is {answer}"):
            day = day_of(answer, Habits())
        return day - timedelta(day.weekday())
    readings = {
        str(monday - timedelta(weeks=n)): f"the Start lies in week {label.upper()}" for n, label in enumerate(labels)
    }
    table.ask(
        rows[0].number, table.columns["Week"], "the weeks take turns, from a week that is not given", topic, readings
    )
    return monday
