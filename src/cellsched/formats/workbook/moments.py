"""Reads columns of moments: due dates, releases, and the beginnings and ends of stops and absences."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import Any

from cellsched.formats.workbook.content import is_date_like, number_or_zero
from cellsched.formats.workbook.dates import as_datetime, date_from_number, date_of, is_near_in_time, moment_of
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, is_dash, is_error, seconds_of, text_of
from cellsched.formats.workbook.vocabulary import says
from cellsched.model.checks import TIME
from cellsched.model.errors import InputError
from cellsched.model.parts import Moment
from cellsched.model.shop import Shop

_THESE_YEARS = datetime(2030, 1, 1)  # stands in for a Start
_NO_DATE_NUMBERS = (0, 1, 2_958_465, 19_000_101, 99_991_231)  # as a spreadsheet counts days, or as digits
ANY_DAY_ORDER = Habits(day_first=True)


@lru_cache(maxsize=4096, typed=True)
def is_no_date(cell: Any, start: datetime | None) -> bool:
    """Tell how people and ERPs write "no date": as a dash, a word, zeros, or a year like 1900 or 9999."""
    if is_error(cell):
        return False
    if isinstance(cell, str) and (is_dash(cell) or says(cell, "no date") or re.match(r"0+[./-]0+[./-]0", cell)):
        return True
    try:
        day = cell if isinstance(cell, date) else date_of(cell, ANY_DAY_ORDER)
    except InputError:
        return "9999" in cell
    return day is not None and not is_near_in_time(day, start or _THESE_YEARS, years=20)


class Moments:
    """Some columns of a table, whose cells tell together how each of them is meant."""

    def __init__(self, table: Table, shop: Shop, *headings: str) -> None:
        self._table = table
        self._shop = shop
        self._cells = {cell for name in headings if name in table.columns for cell in table.below(table.columns[name])}

    @cached_property
    def _are_dated(self) -> bool:
        """Whether the numbers are dates that lost their format, or "no date", rather than working times."""
        numbers = {number_or_zero(cell) for cell in self._cells if not seconds_of(cell)}.difference(_NO_DATE_NUMBERS)
        start = self._shop.start
        if not numbers:
            return any(map(is_date_like, self._cells))
        return all(is_near_in_time(date_from_number(n), start or _THESE_YEARS, 3 if start else 10) for n in numbers)

    @cached_property
    def _are_all_midnight(self) -> bool:
        """Whether they are dates, to which an export has added 00:00."""
        cells = (cell for cell in self._cells if not is_no_date(cell, self._shop.start))
        moments = ((cell, date_of(cell, ANY_DAY_ORDER) if is_date_like(cell) else None) for cell in cells)
        return all(
            (moment.time() == time() and "24:00" not in str(cell))
            if isinstance(moment, datetime)
            else not seconds_of(cell)
            for cell, moment in moments
        )

    def stated(self, heading: str, cell: Any, habits: Habits) -> date | Moment | None:
        """Return a date, a clock time, a working time, or None for "no date"."""
        start = self._shop.start
        typed_in = self._table.time_unit(heading)
        if is_no_date(cell, start) or cell == time():  # a spreadsheet shows the date 0 as a time
            return None
        if says(text_of(cell), "asap"):
            return 0.0
        moment = moment_of(cell, habits, start, self._shop.time_unit or "minutes", typed_in)
        if isinstance(moment, float) and not typed_in and re.fullmatch(r"[\d.,]+", text_of(cell)) and self._are_dated:
            return date_from_number(number_or_zero(cell))
        is_midnight = isinstance(moment, datetime) and moment.time() == time() and heading != "Earliest start"
        if isinstance(moment, datetime) and is_midnight and self._are_all_midnight:
            return moment.date()
        return moment

    def moment(self, heading: str, of_day: Callable[[date], datetime], cell: Any, habits: Habits) -> Moment | None:
        """Return a working time or a clock time. `of_day` says what a date alone means."""
        moment = self.stated(heading, cell, habits)
        if isinstance(moment, float) and moment not in TIME:
            raise InputError(f"expected a date, or {TIME}")
        if not isinstance(moment, date):
            return moment
        if self._shop.start is None:
            raise InputError("a date needs a Start on the sheet Settings")
        return moment if isinstance(moment, datetime) else of_day(moment)

    def beginning(
        self, row: int, heading: str, of_day: Callable[[date], datetime], cell: Any, habits: Habits
    ) -> Moment:
        """Return the moment before which something cannot be had, or 0."""
        table = self._table
        start = self._shop.start
        moment = self.moment(heading, of_day, cell, habits)
        if moment is None and re.search(r"\b(2[1-9]\d\d|[3-9]\d{3}|2099)\b", text_of(cell)):
            text = f"{heading} is {text_of(cell)}, which may mean no date, or not for the time being"
            readings = {"no date": "nothing has to wait (or else enter the date that is expected)"}
            table.ask(row, table.columns[heading], text, table.topic(f"far {heading}"), readings)
        elif start and moment and seconds_of(cell):
            readings = {"day of the Start": f"it is on {start:%Y-%m-%d} (or else add the date)"}
            text = f"{heading} is a time without a date"
            table.ask(row, table.columns[heading], text, table.topic("times of day"), readings)
        return moment or 0.0


def whole_day_end(shop: Shop, day: date) -> datetime:
    """Return the midnight after a day, or the end of its night shift."""
    assert shop.calendar
    return max(shop.calendar.end_of_day(day), as_datetime(day) + timedelta(1))
