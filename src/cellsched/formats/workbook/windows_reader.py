"""Reads from when to when a machine is down or a setter is away, and how that repeats."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from cellsched.formats.workbook.cells import name_of
from cellsched.formats.workbook.content import is_date_like
from cellsched.formats.workbook.dates import as_datetime
from cellsched.formats.workbook.days import Day, day_of, days_followed, days_of, repeat_of, second_of_day
from cellsched.formats.workbook.moments import Moments, is_no_date, whole_day_end
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, is_blank, name_key, seconds_of, text_of
from cellsched.model.calendar import WEEKDAYS
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_DATED_DAYS
from cellsched.model.parts import Moment, Window
from cellsched.model.shop import Shop

AWAY = ("Away from", "Away to")
WINDOW_HEADINGS = ("Day", "Repeat", "Repeat until")


def no_end(shop: Shop) -> datetime | None:
    """Return the end that a stop or an absence gets if it has none."""
    return shop.start and shop.start + timedelta(MAX_DATED_DAYS)


class WindowsReader:
    def __init__(self, table: Table, shop: Shop, headings: tuple[str, str]) -> None:
        self._table = table
        self._shop = shop
        self._headings = headings
        self._moments = Moments(table, shop, *headings)

    def of(self, row: int, owner: str = "") -> list[Window]:
        """Return a row's windows. Dates alone are whole days, and times of day lie on the row's Day."""
        table = self._table
        cells = [table.cell(row, heading) for heading in self._headings]
        if all(is_no_date(cell, self._shop.start) for cell in cells):
            return []
        is_of_day = self._shop.start and not is_date_like(cells[0]) and self._is_time_of_day(row, self._headings[0])
        if is_of_day and table.has(row, "Day"):
            windows = self._on_days(row, owner, table.read(row, "Day", owner, days_of) or [])
        elif is_of_day and not is_blank(cells[0]) and self._is_time_of_day(row, self._headings[1]):
            windows = self._undated(row, owner)
        else:
            windows = self._between(row, owner)
        return self._repeated(row, owner, windows)

    def _is_time_of_day(self, row: int, heading: str) -> bool:
        cell = self._table.cell(row, heading)
        text = text_of(cell)
        is_hour = text.isdecimal() and int(text[:3]) <= 24 and not self._table.time_unit(heading)
        return is_blank(cell) or is_hour or seconds_of(cell) is not None

    def _undated(self, row: int, owner: str) -> list[Window]:
        assert self._shop.start
        table = self._table
        today = self._shop.start.date()
        texts = [text_of(table.cell(row, heading)) for heading in self._headings]
        readings = {"day of the Start": f"they are times of day on {today}", "every day": "they are on every day"}
        matter = "times of day"
        if all(map(str.isdecimal, texts)):
            matter = "bare hours"
            readings = {"working time": f"they are {self._shop.time_unit} of work since the Start"} | readings
        answer = "day of the Start"
        if not table.has(row, "Repeat") or "working time" in readings:
            text = f"{texts[0]} to {texts[1]} has no date"
            answer = table.ask(row, table.columns[self._headings[0]], text, table.topic(matter), readings)
        if answer == "working time":
            return self._between(row, owner)
        return self._on_days(row, owner, [*WEEKDAYS] if answer == "every day" else [today])

    def _on_days(self, row: int, owner: str, days: list[Day]) -> list[Window]:
        assert self._shop.start
        dates = [day for day in days if isinstance(day, date)]
        if not dates:
            followed = days_followed(self._shop.start)
            self._table.context.note_repeat(followed)
            dates = [day for day in followed if WEEKDAYS[day.weekday()] in days]
        begins, ends = (self._table.optional(row, heading, owner, second_of_day) for heading in self._headings)
        windows: list[Window] = []
        for day in (day for day in dates if not is_no_date(day, self._shop.start)):
            first = as_datetime(day) + timedelta(seconds=begins or 0)
            last = whole_day_end(self._shop, day) if ends is None else as_datetime(day) + timedelta(seconds=ends)
            windows.append((first, last + timedelta(1) if last < first else last))
        return windows

    def _between(self, row: int, owner: str) -> list[Window]:
        table = self._table
        shop = self._shop
        first, last = self._headings
        begins = table.read(row, first, owner, self._beginning)
        ends = table.read(row, last, owner, partial(self._end, begins))
        if begins is None or ends is None:
            return []
        if isinstance(begins, datetime) and isinstance(ends, datetime):
            is_backwards = ends < begins
        else:
            is_backwards = shop.working_time(ends) < shop.working_time(begins)
        if is_backwards:
            table.fault(row, table.columns[last], f"{last}{owner} lies before {first}")
            return []
        return [(begins, ends)]

    def _beginning(self, cell: Any, habits: Habits) -> Moment:
        return self._moments.moment(self._headings[0], as_datetime, cell, habits) or 0.0

    def _end(self, begins: Moment | None, cell: Any, habits: Habits) -> Moment:
        if isinstance(begins, datetime) and not isinstance(cell, date) and seconds_of(cell) is not None:
            ends = as_datetime(begins.date()) + timedelta(seconds=second_of_day(cell, habits))
            return ends + timedelta(1) if ends < begins else ends
        moment = self._moments.moment(self._headings[1], partial(whole_day_end, self._shop), cell, habits)
        if isinstance(moment, datetime) and moment == begins == as_datetime(moment.date()):
            return whole_day_end(self._shop, moment.date())  # the same date twice, in cells that show a time
        if moment is None and (moment := no_end(self._shop)) is None:
            raise InputError("expected the time at which it ends")
        return moment

    def _repeated(self, row: int, owner: str, windows: list[Window]) -> list[Window]:
        table = self._table
        if (repeats := table.optional(row, "Repeat", owner, repeat_of)) is None or len(windows) > 7:
            return windows  # those of a weekday are repeated already
        until = date.max
        if not is_no_date(table.cell(row, "Repeat until"), self._shop.start):
            until = table.optional(row, "Repeat until", owner, day_of) or until
        repeated: list[Window] = []
        for begins, ends in windows:
            if not (isinstance(begins, datetime) and isinstance(ends, datetime) and self._shop.start):
                table.fault(row, table.columns["Repeat"], "what repeats needs the date on which it first happens")
                break
            days = days_followed(self._shop.start, (ends - begins).days + 1)
            table.context.note_repeat(days, until)
            delays = (
                day - begins.date() for day in days if begins.date() <= day <= until and repeats(begins.date(), day)
            )
            repeated += [(begins + delay, ends + delay) for delay in delays]
        return list(dict.fromkeys(repeated))


def rows_and_absences(
    table: Table, key: str, traits: Sequence[int], shop: Shop, leaving: dict[str, int]
) -> tuple[dict[str, int], dict[str, list[Window]]]:
    """A person or a tool may have further rows, with one more absence each."""
    rows: dict[str, int] = {}
    away: dict[str, list[Window]] = {}
    spelled: dict[str, str] = {}
    windows = WindowsReader(table, shop, AWAY)
    for row in table.rows(key):
        if (name := table.read(row, key, "", name_of)) is None:
            continue
        name = spelled.setdefault(name_key(name), name)
        first, cells = rows.setdefault(name, row), table.sheet.rows[row]
        is_away = any(table.has(row, heading) for heading in AWAY)
        adds_nothing = all(is_blank(cells[c]) or cells[c] == table.sheet.rows[first][c] for c in traits)
        if first != row and not (is_away and adds_nothing):
            table.fault(row, table.columns[key], f"{name} is in row {first + 1} too; each needs a name of its own")
        away.setdefault(name, [])
        if is_away and (missing := [heading for heading in AWAY if heading not in table.columns]):
            table.context.faults.add(
                f"sheet {table.sheet.name}: there is no column {missing[0]}; an absence needs both"
            )
        elif is_away:
            absences = windows.of(row, f" of {name}")
            away[name] += absences
            if any(ends == no_end(shop) for _, ends in absences):
                leaving[name] = row
    return rows, away
