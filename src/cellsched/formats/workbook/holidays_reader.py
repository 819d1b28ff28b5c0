"""The sheet Holidays."""

import re
from datetime import date, datetime

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, name_of
from cellsched.formats.workbook.content import is_date_like, is_free_text, number_or_zero
from cellsched.formats.workbook.dates import date_from_number, date_of
from cellsched.formats.workbook.days import dates_between, day_of, days_followed, days_of, repeat_of
from cellsched.formats.workbook.moments import ANY_DAY_ORDER
from cellsched.formats.workbook.settings_reader import ask_for_start
from cellsched.formats.workbook.statuses import Statuses
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.values import is_error, seconds_of, text_of


def read_holidays(book: Book, start: datetime | None) -> list[date]:
    """Return the closed days: a column of dates, with or without a heading, or ranges under From and To."""
    if (sheet := book.sheet("Holidays")) is None:
        return []
    table = best_table(book, sheet, ("Day", "From", "To", "Reason", "Repeat"))
    if is_free_text(sheet):
        book.take_for_note(sheet)
        return []
    if table is None or not {"Day", "From"} & table.columns.keys() or _dates_in(book, sheet, table.header):
        days = [day for row in range(len(sheet.rows)) for day in _dates_in(book, sheet, row)]
        if not days:
            book.faults.add(f"sheet {sheet.name}: expected dates like 2027-01-31")
    else:
        days = _listed(book, book.adopt(table), start)
    if days and start is None:
        ask_for_start(book, (sheet, 0, 0), "holidays")
    return days


def _listed(book: Book, table: Table, start: datetime | None) -> list[date]:
    statuses = Statuses(table)
    days = []
    key = "Day" if "Day" in table.columns else "From"
    for row in filter(statuses.counts, table.rows(key)):
        own = _holiday(book, table, row, key)
        days += own
        if start and (repeats := table.optional(row, "Repeat", "", repeat_of)):
            followed = days_followed(start)
            book.note_repeat(followed)
            days += [day for day in followed if any(first < day and repeats(first, day) for first in own)]
        _ask_about_hours(table, row)
    return days


def _holiday(book: Book, table: Table, row: int, key: str) -> list[date]:
    # "Holiday" may head the names, beside a column of dates.
    dated = [heading for heading in ("Day", "From") if re.search(r"\d", text_of(table.cell(row, heading)))]
    if not dated and (found := _dates_in(book, table.sheet, row)):
        return found
    if (days := table.read(row, dated[0] if dated else key, "", days_of)) is None:
        return []
    if not isinstance(first := days[0], date):
        table.fault(row, table.columns[key], "expected a date; a weekday is closed on the sheet Shifts")
        return []
    ranged = table.optional(row, "To", "", lambda cell, habits: dates_between(first, day_of(cell, habits)))
    return ranged or [day for day in days if isinstance(day, date)]


def _ask_about_hours(table: Table, row: int) -> None:
    for heading in ("Day", "From", "To"):
        cell = table.cell(row, heading)
        moment = date_of(cell, ANY_DAY_ORDER) if is_date_like(cell) else cell
        if 0 < (seconds_of(moment.time() if isinstance(moment, datetime) else moment) or 0) < 86400 - 60:
            text = "a holiday has a time of day; part of a day is closed on the sheet Downtime, with * for the machine"
            table.ask(row, table.columns[heading], text, table.topic("hours"), {"whole day": "the whole day is closed"})


def _dates_in(book: Book, sheet: Sheet, row: int) -> list[date]:
    """Return a row's date, or the days from its first date to its second."""
    found = []
    for column, cell in enumerate(sheet.rows[row]):
        day = book.read((sheet, row, column), "the day", date_of) or date_from_number(number_or_zero(cell))
        if is_error(cell):
            book.read((sheet, row, column), "the day", name_of)
        elif day:
            found.append(date(day.year, day.month, day.day))
    return dates_between(*found) if len(found) == 2 and 0 < (found[1] - found[0]).days < 60 else found
