"""The shift that a moment belongs to, by which lists are broken into pages."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop

_LONGEST_BREAK = 90 * 60  # seconds; stretches without a name that are this close are one shift


class Period(NamedTuple):
    """A shift on one day, or a whole day in a cell without shifts. Periods sort by time."""

    begins: datetime
    name: str  # such as "Mon 2027-01-11 Early"; empty in a cell without a clock
    shift_name: str = ""  # the same without the day
    ends: datetime = datetime.max


class _Stretch(NamedTuple):
    begins: int  # seconds from the day's midnight
    ends: int
    name: str


class Periods:
    def __init__(self, shop: Shop) -> None:
        self._calendar = shop.calendar
        listed: dict[str | date, list[Shift]] = defaultdict(list)
        for shift in shop.shifts:
            listed[shift.day].append(shift)
        self._stretches = {day: _joined(shifts) for day, shifts in listed.items()}

    def at(self, working_time: float) -> Period:
        """Return the period in which work that starts then begins. Where shifts overlap, it is the earlier."""
        if self._calendar is None:
            return Period(datetime.min, "")
        moment = self._calendar.clock(working_time)
        for day in (moment.date() - timedelta(days=1), moment.date()):
            midnight = datetime.combine(day, time())
            second = (moment - midnight).total_seconds()
            for begins, ends, name in self._stretches.get(day) or self._stretches.get(WEEKDAYS[day.weekday()], []):
                if begins <= second < ends:
                    first, last = (midnight + timedelta(seconds=edge) for edge in (begins, ends))
                    shown = name or f"{first:%H:%M} to {last:%H:%M}"
                    return Period(first, f"{_day_text(day)} {shown}", shown, last)
        midnight = datetime.combine(moment.date(), time())
        return Period(midnight, _day_text(moment.date()), ends=midnight + timedelta(days=1))


def _joined(shifts: list[Shift]) -> list[_Stretch]:
    """Return a day's shifts, with the parts that breaks have cut one into put together again."""
    joined: list[_Stretch] = []
    for stretch in sorted({_Stretch(*shift.span, shift.name) for shift in shifts}):
        same = next((i for i in reversed(range(len(joined))) if joined[i].name == stretch.name), None)
        gap = stretch.begins - joined[same].ends if same is not None else 0
        if same is not None and (stretch.name or 0 < gap <= _LONGEST_BREAK):
            joined[same] = joined[same]._replace(ends=max(stretch.ends, joined[same].ends))
        else:
            joined.append(stretch)
    return joined


def _day_text(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()][:3]} {day}"
