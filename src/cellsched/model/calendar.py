"""Turns working time, which plans count in, into clock time and back."""

import bisect
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

from cellsched.model.errors import InputError, suggestion
from cellsched.model.limits import MAX_BREAKS, MAX_DATED_DAYS, MAX_SHIFTS, check_count
from cellsched.model.windows import Windows, overlap

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo

SECONDS_PER_UNIT = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY = 86400
_WEEK = 7 * _DAY
_LOOKED_BACK = timedelta(weeks=53)  # before that, only the weekdays count
DAYS_FOLLOWED = 3 * 366  # for a stop that repeats, from the start; for a time zone, from the end of the past


def zone_named(name: str) -> "ZoneInfo":
    from zoneinfo import ZoneInfo, available_timezones

    known = {zone.casefold(): zone for zone in available_timezones()} if not _is_zone(name) else {}
    if _is_zone(name := known.get(name.casefold().replace(" ", "_"), name)):
        return ZoneInfo(name)
    hint = suggestion(name, sorted(known.values())) if known else "; this computer has none: install the package tzdata"
    raise InputError(f"expected a time zone like Europe/Berlin{hint}")


def local_zone(start: datetime) -> str | None:
    """Return the computer's time zone, or None if its clocks do not change in the year after `start`."""
    import tzlocal

    try:
        zone = zone_named(tzlocal.get_localzone_name() or "UTC")
    except (LookupError, ValueError, OSError):
        raise InputError(
            "the time zone of this computer is not known; add a row like "
            '"Time zone | Europe/Berlin" or "Time zone | none" to the sheet Settings'
        ) from None
    offsets = {zone.utcoffset(start + timedelta(weeks=week)) for week in range(53)}
    return zone.key if len(offsets) > 1 else None


def _is_zone(name: str) -> bool:
    from zoneinfo import ZoneInfo

    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True


def _span(begins: time, ends: time) -> tuple[int, int]:
    first, last = (3600 * t.hour + 60 * t.minute + t.second for t in (begins, ends))
    return first, last if last > first else last + _DAY


@dataclass(frozen=True)
class Shift:
    """A stretch in which the whole cell works. One that ends no later than it begins crosses midnight."""

    day: str | date  # a name from WEEKDAYS for every week, or a date, whose shifts replace its weekday's
    begins: time
    ends: time
    name: str = ""
    breaks: tuple[tuple[time, time], ...] = ()

    @property
    def span(self) -> tuple[int, int]:
        """Seconds from the midnight before it to its beginning and to its end."""
        return _span(self.begins, self.ends)

    @property
    def stretches(self) -> list[tuple[int, int]]:
        """The parts of its span that lie between its breaks."""
        reached, end = self.span
        spans = (_span(*pair) for pair in self.breaks)
        parts = []
        for stops, resumes in sorted((a + day, b + day) for a, b in spans for day in (-_DAY, 0, _DAY)):
            parts.append((reached, min(stops, end)))
            reached = max(reached, resumes)
        return [part for part in (*parts, (reached, end)) if part[0] < part[1]]


@dataclass(frozen=True)
class Worked:
    """The stretches in which the cell did work, from the start until a moment. No edit of the shifts changes them."""

    stretches: tuple[tuple[datetime, datetime], ...]
    until: datetime
    day_ends: tuple[tuple[date, datetime], ...] = ()  # of each day's last shift, or `until` if that came first


class Calendar:
    """Working time counts from `start`, and only within shifts. Without shifts the cell never stops.

    No shift begins on a `closed` day. Clock times are local and carry no zone. With a `time_zone`, a shift across a
    change of the clocks is an hour longer or shorter. Changes are followed for some days after the `past`.
    """

    def __init__(
        self,
        start: datetime,
        shifts: Sequence[Shift],
        time_unit: str,
        past: Worked | None = None,
        closed: Collection[date] = (),
        time_zone: str | None = None,
        n_days_followed: int = DAYS_FOLLOWED,
    ) -> None:
        self.start, self._past, self._time_zone = start, past, time_zone
        if not 1900 <= start.year <= 9000:
            raise InputError(f"the start is {start}; expected a year from 1900 to 9000")
        check_count(len(shifts), MAX_SHIFTS, "shifts")
        check_count(max((len(shift.breaks) for shift in shifts), default=0), MAX_BREAKS, "breaks in one shift")
        self._shifts, self._closed, self._past_ends = shifts, closed, dict(past.day_ends if past else ())
        self._unit = SECONDS_PER_UNIT[time_unit]
        self._midnight = datetime.combine(start.date(), time())
        self._spans: dict[str | date, list[tuple[int, int]]] = {}
        for shift in shifts:
            self._spans.setdefault(shift.day, []).extend(shift.stretches)
        if not shifts:
            self._spans = {day: [(0, _DAY)] for day in WEEKDAYS}
        self._spans |= {day: [] for day in closed if (day - start.date()).days <= MAX_DATED_DAYS}
        # Stretches are listed past the last dated shift; the last listed week then repeats for ever.
        last_dated = max([(day - start.date()).days for day in self._spans if isinstance(day, date)] + [0])
        n_past = (past.until.date() - start.date()).days + 1 if past else 0
        last_dated = max(last_dated, n_past)
        if last_dated > MAX_DATED_DAYS:
            raise InputError(f"a shift is dated {last_dated:,} days after the start; the limit is {MAX_DATED_DAYS:,}")
        self.n_days_followed = n_past + n_days_followed
        self._zone = zone_named(time_zone) if time_zone else None
        if self._zone:
            self._first_offset = self._zone.utcoffset(self._midnight) or timedelta()
            self._universal_midnight = (self._midnight - self._first_offset).replace(tzinfo=self._zone)
            last_dated = self._first_steady_days(max(last_dated, self.n_days_followed))
        self._n_days = last_dated + 10
        self._last_midnight = self._midnight + timedelta(self._n_days)
        self._listed_until = self._second(self._last_midnight)
        self._off_duty: dict[tuple[Shift, ...], Windows] = {}
        self._begins: list[float] = []
        self._worked = [0.0]  # working seconds before each stretch, and after the last
        for begins, ends in self._stretches(self._n_days):
            self._begins.append(begins)
            self._worked.append(self._worked[-1] + ends - begins)
        self._weekly = self._worked[-1] - self._worked_by(self._listed_until - _WEEK)

    def _first_steady_days(self, first: int) -> int:
        """Return a day after which the clocks do not change for the week that is repeated."""
        assert self._zone
        while len({self._zone.utcoffset(self._midnight + timedelta(first + day)) for day in range(12)}) > 1:
            first += 1
        return first

    def _second(self, moment: datetime) -> float:
        """Return the seconds that pass from the start's midnight to a clock time."""
        passed = moment - self._midnight
        if self._zone:
            passed -= (self._zone.utcoffset(min(moment, self._last_midnight)) or timedelta()) - self._first_offset
        return passed.total_seconds()

    def _at(self, second: float) -> datetime:
        if self._zone is None:
            return self._midnight + timedelta(seconds=second)
        if second > self._listed_until:
            return self._last_midnight + timedelta(seconds=second - self._listed_until)
        return self._zone.fromutc(self._universal_midnight + timedelta(0, second)).replace(tzinfo=None)

    def _shifts_on(self, day: date) -> list[tuple[int, int]]:
        return self._spans[day] if day in self._spans else self._spans.get(WEEKDAYS[day.weekday()], [])

    def _stretches(self, n_days: int) -> Iterator[tuple[float, float]]:
        def passed(on_the_clock: int) -> float:
            return self._second(self._midnight + timedelta(seconds=on_the_clock)) if self._zone else on_the_clock

        reached, last = self._second(self._past.until if self._past else self.start), passed(n_days * _DAY)
        for stretch in self._past.stretches if self._past else ():
            yield self._second(stretch[0]), self._second(stretch[1])
        spans = (
            (offset * _DAY + begins, offset * _DAY + ends)
            for offset in range(-1, n_days)
            for begins, ends in self._shifts_on(self.start.date() + timedelta(offset))
        )
        for begins, ends in sorted(spans):
            begin, end = max(reached, passed(begins)), min(last, passed(ends))
            if end > begin:
                yield begin, end
                reached = end

    def _worked_by(self, second: float) -> float:
        index = bisect.bisect_right(self._begins, second) - 1
        return min(self._worked[index] + second - self._begins[index], self._worked[index + 1]) if index >= 0 else 0.0

    def working_time(self, moment: datetime) -> float:
        """Return the working time from the start to `moment`. Before the start, it counts back from 0."""
        if moment < self.start:
            return (0.0 - self._worked_since(moment)) / self._unit
        second = self._second(moment)
        weeks = max(0, math.ceil((second - self._listed_until) / _WEEK))
        return (self._worked_by(second - weeks * _WEEK) + weeks * self._weekly) / self._unit

    def _worked_since(self, moment: datetime) -> float:
        """Return the working seconds from an earlier moment to the start, which an overdue job is late by then."""
        if (earlier := self._earlier) is None:
            return (self.start - moment).total_seconds()
        weeks = max(0, math.ceil((earlier.start - moment) / timedelta(weeks=1)))
        listed = earlier.working_time(self.start) - earlier.working_time(moment + timedelta(weeks=weeks))
        return listed + weeks * earlier._weekly

    @cached_property
    def _earlier(self) -> "Calendar | None":
        """The calendar of the year before the start. None if only dates have shifts, which tell nothing of it."""
        shifts = [shift for shift in self._shifts if isinstance(shift.day, str) or shift.day <= self.start.date()]
        if self._shifts and not any(isinstance(shift.day, str) for shift in shifts):
            return None
        closed = [day for day in self._closed if day <= self.start.date()]
        return Calendar(max(self.start - _LOOKED_BACK, datetime(1900, 1, 1)), shifts, "seconds", closed=closed)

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
            return self._at(round(second, 3))
        except OverflowError:
            raise InputError("the plan runs past the year 9999; check the time unit") from None

    def stretch_table(self) -> tuple[list[float], list[float], float, float]:
        """Return, in seconds, when each listed stretch of work begins after the start's midnight, the work before each
        and after the last, where the list ends, and the work of the week that repeats from there.
        """
        return self._begins, self._worked, self._listed_until, self._weekly

    def span(self, start: float, end: float) -> tuple[datetime, datetime]:
        """Return the clock times of a piece of work, which begins with a shift or ends with one but not the reverse."""
        return self.clock(start, ending=start == end), self.clock(end, ending=True)

    def breaks(self, until: float) -> list[tuple[float, datetime]]:
        """Return each working time before `until` at which a stretch of work begins, with its clock time."""
        n_days = min((self.clock(until, ending=True) - self._midnight).days + 1, MAX_DATED_DAYS)
        found: list[tuple[float, datetime]] = []
        worked, reached = 0.0, -1.0
        for begins, ends in self._stretches(n_days):
            if begins > reached and worked <= until * self._unit:
                found.append((worked / self._unit, self._at(begins)))
            worked, reached = worked + ends - begins, ends
        return found

    def worked(self, until: datetime) -> Worked:
        """Return the past up to a moment, so that another calendar can keep it."""
        last, stretches = self._second(until), list[tuple[float, float]]()
        n_days = min((until - self._midnight).days + 1, MAX_DATED_DAYS)
        for begins, ends in self._stretches(n_days):
            if begins < last:
                begins = stretches.pop()[0] if stretches and stretches[-1][1] == begins else begins
                stretches.append((begins, min(ends, last)))
        days = [self.start.date() + timedelta(offset) for offset in range(n_days * bool(stretches))]
        day_ends = tuple((day, min(self.end_of_day(day), until)) for day in days)
        return Worked(tuple((self._at(begins), self._at(ends)) for begins, ends in stretches), until, day_ends)

    def off_duty(self, shifts: Sequence[Shift]) -> Windows:
        """Return the working times that lie outside one worker's or one machine's own shifts."""
        if (key := tuple(shifts)) not in self._off_duty:
            self._off_duty[key] = self._gaps_between(shifts)
        return self._off_duty[key]

    def _gaps_between(self, shifts: Sequence[Shift]) -> Windows:
        own = Calendar(self.start, shifts, "seconds", time_zone=self._time_zone)
        longer = max(self, own, key=lambda calendar: calendar._n_days)
        if longer is self and self._zone:
            own._last_midnight, own._listed_until = self._last_midnight, self._listed_until
        last_week = (longer._last_midnight - timedelta(7), longer._last_midnight)
        repeat_from, last = map(self.working_time, last_week)
        first = self._second(self.start)

        def working_time(second: float) -> float:
            if first <= second <= min(self._listed_until, own._listed_until):  # both count these seconds alike
                return self._worked_by(second) / self._unit
            return self.working_time(own._at(second))

        duties = [list(map(working_time, duty)) for duty in own._stretches(longer._n_days)]
        edges = [0.0, *(edge for duty in duties if duty[0] < duty[1] for edge in duty), last]
        gaps = zip(edges[::2], edges[1::2], strict=True)
        # A gap is cut where the weeks begin to repeat.
        halves = (half for a, b in gaps for half in ((a, min(b, repeat_from)), (max(a, repeat_from), b)))
        return Windows(tuple(half for half in halves if half[0] < half[1]), repeat_from, last - repeat_from)

    @property
    def usual_day(self) -> float:
        """The seconds that are worked on most working days, which is what a planner means by "1 day"."""
        weekdays = [spans for day, spans in self._spans.items() if spans and isinstance(day, str)]
        days = weekdays or [spans for spans in self._spans.values() if spans]
        lengths = [overlap(sorted(spans), 0, 2 * _DAY) for spans in days]
        return max(sorted(set(lengths), reverse=True), key=lengths.count, default=_DAY)

    def start_of_day(self, day: date) -> datetime:
        """Return the beginning of the day's first shift, or its midnight if it has none."""
        seconds = min((begins for begins, _ in self._shifts_on(day)), default=0)
        return datetime.combine(min(day, date(9999, 12, 1)), time()) + timedelta(seconds=seconds)

    def end_of_day(self, day: date) -> datetime:
        """Return the end of the day's last shift, or its midnight if it has none. A day that is over keeps its own."""
        seconds = max((ends for _, ends in self._shifts_on(day)), default=_DAY)
        end = datetime.combine(min(day, date(9999, 12, 1)), time()) + timedelta(seconds=seconds)
        return self._past_ends.get(day, end) if self._past and end <= self._past.until else end
