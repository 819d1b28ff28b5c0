"""Numbers, times and users' names as reports show them."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from cellsched.model.calendar import WEEKDAYS
from cellsched.model.shop import Shop

_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "days"}
# Control codes would steer a terminal or break an XML file, and direction overrides would reorder a whole line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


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


def to_minute(moment: datetime) -> datetime:
    return (min(moment, datetime.max - timedelta(minutes=1)) + timedelta(seconds=30)).replace(second=0, microsecond=0)


def clock_text(moment: datetime) -> str:
    moment = to_minute(moment)
    return f"{WEEKDAYS[moment.weekday()][:3]} {moment.isoformat(' ', 'minutes')}"


def moment(time: float, shop: Shop, ending: bool = True) -> str:
    """Return a working time on the clock, if the shop has one."""
    return clock_text(shop.calendar.clock(time, ending)) if shop.calendar else duration(time, shop)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def some_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
