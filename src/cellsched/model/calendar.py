"""Turns working time, which plans count in, into clock time and back."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from cellsched.model.errors import InputError
from cellsched.model.windows import Windows

SECONDS_PER_UNIT = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY = 86400
_WEEK = 7 * _DAY
_MOST_DAYS = 3660


@dataclass(frozen=True)
class Shift:
    """A stretch in which the whole cell works. One that ends no later than it begins crosses midnight."""

    day: str | date  # a name from WEEKDAYS for every week, or a date, whose shifts replace its weekday's
    begins: time
    ends: time
    name: str = ""

    @property
    def span(self) -> tuple[int, int]:
        """Seconds from the midnight before it to its beginning and to its end."""
        begins, ends = (3600 * t.hour + 60 * t.minute + t.second for t in (self.begins, self.ends))
        return begins, ends if ends > begins else ends + _DAY


@dataclass(frozen=True)
class Worked:
    """The stretches in which the cell did work, from the start until a moment. No edit of the shifts changes them."""

    stretches: tuple[tuple[datetime, datetime], ...]
    until: datetime


class Calendar:
    """Working time counts from `start`, and only within shifts. Without shifts the cell never stops."""

    def __init__(self, start: datetime, shifts: Sequence[Shift], time_unit: str, past: Worked | None = None) -> None:
        self.start, self._past = start, past
        if not 1900 <= start.year <= 9000:
            raise InputError(f"the start is {start}; expected a year from 1900 to 9000")
        self._unit = SECONDS_PER_UNIT[time_unit]
        self._midnight = datetime.combine(start.date(), time())
        self._spans: dict[str | date, list[tuple[int, int]]] = {}
        for shift in shifts:
            self._spans.setdefault(shift.day, []).append(shift.span)
        if not shifts:
            self._spans = {day: [(0, _DAY)] for day in WEEKDAYS}
        # Stretches are listed past the last dated shift; the last listed week then repeats for ever.
        last_dated = max([(day - start.date()).days for day in self._spans if isinstance(day, date)] + [0])
        last_dated = max(last_dated, (past.until.date() - start.date()).days + 1 if past else 0)
        if last_dated > _MOST_DAYS:
            raise InputError(f"a shift is dated {last_dated:,} days after the start; the limit is {_MOST_DAYS:,}")
        self._listed_until = (last_dated + 10) * _DAY
        self._begins: list[float] = []
        self._worked = [0.0]  # working seconds before each stretch, and after the last
        for begins, ends in self._stretches(last_dated + 10):
            self._begins.append(begins)
            self._worked.append(self._worked[-1] + ends - begins)
        self._weekly = self._worked[-1] - self._worked_by(self._listed_until - _WEEK)

    def _shifts_on(self, day: date) -> list[tuple[int, int]]:
        return self._spans.get(day) or self._spans.get(WEEKDAYS[day.weekday()], [])

    def _stretches(self, n_days: int) -> Iterator[tuple[float, float]]:
        reached = ((self._past.until if self._past else self.start) - self._midnight).total_seconds()
        for stretch in self._past.stretches if self._past else ():
            yield (stretch[0] - self._midnight).total_seconds(), (stretch[1] - self._midnight).total_seconds()
        for offset in range(-1, n_days):
            for begins, ends in sorted(self._shifts_on(self.start.date() + timedelta(offset))):
                begin, end = max(reached, offset * _DAY + begins), min(n_days * _DAY, offset * _DAY + ends)
                if end > begin:
                    yield begin, end
                    reached = end

    def _worked_by(self, second: float) -> float:
        index = bisect.bisect_right(self._begins, second) - 1
        return min(self._worked[index] + second - self._begins[index], self._worked[index + 1]) if index >= 0 else 0.0

    def working_time(self, moment: datetime) -> float:
        """Return the working time from the start to `moment`; below 0 for a moment before the start."""
        if moment < self.start:
            return (moment - self.start).total_seconds() / self._unit
        second = (moment - self._midnight).total_seconds()
        weeks = max(0, math.ceil((second - self._listed_until) / _WEEK))
        return (self._worked_by(second - weeks * _WEEK) + weeks * self._weekly) / self._unit

    def clock(self, working_time: float, ending: bool = False) -> datetime:
        """Return the clock time. Between two shifts, work that is `ending` ends with the earlier one."""
        worked = round(working_time * self._unit, 3)
        if not ending or worked == 0:
            worked += 1e-4
        weeks = 0
        if worked > self._worked[-1]:
            if not self._weekly:
                raise InputError("the plan runs past the last shift; add shifts for the days after it")
            weeks = math.ceil((worked - self._worked[-1]) / self._weekly)
            worked -= weeks * self._weekly
        index = min(bisect.bisect_left(self._worked, worked), len(self._begins)) - 1
        second = weeks * _WEEK + self._begins[index] + worked - self._worked[index]
        try:
            return self._midnight + timedelta(seconds=round(second, 3))
        except OverflowError:
            raise InputError("the plan runs past the year 9999; check the time unit") from None

    def span(self, start: float, end: float) -> tuple[datetime, datetime]:
        """Return the clock times of a piece of work, which begins with a shift or ends with one but not the reverse."""
        return self.clock(start, ending=start == end), self.clock(end, ending=True)

    def breaks(self, until: float) -> list[tuple[float, datetime]]:
        """Return each working time before `until` at which a stretch of work begins, with its clock time."""
        n_days = min((self.clock(until, ending=True) - self._midnight).days + 1, _MOST_DAYS)
        found: list[tuple[float, datetime]] = []
        worked, reached = 0.0, -1.0
        for begins, ends in self._stretches(n_days):
            if begins > reached and worked <= until * self._unit:
                found.append((worked / self._unit, self._midnight + timedelta(seconds=begins)))
            worked, reached = worked + ends - begins, ends
        return found

    def worked(self, until: datetime) -> Worked:
        """Return the past up to a moment, so that another calendar can keep it."""
        last, stretches = (until - self._midnight).total_seconds(), list[tuple[float, float]]()
        for begins, ends in self._stretches(min((until - self._midnight).days + 1, _MOST_DAYS)):
            if begins < last:
                begins = stretches.pop()[0] if stretches and stretches[-1][1] == begins else begins
                stretches.append((begins, min(ends, last)))
        return Worked(tuple((self._at(begins), self._at(ends)) for begins, ends in stretches), until)

    def _at(self, second: float) -> datetime:
        return self._midnight + timedelta(seconds=second)

    def off_duty(self, shifts: Sequence[Shift]) -> Windows:
        """Return the working times that lie outside one worker's or one machine's own shifts."""
        own = Calendar(self.start, shifts, "seconds")
        listed_until = max(self._listed_until, own._listed_until)
        repeat_from, last = (self.working_time(self._at(second)) for second in (listed_until - _WEEK, listed_until))
        duties = [[self.working_time(self._at(s)) for s in duty] for duty in own._stretches(listed_until // _DAY)]
        edges = [0.0, *(edge for duty in duties if duty[0] < duty[1] for edge in duty), last]
        gaps = zip(edges[::2], edges[1::2], strict=True)
        # A gap is cut where the weeks begin to repeat.
        halves = (half for a, b in gaps for half in ((a, min(b, repeat_from)), (max(a, repeat_from), b)))
        return Windows(tuple(half for half in halves if half[0] < half[1]), repeat_from, last - repeat_from)

    def end_of_day(self, day: date) -> datetime:
        """Return the end of the day's last shift, or its midnight if it has none."""
        seconds = max((ends for _, ends in self._shifts_on(day)), default=_DAY)
        return datetime.combine(min(day, date(9999, 12, 1)), time()) + timedelta(seconds=seconds)
