"""Works out from the rows of Shifts and Holidays when the cell, each machine and each named shift works."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, time, timedelta

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.dates import as_datetime
from cellsched.formats.workbook.days import Day
from cellsched.formats.workbook.holidays_reader import read_holidays
from cellsched.formats.workbook.settings_reader import ask_for_start
from cellsched.formats.workbook.shift_rows import ShiftRow, in_their_weeks, read_shift_rows
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import name_key
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.parts import Window
from cellsched.model.shop import Shop, Stop

_LONGEST_BREAK = 2 * 3600
Week = dict[Day, list[Shift]]  # a day with no shifts is closed


def with_calendar(book: Book, shop: Shop, centres: WorkCentres) -> Shop:
    """Return the shop with its shifts, its closed days and its machines' own hours."""
    machines = centres.machines
    table, rows = read_shift_rows(book, centres)
    if table and rows and shop.start is None:
        ask_for_start(book, (table.sheet, table.header, table.columns["From"]), "shifts")
        shop = replace(shop, start=as_datetime(date.today()))  # so that no other date is blamed for it
    holidays = read_holidays(book, shop.start)
    if shop.start is None:
        return shop
    if table is None or not rows:
        return replace(shop, closed=tuple(sorted(set(holidays))))
    rows = in_their_weeks(table, rows, shop.start, holidays)
    general = [row for row in rows if not row.machines]
    if not any(row.hours and not row.is_break for row in rows):
        # With nothing but closed days and breaks, all other hours are worked.
        general.insert(0, ShiftRow(-1, WEEKDAYS, (), Shift(WEEKDAYS[0], time(), time())))
    usual = _week(table, general)
    weeks = {
        machine: usual | _week(table, own + [row for row in general if row.is_break], usual)
        for machine in machines
        if (own := [row for row in rows if machine in row.machines])
    }
    if any(usual.values()):
        weeks = {machine: weeks.get(machine, usual) for machine in machines}
    cell = _union(list(weeks.values())) if any(row.machines for row in rows) else usual
    # A holiday closes a day, unless the sheet Shifts has hours for that very date.
    closed = {day for day, shifts in cell.items() if isinstance(day, date) and not shifts}
    closed |= {day for day in holidays if not cell.get(day)}
    shifts = _listed(cell, rows)
    if not shifts:
        book.faults.add(f"sheet {table.sheet.name}: every day is closed; add a shift")
    own_hours = {machine: week for machine, week in weeks.items() if _hours(week) != _hours(cell)}
    for machine in (machine for machine, week in own_hours.items() if not any(week.values())):
        book.faults.add(f"sheet {table.sheet.name}: machine {machine} never works; add a shift for it")
    return replace(
        shop,
        shifts=shifts,
        closed=tuple(sorted(closed)),
        machine_shifts={machine: _listed(week, rows) for machine, week in own_hours.items()},
        stops=tuple(stop for machine, week in own_hours.items() for stop in _closures(machine, week, closed)),
    )


def _week(table: Table, rows: Sequence[ShiftRow], usual: Week | None = None) -> Week:
    by_day: dict[Day, list[ShiftRow]] = {}
    for row in rows:
        for day in row.days:
            by_day.setdefault(day, []).append(row)
    week: Week = {}
    for day in sorted(by_day, key=lambda day: isinstance(day, date)):
        weekday = WEEKDAYS[day.weekday()] if isinstance(day, date) else None
        pauses = [row for row in by_day[day] if _is_break(table, row, by_day[day])]
        if work := [row for row in by_day[day] if row not in pauses]:
            shifts = [replace(row.hours, day=day) for row in _prevailing(table, work) if row.hours]
            if weekday and _is_overtime(table, day, work, ordinary := _on((usual or {}) | week, weekday)):
                shifts += [replace(shift, day=day) for shift in ordinary]
        elif weekday or usual:
            shifts = [replace(shift, day=day) for shift in _on((usual or {}) | week, day)]
        else:
            continue
        breaks = pauses + [row for row in by_day.get(weekday or "", ()) if _is_break(table, row, by_day[weekday or ""])]
        week[day] = [_with_breaks(shift, breaks) for shift in shifts]
    return week


def _is_overtime(table: Table, day: Day, dated: Sequence[ShiftRow], usual: Sequence[Shift]) -> bool:
    """Tell whether a date's hours are added to the usual ones. If they overlap those, they replace them."""
    spans = [row.hours.span for row in dated if row.hours]
    overlaps = (max(own[0], shift.span[0]) < min(own[1], shift.span[1]) for own in spans for shift in usual)
    if all(row.is_overtime for row in dated):
        return True
    if not (spans and usual) or any(overlaps):
        return False
    readings = {"instead": "they replace the usual ones", "overtime": "they are worked as well"}
    text = f"the hours of {day} lie outside the usual ones"
    return table.ask(dated[0].number, table.columns["From"], text, f"Hours of {day}", readings) == "overtime"


def _is_break(table: Table, row: ShiftRow, others: Sequence[ShiftRow]) -> bool:
    """A short row within a longer one for the same days would add nothing as work."""
    outer = next((other for other in others[:100] if not other.is_break and _may_be_a_break(row, other)), None)
    if row.is_break or outer is None or row.hours is None:
        return row.is_break
    if row.days == outer.days and not row.hours.name:
        table.context.remarks.append(f"{table.sheet.name}: row {row.number + 1} is a break")
        return True
    text = f"this row lies within the shift of row {outer.number + 1}"
    topic = table.topic(f"{row.days[0]} {row.hours.begins:%H:%M}")
    readings = {"work": "it is hours of work", "break": "it is a break"}
    return table.ask(row.number, table.columns["From"], text, topic, readings) == "break"


def _prevailing(table: Table, rows: Sequence[ShiftRow]) -> list[ShiftRow]:
    """Return the rows that hold on a day. One for fewer days replaces a wider one that it overlaps."""
    replaced: set[int] = set()
    for narrow, wide in itertools.combinations(sorted(rows[:100], key=lambda row: len(row.days)), 2):
        if not _collide(narrow, wide) or narrow.is_overtime:
            continue
        if len(narrow.days) < len(wide.days):
            replaced.add(wide.number)
            if wide.number >= 0:
                remark = f"{table.sheet.name}: row {narrow.number + 1} replaces row {wide.number + 1} on its days"
                table.context.remarks.append(remark)
        elif narrow.hours is None or wide.hours is None:
            replaced |= {row.number for row in (narrow, wide) if row.hours}
    return [row for row in rows if row.number not in replaced]


def _may_be_a_break(inner: ShiftRow, outer: ShiftRow) -> bool:
    if inner.hours is None or outer.hours is None or outer.number < 0:
        return False
    (begins, ends), (first, last) = inner.hours.span, outer.hours.span
    return first < begins and ends < last and ends - begins <= _LONGEST_BREAK


def _collide(one: ShiftRow, other: ShiftRow) -> bool:
    if one.hours is None or other.hours is None:
        return True
    if one.hours.name and other.hours.name and name_key(one.hours.name) != name_key(other.hours.name):
        return False  # crews may well overlap
    return max(one.hours.span[0], other.hours.span[0]) < min(one.hours.span[1], other.hours.span[1])


def _with_breaks(shift: Shift, rows: Iterable[ShiftRow]) -> Shift:
    times = ((row.hours.begins, row.hours.ends) for row in rows if row.hours)
    within = [pair for pair in times if replace(shift, breaks=(pair,)).stretches != [shift.span]]
    return replace(shift, breaks=tuple(dict.fromkeys([*shift.breaks, *within])))


def _on(week: Week, day: Day) -> list[Shift]:
    return week[day] if day in week else week.get(WEEKDAYS[day.weekday()], []) if isinstance(day, date) else []


def _union(weeks: Sequence[Week]) -> Week:
    days = dict.fromkeys(day for week in weeks for day in week)
    return {
        day: list(dict.fromkeys(replace(shift, day=day) for week in weeks for shift in _on(week, day))) for day in days
    }


def _hours(week: Week) -> dict[Day, set[Shift]]:
    return {day: set(shifts) for day, shifts in week.items() if shifts or isinstance(day, date)}


def _listed(week: Week, rows: Sequence[ShiftRow]) -> tuple[Shift, ...]:
    """Return the shifts in the order of the sheet."""
    places = [(day, row.hours.span) for row in rows if row.hours for day in row.days]
    rank = {place: number for number, place in reversed(list(enumerate(places)))}
    shifts = (shift for shifts in week.values() for shift in shifts)
    return tuple(sorted(shifts, key=lambda shift: rank.get((shift.day, shift.span), len(places))))


def _closures(machine: str, week: Week, closed: set[date]) -> list[Stop]:
    """A date on which only this machine is closed is a stop for its usual hours."""
    days = [day for day, shifts in week.items() if isinstance(day, date) and not shifts and day not in closed]
    shifts = [shift for own in week.values() for shift in own]
    return [Stop(machine, *window, "closed") for window in _usual_hours(shifts, days)]


def days_off(shop: Shop, own: Sequence[Shift]) -> list[Window]:
    """Return one's usual hours on each date that has named shifts of its own, but none of these."""
    days = {shift.day for shift in shop.shifts if isinstance(shift.day, date) and shift.name}
    return _usual_hours(own, sorted(days - {shift.day for shift in own}))


def _usual_hours(shifts: Sequence[Shift], days: Iterable[date]) -> list[Window]:
    windows: list[Window] = []
    for day in days:
        edges = [edge for shift in shifts if shift.day == WEEKDAYS[day.weekday()] for edge in shift.span]
        if edges and day.year < date.max.year:
            windows.append(
                (as_datetime(day) + timedelta(seconds=min(edges)), as_datetime(day) + timedelta(seconds=max(edges)))
            )
    return windows


def shifts_named(shop: Shop, names: Iterable[str]) -> tuple[Shift, ...]:
    """Return the hours of one who works these shifts. On a day without any named shift, everybody works."""
    keys = {name_key(name) for name in names}
    named_days = {shift.day for shift in shop.shifts if shift.name}

    def is_for_all(day: Day) -> bool:
        return day not in named_days and not (isinstance(day, date) and WEEKDAYS[day.weekday()] in named_days)

    return tuple(shift for shift in shop.shifts if name_key(shift.name) in keys or is_for_all(shift.day))
