"""Where the shop's clock stands in a plan, and what it makes too late to change."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from cellsched.app.entry import Entry
from cellsched.model.result import Result
from cellsched.model.shop import Shop
from cellsched.planning.replan import replan
from cellsched.report.shifts import Periods
from cellsched.report.wording import clock_text

_TIME_TO_DECIDE = timedelta(minutes=15)  # a replan from now is not yet out of date while it is being looked at
_MINUTE = timedelta(minutes=1)


def clock_now(shop: Shop) -> datetime:
    return datetime.now(ZoneInfo(shop.time_zone) if shop.time_zone else None).replace(tzinfo=None)


def _this_minute(shop: Shop) -> datetime:
    return clock_now(shop).replace(second=0, microsecond=0)


def replan_from(running: Result, shop: Shop) -> str:
    """Return the time to offer: the present, unless the running plan begins later than that."""
    if shop.calendar is None:
        return ""
    now = _this_minute(shop)
    own = running.instance.shop.calendar
    if own and now < own.start:
        now = own.clock(running.plan.now) + timedelta(seconds=59)  # rounds up
    return f"{now:%Y-%m-%dT%H:%M}"


def lies_ahead(moment: float | datetime, running: Result, shop: Shop) -> bool:
    """Tell whether a replan from then would take working hours as done that have not yet come."""
    if not isinstance(moment, datetime):
        return False
    offered = datetime.fromisoformat(replan_from(running, shop))
    return shop.working_time(moment) > shop.working_time(offered + _TIME_TO_DECIDE)


def begun_at(result: Result) -> str:
    """Return the time that a plan starts from if work has been due since then, and else ""."""
    shop = result.instance.shop
    if shop.calendar is None or shop.working_time(clock_now(shop) - _TIME_TO_DECIDE) <= result.plan.now:
        return ""
    return clock_text(shop.calendar.clock(result.plan.now))


def present_shift(result: Result) -> str:
    """Return the name of the shift that is on or comes next, or "" if the plan is not under way."""
    shop = result.instance.shop
    time = shop.working_time(clock_now(shop)) if shop.calendar else 0
    return Periods(shop).at(time).name if 0 < time < result.makespan else ""


def with_past_committed(entry: Entry) -> Entry:
    """Return the same plan, in which no search can move what has begun by now."""
    result = entry.result
    shop = result.instance.shop
    if shop.calendar is None or _this_minute(shop) <= shop.calendar.clock(result.plan.now):
        return entry
    committed = replan(result.instance, result.plan, _this_minute(shop), keep_order=True, frozen=0, time_limit=1)
    return replace(entry, result=committed, moved_from=None)


def past_changes(running: Result, other: Result, is_revived: bool) -> list[str]:
    """Return the jobs that another plan starts differently in hours that are over.

    What a replan has committed comes from the floor's report, so only the hours since then count. A plan that
    `is_revived` knows nothing of later reports, so all its hours do, as far as neither plan has forgotten them.
    """
    shop = other.instance.shop
    old_clock = running.instance.shop.calendar
    if shop.calendar is None or old_clock is None:
        return []
    since = shop.calendar.clock(other.schedule.since if is_revived else other.plan.now)
    if running.schedule.since:
        since = max(since, old_clock.clock(running.schedule.since))
    now = _this_minute(shop)
    if now - since < _TIME_TO_DECIDE or old_clock.clock(running.makespan, ending=True) <= since:
        return []
    return sorted({job for job, _, _ in _starts(running, since, now) ^ _starts(other, since, now)})


@lru_cache(2)
def _starts(result: Result, since: datetime, until: datetime) -> frozenset[tuple[str, str, int]]:
    """Each is a job, a machine and the minutes after `since`."""
    shop = result.instance.shop
    assert shop.calendar
    rows = result.schedule
    is_within = (shop.working_time(since) <= rows.start) & (rows.start < shop.working_time(until))
    return frozenset(
        (row.job or "", row.machine, round((shop.calendar.clock(row.start) - since) / _MINUTE))
        for row in rows.take(is_within & rows.is_step & (rows.start < rows.end))
    )
