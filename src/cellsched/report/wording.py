"""Numbers, times and users' names as reports show them."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from cellsched.model.calendar import SECONDS_PER_UNIT, WEEKDAYS
from cellsched.model.shop import Shop

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "days"}
# Control codes would steer a terminal or break an XML file, and direction overrides would reorder a whole line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Words(NamedTuple):
    """Planners and researchers have their own words for the same things."""

    job: str
    group: str
    groups: str
    worker: str


def is_planners(shop: Shop) -> bool:
    """Whether the instance came from a workbook."""
    return shop.time_unit is not None


def words_of(shop: Shop) -> Words:
    if is_planners(shop):
        return Words("order", "family", "families", "setter")
    return Words("job", "group", "groups", "worker")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def number(value: float) -> str:
    """Return a number with thousands separated, and two decimals or three significant digits."""
    decimals = 2 if abs(value) >= 1 or value == 0 else min(2 - math.floor(math.log10(abs(value))), 12)
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{100 * share:.{2 if 0 < abs(share) < 0.01 else 1}f} %"


def unit(shop: Shop) -> str:
    return _UNITS.get(shop.time_unit or "", "")


def duration(value: float, shop: Shop) -> str:
    return f"{number(value)} {unit(shop)}".rstrip()


def long_duration(value: float, shop: Shop) -> str:
    """Return a sum of times in hours, if it is too long to be grasped in its own unit."""
    hours = value * SECONDS_PER_UNIT[shop.time_unit or "hours"] / 3600
    is_long = shop.time_unit in ("seconds", "minutes") and hours >= 2
    return f"{number(round(hours, 1))} h" if is_long else duration(value, shop)


class Delays:
    """Words a length of working time in days and hours. A day is as long as the cell's usual working day."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._minutes_per_unit = SECONDS_PER_UNIT[shop.time_unit or "minutes"] / 60
        self.minutes_per_day = 0
        if calendar := shop.calendar:
            midnight = calendar.start.replace(hour=0, minute=0, second=0, microsecond=0)
            worked = [calendar.working_time(midnight + timedelta(days)) for days in range(1, 16)]
            lengths = Counter(round((end - start) * self._minutes_per_unit) for start, end in pairwise(worked))
            self.minutes_per_day = next((length for length, _ in lengths.most_common() if length), 0)

    def text(self, time: float) -> str:
        exact = time * self._minutes_per_unit
        has_hours = self._shop.calendar or self._shop.time_unit in ("seconds", "minutes", "hours")
        if not has_hours:
            return duration(time, self._shop)
        if exact < 1:
            return f"{number(60 * exact)} s"
        whole = math.floor(exact + 0.5)  # half a minute goes up, as in the clock times beside it
        days, minutes = divmod(whole, self.minutes_per_day) if self.minutes_per_day else (0, whole)
        if days and 60 * round(minutes / 60) >= self.minutes_per_day:
            days, minutes = days + 1, 0
        parts = [(days, "d"), (round(minutes / 60), "h")] if days else [(minutes // 60, "h"), (minutes % 60, "min")]
        return " ".join(f"{count:,} {name}" for count, name in parts if count)

    def in_full(self, time: float) -> str:
        """Return the text, and the working hours too where it counts days."""
        minutes = time * self._minutes_per_unit
        has_days = 0 < self.minutes_per_day <= round(minutes)
        return self.text(time) + f" ({number(round(minutes / 60, 1))} working hours)" * has_days


def to_minute(moment: datetime) -> datetime:
    return (min(moment, datetime.max - timedelta(minutes=1)) + timedelta(seconds=30)).replace(second=0, microsecond=0)


def day_text(day: date) -> str:
    """Return a day without its year, like Mon 11 Jan."""
    return f"{WEEKDAYS[day.weekday()][:3]} {day.day} {_MONTHS[day.month - 1]}"


def clock_text(moment: datetime, briefly: bool = False) -> str:
    moment = to_minute(moment)
    if briefly:
        return f"{day_text(moment)} {moment:%H:%M}"
    return f"{WEEKDAYS[moment.weekday()][:3]} {moment.isoformat(' ', 'minutes')}"


def moment(time: float, shop: Shop, ending: bool = True, briefly: bool = False) -> str:
    """Return a working time on the clock, if the shop has one."""
    return clock_text(_clock_of(time, shop, ending), briefly) if shop.calendar else duration(time, shop)


def _clock_of(time: float, shop: Shop, ending: bool) -> datetime:
    """A due date may lie before the start, where working time runs with the clock."""
    assert shop.calendar
    if time < 0:
        return shop.calendar.start + timedelta(seconds=time * SECONDS_PER_UNIT[shop.time_unit or "minutes"])
    return shop.calendar.clock(time, ending)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def some_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
