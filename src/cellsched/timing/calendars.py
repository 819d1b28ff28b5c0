"""Packs the two calendars that a wait outside working time needs: the cell's own, and that of whole weekdays."""

from datetime import time
from typing import NamedTuple

import numpy as np

from cellsched.model.calendar import SECONDS_PER_UNIT, WEEKDAYS, Calendar, Shift
from cellsched.model.checks import Floats
from cellsched.model.shop import Shop


class PackedCalendar(NamedTuple):
    """_calendar.pxd says what these hold."""

    begins: Floats
    worked: Floats
    listed_until: float
    weekly: float
    week: float


def pack_calendars(shop: Shop) -> tuple[PackedCalendar, PackedCalendar]:
    """Return the shop's calendar, and one in which Monday to Friday count whole, less the holidays."""
    assert shop.calendar is not None
    unit = shop.time_unit or "minutes"
    whole_days = [Shift(day, time(), time()) for day in WEEKDAYS[:5]]
    own = shop.calendar
    weekdays = Calendar(own.start, whole_days, unit, None, shop.closed, shop.time_zone, own.n_days_followed)
    return _packed(own, unit), _packed(weekdays, unit)


def _packed(calendar: Calendar, unit: str) -> PackedCalendar:
    begins, worked, listed_until, weekly = calendar.stretch_table()
    seconds = SECONDS_PER_UNIT[unit]
    week = 7 * SECONDS_PER_UNIT["days"]
    return PackedCalendar(
        np.array(begins) / seconds, np.array(worked) / seconds, listed_until / seconds, weekly / seconds, week / seconds
    )
