"""Reads the beginnings and ends of things: releases, downtime and absences."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, date_of, moment_of, seconds_of, text_of
from cellsched.model.checks import TIME
from cellsched.model.errors import InputError
from cellsched.model.parts import Moment, Window
from cellsched.model.shop import Shop


def moment_in(
    shop: Shop, of_day: Callable[[date], datetime], cell: Any, habits: Habits, typed_in: str | None = None
) -> Moment:
    """Return a working time or a clock time. `of_day` says what a date alone means."""
    moment = moment_of(cell, habits, shop.start, shop.time_unit or "minutes", typed_in)
    if isinstance(moment, float):
        if moment not in TIME:
            raise InputError(f"expected a date, or {TIME}")
        return moment
    if shop.start is None:
        raise InputError("a date needs a Start on the sheet Settings")
    return moment if isinstance(moment, datetime) else of_day(moment)


def warn_if_undated(table: Table, row: int, shop: Shop, *headings: str) -> None:
    """A time of day lies on the day of the Start, although a planner who replans may well mean today."""
    if shop.start and (undated := [heading for heading in headings if seconds_of(table.cell(row, heading))]):
        read = f"a time without a date is read as on {shop.start:%Y-%m-%d}, the day of the Start"
        table.warn(row, table.columns[undated[0]], f"{read}; add the date that is meant")


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def whole_day_end(shop: Shop, day: date) -> datetime:
    """Return the midnight after a day, or the end of its night shift."""
    assert shop.calendar
    return max(shop.calendar.end_of_day(day), midnight(min(day, date(9999, 12, 1))) + timedelta(1))


def day_of(cell: Any, habits: Habits) -> date:
    if (day := date_of(cell, habits)) is None:
        raise InputError("expected a date like 2027-01-31")
    return date(day.year, day.month, day.day)


def read_window(table: Table, row: int, headings: tuple[str, str], owner: str, shop: Shop) -> Window | None:
    """Return a row's from and to. Dates alone are whole days, and times of day lie on the row's Day if it has one."""
    day = table.optional(row, "Day", owner, day_of)

    def moment(heading: str, of_day: Callable[[date], datetime], cell: Any, habits: Habits) -> Moment:
        if day and (seconds := seconds_of(cell)) is not None:
            cell = midnight(min(day, date(9999, 12, 1))) + timedelta(seconds=min(seconds, 86400))
        return moment_in(shop, of_day, day if day and cell == "" else cell, habits, table.time_unit(heading))

    def is_bare_hour(heading: str) -> bool:
        text = text_of(table.cell(row, heading))
        return text.isdecimal() and int(text[:3]) <= 24 and not table.time_unit(heading)

    begins = table.read(row, headings[0], owner, partial(moment, headings[0], midnight))
    ends = table.read(row, headings[1], owner, partial(moment, headings[1], partial(whole_day_end, shop)))
    if begins is None or ends is None:
        return None
    if isinstance(begins, datetime) and isinstance(ends, datetime):
        if day and ends < begins and seconds_of(table.cell(row, headings[1])) is not None:
            ends += timedelta(1)
        is_backwards = ends < begins
    else:
        is_backwards = shop.working_time(ends) < shop.working_time(begins)
    if is_backwards:
        table.fault(row, table.columns[headings[1]], f"{headings[1]}{owner} lies before {headings[0]}")
        return None
    if not day:
        warn_if_undated(table, row, shop, *headings)
    are_bare = all(is_bare_hour(heading) for heading in headings)
    if shop.start and are_bare and isinstance(begins, float) and isinstance(ends, float):
        read = f"{begins:g} to {ends:g} is read as {shop.time_unit or 'minutes'} of work since the Start"
        table.warn(row, table.columns[headings[0]], f"{read}; if they are times of day, write them like 08:00")
    return begins, ends
