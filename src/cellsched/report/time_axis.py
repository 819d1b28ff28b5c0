"""The chart's ticks on the shop's clock."""

import itertools
import math
from datetime import datetime, time, timedelta

from cellsched.model.calendar import SECONDS_PER_UNIT, WEEKDAYS
from cellsched.model.shop import Shop

_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 1440)
_DAY = timedelta(days=1)


def clock_ticks(shop: Shop, start: float, end: float, gap: float) -> dict[float, str]:
    """Return labels by working time, about `gap` apart. Each day's first has its date, where that fits."""
    labels, day, dated_at = {}, None, -math.inf
    for working_time, moment in _round_moments(shop, start, end, gap):
        labels[working_time] = f"{moment:%H:%M}"
        if moment.date() != day and working_time - dated_at >= 1.15 * gap:
            day, dated_at = moment.date(), working_time
            labels[working_time] += f"\n{WEEKDAYS[day.weekday()][:3]} {day}"
    return labels


def _round_moments(shop: Shop, start: float, end: float, gap: float) -> list[tuple[float, datetime]]:
    assert shop.calendar
    calendar, minutes = shop.calendar, gap * SECONDS_PER_UNIT[shop.time_unit or "minutes"] / 60
    step = timedelta(minutes=next((n for n in _TICK_MINUTES if 1.5 * n >= minutes), 1440 * math.ceil(minutes / 1440)))
    edges = [start, *(at for at, _ in calendar.breaks(end) if start < at < end), end]
    found: list[tuple[float, datetime]] = []
    for begins, ends in itertools.pairwise(edges):
        at, moment = begins, calendar.clock(begins)
        # Counting from a whole hour lets the ticks meet the changes of shift.
        origin = moment if not (moment.minute or moment.second) and step < _DAY else datetime.combine(moment, time())
        for count in itertools.count((moment - origin) // step + 1):
            if len(found) > 1 and at - found[-1][0] < gap / 2 and _opens_a_day(moment, found):
                found.pop()
            if not found or at - found[-1][0] >= gap / 2:
                found.append((at, moment))
            moment = origin + count * step
            at, before = calendar.working_time(moment), at
            if not before < at < ends:
                break
    return found


def _opens_a_day(moment: datetime, found: list[tuple[float, datetime]]) -> bool:
    """Whether it does, and the tick before it does not."""
    return found[-2][1].date() == found[-1][1].date() != moment.date()
