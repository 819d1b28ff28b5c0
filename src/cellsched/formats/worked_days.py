"""Stores a long past by its kinds of day, of which a shop has few, so that a further day adds only a number."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from cellsched.model.calendar import Worked
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_DATED_DAYS, check_count

_MOST_STRETCHES = 1_000_000


@dataclass(frozen=True)
class DayKind:
    """In seconds from the day's midnight: the stretches that begin on it, and the end of its last shift."""

    stretches: tuple[tuple[float, float], ...]
    end: float | None


@dataclass(frozen=True)
class WorkedDays:
    """`days` has the index of a kind for each day from the `first`, with spaces between them."""

    first: date
    until: datetime
    kinds: tuple[DayKind, ...]
    days: str


def by_days(past: Worked) -> WorkedDays:
    """Return the short form of a past that has some stretches."""
    ends = dict(past.day_ends)
    stretches = defaultdict(list)
    for stretch in past.stretches:
        stretches[stretch[0].date()].append(stretch)
    first = min([*ends, *stretches])
    last = max([*ends, *stretches])
    kinds: dict[DayKind, int] = {}
    indices = []
    for offset in range((last - first).days + 1):
        day = first + timedelta(offset)
        own = tuple((_second(day, begins), _second(day, stops)) for begins, stops in stretches[day])
        kind = DayKind(own, _second(day, ends[day]) if day in ends else None)
        indices.append(kinds.setdefault(kind, len(kinds)))
    return WorkedDays(first, past.until, tuple(kinds), " ".join(map(str, indices)))


def unrolled(stored: WorkedDays) -> Worked:
    """Return the past that `by_days` was given."""
    indices = stored.days.split()
    check_count(len(indices), MAX_DATED_DAYS + 1, "days")
    by_index = {str(index): kind for index, kind in enumerate(stored.kinds)}
    if stored.until.tzinfo or not by_index.keys() >= set(indices):
        raise InputError("expected the index of a kind for each day, and an until without a time zone")
    kinds = [by_index[index] for index in indices]
    check_count(sum(len(kind.stretches) for kind in kinds), _MOST_STRETCHES, "stretches")
    stretches = []
    day_ends = []
    try:
        for offset, kind in enumerate(kinds):
            day = stored.first + timedelta(offset)
            stretches += [(_moment(day, begins), _moment(day, ends)) for begins, ends in kind.stretches]
            if kind.end is not None:
                day_ends.append((day, _moment(day, kind.end)))
    except (OverflowError, ValueError):
        raise InputError("a time lies outside the calendar") from None
    edges = [*(edge for stretch in stretches for edge in stretch), stored.until]
    if edges != sorted(edges):
        raise InputError("expected the stretches in order, and none after until")
    return Worked(tuple(stretches), stored.until, tuple(day_ends))


def _second(day: date, moment: datetime) -> float:
    return (moment - _moment(day, 0)).total_seconds()


def _moment(day: date, second: float) -> datetime:
    return datetime(day.year, day.month, day.day) + timedelta(seconds=second)
